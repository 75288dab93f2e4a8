"""What the symbols of a manuscript stand for."""

from __future__ import annotations

import re

from derive.audit.claims import Helper
from derive.audit.matrices import MATRIX
from derive.audit.printed import Printed, readings
from derive.audit.vocabulary import symbol_in
from derive.errors import DeriveError
from derive.manuscript.headers import Headers, state_measure
from derive.manuscript.passages import Manuscript
from derive.manuscript.stated_values import StatedValues
from derive.manuscript.statements import Statement
from derive.model.queries import queries
from derive.notation.names import state_subscript
from derive.notation.tree import (
    INFINITY,
    TIME,
    Div,
    Select,
    Sym,
    Timed,
    symbols,
    ungrouped,
    walk,
)


class Glossary:
    """The symbols of a manuscript: those that name a measure, and the helpers that it defines."""

    def __init__(self, manuscript: Manuscript, headers: Headers, values: StatedValues) -> None:
        self.manuscript, self.headers, self.values, self.vocabulary = (
            manuscript,
            headers,
            values,
            headers.vocabulary,
        )
        self.definitions: dict[str, list[tuple[Statement, str, str]]] = {}
        self.used: set[Statement] = set()

    def parsed(
        self,
        text: str,
        helpers: dict[str, Helper] | None = None,
        indices: dict[str, int] | None = None,
    ) -> Printed | None:
        try:
            printed = readings(
                Printed(self.vocabulary, text, (0,), helpers or {}, indices=indices)
            )[0]
            printed.unknown  # noqa: B018
        except DeriveError:
            return None
        return printed

    def subject(self, left: str) -> str | None:
        """The measure that a left-hand side names."""
        printed = self.parsed(left)
        node = ungrouped(printed.roots[0]) if printed else None
        if isinstance(node, Select):
            return left if self.parsed(left) and not left.count("\\") else None
        if not isinstance(node, Sym | Timed) or (
            isinstance(node, Timed)
            and node.time not in (TIME, INFINITY)
            and not node.name.endswith("_star")
        ):
            return None
        state = self.vocabulary.state(node.name)
        return self.vocabulary.measure(node) or (
            None
            if state is None
            else state_measure(
                self.vocabulary, state, isinstance(node, Timed) and node.time == TIME
            )
        )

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
        self.definitions.setdefault(symbol[0], []).append((statement, sides[0], sides[-1]))
        return True

    def helpers(self, statement: Statement) -> dict[str, Helper]:
        """Each helper's nearest definition. "Where" follows a formula, so later ones count as
        nearer.
        """
        section, found = self.values.section(statement.line), {}
        for options in self.definitions.values():
            defined, name, text = min(
                options,
                key=lambda o: (
                    self.values.section(o[0].line) != section,
                    abs(o[0].line - statement.line) * (1 if o[0].line >= statement.line else 3),
                ),
            )
            found[name] = Helper(printed=text, place=self.manuscript.place(defined.line))
        return found

    def used_by(self, *parts: Printed) -> dict[str, dict[str, str]]:
        used = {
            part.helper_keys[key]: part.helpers[part.helper_keys[key]]
            for part in parts
            for key in part.definitions
        }
        self.used |= {
            s
            for options in self.definitions.values()
            for s, name, text in options
            if name in used and used[name].printed == text
        }
        return {name: helper.model_dump() for name, helper in used.items()}

    def used_in(self, cells: list[str], line: int) -> dict[str, dict[str, str]]:
        helpers = self.helpers(Statement(line, ""))
        return self.used_by(
            *filter(None, (self.parsed(cell, helpers) for cell in sorted(set(cells)) if cell))
        )
