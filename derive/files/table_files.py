"""The tables of a file, by the reader that its suffix calls for."""

from __future__ import annotations

from pathlib import Path

from derive.errors import DeriveError, Problem
from derive.files.delimited import delimited_grid
from derive.files.grids import Grid
from derive.files.latex_tables import latex_grids
from derive.files.markdown_tables import markdown_grids
from derive.files.text import read_text
from derive.places import Place

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".md", ".markdown", ".tex")


def read_grids(path: Path, warnings: list[Problem], displayed: bool = False) -> list[Grid]:
    """Every table of a file. With `displayed`, a spreadsheet's numbers have the digits it shows."""
    grids = [grid for grid in _all_grids(path, warnings, displayed) if grid.rows]
    if not grids:
        raise DeriveError(
            "the file holds no table", "Put the table in it, or name another file.", Place(path)
        )
    return grids


def _all_grids(path: Path, warnings: list[Problem], displayed: bool) -> list[Grid]:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise DeriveError(
            f"cannot read a table from a '{suffix}' file",
            "Save it as .csv, .tsv, .xlsx, .md or .tex.",
            Place(path),
        )
    if suffix in (".xlsx", ".xlsm"):
        from derive.files.spreadsheet import sheet_grids  # openpyxl is slow to import.

        return sheet_grids(path, displayed)
    text = read_text(path, warnings)
    if suffix == ".tex":
        return latex_grids(str(path), text)
    if suffix in (".md", ".markdown"):
        return markdown_grids(str(path), text)
    return [delimited_grid(str(path), text)]
