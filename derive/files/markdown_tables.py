"""The tables of a Markdown text."""

from __future__ import annotations

import re

from derive.files.grids import Grid, Row, make_grid, make_row

_RULE_ROW = re.compile(r"[\s|:]*-[-\s|:]*")


def markdown_grids(path: str, text: str) -> list[Grid]:
    """Runs of lines with pipes or tabs. PDF converters leave out the rule under the header."""
    grids: list[Grid] = []
    rows: list[Row] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        piped = re.split(r"(?<!\\)\|", line.strip())
        if len(piped) > 2 or (len(piped) == 2 and rows):
            cells = piped[not piped[0] : len(piped) - (not piped[-1])]
            if not (_RULE_ROW.fullmatch(line) and len(rows) == 1):
                rows.append(make_row(number, [cell.replace("\\|", "|") for cell in cells]))
        elif "\t" in line.lstrip("\t") or (line.startswith("\t") and rows):
            rows.append(make_row(number, line.split("\t")))
        elif rows:
            grids.append(make_grid(path, rows))
            rows = []
    return [grid for grid in grids if grid.rows]
