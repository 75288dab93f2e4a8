"""The cells of an xlsx workbook as text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import column_index_from_string

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, raised_by
from derive.files.grids import Grid, make_grid, make_row
from derive.files.number_formats import as_displayed
from derive.files.text import read_bytes
from derive.places import Place

_MOST_UNPACKED_BYTES = 4 * limits.FILE_BYTES
_MERGED_DOWN_A_COLUMN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')
# The text of a formula without a result, which must not pass for an empty cell.
_NO_RESULT = "=?"
_SCRIPT_TAGS = {"superscript": "sup", "subscript": "sub"}


def sheet_grids(path: Path, displayed: bool) -> list[Grid]:
    """The visible sheets. With `displayed`, numbers have the digits that their formats show."""
    data = read_bytes(path)
    try:
        _check_unpacked_size(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values = _workbook(data, stored_results=True)
            # Only this view shows a formula whose result was never stored.
            typed = _workbook(data, stored_results=False)
            return [
                _grid(path, sheet, typed[sheet.title], displayed)
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            ]
    except DeriveError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise.
        if not raised_by(error, "openpyxl", "zipfile"):
            raise
        raise DeriveError(
            f"this is not a readable workbook ({error})",
            "Save it again as .xlsx or .csv.",
            Place(path),
        ) from None


def _check_unpacked_size(path: Path, data: bytes) -> None:
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(entry.file_size for entry in entries) > _MOST_UNPACKED_BYTES:
        raise LimitError(
            f"the workbook unpacks to more than {_MOST_UNPACKED_BYTES:,} bytes",
            "Save the table as CSV.",
            Place(path),
        )


def _workbook(data: bytes, stored_results: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=stored_results, rich_text=True
    )


def _grid(path: Path, values: Any, typed: Any, displayed: bool) -> Grid:
    """One sheet, from its two views."""
    # Some programs record a wrong size for the sheet.
    values.reset_dimensions()
    typed.reset_dimensions()
    rows = []
    faults: dict[tuple[int, int], Problem] = {}
    doubts = {}
    cells_read = 0
    both_views = zip(values.iter_rows(), typed.iter_rows(), strict=True)
    for line, (cells, sources) in enumerate(both_views, 1):
        cells_read += len(cells) + 1  # Empty rows count too.
        if cells_read > limits.MATRIX_CELLS:
            raise LimitError(
                f"the sheet has more than {limits.MATRIX_CELLS:,} cells",
                "Write it as a from/to/rate list.",
                Place(path),
            )
        texts = []
        for column, (cell, source) in enumerate(zip(cells, sources, strict=True)):
            text = _text(cell)
            if fault := _fault(cell, source):
                faults[line, column] = Problem(
                    *fault, Place(path, line, None, values.title, column)
                )
                text = text or _NO_RESULT
            elif displayed and _is_number(cell.value):
                shown = as_displayed(Decimal(text), cell.number_format or "")
                if shown is None:
                    place = Place(path, line, None, values.title, column)
                    doubts[line, column] = _unread_format(cell.number_format, place)
                else:
                    text = shown
            texts.append(text)
        rows.append(texts)
    _fill_merged(values, rows, faults)
    numbered = [make_row(line, row) for line, row in enumerate(rows, 1)]
    return replace(make_grid(str(path), numbered, values.title), faults=faults, doubts=doubts)


def _unread_format(code: str, place: Place) -> Problem:
    return Problem(
        f"the format '{code}' does not say which digits count, so all that are stored do",
        "Give the cell a format such as 0.0000.",
        place,
    )


def _fault(cell: Any, source: Any) -> tuple[str, str] | None:
    """The cause and the remedy, if a cell does not hold what was typed into it."""
    if cell.value is None and source.value not in (None, ""):
        return (
            "the cell's formula has no stored result",
            "Open the workbook and save it again, or type the value.",
        )
    if cell.value is not None and cell.is_date:
        return (
            "the cell holds a date, which is what a spreadsheet makes of 1/8",
            "Format the cell as text, and type it again.",
        )
    return None


def _fill_merged(sheet: Any, rows: list[list[str]], faults: dict[tuple[int, int], Problem]) -> None:
    """Cells that are merged down a column all hold its text."""
    # openpyxl tells of merged cells only if it may hold the whole sheet in memory.
    with sheet._get_source() as source:
        ranges = _MERGED_DOWN_A_COLUMN.findall(source.read())
    filled: set[tuple[int, int]] = set()
    for letters, first, last in ranges:
        column = column_index_from_string(letters.decode()) - 1
        merged = rows[int(first) - 1 : int(last)]
        if not merged or column >= len(merged[0]):
            continue
        for line, cells in enumerate(merged[1:], int(first) + 1):
            if (line, column) in filled:  # Ranges overlap only in a damaged file.
                break
            filled.add((line, column))
            cells += [""] * (column + 1 - len(cells))
            cells[column] = merged[0][column]
            if fault := faults.get((int(first), column)):
                faults[line, column] = fault


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, CellRichText):
        return "".join(map(_with_scripts, value))
    # A spreadsheet shows 15 digits, and the rest of a float is the noise of its arithmetic.
    return f"{value:.15g}" if _is_number(value) else str(value)


def _with_scripts(run: Any) -> str:
    """A run of rich text, in HTML's tags if it is raised or lowered."""
    font = getattr(run, "font", None)
    tag = _SCRIPT_TAGS.get(getattr(font, "vertAlign", ""))
    return f"<{tag}>{run}</{tag}>" if tag else str(run)
