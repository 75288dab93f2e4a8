"""Factorials, binomials, `min` and `max`, as formulas for any size have them.

Of whole numbers they are worked out at once, so that the formula stays rational. Of anything else,
a factorial and a binomial are written with the gamma function.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from derive import limits
from derive.errors import LimitError, NotationError
from derive.notation.evaluate import constant_value, whole_number
from derive.notation.tree import ONE, ZERO, Add, Call, Div, Expr, Mul, Neg, number


def factorial(argument: Expr) -> Expr:
    """That of a negative number is a pole of the gamma function, and so has no value."""
    count = _count(argument)
    if count is None or count < 0:
        return Call("Gamma", (Add((argument, ONE)),))
    return number(math.factorial(count))


def binomial(upper: Expr, lower: Expr) -> Expr:
    """It is zero where the lower number is negative, or above the upper one.

    >>> binomial(number(4), number(2)) == number(6)
    True
    """
    total, chosen = _count(upper), _count(lower)
    if chosen is not None and chosen < 0:
        return ZERO
    if total is None or chosen is None:
        rest = Add((upper, Neg(lower)))
        return Div(factorial(upper), Mul((factorial(lower), factorial(rest))))
    if total < 0:
        return number((-1) ** chosen * math.comb(chosen - total - 1, chosen))
    return number(math.comb(total, chosen))


def _count(argument: Expr) -> int | None:
    count = whole_number(argument)
    if count is not None and abs(count) > limits.FACTORIAL:
        cause = f"a factorial or a binomial is of more than {limits.FACTORIAL:,}"
        raise LimitError(cause, "Check the formula for a slip.")
    return count


def _least(first: Expr, second: Expr) -> Expr:
    return _in_order(first, second)[0]


def _greatest(first: Expr, second: Expr) -> Expr:
    return _in_order(first, second)[1]


def _in_order(first: Expr, second: Expr) -> list[Expr]:
    first_value, second_value = constant_value(first), constant_value(second)
    if first_value is None or second_value is None:
        raise NotationError(
            "min and max take only numbers, indices and a printed formula's sizes",
            "Write the one that is meant.",
        )
    return [number(value) for value in sorted([first_value, second_value])]


# Each function with the count of its arguments.
COUNTING: dict[str, tuple[Callable[..., Expr], int]] = {
    "factorial": (factorial, 1),
    "binomial": (binomial, 2),
    "min": (_least, 2),
    "max": (_greatest, 2),
}
