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
from derive.errors import DeriveError, LimitError, Problem
from derive.files.text import read_bytes
from derive.places import Place

Sheet = tuple[str, list[tuple[int, list[str]]]]


def read_sheets(path: Path, displayed: bool) -> list[Sheet]:
    data = read_bytes(path)
    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > 4 * limits.FILE_BYTES
        ):
            raise LimitError(
                f"the workbook unpacks to more than {4 * limits.FILE_BYTES:,} bytes",
                "Save the table as CSV.",
                Place(path),
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Only the second view shows a formula whose result was never stored.
            values, typed = (
                openpyxl.load_workbook(
                    io.BytesIO(data), read_only=True, data_only=stored, rich_text=True
                )
                for stored in (True, False)
            )
            return [
                _sheet(path, sheet, typed[sheet.title], displayed)
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            ]
    except DeriveError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise.
        raise DeriveError(
            f"this is not a readable workbook ({error})",
            "Save it again as .xlsx or .csv.",
            Place(path),
        ) from None


def _sheet(path: Path, values: Any, typed: Any, displayed: bool) -> Sheet:
    rows, problems, count = [], [], 0
    values.reset_dimensions()
    typed.reset_dimensions()
    for line, (cells, sources) in enumerate(
        zip(values.iter_rows(), typed.iter_rows(), strict=True), 1
    ):
        count += len(cells) + 1
        if count > limits.MATRIX_CELLS:
            raise LimitError(
                f"the sheet has more than {limits.MATRIX_CELLS:,} cells",
                "Write it as a from/to/rate list.",
                Place(path),
            )
        for cell, source in zip(cells, sources, strict=True):
            if cell.value is None and source.value is not None and source.value != "":
                fault = (
                    "the cell's formula has no stored result",
                    "Open the workbook and save it again, or type the value.",
                )
            elif cell.value is not None and cell.is_date:
                fault = (
                    "the cell holds a date, which is what a spreadsheet makes of 1/8",
                    "Format the cell as text, and type it again.",
                )
            else:
                continue
            if sum(other.value is not None for other in sources) > 2:
                problems.append(
                    Problem(*fault, Place(path, line, sheet=values.title, column=source.column - 1))
                )
        rows.append((line, [_text(cell, displayed) for cell in cells]))
    if problems:
        raise DeriveError(problems)
    _fill_merged(values, rows)
    return values.title, rows


def _fill_merged(sheet: Any, rows: list[tuple[int, list[str]]]) -> None:
    """Cells that are merged down a column all hold its text."""
    # openpyxl tells of merged cells only if it may hold the whole sheet in memory.
    with sheet._get_source() as source:
        ranges = re.findall(rb'mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"', source.read())
    filled: set[tuple[int, int]] = set()
    for letters, first, last in ranges:
        column = column_index_from_string(letters.decode()) - 1
        top, *below = rows[int(first) - 1 : int(last)] or [(0, [])]
        for line, cells in below if column < len(top[1]) else ():
            if (line, column) in filled:
                break
            filled.add((line, column))
            cells += [""] * (column + 1 - len(cells))
            cells[column] = top[1][column]


def _with_scripts(run: Any) -> str:
    level = getattr(getattr(run, "font", None), "vertAlign", None)
    return (
        f"<{level[:3]}>{run}</{level[:3]}>" if level in ("superscript", "subscript") else str(run)
    )


def _text(cell: Any, displayed: bool) -> str:
    if isinstance(cell.value, CellRichText):
        return "".join(map(_with_scripts, cell.value))
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return "" if cell.value is None else str(cell.value)
    # A spreadsheet shows 15 digits, and the rest of a float is the noise of its arithmetic.
    text = f"{cell.value:.15g}"
    layout = re.search(
        r"0(?:\.(0*)(#*))?(E[-+]0+)?(%)?", (cell.number_format or "").split(";")[0], re.IGNORECASE
    )
    if not displayed or not layout or layout[2]:
        return text
    places, number = len(layout[1] or ""), Decimal(text).scaleb(2 if layout[4] else 0)
    if layout[3]:
        return f"{Context(places + 1, ROUND_HALF_UP).plus(number):.{places}e}"
    return (
        f"{number.quantize(Decimal(1).scaleb(-places), context=Context(400, ROUND_HALF_UP)):f}"
        f"{layout[4] or ''}"
    )
