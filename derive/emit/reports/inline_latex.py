"""Formulas in LaTeX for running text, in a column of any width.

TeX itself breaks such a formula after a plus or a minus, unless that stands in a fraction or
between brackets that grow. So brackets have a fixed size here, and a wide fraction has a slash.
"""

from __future__ import annotations

import re
from fractions import Fraction

from derive.emit.widths import width
from derive.notation.printing import POWER, PRODUCT, SUM, LatexPrinter
from derive.notation.tree import Call, Div, Expr, Pow

# In ems: what is sure to fit an item of a list, in one of two columns.
_WIDEST_PIECE = 13.0
# TeX's penalty, which is above the 700 of a break after a plus.
_BREAK_IN_PRODUCT = 5000
_TALL = re.compile(r"\\(frac|sum|int)")
_ACRONYM = re.compile(r"\\mathit(?=\{[A-Z]{3,}\})")


def fitted(latex: str) -> str:
    """Mathematics that cannot be broken. If it may be too wide, it shrinks to the line."""
    if width(latex) <= _WIDEST_PIECE:
        return latex
    return rf"\DeriveFit{{$\displaystyle {latex}$}}"


class InlinePrinter(LatexPrinter):
    """Prints a tree so that no piece between two possible breaks is wider than the line."""

    def _is_slashed(self, node: Expr) -> bool:
        return isinstance(node, Div) and width(LatexPrinter()(node)) > _WIDEST_PIECE

    def binding(self, node: Expr) -> int:
        return SUM if self._is_slashed(node) else super().binding(node)

    def bracket(self, text: str, node: Expr) -> str:
        return rf"\Bigl({text}\Bigr)" if _TALL.search(text) else f"({text})"

    def symbol(self, name: str) -> str:
        return fitted(_ACRONYM.sub(r"\\mathrm", super().symbol(name)))

    def number(self, value: Fraction) -> str:
        return fitted(super().number(value))

    def product(self, factors: tuple[Expr, ...]) -> str:
        """A wide product may break between its factors."""
        if width(LatexPrinter().product(factors)) <= _WIDEST_PIECE:
            return super().product(factors)
        text, *rest = (self(factor, PRODUCT) for factor in factors)
        for factor in rest:
            text += rf"{self.joint(text, factor)}\penalty{_BREAK_IN_PRODUCT} {factor}"
        return text

    def quotient(self, node: Div) -> str:
        if not self._is_slashed(node):
            return super().quotient(node)
        numerator = self(node.numerator, PRODUCT)
        return rf"{numerator}\big/\allowbreak {self(node.denominator, POWER)}"

    def power(self, node: Pow) -> str:
        if width(LatexPrinter()(node.exponent)) > _WIDEST_PIECE / 2:
            return fitted(LatexPrinter()(node))
        return super().power(node)

    def call(self, node: Call) -> str:
        whole = LatexPrinter()(node)
        if whole.startswith((r"\sqrt", "e^")):
            return fitted(whole)
        return super().call(node)
