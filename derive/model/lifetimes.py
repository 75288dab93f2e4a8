"""A lifetime from a formula or from a named family."""

from __future__ import annotations

import math
import re
from functools import partial

from derive.errors import DeriveError, suggest
from derive.model.records import Lifetime
from derive.model.schema import LifetimeEntry
from derive.model.scope import Scope
from derive.notation.evaluate import constant_value, exact_value, whole_number
from derive.notation.parser import parse
from derive.notation.printing import to_text
from derive.notation.tree import Expr, Sym, substitute, symbols

_GIVEN = ("pdf", "cdf", "survival", "hazard")


def _by_hazard(hazard: str, cumulative: str, mean: str) -> dict[str, str]:
    return {
        "hazard": hazard,
        "survival": f"exp(-{cumulative})",
        "cdf": f"-expm1(-{cumulative})",
        "pdf": f"{hazard}*exp(-{cumulative})",
        "mean": mean,
    }


def _gamma(x: str, per_time: str, mean: str) -> dict[str, str]:
    kernel = f"{per_time}*({x})^(shape - 1)*exp(-{x})"
    return {
        "pdf": f"{kernel}/Gamma(shape)",
        "survival": f"uppergamma(shape, {x})/Gamma(shape)",
        "cdf": f"lowergamma(shape, {x})/Gamma(shape)",
        "hazard": f"{kernel}/uppergamma(shape, {x})",
        "mean": mean,
    }


def _erlang(stages: int, by_rate: bool) -> dict[str, str]:
    """The formulas of a gamma distribution that are elementary if its shape is a whole number."""
    x, above, below = ("rate*t", "rate", 1) if by_rate else ("t/scale", 1, "scale")
    series = " + ".join(f"({x})^{k}/{math.factorial(k)}" for k in range(stages))
    above, below = f"{above}*({x})^{stages - 1}", f"{math.factorial(stages - 1)}*{below}"
    return {
        "pdf": f"{above}*exp(-{x})/({below})",
        "survival": f"({series})*exp(-{x})",
        "hazard": f"{above}/({below}*({series}))",
    }


_MOST_STAGES = 6
_SCORE = "(log(t) - mu)/(sigma*sqrt(2))"
_BELL = "exp(-(log(t) - mu)^2/(2*sigma^2))"
# Each family has one or more forms, told apart by the names of their parameters.
FAMILIES: dict[str, dict[tuple[str, ...], dict[str, str]]] = {
    "exponential": {
        ("rate",): _by_hazard("rate", "rate*t", "1/rate"),
        ("mean",): _by_hazard("1/mean", "t/mean", "mean"),
    },
    "weibull": {
        ("shape", "scale"): _by_hazard(
            "shape/scale*(t/scale)^(shape - 1)", "(t/scale)^shape", "scale*Gamma(1 + 1/shape)"
        ),
        ("shape", "rate"): _by_hazard(
            "rate*shape*(rate*t)^(shape - 1)", "(rate*t)^shape", "Gamma(1 + 1/shape)/rate"
        ),
        ("shape", "coefficient"): _by_hazard(
            "coefficient*shape*t^(shape - 1)",
            "coefficient*t^shape",
            "Gamma(1 + 1/shape)/coefficient^(1/shape)",
        ),
    },
    "gamma": {
        ("shape", "rate"): _gamma("rate*t", "rate", "shape/rate"),
        ("shape", "scale"): _gamma("t/scale", "1/scale", "shape*scale"),
    },
    "lognormal": {
        ("mu", "sigma"): {
            "pdf": f"{_BELL}/(t*sigma*sqrt(2*pi))",
            "survival": f"erfc({_SCORE})/2",
            "cdf": f"erfc(-{_SCORE})/2",
            "hazard": f"2*{_BELL}/(t*sigma*sqrt(2*pi)*erfc({_SCORE}))",
            "mean": "exp(mu + sigma^2/2)",
        }
    },
    "rayleigh": {("sigma",): _by_hazard("t/sigma^2", "t^2/(2*sigma^2)", "sigma*sqrt(pi/2)")},
    "gompertz": {
        ("rate", "growth"): _by_hazard(
            "rate*exp(growth*t)",
            "rate*expm1(growth*t)/growth",
            "exp(rate/growth)*E1(rate/growth)/growth",
        )
    },
    "loglogistic": {
        ("shape", "scale"): {
            "pdf": "shape*(t/scale)^(shape - 1)/(scale*(1 + (t/scale)^shape)^2)",
            "survival": "1/(1 + (t/scale)^shape)",
            "cdf": "(t/scale)^shape/(1 + (t/scale)^shape)",
            "hazard": "shape*(t/scale)^(shape - 1)/(scale*(1 + (t/scale)^shape))",
            "mean": "pi*scale/(shape*sin(pi/shape))",
            "finite_if_positive": "shape - 1",
        }
    },
}


def read_lifetime(scope: Scope, section: str, entry: LifetimeEntry) -> Lifetime | None:
    document, given = scope.document, dict(entry.model_extra or {})
    formulas: dict[str, Expr] = {}
    for key, text in given.items():
        try:
            formulas[key] = scope.expand(
                scope.parsed(
                    str(text),
                    partial(document.place, section, key),
                    time=entry.distribution is None,
                )
            )
        except DeriveError as error:
            document.record((section, key), error)
    try:
        if len(formulas) < len(given):
            return None
        lifetime = (
            _named(entry.distribution, formulas)
            if entry.distribution
            else _from_formula(scope, formulas)
        )
        for formula in lifetime.positive:
            value = exact_value(formula, scope.defaults)
            if value is not None and value <= 0:
                raise DeriveError(
                    f"{to_text(formula)} must be positive in this distribution",
                    "Correct its value.",
                )
    except ZeroDivisionError:
        document.refuse(
            (section,), "a parameter of the distribution divides by zero", "Correct it."
        )
    except DeriveError as error:
        document.record((section,), error)
    else:
        return Lifetime(lifetime.formulas, lifetime.positive, document.place(section))
    return None


def _from_formula(scope: Scope, formulas: dict[str, Expr]) -> Lifetime:
    for key in formulas:
        if key not in _GIVEN:
            raise DeriveError(
                f"'{key}' is not a key here", suggest(key, [*_GIVEN, "distribution"], "keys")
            )
    if len(formulas) != 1:
        raise DeriveError(
            "a lifetime needs exactly one of pdf, cdf, survival, hazard and distribution",
            "Give one; the others are derived.",
        )
    used = [
        scope.parameters[name] for name in symbols(*formulas.values()) if name in scope.parameters
    ]
    # A parameter is taken as positive unless its range or its default says otherwise.
    signed = [
        p.name
        for p in used
        if (p.bounds[0] <= 0 if p.bounds else p.default is not None and p.default <= 0)
    ]
    return Lifetime(formulas, tuple(Sym(p.name) for p in used if p.name not in signed))


def _named(text: str, arguments: dict[str, Expr]) -> Lifetime:
    family = re.sub(r"[-_ ]", "", text.lower())
    if family not in FAMILIES:
        raise DeriveError(
            f"'{text}' is not a known distribution", suggest(family, FAMILIES, "distributions")
        )
    form = next(
        (form for keys, form in FAMILIES[family].items() if set(keys) == set(arguments)), None
    )
    if form is None:
        forms = "; or ".join(" and ".join(keys) for keys in FAMILIES[family])
        raise DeriveError(
            f"the {family} distribution does not take {' and '.join(arguments) or 'no parameters'}",
            f"Give {forms}.",
        )
    if family == "gamma" and 0 < (stages := whole_number(arguments["shape"]) or 0) <= _MOST_STAGES:
        form = form | _erlang(stages, "rate" in arguments)
    formulas = {kind: substitute(parse(formula), arguments) for kind, formula in form.items()}
    if (
        "finite_if_positive" in formulas
        and (margin := constant_value(formulas["finite_if_positive"])) is not None
        and margin <= 0
    ):
        formulas["mean"] = parse("inf")
    return Lifetime(formulas, tuple(value for key, value in arguments.items() if key != "mu"))
