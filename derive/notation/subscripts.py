"""Indices and sizes in subscripts, as in `P_{i + 1}` and `P_{n - k}`."""

from __future__ import annotations

import re
from collections.abc import Mapping

from derive.notation.numerals import read_integer

# A letter that stands alone, and the numbers and lone letters that are added to it.
_INDEX = re.compile(r"(?<![a-z])[A-Za-z](?![a-z])(?:\s*+[-+]\s*+(?:\d++|[A-Za-z](?![a-z])))*+")
_TERM = re.compile(r"(?P<sign>[-+]?)(?:(?P<digits>\d+)|(?P<letter>[A-Za-z]))")


def with_indices(subscript: str, values: Mapping[str, int]) -> str:
    """The subscript with each sum of letters that have values worked out.

    >>> with_indices("n - k + 1, j", {"n": 5, "k": 2})
    '4, j'
    """

    def worked_out(index: re.Match[str]) -> str:
        total = 0
        for term in _TERM.finditer("".join(index[0].split())):
            value = read_integer(term["digits"]) if term["digits"] else values.get(term["letter"])
            if value is None:
                return index[0]
            total += -value if term["sign"] == "-" else value
        return str(total)

    return _INDEX.sub(worked_out, subscript)
