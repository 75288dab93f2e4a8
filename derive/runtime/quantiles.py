"""The time at which a distribution function reaches a share, by a search that keeps a bracket."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from derive.runtime.functions import KIND, SYMBOLS, NeedsOtherKindError, NoValueError, number
from derive.runtime.precision import mp

GROWTH = 4  # A longer leap would cost a large chain dearly, since its work grows with the time.
MOST_LEAPS = 2_000
MOST_HALVINGS = 4_096  # A share that is reached within 2 to the minus this is reached at once.
TIE_ROUNDINGS = 16  # A share that is missed by so many roundings counts as reached.


def quantile(cdf: Callable[[Any], Any], share: Any, highest: Any, whole: bool) -> Any:
    """The least time at which `cdf` reaches `share`, or infinity if it stays below."""
    if KIND.get() is SYMBOLS:
        raise TypeError("this function finds a root, and takes no symbols")
    if np.ndim(share) or np.ndim(highest) or (KIND.get() is Fraction and not whole):
        raise NeedsOtherKindError
    if not 0 < share < 1:
        raise NoValueError("the share in life(...) is not between 0 and 1")
    goal = share * (1 - TIE_ROUNDINGS * rounding())
    # Steps may come to an end, but a continuous cdf only approaches a limit below 1.
    if highest < goal or (not whole and highest - share <= share - goal):
        return float("inf")

    def excess(time: Any) -> Any:
        value = cdf(time)
        if np.ndim(value):
            raise NeedsOtherKindError  # Each point of an array needs a search of its own.
        return value - goal

    return first_step(excess) if whole else first_time(excess)


def rounding() -> Any:
    """The relative error of one operation, in the kind of number that is in use."""
    if KIND.get() is Fraction:
        return 0
    return np.finfo(float).eps if KIND.get() is float else mp.eps


def leaps_until(excess: Callable[[Any], Any]) -> int:
    """The least power of GROWTH, from 0 on, at which the share has been reached."""
    for leaps in range(MOST_LEAPS):
        if excess(number(GROWTH) ** leaps) >= 0:
            return leaps
    raise NoValueError("the share in life(...) is not reached in any time that can be tried")


def first_step(excess: Callable[[Any], Any]) -> Any:
    """By bisection among the whole numbers."""
    too_early = -1
    reached = GROWTH ** leaps_until(excess)
    while reached - too_early > 1:
        middle = (too_early + reached) // 2
        if excess(number(middle)) >= 0:
            reached = middle
        else:
            too_early = middle
    return number(reached)


def first_time(excess: Callable[[Any], Any]) -> Any:
    """The order of magnitude first, and then the digits."""
    leaps = leaps_until(excess)
    late = number(GROWTH) ** leaps
    early = late / GROWTH
    while not leaps and excess(early) >= 0:
        if mp.mag(early) < -MOST_HALVINGS:
            return number(0)
        early, late = early * early, early
    while late > GROWTH * early:
        middle = early * (late / early) ** 0.5
        if excess(middle) >= 0:
            late = middle
        else:
            early = middle
    return narrowed(excess, early, late)


def narrowed(excess: Callable[[Any], Any], early: Any, late: Any) -> Any:
    """False position by the Illinois rule, with a bisection wherever that is slow, as at a jump."""
    shortfall = -excess(early)
    surplus = excess(late)
    tolerance = 4 * rounding() * late
    widths = [late - early]
    was_reached = None
    while widths[-1] > 2 * tolerance:
        is_slow = len(widths) > 3 and widths[-1] > widths[-4] / 2
        part = number(1, 2) if is_slow else shortfall / (shortfall + surplus)
        trial = min(max(early + part * widths[-1], early + tolerance), late - tolerance)
        value = excess(trial)
        is_reached = bool(value >= 0)
        # An end that stays twice in a row loses half its weight, so that both ends close in.
        damping = 2 if is_reached == was_reached else 1
        if is_reached:
            late, surplus, shortfall = trial, value, shortfall / damping
        else:
            early, shortfall, surplus = trial, -value, surplus / damping
        was_reached = is_reached
        widths.append(late - early)
    return late
