"""A table with a row for each transition, and columns for from, to and rate."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.errors import DeriveError, Problem
from derive.files.grids import Grid, Row
from derive.model.states.cells import check_units, rate_formulas
from derive.model.states.graph import Weight
from derive.model.states.listing import Listing
from derive.model.states.table_reader import HEADER_DEPTH, NOTHING, TOTAL, TableReader, state_label
from derive.notation.names import without_markup
from derive.places import Place

_FROM = r"(?:from|source|src|origin|start|current|present)(?: ?state)?|state from|i"
_TO = r"(?:to|target|dst|dest|destination|end|next|new)(?: ?state)?|state to|j"
_MOST_COLUMNS = 50
_LONGEST_HEADING = 80


class ListHeader(NamedTuple):
    """The position of the header's row, and of the three columns."""

    row: int
    source: int
    target: int
    rate: int


def list_header(grid: Grid, weight: Weight) -> ListHeader | None:
    for position, row in enumerate(grid.rows[:HEADER_DEPTH]):
        words = [_plain_words(cell) for cell in row.cells[:_MOST_COLUMNS]]
        columns = [
            [column for column, word in enumerate(words) if re.fullmatch(heading, word)]
            for heading in (_FROM, _TO, weight.heading)
        ]
        if not all(columns):
            continue
        if any(len(found) > 1 for found in columns):
            remedy = f"Keep one column each for from, to and {weight.noun}."
            raise DeriveError("two columns have the same meaning", remedy, grid.place(row))
        return ListHeader(position, *(found[0] for found in columns))
    return None


def _plain_words(heading: str) -> str:
    return re.sub(r"[\s_*:]+", " ", without_markup(heading[:_LONGEST_HEADING]).lower()).strip()


def read_list(grid: Grid, columns: ListHeader, reader: TableReader) -> Listing:
    header = grid.rows[columns.row]
    listed = _filled_rows(grid, columns)
    grid.check_cells(listed, (columns.source, columns.target, columns.rate))
    texts = dict.fromkeys(row.at(c) for row in listed for c in (columns.source, columns.target))
    labels = {text: state_label(text) for text in texts}
    rows = [row for row in listed if not NOTHING.fullmatch(row.at(columns.rate))]

    def place(entry: int) -> Place:
        return grid.place(rows[entry], columns.rate) if rows else Place(grid.path)

    unit_columns = [c for c, cell in enumerate(header.cells) if cell.lower() in ("unit", "units")]
    units = [row.at(column) for column in unit_columns for row in rows]
    check_units(header.at(columns.rate), units, grid.place(header), reader.warnings)
    rates = rate_formulas([row.at(columns.rate) for row in rows], place, reader.names)
    entries = [
        [labels[row.at(columns.source)], labels[row.at(columns.target)], rate]
        for row, rate in zip(rows, rates, strict=True)
    ]
    return Listing(entries, place, list(labels.values()))


def _filled_rows(grid: Grid, columns: ListHeader) -> list[Row]:
    """The rows below the header, without empty ones and repeats of the header."""
    header = grid.rows[columns.row]
    width = max(column for column, cell in enumerate(header.cells) if cell) + 1
    needed = (columns.source, columns.target, columns.rate)
    rows = []
    problems = []
    for row in grid.rows[columns.row + 1 :]:
        lacking = [column for column in needed if not row.at(column)]
        if any(row.cells[width:]):
            remedy = "Put a cell with a comma in quotes, or write decimals with a point."
            problems.append(
                Problem("the row has more cells than the header", remedy, grid.place(row))
            )
        elif row.cells == header.cells or _lists_no_transition(row, columns):
            continue
        elif lacking:
            cause = f"'{header.at(lacking[0])}' is missing"
            remedy = "Fill it in, or remove the row. A dash or 0 stands for no transition."
            problems.append(Problem(cause, remedy, grid.place(row, lacking[0])))
        else:
            rows.append(row)
    if problems:
        raise DeriveError(problems)
    return rows


def _lists_no_transition(row: Row, columns: ListHeader) -> bool:
    """A row with no states and no rate, or one of totals."""
    source, rate = row.at(columns.source), row.at(columns.rate)
    if row.at(columns.target):
        return False
    return bool(TOTAL.fullmatch(source) if source else NOTHING.fullmatch(rate))
