"""Transitions as a file lists them, before their names and formulas are read."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from derive.places import Place


@dataclass(frozen=True, slots=True)
class Listing:
    """Transitions as text, the place of each, and the states that a matrix names."""

    entries: Sequence[Any]
    place: Callable[[int], Place]
    states: Sequence[str] = ()
