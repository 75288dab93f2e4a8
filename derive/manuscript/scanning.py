"""The claims that a manuscript makes about a model, as the entries of a claims file."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from derive.audit.claims import Helper
from derive.audit.matrices import MATRIX, matrix_cells
from derive.audit.results import Unchecked
from derive.audit.vocabulary import Vocabulary, symbol_in
from derive.errors import DeriveError
from derive.manuscript.glossary import Glossary
from derive.manuscript.headers import Headers
from derive.manuscript.numeric_tables import parameter_table, table_claims
from derive.manuscript.passages import Display, Manuscript, Passage, Prose, Table
from derive.manuscript.rate_matrix import rate_matrix
from derive.manuscript.stated_values import StatedValues, stated_number
from derive.manuscript.statements import Statement, statements_in
from derive.model.queries import queries, variables_of
from derive.model.rate_tables import is_rate_table
from derive.notation.names import state_subscript
from derive.notation.numerals import read_numeral
from derive.notation.tree import (
    D_DT,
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
        self.glossary = Glossary(manuscript, self.headers, self.values)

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
                if not self.values.assignments(statement) and not self.glossary.define(statement):
                    pending.append((position, statement))
        for position, statement in pending:
            self._statement(statement, passages[position], passages[position : position + 2])
        for passage in passages:
            if isinstance(passage, Table):
                self._table(passage, id(passage) in listed)
        for found in self.glossary.definitions.values():
            for statement, name, text in found:
                if statement not in self.glossary.used and not (
                    statement.inline and (len(name) == 1 or stated_number(text))
                ):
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

    def _statement(self, statement: Statement, passage: Passage, near: Any) -> None:
        sides, helpers = statement.sides, self.glossary.helpers(statement)
        if self._matrices(statement):
            return
        if (
            len(sides) < 2
            or (statement.inline and _INDEX.fullmatch(statement.text))
            or (len(sides[0]) == 1 and sides[0] in "ijklmn")
        ):
            if not statement.inline and len(sides) < 2:
                self._skip(statement, _NO_CLAIM)
            return
        if measure := self.glossary.subject(sides[0]):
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
            self.glossary.parsed(
                side, helpers, {name: values[0] for name, values in indices.items()}
            )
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
            definitions=self.glossary.used_by(*read),
        )

    def _about_measure(
        self, statement: Statement, passage: Passage, measure: str, helpers: dict[str, Helper]
    ) -> None:
        left, *rights = statement.sides
        needed = variables_of(self.model, self.vocabulary.solver.measure(measure))
        before = len(self.scan.claims)
        for right in rights:
            printed = self.glossary.parsed(right, helpers)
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
                    definitions=self.glossary.used_by(printed),
                )
            elif printed:
                self._claim(
                    "formula",
                    statement.line,
                    statement.name,
                    of=measure,
                    printed=right,
                    definitions=self.glossary.used_by(printed),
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
        """Whether text that cannot be read was meant as a formula of the parameters, and not a
        definition.
        """
        words = re.findall(r"\\?[A-Za-z]+(?:_\{?\w+\}?)?|[^\x00-\x7f]", text)
        general = re.search(
            r"\\(?:lim|Pr|mathbb|mathbf|begin|in|det)(?![a-zA-Z])|\^\{?(?:-1|T|\\top)", text
        )
        return not general and any(
            self.headers.parameter(word) not in (None, "t")
            or (symbol_in(word) or ("",))[0] in self.glossary.definitions
            for word in words
        )

    def _matrices(self, statement: Statement) -> bool:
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
                definitions = self.glossary.used_in(
                    [text[a:b] for row in cells for a, b in row], statement.line
                )
                self._claim(
                    "matrix", statement.line, statement.name, printed=text, definitions=definitions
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
        if (found := rate_matrix(self.vocabulary, table)) is None:
            return False
        states, cells = found
        definitions = self.glossary.used_in([cell for row in cells for cell in row], table.line)
        self._claim(
            "matrix", table.line, name, states=states, printed=cells, definitions=definitions
        )
        return True


def _index_values(text: str) -> list[int]:
    numbers = [int(number[:4]) for number in re.findall(r"\d+", text)]
    return list(range(numbers[0], numbers[-1] + 1)) if re.search(r"dots|\.\.\.", text) else numbers
