"""Derivatives of trees, by the rules of the calculus and with no simplification but the obvious."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from derive.errors import NoClosedFormError
from derive.notation.evaluate import whole_number
from derive.notation.functions import FUNCTIONS
from derive.notation.tree import (
    INFINITY,
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Group,
    Integral,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    add,
    divide,
    multiply,
    negate,
    power,
    substitute,
)


def differentiate(
    node: Expr, name: str, known: Callable[[Expr], Expr | None] = lambda _: None
) -> Expr:
    """The derivative in `name`. `known` gives it for the nodes that only the caller understands.

    >>> from derive.notation.parser import parse
    >>> from derive.notation.printing import to_text
    >>> to_text(differentiate(parse("exp(-a*t)"), "t"))
    '-exp(-a*t)*a'
    """

    def slope(part: Expr) -> Expr:
        return differentiate(part, name, known)

    if (given := known(node)) is not None:
        return given
    if isinstance(node, Sym | Num):
        return ONE if node == Sym(name) else ZERO
    if isinstance(node, Group):
        return slope(node.inner)
    if isinstance(node, Neg):
        return negate(slope(node.operand))
    if isinstance(node, Add):
        return add(map(slope, node.terms))
    if isinstance(node, Mul):
        factors = node.factors
        return add(
            multiply([*factors[:i], slope(f), *factors[i + 1 :]]) for i, f in enumerate(factors)
        )
    if isinstance(node, Div):
        above, below = node.numerator, node.denominator
        return add(
            [
                divide(slope(above), below),
                negate(divide(multiply([above, slope(below)]), power(below, 2))),
            ]
        )
    if isinstance(node, Pow):
        whole = whole_number(node.exponent)
        lowered = (
            Pow(node.base, add([node.exponent, Neg(ONE)]))
            if whole is None
            else power(node.base, whole - 1)
        )
        return add(
            [
                multiply([node.exponent, lowered, slope(node.base)]),
                multiply([node, Call("log", (node.base,)), slope(node.exponent)]),
            ]
        )
    if isinstance(node, Integral):
        inside = ZERO if node.variable == name else slope(node.body)
        ends = [
            ZERO
            if end == INFINITY
            else multiply([substitute(node.body, {node.variable: end}), slope(end)])
            for end in (node.upper, node.lower)
        ]
        return add(
            [ends[0], negate(ends[1]), ZERO if inside == ZERO else replace(node, body=inside)]
        )
    if isinstance(node, Call):
        slopes = [slope(argument) for argument in node.arguments]
        if all(part == ZERO for part in slopes):
            return ZERO
        function = FUNCTIONS.get(node.name)
        if function and function.derivative:
            return multiply([function.derivative(node.arguments[0]), slopes[0]])
        if function and function.definition:
            return slope(function.definition(*node.arguments))
    raise NoClosedFormError(
        f"the derivative in {name} has no closed form here", "Ask for the measure itself."
    )
