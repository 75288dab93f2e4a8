"""What the symbols of a manuscript stand for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from derive.audit.claims import Helper
from derive.audit.printed.formula import Printed, readings
from derive.audit.printed.headers import Headers, state_measure
from derive.audit.printed.helpers import NO_HELPERS, HelperTable
from derive.audit.printed.vocabulary import symbol_in
from derive.errors import DeriveError
from derive.manuscript.definitions import Definitions, Nearest
from derive.manuscript.passages import Manuscript
from derive.manuscript.stated_values import StatedValues
from derive.manuscript.statements import Statement
from derive.model.queries import queries
from derive.notation.arrays import MATRIX
from derive.notation.names import state_subscript
from derive.notation.numerals import exact_text
from derive.notation.tree import (
    INFINITY,
    TIME,
    Div,
    Expr,
    Num,
    Select,
    Sym,
    Timed,
    symbols,
    ungrouped,
    walk,
)

_SPELLINGS = (
    (r"^\\lim\s*_\{\s*t\s*\\(?:to|rightarrow)\s*\\infty\s*\}(.*)\(\s*t\s*\)$", r"\1(\\infty)"),
    (r"_\s*(?:\\infty|\{\s*\\infty\s*\})$", r"(\\infty)"),
    (r"\(\s*t\s*[;|,][^()]*\)$", "(t)"),
    (r"(?<=[A-Z])[ .]+(?=[A-Z](?![a-z]))", ""),
    (r"^(?:\\mathbb\s*\{E\}|E)\s*[(\[]\s*T\s*[)\]]$", "MTTF"),
)
# The regenerative point method's names. Other papers use them for helpers.
_IF_NO_HELPER = {"A0": "availability", "T0": "mttf"}


class Glossary:
    """The symbols of a manuscript: those that name a measure, and the helpers that it defines."""

    def __init__(self, manuscript: Manuscript, headers: Headers, values: StatedValues) -> None:
        self.manuscript = manuscript
        self.headers = headers
        self.values = values
        self.vocabulary = headers.vocabulary
        self.definitions: dict[str, Definitions] = {}
        # The statements that no claim has used so far, by their two outer sides.
        self._waiting: dict[tuple[str, str], list[Statement]] = {}
        self.used: set[Statement] = set()

    def parsed(
        self,
        text: str,
        helpers: HelperTable = NO_HELPERS,
        indices: dict[str, int] | None = None,
    ) -> Printed | None:
        try:
            printed = readings(Printed(self.vocabulary, text, (0,), helpers, indices=indices))[0]
            printed.unknown  # noqa: B018
        except DeriveError:
            return None
        return printed

    def _named(self, left: str) -> Expr | None:
        """A left-hand side, in the spelling that the vocabulary knows."""
        for pattern, usual in _SPELLINGS:
            left = re.sub(pattern, usual, left)
        if self.vocabulary.model.graph is None:
            left = re.sub(r"^(?:\\lambda|λ)(?=\s*\(t\)$)", "h", left)
        arguments = re.search(r"\(([^(),]*,[^()]*)\)$", left)
        if arguments and all(map(self.headers.parameter, arguments[1].split(","))):
            left = left[: arguments.start()]
        printed = self.parsed(left)
        return ungrouped(printed.roots[0]) if printed else None

    def _measure(self, node: Sym | Timed) -> str | None:
        node = self.vocabulary.starred(node)
        timed = isinstance(node, Timed) and node.time == TIME
        if isinstance(node, Timed) and not (
            timed or node.time == INFINITY or node.name.endswith("_star")
        ):
            return None
        state = self.vocabulary.state(node.name)
        return self.vocabulary.measure(node) or (
            None if state is None else state_measure(self.vocabulary, state, timed)
        )

    def subject(self, left: str) -> str | None:
        """The measure that a left-hand side names."""
        node = self._named(left)
        if isinstance(node, Select):
            return None if "\\" in left else left
        return self._measure(node) if isinstance(node, Sym | Timed) else None

    def subject_at(self, left: str) -> tuple[str, str] | None:
        """The measure and the time of a left-hand side such as `R(10)`."""
        node = self._named(left)
        if isinstance(node, Timed) and isinstance(time := ungrouped(node.time), Num):
            measure = self._measure(replace(node, time=TIME))
            return (measure, exact_text(time.value)) if measure else None
        return None

    def unused(self) -> Iterator[tuple[Statement, str | None]]:
        """The definitions that no claim uses, each with the measure that it may then be."""
        for key, definitions in self.definitions.items():
            measure = _IF_NO_HELPER.get(key) if self.vocabulary.model.graph else None
            yield from ((s, measure) for s in definitions.statements if s not in self.used)

    def define(self, statement: Statement) -> bool:
        """Remember a helper. A bare `A` that is a mere sum of rates is one, and no availability."""
        sides = statement.sides
        symbol = (
            symbol_in(sides[0])
            if len(sides) > 1 and not MATRIX.search(statement.text.replace("{array}{l}", ""))
            else None
        )
        if (
            symbol is None
            or not re.fullmatch(r"[^()]*(?:\((?:t|s|\\infty)\))?", sides[0])
            or self.headers.parameter(sides[0])
            or re.search("_(?:prime|dot)$", symbol[0])
        ):
            return False
        if self.subject(sides[0]):
            right = self.parsed(sides[-1]) if len(symbol[0]) == 1 and "(" not in sides[0] else None
            tree = right.lowered(right.roots[0]) if right else None
            if (
                tree is None
                or not symbols(tree)
                or queries(tree)
                or any(isinstance(node, Div) for node in walk(tree))
            ):
                return False
        elif (subscript := state_subscript(symbol[0])) is not None and (
            not subscript.isdigit() or "(" in sides[0] or re.search(r"(?:[Pp]|\\pi)\s*_", sides[-1])
        ):
            return False  # It is the probability of some state, and no helper.
        elif re.match(r"s\s*[Pp](?![A-Za-z])", sides[0]):
            return False  # It is a transformed Kolmogorov equation.
        helper = Helper(printed=sides[-1], place=self.manuscript.place(statement.line))
        self.definitions.setdefault(symbol[0], Definitions(self.values.section)).add(
            statement, helper
        )
        self._waiting.setdefault((sides[0], sides[-1]), []).append(statement)
        return True

    def helpers(self, statement: Statement) -> HelperTable:
        """Each helper's nearest definition."""
        return HelperTable(Nearest(self.definitions, statement.line))

    def used_by(self, *parts: Printed) -> dict[str, dict[str, Any]]:
        used = {
            part.helpers[key]: part.helpers.helper(key)
            for part in parts
            for key in part.definitions
        }
        for name, helper in used.items():
            self.used.update(self._waiting.pop((name, helper.printed), ()))
        return {name: dict(helper) for name, helper in used.items()}

    def used_in(self, cells: list[str], line: int) -> dict[str, dict[str, Any]]:
        helpers = self.helpers(Statement(line, ""))
        return self.used_by(
            *filter(None, (self.parsed(cell, helpers) for cell in sorted(set(cells)) if cell))
        )
