"""The commands that vary parameters for a table or a figure."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.options import (
    FILE,
    Choices,
    force_option,
    model_options,
    read_axes,
)
from derive.cli.output import deliver, say, warn
from derive.errors import DeriveError, Problem
from derive.places import Place

if TYPE_CHECKING:
    from derive.model.exhibits import Exhibit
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
            read_axes(solver.model, over, (11, 11)),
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
        axes = read_axes(solver.model, over, (101, 101 if heatmap else 4))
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
