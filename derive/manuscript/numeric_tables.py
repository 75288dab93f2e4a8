"""The claims in a table of numbers, from its headers and its caption."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import groupby
from typing import Any

from derive.audit.printed.columns import Columns
from derive.audit.printed.headers import Headers
from derive.audit.printed.numbers import stated_number
from derive.audit.printed.table import PrintedTable
from derive.errors import DeriveError
from derive.manuscript.excuses import caption_excuse
from derive.manuscript.found import Found, Skipped
from derive.manuscript.passages import Table
from derive.manuscript.table_layout import panels, scalings
from derive.model.operators import variables_of
from derive.model.parameters import read_value
from derive.notation.numerals import exact_text

# A longer cell describes a parameter, and may mention others.
_LONGEST_NAME = 39


def parameter_table(headers: Headers, table: Table) -> dict[str, str]:
    """The values in a table that lists parameters, one in each row or one in each column."""
    rows = [row.cells for row in table.grid.rows]
    return _values_by_row(headers, rows) or _values_by_column(headers, rows)


def _values_by_row(headers: Headers, rows: Sequence[Sequence[str]]) -> dict[str, str]:
    found = {}
    for row in rows:
        labels = [cell for cell in row if "=" not in cell and len(cell) <= _LONGEST_NAME]
        names = [name for cell in labels for name in headers.parameters(cell)]
        values = [value for value in map(_number_in, row) if value]
        if len(set(names)) == len(values) == 1:
            found[names[0]] = values[0]
    return found


def _values_by_column(headers: Headers, rows: Sequence[Sequence[str]]) -> dict[str, str]:
    if len(rows) != 2:
        return {}
    labels, cells = rows
    if any(len(headers.parameters(label)) != 1 for label in labels if label):
        return {}
    return {
        headers.parameters(label)[0]: value
        for label, value in zip(labels, map(_number_in, cells), strict=False)
        if label and value
    }


def _number_in(cell: str) -> str | None:
    return stated_number(cell.replace("$", ""))


def table_claims(
    headers: Headers, table: Table, at: Mapping[str, str]
) -> tuple[list[Found], list[Skipped]]:
    """The claims, and the rows and columns that gave none.

    A panel that gives no claim as it stands is read on its side.
    """
    claims: list[Found] = []
    skipped: list[Skipped] = []
    for rows, values in panels(headers, table):
        upright = PrintedTable(rows)
        for panel in (upright, upright.turned()):
            reader = _PanelReader(Columns(panel, headers), table, {**at, **values})
            with suppress(DeriveError):
                if found := reader.claims():
                    claims += found
                    skipped += reader.skipped
                    break
    return claims, list(dict.fromkeys(skipped))


class _PanelReader:
    """Turns the columns of one panel into claims. `at` has the values that the text states."""

    def __init__(self, columns: Columns, passage: Table, at: Mapping[str, str]) -> None:
        self.columns = columns
        self.table = columns.table
        self.headers = columns.headers
        self.line = passage.line
        self.caption = passage.text
        self.at = at
        self.skipped: list[Skipped] = []

    def claims(self) -> list[Found]:
        if len(self.table.numeric_columns) < 2:
            return []
        if self.columns.values_across():
            return list(self._grids())
        return list(self._lists())

    def _lists(self) -> Iterator[Found]:
        """The claims of a table with a column for each parameter and for each measure."""
        inputs = self.columns.inputs()
        if not inputs:
            return
        numeric = self.table.numeric_columns
        # Tables may stand side by side, so a result belongs to the last run of inputs before it.
        runs = [
            list(run) for are_inputs, run in groupby(numeric, inputs.__contains__) if are_inputs
        ]
        for column in numeric:
            if measure := self.columns.measure(column):
                run = next((run for run in reversed(runs) if run[0] < column), runs[0])
                yield from self._column(measure, column, {own: inputs[own] for own in run})
            elif column not in inputs:
                header = " ".join(self.table.above(column)) or f"column {column + 1}"
                self.skipped.append(Skipped(header, "this column names no measure of the model"))

    def _column(self, measure: str, column: int, inputs: Mapping[int, str]) -> list[Found]:
        """A table over one parameter, or a number for each row where several vary."""
        names = list(inputs.values())
        cells = [
            (self.table.printed(row, column), at) for row, at in self._points(inputs) if row[column]
        ]
        if len(names) > 1 or not cells:
            return [
                self._found("number", measure, column, names, at=at, printed=cell)
                for cell, at in cells
            ]
        rows = {names[0]: [at[names[0]] for _, at in cells]}
        printed = [cell for cell, _ in cells]
        return [self._found("table", measure, column, names, rows=rows, printed=printed)]

    def _grids(self) -> Iterator[Found]:
        """The claims of a table over two parameters, one for each measure."""
        names = self.columns.grid_parameters()
        if names is None:
            return
        points = self._points({self.table.numeric_columns[0]: "label"})
        down = [at["label"] for _, at in points]
        row_name, column_name = self.columns.oriented(names, down, self.at)
        across = self.columns.values_across()
        groups: dict[str | None, list[int]] = {}
        for column in across:
            own = self.columns.measure(column)
            measure = own or self.headers.measure(self.caption, in_caption=True)
            groups.setdefault(measure, []).append(column)
        for measure, group in groups.items():
            values = [across[column].value for column in group]
            if measure and len(set(values)) == len(values):
                printed = [
                    [self.table.printed(row, column) for column in group] for row, _ in points
                ]
                axes = {"rows": {row_name: down}, "columns": {column_name: values}}
                yield self._found("table", measure, group[0], names, **axes, printed=printed)
            else:
                header = " | ".join(" ".join(self.table.above(column)) for column in group)
                reason = "these columns name no single measure of the model"
                self.skipped.append(Skipped(header, reason))

    def _points(self, inputs: Mapping[int, str]) -> list[tuple[list[str], dict[str, str]]]:
        """Each row with the values in its `inputs`. An empty cell repeats the one above it."""
        found: list[tuple[list[str], dict[str, str]]] = []
        latest: dict[str, str | None] = {}
        for row in self.table.body:
            for column, name in inputs.items():
                if row[column]:
                    latest[name] = self._scaled(_number_in(row[column]), column)
            point = {name: value for name, value in latest.items() if value}
            if len(point) == len(inputs):
                found.append((row, point))
            else:
                reason = "this row gives no value of its parameter"
                self.skipped.append(Skipped(" | ".join(row), reason))
        return found

    def _scaled(self, value: str | None, column: int) -> str | None:
        power = self.table.powers.get(column, 0)
        if power > 0:
            raise DeriveError("the values may be times the scale, or in units of it")
        return value and exact_text(read_value(value) * Fraction(10) ** power)

    def _found(
        self, kind: str, measure: str, column: int, varied: Sequence[str], **fields: Any
    ) -> Found:
        solver = self.headers.vocabulary.solver
        if measure == "availability" and "t" in varied:
            measure = "point_availability"
        model = solver.model
        needed = [*variables_of(model, solver.measure(measure)), *model.sizes.parameters]
        at = {
            name: value for name, value in self.at.items() if name in needed and name not in varied
        }
        texts = [*self.table.above(column), self.caption]
        likeliest, *others = scalings(texts, self.table.powers.get(column, 0))
        entry = {"of": measure + likeliest, **fields, "at": at | fields.get("at", {})}
        readings = [{"of": measure + factor} for factor in others]
        excuse = "" if self.columns.measure(column) else caption_excuse(self.caption)
        return Found(kind, self.line, entry, readings, excuse)
