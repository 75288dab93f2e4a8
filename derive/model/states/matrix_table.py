"""A table with the same states along its top and down its side."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from derive.errors import DeriveError, Problem, suggest
from derive.files.grids import Grid, Row
from derive.model.states.cells import rate_formulas
from derive.model.states.listing import Listing
from derive.model.states.matrix import Pair, matrix_listing
from derive.model.states.names import state_key
from derive.model.states.table_reader import HEADER_DEPTH, NOTHING, TOTAL, TableReader, state_label
from derive.places import Place

# The rows' labels stand in one of this many first columns.
_LABEL_COLUMNS = 4
_REMARKS = re.compile(r"(?:note|comment|remark|description)s?", re.IGNORECASE)
# R and NumPy cannot leave a cell empty, so they write these.
_NOT_A_NUMBER = ("na", "nan")


class MatrixHeader(NamedTuple):
    """The position of the header's row, and of the column with the rows' labels.

    Where the header `lacks_corner`, each of its labels stands one cell left of its column.
    """

    row: int
    side: int
    lacks_corner: bool
    labels_come_last: bool = False

    def entry_columns(self, width: int) -> range:
        return (
            range(min(self.side, width)) if self.labels_come_last else range(self.side + 1, width)
        )


def matrix_header(grid: Grid) -> MatrixHeader | None:
    for position, row in enumerate(grid.rows[:HEADER_DEPTH]):
        body = grid.rows[position + 1 :]
        for side in range(_LABEL_COLUMNS):
            down = {state_key(other.at(side)) for other in body if other.at(side)}
            across = {state_key(cell) for cell in row.cells[side + 1 :] if cell}
            if _are_the_same_states(across, down):
                starts_with_state = bool(row.at(0)) and state_key(row.at(0)) in down - across
                return MatrixHeader(position, side, side == 0 and starts_with_state)
        last = len(row.cells) - 1
        across = set(map(state_key, row.cells[:last]))
        if len(body) == last > 1 and across == {state_key(other.at(last)) for other in body}:
            return MatrixHeader(position, last, lacks_corner=False, labels_come_last=True)
    return None


def _are_the_same_states(across: set[str], down: set[str]) -> bool:
    """Most labels must match, and not all, so that a misspelt one gets an error of its own."""
    if len(across) < 2 or len(down) > 2 * len(across):
        return False
    needed = 1 if len(across) == 2 else len(across) // 2 + 1
    return len(across & down) >= needed


def read_matrix(grid: Grid, corner: MatrixHeader, reader: TableReader) -> Listing:
    header = grid.rows[corner.row]
    shift = int(corner.lacks_corner)
    columns = corner.entry_columns(len(header.cells) + shift)
    headings = {c: cell for c, cell in enumerate(header.cells, shift) if c in columns and cell}
    down = {row.at(corner.side) for row in grid.rows[corner.row + 1 :]}
    asides = {
        column
        for column, cell in headings.items()
        if cell not in down and (TOTAL.fullmatch(cell) or _REMARKS.fullmatch(cell))
    }
    labels = {c: state_label(cell) for c, cell in headings.items() if c not in asides}
    grid.check_cells([header], labels)
    states = list(labels.values())
    problems: list[Problem] = []
    rows = _rows_by_state(grid, corner, states, problems)
    state_of = {column: state for state, column in enumerate(labels)}
    found: dict[tuple[int, int], tuple[Row, int]] = {}
    for source, row in rows.items():
        for column in corner.entry_columns(len(row.cells)):
            cell = row.cells[column]
            if not cell or column in asides:
                continue
            if column in state_of:
                found[source, state_of[column]] = (row, column)
            elif not NOTHING.fullmatch(cell):
                remedy = "Name the column. Write decimals with a point."
                cause = f"'{cell}' stands under no state"
                problems.append(Problem(cause, remedy, grid.place(row, column)))
    if problems:
        raise DeriveError(problems)
    _check_no_sums(grid, header, states, found)

    title = header.at(corner.side).lower()
    says_transposed = bool(re.match(r"to\W+from", title)) and "/" not in title
    return listing_of_cells(grid, states, found, reader, says_transposed)


def _check_no_sums(grid: Grid, header: Row, states: Sequence[str], cells: Collection[Pair]) -> None:
    """A last state called Total, with an entry in every row, is more likely a margin of sums."""
    last = len(states) - 1
    if (
        last > 1
        and TOTAL.fullmatch(states[last])
        and all((i, last) in cells for i, _ in cells if i != last)
    ):
        raise DeriveError(
            f"'{states[last]}' could be a state, or hold the sums of the rows and columns",
            "Remove the sums, or rename the state.",
            grid.place(header),
        )


def listing_of_cells(
    grid: Grid,
    states: Sequence[str],
    cells: Mapping[Pair, tuple[Row, int]],
    reader: TableReader,
    transposed: bool = False,
    zeros_may_be_gaps: bool = False,
) -> Listing:
    """The transitions in the cells of a matrix, each given by its row and column in the grid.

    With `zeros_may_be_gaps`, a diagonal of zeros alone may stand for one that is left out.
    """
    if grid.faults:
        rows = [row for row, _ in cells.values()]
        grid.check_cells(rows, {column for _, column in cells.values()})
    texts = {pair: row.cells[column] for pair, (row, column) in cells.items()}
    diagonal = [text for (i, j), text in texts.items() if i == j]
    has_gaps = zeros_may_be_gaps and all(map(NOTHING.fullmatch, diagonal))
    zeros_count = bool(reader.weight.row_sum) and not has_gaps
    pairs = [
        (i, j) for (i, j), text in texts.items() if not _is_left_out(text, i == j, zeros_count)
    ]

    def place(pair: Pair) -> Place:
        return grid.place(*cells[pair])

    formulas = rate_formulas([texts[p] for p in pairs], lambda k: place(pairs[k]), reader.names)
    entries = dict(zip(pairs, formulas, strict=True))
    return matrix_listing(states, entries, place, reader, transposed)


def _is_left_out(cell: str, is_diagonal: bool, zeros_count: bool) -> bool:
    """Where a row must not sum to zero, a 0 on the diagonal says something, and is checked."""
    if is_diagonal and cell.lower() in _NOT_A_NUMBER:
        return True
    if is_diagonal and zeros_count and "0" in cell:
        return False
    return bool(NOTHING.fullmatch(cell))


def _rows_by_state(
    grid: Grid, corner: MatrixHeader, states: Sequence[str], problems: list[Problem]
) -> dict[int, Row]:
    """The row of each state that heads a column. What does not fit is added to `problems`."""
    header_place = grid.place(grid.rows[corner.row])
    index = {state_key(label): state for state, label in enumerate(states)}
    if len(index) < len(states):
        problems.append(Problem("a state heads two columns", "Name each state once.", header_place))
    rows: dict[int, Row] = {}
    for row in grid.rows[corner.row + 1 :]:
        label = row.at(corner.side)
        state = index.get(state_key(label))
        if state in rows:
            place = grid.place(row, corner.side)
            problems.append(Problem(f"the row '{label}' stands twice", "Keep one.", place))
        elif state is not None:
            rows[state] = row
        elif TOTAL.fullmatch(label) or all(map(NOTHING.fullmatch, row.cells)):
            continue
        # Above and below the matrix, a row with nothing but a label is a note.
        elif any(row.cells[corner.side + 1 :]) or 0 < len(rows) < len(states):
            remedy = suggest(label, states, "columns")
            place = grid.place(row, corner.side)
            problems.append(Problem(f"the row '{label}' has no column", remedy, place))
    for state, label in enumerate(states):
        if state not in rows:
            remedy = "Add its row, even if it is empty."
            problems.append(Problem(f"the state {label} has no row", remedy, header_place))
    return rows
