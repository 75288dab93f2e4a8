"""A matrix that does not name its states on both sides, as programs save one.

Its shape says which labels it has. With n states it is n by n, or has one more row or column.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from derive.errors import DeriveError, Problem
from derive.files.grids import Grid, Row
from derive.model.states.listing import Listing
from derive.model.states.matrix_table import MatrixHeader, listing_of_cells, matrix_header
from derive.model.states.names import state_key
from derive.model.states.table_reader import HEADER_DEPTH, NOTHING, TableReader, state_label
from derive.notation.names import GREEK, GREEK_LETTERS

_NUMBER = re.compile(r"[-−+]?(?:\d++[.,]?\d*+|\.\d++)(?:[eE][-+]?\d++)?|(?i:nan?)")
# No name starts as a generator's or a transition matrix's first entry does.
_FIRST_ENTRY = re.compile(r"\$?\(*+(?:[-−] ?[\w(\\]|1 ?[-−] ?[\w(\\]|\d++ ?/ ?\d)")
_NAME = re.compile(r"[^\W\d][\w ]*+")
_TITLE = re.compile(r"[^\W\d][^\W\d]")
# R's names for the columns of a matrix that has none, and for its rows in print.
_COLUMN_PATTERNS = ("V{}", "X{}", "[,{}]")
_ROW_PATTERNS = ("{}", "[{},]")
# With more states, rates that count 1, 2, 3, ... along both sides are no coincidence.
_MOST_DOUBTFUL_LABELS = 3


class BareMatrix(NamedTuple):
    """The rows of entries, the column of their first, and the states' names if there are any."""

    rows: Sequence[Row]
    start: int
    labels: Sequence[str] = ()


def bare_matrix(grid: Grid) -> BareMatrix | None:
    """The matrix below any titles, unless it has the same labels along its top and its side."""
    if grid.is_bare:
        return BareMatrix(grid.rows, 0) if len(grid.rows) == len(grid.rows[0].cells) else None
    rows = list(grid.rows)
    while rows and _is_note(rows[-1]):
        rows.pop()
    for skipped, row in enumerate(rows[:HEADER_DEPTH]):
        if found := _by_shape(grid, rows[skipped:]):
            return found
        if not _is_title(row):
            break
    return None


def _is_title(row: Row) -> bool:
    """One cell of words, or MATLAB's `Q =`."""
    cells = [cell for cell in row.cells if cell]
    return cells[-1].endswith("=") or (len(cells) == 1 and bool(_TITLE.search(cells[0])))


def _is_note(row: Row) -> bool:
    return not any(row.cells[1:]) and bool(re.search(r"[^\W\d]{3}:? \w", row.at(0)))


def _by_shape(grid: Grid, rows: Sequence[Row]) -> BareMatrix | None:
    end = max(_filled_width(row) for row in rows)
    margin = min(next(c for c, cell in enumerate(row.cells) if cell) for row in rows)
    # A sheet does not store the empty cells at the end of a row, but a text must have them.
    stored = len(rows) + end if grid.sheet else min(len(row.cells) for row in rows)
    if found := _named_by_r(rows, margin, end):
        return found
    start = 0 if end <= len(rows) and not (margin and end - margin == len(rows) - 1) else margin
    width = end - start
    if min(len(rows), width) < 2 or stored < end:
        return None
    top = [rows[0].at(column) for column in range(start, end)]
    side = [row.at(start) for row in rows]
    if width == len(rows) - 1 and _are_labels(top) and _starts_matrix(rows[1].at(start)):
        return BareMatrix(rows[1:], start, _own_labels(top, _COLUMN_PATTERNS))
    if width == len(rows) + 1 and _are_labels(side) and _starts_matrix(rows[0].at(start + 1)):
        return BareMatrix(rows, start + 1, _own_labels(side, _ROW_PATTERNS))
    is_square = width <= len(rows) <= stored - start
    if is_square and _has_no_labels(grid, rows, top, side):
        return BareMatrix(rows, start)
    return None


def _filled_width(row: Row) -> int:
    return next(c for c in range(len(row.cells), 0, -1) if row.cells[c - 1])


def _named_by_r(rows: Sequence[Row], margin: int, end: int) -> BareMatrix | None:
    """R names what has no names: the columns V1, V2, ... and the rows 1, 2, ..."""
    top = [cell for cell in rows[0].cells if cell]
    side = [row.at(margin) for row in rows[1:]]
    if len(top) != len(side) or len(top) < 2 or end - margin != len(top) + 1:
        return None
    if rows[0].at(margin) and rows[0].at(end - 1):
        return None
    if not set(top).isdisjoint(side):
        lacks_corner = bool(rows[0].at(margin))
        return BareMatrix(rows[1:], margin + 1, side) if lacks_corner and top == side else None
    across = _own_labels(top, _COLUMN_PATTERNS)
    down = _own_labels(side, _ROW_PATTERNS)
    # Reading a file makes X0 of the name 0.
    is_renamed = top == [f"X{label}" for label in side]
    if is_renamed or (not across and (not down or all(map(_NAME.fullmatch, down)))):
        return BareMatrix(rows[1:], margin + 1, down)
    if not down and _are_labels(top) and all(map(_is_name, top)):
        return BareMatrix(rows[1:], margin + 1, across)
    return None


def _own_labels(labels: Sequence[str], patterns: Sequence[str]) -> Sequence[str]:
    """The labels, or none if they only count from 1 in one of these patterns."""
    for pattern in patterns:
        if all(label == pattern.format(k) for k, label in enumerate(labels, 1)):
            return ()
    return labels


def _count(labels: Sequence[str]) -> bool:
    """Whether the labels are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(all(label == str(k) for k, label in enumerate(labels, first)) for first in (0, 1))


def _is_greek(cell: str) -> bool:
    """Whether a cell starts with a Greek letter, which is a rate far more often than a state."""
    symbol = cell.lstrip("$\\*0123456789. ")
    return symbol.rstrip("$0123456789_{}") in GREEK or symbol[:1] in (*GREEK_LETTERS, "µ")


def _is_name(cell: str) -> bool:
    return bool(_NAME.fullmatch(cell)) and not _is_greek(cell) and not _NUMBER.fullmatch(cell)


def _are_labels(cells: Sequence[str]) -> bool:
    return _count(cells) or (len(set(cells)) == len(cells) and all(map(_is_name, cells)))


def _is_entry(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _FIRST_ENTRY.match(cell))


def _starts_matrix(cell: str) -> bool:
    return _is_entry(cell) or bool(NOTHING.fullmatch(cell))


def _has_no_labels(grid: Grid, rows: Sequence[Row], top: list[str], side: list[str]) -> bool:
    """Whether a square's corner is an entry. An empty corner may also stand between labels."""
    corner = side[0]
    header = matrix_header(Grid(grid.path, tuple(rows)))
    are_rates = all(map(_starts_matrix, top)) or any(map(_is_greek, top))
    if header and header.row > 0 and not are_rates and _labels_fit(rows, header):
        return False  # The top row is a title.
    if top[1:] == side[1:] and _is_in_doubt(rows, header):
        raise _in_doubt(grid, rows[0])
    if _is_entry(corner):
        return True
    if not NOTHING.fullmatch(corner):
        # A probability of staying may be any formula, and then its row has a `1 - p`.
        return header is None and any(_FIRST_ENTRY.match(cell) for cell in top)
    if header is None:
        return len(rows) == 2 or not (_are_labels(top[1:]) or _are_labels(side[1:]))
    is_labelled = header.row == 0 and (_labels_fit(rows, header) or _count(top[1:]))
    return are_rates and not is_labelled


def _labels_fit(rows: Sequence[Row], header: MatrixHeader) -> bool:
    """Whether each of the header's labels has a row."""
    down = {state_key(row.at(header.side)) for row in rows[header.row + 1 :]}
    return all(
        state_key(cell) in down for cell in rows[header.row].cells[header.side + 1 :] if cell
    )


def _is_in_doubt(rows: Sequence[Row], header: MatrixHeader | None) -> bool:
    """Whether a square whose top row is also its first column reads as well in both ways."""
    if header is None or header.row > 0:
        return False
    span = range(header.side, header.side + len(rows))
    cells = [[row.at(column) for column in span] for row in rows]
    corner, *labels = cells[0]
    if corner == "0":
        return all(_is_name(label) and len(label) > 1 for label in labels)
    if not NOTHING.fullmatch(corner) or any(row[i] != corner for i, row in enumerate(cells)):
        return False
    inner = [cell for i, row in enumerate(cells[1:]) for j, cell in enumerate(row[1:]) if i != j]
    if all(map(_NUMBER.fullmatch, labels)):
        is_small = len(labels) <= _MOST_DOUBTFUL_LABELS
        return is_small and "0" not in labels and all(map(_NUMBER.fullmatch, inner))
    return any(map(_is_greek, labels)) or not set(labels).isdisjoint(inner)


def _in_doubt(grid: Grid, top: Row) -> DeriveError:
    return DeriveError(
        "the first row and column could be the states' labels, or entries of the matrix",
        "If they are labels, write `state` in the corner. If not, add labels along the top and "
        "down the side.",
        grid.place(top),
    )


def read_bare_matrix(grid: Grid, matrix: BareMatrix, reader: TableReader) -> Listing:
    size = len(matrix.rows)
    states = [state_label(label) for label in matrix.labels]
    if not states:
        states = _numbered_states(grid, matrix, reader)
    cells = {
        (i, j): (row, matrix.start + j)
        for i, row in enumerate(matrix.rows)
        for j in range(size)
        if row.at(matrix.start + j)
    }
    try:
        return listing_of_cells(grid, states, cells, reader, zeros_may_be_gaps=True)
    except DeriveError as error:
        top = matrix.rows[0].cells[matrix.start + 1 :]
        side = tuple(row.at(matrix.start) for row in matrix.rows[1:])
        if not matrix.labels and not grid.is_bare and top == side and _count(top):
            raise DeriveError(
                [*_in_doubt(grid, matrix.rows[0]).problems, *error.problems]
            ) from None
        raise


def _numbered_states(grid: Grid, matrix: BareMatrix, reader: TableReader) -> list[str]:
    """The states that the model declares, or else numbers from 1, or from 0 if it names a 0."""
    size = len(matrix.rows)
    declared = reader.declared_states
    if len(declared) == size and not all(map(str.isdecimal, declared)):
        states = list(declared)
        cause = "the matrix has no labels, so its rows are the [states] in their order"
    else:
        first = 0 if "0" in (*reader.named_states, *declared) else 1
        states = [str(number) for number in range(first, first + size)]
        cause = f"the matrix has no labels, so its states are numbered {first} to {states[-1]}"
    remedy = "For other names, write them along the top and down the side."
    reader.warnings.append(Problem(cause, remedy, grid.place(matrix.rows[0])))
    return states
