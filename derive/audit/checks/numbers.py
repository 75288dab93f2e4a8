"""Printed numbers, alone and in tables."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

import mpmath

from derive.audit.causes.search import Observation, find_cause
from derive.audit.claims import NumberClaim, TableClaim
from derive.audit.context import Context
from derive.audit.results import Cell, Edit, Result
from derive.errors import DeriveError, UndefinedError, counted
from derive.model.exhibits import Axis
from derive.model.parameters import read_value
from derive.model.queries import AT_TIME, LONG_RUN, SURVIVING, Query
from derive.notation.numerals import Numeral, decimal_text, exact_text, read_numeral
from derive.notation.tree import Expr
from derive.solve.evaluation import evaluate

Point = dict[str, Fraction]
_MISSING = re.compile(r"[-–—\s]*|n/?a", re.IGNORECASE)
_INFINITE = re.compile(r"\$?(?:inf(?:inity|inite)?|∞|\\infty)\$?", re.IGNORECASE)
_NOISE = Fraction(1, 10**14)


def numeral_in(text: str) -> Numeral | None:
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
    numeral = None if _MISSING.fullmatch(text) else numeral_in(text)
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
            or (measure.kind in (LONG_RUN, AT_TIME, SURVIVING) and not measure.subject)
        )
    )


def judge_cells(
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
        if (n := numeral_in(cell.printed)) and cell.status != "missing"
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
    return judge_cells(context, claim, [], [claim.printed])


def grid_of(axes: Sequence[Axis]) -> list[Point]:
    points: list[Point] = [{}]
    for axis in axes:
        points = [{**point, axis.name: value} for point in points for value in axis.values]
    return points
