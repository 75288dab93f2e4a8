"""Displayed equations whose named parts are defined once in a document, where first needed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from derive.algebra.arrangement import length
from derive.algebra.formula import Formula
from derive.emit.catalogue import parameter_symbols
from derive.emit.latex.line_breaking import LINE, Breaker
from derive.emit.rendering import render
from derive.emit.widths import width
from derive.notation.printing import LatexPrinter, with_plain_exponentials
from derive.notation.tree import Add, Div, Expr, Mul, Neg, Sym, map_children, symbols
from derive.solve.closed_forms import Writer

_SHARED_LENGTH, _LINES_ON_A_PAGE = 14, 12


@dataclass(frozen=True, slots=True)
class Display:
    """Rows of a left side and the lines of its right side, or else short `packed` lines."""

    rows: Sequence[tuple[str, Sequence[str]]]
    label: str = ""
    packed: Sequence[str] = ()

    def __str__(self) -> str:
        return render(
            "display.tex",
            display=self,
            long=sum(len(lines) for _, lines in self.rows) > _LINES_ON_A_PAGE,
        ).strip()


class Equations:
    def __init__(self, writer: Writer) -> None:
        self.writer = writer
        self.symbols = parameter_symbols(writer.model)
        self.printer = LatexPrinter(self.symbols)
        self.breaker = Breaker(self.printer, writer.parts.name)
        self.shared: set[Expr] = set()
        self.groups: list[Display] = []
        self._group_of: dict[str, int] = {}
        self._needs: list[set[int]] = []

    def share_denominators(self, formulas: Iterable[Formula]) -> None:
        counts = Counter(
            factor for formula in formulas for factor in _denominator_sums(formula.body)
        )
        self.shared = {
            factor
            for factor, count in counts.items()
            if count > 1 and length(factor) > _SHARED_LENGTH
        }

    def _with_shared(self, node: Expr) -> Expr:
        if isinstance(node, Add) and len(node.terms) < 500 and node in self.shared:
            return self.writer.parts.name(node, "D")
        return map_children(node, self._with_shared) if self.shared else node

    def row(
        self, left: str, right: Expr, indent: float = 0.0, own: bool = False
    ) -> tuple[tuple[str, list[str]], list[str]]:
        """A row of a display, and the names that it uses. `own` marks the definition of a shared
        part.
        """
        room = LINE - max(width(left), indent) - 1.3
        right = with_plain_exponentials(right if own else self._with_shared(right))
        fitted = self.breaker.fitted(right, room - (0 if isinstance(right, Div) else 3.5))
        return (left, self.breaker.lines(fitted, room)), symbols(fitted)

    def groups_for(self, names: Iterable[str]) -> list[int]:
        """The groups of definitions that the names need. New parts form a new group."""
        rows: dict[str, tuple[str, list[str]]] = {}
        needs: set[int] = set()
        stack = list(names)
        while stack:
            name = stack.pop()
            if name in self._group_of:
                needs |= {self._group_of[name], *self._needs[self._group_of[name]]}
            elif name in self.writer.parts.formulas and name not in rows:
                rows[name], used = self.row(
                    self.printer(Sym(name)), self.writer.parts.formulas[name], 3.0, own=True
                )
                stack += used
        lets = [name for name in rows if name in self.writer.model.lets]
        for members in (lets, [name for name in rows if name not in lets]):
            if members:
                self._group_of.update(dict.fromkeys(members, len(self.groups)))
                self._needs.append(set(needs))
                needs.add(len(self.groups))
                self.groups.append(
                    _definitions(
                        [
                            rows[name]
                            for name in self.writer.parts.formulas
                            if name in rows and (name in lets) == (members is lets)
                        ]
                    )
                )
        return sorted(needs, reverse=True)


def _definitions(rows: list[tuple[str, list[str]]]) -> Display:
    if any(len(lines) > 1 for _, lines in rows):
        return Display(rows)
    packed = [""]
    for left, (right,) in rows:
        if packed[-1] and width(f"{packed[-1]} \\quad\\quad {left} = {right}") > LINE:
            packed.append("")
        packed[-1] += f", \\qquad {left} = {right}" if packed[-1] else f"{left} = {right}"
    return Display(rows, packed=packed)


def _denominator_sums(node: Expr) -> list[Expr]:
    node = node.operand if isinstance(node, Neg) else node
    if not isinstance(node, Div):
        return []
    factors = node.denominator.factors if isinstance(node.denominator, Mul) else [node.denominator]
    return [factor for factor in factors if isinstance(factor, Add)]


def displayed(writer: Writer, left: str, formula: Formula) -> str:
    """One formula and its parts, as mathematics for any display environment."""
    equations = Equations(writer)
    if (
        not left
        and not formula.parts
        and width(text := equations.printer(with_plain_exponentials(formula.body))) < 3 * LINE
    ):
        return text
    row, used = equations.row(left, formula.body)
    rows = [row, *(r for group in equations.groups_for(used) for r in equations.groups[group].rows)]
    lines = [f"{name} &{'=' if name else ''} " + " \\\\\n  &".join(right) for name, right in rows]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"
