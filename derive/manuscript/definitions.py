"""The helpers that a manuscript defines, and which definition of each serves where."""

from __future__ import annotations

import re
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from derive.audit.claims import Helper
from derive.audit.printed.helpers import Defined
from derive.manuscript.statements import Statement

_LOOKS_BACK = re.compile(r"\b(?:where|with|here|in which)\b[\W_]*$", re.IGNORECASE)
_LOOKS_AHEAD = re.compile(r"\b(?:let|define|denote|put|set|write)\b", re.IGNORECASE)
# A definition usually follows its formula, so one before it counts as this much further off.
_WEIGHT_OF_EARLIER = 3


class _Option(NamedTuple):
    """One definition. If it `looks_ahead`, as after "let", it is for the formulas that follow."""

    statement: Statement
    defined: Defined
    looks_ahead: bool


def _line(option: _Option) -> int:
    return option.statement.line


class Definitions:
    """All definitions of one helper, in the order of their lines."""

    def __init__(self, section: Callable[[int], int]) -> None:
        self._section = section
        self._all: list[_Option] = []
        self._looking_back: list[_Option] = []

    @property
    def statements(self) -> list[Statement]:
        return [option.statement for option in self._all]

    def add(self, statement: Statement, helper: Helper) -> None:
        option = _Option(
            statement, Defined(statement.sides[0], helper), _looks_ahead(statement.sentence)
        )
        insort(self._all, option, key=_line)
        if not option.looks_ahead:
            insort(self._looking_back, option, key=_line)

    def nearest(self, line: int) -> Defined:
        """The definition for a formula on `line`. One in the same section comes first."""

        def distance(option: _Option) -> tuple[bool, bool, int]:
            lines_on = _line(option) - line
            return (
                self._section(_line(option)) != self._section(line),
                option.looks_ahead and lines_on > 0,
                lines_on if lines_on >= 0 else -lines_on * _WEIGHT_OF_EARLIER,
            )

        before = bisect_left(self._all, line, key=_line)
        candidates = _first_from(self._all, _line(self._all[before - 1])) if before else []
        candidates += _first_from(self._all, line) + _first_from(self._looking_back, line)
        return min(candidates, key=distance).defined


@lru_cache(maxsize=64)
def _looks_ahead(sentence: str) -> bool:
    return bool(_LOOKS_AHEAD.search(sentence)) and not _LOOKS_BACK.search(sentence)


def _first_from(options: list[_Option], line: int) -> list[_Option]:
    """The first option on `line` or after it, if there is one."""
    position = bisect_left(options, line, key=_line)
    return options[position : position + 1]


class Nearest(Mapping[str, Defined]):
    """Each helper's definition for one line. It is looked for only when a formula asks."""

    def __init__(self, definitions: Mapping[str, Definitions], line: int) -> None:
        self._definitions = definitions
        self._line = line

    def __getitem__(self, key: str) -> Defined:
        return self._definitions[key].nearest(self._line)

    def __contains__(self, key: object) -> bool:
        return key in self._definitions

    def __iter__(self) -> Iterator[str]:
        return iter(self._definitions)

    def __len__(self) -> int:
        return len(self._definitions)
