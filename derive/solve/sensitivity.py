"""Which parameter matters most to a measure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from derive.model.operators import derivative, variables_of
from derive.notation.tree import Expr, Sym, divide, multiply
from derive.solve.computed import Computed
from derive.solve.evaluation import evaluate
from derive.solve.solver import Solver


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """The elasticity is None where the measure is zero."""

    parameter: str
    value: Fraction
    derivative: Computed
    elasticity: Computed | None


def rank(solver: Solver, measure: Expr, values: Mapping[str, Fraction]) -> list[Sensitivity]:
    """The parameters, by the share of change that a share of change in each brings."""
    model, found = solver.model, []
    is_zero = evaluate(solver, measure, values).value == 0
    for name in variables_of(model, measure):
        if name in model.parameters:
            slope = derivative(model, measure, Sym(name))
            elasticity = (
                None
                if is_zero
                else evaluate(solver, divide(multiply([Sym(name), slope]), measure), values)
            )
            found.append(
                Sensitivity(
                    name,
                    {**model.defaults, **values}[name],
                    evaluate(solver, slope, values),
                    elasticity,
                )
            )
    return sorted(
        found, key=lambda s: -float(f"{abs(float((s.elasticity or s.derivative).value)):.10g}")
    )
