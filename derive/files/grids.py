"""A table of text cells, whatever format it was read from."""

from __future__ import annotations

import re
from dataclasses import dataclass

from derive.places import Place

BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_FACE = re.compile(
    rf"\\(?:textbf|emph|textit|underline|bfseries\s*)({BRACED})|\*{{1,3}}([^*]+)\*{{1,3}}|`([^`]*)`"
)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Grid:
    """Rows with their line numbers. Cells are stripped, and empty rows left out."""

    path: str
    rows: tuple[Row, ...]
    sheet: str = ""

    def place(self, row: Row, column: int | None = None) -> Place:
        return Place(self.path, row.line, sheet=self.sheet, column=column)


def make_row(line: int, cells: list[str]) -> Row:
    stripped = [cell.strip().strip("\u200b\ufeff") for cell in cells]
    faced = [
        m[1][1:-1] if (m := _FACE.fullmatch(c)) and m[1] else (m[2] or m[3] or "") if m else c
        for c in stripped
    ]
    return Row(line, tuple(faced))


def make_grid(path: str, rows: list[Row], sheet: str = "") -> Grid:
    return Grid(path, tuple(row for row in rows if any(row.cells)), sheet)
