"""Printed numbers, alone and in tables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath

from derive.audit.causes import Observation, find_cause
from derive.audit.claims import BestClaim, NumberClaim, TableClaim
from derive.audit.context import Context
from derive.audit.results import Cell, Edit, Result
from derive.errors import DeriveError, UndefinedError, counted
from derive.files.grids import SUFFIXES, has_decimal_commas, read_grids
from derive.model.exhibits import Axis
from derive.model.parameters import read_value
from derive.model.queries import Query
from derive.model.values import read_axis
from derive.notation.numerals import Numeral, decimal_text, exact_text, read_numeral
from derive.notation.tree import Expr
from derive.solve.evaluation import evaluate

Point = dict[str, Fraction]
_MISSING = re.compile(r"[-–—\s]*|n/?a", re.IGNORECASE)
_INFINITE = re.compile(r"\$?(?:inf(?:inity|inite)?|∞|\\infty)\$?", re.IGNORECASE)
_NOISE = Fraction(1, 10**14)


def _numeral(text: str) -> Numeral | None:
    """A fraction or a power claims to be exact, so it has no last digit."""
    try:
        return read_numeral(text) or Numeral(text, read_value(text.strip("$ ")), Fraction(0), 15)
    except DeriveError:
        return None


def _right(
    context: Context, measure: Expr, point: Point, digits: int
) -> tuple[Fraction | None, Fraction]:
    """The value, None if it is infinite, and how far it may be off."""
    found = evaluate(context.solver, measure, point, None if digits <= 10 else digits + 5)
    if isinstance(found.value, Fraction):
        return found.value, Fraction(0)
    if mpmath.isinf(found.value) or abs(found.value) > mpmath.mpf(10) ** 5000:
        return None, Fraction(0)
    value = (
        read_value(found.value)
        if abs(found.value) > mpmath.mpf(10) ** -5000
        else Fraction(1, 10**5000) * int(mpmath.sign(found.value))
    )
    return value, abs(value) / 10 ** (found.digits - 1)


def _cell(
    context: Context, measure: Expr, point: Point, shown: Mapping[str, str], text: str
) -> Cell:
    numeral = None if _MISSING.fullmatch(text) else _numeral(text)
    try:
        right, slack = _right(context, measure, point, numeral.digits if numeral else 6)
    except UndefinedError:
        return Cell(
            shown, text, "undefined", "missing" if _MISSING.fullmatch(text) else "disagrees"
        )
    if right is None or _INFINITE.fullmatch(text.strip()):
        agrees = right is None and _INFINITE.fullmatch(text.strip())
        return Cell(
            shown,
            text,
            "inf" if right is None else decimal_text(right, 6),
            "agrees" if agrees else "missing" if _MISSING.fullmatch(text) else "disagrees",
        )
    if numeral is None:
        return Cell(
            shown,
            text,
            decimal_text(right, 6),
            "missing" if _MISSING.fullmatch(text) else "unreadable",
        )
    if not numeral.unit:
        return Cell(
            shown,
            text,
            exact_text(right) if not slack and right.denominator < 10**40 else decimal_text(right),
            "agrees" if abs(right - numeral.value) <= slack else "disagrees",
        )
    slack += abs(right) * _NOISE if numeral.digits >= 15 else 0
    rounded = abs(right - numeral.value) <= numeral.unit / 2 + slack
    cut = (
        right * numeral.value >= 0
        and 0 <= abs(right) - abs(numeral.value) < numeral.unit - slack
        and numeral.value != 0
    )
    written = (
        numeral.written_like(right)
        if abs(right) >= numeral.unit or rounded
        else decimal_text(right, 3)
    )
    return Cell(
        shown,
        text,
        numeral.written_like(right, 2) if cut and not rounded else written,
        "agrees" if rounded else "cut off" if cut else "disagrees",
    )


def _is_probability(measure: Expr) -> bool:
    return (
        isinstance(measure, Query)
        and not measure.by
        and not measure.transformed
        and (
            measure.kind in ("cdf", "survival")
            or (measure.kind in ("share", "at", "surviving") and not measure.subject)
        )
    )


def _verdict(
    context: Context, claim: NumberClaim | TableClaim, axes: Sequence[Axis], texts: Sequence[str]
) -> Result:
    measure, base = context.solver.measure(claim.of), context.values(claim)
    points = grid_of(axes)
    cells = [
        _cell(context, measure, base | point, {n: exact_text(v) for n, v in point.items()}, text)
        for point, text in zip(points, texts, strict=True)
    ]
    wrong, unreadable, cut, missing = (
        [cell for cell in cells if cell.status == status]
        for status in ("disagrees", "unreadable", "cut off", "missing")
    )
    count = len(cells) - len(missing)
    if unreadable and not wrong:
        return Result("unreadable", f"'{unreadable[0].printed}' is not a number.", cells=cells)
    if not count:
        return Result("undecided", "No cell holds a number.", cells=cells)
    if not wrong:
        note = (
            ""
            if not cut
            else "; cut off and not rounded"
            if count == 1
            else f"; {len(cut)} cut off and not rounded"
        )
        return Result(
            "agrees",
            method=(
                "the right value at its printed digits"
                if count == 1
                else f"all {count} cells are right at their printed digits"
            )
            + note
            + (f"; {len(missing)} missing" if missing else ""),
            cells=cells,
        )
    first = wrong[0]
    at = ", ".join(f"{name} = {value}" for name, value in first.at.items())
    explanation = (
        f"{len(wrong)} of {counted(count, 'cell')} disagree{'s' * (len(wrong) == 1)}: at {at}, "
        if axes
        else ""
    )
    explanation += f"{first.printed} is printed, and the model gives {first.right}."
    observations = [
        Observation(base | point, n, cell.status == "disagrees")
        for point, cell in zip(points, cells, strict=True)
        if (n := _numeral(cell.printed)) and cell.status != "missing"
    ]
    if _is_probability(measure) and (
        impossible := next((o for o in observations if not 0 <= o.printed.value <= 1), None)
    ):
        explanation += f" A probability of {impossible.printed.text} is impossible."
    explanation += f" {counted(len(unreadable), 'cell')} could not be read." if unreadable else ""
    edits = (
        [Edit(first.printed, first.right, "wrong number", span=(0, len(first.printed)))]
        if not axes
        else []
    )
    return Result(
        "disagrees",
        explanation,
        cells=cells,
        cause=find_cause(context, measure, axes, observations),
        edits=edits,
        corrected="" if axes else first.right,
    )


def check_number(context: Context, claim: NumberClaim) -> Result:
    return _verdict(context, claim, [], [claim.printed])


def axes_of(context: Context, claim: TableClaim | BestClaim) -> list[Axis]:
    axes = [
        read_axis(context.model, name, values, 2)
        for given in (claim.rows, claim.columns)
        for name, values in (given or {}).items()
    ]
    if any(axis.count for axis in axes) or len({axis.name for axis in axes}) < len(axes):
        raise DeriveError(
            "rows and columns each list the values of one parameter",
            'Write rows = { lambda = ["0.1", "0.2"] }.',
        )
    return axes


def grid_of(axes: Sequence[Axis]) -> list[Point]:
    points: list[Point] = [{}]
    for axis in axes:
        points = [{**point, axis.name: value} for point in points for value in axis.values]
    return points


def check_table(context: Context, claim: TableClaim) -> Result:
    axes = axes_of(context, claim)
    if not axes:
        raise DeriveError(
            "a table needs rows or columns", 'Write rows = { lambda = ["0.1", "0.2"] }.'
        )
    rows: Any = claim.printed
    if isinstance(rows, str):
        rows = _from_file(context, claim, axes)
    rows = [row if isinstance(row, list) else [row] for row in rows]
    texts = [cell for row in rows for cell in row]
    if (
        len(texts) != len(grid_of(axes))
        or any(isinstance(cell, list) for cell in texts)
        or (len(axes) == 2 and any(len(row) != len(axes[1]) for row in rows))
    ):
        shape = (
            f"{counted(len(axes[0]), 'row')} of {counted(len(axes[1]), 'cell')}"
            if len(axes) == 2
            else counted(len(axes[0]), "cell")
        )
        raise DeriveError(
            f"the printed table does not have {shape}", 'Write "" for a missing cell.'
        )
    return _verdict(context, claim, axes, texts)


def _from_file(context: Context, claim: TableClaim, axes: Sequence[Axis]) -> list[list[str]]:
    """The cells of a file, which may also hold a title, a header and the rows' own values."""
    path = context.claims.document.beside(claim.printed)
    if Path(claim.printed).suffix.lower() not in SUFFIXES:
        raise DeriveError(
            "printed is a list of cells, or the path of a table",
            'Write printed = ["0.99", "0.98"].',
        )
    grid = read_grids(path, context.claims.document.warnings, displayed=True)[0]
    rows = [list(row.cells) for row in grid.rows]
    if has_decimal_commas([cell for row in rows for cell in row]):
        rows = [[re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in row] for row in rows]
    width = len(axes[1]) if len(axes) == 2 else 1
    values = [[found.value if (found := _numeral(cell)) else None for cell in row] for row in rows]
    if len(axes) == 1 and len(rows[-1]) >= len(axes[0]) > 2 and len(rows) < len(axes[0]):
        rows, values = (list(map(list, zip(*table[-2:], strict=False))) for table in (rows, values))
    labelled = {
        row_values[0]: row[1:] for row, row_values in zip(rows, values, strict=True) if len(row) > 1
    }
    if all(value in labelled for value in axes[0].values) and max(map(len, rows)) > width:
        body, start = [labelled[value] for value in axes[0].values], 1
    else:
        body, start = (
            [
                row
                for row, row_values in zip(rows, values, strict=True)
                if any(value is not None for value in row_values)
            ],
            0,
        )
    columns = list(range(width))
    header = next(
        (
            row[start:]
            for row in values[: len(rows) - len(axes[0])]
            if len(axes) == 2 and set(axes[1].values) <= set(row[start:])
        ),
        None,
    )
    if header:
        columns, body = [header.index(value) for value in axes[1].values], body[-len(axes[0]) :]
    elif len(axes) == 1 and (
        named := next(
            (row[start:] for row in rows if claim.of.lower() in map(str.lower, row[start:])), None
        )
    ):
        columns = [[cell.lower() for cell in named].index(claim.of.lower())]
    elif any(any(row[width:]) for row in body):
        raise DeriveError(
            "the file has more columns than the table",
            "Head them with their values or with the measure's name, and start each row with its "
            "value.",
            str(path),
        )
    return [[row[column] if column < len(row) else "" for column in columns] for row in body]
