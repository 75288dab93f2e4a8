"""Sums in a probability c, rewritten in c and 1 - c so that their terms do not cancel."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from derive.algebra.abbreviation import minority_signs
from derive.algebra.ratios import Polynomial, sign_of, total
from derive.notation.tree import ONE, Add, Expr, Neg, Sym, walk


def complements_in(rates: Sequence[Expr]) -> dict[str, Expr]:
    """Each part of the rates that has the form `1 - c`, by the name of c."""
    found: dict[str, Expr] = {}
    for rate in rates:
        if isinstance(rate, Sym):
            continue
        for node in walk(rate):
            match node:
                case Add(terms=(first, Neg(operand=Sym(name=name)))) if first == ONE:
                    found.setdefault(name, node)
    return found


def without_cancellation(polynomial: Polynomial, complements: Mapping[int, int]) -> Polynomial:
    """The polynomial with complements wherever they lower its share of negative terms.

    `complements` maps the variable of each c to the variable that stands for 1 - c.
    """
    for variable, complement in complements.items():
        if sign_of(polynomial) is not None or polynomial.degrees()[variable] <= 0:
            continue
        rewritten = _in_bernstein_form(polynomial, variable, complement)
        # The two shares of negative terms, compared without dividing.
        if minority_signs(rewritten) * len(polynomial) < minority_signs(polynomial) * len(
            rewritten
        ):
            polynomial = rewritten
    return polynomial


def is_unity(polynomial: Polynomial, complements: Mapping[int, int]) -> bool:
    """Whether it is some c + (1 - c), which rewriting can leave as a factor."""
    generator = polynomial.context().gen
    return any(polynomial == generator(c) + generator(rest) for c, rest in complements.items())


def _in_bernstein_form(polynomial: Polynomial, variable: int, complement: int) -> Polynomial:
    """Terms that differ only in their power of c, and have both signs, raised to one degree.

    Each is multiplied by a power of `c + (1 - c)`, which is 1.
    """
    context = polynomial.context()
    probability = context.gen(variable)
    unity = probability + context.gen(complement)
    alike: dict[tuple[int, ...], dict[int, Any]] = {}
    for exponents, coefficient in polynomial.terms():
        others = (*exponents[:variable], 0, *exponents[variable + 1 :])
        alike.setdefault(others, {})[exponents[variable]] = coefficient
    terms = []
    for others, by_power in alike.items():
        has_both_signs = min(by_power.values()) < 0 < max(by_power.values())
        degree = max(by_power)
        for power, coefficient in by_power.items():
            term = context.term(coefficient, others) * probability**power
            if has_both_signs:
                term = term * unity ** (degree - power)
            terms.append(term)
    return total(terms)
