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

from derive import limits
from derive.errors import DeriveError, LimitError, Problem
from derive.files.text import read_bytes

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
                str(path),
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Only the second view shows a formula whose result was never stored.
            values, typed = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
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
            str(path),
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
                str(path),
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
                    Problem(
                        *fault, f"{path}:{line}: sheet '{values.title}': cell {source.coordinate}"
                    )
                )
        rows.append((line, [_text(cell, displayed) for cell in cells]))
    if problems:
        raise DeriveError(problems)
    return values.title, rows


def _text(cell: Any, displayed: bool) -> str:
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
