"""The check of a printed table of numbers, whose cells are in the claim or in a file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from derive.audit.checks.numbers import grid_of, judge_cells
from derive.audit.claims import BestClaim, TableClaim
from derive.audit.context import Context
from derive.audit.printed.headers import Headers
from derive.audit.printed.lookup import Lookup
from derive.audit.printed.table import PrintedTable, Rows
from derive.audit.results import Result
from derive.errors import DeriveError, Problem, counted
from derive.files.decimal_commas import check_point, has_decimal_commas, without_grouping
from derive.files.grids import Grid
from derive.files.table_files import SUFFIXES, read_grids
from derive.model.exhibits import Axis
from derive.model.values import read_axis
from derive.places import Place

_WRITE_ROWS = 'Write rows = { lambda = ["0.1", "0.2"] }.'
_BARE_NUMBER = re.compile(r"[-\d.,]++")
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")


def check_table(context: Context, claim: TableClaim) -> Result:
    """Hold each cell to the model, at the values of its row and its column."""
    axes = axes_of(context, claim)
    if not axes:
        raise DeriveError("a table needs rows or columns", _WRITE_ROWS)
    rows: Any = claim.printed
    if isinstance(rows, str):
        rows = _from_file(context, claim, axes)
    return judge_cells(context, claim, axes, _row_by_row(rows, axes))


def axes_of(context: Context, claim: TableClaim | BestClaim) -> list[Axis]:
    """The values of the rows, and then those of the columns."""
    given = [*(claim.rows or {}).items(), *(claim.columns or {}).items()]
    axes = [read_axis(context.model, name, values, count=2) for name, values in given]
    has_range = any(axis.count for axis in axes)
    repeats_name = len({axis.name for axis in axes}) < len(axes)
    if has_range or repeats_name:
        raise DeriveError("rows and columns each list the values of one parameter", _WRITE_ROWS)
    return axes


def _row_by_row(printed: Sequence[Any], axes: Sequence[Axis]) -> list[str]:
    """The cells in one list, if they have the shape of the axes."""
    rows = [row if isinstance(row, list) else [row] for row in printed]
    cells = [cell for row in rows for cell in row]
    fits = len(cells) == len(grid_of(axes)) and not any(isinstance(cell, list) for cell in cells)
    shape = counted(len(axes[0]), "cell")
    if len(axes) == 2:
        fits = fits and all(len(row) == len(axes[1]) for row in rows)
        shape = f"{counted(len(axes[0]), 'row')} of {counted(len(axes[1]), 'cell')}"
    if not fits:
        raise DeriveError(
            f"the printed table does not have {shape}", 'Write "" for a missing cell.'
        )
    return cells


def _from_file(context: Context, claim: TableClaim, axes: Sequence[Axis]) -> Rows:
    """The cells of a file, which may also hold a title, a header and the rows' own values."""
    document = context.claims.document
    path = document.beside(claim.printed)
    if Path(claim.printed).suffix.lower() not in SUFFIXES:
        raise DeriveError(
            "printed is a list of cells, or the path of a table",
            'Write printed = ["0.99", "0.98"].',
        )
    grid = read_grids(path, document.warnings, displayed=True)[0]
    lookup = Lookup(axes, claim.of, cache(Headers(context.vocabulary).parameter))
    try:
        cells = lookup.cells_in(PrintedTable(_with_points(grid)))

    except DeriveError as error:
        raise DeriveError(error.placed(Place(path))) from None
    used = set(chain.from_iterable(cells))
    if faults := _of_used_cells(grid, grid.faults, used):
        raise DeriveError(faults)
    document.warnings += _of_used_cells(grid, grid.doubts, used)[:1]
    return cells


def _with_points(grid: Grid) -> Rows:
    """The cells with decimal points, if the table has decimal commas."""
    rows = [list(row.cells) for row in grid.rows]
    cells = list(chain.from_iterable(rows))
    if not has_decimal_commas(cells):
        return rows
    # A comma in a title proves nothing, and a sheet's numbers are stored as numbers.
    if not grid.sheet and has_decimal_commas(list(filter(_BARE_NUMBER.fullmatch, cells))):
        for cell in cells:
            check_point(cell)
    return [[_COMMA_IN_NUMBER.sub(".", without_grouping(cell)) for cell in row] for row in rows]


def _of_used_cells(
    grid: Grid, problems: Mapping[tuple[int, int], Problem], used: set[str]
) -> list[Problem]:
    """The problems of those cells whose texts are among the results."""
    rows = {row.line: row for row in grid.rows}
    return [
        problem for (line, column), problem in problems.items() if rows[line].at(column) in used
    ]
