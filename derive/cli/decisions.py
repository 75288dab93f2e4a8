"""The commands that help to decide: which parameter matters most, and which values are best."""

from __future__ import annotations

import json
from collections.abc import Sequence

import click

from derive.cli.options import (
    Choices,
    json_option,
    model_options,
    read_axes,
)
from derive.cli.output import say
from derive.errors import DeriveError


@click.command()
@click.argument("model")
@click.argument("measure", default="availability")
@json_option
@model_options
def rank(model: str, measure: str, as_json: bool, choices: Choices) -> None:
    """List the parameters by their effect on a measure.

    The elasticity is the percentage by which the measure changes when a parameter grows by 1%.
    """
    from derive.emit.escaping import one_line
    from derive.emit.tables import Table, text_table
    from derive.notation.numerals import exact_text
    from derive.solve import sensitivity

    solver, values = choices.open(model)
    definition, found = solver.model, sensitivity.rank(solver, solver.measure(measure), values)
    if as_json:
        rows = [
            {
                "parameter": s.parameter,
                "value": exact_text(s.value),
                "derivative": str(s.derivative),
                "elasticity": s.elasticity and str(s.elasticity),
            }
            for s in found
        ]
        say(json.dumps({"measure": measure, "ranking": rows}))
        return
    cells = [
        [
            s.parameter,
            exact_text(s.value),
            f"{s.derivative:.6}",
            f"{s.elasticity:.6}" if s.elasticity else "undefined",
            one_line(definition.parameters[s.parameter].description),
        ]
        for s in found
    ]
    say(text_table(Table(["parameter", "value", "derivative", "elasticity", ""], cells)))
    rates = [
        row
        for row in cells
        if row[0] in definition.rate_parameters and row[3] not in ("0", "undefined")
    ]
    if leaders := [
        f"{row[0]} ({row[4]})" if row[4] else row[0]
        for row in rates
        if row[3].lstrip("-") == rates[0][3].lstrip("-")
    ]:
        say(
            f"\nIn the chain, {' and '.join(leaders)} matter{'s' * (len(leaders) == 1)} most to "
            f"{measure}."
        )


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
    # For a target, a bare name stands for any positive value.
    bounds = read_axes(
        solver.model,
        [
            text
            if "=" in text or target is None
            else f"{text}={optimization.usual_bounds(solver.model, text)}"
            for text in over
        ],
        [2] * 20,
    )
    if values.keys() & {axis.name for axis in bounds} or len({axis.name for axis in bounds}) < len(
        bounds
    ):
        raise DeriveError("a name is given values twice", "Either vary it or fix it, once.")
    if target is None:
        points = [optimization.optimize(solver, formula, bounds, values, -1 if minimize else 1)]
    elif len(bounds) == 1:
        points = [
            {bounds[0].name: root}
            for root in optimization.reach(solver, formula, bounds[0], values, read_value(target))
        ]
    else:
        raise DeriveError(
            "a target is reached by varying one parameter",
            "Give --over once, and fix the others with --set.",
        )
    results = [
        (
            {name: f"{x:.{8 if target is None else 12}g}" for name, x in point.items()},
            evaluation.evaluate(
                solver, formula, values | {n: read_value(x) for n, x in point.items()}
            ),
        )
        for point in points
    ]
    if as_json:
        say(
            json.dumps(
                {
                    "measure": measure,
                    "solutions": [{"at": at, "value": f"{value:.12}"} for at, value in results],
                }
            )
        )
        return
    for at, value in results:
        ends = {axis.name: [float(end) for end in axis.values] for axis in bounds}
        say(
            "\n".join(
                [
                    *(
                        f"{name} = {x}{' (at its bound)' * (float(x) in ends[name])}"
                        for name, x in at.items()
                    ),
                    f"{measure} = {value:.12}",
                ]
            )
        )
