"""Formulas in exact fractions where they allow it, and else in Arb's intervals."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb, ctx, fmpq

from derive import limits
from derive.algebra.cancellation import guarded
from derive.algebra.floats import in_kind, precise_value
from derive.algebra.infinite import Infinite, extended_quotient
from derive.algebra.quantiles import verified_step, verified_time
from derive.errors import DeriveError, LimitError, UndefinedError
from derive.notation.evaluate import Evaluator
from derive.notation.functions import FUNCTIONS
from derive.notation.tree import Call, Cases, Expr, Integral, Pow, Quantile
from derive.runtime.functions import NoValueError
from derive.runtime.precision import mp
from derive.runtime.quantiles import quantile

ZERO = fmpq(0)
# Quadrature works with this many digits fewer than the intervals, and its last ones are in doubt.
_SPARED_DIGITS = 8
_DOUBTFUL_DIGITS = 3


def to_flint(value: Fraction) -> Any:
    return fmpq(value.numerator, value.denominator)


def to_float(value: Any) -> float:
    """A fraction or an interval's midpoint. Before 0.9, python-flint has no float of a fraction."""
    if isinstance(value, fmpq):
        return int(value.p) / int(value.q)
    return float(value)


def to_mpf(value: Any) -> Any:
    """The midpoint, with all of its bits."""
    mantissa, exponent = arb(value).mid().man_exp()
    return mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def from_mpf(value: Any, relative_error: Any) -> Any:
    """The interval around an mpmath number that allows for its error."""
    if mp.isinf(value):
        return Infinite(1 if value > 0 else -1)
    sign, mantissa, exponent, _ = mp.mpf(value)._mpf_
    middle = arb(((-1) ** sign * int(mantissa), int(exponent)))
    return middle * arb(1, relative_error) if mantissa else ZERO


class Intervals(Evaluator):
    """The value of a formula as a fraction, an interval that holds it, or `Infinite`.

    The width of an interval tells the caller whether to start again with more bits. It is proved,
    except for integrals. `answer` gives the values of queries, which only a solver knows.
    """

    def __init__(self, values: Mapping[str, Any], answer: Callable[[Any, Intervals], Any]) -> None:
        self.values = values
        self.answer = answer
        self.used_quadrature = False

    def number(self, value: Fraction) -> Any:
        return to_flint(value)

    def symbol(self, name: str) -> Any:
        return self.values[name]

    def divide(self, numerator: Any, denominator: Any) -> Any:
        return extended_quotient(numerator, denominator, ZERO)

    def power(self, node: Pow) -> Any:
        base = self(node.base)
        exponent = self(node.exponent)
        if isinstance(exponent, Infinite):
            raise UndefinedError("a power has an infinite exponent", "Check the formula.")
        if isinstance(base, Infinite):
            return base**exponent
        if base == 0:
            return _power_of_zero(exponent)
        if not (isinstance(exponent, fmpq) and exponent.q == 1):
            return arb(base) ** arb(exponent)
        if isinstance(base, fmpq) and base.height_bits() * abs(exponent) <= limits.POWER_BITS:
            return base ** int(exponent.p)
        return arb(base) ** exponent.p

    def call(self, node: Call) -> Any:
        if not node.arguments:
            return Infinite() if node.name == "inf" else arb.pi()
        arguments = [self(argument) for argument in node.arguments]
        if any(isinstance(argument, Infinite) for argument in arguments):
            if node.name == "exp":
                return ZERO if arguments[0].sign < 0 else arguments[0]
            if node.name == "expm1":
                return fmpq(-1) if arguments[0].sign < 0 else arguments[0]
            if node.name in ("log", "log1p") and arguments[0].sign > 0:
                return arguments[0]
            raise UndefinedError(f"{node.name} has an infinite argument", "Check the formula.")
        if node.name == "log" and arguments[0] == 0:
            return Infinite(-1)
        function = FUNCTIONS[node.name]
        for argument, value in function.exact.items():
            if isinstance(arguments[0], fmpq) and arguments[0] == argument:
                return fmpq(value)
        return function.interval(*map(arb, arguments))

    def cases(self, node: Cases) -> Any:
        """Where the intervals leave the test open, the result holds both cases."""
        holds = _is_less(self(node.left), self(node.right))
        if holds is not None:
            return self(node.then if holds else node.otherwise)
        then = self(node.then)
        otherwise = self(node.otherwise)
        if isinstance(then, Infinite) or isinstance(otherwise, Infinite):
            return arb.nan()
        return arb(then).union(arb(otherwise))

    def other(self, node: Expr) -> Any:
        if isinstance(node, Integral):
            return self._integral(node)
        if isinstance(node, Quantile):
            return self._quantile(node)
        return self.answer(node, self)

    def _quantile(self, node: Quantile) -> Any:
        """A search in mpmath, and then a check in intervals. An undecided result is NaN."""

        def cdf(time: Any) -> Any:
            at_time = Intervals({**self.values, node.variable: time}, self.answer)
            value = at_time(node.cdf)
            self.used_quadrature |= at_time.used_quadrature
            return value

        share = self(node.share)
        if isinstance(share, Infinite) or not 0 < share < 1:
            raise UndefinedError(
                "the share in life(...) is not between 0 and 1", "Write life(0.1) for the B10 life."
            )
        if share <= cdf(ZERO):
            return ZERO
        highest = self(node.highest)
        guess = _guessed_quantile(cdf, share, highest, node.whole)
        if isinstance(guess, Infinite):
            return guess if highest <= share else arb("nan")
        if node.whole:
            return verified_step(cdf, share, int(to_mpf(guess)))
        return verified_time(cdf, share, arb(guess))

    def _integral(self, node: Integral) -> Any:
        """By quadrature in mpmath, so the width of the result is an estimate."""
        if ctx.prec > limits.QUADRATURE_BITS:
            raise LimitError("quadrature cannot give this many digits", "Ask for fewer.")
        self.used_quadrature = True
        digits = ctx.prec * 3 // 10 - _SPARED_DIGITS  # A bit is about 0.3 digits.
        with mp.workdps(digits):
            try:
                values = {name: to_mpf(value) for name, value in self.values.items()}
                value = precise_value(guarded(node), values, self._answer_in_mpmath)
            except (DeriveError, NoValueError, ArithmeticError) as error:
                raise UndefinedError(
                    f"an integral cannot be evaluated: {error}",
                    "Check the values of the parameters.",
                ) from None
            return from_mpf(value, arb(10) ** (_DOUBTFUL_DIGITS - digits))

    def _answer_in_mpmath(self, query: Expr, integrand: Any) -> Any:
        """A query inside an integral, at the point that the quadrature has reached."""
        values = {name: from_mpf(value, 0) for name, value in integrand.values.items()}
        return to_mpf(Intervals(values, self.answer)(query))


def _is_less(left: Any, right: Any) -> bool | None:
    """None if they are intervals that overlap."""
    if isinstance(left, Infinite):
        return left.sign < 0 and left != right
    if isinstance(right, Infinite):
        return right.sign > 0
    if left < right:
        return True
    return False if left >= right else None


class _CloseEnoughError(Exception):
    """At the time in its argument, the cdf cannot be told from the share."""


def _guessed_quantile(cdf: Callable[[Any], Any], share: Any, highest: Any, whole: bool) -> Any:
    def midpoint(time: Any) -> Any:
        if whole:
            return to_mpf(cdf(fmpq(int(time))))
        value = cdf(from_mpf(time, 0))
        if isinstance(value, arb) and value.is_finite() and value.overlaps(arb(share)):
            raise _CloseEnoughError(from_mpf(time, 0))
        return to_mpf(value)

    try:
        with in_kind(mpmath.mpf), mp.workprec(ctx.prec):
            return from_mpf(quantile(midpoint, to_mpf(share), to_mpf(highest), whole), 0)
    except _CloseEnoughError as found:
        return found.args[0]
    except NoValueError as error:
        raise UndefinedError(str(error), "Check the values of the parameters.") from None


def _power_of_zero(exponent: Any) -> Any:
    if exponent > 0:
        return ZERO
    return fmpq(1) if exponent == 0 else Infinite()
