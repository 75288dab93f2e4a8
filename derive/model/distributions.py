"""The named families of distributions, each with its formulas in `t`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from derive.errors import DeriveError, suggest
from derive.notation.evaluate import constant_value, whole_number
from derive.notation.parser import parse
from derive.notation.tree import Expr, substitute, symbols
from derive.places import NOWHERE, Place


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


def named_distribution(text: str, arguments: dict[str, Expr]) -> Lifetime:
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


@dataclass(frozen=True, slots=True)
class Lifetime:
    """The formulas in `t` that are known of a distribution, by kind: `pdf`, `cdf`, `mean`, ...

    A named family knows them all. `positive` lists what must be positive for it to exist.
    """

    formulas: Mapping[str, Expr]
    positive: tuple[Expr, ...]
    place: Place = NOWHERE

    @property
    def parameters(self) -> list[str]:
        return [name for name in symbols(*self.formulas.values()) if name != "t"]

    @property
    def margin(self) -> Expr | None:
        """What must be positive for the mean to be finite."""
        return self.formulas.get("finite_if_positive")

    def substituted(self, values: Mapping[str, Expr]) -> Lifetime:
        formulas = {kind: substitute(formula, values) for kind, formula in self.formulas.items()}
        positive = tuple(substitute(formula, values) for formula in self.positive)
        return Lifetime(formulas, positive, self.place)
