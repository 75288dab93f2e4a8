"""Formulas in exact fractions where they allow it, and else in Arb's intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb, ctx, fmpq

from derive import limits
from derive.algebra.floats import precise_value
from derive.algebra.infinite import Infinite, extended_quotient
from derive.errors import LimitError, UndefinedError
from derive.notation.evaluate import Evaluator
from derive.notation.functions import FUNCTIONS
from derive.notation.tree import Call, Expr, Integral, Pow

ZERO = fmpq(0)


def to_flint(value: Fraction) -> Any:
    return fmpq(value.numerator, value.denominator)


def to_mpf(value: Any) -> Any:
    """The midpoint, with all of its bits."""
    mantissa, exponent = arb(value).mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def from_mpf(value: Any, relative_error: Any) -> Any:
    if mpmath.isinf(value):
        return Infinite(1 if value > 0 else -1)
    sign, mantissa, exponent, _ = mpmath.mpf(value)._mpf_
    middle = arb(((-1) ** sign * int(mantissa), int(exponent)))
    return middle * arb(1, relative_error) if mantissa else ZERO


class Intervals(Evaluator):
    """`answer` gives the values of queries."""

    def __init__(self, values: Mapping[str, Any], answer: Callable[[Any, Intervals], Any]) -> None:
        self.values, self.answer = values, answer

    def number(self, value: Fraction) -> Any:
        return to_flint(value)

    def symbol(self, name: str) -> Any:
        return self.values[name]

    def divide(self, numerator: Any, denominator: Any) -> Any:
        return extended_quotient(numerator, denominator, ZERO)

    def power(self, node: Pow) -> Any:
        base, exponent = self(node.base), self(node.exponent)
        if isinstance(exponent, Infinite):
            raise UndefinedError("a power has an infinite exponent", "Check the formula.")
        if isinstance(base, Infinite):
            return base**exponent
        if base == 0:
            return ZERO if exponent > 0 else fmpq(1) if exponent == 0 else Infinite()
        if isinstance(exponent, fmpq) and exponent.q == 1:
            small = (
                isinstance(base, fmpq) and base.height_bits() * abs(exponent) <= limits.POWER_BITS
            )
            return base ** int(exponent.p) if small else arb(base) ** exponent.p
        return arb(base) ** arb(exponent)

    def call(self, node: Call) -> Any:
        if not node.arguments:
            return Infinite() if node.name == "inf" else arb.pi()
        arguments = [self(argument) for argument in node.arguments]
        if any(isinstance(argument, Infinite) for argument in arguments):
            if node.name == "exp":
                return ZERO if arguments[0].sign < 0 else arguments[0]
            raise UndefinedError(f"{node.name} has an infinite argument", "Check the formula.")
        function = FUNCTIONS[node.name]
        for argument, value in function.exact.items():
            if isinstance(arguments[0], fmpq) and arguments[0] == argument:
                return fmpq(value)
        return function.interval(*map(arb, arguments))

    def other(self, node: Expr) -> Any:
        if not isinstance(node, Integral):
            return self.answer(node, self)
        if ctx.prec > 1200:
            raise LimitError("quadrature cannot give this many digits", "Ask for fewer.")
        digits = ctx.prec * 3 // 10 - 8

        def answer(query: Expr, inner: Any) -> Any:
            values = {name: from_mpf(value, 0) for name, value in inner.values.items()}
            return to_mpf(Intervals(values, self.answer)(query))

        with mpmath.workdps(digits):
            try:
                value = precise_value(
                    node, {name: to_mpf(value) for name, value in self.values.items()}, answer
                )
            except (ValueError, ArithmeticError) as error:
                raise UndefinedError(
                    f"an integral cannot be evaluated: {error}",
                    "Check the values of the parameters.",
                ) from None
            return from_mpf(value, arb(10) ** (3 - digits))
