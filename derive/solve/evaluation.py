"""The value of any measure, exactly or to a stated number of digits. It needs no closed form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb, ctx, fmpq

from derive import limits
from derive.algebra.infinite import Infinite
from derive.algebra.intervals import ZERO, Intervals, to_flint, to_mpf
from derive.errors import DeriveError, LimitError, MissingValueError, Problem, UndefinedError
from derive.kinds.lifetime.calculus import check_distribution
from derive.model.definition import Definition
from derive.model.operators import variables_of
from derive.model.queries import UNTIL_DOWN, Query, queries
from derive.notation.numerals import decimal_text, exact_text
from derive.notation.printing import to_text
from derive.notation.tree import TIME, Expr, Integral, symbols, walk
from derive.solve.graphs.values import ChainValues
from derive.solve.solver import Solver

DEFAULT_DIGITS = 15
Values = Mapping[str, Fraction]


@dataclass(frozen=True, slots=True)
class Computed:
    """A Fraction if it is exact, else an mpmath number of which `digits` digits are right."""

    value: Any
    digits: int

    def as_fraction(self) -> str:
        return (
            f"{Decimal(self.value.numerator)}/{Decimal(self.value.denominator)}".removesuffix("/1")
            if isinstance(self.value, Fraction)
            else str(self)
        )

    def __format__(self, digits: str) -> str:
        """`f"{computed:.6}"` has at most six digits."""
        return str(replace(self, digits=min(self.digits, int(digits[1:]))) if digits else self)

    def __str__(self) -> str:
        if isinstance(self.value, Fraction):
            return decimal_text(self.value, self.digits)
        if mpmath.isinf(self.value):
            return "inf" if self.value > 0 else "-inf"
        return str(
            mpmath.nstr(
                self.value, self.digits, strip_zeros=False, min_fixed=-6, max_fixed=self.digits + 1
            )
        ).rstrip(".")


def check_values(model: Definition, measure: Expr, values: Values) -> None:
    """Refuse values that are missing, or that make the model meaningless."""
    if missing := [name for name in variables_of(model, measure) if name not in values]:
        raise MissingValueError(
            f"no value is given for {', '.join(missing)}",
            f"Give one with --set {missing[0]}=VALUE"
            + ("." if missing == ["t"] else ", or a default under [parameters]."),
        )
    check_rates(model, values)
    for part in dict.fromkeys(
        query.subject for query in queries(measure) if query.subject in model.lifetimes
    ):
        if any(
            values[name] != model.defaults.get(name)
            for name in symbols(*model.lifetimes[part].formulas.values())
            if name != "t"
        ):
            check_distribution(model.lifetimes[part], values, in_general=False)


def check_rates(model: Definition, values: Values) -> None:
    formulas = Intervals({name: to_flint(value) for name, value in values.items()}, lambda *_: None)
    checks = [
        (formula, "", True)
        for lifetime in model.lifetimes.values()
        for formula in lifetime.positive
    ]
    if model.graph:
        checks += [(r, "the rate ", False) for r in model.graph.rates] + [
            (p, "the start probability ", False) for p in model.graph.initial.values()
        ]
    problems = []
    for formula, what, strict in checks:
        used = symbols(formula)
        if all(name in values for name in used):
            try:
                value = formulas(formula)
            except UndefinedError:
                value = Infinite()
            fault = (
                "divides by zero"
                if isinstance(value, Infinite)
                else "is negative"
                if value < 0
                else "is zero"
                if strict and value == 0
                else ""
            )
            if not fault and isinstance(value, arb) and not value.is_finite():
                fault = "is not a real number"
            if fault:
                at = ", ".join(f"{name} = {exact_text(values[name])}" for name in used)
                problems.append(
                    Problem(
                        f"{what}{to_text(formula)} {fault}" + (f" at {at}" if at else ""),
                        "Correct the value.",
                    )
                )
    if problems:
        raise DeriveError(dict.fromkeys(problems))


def evaluate(
    solver: Solver, measure: Expr, values: Values, digits: int | None = None, checked: bool = True
) -> Computed:
    """Without `digits`, a chain too large for intervals gives as many of 15 as can be verified."""
    wanted = DEFAULT_DIGITS if digits is None else digits
    if not 1 <= wanted <= limits.DIGITS:
        raise LimitError(f"cannot give {wanted} digits", f"Ask for 1 to {limits.DIGITS:,}.")
    if checked:
        check_values(solver.model, measure, {**solver.model.defaults, **values})
    values = solver.model.completed(values)
    needed = int(wanted * math.log2(10)) + 12
    bits, thorough = needed + 50, False
    while True:
        with ctx.workprec(bits):
            point = _Point(
                solver, {name: to_flint(value) for name, value in values.items()}, thorough
            )
            value = point.formulas(measure)
            if isinstance(value, Infinite):
                return Computed(mpmath.inf * value.sign, wanted)
            if isinstance(value, fmpq):
                return Computed(Fraction(int(value.p), int(value.q)), wanted)
            accuracy = value.rel_accuracy_bits() if value.is_finite() else -1
            if accuracy >= needed or value.is_zero():
                return Computed(to_mpf(value), wanted)
            reached = int(accuracy * math.log10(2))
            if point.used_floats() and reached >= (digits or 6):
                return Computed(to_mpf(value), min(wanted, reached))
            if point.used_floats() and thorough:
                raise LimitError(
                    f"the chain is too large to verify more than {max(reached, 0)} digits of this "
                    "measure",
                    "Ask for fewer digits, or lump the chain.",
                )
            if point.used_floats():
                thorough = True
            elif bits < 6_000 + 4 * needed:
                bits *= 3
            elif value.is_finite() and value.contains(0) and value.rad() < arb(2) ** -(bits // 4):
                return Computed(mpmath.mpf(0), wanted)
            else:
                raise UndefinedError(
                    "the measure has no finite real value here",
                    "Check the values of the parameters.",
                )


def remarks(
    solver: Solver, measure: Expr, values: Values, computed: Computed, digits: int | None
) -> list[str]:
    """What a reader of the value should know."""
    chain, found = solver.model.graph, []
    if computed.digits < (digits or DEFAULT_DIGITS):
        found.append(f"the chain was solved in floats, and {computed.digits} digits are verified")
    if chain and measure == Query(UNTIL_DOWN, chain.up) and computed.value == mpmath.inf:
        with suppress(DeriveError):
            found.append(
                "the system fails at all with probability "
                f"{evaluate(solver, Query('ever_down', chain.down), values)}"
            )
    if not chain and any(isinstance(node, Integral) for node in walk(solver.spelled_out(measure))):
        found.append("no closed form was found, so this was evaluated by quadrature")
    return found


class _Point:
    """One set of values, at one precision."""

    def __init__(self, solver: Solver, values: Mapping[str, Any], thorough: bool) -> None:
        self.solver, self.values, self.thorough = solver, values, thorough
        self.formulas = Intervals(values, self._answer)
        chain = solver.model.graph
        self.chain = ChainValues(chain, self.formulas, thorough) if chain else None
        self.neighbours: list[_Point] = []
        self.known: dict[tuple[Query, str], Any] = {}

    def used_floats(self) -> bool:
        return bool(self.chain and self.chain.used_floats) or any(
            point.used_floats() for point in self.neighbours
        )

    def _answer(self, query: Query, formulas: Intervals) -> Any:
        time = None if query.time is None else formulas(query.time)
        if self.chain is None:
            return self._of_lifetime(query, time)
        if formulas is not self.formulas:
            return self._at(query, time)
        if (key := (query, str(time))) not in self.known:
            self.known[key] = self._at(query, time)
        return self.known[key]

    def _at(self, query: Query, time: Any) -> Any:
        assert self.chain is not None
        return self._slope(query, time) if query.by else self.chain.answer(query, time)

    def _slope(self, query: Query, time: Any) -> Any:
        """One-sided differences of second order. Two steps show how far each can be trusted."""
        name, inner = query.by[-1], replace(query, by=query.by[:-1])
        centre = time if name == "t" else self.values[name]
        middle = self._at(inner, time)
        scale = abs(centre) if centre != 0 else fmpq(1)
        step = scale / 2 ** (14 if self.used_floats() else ctx.prec // (2 + len(query.by)))
        bounds = self.solver.model.parameters[name].bounds if name != "t" else None
        if centre == 1 or (bounds and bounds[1] is not None and centre == to_flint(bounds[1])):
            step = -step

        def shifted(steps: int) -> Any:
            if name == "t":
                return self._at(inner, time + steps * step)
            self.neighbours.append(
                _Point(self.solver, {**self.values, name: centre + steps * step}, self.thorough)
            )
            return self.neighbours[-1]._at(inner, time)

        one, two, four = shifted(1), shifted(2), shifted(4)
        if any(isinstance(value, Infinite) for value in (middle, one, two, four)):
            raise UndefinedError(
                "an infinite measure has no derivative", "Check the values of the parameters."
            )
        fine, coarse = (
            (4 * one - 3 * middle - two) / (2 * step),
            (4 * two - 3 * middle - four) / (4 * step),
        )
        return fine if fine == coarse else arb(fine) + arb(0, abs(arb(fine - coarse)).upper())

    def _of_lifetime(self, query: Query, time: Any) -> Any:
        margin = self.solver.model.lifetimes[query.subject].formulas.get("finite_if_positive")
        if query.kind == "mean" and margin is not None and not self.formulas(margin) > 0:
            return Infinite()
        if isinstance(time, Infinite) or (time is not None and time < 0):
            raise UndefinedError(
                "the time is negative or infinite", "Give a finite time of zero or more."
            )
        formula = self.solver.spelled_out(query if time is None else replace(query, time=TIME))

        def at(moment: Any) -> Any:
            return Intervals({**self.values, "t": moment}, self._answer)(formula)

        if time is None or time != 0:
            return at(ZERO if time is None else time)
        try:
            value = at(ZERO)
            if not isinstance(value, arb) or value.is_finite():
                return value
        except UndefinedError:
            pass
        # A formula such as the lognormal's has only a limit at 0.
        value = at(arb(2) ** -(10**6))
        return (
            ZERO
            if abs(value) < arb(2) ** -5000
            else Infinite()
            if value > arb(2) ** 5000
            else value
        )
