"""Ratios as SymPy expressions, which is how users see them."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy

from derive.algebra.ratios import Polynomial, Ratio, Ring
from derive.notation.symbolic import to_sympy


def ratio_to_sympy(ring: Ring, value: Ratio) -> Any:
    """The ratio with numerator and denominator expanded, but for a common monomial in each."""

    @cache
    def raised(variable: int, exponent: int) -> Any:
        return to_sympy(ring.leaves[variable]) ** exponent

    def expanded(polynomial: Polynomial) -> Any:
        terms = []
        for exponents, coefficient in polynomial.terms():
            powers = [
                raised(variable, int(exponent))
                for variable, exponent in enumerate(exponents)
                if exponent
            ]
            terms.append(sympy.Mul(int(coefficient), *powers))
        return sympy.Add(*terms)

    def converted(polynomial: Polynomial) -> Any:
        common = polynomial.term_content() if len(polynomial) > 1 else ring.one
        return expanded(common) * expanded(polynomial / common)

    return converted(value.numerator) / converted(value.denominator)
