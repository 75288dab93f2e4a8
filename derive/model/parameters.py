"""A model's parameters, and the numbers that they take."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

from derive.errors import DeriveError
from derive.notation.evaluate import exact_value
from derive.notation.numerals import exact_decimal, read_numeral
from derive.notation.parser import parse


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    default: Fraction | None = None
    description: str = ""
    bounds: tuple[Fraction, Fraction | None] | None = None
    latex: str = ""


_DECIMAL = re.compile(r"[0-9]+(?:\.[0-9]+)?")


def read_value(given: Any) -> Fraction:
    """An exact number. The float 0.1 is 1/10, as it was typed.

    >>> read_value("1/8"), read_value(0.1), read_value("99.5%")
    (Fraction(1, 8), Fraction(1, 10), Fraction(199, 200))
    """
    if isinstance(given, Rational) and not isinstance(given, bool):
        return Fraction(int(given.numerator), int(given.denominator))
    if isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0:
        raise DeriveError(
            "one value is expected, and not several", "A generated module takes arrays."
        )
    if hasattr(given, "_mpf_") and given._mpf_[1]:
        sign, mantissa, exponent, _ = given._mpf_
        return Fraction((-1) ** sign * int(mantissa)) * Fraction(2) ** int(exponent)
    text = str(Decimal(repr(float(given))) if isinstance(given, float) else given).strip()
    if _DECIMAL.fullmatch(text):
        return exact_decimal(text)
    if not text:
        raise DeriveError("a value is missing", "Write a number, such as 0.001 or 1/8.")
    if "," not in text and (numeral := read_numeral(text)):
        return numeral.value
    try:
        value = exact_value(parse(text), {})
    except ZeroDivisionError:
        raise DeriveError(f"the value '{text}' divides by zero", "Correct it.") from None
    if value is None:
        raise DeriveError(
            f"'{text[:80]}' is not a finite decimal or fraction",
            "Write a number such as 0.001 or 1/8. A formula belongs under [let].",
        )
    return value
