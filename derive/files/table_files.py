"""The tables of a file, by the reader that its suffix calls for."""

from __future__ import annotations

import re
from pathlib import Path

from derive.errors import DeriveError, Problem
from derive.files.delimited import delimited_grid
from derive.files.grids import Grid, make_grid, make_row
from derive.files.latex_tables import TABULAR, tabular_grid
from derive.files.markdown_tables import markdown_grids
from derive.files.text import read_text
from derive.places import Place

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".md", ".markdown", ".tex")


def read_grids(path: Path, warnings: list[Problem], displayed: bool = False) -> list[Grid]:
    """Every table of a file. With `displayed`, a spreadsheet's numbers have the digits it shows."""
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        from derive.files.spreadsheet import read_sheets

        grids = [
            make_grid(str(path), [make_row(*row) for row in rows], name)
            for name, rows in read_sheets(path, displayed)
        ]
    elif suffix not in SUFFIXES:
        raise DeriveError(
            f"cannot read a table from a '{suffix}' file",
            "Save it as .csv, .tsv, .xlsx, .md or .tex.",
            Place(path),
        )
    else:
        text = read_text(path, warnings)
        if suffix == ".tex":
            text = re.sub(r"(?<!\\)%.*", "", text)
            grids = [
                tabular_grid(str(path), m[2], text.count("\n", 0, m.start(2)) + 1, m[1])
                for m in TABULAR.finditer(text)
            ]
        elif suffix in (".md", ".markdown"):
            grids = markdown_grids(str(path), text)
        else:
            grids = [delimited_grid(str(path), text)]
    if not any(grid.rows for grid in grids):
        raise DeriveError(
            "the file holds no table", "Put the table in it, or name another file.", Place(path)
        )
    return [grid for grid in grids if grid.rows]
