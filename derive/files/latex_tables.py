"""The cells of LaTeX's tabulars."""

from __future__ import annotations

import re

from derive.files.grids import BRACED, Grid, Row, make_grid, make_row
from derive.notation.arrays import split_cells, split_rows

_BEGIN = re.compile(r"\\begin\{(tabular[x*y]?|longtable|array)\}")
_RULES = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead)(?:\[[^][]*\])?"
    rf"|\\(?:c(?:midrule|line)(?:\([a-z]*\))?|label|caption|rowcolor|cellcolor|noalign|Xhline){BRACED}"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{BRACED}({BRACED})")
_MULTIROW = re.compile(rf"\\multirow\{{([^{{}}]*)\}}(?:\*|{BRACED})({BRACED})")
_COMMENT = re.compile(r"(?<!\\)%.*")
_MOST_ROW_DIGITS = 6


def latex_grids(path: str, text: str) -> list[Grid]:
    """Every tabular of a LaTeX text."""
    text = _COMMENT.sub("", text)
    grids = []
    never_closed = set()
    position = 0
    line = 1
    while begin := _BEGIN.search(text, position):
        environment = begin[1]
        line += text.count("\n", position, begin.end())
        position = begin.end()
        if environment in never_closed:
            continue
        end = text.find(rf"\end{{{environment}}}", position)
        if end < 0:
            never_closed.add(environment)
            continue
        body = text[position:end]
        grids.append(tabular_grid(path, body, line, environment))
        line += body.count("\n")
        position = end
    return grids


def tabular_grid(path: str, body: str, line: int, environment: str) -> Grid:
    """The cells of a tabular, whose `body` starts with its column specification."""
    start = _first_row_start(body, environment)
    line += body.count("\n", 0, start)
    rows: list[Row] = []
    tall_cells: dict[int, tuple[int, str]] = {}
    for _, typed in split_rows(body[start:]):
        text = _RULES.sub("", typed)
        leading_space = text.removesuffix(text.lstrip())
        cells = _cells(text, len(rows), tall_cells)
        rows.append(make_row(line + leading_space.count("\n"), cells))
        line += typed.count("\n")
    return make_grid(path, rows)


def _first_row_start(body: str, environment: str) -> int:
    """The position after the environment's width, placement and columns."""
    has_width = environment.endswith(("x", "*", "y")) and environment != "array"
    width = rf"\s*{BRACED}" if has_width else ""
    arguments = re.match(rf"{width}\s*+(?:\[\w*\])?\s*+{BRACED}", body)
    return arguments.end() if arguments else 0


def _cells(text: str, row: int, tall_cells: dict[int, tuple[int, str]]) -> list[str]:
    r"""The cells of a row. A `\multirow` fills the cells below it, and a `\multicolumn` its first.

    `tall_cells` is kept up to date with each column's last `\multirow`: its end, and its text.
    """
    cells: list[str] = []
    for _, typed in split_cells(text):
        column = len(cells)
        cell = _MULTIROW.sub(lambda multirow: multirow[2][1:-1], typed).strip()
        tall = _MULTIROW.search(typed)
        if tall and tall[1].isdecimal():
            tall_cells[column] = (row + int(tall[1][:_MOST_ROW_DIGITS]), cell)
        elif not cell and column in tall_cells:
            end, content = tall_cells[column]
            cell = content if row < end else ""
        if wide := _MULTICOLUMN.fullmatch(cell):
            cells.append(wide[2][1:-1])
            cells += [""] * (int(wide[1]) - 1)
        else:
            cells.append(cell)
    return [re.sub(r"\\[()]", "$", cell) for cell in cells]
