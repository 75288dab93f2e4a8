"""Numbers and functions in the kind of number that the caller passed."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

KIND: ContextVar[Any] = ContextVar("kind", default=float)
# A difference must keep this share of its operands.
LEAST_SHARE: ContextVar[Any] = ContextVar("least share", default=0)
SMALLEST = 1e-290


class NeedsOtherKindError(FloatingPointError):
    """The kind of number in use cannot give the result, so the caller must try the next one.

    Fractions give way to floats, and floats to mpmath numbers.
    """


class CancellationError(FloatingPointError):
    """Too few digits are left, so the caller must start again with more."""


def convert(value: Any) -> Any:
    """An exact or mpmath number in the kind that is in use."""
    kind = KIND.get()
    if kind is Fraction:
        return Fraction(value)
    if kind is float:
        return np.float64(value)
    return (
        mpmath.mpf(value.numerator) / value.denominator
        if isinstance(value, Fraction)
        else mpmath.mpf(value)
    )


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
    if KIND.get() is not float:
        # mpmath would spend hours on the exponent of such a number.
        if name in ("exp", "expm1") and abs(arguments[0]) > 1e300 and not arguments[0].imag:
            arguments = (arguments[0] * mpmath.inf,)
        if name == "lowergamma":
            return mpmath.gammainc(arguments[0], 0, arguments[1])
        found = getattr(
            mpmath,
            {"Gamma": "gamma", "uppergamma": "gammainc", "E1": "e1", "abs": "fabs"}.get(name, name),
        )
        return found(*arguments) if arguments else +found
    if not arguments:
        return getattr(np, name)
    with np.errstate(under="ignore"):
        if hasattr(np, name):
            return unrounded(getattr(np, name)(*arguments))
        import scipy.special as library

        if name.endswith("ergamma"):
            regular = library.gammaincc if name == "uppergamma" else library.gammainc
            return unrounded(regular(*arguments)) * library.gamma(arguments[0])
        return unrounded(
            getattr(library, {"Gamma": "gamma", "E1": "exp1"}.get(name, name))(*arguments)
        )


def exp(value: Any) -> Any:
    return special("exp", value)


def expm1(value: Any) -> Any:
    return special("expm1", value)


def difference(left: Any, right: Any) -> Any:
    result = left - right
    if (share := LEAST_SHARE.get()) and np.any(abs(result) < abs(left) * share):
        raise CancellationError
    return result


def quotient(numerator: Any, denominator: Any) -> Any:
    """A quotient that is infinite where only its denominator is zero."""
    if np.ndim(denominator) == 0 and denominator == 0 and np.all(numerator > 0):
        if KIND.get() is float:
            raise NeedsOtherKindError  # The zero may be an underflow.
        return mpmath.inf
    return numerator / denominator


def integral(body: Callable[[Any], Any], lower: Any, upper: Any) -> Any:
    """An integral over times. In log time, one method finds the mass at any scale."""
    if KIND.get() is not mpmath.mpf:
        raise NeedsOtherKindError
    if lower == upper:
        return mpmath.mpf(0)
    width = upper - lower

    def stretched(x: Any) -> Any:
        # Where the integrand cancels to nearly nothing, it adds nearly nothing.
        u, token = mpmath.exp(x), LEAST_SHARE.set(0)
        try:
            if width == mpmath.inf:
                return body(lower + u) * u
            return body(lower + width * u / (1 + u)) * width * u / (1 + u) ** 2
        finally:
            LEAST_SHARE.reset(token)

    goal = mpmath.mpf(10) ** -mpmath.mp.dps
    with mpmath.extradps(10):
        heights = walk_out(stretched, goal)
        top = max(heights.values())
        if top == 0 or top == mpmath.inf:
            return top
        places = sorted(heights)
        kept = [i for i, x in enumerate(places) if heights[x] > top * goal / 1000]
        points = places[max(kept[0] - 1, 0) : kept[-1] + 2]
        pieces = list(itertools.pairwise(points))
        total = mpmath.mpf(0)
        for _ in range(600):
            if not pieces:
                return total * top
            a, b = pieces.pop()
            value, error = mpmath.quad(
                lambda x: stretched(x) / top,
                [a, b],
                error=True,
                method="gauss-legendre",
                maxdegree=3 + mpmath.mp.dps // 25,
            )
            if error > goal:
                pieces += [(a, (a + b) / 2), ((a + b) / 2, b)]
            else:
                total += value
    raise ValueError("the quadrature did not converge")


def walk_out(body: Callable[[Any], Any], goal: Any) -> dict[Any, Any]:
    """Heights from 0 outwards in both directions, until they have died away."""
    heights = {mpmath.mpf(0): abs(body(mpmath.mpf(0)))}
    for sign in (-1, 1):
        x, last = mpmath.mpf(0), heights[mpmath.mpf(0)]
        while True:
            x += sign * max(1, abs(x) / 6)
            heights[x] = height = abs(body(x))
            if (
                height <= last
                and height <= max(heights.values()) * goal / 1000
                and (height or abs(x) > 40 or max(heights.values()))
            ):
                break
            if abs(x) > 1e5:
                if height < last * (1 - goal):
                    raise ValueError("the integrand dies away too slowly for quadrature")
                return {x: mpmath.inf}
            last = height
    for _ in range(40):  # A narrow peak may stand between the steps.
        places, best = sorted(heights), max(heights, key=heights.__getitem__)
        beside = places[max(places.index(best) - 1, 0) : places.index(best) + 2]
        if min(heights[x] for x in beside) * 1e6 >= heights[best]:
            break
        heights |= {(x + best) / 2: abs(body((x + best) / 2)) for x in beside}
    return heights


def finite_if(holds: Any, value: Any) -> Any:
    return np.where(holds, value, np.inf) if np.ndim(holds) else value if holds else float("inf")
