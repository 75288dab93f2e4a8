"""Numbers and functions in the kind of number that the caller passed."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from derive.runtime.precision import mp

SYMBOLS = "symbols"
# The kind of number in use: float, Fraction, mpmath.mpf or SYMBOLS.
KIND: ContextVar[Any] = ContextVar("kind", default=float)
# A difference must keep this share of its operands.
LEAST_SHARE: ContextVar[Any] = ContextVar("least share", default=0)
SMALLEST = 1e-290
# Each function of the notation: its name in mpmath, and its name in NumPy or else in SciPy.
LIBRARY_NAMES = {
    "exp": ("exp", "exp"),
    "expm1": ("expm1", "expm1"),
    "log": ("log", "log"),
    "log1p": ("log1p", "log1p"),
    "sqrt": ("sqrt", "sqrt"),
    "abs": ("fabs", "abs"),
    "Gamma": ("gamma", "gamma"),
    "digamma": ("digamma", "digamma"),
    "uppergamma": ("gammainc", "gammaincc"),
    "lowergamma": ("gammainc", "gammainc"),
    "erf": ("erf", "erf"),
    "erfc": ("erfc", "erfc"),
    "E1": ("e1", "exp1"),
    "sin": ("sin", "sin"),
    "cos": ("cos", "cos"),
    "tan": ("tan", "tan"),
    "atan": ("atan", "atan"),
    "sinh": ("sinh", "sinh"),
    "cosh": ("cosh", "cosh"),
    "tanh": ("tanh", "tanh"),
}
# The names that differ in SymPy.
SYMPY_NAMES = {"Gamma": "gamma", "abs": "Abs", "inf": "oo"}


class NoValueError(ValueError):
    """The arguments are not allowed, or the method cannot give a value for them."""


class NeedsOtherKindError(FloatingPointError):
    """The kind of number in use cannot give the result, so the caller must try the next one.

    Fractions give way to floats, and floats to mpmath numbers.
    """


class CancellationError(FloatingPointError):
    """Too few digits are left, so the caller must start again with more."""


def callers_sympy() -> Any:
    """Only a caller who passes symbols needs SymPy, and has then loaded it."""
    return sys.modules["sympy"]


def convert(value: Any) -> Any:
    """An exact or mpmath number in the kind that is in use."""
    kind = KIND.get()
    if kind is Fraction:
        return Fraction(value)
    if kind is float:
        return np.float64(value)
    if kind is SYMBOLS:
        return callers_sympy().sympify(value, strict=True)
    if isinstance(value, Fraction):
        return mp.mpf(value.numerator) / value.denominator
    return mp.mpf(value)


def number(numerator: int, denominator: int = 1) -> Any:
    return convert(Fraction(numerator, denominator))


def unrounded(values: Any) -> Any:
    """Floats this small have lost digits, so the caller must start again in mpmath."""
    if np.any((values != 0) & (np.abs(values) < SMALLEST)):
        raise NeedsOtherKindError
    return values


def special(name: str, *arguments: Any) -> Any:
    """A function or constant by its name in Derive's notation."""
    if KIND.get() is Fraction:
        raise NeedsOtherKindError
    if KIND.get() is float:
        return special_in_floats(name, *arguments)
    if KIND.get() is SYMBOLS:
        return special_in_sympy(name, *arguments)
    return special_in_mpmath(name, *arguments)


def special_in_sympy(name: str, *arguments: Any) -> Any:
    if name == "expm1":
        return callers_sympy().exp(*arguments) - 1
    if name == "log1p":
        return callers_sympy().log(1 + arguments[0])
    found = getattr(callers_sympy(), SYMPY_NAMES.get(name, name))
    return found(*arguments) if arguments else found


def special_in_mpmath(name: str, *arguments: Any) -> Any:
    if not arguments:
        return +getattr(mp, name)  # The sign rounds a constant to the working precision.
    first = arguments[0]
    if name in ("exp", "expm1") and abs(first) > 1e300 and not first.imag:
        # mpmath would spend hours on the exponent of such a number.
        arguments = (first * mp.inf,)
    if name == "lowergamma":
        arguments = (first, 0, arguments[1])  # mpmath takes both limits of the integral.
    mpmath_name, _ = LIBRARY_NAMES[name]
    function = getattr(mp, mpmath_name)
    try:
        return function(*arguments)
    except ValueError as error:  # mpmath's word for a pole.
        raise NoValueError(str(error)) from None


def special_in_floats(name: str, *arguments: Any) -> Any:
    if not arguments:
        return getattr(np, name)
    _, float_name = LIBRARY_NAMES[name]
    with np.errstate(under="ignore"):
        if hasattr(np, float_name):
            return unrounded(getattr(np, float_name)(*arguments))
        import scipy.special as library

        value = unrounded(getattr(library, float_name)(*arguments))
        if name in ("uppergamma", "lowergamma"):  # SciPy divides these by Gamma(shape).
            return value * library.gamma(arguments[0])
        return value


def exp(value: Any) -> Any:
    return special("exp", value)


def expm1(value: Any) -> Any:
    return special("expm1", value)


def difference(left: Any, right: Any) -> Any:
    """A difference that gives up where too many digits cancel."""
    result = left - right
    share = LEAST_SHARE.get()
    if share and np.any(abs(result) < abs(left) * share):
        raise CancellationError
    return result


def is_positive(value: Any) -> bool:
    """Whether it is so at every point. A formula in rates counts as positive unless it is 0."""
    return bool(value != 0 if KIND.get() is SYMBOLS else np.all(value > 0))


def quotient(numerator: Any, denominator: Any) -> Any:
    """A quotient that is infinite where only its denominator is zero."""
    if np.ndim(denominator) == 0 and denominator == 0 and is_positive(numerator):
        if KIND.get() is float:
            raise NeedsOtherKindError  # The zero may be an underflow.
        return callers_sympy().oo if KIND.get() is SYMBOLS else mp.inf
    return numerator / denominator


def integral(body: Callable[[Any], Any], lower: Any, upper: Any) -> Any:
    """An integral over times. In log time, one method finds the mass at any scale."""
    if KIND.get() is SYMBOLS:
        variable = callers_sympy().Dummy("u", positive=True)
        return callers_sympy().Integral(body(variable), (variable, lower, upper))
    if KIND.get() is not mpmath.mpf:
        raise NeedsOtherKindError
    if lower == upper:
        return mp.mpf(0)
    width = upper - lower

    def stretched(x: Any) -> Any:
        u = mp.exp(x)
        # Where the integrand cancels to nearly nothing, it adds nearly nothing.
        token = LEAST_SHARE.set(0)
        try:
            if width == mp.inf:
                return body(lower + u) * u
            return body(lower + width * u / (1 + u)) * width * u / (1 + u) ** 2
        finally:
            LEAST_SHARE.reset(token)

    goal = mp.mpf(10) ** -mp.dps
    with mp.extradps(10):
        heights = walk_out(stretched, goal)
        top = max(heights.values())
        if top == 0 or top == mp.inf:
            return top
        places = sorted(heights)
        kept = [i for i, x in enumerate(places) if heights[x] > top * goal / 1000]
        points = places[max(kept[0] - 1, 0) : kept[-1] + 2]
        return adaptive_quadrature(lambda x: stretched(x) / top, points, goal) * top


def adaptive_quadrature(body: Callable[[Any], Any], points: list[Any], goal: Any) -> Any:
    """Gauss-Legendre between each two points. A piece whose error passes `goal` is halved."""
    most_pieces = 600
    degree = 3 + mp.dps // 25
    pieces = list(itertools.pairwise(points))
    total = mp.mpf(0)
    for _ in range(most_pieces):
        if not pieces:
            return total
        start, end = pieces.pop()
        value, error = mp.quad(
            body, [start, end], error=True, method="gauss-legendre", maxdegree=degree
        )
        if error > goal:
            middle = (start + end) / 2
            pieces += [(start, middle), (middle, end)]
        else:
            total += value
    raise NoValueError("the quadrature did not converge")


def walk_out(body: Callable[[Any], Any], goal: Any) -> dict[Any, Any]:
    """Heights from 0 outwards in both directions, until they have died away."""
    search_width = 40  # How far to look while every height is zero.
    farthest = 1e5
    origin = mp.mpf(0)
    heights = {origin: abs(body(origin))}
    for sign in (-1, 1):
        x = origin
        while True:
            previous = heights[x]
            x += sign * max(1, abs(x) / 6)
            height = heights[x] = abs(body(x))
            top = max(heights.values())
            has_died_away = height <= previous and height <= top * goal / 1000
            if has_died_away and (top or abs(x) > search_width):
                break
            if abs(x) > farthest:
                if height < previous * (1 - goal):
                    raise NoValueError("the integrand dies away too slowly for quadrature")
                return {x: mp.inf}
    return with_peak_resolved(body, heights)


def with_peak_resolved(body: Callable[[Any], Any], heights: dict[Any, Any]) -> dict[Any, Any]:
    """More heights around the highest, since a narrow peak may stand between the steps."""
    most_halvings = 40
    steepest = 1e6
    for _ in range(most_halvings):
        places = sorted(heights)
        peak = max(heights, key=heights.__getitem__)
        at = places.index(peak)
        beside = places[max(at - 1, 0) : at + 2]
        if min(heights[x] for x in beside) * steepest >= heights[peak]:
            break
        middles = [(x + peak) / 2 for x in beside]
        heights = heights | {x: abs(body(x)) for x in middles}
    return heights


def finite_if(holds: Any, value: Any) -> Any:
    """`value` where the condition holds, and infinity elsewhere."""
    if KIND.get() is SYMBOLS:
        return callers_sympy().Piecewise((value, holds), (special("inf"), True))
    if np.ndim(holds):
        return np.where(holds, value, np.inf)
    return value if holds else float("inf")
