"""The line on which each position of a text stands."""

from __future__ import annotations

import re
from bisect import bisect_left


class Lines:
    r"""Finds the line ends once, since counting them for each position would be quadratic.

    >>> Lines("a\nb", first=7).at(2)
    8
    """

    def __init__(self, text: str, first: int = 1) -> None:
        self._ends = [end.start() for end in re.finditer("\n", text)]
        self._first = first

    def at(self, position: int) -> int:
        return self._first + bisect_left(self._ends, position)
