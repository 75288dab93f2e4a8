"""A paper's own formulas, typeset anew from their trees, so that none of their text is copied."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from markupsafe import Markup

from derive.audit.claims import Helper
from derive.audit.printed.formula import Printed, readings, sides_of
from derive.audit.printed.vocabulary import Vocabulary
from derive.emit import escaping
from derive.emit.latex.line_breaking import LINE, Breaker
from derive.emit.reports.mathml import MathMLPrinter
from derive.emit.widths import width
from derive.errors import DeriveError
from derive.notation.arrays import matrix_cells
from derive.notation.printing import LatexPrinter
from derive.notation.tree import (
    Expr,
    Span,
)

_PLAIN_NUMBER = re.compile(r"[\d.,%]+")
# An item of a list is narrower than the page by about so many characters.
_ITEM_INDENT = 5


class Typesetter:
    """Prints a paper's text as MathML or LaTeX. What is no formula is only escaped."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary

    def _sides(self, text: str, definitions: Mapping[str, str] | None) -> list[Expr] | None:
        """The tree of each side of the equals signs, or None if the text cannot be read."""
        # Only the helpers' names matter here, so any definition will do.
        helpers = {name: Helper(printed="1") for name in definitions or {}}
        try:
            every_side = tuple(range(len(sides_of(text))))
            return readings(Printed(self.vocabulary, text, every_side, helpers))[0].roots
        except DeriveError:
            return None

    def html(
        self, text: str, definitions: Mapping[str, str] | None = None, marks: Sequence[Span] = ()
    ) -> Markup:
        """MathML that may break across lines, with what stands within the marks shown as wrong."""
        sides = self._sides(text, definitions)
        if sides is None:
            return Markup("<code>{}</code>").format(text)
        pieces: list[str] = []
        for side in sides:
            first, *rest = MathMLPrinter(marks).pieces(side)
            if pieces:
                first = f'<mo form="infix">=</mo>{first}'
            pieces += [first, *rest]
        return Markup("<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces))

    def matrix(self, text: str, marks: Sequence[Span]) -> list[list[tuple[Markup, bool]]]:
        """The rows of a matrix: each cell as MathML, and whether it is wrong."""

        def cell(start: int, end: int) -> tuple[Markup, bool]:
            content = self.html(text[start:end]) if start < end else Markup()
            return content, (start, end) in marks

        return [[cell(*span) for span in row] for row in matrix_cells(text)]

    def latex(self, text: str, definitions: Mapping[str, str] | None = None) -> str:
        """Mathematics that may break across lines."""
        sides = self._sides(text, definitions)
        if sides is None or len(sides) > 1 or _PLAIN_NUMBER.fullmatch(text):
            return escaping.latex(text)
        breaker = Breaker(LatexPrinter(), lambda part, _: part)
        lines = [line.removeprefix("\\quad ") for line in breaker.lines(sides[0], LINE / 2)]
        if any(width(line) > LINE - _ITEM_INDENT for line in lines):
            return escaping.latex(text)
        first, *rest = lines
        # After an empty group, a leading sign is spaced as one between two terms.
        return " ".join([f"${first}$", *(f"${{}}{line}$" for line in rest)])
