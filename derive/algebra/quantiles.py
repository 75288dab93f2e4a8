"""A quantile as an interval that is shown to hold it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq

# The first interval that is tried is this many bits short of the working precision.
_SPARE_BITS = 24
_WIDENING_BITS = 6


def verified_time(cdf: Callable[[Any], Any], share: Any, guess: Any) -> Any:
    """An interval around `guess`, at whose ends the cdf is surely below and above the share."""
    for bits in range(ctx.prec - _SPARE_BITS, 0, -_WIDENING_BITS):
        radius = guess * fmpq(1, 2**bits)
        if cdf((guess - radius).mid()) < share <= cdf((guess + radius).mid()):
            return guess + arb(0, (2 * radius).upper())
    return arb("nan")


def verified_step(cdf: Callable[[Any], Any], share: Any, guess: int) -> Any:
    """The step `guess`, if the cdf surely reaches the share in it and not before."""
    is_first = cdf(fmpq(guess - 1)) < share <= cdf(fmpq(guess))
    return fmpq(guess) if is_first else arb("nan")
