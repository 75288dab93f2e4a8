"""Decisions in which sizes may vary too. Each size within the bounds is tried on its own chain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from derive import progress
from derive.errors import DeriveError, UndefinedError
from derive.model.conditions import Values
from derive.model.exhibits import Axis
from derive.model.operators import variables_of
from derive.model.parameters import read_value
from derive.model.resizing import combinations, has_system, whole_steps
from derive.model.trial_points import Point
from derive.notation.numerals import exact_text
from derive.runtime.precision import mp
from derive.solve import decisions
from derive.solve.computed import Computed
from derive.solve.decisions import Decision
from derive.solve.evaluation import evaluate
from derive.solve.solver import Solver
from derive.solve.sweeps import check_given_once


def best(
    solver: Solver, text: str, bounds: Sequence[Axis], fixed: Values, minimize: bool
) -> Decision:
    """Where the measure is largest, or smallest. Of sizes that tie, the least is taken."""
    sizes = [axis for axis in bounds if axis.name in solver.model.sizes]
    others = [axis for axis in bounds if axis not in sizes]
    if not sizes:
        solver = solver.at_sizes(fixed)
        return decisions.best(solver, solver.measure(text), bounds, fixed, minimize)
    check_given_once(bounds, fixed)
    found = []
    ever_varied: set[str] = set()
    for cell, sized in _chains(solver, sizes, fixed):
        # A rate may play no part at some sizes, as that of spares does where there is none.
        used = variables_of(sized.model, sized.measure(text))
        varied = [axis for axis in others if axis.name in used]
        idle = {axis.name: min(axis.values) for axis in others if axis.name not in used}
        ever_varied.update(axis.name for axis in varied)
        try:
            decision = _best_at_size(sized, text, varied, {**fixed, **idle, **cell}, minimize)
        except UndefinedError:
            continue
        found.append(_with_settings(decision, idle | cell, bounds))
    if not found:
        raise UndefinedError("the measure is undefined within these bounds", "Check the bounds.")
    for axis in others:
        if axis.name not in ever_varied:
            cause = f"the measure does not depend on {axis.name}"
            raise DeriveError(cause, "Vary another parameter.")
    extreme = min if minimize else max
    return extreme(found, key=lambda decision: _ordered(decision.value))


def _best_at_size(
    solver: Solver, text: str, bounds: Sequence[Axis], fixed: Values, minimize: bool
) -> Decision:
    measure = solver.measure(text)
    if bounds:
        return decisions.best(solver, measure, bounds, fixed, minimize)
    return Decision({}, evaluate(solver, measure, fixed), ())


def on_target(
    solver: Solver, text: str, bounds: Sequence[Axis], fixed: Values, target: Fraction
) -> list[Decision]:
    """Each value of a parameter at which the measure is the target, or the least such size."""
    check_given_once(bounds, fixed)
    decisions.check_one_varied(bounds)
    if bounds[0].name in solver.model.sizes:
        return [_least_size(solver, text, bounds[0], fixed, target)]
    solver = solver.at_sizes(fixed)
    return decisions.on_target(solver, solver.measure(text), bounds, fixed, target)


def _least_size(solver: Solver, text: str, axis: Axis, fixed: Values, target: Fraction) -> Decision:
    """The least size at which a rising measure is at least the target, or a falling one at most.

    Whether it rises or falls is told by its first change from one size to the next.
    """
    tried: list[Decision] = []
    direction = 0
    for cell, sized in _chains(solver, [axis], fixed):
        try:
            decision = _best_at_size(sized, text, (), {**fixed, **cell}, minimize=False)
        except UndefinedError:
            continue
        tried.append(_with_settings(decision, cell, [axis]))
        first, last = _ordered(tried[0].value), _ordered(decision.value)
        direction = direction or _compared(last, first)
        # The first size could not be judged before the direction was known.
        for candidate in (tried[0], tried[-1]):
            side = _compared(_ordered(candidate.value), target)
            if side == 0:
                return candidate
            if side == direction:
                relation = "at least" if direction > 0 else "at most"
                return replace(candidate, remark=f"{relation} {exact_text(target)}")
    raise _out_of_reach(axis, tried)


def _out_of_reach(axis: Axis, tried: Sequence[Decision]) -> DeriveError:
    if not tried:
        return UndefinedError("the measure is undefined within these bounds", "Check the bounds.")
    first, last = tried[0].at[axis.name], tried[-1].at[axis.name]
    values = sorted((decision.value for decision in tried), key=_ordered)
    return DeriveError(
        f"no {axis.name} from {first} to {last} reaches the target: there the measure runs from "
        f"{values[0]:.10} to {values[-1]:.10}",
        "Widen the bounds, or vary another parameter.",
    )


def _chains(solver: Solver, sizes: Sequence[Axis], fixed: Values) -> Iterator[tuple[Point, Solver]]:
    """The sizes within the bounds that fit each other, least first, each with its solver."""
    steps = {axis.name: whole_steps(min(axis.values), max(axis.values)) for axis in sizes}
    cells = combinations(steps)
    # If none fits, the first one raises the error that says why.
    cells = [cell for cell in cells if has_system(solver.model, {**fixed, **cell})] or cells
    for done, cell in enumerate(cells):
        progress.report("solving sizes", done, len(cells))
        yield cell, solver.at_sizes({**fixed, **cell})


def _with_settings(decision: Decision, settings: Values, bounds: Sequence[Axis]) -> Decision:
    """The decision with the values that were held for it, in the order of the bounds."""
    at = {}
    at_bounds = []
    for axis in bounds:
        name = axis.name
        at[name] = exact_text(settings[name]) if name in settings else decision.at[name]
        if name in decision.at_bounds or settings.get(name) in (min(axis.values), max(axis.values)):
            at_bounds.append(name)
    return replace(decision, at=at, at_bounds=tuple(at_bounds))


def _ordered(computed: Computed) -> Fraction | float:
    """The value in a type that can be compared with fractions, and that loses no digit."""
    if isinstance(computed.value, Fraction):
        return computed.value
    if mp.isinf(computed.value) or computed.value == 0:
        return float(computed.value)
    return read_value(computed.value)


def _compared(first: Fraction | float, second: Fraction | float) -> int:
    """1, 0 or -1, as the first is greater, equal or less."""
    return (first > second) - (first < second)
