"""The commands that help to decide: which parameter matters most, and which values are best."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import click

from derive.cli.options import (
    Choices,
    json_option,
    model_options,
    read_axes,
)
from derive.cli.output import say
from derive.errors import DeriveError

if TYPE_CHECKING:
    from fractions import Fraction

    from derive.model.definition import Definition
    from derive.model.exhibits import Axis
    from derive.solve.computed import Computed
    from derive.solve.sensitivity import Sensitivity

_MOST_VARIED = 20
# A measure is flat near its optimum, so that is placed less sharply than a crossing.
_DIGITS_OF_OPTIMUM = 8
_DIGITS_OF_CROSSING = 12


class _Solution(NamedTuple):
    """The varied parameters as they are printed, and the measure there."""

    at: dict[str, str]
    value: Computed


@click.command()
@click.argument("model")
@click.argument("measure", default="availability")
@json_option
@model_options
def rank(model: str, measure: str, as_json: bool, choices: Choices) -> None:
    """List the parameters by their effect on a measure.

    The elasticity is the percentage by which the measure changes when a parameter grows by 1%.
    """
    from derive.solve import sensitivity

    solver, values = choices.open(model)
    ranking = sensitivity.rank(solver, solver.measure(measure), values)
    if as_json:
        say(json.dumps({"measure": measure, "ranking": [_as_json(entry) for entry in ranking]}))
        return
    say(_ranking_table(solver.model, ranking))
    if leaders := _leading_rates(solver.model, ranking):
        verb = "matters" if len(leaders) == 1 else "matter"
        say(f"\nIn the chain, {' and '.join(leaders)} {verb} most to {measure}.")


def _as_json(entry: Sensitivity) -> dict[str, str | None]:
    from derive.notation.numerals import exact_text

    return {
        "parameter": entry.parameter,
        "value": exact_text(entry.value),
        "derivative": str(entry.derivative),
        "elasticity": None if entry.elasticity is None else str(entry.elasticity),
    }


def _ranking_table(model: Definition, ranking: Sequence[Sensitivity]) -> str:
    from derive.emit.tables import Table, text_table
    from derive.notation.numerals import exact_text

    rows = [
        [
            entry.parameter,
            exact_text(entry.value),
            f"{entry.derivative:.6}",
            _elasticity(entry),
            _description(model, entry.parameter),
        ]
        for entry in ranking
    ]
    return text_table(Table(["parameter", "value", "derivative", "elasticity", ""], rows))


def _leading_rates(model: Definition, ranking: Sequence[Sensitivity]) -> list[str]:
    """The parameters in the rates that tie for the largest effect, at the printed digits."""
    sizes = {
        entry.parameter: _elasticity(entry).lstrip("-")
        for entry in ranking
        if entry.parameter in model.rate_parameters and _elasticity(entry) not in ("0", "undefined")
    }
    largest = next(iter(sizes.values()), None)
    leaders = []
    for name, size in sizes.items():
        if size == largest:
            description = _description(model, name)
            leaders.append(f"{name} ({description})" if description else name)
    return leaders


def _elasticity(entry: Sensitivity) -> str:
    return "undefined" if entry.elasticity is None else f"{entry.elasticity:.6}"


def _description(model: Definition, parameter: str) -> str:
    from derive.emit.escaping import one_line

    return one_line(model.parameters[parameter].description)


@click.command()
@click.argument("model")
@click.argument("measure")
@click.option(
    "--over",
    "--vary",
    "over",
    multiple=True,
    metavar="NAME=LOW:HIGH",
    help="A parameter and its bounds. Repeat it for several.",
)
@click.option("--minimize", is_flag=True, help="Look for the smallest value, and not the largest.")
@click.option(
    "--target",
    metavar="VALUE",
    help="Find the value of one parameter at which the measure is VALUE.",
)
@json_option
@model_options
def optimize(
    model: str,
    measure: str,
    over: Sequence[str],
    minimize: bool,
    target: str | None,
    as_json: bool,
    choices: Choices,
) -> None:
    """Find the best values within bounds, or the value that reaches a target."""
    from derive.model.parameters import read_value
    from derive.solve import evaluation, optimization

    solver, values = choices.open(model)
    formula = solver.measure(measure)
    if target is None:
        bounds = _bounds(solver.model, over, values)
        sign = -1 if minimize else 1
        points = [optimization.optimize(solver, formula, bounds, values, sign)]
        digits = _DIGITS_OF_OPTIMUM
    else:
        bounds = [_bounds_for_target(solver.model, over, values)]
        crossings = optimization.reach(solver, formula, bounds[0], values, read_value(target))
        points = [{bounds[0].name: crossing} for crossing in crossings]
        digits = _DIGITS_OF_CROSSING

    solutions = []
    for point in points:
        exact = {name: read_value(value) for name, value in point.items()}
        at = {name: f"{value:.{digits}g}" for name, value in point.items()}
        solutions.append(_Solution(at, evaluation.evaluate(solver, formula, values | exact)))
    if as_json:
        entries = [{"at": at, "value": f"{value:.12}"} for at, value in solutions]
        say(json.dumps({"measure": measure, "solutions": entries}))
        return
    for solution in solutions:
        say(_solution_text(measure, solution, bounds))


def _bounds(
    model: Definition, over: Sequence[str], fixed: Mapping[str, Fraction]
) -> Sequence[Axis]:
    """Each varied parameter, as an axis with its two ends."""
    bounds = read_axes(model, over, counts=[2] * _MOST_VARIED)
    names = {axis.name for axis in bounds}
    if fixed.keys() & names or len(names) < len(bounds):
        raise DeriveError("a name is given values twice", "Either vary it or fix it, once.")
    return bounds


def _bounds_for_target(
    model: Definition, over: Sequence[str], fixed: Mapping[str, Fraction]
) -> Axis:
    """The one varied parameter. A bare name stands for any positive value."""
    from derive.solve.optimization import usual_bounds

    ranges = [text if "=" in text else f"{text}={usual_bounds(model, text)}" for text in over]
    bounds = _bounds(model, ranges, fixed)
    if len(bounds) != 1:
        raise DeriveError(
            "a target is reached by varying one parameter",
            "Give --over once, and fix the others with --set.",
        )
    return bounds[0]


def _solution_text(measure: str, solution: _Solution, bounds: Sequence[Axis]) -> str:
    ends = {axis.name: [float(end) for end in axis.values] for axis in bounds}
    lines = []
    for name, value in solution.at.items():
        remark = " (at its bound)" if float(value) in ends[name] else ""
        lines.append(f"{name} = {value}{remark}")
    lines.append(f"{measure} = {solution.value:.12}")
    return "\n".join(lines)
