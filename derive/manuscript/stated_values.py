"""The parameter values that a manuscript states, and which of them hold where."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from derive.audit.printed.numbers import stated_number
from derive.manuscript.passages import Display, Heading, Passage, Prose, Table
from derive.manuscript.prose import statements_in
from derive.manuscript.statements import Statement

_TABLE_MENTION = re.compile(
    r"Table[\s~]*(?:([0-9]+|[IVX]+)\b|\\ref\{([^{}]*)\})|\\(?:auto|[cC])ref\{(tab[^{}]*)\}"
)
_CASE = re.compile(r"\b(?i:case|scenario|set|example)[\s~]+\(?(\d+|[IVX]+|[A-D])\b(?!\.\d)")
_SETTING = re.compile(
    r"\b(?:let|set|fix|take|taking|assum|use|using|given|values?|choose|throughout|parameters?)",
    re.IGNORECASE,
)
_LASTING = re.compile(r"\b(?:fix|throughout|baseline|default|we (?:set|take|use|assume))", re.I)
_EXAMPLE = re.compile(r"\b(?:for (?:instance|example)|e\.g\.|(?:special|particular) case)", re.I)


def _outside_cells(passage: Passage) -> Passage:
    if isinstance(passage, Table):
        return Prose(passage.line, f"{passage.text} {passage.notes}")
    return passage


@dataclass(frozen=True, slots=True)
class _Setting:
    """Values that hold for the `tables` and `cases` named, and if `general` for others too.

    `weak` ones were given for something else, and serve only where nothing better is stated.
    """

    line: int
    section: int
    values: dict[str, str]
    tables: frozenset[str]
    general: bool
    cases: frozenset[str] = frozenset()
    weak: bool = False


class StatedValues:
    """`parameter` and `measure` give the model's name for a left-hand side, if it has one."""

    def __init__(
        self,
        passages: Sequence[Passage],
        parameter: Callable[[str], str | None],
        measure: Callable[[str], str | None] = lambda _: None,
    ) -> None:
        self.parameter, self.measure = cache(parameter), cache(measure)
        self.settings: list[_Setting] = []
        self.starts = [passage.line for passage in passages if isinstance(passage, Heading)]
        self._all: list[tuple[int, dict[str, str]]] = []
        introduction = ""
        for passage in passages:
            statements = statements_in(_outside_cells(passage))
            values = self._values_of(statements)
            # A sentence that ends in a colon introduces the values that follow it.
            words = (
                passage.text
                if isinstance(passage, Prose) and not passage.text.startswith("$")
                else introduction
            )
            if not isinstance(passage, Table):
                self._all.append((passage.line, values))
                self._note(passage, statements, words)
            introduction = words if values or not words.rstrip().endswith(".") else ""

    def _note(self, passage: Passage, statements: Sequence[Statement], words: str) -> None:
        line, section = passage.line, self.section(passage.line)
        tables = frozenset(name for found in _TABLE_MENTION.findall(words) for name in found) - {""}
        lasting: list[Statement] = []
        for sentence, group in groupby(statements, lambda statement: statement.sentence):
            own = list(group)
            values = self._values_of(own)
            results = any(self.measure(f"${s.sides[0]}$") for s in own if not self.assignments(s))
            # Rates of zero make a special case, or a step of a derivation.
            aside = _EXAMPLE.search(sentence) or (not tables and {*values.values()} == {"0"})
            if _LASTING.search(sentence or words) or not (aside or results):
                lasting += own
            elif len(values) > 1 and not aside:
                self.settings.append(_Setting(line, section, values, frozenset(), True, weak=True))
        if values := self._values_of(lasting):
            alone = isinstance(passage, Display) and all(map(self.assignments, statements))
            general = alone or len(values) > 1 or bool(_SETTING.search(words))
            cases = frozenset(_CASE.findall(words))
            self.settings.append(_Setting(line, section, values, tables, general, cases))

    def latest(self, line: int) -> dict[str, str]:
        """The last value that the section has given to each parameter, for whatever purpose."""
        before = [v for at, v in self._all if at <= line and self.section(at) == self.section(line)]
        return {name: value for values in before for name, value in values.items()}

    def section(self, line: int) -> int:
        return sum(start <= line for start in self.starts)

    def assignments(self, statement: Statement) -> dict[str, str]:
        *lefts, right = statement.sides
        names = [self.parameter(left) for left in lefts]
        value = stated_number(right) if names and all(names) else None
        return {name: value for name in names if name and value}

    def _values_of(self, statements: Iterable[Statement]) -> dict[str, str]:
        """A parameter that is given two values in one passage has neither."""
        found: dict[str, set[str]] = {}
        for statement in statements:
            for name, value in self.assignments(statement).items():
                found.setdefault(name, set()).add(value)
        return {name: min(values) for name, values in found.items() if len(values) == 1}

    def beside(self, statement: Statement, passage: Passage) -> dict[str, str]:
        """The values in a statement's own display or sentence.

        Of several, it takes the last before it if the sentence starts with one, and else the next.
        """
        around = statements_in(Prose(passage.line, statement.sentence))
        if not statement.inline:
            return self._values_of(around) | self._values_of(statements_in(passage))
        place = next((i for i, other in enumerate(around) if other.text == statement.text), 0)
        before, after = around[:place], around[place:][::-1]
        order = [*after, *before] if around and self.assignments(around[0]) else [*before, *after]
        return {name: value for other in order for name, value in self.assignments(other).items()}

    def add(self, line: int, values: dict[str, str]) -> None:
        self.settings = sorted(
            [*self.settings, _Setting(line, self.section(line), values, frozenset(), True)],
            key=lambda setting: setting.line,
        )

    def at(self, passage: Passage) -> dict[str, str]:
        """From the weakest to the strongest: later values, earlier ones, and the passage's own."""
        names = {passage.number, passage.label} - {""} if isinstance(passage, Table) else set()
        section = self.section(passage.line)
        general = [s for s in self.settings if s.general and (not s.tables or len(s.values) > 1)]
        weak = [s for s in general if s.weak or s.tables]
        general = [s for s in general if not s.weak]
        earlier = [s for s in general if s.line <= passage.line]
        later = [s for s in reversed(general) if s.line > passage.line]
        cases = set(_CASE.findall(passage.text))
        order = [
            *sorted(weak, key=lambda s: (not s.weak, -s.line)),
            *(s for s in later if not s.tables),
            *(s for s in earlier if s.section != section and not s.tables),
            *(s for s in later if s.section == section and not s.tables),
            *(s for s in earlier if s.section == section and (not s.tables or not names)),
            *(s for s in (*later, *earlier) if s.cases & cases),
            *(
                s
                for s in self.settings
                if s.tables & names and (s.general or s.line <= passage.line)
            ),
        ]
        own = self._values_of(statements_in(_outside_cells(passage)))
        return {name: value for setting in order for name, value in setting.values.items()} | own
