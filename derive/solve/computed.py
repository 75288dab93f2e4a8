"""A number with the count of its digits that are right."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from derive.notation.numerals import decimal_text
from derive.runtime.precision import mp


@dataclass(frozen=True, slots=True)
class Computed:
    """A Fraction if it is exact, else an mpmath number of which `digits` digits are right."""

    value: Any
    digits: int

    def as_fraction(self) -> str:
        if not isinstance(self.value, Fraction):
            return str(self)
        # Decimal has no limit on the digits that it prints, and int has.
        text = f"{Decimal(self.value.numerator)}/{Decimal(self.value.denominator)}"
        return text.removesuffix("/1")

    def __format__(self, digits: str) -> str:
        """`f"{computed:.6}"` has at most six digits."""
        return str(replace(self, digits=min(self.digits, int(digits[1:]))) if digits else self)

    def __str__(self) -> str:
        if isinstance(self.value, Fraction):
            return decimal_text(self.value, self.digits)
        if mp.isinf(self.value):
            return "inf" if self.value > 0 else "-inf"
        return str(
            mp.nstr(
                self.value, self.digits, strip_zeros=False, min_fixed=-6, max_fixed=self.digits + 1
            )
        ).rstrip(".")
