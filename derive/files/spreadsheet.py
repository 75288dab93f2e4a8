"""The cells of an xlsx workbook as text."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from decimal import ROUND_HALF_UP, Context, Decimal
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import column_index_from_string

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, raised_by
from derive.files.grids import Grid, make_grid, make_row
from derive.files.text import read_bytes
from derive.places import Place

_MOST_UNPACKED_BYTES = 4 * limits.FILE_BYTES
# A faulty cell in a row with fewer entries is taken for a note, such as a date under a title.
_LEAST_CELLS_IN_A_TABLE_ROW = 3
_MERGED_DOWN_A_COLUMN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')
_NUMBER_FORMAT = re.compile(
    r"0(?:\.(?P<places>0*)(?P<optional_places>#*))?(?P<exponent>E[-+]0+)?(?P<percent>%)?",
    re.IGNORECASE,
)
# Enough for the largest float with its decimals.
_ROUNDING_DIGITS = 400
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
    problems = []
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
        for cell, source in zip(cells, sources, strict=True):
            fault = _fault(cell, source)
            if fault and _is_table_row(sources):
                place = Place(path, line, sheet=values.title, column=source.column - 1)
                problems.append(Problem(*fault, place))
        rows.append([_text(cell, displayed) for cell in cells])
    if problems:
        raise DeriveError(problems)
    _fill_merged(values, rows)
    return make_grid(
        str(path), [make_row(line, row) for line, row in enumerate(rows, 1)], values.title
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


def _is_table_row(cells: Any) -> bool:
    return sum(cell.value is not None for cell in cells) >= _LEAST_CELLS_IN_A_TABLE_ROW


def _fill_merged(sheet: Any, rows: list[list[str]]) -> None:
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


def _text(cell: Any, displayed: bool) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, CellRichText):
        return "".join(map(_with_scripts, value))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A spreadsheet shows 15 digits, and the rest of a float is the noise of its arithmetic.
    text = f"{value:.15g}"
    return _as_displayed(text, cell.number_format or "") if displayed else text


def _with_scripts(run: Any) -> str:
    """A run of rich text, in HTML's tags if it is raised or lowered."""
    font = getattr(run, "font", None)
    tag = _SCRIPT_TAGS.get(getattr(font, "vertAlign", ""))
    return f"<{tag}>{run}</{tag}>" if tag else str(run)


def _as_displayed(text: str, number_format: str) -> str:
    """A number rounded as a format such as `0.00%` shows it, if that fixes the decimals."""
    for_positive_numbers = number_format.split(";")[0]
    layout = _NUMBER_FORMAT.search(for_positive_numbers)
    if not layout or layout["optional_places"]:
        return text
    places = len(layout["places"] or "")
    number = Decimal(text).scaleb(2 if layout["percent"] else 0)
    if layout["exponent"]:
        return f"{Context(places + 1, ROUND_HALF_UP).plus(number):.{places}e}"
    last_place = Decimal(1).scaleb(-places)
    rounded = number.quantize(last_place, context=Context(_ROUNDING_DIGITS, ROUND_HALF_UP))
    return f"{rounded:f}{layout['percent'] or ''}"
