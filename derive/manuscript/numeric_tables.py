"""The claims in a table of numbers, from its headers and its caption."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from derive.errors import DeriveError
from derive.manuscript.headers import SCALED, Headers
from derive.manuscript.passages import INLINE, Table
from derive.manuscript.stated_values import stated_number
from derive.model.queries import variables_of
from derive.model.values import read_value
from derive.notation.numerals import read_numeral

Entry = tuple[str, dict[str, Any]]


def _is_number(cell: str) -> bool:
    try:
        return read_numeral(cell) is not None
    except DeriveError:
        return False


def parameter_table(headers: Headers, table: Table) -> dict[str, str]:
    """The values in a table that lists parameters."""
    found = {}
    for row in table.grid.rows:
        names = [
            name
            for cell in row.cells
            if "=" not in cell and len(cell) < 40
            for name in headers.parameters(cell)
        ]
        values = [value for cell in row.cells if (value := stated_number(cell.replace("$", "")))]
        if len(set(names)) == len(values) == 1:
            found[names[0]] = values[0]
    rows = table.grid.rows
    if (
        not found
        and len(rows) == 2
        and all(len(headers.parameters(cell)) == 1 for cell in rows[0].cells if cell)
    ):
        found = {
            headers.parameters(cell)[0]: value
            for cell, text in zip(rows[0].cells, rows[1].cells, strict=False)
            if cell and (value := stated_number(text.replace("$", "")))
        }
    return found


def table_claims(
    headers: Headers, table: Table, at: Mapping[str, str]
) -> tuple[list[Entry], list[str]]:
    """The claims, and the headers of the columns that gave none."""
    rows = [list(row.cells) for row in table.grid.rows]
    for cells in (rows, [list(column) for column in zip_longest(*rows, fillvalue="")]):
        try:
            found, skipped = _Reader(headers, cells, table.text, at).claims()
        except DeriveError:
            continue
        if found:
            return found, skipped
    return [], []


class _Reader:
    def __init__(
        self, headers: Headers, rows: list[list[str]], caption: str, at: Mapping[str, str]
    ) -> None:
        self.headers, self.caption, self.at = headers, caption, at
        width = max(map(len, rows))
        rows = [row + [""] * (width - len(row)) for row in rows]
        start = next(
            (
                i
                for i, row in enumerate(rows)
                if i and _is_number(row[0]) and sum(map(_is_number, row)) > 1
            ),
            len(rows),
        )
        self.head, self.body = (
            rows[:start],
            [row for row in rows[start:] if any(map(_is_number, row))],
        )
        self.columns = [j for j in range(width) if any(_is_number(row[j]) for row in self.body)]

    def _above(self, column: int) -> list[str]:
        return [row[column] for row in self.head if row[column]]

    def _measure(self, column: int) -> str | None:
        """Its own header, or one that spans it from the left."""
        for row in reversed(self.head):
            cell = next((row[j] for j in range(column, 0, -1) if row[j]), "")
            if (row[column] or self._value(column)) and (
                found := self.headers.measure(re.sub(r"\$[^$]*=[^$]*\$", "", cell))
            ):
                return found
        return None

    def _value(self, column: int) -> tuple[str | None, str] | None:
        """A column's own value, as in `0.5` or `$\\mu = 0.5$`, and its parameter if it says."""
        for cell in reversed(self._above(column)):
            left, _, right = (
                next((m[1] for m in INLINE.finditer(cell) if m[1] and "=" in m[1]), None)
                or cell.replace("$", "")
            ).rpartition("=")
            if (value := stated_number(right)) and (not left or self.headers.parameter(left)):
                return (self.headers.parameter(left) if left else None), value
        return None

    def _cells(self, column: int) -> list[str]:
        percent = "%" * any("%" in cell for cell in self._above(column))
        return [
            row[column] + (percent if _is_number(row[column]) and "%" not in row[column] else "")
            for row in self.body
        ]

    def _timed(self, measure: str, names: Sequence[str]) -> str:
        return "point_availability" if measure == "availability" and "t" in names else measure

    def _entry(self, measure: str, varied: Sequence[str], **fields: Any) -> dict[str, Any]:
        solver = self.headers.vocabulary.solver
        measure = self._timed(measure, varied)
        needed = variables_of(solver.model, solver.measure(measure))
        return {
            "of": measure,
            "at": {n: v for n, v in self.at.items() if n in needed and n not in varied},
            **fields,
        }

    def claims(self) -> tuple[list[Entry], list[str]]:
        if len(self.columns) < 2:
            return [], []
        if any(self._value(column) for column in self.columns[1:]):
            return list(self._grids()), []
        inputs = {
            j: found[0]
            for j in self.columns
            if not self._measure(j)
            and len(found := [n for cell in self._above(j) for n in self.headers.parameters(cell)])
            == 1
        }
        if not inputs or any(SCALED.search(cell) for j in inputs for cell in self._above(j)):
            return [], []
        values = {
            name: _filled_down([stated_number(row[j].replace("$", "")) for row in self.body])
            for j, name in inputs.items()
        }
        claims: list[Entry] = []
        for column in self.columns:
            if (measure := self._measure(column)) and len(inputs) == 1:
                claims.append(
                    (
                        "table",
                        self._entry(
                            measure, list(values), rows=values, printed=self._cells(column)
                        ),
                    )
                )
            elif measure:
                for i, cell in enumerate(self._cells(column)):
                    entry = self._entry(measure, list(values), printed=cell)
                    claims += [
                        (
                            "number",
                            entry
                            | {
                                "at": entry["at"]
                                | {name: listed[i] for name, listed in values.items()}
                            },
                        )
                    ] * _is_number(cell)
        return claims, [
            " ".join(self._above(j)) or f"column {j + 1}"
            for j in self.columns
            if j not in inputs and not self._measure(j)
        ]

    def _grids(self) -> Iterator[Entry]:
        first, *others = self.columns
        down = [value for row in self.body if (value := stated_number(row[first].replace("$", "")))]
        across = {column: found for column in others if (found := self._value(column))}
        names = [
            name
            for row in self.head
            for cell in row
            if "=" not in cell and not self.headers.measure(cell)
            for name in self.headers.parameters(cell)
        ]
        names = list(dict.fromkeys([*names, *(name for name, _ in across.values() if name)]))
        if (
            len(names) != 2
            or len(down) != len(self.body)
            or any(
                SCALED.search(cell) and not _is_number(cell) and "=" not in cell
                for row in self.head
                for cell in row
            )
        ):
            return
        row_name, column_name = self._orientation(names, down, across)
        groups: dict[str | None, list[int]] = {}
        for column in across:
            groups.setdefault(
                self._measure(column) or self.headers.measure(self.caption, in_caption=True), []
            ).append(column)
        for measure, columns in groups.items():
            values = [across[column][1] for column in columns]
            if measure and len(set(values)) == len(values):
                printed = [list(row) for row in zip(*map(self._cells, columns), strict=True)]
                yield (
                    "table",
                    self._entry(
                        measure,
                        names,
                        rows={row_name: down},
                        columns={column_name: values},
                        printed=printed,
                    ),
                )

    def _orientation(
        self, names: list[str], down: list[str], across: Mapping[int, tuple[str | None, str]]
    ) -> list[str]:
        """As the header says. Where it only lists two names, each goes with the values nearest its
        own.
        """
        if told := next((name for name, _ in across.values() if name), None):
            return sorted(names, key=lambda name: name == told)
        corner = " ".join(self._above(self.columns[0]))
        usual = {
            **self.headers.model.defaults,
            **{name: read_value(value) for name, value in self.at.items()},
        }
        if re.search(r"backslash|diagbox|\\ |/|(?<=[^\x00-\x7f])\\", corner) or not all(
            usual.get(name) for name in names
        ):
            return names

        def distance(name: str, values: Sequence[str]) -> float:
            return min(
                (
                    abs(math.log(abs(read_value(value) / usual[name])))
                    for value in values
                    if read_value(value)
                ),
                default=0.0,
            )

        columns = [value for _, value in across.values()]
        kept, swapped = (distance(a, down) + distance(b, columns) for a, b in (names, names[::-1]))
        return names[::-1] if swapped + 1 < kept else names


def _filled_down(values: list[str | None]) -> list[str]:
    """An empty cell repeats the one above it."""
    filled: list[str] = []
    for value in values:
        if value is None and not filled:
            raise DeriveError("a row has no value")
        filled.append(value or filled[-1])
    return filled
