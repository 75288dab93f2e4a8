"""Closed forms as the steps of the elimination, with a name for each result that is used twice.

Their size grows with the work of the elimination, where an expanded form can grow exponentially.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from derive import limits
from derive.errors import NoClosedFormError
from derive.model.queries import Query
from derive.notation.tree import INFINITY, ONE, ZERO, Div, Expr, add, divide, multiply, size
from derive.runtime.elimination import Division, Rows
from derive.solve.graphs.questions import Questions, Shortcut

_SERIAL = count()
_LONGEST_UNNAMED = 24


@dataclass(eq=False, slots=True)
class Step:
    operator: str
    operands: tuple[Step, ...] = ()
    leaf: Expr = ZERO
    serial: int = field(default_factory=lambda: next(_SERIAL))

    def __add__(self, other: Step) -> Step:
        return Step("+", (self, other))

    def __mul__(self, other: Step) -> Step:
        return (
            self if other.leaf == ONE else other if self.leaf == ONE else Step("*", (self, other))
        )

    def __truediv__(self, other: Step) -> Step:
        return (
            Step("", leaf=ONE)
            if self is other
            else self
            if other.leaf == ONE
            else Step("/", (self, other))
        )


class _Counting(Division):
    """An elimination of the graph alone, which gives up once it would take too many steps."""

    def __init__(self, allowed: int) -> None:
        self.left = allowed

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        self.left -= len(row) * len(sources)
        if self.left < 0:
            raise NoClosedFormError(
                f"the closed form needs more than {limits.NESTED_OPERATIONS:,} operations, even "
                "with named parts",
                "Ask for numbers with eval or sweep, which need no closed form, or lump the "
                "chain. build writes a numerical function.",
            )
        for source in sources:
            del rows[source][state]
            rows[source].update(
                (target, value) for target, value in row.items() if target != source
            )

    def ratio(self, numerator: Any, denominator: Any) -> Any:
        return numerator


def check_fill(
    questions: Questions,
    batch: Sequence[Query],
    shortcut: Shortcut | None = None,
    allowed: int = limits.NESTED_OPERATIONS // 2,
) -> None:
    questions.answer(batch[:1], _Counting(allowed), shortcut)


def nested_forms(
    questions: Questions, batch: Sequence[Query], name: Callable[[Expr], Expr]
) -> list[Expr]:
    """The formulas of the queries. `name` stores a part, and returns its symbol."""
    check_fill(questions, batch)
    results = questions.answer(batch, Division())
    roots = [result for result in results if isinstance(result, Step)]
    uses = Counter(roots)
    stack = list(uses)
    while stack:
        for operand in stack.pop().operands:
            uses[operand] += 1
            if uses[operand] == 1:
                stack.append(operand)
    written: dict[Step, Expr] = {}
    for step in sorted(uses, key=lambda step: step.serial):
        operands = [written[operand] for operand in step.operands]
        if step.operator == "/":
            formula = divide(
                *(name(operand) if _has_fraction(operand) else operand for operand in operands)
            )
        elif (
            step.operator == "*"
            and isinstance(operands[0], Div)
            and operands[0].numerator == ONE
            and not _has_fraction(operands[1])
        ):
            formula = Div(operands[1], operands[0].denominator)
        else:
            formula = (
                add(operands)
                if step.operator == "+"
                else multiply(operands)
                if operands
                else step.leaf
            )
        shared = uses[step] > 1 and size(formula) > (1 if operands else 7)
        written[step] = (
            name(formula)
            if shared or (step not in roots and size(formula) > _LONGEST_UNNAMED)
            else formula
        )
    return [
        ZERO if result is None else INFINITY if result is math.inf else written[result]
        for result in results
    ]


def _has_fraction(node: Expr) -> bool:
    return isinstance(node, Div) or any(
        map(_has_fraction, getattr(node, "terms", None) or getattr(node, "factors", ()))
    )
