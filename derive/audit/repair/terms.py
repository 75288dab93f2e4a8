"""The terms of a printed formula, with their factors and their places in the text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from derive.audit.printed.formula import MAIN, Printed
from derive.notation.evaluate import whole_number
from derive.notation.tree import (
    Add,
    Call,
    Expr,
    Group,
    Mul,
    Neg,
    Num,
    Pow,
    Select,
    Sym,
    Timed,
    children,
    ungrouped,
)


@dataclass(frozen=True, slots=True)
class Factor:
    """`key` is what the base means if it is a symbol, and else the base itself."""

    node: Expr
    base: Expr
    exponent: int
    key: Expr

    @property
    def is_symbol(self) -> bool:
        return isinstance(self.base, Sym | Timed | Select)


@dataclass(frozen=True, slots=True, eq=False)
class Term:
    """A signed product. `siblings` are all terms of its sum. An `enclosed` one may grow freely."""

    source: str
    node: Expr
    factors: tuple[Factor, ...]
    siblings: tuple[Expr, ...]
    enclosed: bool
    in_exponent: bool
    outer: Term | None

    @property
    def negative(self) -> bool:
        return isinstance(self.node, Neg)

    @property
    def is_last(self) -> bool:
        return self.node is self.siblings[-1]

    @property
    def number(self) -> Factor | None:
        return next((f for f in self.factors if isinstance(f.node, Num)), None)

    @property
    def coefficient(self) -> Fraction:
        return (
            found.node.value
            if (found := self.number) and isinstance(found.node, Num)
            else Fraction(1)
        )


def terms_of(printed: Printed) -> list[Term]:
    def within(
        node: Expr, source: str, enclosed: bool, in_exponent: bool, outer: Term | None
    ) -> Iterator[Term]:
        node, enclosed = ungrouped(node), enclosed or isinstance(node, Group)
        siblings = node.terms if isinstance(node, Add) else (node,)
        for part in siblings:
            body = part.operand if isinstance(part, Neg) else part
            term = Term(
                source,
                part,
                tuple(map(factor, _flat(body))),
                siblings,
                enclosed,
                in_exponent,
                outer,
            )
            # The terms of `\sum` or of dots have no text of their own.
            if sum(other.span == part.span for other in siblings[:60]) <= 1:
                yield term
            for found in term.factors:
                if isinstance(found.base, Group | Add):
                    yield from within(found.base, source, True, False, term)
                elif not found.is_symbol:
                    for position, child in enumerate(children(found.base)):
                        is_call = isinstance(found.base, Call) and printed.source(source)[
                            child.span[1] :
                        ].lstrip()[:1] in (")", "]", "\\", ",")
                        yield from within(
                            child,
                            source,
                            is_call,
                            isinstance(found.base, Call)
                            or (isinstance(found.base, Pow) and position == 1),
                            term,
                        )

    def factor(node: Expr) -> Factor:
        whole = whole_number(node.exponent) if isinstance(node, Pow) else None
        base = node.base if isinstance(node, Pow) and whole and whole > 0 else node
        return Factor(
            node,
            base,
            whole if whole and base is not node else 1,
            printed.lowered(base) if isinstance(base, Sym | Timed | Select) else base,
        )

    trees = [*((MAIN, root) for root in printed.roots), *printed.definitions.items()]
    return [term for source, tree in trees for term in within(tree, source, True, False, None)]


def _flat(node: Expr) -> list[Expr]:
    return (
        [part for factor in node.factors for part in _flat(factor)]
        if isinstance(node, Mul)
        else [node]
    )
