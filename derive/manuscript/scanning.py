"""The claims that a manuscript makes about a model, as the entries of a claims file."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from derive.audit.claims import Helper
from derive.audit.matrices import MATRIX, matrix_cells
from derive.audit.printed import Printed, readings
from derive.audit.results import Unchecked
from derive.audit.vocabulary import Vocabulary, symbol_in
from derive.errors import DeriveError
from derive.manuscript.numeric_tables import Headers, parameter_table, state_measure, table_claims
from derive.manuscript.passages import Display, Manuscript, Passage, Prose, Table
from derive.manuscript.stated_values import StatedValues, stated_number
from derive.manuscript.statements import Statement, statements_in
from derive.model.measures import queries, variables_of
from derive.model.rate_tables import is_rate_table, listing_of
from derive.model.selection import select
from derive.notation.names import Names, state_subscript
from derive.notation.numerals import read_numeral
from derive.notation.tree import (
    D_DT,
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

_NO_CLAIM = "it is no claim about the model"
_INDEX = re.compile(
    r"(?<![A-Za-z\\])([i-n])\s*=\s*((?:\d+\s*,\s*|\\[lc]?dots\s*,?\s*|\.\.\.\s*,?\s*)+\d+)"
)


@dataclass(frozen=True, slots=True)
class Found:
    kind: str
    line: int
    entry: dict[str, Any]


@dataclass
class Scan:
    claims: list[Found] = field(default_factory=list)
    unchecked: list[tuple[int, Unchecked]] = field(default_factory=list)


class Scanner:
    def __init__(self, manuscript: Manuscript, vocabulary: Vocabulary) -> None:
        self.manuscript, self.vocabulary, self.model = manuscript, vocabulary, vocabulary.model
        self.headers = Headers(vocabulary)
        self.values = StatedValues(manuscript.passages, self.headers.parameter)
        self.scan = Scan()
        self.definitions: dict[str, list[tuple[Statement, str, str]]] = {}
        self._used: set[Statement] = set()

    def run(self) -> Scan:
        passages, pending = self.manuscript.passages, []
        listed = {
            id(p): values
            for p in passages
            if isinstance(p, Table)
            and not is_rate_table(p.grid)
            and (values := parameter_table(self.headers, p))
        }
        for position, passage in enumerate(passages):
            if id(passage) in listed and not table_claims(self.headers, passage, {})[0]:  # type: ignore[arg-type]
                self.values.add(passage.line, listed[id(passage)])
            for statement in statements_in(passage):
                if re.fullmatch(rf"[^=]*?{_INDEX.pattern}", statement.text):
                    continue
                if not self.values.assignments(statement) and not self._define(statement):
                    pending.append((position, statement))
        for position, statement in pending:
            self._statement(statement, passages[position], passages[position : position + 2])
        for passage in passages:
            if isinstance(passage, Table):
                self._table(passage, id(passage) in listed)
        for found in self.definitions.values():
            for statement, name, _ in found:
                if statement not in self._used and not (statement.inline and len(name) == 1):
                    self._skip(
                        statement, f"{name} is no measure of the model, and no claim uses it"
                    )
        self._name_claims()
        return self.scan

    def _skip(self, statement: Statement, reason: str) -> None:
        self.scan.unchecked.append(
            (
                statement.line,
                Unchecked(self.manuscript.place(statement.line), statement.text, reason),
            )
        )

    def _claim(self, kind: str, line: int, name: str, **fields: Any) -> None:
        entry = {"id": name, "place": self.manuscript.place(line)} | {
            key: value for key, value in fields.items() if value
        }
        self.scan.claims.append(Found(kind, line, entry))

    def _name_claims(self) -> None:
        self.scan.claims.sort(key=lambda found: found.line)
        for found in self.scan.claims:
            found.entry["id"] = (
                found.entry["id"] or f"line {found.entry['place'].rpartition(':')[2]}"
            )
        totals, seen = Counter(found.entry["id"] for found in self.scan.claims), Counter[str]()
        for found in self.scan.claims:
            if totals[name := found.entry["id"]] > 1:
                seen[name] += 1
                found.entry["id"] = f"{name} ({seen[name]})"

    def _parsed(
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

    def _subject(self, left: str) -> str | None:
        """The measure that a left-hand side names."""
        printed = self._parsed(left)
        node = ungrouped(printed.roots[0]) if printed else None
        if isinstance(node, Select):
            return left if self._parsed(left) and not left.count("\\") else None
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

    def _define(self, statement: Statement) -> bool:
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
        if self._subject(sides[0]):
            right = self._parsed(sides[-1]) if len(symbol[0]) == 1 and "(" not in sides[0] else None
            tree = right and right.lowered(right.roots[0])
            if (
                tree is None
                or not symbols(tree)
                or queries(tree)
                or any(isinstance(node, Div) for node in walk(tree))
            ):
                return False
        elif state_subscript(symbol[0]) is not None and re.search(
            r"(?:[Pp]|\\pi)\s*_|\\infty",
            statement.text[len(sides[0]) :] + "\\infty" * ("(" in sides[0]),
        ):
            return False
        elif state_subscript(symbol[0]) is not None and not state_subscript(symbol[0]).isdigit():  # type: ignore[union-attr]
            return False
        self.definitions.setdefault(symbol[0], []).append((statement, sides[0], sides[-1]))
        return True

    def _helpers(self, statement: Statement) -> dict[str, Helper]:
        """Each helper's nearest definition. "Where" follows a formula, so later ones count as nearer."""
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

    def _used_by(self, *parts: Printed) -> dict[str, dict[str, str]]:
        used = {
            part.helper_keys[key]: part.helpers[part.helper_keys[key]]
            for part in parts
            for key in part.definitions
        }
        self._used |= {
            s
            for options in self.definitions.values()
            for s, name, text in options
            if name in used and used[name].printed == text
        }
        return {name: helper.model_dump() for name, helper in used.items()}

    def _statement(self, statement: Statement, passage: Passage, near: Any) -> None:
        sides, helpers = statement.sides, self._helpers(statement)
        if self._matrices(statement, helpers):
            return
        if (
            len(sides) < 2
            or (statement.inline and _INDEX.fullmatch(statement.text))
            or (len(sides[0]) == 1 and sides[0] in "ijklmn")
        ):
            if not statement.inline and len(sides) < 2:
                self._skip(statement, _NO_CLAIM)
            return
        if measure := self._subject(sides[0]):
            self._about_measure(statement, passage, measure, helpers)
            return
        indices = {
            name: _index_values(values)
            for other in near
            if isinstance(other, Display | Prose)
            for name, values in _INDEX.findall(other.text)
        }
        indices = {
            name: values
            for name, values in indices.items()
            if re.search(
                rf"_\s*(?:{name}|\{{[^{{}}]*\b{name}\b)",
                re.sub(r"\\sum\s*_\{[^{}]*\}[^=]*", "", statement.text),
            )
        }
        parts = [
            self._parsed(side, helpers, {name: values[0] for name, values in indices.items()})
            for side in sides
        ]
        read = [part for part in parts if part]
        if len(read) < len(parts):
            self._skip(statement, "it could not be read")
            return
        trees = [part.lowered(part.roots[0]) for part in read]
        if not any(map(queries, trees)) or any(
            (state_subscript(name) or "0").isalpha() for part in read for name in part.unknown
        ):
            self._skip(statement, _NO_CLAIM)
            return
        differential = any(node == D_DT for tree in trees for node in walk(tree))
        each = {
            name: values
            for name, values in indices.items()
            if re.search(rf"[Pp]\s*_\s*\{{?{name}\b", sides[0])
        }
        some = {name: values for name, values in indices.items() if name not in each}
        self._claim(
            "equation" if differential else "relation",
            statement.line,
            statement.name,
            printed=statement.text,
            for_each=each,
            for_some=some,
            definitions=self._used_by(*read),
        )

    def _about_measure(
        self, statement: Statement, passage: Passage, measure: str, helpers: dict[str, Helper]
    ) -> None:
        left, *rights = statement.sides
        needed = variables_of(self.model, self.vocabulary.solver.measure(measure))
        before = len(self.scan.claims)
        for right in rights:
            printed = self._parsed(right, helpers)
            numeral = stated_number(right) and re.sub(
                r"(?:\\[,;! ]|[~\s])*\\(?:text|mathrm|mbox)\s*\{.*", "", right
            )
            if (
                numeral
                and (right.strip() not in ("0", "1") or statement.inline)
                and (read_numeral(numeral) or needed)
            ):
                self._claim(
                    "number",
                    statement.line,
                    statement.name,
                    of=measure,
                    at={n: v for n, v in self.values.at(passage).items() if n in needed},
                    printed=numeral,
                )
            elif (
                printed and measure.startswith("P(") and queries(printed.lowered(printed.roots[0]))
            ):
                self._claim(
                    "relation",
                    statement.line,
                    statement.name,
                    printed=f"{left} = {right}",
                    definitions=self._used_by(printed),
                )
            elif printed:
                self._claim(
                    "formula",
                    statement.line,
                    statement.name,
                    of=measure,
                    printed=right,
                    definitions=self._used_by(printed),
                )
            elif (
                right is rights[-1]
                and len(self.scan.claims) == before
                and self._is_closed_form(right)
            ):
                self._claim(
                    "formula",
                    statement.line,
                    statement.name,
                    of=measure,
                    printed=right,
                    definitions={n: h.model_dump() for n, h in helpers.items() if n in right},
                )
            else:
                self._skip(Statement(statement.line, f"{left} = {right}"), "it could not be read")

    def _is_closed_form(self, text: str) -> bool:
        """Whether text that cannot be read was meant as a formula of the parameters, and not a definition."""
        words = re.findall(r"\\?[A-Za-z]+(?:_\{?\w+\}?)?|[^\x00-\x7f]", text)
        general = re.search(
            r"\\(?:lim|Pr|mathbb|mathbf|begin|in|det)(?![a-zA-Z])|\^\{?(?:-1|T|\\top)", text
        )
        return not general and any(
            self.headers.parameter(word) not in (None, "t")
            or (symbol_in(word) or ("",))[0] in self.definitions
            for word in words
        )

    def _matrices(self, statement: Statement, helpers: dict[str, Helper]) -> bool:
        found = [
            match[0]
            for match in MATRIX.finditer(statement.text)
            if "{array}{l}" not in match[0] or "&" in match[0]
        ]
        chain, before = self.model.chain, len(self.scan.claims)
        for text in found:
            cells = matrix_cells(text)
            if (
                chain
                and len(cells) > 1
                and len(cells) in (len(chain.states), len(chain.up))
                and len(cells[0]) > 1
            ):
                parts = [
                    part
                    for cell in {text[a:b] for row in cells for a, b in row}
                    if (part := self._parsed(cell, helpers))
                ]
                self._claim(
                    "matrix",
                    statement.line,
                    statement.name,
                    printed=text,
                    definitions=dict(sorted(self._used_by(*parts).items())),
                )
        if found and len(self.scan.claims) == before:
            self._skip(statement, "it is not a matrix of the chain's size")
        return bool(found)

    def _table(self, table: Table, lists_parameters: bool) -> None:
        name = table.label or (f"table {table.number}" if table.number else "")
        summary = Statement(
            table.line,
            table.text or " | ".join(table.grid.rows[0].cells if table.grid.rows else ()),
        )
        try:
            if self.model.chain and is_rate_table(table.grid) and self._transitions(table, name):
                return
        except DeriveError as error:
            self._skip(summary, f"the table of rates could not be read: {error.cause}")
            return
        claims, skipped = table_claims(self.headers, table, self.values.at(table))
        for kind, entry in claims:
            self._claim(kind, table.line, f"{name or f'line {table.line}'}, {entry['of']}", **entry)
        for header in skipped:
            self._skip(Statement(table.line, header), "this column names no measure of the model")
        if (
            not claims
            and not lists_parameters
            and sum(
                bool(stated_number(cell))
                for row in table.grid.rows
                for cell in row.cells
                if len(cell) < 30
            )
            > 3
        ):
            self._skip(
                summary,
                "the table's headers do not name both a parameter and a measure of the model",
            )

    def _transitions(self, table: Table, name: str) -> bool:
        chain = self.model.chain
        assert chain is not None
        listing = listing_of(table.grid, [], Names())
        labels = list(dict.fromkeys(listing.states))
        if all(map(stated_number, labels)) and not all(label.isdigit() for label in labels):
            return False

        def state(label: str) -> int:
            known = self.vocabulary.state_named(
                re.sub(r"^S_?", "", re.sub(r"\\mathrm|[{}]", "", label))
            )
            return min(select(chain, label)) if known is None or label in chain.states else known

        order = [state(label) for label in labels]
        order += [other for other in range(len(chain.states)) if other not in order]
        cells = [["" if i == j else "0" for j in order] for i in order]
        for source, target, rate in listing.entries:
            i, j = labels.index(source), labels.index(target)
            cells[i][j] = (
                rate.strip("$ ")
                if cells[i][j] in ("", "0")
                else f"{cells[i][j]} + {rate.strip('$ ')}"
            )
        helpers = self._helpers(Statement(table.line, ""))
        parts = [
            part
            for cell in {cell for row in cells for cell in row if cell}
            if (part := self._parsed(cell, helpers))
        ]
        self._claim(
            "matrix",
            table.line,
            name,
            states=[chain.states[i] for i in order],
            printed=cells,
            definitions=dict(sorted(self._used_by(*parts).items())),
        )
        return True


def _index_values(text: str) -> list[int]:
    numbers = [int(number[:4]) for number in re.findall(r"\d+", text)]
    return list(range(numbers[0], numbers[-1] + 1)) if re.search(r"dots|\.\.\.", text) else numbers
