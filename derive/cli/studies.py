"""The commands that vary parameters: tables, figures, rankings and optima."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.options import (
    FILE,
    Choices,
    deliver,
    force_option,
    json_option,
    model_options,
    pairs,
    say,
    warn,
)
from derive.errors import DeriveError, Problem
from derive.places import Place

if TYPE_CHECKING:
    from derive.model.definition import Definition
    from derive.model.exhibits import Axis, Exhibit
    from derive.solve.solver import Solver

_STYLES = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
over_option = click.option(
    "--over",
    "--vary",
    "over",
    multiple=True,
    metavar="NAME=VALUES",
    help="A parameter or t, with START:STOP[:COUNT][:log] or a list with commas. Give it twice for "
    "a grid.",
)


def _axes(model: Definition, over: Sequence[str], counts: Sequence[int]) -> tuple[Axis, ...]:
    from derive.model.values import read_axis

    if not 1 <= len(over) <= len(counts):
        raise DeriveError(
            "vary one or two names" if len(counts) == 2 else "name what to vary",
            "Write, for example, --over mu=0.1:1:10.",
        )
    return tuple(
        read_axis(model, name, values.split(","), count)
        for (name, values), count in zip(
            pairs(over, "--over", "NAME=START:STOP:COUNT"), counts, strict=False
        )
    )


def _note_idle_axes(solver: Solver, exhibit: Exhibit) -> None:
    from derive.model.operators import variables_of

    texts = filter(None, (*exhibit.measures, exhibit.against))
    used = {name for text in texts for name in variables_of(solver.model, solver.measure(text))}
    for name in (axis.name for axis in exhibit.axes if axis.name not in used):
        remedy = "Measures in t are point_availability and reliability, among others."
        warn([Problem(f"nothing here depends on {name}", remedy * (name == "t"))], "note")


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, required=True, metavar="MEASURE...")
@over_option
@click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "markdown", "latex"]),
    help="[default: by the name of --out, or table]",
)
@click.option(
    "--digits", type=click.IntRange(1, 15), help="Significant digits.  [default: 6, and 15 in CSV]"
)
@click.option("--out", "-o", type=FILE, help="The file to write.  [default: standard output]")
@force_option
@model_options
def sweep(
    model: str,
    measures: Sequence[str],
    over: Sequence[str],
    style: str | None,
    digits: int | None,
    out: Path | None,
    force: bool,
    choices: Choices,
) -> None:
    """Tabulate measures over a range or a grid."""
    from derive.emit import tables
    from derive.files.writing import MARK
    from derive.model.exhibits import Exhibit
    from derive.solve import sweeps

    solver, values = choices.open(model)
    found = sweeps.sweep(
        solver,
        Exhibit(
            "table",
            tuple(measures),
            _axes(solver.model, over, (11, 11)),
            values,
            digits=digits or 6,
        ),
    )
    _note_idle_axes(solver, found.exhibit)
    match style or _STYLES.get(out.suffix.lower() if out else "", "table"):
        case "csv":
            text = tables.csv_table(found, digits)
        case "markdown":
            text = f"<!-- {MARK} -->\n" * bool(out) + tables.markdown_table(found)
        case "latex":
            text = f"% {MARK}\n" * bool(out) + tables.latex_table(solver.model, found) + "\n"
        case _:
            text = tables.text_table(tables.tabulate(found))
    deliver(text, out, force)


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, metavar="[MEASURE]...")
@over_option
@click.option(
    "--against", default="", metavar="MEASURE", help="Put this measure on the horizontal axis."
)
@click.option(
    "--heatmap", is_flag=True, help="Show a grid as a heat map, and not as a family of curves."
)
@click.option("--log-y", is_flag=True, help="Make the vertical axis logarithmic.")
@click.option(
    "--diagram", is_flag=True, help="Draw the state diagram, which is also what no MEASURE gives."
)
@click.option(
    "--out",
    "-o",
    type=FILE,
    required=True,
    help="A .pdf, .svg or .png file, or .tex for the diagram in TikZ.",
)
@force_option
@model_options
def plot(
    model: str,
    measures: Sequence[str],
    over: Sequence[str],
    against: str,
    heatmap: bool,
    log_y: bool,
    diagram: bool,
    out: Path,
    force: bool,
    choices: Choices,
) -> None:
    """Draw curves, a heat map or the state diagram."""
    from derive.emit.figures import plots
    from derive.emit.figures.diagram import picture, rate_labels, tikz
    from derive.files.writing import MARK, write_files
    from derive.model.exhibits import Exhibit
    from derive.solve import sweeps

    kind = out.suffix.lower().lstrip(".")
    if (diagram and measures) or (not measures and over):
        raise DeriveError(
            "a figure shows either measures or the state diagram",
            "Name a MEASURE with --over, or give --diagram alone.",
        )
    if kind not in (*plots.FORMATS, *(() if measures else ("tex", "tikz"))):
        raise DeriveError(
            f"cannot draw this as '{out.suffix}'",
            "Name the file .pdf, .svg or .png, or .tex for the diagram.",
            Place(out),
        )
    solver, values = choices.open(model)
    content: str | bytes
    if measures:
        axes = _axes(solver.model, over, (101, 101 if heatmap else 4))
        found = sweeps.sweep(
            solver,
            Exhibit("heatmap" if heatmap else "curves", tuple(measures), axes, values, against),
        )
        _note_idle_axes(solver, found.exhibit)
        content = plots.image(partial(plots.plot, solver.model, found, log_y), kind)
    elif kind in plots.FORMATS:
        content = plots.image(partial(picture, *rate_labels(solver.model)), kind)
    else:
        content = f"% {MARK}\n{tikz(*rate_labels(solver.model))}\n"
    write_files({out: content}, force)
    say(f"wrote {out}", error=True)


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
    bounds = _axes(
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
