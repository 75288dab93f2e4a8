"""One printed number, held to the model at the digits that it prints.

It is right if it is the true value rounded to its last digit, or cut off there. A fraction claims
to be exact. The error of our own computation always counts in favour of a rounded number.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from derive.audit.printed.numbers import numeral_in
from derive.audit.results import Cell
from derive.errors import UndefinedError
from derive.model.parameters import read_value
from derive.notation.numerals import Numeral, decimal_text, exact_text
from derive.notation.tree import Expr
from derive.runtime.precision import mp
from derive.solve.evaluation import evaluate
from derive.solve.solver import Solver

_MISSING = re.compile(r"[-–—\s]*|n/?a", re.IGNORECASE)
_INFINITE = re.compile(r"\$?(?:inf(?:inity|inite)?|∞|\\infty)\$?", re.IGNORECASE)
# The paper computed in doubles, whose last digits are noise of this relative size.
_DIGITS_OF_DOUBLE = 15
_NOISE_OF_DOUBLE = Fraction(1, 10**14)
# The true value is computed to this many digits more than are printed.
_GUARD_DIGITS = 5
_SHOWN_DIGITS = 6
# Beyond this power of ten, a value would be too long as a fraction.
_LARGEST_EXPONENT = 5000
_LARGEST_SHOWN_DENOMINATOR = 10**40


class _TrueValue(NamedTuple):
    """The model's value, and how far it may be off."""

    value: Fraction
    error: Fraction


def judge_number(
    solver: Solver, measure: Expr, point: Mapping[str, Fraction], at: Mapping[str, str], text: str
) -> Cell:
    """The verdict on `text` as the measure at `point`. `at` labels it in the report."""
    missing = bool(_MISSING.fullmatch(text))
    numeral = None if missing else numeral_in(text)
    try:
        true = _true_value(solver, measure, point, numeral.digits if numeral else _SHOWN_DIGITS)
    except UndefinedError:
        return undefined_cell(at, text)
    if missing:
        return Cell(at, text, _shown(true), "missing")
    if _INFINITE.fullmatch(text.strip()):
        return Cell(at, text, _shown(true), "agrees" if true is None else "disagrees")
    if true is None:
        return Cell(at, text, _shown(true), "disagrees")
    if numeral is None:
        return Cell(at, text, _shown(true), "unreadable")
    if numeral.unit == 0:
        return _judge_exact(at, text, numeral, true)
    return _judge_decimal(at, text, numeral, true)


def undefined_cell(at: Mapping[str, str], text: str) -> Cell:
    """The verdict where the model has no value, so that none should be printed."""
    return Cell(at, text, "undefined", "missing" if _MISSING.fullmatch(text) else "disagrees")


def _true_value(
    solver: Solver, measure: Expr, point: Mapping[str, Fraction], printed_digits: int
) -> _TrueValue | None:
    """None if it is infinite."""
    digits = printed_digits + _GUARD_DIGITS
    found = evaluate(solver, measure, point, digits if digits > _DIGITS_OF_DOUBLE else None)
    if isinstance(found.value, Fraction):
        return _TrueValue(found.value, Fraction(0))
    if mp.isinf(found.value) or abs(found.value) > mp.mpf(10) ** _LARGEST_EXPONENT:
        return None
    if abs(found.value) > mp.mpf(10) ** -_LARGEST_EXPONENT:
        value = read_value(found.value)
    else:
        value = Fraction(int(mp.sign(found.value)), 10**_LARGEST_EXPONENT)
    return _TrueValue(value, abs(value) / 10 ** (found.digits - 1))


def _shown(true: _TrueValue | None) -> str:
    return "inf" if true is None else decimal_text(true.value, _SHOWN_DIGITS)


def _judge_exact(at: Mapping[str, str], text: str, numeral: Numeral, true: _TrueValue) -> Cell:
    if true.error == 0 and true.value.denominator < _LARGEST_SHOWN_DENOMINATOR:
        right = exact_text(true.value)
    else:
        right = decimal_text(true.value)
    agrees = abs(true.value - numeral.value) <= true.error
    return Cell(at, text, right, "agrees" if agrees else "disagrees")


def _judge_decimal(at: Mapping[str, str], text: str, numeral: Numeral, true: _TrueValue) -> Cell:
    value, slack = true
    if numeral.digits >= _DIGITS_OF_DOUBLE:
        slack += abs(value) * _NOISE_OF_DOUBLE
    if abs(value - numeral.value) <= numeral.unit / 2 + slack:
        return Cell(at, text, numeral.written_like(value), "agrees")
    same_sign = value * numeral.value > 0
    if same_sign and 0 <= abs(value) - abs(numeral.value) < numeral.unit - slack:
        return Cell(at, text, numeral.written_like(value, extra=2), "cut off")
    if abs(value) < numeral.unit:
        # At the printed digits, nothing of the true value would show.
        return Cell(at, text, decimal_text(value, 3), "disagrees")
    return Cell(at, text, numeral.written_like(value), "disagrees")
