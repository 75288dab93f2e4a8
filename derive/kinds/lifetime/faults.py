"""Why a formula in `t` is no density, cdf, survival or hazard.

The formula is sampled at powers of two, so a fault that lies between them goes unseen.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from derive.algebra.floats import precise_value
from derive.errors import LimitError, UndefinedError
from derive.kinds.lifetime.integrals import area_under
from derive.notation.tree import INFINITY, ZERO, Expr
from derive.runtime.functions import NoValueError
from derive.runtime.precision import mp

_DIGITS = 12
# The outermost stand for t = 0 and for infinity.
_EXPONENTS_OF_TIME = (-3000, *range(-24, 25), 3000)
# What rounding at these digits may do to a probability, to a step between two, and to a zero.
_PROBABILITY_TOLERANCE = 1e-9
_STEP_TOLERANCE = 1e-10
_ZERO_TOLERANCE = 1e-11
_NEGLIGIBLE = 1e-300
_ENORMOUS = 1e300


def fault_of(kind: str, formula: Expr, values: Mapping[str, Fraction]) -> str | None:
    """What is wrong with a formula of this kind at these values, if anything."""
    try:
        with mp.workdps(_DIGITS):
            if kind == "pdf":
                mass = precise_value(area_under(formula, ZERO, INFINITY), values)
                if abs(mass - 1) > _PROBABILITY_TOLERANCE:
                    return f"the density integrates to {mp.nstr(mass, 10)}, not to 1"
            heights = _heights(kind, formula, values)
    except ZeroDivisionError:
        return f"the {kind} divides by zero at these values"
    except (UndefinedError, LimitError, NoValueError, ArithmeticError):
        return f"the {kind} cannot be evaluated or integrated over all positive times"
    if min(heights) < -_ZERO_TOLERANCE:
        return f"the {kind} is negative at some times"
    if kind == "cdf" and _fails_to_rise(heights):
        return "the cdf does not rise from 0 to 1"
    if kind == "survival" and _fails_to_rise([1 - height for height in heights]):
        return "the survival does not fall from 1 to 0"
    return None


def _heights(kind: str, formula: Expr, values: Mapping[str, Fraction]) -> list[Any]:
    """The formula at growing times, until its limit shows. Later times could overflow."""
    heights = []
    for exponent in _EXPONENTS_OF_TIME:
        height = precise_value(formula, {**values, "t": mp.mpf(2) ** exponent})
        heights.append(height)
        died_out = kind != "hazard" and 0 < abs(height) < _NEGLIGIBLE
        complete = kind == "cdf" and height == 1
        if exponent > 0 and (died_out or complete or abs(height) > _ENORMOUS):
            break
    return heights


def _fails_to_rise(probabilities: Sequence[Any]) -> bool:
    """Whether they miss 0 at the start or 1 at the end, or fall on the way."""
    misses_zero = abs(probabilities[0]) > _PROBABILITY_TOLERANCE
    misses_one = abs(probabilities[-1] - 1) > _PROBABILITY_TOLERANCE
    falls = any(later < earlier - _STEP_TOLERANCE for earlier, later in pairwise(probabilities))
    return bool(misses_zero or misses_one or falls)
