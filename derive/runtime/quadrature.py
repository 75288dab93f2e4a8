"""Integrals over times, by Gauss-Legendre quadrature in the logarithm of the time."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any

import mpmath

from derive.runtime.functions import (
    KIND,
    LEAST_SHARE,
    SYMBOLS,
    CancellationError,
    NeedsOtherKindError,
    NoValueError,
    callers_sympy,
)
from derive.runtime.precision import mp

# Quadrature works with this many digits more than it gives.
QUADRATURE_GUARD_DIGITS = 10
# An integrand that cancels is followed up to the time exp() of this.
LATEST_CANCELLING_LOG_TIME = 3000


def integral(body: Callable[[Any], Any], lower: Any, upper: Any, *kinks: Any) -> Any:
    """An integral over times, taken separately between the `kinks`, where the body may jump."""
    if KIND.get() is SYMBOLS:
        variable = callers_sympy().Dummy("u", positive=True)
        return callers_sympy().Integral(body(variable), (variable, lower, upper))
    if KIND.get() is not mpmath.mpf:
        raise NeedsOtherKindError
    inner = sorted({kink for kink in kinks if lower < kink < upper})
    spans = itertools.pairwise([lower, *inner, upper])
    return mp.fsum(smooth_integral(body, start, end) for start, end in spans)


def smooth_integral(body: Callable[[Any], Any], lower: Any, upper: Any) -> Any:
    """In log time, one method finds the mass at any scale."""
    if lower == upper:
        return mp.mpf(0)
    width = upper - lower

    def stretched(x: Any) -> Any:
        u = mp.exp(x)
        if width == mp.inf:
            return in_the_tail(body, lower + u) * u
        return keeping(0, body, lower + width * u / (1 + u)) * width * u / (1 + u) ** 2

    goal = mp.mpf(10) ** -mp.dps
    with mp.extradps(QUADRATURE_GUARD_DIGITS):
        heights = walk_out(stretched, goal)
        top = max(heights.values())
        if top == 0 or top == mp.inf:
            return top
        places = sorted(heights)
        kept = [i for i, x in enumerate(places) if heights[x] > top * goal / 1000]
        points = places[max(kept[0] - 1, 0) : kept[-1] + 2]
        return adaptive_quadrature(lambda x: stretched(x) / top, points, goal) * top


def keeping(share: Any, body: Callable[[Any], Any], time: Any) -> Any:
    """The body at a time, where each difference in it must keep this share of its operands."""
    token = LEAST_SHARE.set(share)
    try:
        return body(time)
    finally:
        LEAST_SHARE.reset(token)


def in_the_tail(body: Callable[[Any], Any], time: Any) -> Any:
    """The body at a time that may be enormous.

    Over a finite span, what cancels to nearly nothing adds nearly nothing. But a survival 1 - F
    that is lost in rounding may still have an infinite area. So it is computed again, with so many
    digits that its error is negligible even when multiplied by the square of the time.
    """
    try:
        return keeping(mp.mpf(10) ** -QUADRATURE_GUARD_DIGITS, body, time)
    except CancellationError:
        log_time = mp.log(1 + abs(time))
    if log_time > LATEST_CANCELLING_LOG_TIME:
        raise NoValueError("the integrand dies away too slowly for quadrature")
    with mp.extradps(mp.dps + int(log_time)):
        return keeping(0, body, time)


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
