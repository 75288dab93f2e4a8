"""The claims in a table of numbers, from its headers and its caption."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import groupby, zip_longest
from typing import Any

from derive.audit.printed.headers import SCALED, Headers
from derive.audit.printed.numbers import is_number, stated_number
from derive.errors import DeriveError
from derive.manuscript.excuses import caption_excuse
from derive.manuscript.found import Found, Skipped
from derive.manuscript.passages import Table
from derive.manuscript.table_layout import Rows, panels, scalings, without_scale
from derive.model.operators import variables_of
from derive.model.parameters import read_value
from derive.notation.inline import INLINE
from derive.notation.numerals import exact_text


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
) -> tuple[list[Found], list[Skipped]]:
    """The claims, and the rows and columns that gave none."""
    claims: list[Found] = []
    skipped: list[Skipped] = []
    for rows, values in panels(headers, table):
        for cells in (rows, [list(column) for column in zip_longest(*rows, fillvalue="")]):
            reader = _Reader(headers, cells, table, {**at, **values})
            with suppress(DeriveError):
                if found := reader.claims():
                    claims, skipped = claims + found, skipped + reader.skipped
                    break
    return claims, list(dict.fromkeys(skipped))


class _Reader:
    def __init__(self, headers: Headers, rows: Rows, table: Table, at: Mapping[str, str]) -> None:
        self.headers, self.table, self.caption, self.at = headers, table, table.text, at
        self.skipped: list[Skipped] = []
        width = max(map(len, rows), default=0)
        rows = [row + [""] * (width - len(row)) for row in rows]
        start = next(
            (
                i
                for i, row in enumerate(rows)
                if i and is_number(row[0]) and sum(map(is_number, row)) > 1
            ),
            len(rows),
        )
        scaled = [
            [(cell, 0) if is_number(cell) or "=" in cell else without_scale(cell) for cell in row]
            for row in rows[:start]
        ]
        self.head = [[cell for cell, _ in row] for row in scaled]
        self.powers = {j: power for row in scaled for j, (_, power) in enumerate(row) if power}
        self.body = [row for row in rows[start:] if any(map(is_number, row))]
        self.columns = [j for j in range(width) if any(is_number(row[j]) for row in self.body)]

    def _above(self, column: int) -> list[str]:
        return list(dict.fromkeys(row[column] for row in self.head if row[column]))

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

    def _cell(self, row: list[str], column: int) -> str:
        percent = any("%" in cell for cell in self._above(column)) and "%" not in row[column]
        return row[column] + "%" * (percent and is_number(row[column]))

    def _found(
        self, kind: str, measure: str, column: int, varied: Sequence[str], **fields: Any
    ) -> Found:
        solver = self.headers.vocabulary.solver
        measure = "point_availability" if measure == "availability" and "t" in varied else measure
        needed = variables_of(solver.model, solver.measure(measure))
        at = {n: v for n, v in self.at.items() if n in needed and n not in varied}
        first, *others = scalings([*self._above(column), self.caption], self.powers.get(column, 0))
        return Found(
            kind,
            self.table.line,
            {"of": measure + first, **fields, "at": at | fields.get("at", {})},
            [{"of": measure + factor} for factor in others],
            "" if self._measure(column) else caption_excuse(self.caption),
        )

    def _points(self, inputs: Mapping[int, str]) -> list[tuple[list[str], dict[str, str]]]:
        """Each row with the values in its `inputs`. An empty cell repeats the one above it."""
        found: list[tuple[list[str], dict[str, str]]] = []
        above: dict[str, str | None] = {}
        for row in self.body:
            above |= {
                name: self._scaled(stated_number(row[j].replace("$", "")), j)
                for j, name in inputs.items()
                if row[j]
            }
            point = {name: value for name, value in above.items() if value}
            if len(point) == len(inputs):
                found.append((row, point))
            else:
                self.skipped.append(
                    Skipped(" | ".join(row), "this row gives no value of its parameter")
                )
        return found

    def _scaled(self, value: str | None, column: int) -> str | None:
        power = self.powers.get(column, 0)
        if power > 0:
            raise DeriveError("the values may be times the scale, or in units of it")
        return value and exact_text(read_value(value) * Fraction(10) ** power)

    def claims(self) -> list[Found]:
        if len(self.columns) < 2:
            return []
        if any(self._value(column) for column in self.columns[1:]):
            return list(self._grids())
        inputs = {
            j: found[0]
            for j in self.columns
            if not self._measure(j)
            and len(found := [n for cell in self._above(j) for n in self.headers.parameters(cell)])
            == 1
        }
        if not inputs or any(SCALED.search(cell) for j in inputs for cell in self._above(j)):
            return []
        claims: list[Found] = []
        # Tables may stand side by side, so a result belongs to the last run of inputs before it.
        runs = [
            dict.fromkeys(run) for key, run in groupby(self.columns, inputs.__contains__) if key
        ]
        for column in self.columns:
            if measure := self._measure(column):
                run = next((run for run in reversed(runs) if min(run) < column), runs[0])
                claims += self._column(measure, column, {j: inputs[j] for j in run})
            elif column not in inputs:
                header = " ".join(self._above(column)) or f"column {column + 1}"
                self.skipped.append(Skipped(header, "this column names no measure of the model"))
        return claims

    def _column(self, measure: str, column: int, inputs: Mapping[int, str]) -> list[Found]:
        names = list(inputs.values())
        cells = [(self._cell(row, column), at) for row, at in self._points(inputs) if row[column]]
        if len(names) > 1 or not cells:
            return [
                self._found("number", measure, column, names, at=at, printed=cell)
                for cell, at in cells
            ]
        rows = {names[0]: [at[names[0]] for _, at in cells]}
        printed = [cell for cell, _ in cells]
        return [self._found("table", measure, column, names, rows=rows, printed=printed)]

    def _grids(self) -> Iterator[Found]:
        first, *others = self.columns
        points = self._points({first: ""})
        down = [at[""] for _, at in points]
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
            or not all(row[first] for row in self.body)
            or self.powers.keys() - {first}
            or any(
                SCALED.search(cell) and not is_number(cell) and "=" not in cell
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
                yield self._found(
                    "table",
                    measure,
                    columns[0],
                    names,
                    rows={row_name: down},
                    columns={column_name: values},
                    printed=[[self._cell(row, j) for j in columns] for row, _ in points],
                )
            else:
                header = " | ".join(" ".join(self._above(j)) for j in columns)
                self.skipped.append(
                    Skipped(header, "these columns name no single measure of the model")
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
