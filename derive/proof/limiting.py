"""SymPy's own limits and leading terms, of a measure that it has derived.

A rational function's come from the lowest powers above and below the line. Any other is left to
SymPy's `limit` and `leadterm`, within a budget of steps.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

import sympy

from derive.errors import NotationError
from derive.model.approach import SMALL, Limit
from derive.model.proofs import NotProvedError
from derive.notation.symbolic import from_sympy, to_sympy
from derive.notation.tree import INFINITY, Expr, Neg, substitute, symbols
from derive.proof.identities import attempted

_SMALL = sympy.Symbol(SMALL.name, positive=True)


def derived_limit(
    measure: Any,
    limit: Limit,
    numbers: Mapping[str, Expr],
    signed: Collection[str],
    rates: Sequence[Expr],
) -> Expr:
    """The limit's value as a formula.

    `numbers` are the values that the measure already has. Only `signed` names may be negative,
    and the `rates` never are.
    """
    approach = limit.approach
    known = {
        name: _symbol(name, signed)
        for name in (*limit.names, *approach.variables, *symbols(*rates))
    }
    measure = measure.xreplace({old: known.get(old.name, old) for old in measure.free_symbols})
    positive = [to_sympy(rate, known) for rate in rates]
    results = set()
    for side in approach.sides:
        path = {
            known[name]: to_sympy(substitute(to, numbers), {**known, SMALL.name: _SMALL})
            for name, to in approach.path(side).items()
        }
        found = _along(measure.xreplace(path), approach.target is None)
        results.add(found.replace(sympy.sign, partial(_sign, positive)))
    if len(results) > 1:
        raise NotProvedError("SymPy does not find the same limit on both sides")
    value = results.pop()
    for name in limit.by:
        value = value.diff(known[name])
    try:
        formula = Neg(INFINITY) if value == -sympy.oo else from_sympy(value)
    except NotationError:
        raise NotProvedError("SymPy does not find the limit, or not its sign") from None
    return substitute(formula, dict(zip(limit.names, limit.arguments, strict=True)))


def _symbol(name: str, signed: Collection[str]) -> Any:
    if name in signed:
        return sympy.Symbol(name, real=True)
    return sympy.Symbol(name, positive=True)


def _sign(positive: Sequence[Any], value: Any) -> Any:
    """The sign, where that of each factor shows in its quotient with something positive."""
    signs = []
    for factor in sympy.Mul.make_args(sympy.factor(value)):
        base, exponent = factor.as_base_exp()
        shown = (sympy.sign(sympy.cancel(each / base)) for each in (1, *positive))
        signs.append(next((sign for sign in shown if sign.is_number), sympy.sign(base)) ** exponent)
    return sympy.Mul(*signs)


def _along(value: Any, wants_term: bool) -> Any:
    if not value.has(_SMALL):
        return value
    if value.is_rational_function(_SMALL):
        found = attempted(lambda: _of_rational(value, wants_term))
    elif wants_term:
        found = attempted(lambda: _coefficient(value))
    else:
        found = attempted(lambda: sympy.limit(value, _SMALL, 0, "+"))
    if found is None or found.has(_SMALL):
        raise NotProvedError("SymPy does not find the limit")
    return found


def _of_rational(value: Any, wants_term: bool) -> Any:
    numerator, denominator = value.as_numer_denom()
    (high,), above = sympy.Poly(numerator, _SMALL).terms()[-1]
    (low,), below = sympy.Poly(denominator, _SMALL).terms()[-1]
    coefficient = sympy.factor(above / below)
    if wants_term or high == low or coefficient == 0:
        return coefficient
    return sympy.S.Zero if high > low else sympy.sign(coefficient) * sympy.oo


def _coefficient(value: Any) -> Any:
    """The leading coefficient. SymPy only proposes the order, and its limit then confirms it."""
    _, order = value.leadterm(_SMALL, cdir=1)
    if not order.is_number:
        return None
    coefficient = sympy.limit(value / _SMALL**order, _SMALL, 0, "+")
    return None if coefficient == 0 or coefficient.has(sympy.oo, -sympy.oo) else coefficient
