"""A paper's own formulas, typeset anew from their trees, so that none of their text is copied."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from markupsafe import Markup

from derive.audit.claims import Helper
from derive.audit.printed.formula import Printed, readings, sides_of
from derive.audit.printed.vocabulary import Vocabulary
from derive.emit import escaping
from derive.emit.latex.line_breaking import LINE, Breaker
from derive.emit.widths import width
from derive.errors import DeriveError
from derive.notation.arrays import matrix_cells
from derive.notation.names import GREEK_LETTERS, split_name
from derive.notation.numerals import exact_text
from derive.notation.printing import ATOM, PRODUCT, LatexPrinter, TextPrinter
from derive.notation.tree import (
    D_DT,
    Add,
    Call,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Pow,
    RootSum,
    Select,
    Span,
    Timed,
    size,
    ungrouped,
)

_LETTERS = {name: letter for letter, name in GREEK_LETTERS.items()}


class _MathML(TextPrinter):
    """Nodes within the `marks` are shown as wrong."""

    def __init__(self, marks: Sequence[Span]) -> None:
        self.marks = marks

    def __call__(self, node: Expr, level: int = 0) -> str:
        if node.span != (0, 0) and any(
            start <= node.span[0] and node.span[1] <= end for start, end in self.marks
        ):
            return f'<mrow class="wrong">{_MathML(())(node, level)}</mrow>'
        return f"<mrow>{super().__call__(node, level)}</mrow>"

    def terms(self, node: Expr) -> list[str]:
        """The pieces between which a line may break."""
        node = ungrouped(node)
        if not isinstance(node, Add):
            return (
                [piece for factor in node.factors for piece in self._factor(factor)]
                if isinstance(node, Mul) and size(node) > 20
                else [self(node)]
            )
        found = []
        for position, term in enumerate(node.terms):
            sign = "" if isinstance(term, Neg) or not position else '<mo form="infix">+</mo>'
            first, *rest = (
                self.terms(term)
                if isinstance(term, Mul)
                else [self(term, 0 if isinstance(term, Neg) else PRODUCT)]
            )
            found += [sign + first, *rest]
        return found

    def _factor(self, node: Expr) -> list[str]:
        if not isinstance(ungrouped(node), Add):
            return [self(node, PRODUCT)]
        pieces = self.terms(node)
        pieces[0], pieces[-1] = (
            f'<mo stretchy="false">(</mo>{pieces[0]}',
            f'{pieces[-1]}<mo stretchy="false">)</mo>',
        )
        return pieces

    def bare(self, node: Expr) -> str:
        if isinstance(node, Add):
            return "".join(self.terms(node))
        return (
            f'<mo form="infix">−</mo>{self(node.operand, PRODUCT)}'
            if isinstance(node, Neg)
            else super().bare(node)
        )

    def bracket(self, text: str, node: Expr) -> str:
        stretch = "true" if "<mfrac>" in text else "false"
        return f'<mrow><mo stretchy="{stretch}">(</mo>{text}<mo stretchy="{stretch}">)</mo></mrow>'

    def symbol(self, name: str) -> str:
        if name == D_DT.name:
            return "<mfrac><mi>d</mi><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>"
        base, subscript = (html.escape(_LETTERS.get(part, part)) for part in split_name(name))
        return (
            f"<msub><mi>{base}</mi><mn>{subscript}</mn></msub>" if subscript else f"<mi>{base}</mi>"
        )

    def number(self, value: Fraction) -> str:
        return f"<mn>{exact_text(value)}</mn>"

    def product(self, factors: tuple[Expr, ...]) -> str:
        texts = [self(factor, PRODUCT) for factor in factors]
        return "".join(
            "<mo>·</mo>" * bool(i and re.match(r"(?:<mrow[^>]*>|<msup>)*<mn>", text)) + text
            for i, text in enumerate(texts)
        )

    def quotient(self, node: Div) -> str:
        return f"<mfrac>{self(node.numerator)}{self(node.denominator)}</mfrac>"

    def power(self, node: Pow) -> str:
        return f"<msup>{self(node.base, ATOM)}{self(node.exponent)}</msup>"

    def call(self, node: Call) -> str:
        inner = "<mo>,</mo>".join(map(self, node.arguments))
        if not node.arguments:
            return f"<mi>{'∞' if node.name == 'inf' else 'π'}</mi>"
        return (
            f"<msqrt>{inner}</msqrt>"
            if node.name == "sqrt"
            else f"<mi>{_LETTERS.get(node.name, node.name)}</mi>{self.bracket(inner, node)}"
        )

    def other(self, node: Expr) -> str:
        if isinstance(node, Timed):
            return self.symbol(node.name) + self.bracket(self(node.time), node)
        if isinstance(node, Select):
            return self.symbol(node.function) + self.bracket(
                f"<mtext>{html.escape(node.selector)}</mtext>"
                + (f"<mo>,</mo>{self(node.time)}" if node.time else ""),
                node,
            )
        if isinstance(node, Integral):
            return (
                f"<msubsup><mo>∫</mo>{self(node.lower)}{self(node.upper)}</msubsup>"
                f"{self(node.body)}<mi>d</mi>{self.symbol(node.variable)}"
            )
        assert isinstance(node, RootSum)
        return (
            f"<munder><mo>∑</mo><mrow>{self(node.polynomial)}<mo>=</mo><mn>0</mn></mrow></munder>"
            f"{self(node.body, PRODUCT)}"
        )


class Typesetter:
    """Text that is no formula is shown as it is, escaped."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

    def _sides(self, text: str, definitions: Mapping[str, str]) -> list[Expr] | None:
        helpers = {name: Helper(printed="1") for name in definitions}
        try:
            return readings(
                Printed(self.vocabulary, text, tuple(range(len(sides_of(text)))), helpers)
            )[0].roots
        except DeriveError:
            return None

    def html(
        self, text: str, definitions: Mapping[str, str] | None = None, marks: Sequence[Span] = ()
    ) -> Markup:
        if (sides := self._sides(text, definitions or {})) is None:
            return Markup("<code>{}</code>").format(text)
        pieces = []
        for position, side in enumerate(sides):
            first, *rest = _MathML(marks).terms(side)
            pieces += ['<mo form="infix">=</mo>' * bool(position) + first, *rest]
        return Markup("<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces))

    def matrix(self, text: str, marks: Sequence[Span]) -> list[list[tuple[Markup, bool]]]:
        return [
            [(self.html(text[a:b]) if a < b else Markup(), (a, b) in marks) for a, b in row]
            for row in matrix_cells(text)
        ]

    def latex(self, text: str, definitions: Mapping[str, str] | None = None) -> str:
        """Mathematics that may break across lines."""
        sides, printer = self._sides(text, definitions or {}), LatexPrinter()
        if sides is None or re.fullmatch(r"[\d.,%]+", text):
            return escaping.latex(text)
        lines = [
            line.removeprefix("\\quad ")
            for side in sides
            for line in Breaker(printer, lambda part, _: part).lines(side, LINE / 2)
        ]
        if len(sides) > 1 or any(width(line) > LINE - 5 for line in lines):
            return escaping.latex(text)
        return " ".join(f"${'{}' * bool(i)}{line}$" for i, line in enumerate(lines))
