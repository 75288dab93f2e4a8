"""The cells of LaTeX's tabulars."""

from __future__ import annotations

import re

from derive.files.grids import BRACED, Grid, Row, make_grid, make_row
from derive.notation.arrays import split_cells, split_rows

TABULAR = re.compile(r"\\begin\{(tabular[x*y]?|longtable|array)\}(.*?)\\end\{\1\}", re.DOTALL)


_RULES = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead)(?:\[[^\]]*\])?"
    rf"|\\(?:c(?:midrule|line)(?:\([a-z]*\))?|label|caption|rowcolor|cellcolor|noalign|Xhline){BRACED}"
)


_MULTICOLUMN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{BRACED}({BRACED})")


_MULTIROW = re.compile(rf"\\multirow\{{([^{{}}]*)\}}(?:\*|{BRACED})({BRACED})")


def tabular_grid(path: str, body: str, line: int, environment: str) -> Grid:
    """The cells of a tabular, whose `body` starts with its column specification."""
    width = rf"\s*{BRACED}" if environment[-1] in "x*y" and environment != "array" else ""
    head = re.match(rf"{width}\s*(?:\[\w*\])?\s*{BRACED}", body)
    position = head.end() if head else 0
    line += body.count("\n", 0, position)
    rows: list[Row] = []
    # For each column, the row until which a \multirow fills it, and its text.
    merged: dict[int, tuple[int, str]] = {}
    for _, raw in split_rows(body[position:]):
        text = _RULES.sub("", raw)
        cells: list[str] = []
        for _, cell in split_cells(text):
            tall = _MULTIROW.search(cell)
            cell = _MULTIROW.sub(lambda m: m[2][1:-1], cell).strip()
            if tall and tall[1].isdecimal():
                merged[len(cells)] = (len(rows) + int(tall[1][:6]), cell)
            elif not cell and len(rows) < merged.get(len(cells), (0,))[0]:
                cell = merged[len(cells)][1]
            spanning = _MULTICOLUMN.fullmatch(cell)
            cells += [spanning[2][1:-1], *[""] * (int(spanning[1]) - 1)] if spanning else [cell]
        rows.append(
            make_row(
                line + text[: len(text) - len(text.lstrip())].count("\n"),
                [re.sub(r"\\[()]", "$", c) for c in cells],
            )
        )
        line += raw.count("\n")
    return make_grid(path, rows)
