"""A measure at many points: each exactly while they are few, and vectorised beyond."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np

from derive import limits, progress
from derive.algebra.cancellation import guarded_formula
from derive.algebra.floats import Floating
from derive.algebra.formula import Formula
from derive.errors import DeriveError, LimitError, NoClosedFormError, UndefinedError
from derive.model.exhibits import Axis, Exhibit
from derive.model.parameters import read_value
from derive.model.queries import Query, queries
from derive.model.states.graph import FAILURES
from derive.notation.printing import to_text
from derive.notation.tree import Expr, Integral, walk
from derive.runtime.calling import Calculation, nonnegative, require
from derive.runtime.chains import NumericChain
from derive.runtime.functions import finite_if
from derive.solve.closed_forms import Writer
from derive.solve.evaluation import check_values, evaluate
from derive.solve.graphs.values import EXACT_STATES
from derive.solve.solver import Solver

_FEW_POINTS = 100


@dataclass(frozen=True, slots=True)
class Sweep:
    """`values[measure][i, j]` belongs to `points[0][i]` and `points[1][j]`. NaN is undefined."""

    exhibit: Exhibit
    points: tuple[Any, ...]
    values: Mapping[str, Any]


def axis_points(axis: Axis) -> Any:
    ends = [float(value) for value in axis.values]
    if axis.count is None:
        return np.array(ends)
    points = (np.geomspace if axis.logarithmic else np.linspace)(ends[0], ends[1], axis.count)
    # 0.3, as it would be typed, and not 0.30000000000000004.
    return np.array([float(f"{x:.14g}") for x in points]) if axis.count <= 10_000 else points


def sweep(solver: Solver, exhibit: Exhibit) -> Sweep:
    names = [axis.name for axis in exhibit.axes]
    if len(set(names)) < len(names) or exhibit.at.keys() & set(names):
        raise DeriveError("a name is given values twice", "Either vary it or fix it, once.")
    if prod(map(len, exhibit.axes)) > limits.SWEEP_POINTS:
        raise LimitError(f"a sweep has more than {limits.SWEEP_POINTS:,} points", "Use fewer.")
    points = tuple(map(axis_points, exhibit.axes))
    grid = dict(zip(names, np.meshgrid(*points, indexing="ij"), strict=True))
    texts = dict.fromkeys([*exhibit.measures, *filter(None, [exhibit.against])])
    return Sweep(
        exhibit,
        points,
        {text: Sampler(solver, solver.measure(text), exhibit.at)(grid) for text in texts},
    )


class Sampler:
    def __init__(self, solver: Solver, measure: Expr, fixed: Mapping[str, Fraction]) -> None:
        self.solver, self.model, self.measure, self.fixed = solver, solver.model, measure, fixed
        self.count = len(self.model.graph.states) if self.model.graph else 0
        self.timed = any(query.is_in_time for query in queries(measure)) and self.count > 0

    @cached_property
    def integrates(self) -> bool:
        """Whether each value takes a quadrature, which is slow."""
        formula = self.measure if self.count else self.solver.spelled_out(self.measure)
        return any(isinstance(node, Integral) for node in walk(formula))

    def __call__(self, grid: Mapping[str, Any]) -> Any:
        first = next(iter(grid.values()))
        for corner in product(*((array.min(), array.max()) for array in list(grid.values())[:4])):
            lowest = {name: array.min() for name, array in grid.items()} | dict(
                zip(grid, corner, strict=False)
            )
            check_values(
                self.model,
                self.measure,
                {
                    **self.model.defaults,
                    **self.fixed,
                    **{n: read_value(float(v)) for n, v in lowest.items()},
                },
            )
        slow_exactly = first.size > _FEW_POINTS or (self.timed and self.count > 20)
        if slow_exactly and self._calculation:
            try:
                return self._calculation(
                    grid,
                    {name: str(value) for name, value in self.model.completed(self.fixed).items()},
                )
            except ValueError as error:
                raise DeriveError(str(error), "Narrow the range.") from None
        values = np.empty(first.shape)
        for done, index in enumerate(np.ndindex(first.shape)):
            progress.report("evaluating", done, first.size)
            values[index] = self.at({name: float(array[index]) for name, array in grid.items()})
        return values

    def at(self, point: Mapping[str, float], less: Fraction = Fraction(0)) -> float:
        try:
            value = evaluate(
                self.solver,
                self.measure,
                {**self.fixed, **{name: read_value(x) for name, x in point.items()}},
            ).value
            return (
                float(value - less) if isinstance(value, Fraction) else float(value - float(less))
            )
        except UndefinedError:
            return float("nan")
        except OverflowError:
            return float("inf") if value > 0 else -float("inf")

    @cached_property
    def _calculation(self) -> Calculation | None:
        solvable = not any(query.by or query.transformed for query in queries(self.measure))
        if self.integrates:
            return None
        if self.timed:
            return Calculation(self.from_chain, self._validate, None, True) if solvable else None
        try:
            formula = Writer(self.solver).write(self.measure) if self.count <= 2000 else None
        except (NoClosedFormError, UndefinedError):
            formula = None
        if formula is None:
            return None
        if not self.count:
            formula = guarded_formula(formula)
        return Calculation(
            lambda **values: self.from_formula(formula, values),
            self._validate,
            self.from_chain if self.count and solvable else None,
            False,
        )

    def from_formula(self, formula: Formula, values: Mapping[str, Any]) -> Any:
        floating = Floating(values)
        for name, part in formula.parts:
            floating.values[name] = floating(part)
        value = floating(formula.body)
        for query in queries(self.measure):
            if query.kind == "mean" and (
                margin := self.model.lifetimes[query.subject].formulas.get("finite_if_positive")
            ):
                value = finite_if(floating(margin) > 0, value)
        return value

    def _validate(self, **values: Any) -> Any:
        floating = Floating(values)
        for lifetime in self.model.lifetimes.values():
            for formula in lifetime.positive:
                require(floating(formula) > 0, f"{to_text(formula)} is not positive")
        chain = self.model.graph
        return nonnegative(
            {to_text(rate): floating(rate) for rate in (*chain.rates, *chain.initial.values())}
            if chain
            else {}
        )

    def from_chain(self, **values: Any) -> Any:
        chain, floating = self.model.graph, Floating(values)
        assert chain is not None
        kind: Any = NumericChain
        if self.count > EXACT_STATES:
            from derive.runtime.sparse import LargeChain as kind
        start = {state: floating(share) for state, share in chain.initial.items()}
        numeric = kind(
            self.count,
            list(chain.transitions()),
            [floating(rate) for rate in chain.rates],
            start,
            chain.down,
        )

        def answer(query: Query, inner: Floating) -> Any:
            reward = numeric.failures if query.subject == FAILURES else query.states
            if query.subject in chain.rewards:
                reward = {
                    state: floating(amount)
                    for state, amount in chain.rewards[query.subject].items()
                }
            arguments: Sequence[Any] = [] if query.time is None else [inner(query.time)]
            return getattr(numeric, query.kind)(reward, *arguments)

        return Floating(values, answer)(self.measure)
