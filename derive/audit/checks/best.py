"""Claims that one cell or case is the best."""

from __future__ import annotations

from fractions import Fraction

from derive.audit.checks.numbers import grid_of
from derive.audit.checks.tables import axes_of
from derive.audit.claims import BestClaim
from derive.audit.context import Context
from derive.audit.results import Edit, Result
from derive.errors import NotationError
from derive.model.trial_points import Point
from derive.model.values import read_values
from derive.notation.numerals import exact_text
from derive.solve.evaluation import evaluate


def check_best(context: Context, claim: BestClaim) -> Result:
    measure, base = context.solver.measure(claim.of), context.values(claim)

    def named(point: Point) -> str:
        return ", ".join(f"{name} = {exact_text(value)}" for name, value in point.items())

    if claim.among:
        cases, chosen = (
            {name: read_values(context.model, at) for name, at in claim.among.items()},
            next(iter(claim.printed.values())),
        )
    else:
        axes, given = axes_of(context, claim), read_values(context.model, claim.printed)
        if not axes or set(given) != {axis.name for axis in axes}:
            raise NotationError("the printed cell must give a value for its row and its column")
        cases, chosen = (
            {named(point): point for point in grid_of(axes)},
            named({axis.name: given[axis.name] for axis in axes}),
        )
    values = {
        name: evaluate(context.solver, measure, base | point) for name, point in cases.items()
    }
    best = (max if claim.goal == "highest" else min)(
        values,
        key=lambda name: (
            float(values[name].value)
            if not isinstance(values[name].value, Fraction)
            else values[name].value
        ),
    )
    if chosen in values and values[chosen].value == values[best].value:
        return Result("agrees", method=f"the {claim.goal} of {len(cases)} values", printed=chosen)
    fault = (
        f"{chosen} gives {values[chosen]:.8}"
        if chosen in values
        else f"{chosen} is not among the {len(cases)} cases"
    )
    return Result(
        "disagrees",
        f"The {claim.goal} {claim.of} is {values[best]:.8}, for {best}; {fault}.",
        printed=chosen,
        edits=[Edit(chosen, best, "wrong cell", span=(0, len(chosen)))],
        corrected=best,
    )
