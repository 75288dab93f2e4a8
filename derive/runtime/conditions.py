"""Bounds on a value, which rounding alone must not break."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

# In floats, 0.1 + 0.2 + 0.7 and its like can come to a few roundings more than 1.
ROUNDING_SLACK = 1e-14


def between(value: Any, low: Any, high: Any = None) -> Any:
    """Whether the value lies from `low` to `high`: for a number, or for each in an array."""
    if high is None:
        return value >= low
    slack = 0 if isinstance(value, Fraction) else abs(high) * ROUNDING_SLACK
    return (value >= low) & (value <= high + slack)


def is_whole(value: Any) -> Any:
    """Whether the value is a whole number. A formula in symbols may be one."""
    return bool(getattr(value, "free_symbols", None)) or value % 1 == 0
