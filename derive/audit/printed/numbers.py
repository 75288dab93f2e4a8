"""The number that a cell or the side of an equation prints."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from derive.errors import DeriveError
from derive.model.parameters import read_value
from derive.notation.numerals import Numeral, exact_text, read_numeral

_UNIT = re.compile(
    r"(?:\\[,;! ]|[~\s/]){0,9}\\(?:text|mathrm|mbox|si)\s*\{.*$|(?<=\d)\s*/\s*(?P<per>[a-z]+)$",
    re.DOTALL,
)
_POWER = re.compile(r"\$?10\s*+\^\s*+\{?\s*+-?\d++\s*+\}?\$?|\d+/\d+")

_LONGEST_NUMBER = 300
_DIGITS_OF_EXACT = 15


def numeral_in(text: str) -> Numeral | None:
    """A cell's number. A fraction or a power claims to be exact, so it has no last digit."""
    try:
        if numeral := read_numeral(text):
            return numeral
        return Numeral(text, read_value(text.strip("$ ")), Fraction(0), _DIGITS_OF_EXACT)
    except DeriveError:
        return None


def is_number(cell: str) -> bool:
    """Whether a cell is a decimal, a power of ten or a fraction, and no other arithmetic."""
    try:
        return read_numeral(cell) is not None or bool(_POWER.fullmatch(cell))
    except DeriveError:
        return False


def without_unit(text: str) -> str:
    return _UNIT.sub("", text).strip()


def per_word(text: str) -> str:
    """The word after a number and a slash. It is a unit in `0.1/h`, and a parameter in `1/mu`."""
    unit = _UNIT.search(text.strip()[-_LONGEST_NUMBER:])
    return (unit and unit["per"]) or ""


@lru_cache(maxsize=4096)
def stated_number(text: str) -> str | None:
    """The number that a right-hand side states, without its unit."""
    if len(text) > _LONGEST_NUMBER:
        return None
    text = without_unit(text)
    try:
        numeral = read_numeral(text)
        return exact_text(numeral.value if numeral else read_value(text))
    except DeriveError:
        return None
