"""What keeps a call apart from the program that makes it."""

from __future__ import annotations

import decimal
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np

from derive.turns import in_turn

# What a fresh Python starts with.
_DECIMAL_CONTEXT = decimal.Context(
    prec=28,
    rounding=decimal.ROUND_HALF_EVEN,
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)


@contextmanager
def as_guest() -> Iterator[None]:
    """Work in turn with other threads, and with the usual settings of NumPy and of decimals.

    Every public call that computes is decorated with this.
    """
    with in_turn(), np.errstate(all="warn", under="ignore"), decimal.localcontext(_DECIMAL_CONTEXT):
        yield


def for_caller(value: Any) -> Any:
    """A Fraction as it is, and any other number as a plain `mpmath.mpf` with all of its digits."""
    return value if isinstance(value, Fraction) else mpmath.mp.make_mpf(value._mpf_)
