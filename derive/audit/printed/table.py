"""The layout of a printed table of numbers: its way up, its header, its labels and its columns.

A table is met in two ways. A claims file says what the table is about, and `cells_over` looks
that up in it. A manuscript does not, so there `head` and `body` are told apart by where the numbers
start, and `columns.Columns` works out what the head says.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest

from derive.audit.printed.numbers import is_number, numeral_in
from derive.model.exhibits import Axis

Rows = list[list[str]]
_SCALE = re.compile(
    r"\(?\s{0,9}+\$?\(?\s{0,9}+(?:\\times|×)\s*+\$?\s*+10\s*+\^\s*+\{?\s*+([-−]?\d\d?)\s*+\}?"
    r"[^()]{0,12}\)?\$?"
)

# With fewer values than this, a table and its transpose have much the same shape.
_FEWEST_ON_ITS_SIDE = 3


class PrintedTable:
    """Rows of text cells, which need not be equally long."""

    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self.rows = [list(row) for row in rows]
        self.width = max(map(len, self.rows), default=0)

    def turned(self) -> PrintedTable:
        """The table with its rows as columns."""
        return PrintedTable(zip_longest(*self.rows, fillvalue=""))

    def _filled(self, row: list[str]) -> list[str]:
        return row + [""] * (self.width - len(row))

    @cached_property
    def _body_start(self) -> int:
        """The first row with a label and a result. The top row is a header even if it has both."""
        for position, row in enumerate(map(self._filled, self.rows)):
            if position > 0 and is_number(row[0]) and sum(map(is_number, row)) > 1:
                return position
        return len(self.rows)

    @cached_property
    def _scaled_head(self) -> list[list[tuple[str, int]]]:
        rows = self.rows[: self._body_start]
        return [[_without_scale(cell) for cell in self._filled(row)] for row in rows]

    @cached_property
    def head(self) -> Rows:
        """The rows above the numbers, without the scales that `powers` holds."""
        return [[cell for cell, _ in row] for row in self._scaled_head]

    @cached_property
    def powers(self) -> dict[int, int]:
        """The power of ten of each column whose header has one."""
        return {
            column: power
            for row in self._scaled_head
            for column, (_, power) in enumerate(row)
            if power
        }

    @cached_property
    def body(self) -> Rows:
        """The rows of numbers."""
        rows = self.rows[self._body_start :]
        return [self._filled(row) for row in rows if any(map(is_number, row))]

    @cached_property
    def numeric_columns(self) -> list[int]:
        return [
            column
            for column in range(self.width)
            if any(is_number(row[column]) for row in self.body)
        ]

    def above(self, column: int) -> list[str]:
        """A column's headers, from the top down."""
        return list(dict.fromkeys(row[column] for row in self.head if row[column]))

    def printed(self, row: list[str], column: int) -> str:
        """A cell, with the percent sign that its header has for it."""
        cell = row[column]
        in_percent = any("%" in header for header in self.above(column))
        if in_percent and "%" not in cell and is_number(cell):
            return cell + "%"
        return cell

    def cells_over(self, axes: Sequence[Axis], measure: str) -> Rows | None:
        """The results at these values of the rows and, if there is a second axis, of the columns.

        Rows are found by their labels, and columns by their values or by the measure's name. What
        has no label is taken in order. It is None if that leaves a choice of columns.
        """
        table = self._upright(axes[0]) if len(axes) == 1 else self
        wanted = len(axes[1]) if len(axes) == 2 else 1
        labelled = table._rows_labelled(axes[0]) if table.width > wanted else None
        rows = labelled or [row for row in table.rows if _has_value(row)]
        first = 1 if labelled else 0

        columns = None
        if len(axes) == 1:
            columns = table._column_named(measure, first)
        elif len(axes) == 2:
            columns = table._columns_headed(axes[1], first, body_rows=len(axes[0]))
            if columns:
                rows = rows[-len(axes[0]) :]  # The header has numbers too.
        if columns is None:
            if any(any(row[first + wanted :]) for row in rows):
                return None
            columns = list(range(first, first + wanted))
        return [[row[column] if column < len(row) else "" for column in columns] for row in rows]

    def _upright(self, axis: Axis) -> PrintedTable:
        """If the values only fit across the table, its last two rows are the labels and results."""
        fits_down = len(self.rows) >= len(axis)
        fits_across = len(self.rows[-1]) >= len(axis)
        if fits_down or not fits_across or len(axis) < _FEWEST_ON_ITS_SIDE:
            return self
        last = self.rows[-2:]
        shared = min(map(len, last))
        return PrintedTable(row[:shared] for row in last).turned()

    def _rows_labelled(self, axis: Axis) -> Rows | None:
        """The row that starts with each value, if all have one."""
        by_label = {_value(row[0]): row for row in self.rows if len(row) > 1}
        if all(value in by_label for value in axis.values):
            return [by_label[value] for value in axis.values]
        return None

    def _columns_headed(self, axis: Axis, first: int, body_rows: int) -> list[int] | None:
        """The column of each value, in the first row above the body that has them all."""
        for row in self.rows[: len(self.rows) - body_rows]:
            values = [_value(cell) for cell in row]
            if set(axis.values) <= set(values[first:]):
                return [values.index(value, first) for value in axis.values]
        return None

    def _column_named(self, measure: str, first: int) -> list[int] | None:
        for row in self.rows:
            names = [cell.lower() for cell in row]
            if measure.lower() in names[first:]:
                return [names.index(measure.lower(), first)]
        return None


def _value(cell: str) -> Fraction | None:
    numeral = numeral_in(cell)
    return numeral.value if numeral else None


def _has_value(row: Sequence[str]) -> bool:
    return any(_value(cell) is not None for cell in row)


def _without_scale(header: str) -> tuple[str, int]:
    """A header without its `(×10^{-3})`, and that power of ten. A value keeps its own power."""
    scale = _SCALE.search(header)
    if scale is None or is_number(header) or "=" in header:
        return header, 0
    rest = (header[: scale.start()] + header[scale.end() :]).strip()
    if rest.count("$") % 2:
        rest += "$"  # The scale took the closing dollar with it.
    return rest, int(scale[1].replace("−", "-"))
