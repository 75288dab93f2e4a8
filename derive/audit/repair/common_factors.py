"""The factor that a printed fraction shares above and below the line, despite its slips.

A greatest common divisor is lost with the first slip. So each pair of a printed and a right term
votes for their quotient, and the terms without a slip all vote for the same one.
"""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from derive.algebra.ratios import Polynomial, Ratio

# A longer polynomial is sampled, since the pairs are many and a few decide the vote.
_PRINTED_SAMPLE = 12
_RIGHT_SAMPLE = 400
_FINALISTS = 6

# The exponents of the variables in use, which may be negative, and the coefficient.
_Quotient = tuple[tuple[int, ...], Fraction]


def common_factor(printed: Sequence[Polynomial], right: Sequence[Polynomial]) -> Ratio | None:
    """The monomial by which most printed terms differ from right ones."""
    degrees = zip(*(polynomial.degrees() for polynomial in (*printed, *right)), strict=True)
    variables = [variable for variable, own in enumerate(degrees) if max(own) > 0]
    votes: Counter[_Quotient] = Counter()
    for printed_part, right_part in zip(printed, right, strict=True):
        right_terms = _sampled_terms(right_part, variables, _RIGHT_SAMPLE)
        for exponents, coefficient in _sampled_terms(printed_part, variables, _PRINTED_SAMPLE):
            for right_exponents, right_coefficient in right_terms:
                shift = tuple(map(operator.sub, exponents, right_exponents))
                votes[shift, Fraction(coefficient, right_coefficient)] += 1
    if not votes:
        return None

    def votes_then_simplicity(quotient: _Quotient) -> tuple[int, int]:
        return votes[quotient], -sum(map(abs, quotient[0]))

    finalists = [quotient for quotient, _ in votes.most_common(_FINALISTS)]
    return _monomial(printed[0].context(), variables, max(finalists, key=votes_then_simplicity))


def _sampled_terms(
    polynomial: Polynomial, variables: Sequence[int], most: int
) -> list[tuple[list[int], int]]:
    """At most so many evenly spaced terms, each as its exponents and its coefficient."""
    terms = list(polynomial.terms())
    step = 1 + len(terms) // most
    return [
        ([int(exponents[variable]) for variable in variables], int(coefficient))
        for exponents, coefficient in terms[::step]
    ]


def _monomial(ring: Any, variables: Sequence[int], quotient: _Quotient) -> Ratio:
    exponents, coefficient = quotient
    numerator = ring.constant(coefficient.numerator)
    denominator = ring.constant(coefficient.denominator)
    for variable, exponent in zip(variables, exponents, strict=True):
        if exponent > 0:
            numerator *= ring.gen(variable) ** exponent
        else:
            denominator *= ring.gen(variable) ** -exponent
    return Ratio(numerator, denominator)
