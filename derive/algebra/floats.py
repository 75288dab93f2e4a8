"""Formulas in floats, arrays and mpmath numbers, by the same code as generated modules use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import mpmath

from derive.algebra.cancellation import DIFFERENCE
from derive.errors import UndefinedError
from derive.notation.evaluate import Evaluator, whole_number
from derive.notation.tree import Call, Expr, Integral, Pow
from derive.runtime.functions import KIND, convert, difference, integral, quotient, special


class Floating(Evaluator):
    """`answer` gives the values of queries."""

    def __init__(
        self, values: Mapping[str, Any], answer: Callable[[Any, Floating], Any] | None = None
    ) -> None:
        self.values, self.answer = dict(values), answer

    def number(self, value: Fraction) -> Any:
        return convert(value)

    def symbol(self, name: str) -> Any:
        return self.values[name]

    def divide(self, numerator: Any, denominator: Any) -> Any:
        return quotient(numerator, denominator) if self.answer else numerator / denominator

    def power(self, node: Pow) -> Any:
        whole = whole_number(node.exponent)
        return self(node.base) ** (self(node.exponent) if whole is None else whole)

    def call(self, node: Call) -> Any:
        arguments = [self(argument) for argument in node.arguments]
        return difference(*arguments) if node.name == DIFFERENCE else special(node.name, *arguments)

    def other(self, node: Expr) -> Any:
        if isinstance(node, Integral):
            return integral(
                lambda u: Floating({**self.values, node.variable: u}, self.answer)(node.body),
                self(node.lower),
                self(node.upper),
            )
        return self.answer(node, self) if self.answer else super().other(node)


def precise_value(
    formula: Expr, values: Mapping[str, Any], answer: Callable[[Any, Floating], Any] | None = None
) -> Any:
    """The value at mpmath's working precision."""
    token = KIND.set(mpmath.mpf)
    try:
        value = Floating({name: convert(value) for name, value in values.items()}, answer)(formula)
    finally:
        KIND.reset(token)
    if isinstance(value, mpmath.mpc) or mpmath.isnan(value):
        raise UndefinedError(
            "the formula has no real value here", "Check the values of the parameters."
        )
    return value
