"""The answers to queries at one set of values and one precision, with their derivatives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb, ctx, fmpq

from derive.algebra.infinite import Infinite
from derive.algebra.intervals import Intervals, to_flint
from derive.algebra.roots import real_value
from derive.errors import UndefinedError
from derive.model.approach import Limit
from derive.model.estimates import Estimate
from derive.model.limiting import check_reach
from derive.model.queries import Query
from derive.solve.asymptotics.forms import reached_target
from derive.solve.asymptotics.results import broken_condition, general_solver, result_of
from derive.solve.solver import Solver

# Floats are right to about 12 digits, so a difference of them needs a step this long.
_FLOAT_STEP_BITS = 14


class AtValues:
    """`formulas` evaluates any measure, in fractions or intervals."""

    def __init__(self, solver: Solver, values: Mapping[str, Any], thorough: bool) -> None:
        self.solver = solver
        self.values = values
        self.thorough = thorough
        self.formulas = Intervals(values, self._answer)
        self._answers = solver.methods.answers(self.formulas, thorough)
        self._neighbours: list[AtValues] = []
        self._known: dict[tuple[Query, str], Any] = {}
        self._used_differences = False

    def used_floats(self) -> bool:
        return self._answers.used_floats or any(point.used_floats() for point in self._neighbours)

    def estimates(self) -> frozenset[Estimate]:
        """The steps so far whose error is estimated, and not bounded."""
        found = set(self._answers.estimates)
        if self._used_differences:
            found.add(Estimate.DIFFERENCES)
        if self.formulas.used_quadrature:
            found.add(Estimate.QUADRATURE)
        return frozenset(found.union(*(point.estimates() for point in self._neighbours)))

    def _answer(self, query: Query | Limit, formulas: Intervals) -> Any:
        if isinstance(query, Limit):
            return self._limit(query, formulas)
        time = None if query.time is None else formulas(query.time)
        if formulas is not self.formulas:
            # Within an integral, each time comes once.
            return self._at(query, time)
        key = (query, str(time))
        if key not in self._known:
            self._known[key] = self._at(query, time)
        return self._known[key]

    def _limit(self, limit: Limit, formulas: Intervals) -> Any:
        """The other values go into the model first, since they may decide the order."""
        values = dict(zip(limit.names, map(formulas, limit.arguments), strict=True))
        exact = {
            name: Fraction(int(value.p), int(value.q))
            for name, value in values.items()
            if isinstance(value, fmpq)
        }
        check_reach(self.solver.model, limit.approach, exact)
        target = reached_target(self.solver.model, limit)
        if target is not None:
            (name,) = limit.approach.variables
            values = {**self.values, **values, name: real_value(target, values)}
            general = general_solver(self.solver, {})
            self._neighbours.append(AtValues(general, values, self.thorough))
            return self._neighbours[-1].formulas(limit.approach.measure)
        found = result_of(self.solver, limit, exact)
        for condition in found.conditions:
            if real_value(condition, values) == 0:
                raise broken_condition(limit, condition)
        return real_value(found.formula, values)

    def _at(self, query: Query, time: Any) -> Any:
        if isinstance(time, Infinite) or (time is not None and time < 0):
            raise UndefinedError(
                "the time is negative or infinite", "Give a finite time of zero or more."
            )
        if query.by and not self._answers.differentiates:
            return self._slope(query, time)
        return self._answers.answer(query, time)

    def _slope(self, query: Query, time: Any) -> Any:
        """One-sided differences of second order. Two steps give an estimate of the error."""
        self._used_differences = True
        name = query.by[-1]
        inner = replace(query, by=query.by[:-1])
        centre = time if name == "t" else self.values[name]
        middle = self._at(inner, time)
        step = self._step(name, centre, order=len(query.by))

        def shifted(steps: int) -> Any:
            if name == "t":
                return self._at(inner, time + steps * step)
            values = {**self.values, name: centre + steps * step}
            self._neighbours.append(AtValues(self.solver, values, self.thorough))
            return self._neighbours[-1]._at(inner, time)

        one, two, four = shifted(1), shifted(2), shifted(4)
        if any(isinstance(value, Infinite) for value in (middle, one, two, four)):
            raise UndefinedError(
                "an infinite measure has no derivative", "Check the values of the parameters."
            )
        fine = (4 * one - 3 * middle - two) / (2 * step)
        coarse = (4 * two - 3 * middle - four) / (4 * step)
        if fine == coarse:
            return fine
        return arb(fine) + arb(0, abs(arb(fine - coarse)).upper())

    def _step(self, name: str, centre: Any, order: int) -> Any:
        """A small step upwards, or downwards from the top of a range or of a probability."""
        bits = _FLOAT_STEP_BITS if self.used_floats() else ctx.prec // (2 + order)
        step = (abs(centre) if centre != 0 else fmpq(1)) / 2**bits
        bounds = None if name == "t" else self.solver.model.parameters[name].bounds
        is_at_top = bounds and bounds[1] is not None and centre == to_flint(bounds[1])
        return -step if centre == 1 or is_at_top else step
