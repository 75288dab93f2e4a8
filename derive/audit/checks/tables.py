"""Printed tables of numbers."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from derive.audit.checks.numbers import grid_of, judge_cells
from derive.audit.claims import BestClaim, TableClaim
from derive.audit.context import Context
from derive.audit.printed.numbers import numeral_in
from derive.audit.results import Result
from derive.errors import DeriveError, counted
from derive.files.grids import SUFFIXES, has_decimal_commas, read_grids
from derive.model.exhibits import Axis
from derive.model.values import read_axis
from derive.places import Place


def axes_of(context: Context, claim: TableClaim | BestClaim) -> list[Axis]:
    axes = [
        read_axis(context.model, name, values, 2)
        for given in (claim.rows, claim.columns)
        for name, values in (given or {}).items()
    ]
    if any(axis.count for axis in axes) or len({axis.name for axis in axes}) < len(axes):
        raise DeriveError(
            "rows and columns each list the values of one parameter",
            'Write rows = { lambda = ["0.1", "0.2"] }.',
        )
    return axes


def check_table(context: Context, claim: TableClaim) -> Result:
    axes = axes_of(context, claim)
    if not axes:
        raise DeriveError(
            "a table needs rows or columns", 'Write rows = { lambda = ["0.1", "0.2"] }.'
        )
    rows: Any = claim.printed
    if isinstance(rows, str):
        rows = _from_file(context, claim, axes)
    rows = [row if isinstance(row, list) else [row] for row in rows]
    texts = [cell for row in rows for cell in row]
    if (
        len(texts) != len(grid_of(axes))
        or any(isinstance(cell, list) for cell in texts)
        or (len(axes) == 2 and any(len(row) != len(axes[1]) for row in rows))
    ):
        shape = (
            f"{counted(len(axes[0]), 'row')} of {counted(len(axes[1]), 'cell')}"
            if len(axes) == 2
            else counted(len(axes[0]), "cell")
        )
        raise DeriveError(
            f"the printed table does not have {shape}", 'Write "" for a missing cell.'
        )
    return judge_cells(context, claim, axes, texts)


def _from_file(context: Context, claim: TableClaim, axes: Sequence[Axis]) -> list[list[str]]:
    """The cells of a file, which may also hold a title, a header and the rows' own values."""
    path = context.claims.document.beside(claim.printed)
    if Path(claim.printed).suffix.lower() not in SUFFIXES:
        raise DeriveError(
            "printed is a list of cells, or the path of a table",
            'Write printed = ["0.99", "0.98"].',
        )
    grid = read_grids(path, context.claims.document.warnings, displayed=True)[0]
    rows = [list(row.cells) for row in grid.rows]
    if has_decimal_commas([cell for row in rows for cell in row]):
        rows = [[re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in row] for row in rows]
    width = len(axes[1]) if len(axes) == 2 else 1
    values = [
        [found.value if (found := numeral_in(cell)) else None for cell in row] for row in rows
    ]
    if len(axes) == 1 and len(rows[-1]) >= len(axes[0]) > 2 and len(rows) < len(axes[0]):
        rows, values = (list(map(list, zip(*table[-2:], strict=False))) for table in (rows, values))
    labelled = {
        row_values[0]: row[1:] for row, row_values in zip(rows, values, strict=True) if len(row) > 1
    }
    if all(value in labelled for value in axes[0].values) and max(map(len, rows)) > width:
        body, start = [labelled[value] for value in axes[0].values], 1
    else:
        body, start = (
            [
                row
                for row, row_values in zip(rows, values, strict=True)
                if any(value is not None for value in row_values)
            ],
            0,
        )
    columns = list(range(width))
    header = next(
        (
            row[start:]
            for row in values[: len(rows) - len(axes[0])]
            if len(axes) == 2 and set(axes[1].values) <= set(row[start:])
        ),
        None,
    )
    if header:
        columns, body = [header.index(value) for value in axes[1].values], body[-len(axes[0]) :]
    elif len(axes) == 1 and (
        named := next(
            (row[start:] for row in rows if claim.of.lower() in map(str.lower, row[start:])), None
        )
    ):
        columns = [[cell.lower() for cell in named].index(claim.of.lower())]
    elif any(any(row[width:]) for row in body):
        raise DeriveError(
            "the file has more columns than the table",
            "Head them with their values or with the measure's name, and start each row with its "
            "value.",
            Place(path),
        )
    return [[row[column] if column < len(row) else "" for column in columns] for row in body]
