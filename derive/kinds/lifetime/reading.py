"""A lifetime from a formula or from a named family."""

from __future__ import annotations

from functools import partial

from derive.errors import DeriveError, suggest
from derive.kinds.lifetime.schema import LifetimeEntry
from derive.model.distributions import (
    Lifetime,
    named_distribution,
)
from derive.model.reading.scope import Scope
from derive.notation.evaluate import exact_value
from derive.notation.printing import to_text
from derive.notation.tree import Expr, Sym, symbols

_GIVEN = ("pdf", "cdf", "survival", "hazard")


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
            named_distribution(entry.distribution, formulas)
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
