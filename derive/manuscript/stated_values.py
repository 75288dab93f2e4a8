"""The parameter values that a manuscript states, and which of them hold where."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from derive.errors import DeriveError
from derive.manuscript.passages import Display, Heading, Passage, Prose, Table
from derive.manuscript.statements import Statement, statements_in
from derive.model.values import read_value
from derive.notation.numerals import exact_text, read_numeral

_UNIT = re.compile(r"(?:\\[,;! ]|[~\s/])*\\(?:text|mathrm|mbox|si)\s*\{.*$|(?<=\d)\s*/\s*[a-z]+$")
_TABLE_MENTION = re.compile(
    r"Table[\s~]*(?:([0-9]+|[IVX]+)\b|\\ref\{([^{}]*)\})|\\(?:auto|[cC])ref\{(tab[^{}]*)\}"
)
_SETTING = re.compile(
    r"\b(?:let|set|fix|take|taking|assum|use|using|given|values?|choose|throughout|parameters?)",
    re.IGNORECASE,
)


def stated_number(text: str) -> str | None:
    """The number that a right-hand side states, without its unit."""
    text = _UNIT.sub("", text).strip()
    try:
        return exact_text(numeral.value if (numeral := read_numeral(text)) else read_value(text))
    except DeriveError:
        return None


@dataclass(frozen=True, slots=True)
class _Setting:
    line: int
    section: int
    values: dict[str, str]
    tables: frozenset[str]
    general: bool


class StatedValues:
    """`parameter` gives the model's name for a left-hand side, if it is a parameter."""

    def __init__(self, passages: Sequence[Passage], parameter: Callable[[str], str | None]) -> None:
        self.parameter = parameter
        self.settings: list[_Setting] = []
        self.starts = [passage.line for passage in passages if isinstance(passage, Heading)]
        introduction = ""
        for passage in passages:
            values = self.values_in(
                Prose(passage.line, passage.text) if isinstance(passage, Table) else passage
            )
            # A sentence that ends in a colon introduces the values that follow it.
            words = (
                passage.text
                if isinstance(passage, Prose) and not passage.text.startswith("$")
                else introduction
            )
            if values and not isinstance(passage, Table):
                tables = frozenset(
                    filter(
                        None, (name for found in _TABLE_MENTION.findall(words) for name in found)
                    )
                )
                general = (
                    isinstance(passage, Display) or len(values) > 1 or bool(_SETTING.search(words))
                )
                self.settings.append(
                    _Setting(passage.line, self.section(passage.line), values, tables, general)
                )
            introduction = words if values or not words.rstrip().endswith(".") else ""

    def section(self, line: int) -> int:
        return sum(start <= line for start in self.starts)

    def assignments(self, statement: Statement) -> dict[str, str]:
        *lefts, right = statement.sides
        names = [self.parameter(left) for left in lefts]
        value = stated_number(right) if names and all(names) else None
        return {name: value for name in names if name and value}

    def values_in(self, passage: Passage) -> dict[str, str]:
        """A parameter that is given two values in one passage has neither."""
        found: dict[str, set[str]] = {}
        for statement in statements_in(passage):
            for name, value in self.assignments(statement).items():
                found.setdefault(name, set()).add(value)
        return {name: min(values) for name, values in found.items() if len(values) == 1}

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
        earlier, later = (
            [s for s in general if s.line <= passage.line],
            [s for s in reversed(general) if s.line > passage.line],
        )
        order = [
            *(s for s in later if not s.tables),
            *(s for s in earlier if s.section != section and not s.tables),
            *(s for s in later if s.section == section and not s.tables),
            *(s for s in earlier if s.section == section and (not s.tables or not names)),
            *(
                s
                for s in self.settings
                if s.tables & names and (s.general or s.line <= passage.line)
            ),
        ]
        own = self.values_in(
            Prose(passage.line, passage.text) if isinstance(passage, Table) else passage
        )
        return {name: value for setting in order for name, value in setting.values.items()} | own
