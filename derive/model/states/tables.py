"""The transitions in a table: a from/to/rate list, or a square matrix."""

from __future__ import annotations

import re
from pathlib import Path

from derive.errors import DeriveError, Problem, suggest
from derive.files.grids import Grid, Row
from derive.files.table_files import read_grids
from derive.model.states.cells import check_units, rate_formulas
from derive.model.states.listing import Listing
from derive.model.states.matrix import matrix_listing
from derive.model.states.names import shown_name, state_key
from derive.notation.names import Names, without_markup
from derive.places import Place

_HEADINGS = {
    "from": re.compile(
        r"(?:from|source|src|origin|start|current|present)(?: ?state)?|state from|i"
    ),
    "to": re.compile(r"(?:to|target|dst|dest|destination|end|next|new)(?: ?state)?|state to|j"),
    "rate": re.compile(r"(?:transition ?)?(?:rates?|intensity)(?: ?[(\[/].*| per .*)?|q ?i ?j"),
}
_NOTHING = re.compile(
    r"[$\s]*(?:[-−–—‒.·]*|0+(?:[.,]0*)?|\\(?:cdot|textendash|textemdash)|\\text\{-+\})[$\s]*"
)
_HEADER_DEPTH = 12


def read_listing(
    path: Path, warnings: list[Problem], names: Names, lets: dict[str, str] | None = None
) -> Listing:
    grids = read_grids(path, warnings)
    found = [grid for grid in grids if is_rate_table(grid)]
    if len(found) > 1:
        places = ", ".join(grid.sheet or f"line {grid.rows[0].line}" for grid in found[:6])
        raise DeriveError(
            f"the file has {len(found)} transition tables ({places})",
            "Keep one table in a file.",
            Place(path),
        )
    return listing_of(found[0] if found else grids[0], warnings, names, lets)


def is_rate_table(grid: Grid) -> bool:
    return _list_header(grid) is not None or _matrix_header(grid) is not None


def listing_of(
    grid: Grid, warnings: list[Problem], names: Names, lets: dict[str, str] | None = None
) -> Listing:
    if header := _list_header(grid):
        return _from_list(grid, *header, warnings, names)
    if corner := _matrix_header(grid):
        return _from_matrix(grid, *corner, warnings, names, lets or {})
    remedy = (
        "Head the columns from, to and rate, or name the same states along the top and down the "
        "side."
    )
    raise DeriveError(
        "this is neither a from/to/rate list nor a square matrix of rates",
        remedy,
        grid.place(grid.rows[0]),
    )


def _list_header(grid: Grid) -> tuple[int, list[int]] | None:
    for position, row in enumerate(grid.rows[:_HEADER_DEPTH]):
        words = [
            re.sub(r"[\s_*:]+", " ", without_markup(cell[:80]).lower()).strip()
            for cell in row.cells[:50]
        ]
        columns = [
            [c for c, word in enumerate(words) if heading.fullmatch(word)]
            for heading in _HEADINGS.values()
        ]
        if all(columns):
            if any(len(found) > 1 for found in columns):
                raise DeriveError(
                    "two columns have the same meaning",
                    "Keep one column each for from, to and rate.",
                    grid.place(row),
                )
            return position, [found[0] for found in columns]
    return None


def _matrix_header(grid: Grid) -> tuple[int, int, int] | None:
    """The header's row, the column of the row labels, and how far the header is shifted left."""
    for position, row in enumerate(grid.rows[:_HEADER_DEPTH]):
        body = [r for r in grid.rows[position + 1 :] if any(r.cells)]
        for side in range(4):
            labels = {state_key(r.at(side)) for r in body if r.at(side)}
            across = {state_key(cell) for cell in row.cells[side + 1 :] if cell}
            if (
                len(across) > 1
                and len(across & labels) > len(across) / 2 - (len(across) == 2) / 2
                and len(labels) <= 2 * len(across)
            ):
                lacks_corner = (
                    side == 0 and bool(row.at(0)) and state_key(row.at(0)) in labels - across
                )
                return position, side, int(lacks_corner)
    return None


def _label(text: str) -> str:
    key = state_key(text)
    return key if re.fullmatch(r"S\d+", key) else shown_name(text, key)


def _from_list(
    grid: Grid, position: int, columns: list[int], warnings: list[Problem], names: Names
) -> Listing:
    header = grid.rows[position]
    width = max(c for c, cell in enumerate(header.cells) if cell) + 1
    rows: list[Row] = []
    states: dict[str, None] = {}
    problems = []
    for row in grid.rows[position + 1 :]:
        source, target, rate = (row.at(c) for c in columns)
        if any(row.cells[width:]):
            problems.append(
                Problem(
                    "the row has more cells than the header",
                    "Put a cell with a comma in quotes, or write decimals with a point.",
                    grid.place(row),
                )
            )
        elif row.cells == header.cells or not (source or target or rate):
            continue
        elif not (source and target and rate):
            lacking = next(c for c in columns if not row.at(c))
            problems.append(
                Problem(
                    f"'{header.at(lacking)}' is missing",
                    "Fill it in, or remove the row. A dash or 0 stands for no transition.",
                    grid.place(row, lacking),
                )
            )
        else:
            states[source] = states[target] = None
            if not _NOTHING.fullmatch(rate):
                rows.append(row)
    if problems:
        raise DeriveError(problems)

    def place(number: int) -> Place:
        return grid.place(rows[number], columns[2]) if rows else Place(grid.path)

    labels = {text: _label(text) for text in states}
    units = [c for c, cell in enumerate(header.cells) if re.fullmatch(r"(?i:units?)", cell)]
    listed = [row.at(c) for c in units for row in rows]
    check_units(header.at(columns[2]), listed, grid.place(header), warnings)
    rates = rate_formulas([row.at(columns[2]) for row in rows], place, names)
    entries = [
        [labels[row.at(columns[0])], labels[row.at(columns[1])], rate]
        for row, rate in zip(rows, rates, strict=True)
    ]
    return Listing(entries, place, list(labels.values()))


def _from_matrix(
    grid: Grid,
    position: int,
    side: int,
    shift: int,
    warnings: list[Problem],
    names: Names,
    lets: dict[str, str],
) -> Listing:
    header = grid.rows[position]
    across = {
        c + shift: _label(cell) for c, cell in enumerate(header.cells) if c + shift > side and cell
    }
    index = {state_key(label): i for i, label in enumerate(across.values())}
    states, column_index = list(across.values()), {column: i for i, column in enumerate(across)}
    problems = (
        [Problem("a state heads two columns", "Name each state once.", grid.place(header))]
        if len(index) < len(across)
        else []
    )
    cells: dict[tuple[int, int], str] = {}
    places: dict[tuple[int, int], tuple[Row, int]] = {}
    seen: set[int] = set()
    for row in grid.rows[position + 1 :]:
        i = index.get(state_key(row.at(side)))
        if i is None and not any(row.cells[side + 1 :]) and len(seen) in (0, len(states)):
            continue  # A note above or below the matrix.
        if i is None or i in seen:
            cause = f"the row '{row.at(side)}' " + (
                "has no column" if i is None else "stands twice"
            )
            problems.append(
                Problem(
                    cause,
                    suggest(row.at(side), states, "columns") if i is None else "Keep one.",
                    grid.place(row, side),
                )
            )
            continue
        seen.add(i)
        for column in range(side + 1, len(row.cells)):
            if row.cells[column] and not _NOTHING.fullmatch(row.cells[column]):
                if column in across:
                    cells[i, column_index[column]], places[i, column_index[column]] = (
                        row.cells[column],
                        (row, column),
                    )
                else:
                    problems.append(
                        Problem(
                            f"'{row.cells[column]}' stands under no state",
                            "Name the column. Write decimals with a point.",
                            grid.place(row, column),
                        )
                    )
    problems += [
        Problem(
            f"the state {state} has no row", "Add its row, even if it is empty.", grid.place(header)
        )
        for i, state in enumerate(states)
        if i not in seen
    ]
    if problems:
        raise DeriveError(problems)
    pairs = list(cells)
    cells = dict(
        zip(
            pairs,
            rate_formulas(list(cells.values()), lambda k: grid.place(*places[pairs[k]]), names),
            strict=True,
        )
    )
    says_transposed = bool(
        re.match(r"to\W+from", header.at(side).lower())
    ) and "/" not in header.at(side)
    return matrix_listing(
        states,
        cells,
        lambda pair: grid.place(*places[pair]),
        warnings,
        names,
        lets,
        says_transposed,
    )
