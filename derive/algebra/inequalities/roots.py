"""The real roots of a polynomial in one variable, isolated in Arb's intervals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly, fmpz_poly

from derive.algebra.intervals import to_flint
from derive.algebra.ratios import Polynomial

# The ends of an interval. None is no end.
Bounds = tuple[Fraction | None, Fraction | None]

_ROOT_BITS = 100
# Isolating the roots of a higher degree is slow.
MOST_DEGREE = 300


def variables_in(polynomial: Polynomial) -> list[int]:
    return [variable for variable, degree in enumerate(polynomial.degrees()) if degree > 0]


def is_homogeneous(polynomial: Polynomial) -> bool:
    return len({sum(exponents) for exponents in polynomial.monoms()}) == 1


def along(polynomial: Polynomial, variable: int, point: Sequence[Fraction]) -> Any:
    """The polynomial in one variable, with the others at the point, up to a positive factor."""
    values = list(map(to_flint, point))
    values[variable] = fmpq(1)
    by_power = [fmpq(0)] * (max(polynomial.degrees()[variable], 0) + 1)
    for exponents, coefficient in polynomial.terms():
        powers = (value**power for value, power in zip(values, exponents, strict=True) if power)
        by_power[exponents[variable]] += coefficient * math.prod(powers)
    return fmpq_poly(by_power).numer()


def real_roots(line: Any) -> list[Fraction]:
    """The distinct real roots in order: exact if they are rational, and else to 30 digits.

    >>> [round(float(root), 3) for root in real_roots(fmpz_poly([-2, 0, 1]))]
    [-1.414, 1.414]
    """
    found = []
    for factor, _ in line.factor()[1]:
        if factor.degree() == 1:
            found.append(Fraction(-int(factor[0]), int(factor[1])))
        else:
            found += [exactly(root.mid()) for root in _isolated(factor)]
    return sorted(found)


def has_positive_root(line: Any) -> bool:
    """False only if there is none."""
    return any(not root <= 0 for root in _isolated(line))


def _isolated(line: fmpz_poly) -> list[Any]:
    """An interval around each real root. Arb gives those an imaginary part of exactly zero."""
    with ctx.workprec(_ROOT_BITS):
        return [root.real for root, _ in line.complex_roots() if root.imag.is_zero()]


def exactly(point: arb) -> Fraction:
    """An interval of no width as a fraction."""
    mantissa, exponent = point.man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def decimal_between(low: Fraction | None, high: Fraction | None) -> Fraction:
    """A number with few digits, well within the bounds.

    >>> str(decimal_between(Fraction(1), None)), str(decimal_between(Fraction(1), Fraction(2)))
    ('2', '3/2')
    """
    if low is None and high is not None:
        return -decimal_between(-high, None)
    if low is None:
        return Fraction(1)
    if high is None:
        high = low + 2 * (abs(low) or 1)
    middle = (low + high) / 2
    slack = (high - low) / 6
    bits = slack.numerator.bit_length() - slack.denominator.bit_length()
    unit = Fraction(10) ** (math.ceil(bits * math.log10(2)) + 2)
    while abs(round(middle / unit) * unit - middle) > slack:
        unit /= 10
    return round(middle / unit) * unit


def is_within(value: Fraction, bounds: Bounds) -> bool:
    """Whether the value lies between the bounds, and on neither."""
    low, high = bounds
    return (low is None or low < value) and (high is None or value < high)
