"""The commands that help to decide: which parameter matters most, and which values are best."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from derive.cli.options import (
    Choices,
    json_option,
    model_options,
    read_axes,
)
from derive.cli.output import say

if TYPE_CHECKING:
    from derive.model.definition import Definition
    from derive.solve.decisions import Decision
    from derive.solve.sensitivity import Sensitivity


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
    sizes = solver.model.sizes
    if as_json:
        found: dict[str, object] = {"measure": measure, "ranking": list(map(_as_json, ranking))}
        if sizes:
            found["sizes"] = {name: str(value) for name, value in sizes.values.items()}
        say(json.dumps(found))
        return
    say(_ranking_table(solver.model, ranking))
    if leaders := _leading_rates(solver.model, ranking):
        verb = "matters" if len(leaders) == 1 else "matter"
        say(f"\nIn the chain, {' and '.join(leaders)} {verb} most to {measure}.")
    if sizes:
        say(f"This holds for {sizes}. A size has no derivative, so compare sizes with sweep.")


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
    from derive.solve import decisions, size_search
    from derive.solve.optimization import usual_bounds

    solver, values = choices.at_default_sizes(model)
    if target is None:
        bounds = read_axes(solver.model, over, decisions.BOUND_COUNTS)
        solutions = [size_search.best(solver, measure, bounds, values, minimize)]
    else:
        # A bare name stands for any allowed value.
        ranges = [
            text if "=" in text else f"{text}={usual_bounds(solver.model, text, values)}"
            for text in over
        ]
        bounds = read_axes(solver.model, ranges, decisions.BOUND_COUNTS)
        solutions = size_search.on_target(solver, measure, bounds, values, read_value(target))

    if as_json:
        entries = [{"at": found.at, "value": f"{found.value:.12}"} for found in solutions]
        say(json.dumps({"measure": measure, "solutions": entries}))
        return
    for solution in solutions:
        say(_solution_text(measure, solution))


def _solution_text(measure: str, solution: Decision) -> str:
    lines = []
    for name, value in solution.at.items():
        remark = " (at its bound)" if name in solution.at_bounds else ""
        lines.append(f"{name} = {value}{remark}")
    remark = f" ({solution.remark})" if solution.remark else ""
    lines.append(f"{measure} = {solution.value:.12}{remark}")
    return "\n".join(lines)
