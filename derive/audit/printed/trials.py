"""The points at which a printed formula is held to a measure.

A paper gives a moment's formula for where that is finite. And it prints a formula with cases one
case at a time, and leaves out those in which a probability is 0 or 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from derive.audit.printed.at_point import value_at
from derive.model.conditions import Values
from derive.model.parameters import read_value
from derive.model.trial_points import Point
from derive.model.values import sample_points
from derive.notation.calculus import kinks
from derive.notation.tree import ZERO, Expr
from derive.runtime.precision import mp
from derive.solve.solver import Solver

_DIGITS = 20


class Trials:
    """Seeded points for one measure. `starts` are the times at which its cases begin."""

    def __init__(self, solver: Solver, measure: Expr, fixed: Values) -> None:
        self.solver = solver
        self.measure = measure
        self.fixed = fixed
        changes = [] if "t" in fixed else kinks(solver.methods.spelled_out(measure), "t")
        self.starts: Sequence[Expr] = list(dict.fromkeys([ZERO, *changes]))

    def points(self, start: Expr) -> Iterator[Point]:
        """Points with times in the case that begins at `start`."""
        if len(self.starts) == 1:
            return self._where_finite()
        return filter(None, (self._moved(point, start) for point in self._where_finite()))

    def telling_starts(self) -> Sequence[Expr]:
        """The starts of the cases that are not just 0, 1 or infinite, or else all."""
        if len(self.starts) == 1:
            return self.starts
        trivial = (0, 1, mp.inf, None)
        telling = [
            start
            for start, point in self._first_points(self.starts).items()
            if self._value(self.measure, point) not in trivial
        ]
        return telling or self.starts

    def nearest(self, formula: Expr, parts: Mapping[str, Expr]) -> Point | None:
        """A point of the case from which a formula differs least."""

        def gap(point: Point) -> Any:
            printed = self._value(formula, point, parts)
            right = self._value(self.measure, point)
            return abs(mp.log(abs(printed / right))) if printed and right else mp.inf

        points = list(self._first_points(self.telling_starts()).values())
        return min(points, key=gap) if len(points) > 1 else next(iter(points), None)

    def _first_points(self, starts: Sequence[Expr]) -> dict[Expr, Point]:
        return {start: point for start in starts if (point := next(self.points(start), None))}

    def _value(self, formula: Expr, point: Point, parts: Mapping[str, Expr] | None = None) -> Any:
        with mp.workdps(_DIGITS):
            return value_at(self.solver, formula, point, parts or {})

    def _where_finite(self) -> Iterator[Point]:
        """The points at which the measure's moments are finite, or all if there are none."""
        margins = self.solver.methods.margins(self.measure)
        found_some = False
        for point in sample_points(self.solver.model, self.fixed):
            if all((self._value(margin, point) or 0) > 0 for margin in margins):
                found_some = True
                yield point
        if margins and not found_some:
            yield from sample_points(self.solver.model, self.fixed)

    def _moved(self, point: Point, start: Expr) -> Point | None:
        """The point with its time between `start` and the next kink."""
        values = {each: self._value(each, point) for each in self.starts}
        if None in values.values():
            return None
        times = {each: read_value(value) for each, value in values.items()}
        earliest = times[start]
        later = [time for time in times.values() if time > earliest]
        elapsed = point["t"]
        if later:
            elapsed *= (min(later) - earliest) / (1 + elapsed)
        return point | {"t": earliest + elapsed}
