"""What `Model.rank` and `Model.optimize` give, in plain floats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from derive.errors import counted
from derive.model.conditions import Values
from derive.solve.computed import Computed

if TYPE_CHECKING:
    from derive.solve.decisions import Decision
    from derive.solve.sensitivity import Sensitivity


@dataclass(frozen=True, slots=True)
class Influence:
    """How a measure responds to a parameter at its `value`.

    The elasticity is the percentage by which the measure changes when the parameter grows by 1%.
    It is None where the measure is zero. Both hold at the model's `sizes`, if it has any.
    """

    parameter: str
    value: float
    derivative: float
    elasticity: float | None
    sizes: dict[str, int] = field(default_factory=dict, hash=False)

    def __repr__(self) -> str:
        elasticity = "undefined" if self.elasticity is None else f"{self.elasticity:.6g}"
        sizes = "".join(f", {name} = {size}" for name, size in self.sizes.items())
        return (
            f"<Influence of {self.parameter} = {self.value:.6g}{sizes}: "
            f"derivative {self.derivative:.6g}, elasticity {elasticity}>"
        )


@dataclass(frozen=True, slots=True)
class Solution:
    """The varied parameters `at` which the measure has its `value`.

    `at_bounds` names those that lie at an end of their range. Where a target is reached more than
    once, this is the lowest solution, and `others` has the rest.
    """

    measure: str
    value: float
    at: dict[str, float]
    at_bounds: tuple[str, ...]
    others: tuple[Solution, ...]

    def __repr__(self) -> str:
        settings = []
        for name, value in self.at.items():
            remark = " (at its bound)" if name in self.at_bounds else ""
            settings.append(f"{name} = {value:.6g}{remark}")
        if self.others:
            settings.append(f"and {counted(len(self.others), 'other')}")
        return f"<Solution {self.measure} = {self.value:.12g} at {', '.join(settings)}>"


def influence_of(sensitivity: Sensitivity, sizes: Values) -> Influence:
    elasticity = sensitivity.elasticity
    return Influence(
        sensitivity.parameter,
        float(sensitivity.value),
        _as_float(sensitivity.derivative),
        None if elasticity is None else _as_float(elasticity),
        {name: int(size) for name, size in sizes.items()},
    )


def solution_of(measure: str, decisions: Sequence[Decision]) -> Solution:
    """The first of the decisions, holding the others."""
    first, *rest = decisions
    at = {name: float(text) for name, text in first.at.items()}
    others = tuple(solution_of(measure, [decision]) for decision in rest)
    return Solution(measure, _as_float(first.value), at, first.at_bounds, others)


def _as_float(computed: Computed) -> float:
    """The nearest float, which is infinite for a fraction beyond their range."""
    try:
        return float(computed.value)
    except OverflowError:
        return math.inf if computed.value > 0 else -math.inf
