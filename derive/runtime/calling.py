"""What happens around a formula: checking its arguments, and choosing the kind of number."""

from __future__ import annotations

import contextlib
import functools
import inspect
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeVar, cast

import mpmath
import numpy as np

from derive.runtime.functions import KIND, LEAST_SHARE, CancellationError, convert

Function = TypeVar("Function", bound=Callable[..., Any])


def require(holds: Any, fault: str) -> None:
    if not np.all(holds):
        raise ValueError(fault)


def nonnegative(rates: Mapping[str, Any]) -> Any:
    """Refuse a negative rate by name, and say where one is zero."""
    some_zero: Any = False
    for name, rate in rates.items():
        require(rate >= 0, f"{name} is negative")
        some_zero = some_zero | (rate == 0)
    return some_zero


class Calculation:
    """A formula with its guards.

    `validate` refuses bad values, and says where a rate is zero. That changes the chain's graph,
    so there `definition` solves the chain itself. Floats that overflow, underflow or cancel are
    computed again in mpmath. A `numerical` formula takes arrays for `t` only.
    """

    def __init__(
        self,
        formula: Callable[..., Any],
        validate: Callable[..., Any],
        definition: Callable[..., Any] | None,
        numerical: bool,
    ) -> None:
        self.formula, self.validate, self.definition, self.numerical = (
            formula,
            validate,
            definition,
            numerical,
        )

    def __call__(self, given: Mapping[str, Any], defaults: Mapping[str, str]) -> Any:
        given = {
            name: np.asarray(value) if isinstance(value, list | tuple | range) else value
            for name, value in given.items()
        }
        values: dict[str, Any] = {name: Fraction(text) for name, text in defaults.items()} | given
        for name, value in given.items():
            require(abs(value) < math.inf, f"{name} is not a finite number")
        if any(np.ndim(value) for value in given.values()):
            arrays = np.broadcast_arrays(
                *(np.asarray(value, dtype=float) for value in values.values())
            )
            flat = {
                name: array.ravel() if np.ndim(values[name]) else np.float64(values[name])
                for name, array in zip(values, arrays, strict=True)
            }
            return self.many(flat, arrays[0].size).reshape(arrays[0].shape)
        kinds = {type(value) for value in given.values()}
        if any(hasattr(value, "_mpf_") for value in given.values()):
            return +self.precisely(values)
        if Fraction in kinds and kinds <= {Fraction, int}:
            try:
                exact = self.compute(Fraction, values)
                if isinstance(exact, Fraction | int):
                    return Fraction(exact)
            except ArithmeticError:
                pass
        return self.single(values)

    def compute(self, kind: Any, values: Mapping[str, Any], share: Any = 0) -> Any:
        token, least = KIND.set(kind), LEAST_SHARE.set(1e-4 if kind is float else share)
        try:
            with np.errstate(all="raise"):
                values = {
                    name: value if np.ndim(value) else convert(value)
                    for name, value in values.items()
                }
                if "t" in values:
                    require(values["t"] >= 0, "the time t is negative")
                some_zero = self.validate(**values)
                if self.definition is None or not np.any(some_zero):
                    return self.formula(**values)
                if any(np.ndim(value) for value in values.values()):
                    raise FloatingPointError
                return self.definition(**values)
        finally:
            KIND.reset(token)
            LEAST_SHARE.reset(least)

    def with_enough_digits(self, values: Mapping[str, Any]) -> Any:
        for more in (0, 50, 400):
            with mpmath.extradps(more), contextlib.suppress(CancellationError):
                return self.compute(mpmath.mpf, values, mpmath.mpf(10) ** -(more + 12))
        # What is still left over is a true zero, or far below any float.
        with mpmath.extradps(3000):
            return self.compute(mpmath.mpf, values)

    def precisely(self, values: Mapping[str, Any]) -> Any:
        with mpmath.extradps(15):
            try:
                result = self.with_enough_digits(values)
            except ZeroDivisionError:
                # A hazard such as t**-0.5 has only a limit at 0.
                at_start = values.get("t") == 0
                result = (
                    self.precisely({**values, "t": mpmath.mpf(2) ** -(10**6)})
                    if at_start
                    else mpmath.nan
                )
                result = (
                    0 * result
                    if abs(result) < mpmath.mpf(2) ** -5000
                    else result * mpmath.inf
                    if abs(result) > mpmath.mpf(2) ** 5000
                    else result
                )
        if isinstance(result, mpmath.mpc) or mpmath.isnan(result):
            raise ZeroDivisionError("the measure is undefined at these values")
        return mpmath.mpf(result)

    def single(self, values: Mapping[str, Any]) -> float:
        try:
            result = float(self.compute(float, values))
            if not math.isnan(result):
                return result
        except ArithmeticError:
            pass
        with mpmath.workdps(15):
            return float(self.precisely(values))

    def many(self, values: Mapping[str, Any], count: int) -> Any:
        def part(chosen: Any) -> dict[str, Any]:
            return {
                name: value[chosen] if np.ndim(value) else value for name, value in values.items()
            }

        results = np.empty(count)
        varying = [name for name, value in values.items() if np.ndim(value) and name != "t"]
        if count == 1:
            try:
                results[0] = self.single(part(0))
            except ZeroDivisionError:
                results[0] = math.nan
        elif self.numerical and varying and count:
            _, groups = np.unique(
                np.stack([values[name] for name in varying], axis=1), axis=0, return_inverse=True
            )
            order = np.argsort(groups.ravel(), kind="stable")
            for chosen in np.split(order, np.flatnonzero(np.diff(groups.ravel()[order])) + 1):
                results[chosen] = self.many(
                    part(chosen) | {name: values[name][chosen[0]] for name in varying}, len(chosen)
                )
        elif count:
            try:
                results[:] = self.compute(float, values)
            except ArithmeticError:
                half = count // 2
                results[:half], results[half:] = (
                    self.many(part(slice(half)), half),
                    self.many(part(slice(half, None)), count - half),
                )
        return results


def measure(
    needed: list[str],
    validate: Callable[..., Any],
    defaults: Mapping[str, str],
    definition: Callable[..., Any] | None = None,
    numerical: bool = False,
) -> Callable[[Function], Function]:
    """Make a formula of the names in `needed` take floats, arrays, Fractions and mpmath numbers."""
    known = {name: defaults[name] for name in needed if name in defaults}

    def decorate(formula: Function) -> Function:
        signature = inspect.signature(formula)
        calculation = Calculation(formula, validate, definition, numerical)

        @functools.wraps(formula)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            given = {
                name: value
                for name, value in signature.bind(*arguments, **keywords).arguments.items()
                if value is not None
            }
            if missing := [name for name in needed if name not in given and name not in known]:
                raise TypeError(f"{formula.__name__}() needs a value for {', '.join(missing)}")
            return calculation(given, known)

        return cast(Function, checked)

    return decorate
