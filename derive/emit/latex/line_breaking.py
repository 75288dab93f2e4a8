"""Formulas in LaTeX, broken into lines that fit the text width."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

from derive.emit.widths import width
from derive.notation.printing import ATOM, PRODUCT, LatexPrinter
from derive.notation.tree import (
    Add,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Num,
    Pow,
    RootSum,
    Sym,
    add,
    map_children,
    number,
    ungrouped,
)

# In ems: the text width of the standard classes, less an equation number and a margin for error.
LINE = 29.0


@dataclass(frozen=True, slots=True)
class _Piece:
    """`depth` says how bad a break before it is. A factor takes `joint` unless it starts a line."""

    text: str
    depth: int
    joint: str | None = None


class Breaker:
    """`name(part, letter)` gives a name to a part that cannot be broken and does not fit."""

    def __init__(self, printer: LatexPrinter, name: Callable[[Expr, str], Expr]) -> None:
        self.printer, self.name = printer, name

    def fitted(self, node: Expr, room: float) -> Expr:
        """The formula with names for whatever is too wide within a fraction, root or exponent."""
        if (
            isinstance(node, Num)
            and len(digits := str(node.value)) > 36
            and node.value.denominator == 1
        ):
            chunks = [
                (int(digits[max(0, end - 24) : end]), len(digits) - end)
                for end in range(len(digits), 0, -24)
            ]
            return add(
                Mul((Num(Fraction(value)), Pow(number(10), number(shift))))
                if shift
                else number(value)
                for value, shift in reversed(chunks)
                if value
            )
        if isinstance(node, RootSum) and width(self.printer(node.polynomial)) > 7:
            node = replace(node, polynomial=self.name(node.polynomial, "f"))
        node = map_children(node, lambda child: self.fitted(child, room))
        if (
            isinstance(node, Add | Neg | Mul | RootSum | Sym | Num)
            or width(self.printer(node)) <= room
        ):
            return node

        def named(child: Expr, letter: str, most: float) -> Expr:
            return self.name(child, letter) if width(self.printer(child)) > most else child

        if isinstance(node, Div):
            return Div(
                named(node.numerator, "N", room - 0.3), named(node.denominator, "D", room - 0.3)
            )
        if isinstance(node, Integral):
            return self.name(node, "I") if width(self.printer(node)) < LINE - 4 else node
        return map_children(node, lambda child: named(child, "K", room / 3))

    def lines(self, node: Expr, room: float) -> list[str]:
        """The first line has `room`. The others are indented, and start with their operator."""
        pieces = self._pieces(node, 0, room - 2.4)
        found: list[str] = []
        start = 0
        while start < len(pieces):
            used, end, best = 2.3 * bool(found), start, None
            while (
                end < len(pieces)
                and (used := used + width((pieces[end].joint or "") + pieces[end].text)) <= room
            ):
                end += 1
                if end < len(pieces) and (
                    best is None
                    or pieces[end].depth <= pieces[best].depth
                    or (used < room * 0.5 and pieces[end].joint is None)
                ):
                    best = end
            end = end if end == len(pieces) else best or start + 1
            lead = (
                "" if not found else r"\quad " if pieces[start].joint is None else r"\quad \times "
            )
            found.append(
                lead
                + (
                    pieces[start].text
                    + "".join((p.joint or "") + p.text for p in pieces[start + 1 : end])
                ).strip()
            )
            start = end
        return found

    def _pieces(self, node: Expr, depth: int, room: float, level: int = 0) -> list[_Piece]:
        node, printer = ungrouped(node), self.printer
        if not isinstance(node, Add | Mul | Neg | RootSum | Integral) or (
            depth and width(text := printer(node, level)) <= room * 0.6
        ):
            return [_Piece(printer(node, level), depth)]
        if printer.binding(node) < level:
            tall = re.search(r"\\(frac|sum|int)", text if depth else printer(node))
            return _around(
                r"\Bigl(" if tall else "(",
                self._pieces(node, depth + 1, room - 0.9),
                r"\Bigr)" if tall else ")",
            )
        if isinstance(node, Neg):
            return _around("-", self._pieces(node.operand, depth + 1, room, PRODUCT), "")
        if isinstance(node, RootSum | Integral):
            head, _, tail = printer(replace(node, body=Sym("Z"))).rpartition("Z")
            return _around(
                head, self._pieces(node.body, depth + 1, room - width(head), PRODUCT), tail
            )
        found: list[_Piece] = []
        for operand in node.terms if isinstance(node, Add) else node.factors:
            negative = isinstance(node, Add) and isinstance(operand, Neg)
            inner = operand.operand if negative and isinstance(operand, Neg) else operand
            first, *rest = self._pieces(
                inner,
                depth + 1,
                room,
                ATOM if isinstance(node, Mul) and isinstance(inner, RootSum) else PRODUCT,
            )
            if isinstance(node, Add):
                found += [
                    _Piece(
                        (
                            " - "
                            if negative and found
                            else "-"
                            if negative
                            else " + "
                            if found
                            else ""
                        )
                        + first.text,
                        depth,
                    ),
                    *rest,
                ]
            else:
                found += [
                    _Piece(
                        first.text,
                        depth + 3,
                        printer.joint(found[-1].text, first.text) if found else None,
                    ),
                    *rest,
                ]
        return found


def _around(before: str, pieces: list[_Piece], after: str) -> list[_Piece]:
    pieces[0] = replace(pieces[0], text=before + pieces[0].text)
    pieces[-1] = replace(pieces[-1], text=pieces[-1].text + after)
    return pieces
