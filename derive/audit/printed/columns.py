"""What each column of a printed table is: a parameter, one value of a parameter, or a measure."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from derive.audit.printed.headers import SCALED, Headers
from derive.audit.printed.numbers import is_number, stated_number
from derive.audit.printed.table import PrintedTable
from derive.model.parameters import read_value
from derive.notation.inline import INLINE

_EQUATION = re.compile(r"\$[^$=]*+=[^$]*+\$")
_SPLIT_CORNER = re.compile(r"backslash|diagbox|\\ |/|(?<=[^\x00-\x7f])\\")
# Two names are swapped only if that brings their values nearer by this natural logarithm.
_CLEARLY_NEARER = 1


class ColumnValue(NamedTuple):
    """The value that heads a column, and its parameter if the header says: `$\\mu = 0.5$`."""

    parameter: str | None
    value: str


class Columns:
    """The meaning of a table's columns, read from its head in the vocabulary of a model."""

    def __init__(self, table: PrintedTable, headers: Headers) -> None:
        self.table = table
        self.headers = headers

    def measure(self, column: int) -> str | None:
        """The measure in a column's own header, or in one that spans it from the left."""
        for row in reversed(self.table.head):
            if not row[column] and not self.value(column):
                continue
            cell = next((row[left] for left in range(column, 0, -1) if row[left]), "")
            if measure := self.headers.measure(_EQUATION.sub("", cell)):
                return measure
        return None

    def value(self, column: int) -> ColumnValue | None:
        """The value in the lowest of a column's headers that has one."""
        for cell in reversed(self.table.above(column)):
            equations = [found[1] for found in INLINE.finditer(cell) if "=" in (found[1] or "")]
            text = equations[0] if equations else cell.replace("$", "")
            left, _, right = text.rpartition("=")
            value = stated_number(right)
            if value and not left:
                return ColumnValue(None, value)
            if value and (parameter := self.headers.parameter(left)):
                return ColumnValue(parameter, value)
        return None

    def values_across(self) -> dict[int, ColumnValue]:
        """The columns of a grid with their values. Any other table has none."""
        values = {column: self.value(column) for column in self.table.numeric_columns[1:]}
        return {column: value for column, value in values.items() if value}

    def inputs(self) -> dict[int, str]:
        """The columns that list a parameter's values. None counts if one has an unread scale."""
        inputs = {}
        for column in self.table.numeric_columns:
            if self.measure(column):
                continue
            above = self.table.above(column)
            names = [name for cell in above for name in self.headers.parameters(cell)]
            if len(names) == 1:
                if any(map(SCALED.search, above)):
                    return {}
                inputs[column] = names[0]
        return inputs

    def grid_parameters(self) -> list[str] | None:
        """The two parameters of a grid in the order of their mention, if it can be read safely."""
        table = self.table
        labels = table.numeric_columns[0]
        words = [cell for row in table.head for cell in row if "=" not in cell]
        names = [
            name
            for cell in words
            if not self.headers.measure(cell)
            for name in self.headers.parameters(cell)
        ]
        names += [name for name, _ in self.values_across().values() if name]
        names = list(dict.fromkeys(names))
        all_labelled = all(row[labels] for row in table.body)
        scaled_results = table.powers.keys() - {labels}
        unread_scale = any(SCALED.search(cell) and not is_number(cell) for cell in words)
        if len(names) != 2 or not all_labelled or scaled_results or unread_scale:
            return None
        return names

    def oriented(
        self, names: list[str], down: Sequence[str], stated: Mapping[str, str]
    ) -> list[str]:
        """The parameter of the rows, and then that of the columns.

        Where the header only lists the two names, each goes with the values that lie nearest to
        the one which is `stated` for it, or else to its default.
        """
        across = self.values_across().values()
        if of_columns := next((name for name, _ in across if name), None):
            return sorted(names, key=lambda name: name == of_columns)
        corner = " ".join(self.table.above(self.table.numeric_columns[0]))
        usual = dict(self.headers.model.defaults)
        usual |= {name: read_value(value) for name, value in stated.items()}
        if _SPLIT_CORNER.search(corner) or not all(usual.get(name) for name in names):
            return names
        first, second = names
        values = [value for _, value in across]
        kept = _distance(usual[first], down) + _distance(usual[second], values)
        swapped = _distance(usual[second], down) + _distance(usual[first], values)
        return [second, first] if swapped + _CLEARLY_NEARER < kept else names


def _distance(usual: Fraction, texts: Sequence[str]) -> float:
    """From a usual value to the nearest of those printed, on a logarithmic scale."""
    values = map(read_value, texts)
    return min((abs(math.log(abs(value / usual))) for value in values if value), default=0.0)
