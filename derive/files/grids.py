"""A table of text cells, whatever format it was read from."""

from __future__ import annotations

import re
from dataclasses import dataclass

from derive.places import Place

# An argument in LaTeX, with braces up to three deep.
BRACED = r"\{(?:[^{}]++|\{(?:[^{}]++|\{[^{}]*+\})*+\})*+\}"
# Bold, italic or code, in LaTeX or in Markdown.
_FACE = re.compile(
    rf"\\(?:textbf|emph|textit|underline|bfseries\s*)(?P<braced>{BRACED})"
    r"|\*{1,3}(?P<starred>[^*]+)\*{1,3}|`(?P<code>[^`]*)`"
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
    """A row of cells without their spaces, visible or not, and their type faces."""
    stripped = [cell.strip().strip("\u200b\ufeff") for cell in cells]
    return Row(line, tuple(map(_without_face, stripped)))


def _without_face(cell: str) -> str:
    face = _FACE.fullmatch(cell)
    if not face:
        return cell
    if face["braced"]:
        return face["braced"][1:-1]
    return face["starred"] or face["code"] or ""


def make_grid(path: str, rows: list[Row], sheet: str = "") -> Grid:
    return Grid(path, tuple(row for row in rows if any(row.cells)), sheet)
