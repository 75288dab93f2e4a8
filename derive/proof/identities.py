"""Identities between SymPy's expressions, for all that is no rational function.

Only rewriting the difference to zero proves one. Numbers can refute it, and never prove it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import sympy
from sympy.core.evalf import PrecisionExhausted

from derive import limits
from derive.model.proofs import NotProvedError, Parts, RefutedError
from derive.model.queries import Query, map_queries
from derive.model.trial_points import generic_share
from derive.notation.budget import within_budget
from derive.notation.symbolic import to_sympy
from derive.notation.tree import Expr, Sym, symbols

# Counterexamples are sought among values below each of these.
_TRIAL_SIZES = (1, 4)
_TRIAL_DIGITS = 30
_CLEAR_DIFFERENCE = sympy.Rational(1, 10**20)


def expression(
    body: Expr, parts: Parts, known: Mapping[str, Any], answer: Callable[[Query], Any]
) -> Any:
    """A form with its parts written out, and with the answer in place of each query."""
    values = dict(known)

    def named(query: Query) -> Expr:
        name = f"query {len(values)}"
        values[name] = answer(query)
        return Sym(name)

    def converted(node: Expr) -> Any:
        plain = map_queries(node, named)
        for name in symbols(plain):
            if name not in values:
                raise NotProvedError(f"it uses {name} before any definition of it")
        return to_sympy(plain, values)

    for name, part in parts:
        values[name] = converted(part)
    return converted(body)


def attempted(work: Callable[[], Any]) -> Any:
    """The result, or None if SymPy fails or runs out of steps."""
    # The count must not depend on what SymPy has seen before.
    sympy.core.cache.clear_cache()
    return within_budget(work)


def prove_identity(form: Any, derived: Any, positive: Sequence[Any] = ()) -> None:
    """Raises NotProvedError unless the two are identical. `positive` bounds counterexamples."""
    if form.has(sympy.nan, sympy.zoo) or derived.has(sympy.nan, sympy.zoo):
        raise NotProvedError("it has an indeterminate form, such as 0/0")
    if form == derived:
        return
    if form.has(sympy.Integral) or derived.has(sympy.Integral):
        raise NotProvedError("it holds an integral that has no closed form")
    if difference := attempted(lambda: _counterexample(form, derived, positive)):
        raise RefutedError(difference)
    if not attempted(lambda: vanishes(form - derived)):
        raise NotProvedError(
            f"SymPy does not reduce the difference to zero in {limits.CALCULUS_STEPS:,} steps"
        )


def vanishes(difference: Any) -> bool:
    """Whether SymPy rewrites it to zero. The cheap ways come first."""
    difference = difference.replace(
        sympy.lowergamma, lambda shape, x: sympy.gamma(shape) - sympy.uppergamma(shape, x)
    )
    difference = difference.replace(sympy.erfc, lambda x: 1 - sympy.erf(x))
    numerator, _ = sympy.together(difference).as_numer_denom()
    expanded = sympy.expand(sympy.expand_func(numerator))
    return bool(expanded == 0 or sympy.powsimp(expanded) == 0 or sympy.simplify(difference) == 0)


def _counterexample(form: Any, derived: Any, positive: Sequence[Any]) -> str:
    """Where the two differ, in words; or nothing."""
    for point in _trial_points([form, derived, *positive]):
        if not all(formula.subs(point).is_positive for formula in positive):
            continue
        try:
            ours = form.evalf(_TRIAL_DIGITS, subs=point, strict=True)
            theirs = derived.evalf(_TRIAL_DIGITS, subs=point, strict=True)
        except PrecisionExhausted:
            continue
        if ours != theirs and _differ(ours, theirs):
            place = ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
            values = f"it is {ours.evalf(12)}, and SymPy derives {theirs.evalf(12)}"
            return f"at {place} {values}" if place else values
    return ""


def _differ(left: Any, right: Any) -> bool:
    if not (left.is_extended_real and right.is_extended_real):
        return False
    if left.is_infinite or right.is_infinite:
        return True
    return bool(abs(left - right) > _CLEAR_DIFFERENCE * (abs(left) + abs(right)))


def _trial_points(formulas: Sequence[Any]) -> Iterator[dict[Any, Any]]:
    free = sorted(set().union(*(formula.free_symbols for formula in formulas)), key=str)
    for size in _TRIAL_SIZES:
        yield {
            symbol: size * sympy.Rational(round(100 * generic_share(symbol.name, size)), 100)
            for symbol in free
        }
