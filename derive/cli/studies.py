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
    table_format_option,
)
from derive.cli.output import deliver, say, warn
from derive.errors import DeriveError
from derive.places import Place

if TYPE_CHECKING:
    from derive.model.definition import Definition
    from derive.model.exhibits import Exhibit
    from derive.solve.solver import Solver
    from derive.solve.sweeps import Sweep

_STYLES = {".csv": "csv", ".md": "markdown", ".tex": "latex"}
_TIKZ_FORMATS = ("tex", "tikz")

_TABLE_DIGITS = 6
over_option = click.option(
    "--over",
    "--vary",
    "over",
    multiple=True,
    metavar="NAME=VALUES",
    help="A parameter or t, with START:STOP[:COUNT][:log] or a list with commas. Give it twice for "
    "a grid.",
)


def _swept(solver: Solver, exhibit: Exhibit) -> Sweep:
    """The exhibit's numbers, with a note for each axis on which they do not depend."""
    from derive.solve import sweeps

    found = sweeps.sweep(solver, exhibit)
    warn(sweeps.idle_axes(solver, exhibit), "note")
    return found


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, required=True, metavar="MEASURE...")
@over_option
@table_format_option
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
    from derive.model.exhibits import USUAL_COUNTS, Exhibit

    solver, values = choices.at_default_sizes(model)
    axes = read_axes(solver.model, over, USUAL_COUNTS["table"])
    exhibit = Exhibit("table", tuple(measures), axes, values, digits=digits or _TABLE_DIGITS)
    found = _swept(solver, exhibit)
    if style is None and out is not None:
        style = _STYLES.get(out.suffix.lower())
    table = _table_text(solver.model, found, style, digits, marked=out is not None)
    if out is None and style not in _STYLES.values():
        say(table)
    else:
        deliver(table, out, force)


def _table_text(
    model: Definition, found: Sweep, style: str | None, digits: int | None, marked: bool
) -> str:
    """A file is `marked` as generated where its format has comments, so it may be replaced."""
    from derive.emit import tables
    from derive.files.writing import MARK

    match style:
        case "csv":
            return tables.csv_table(found, digits)
        case "markdown":
            text = tables.markdown_table(found)
            return f"<!-- {MARK} -->\n{text}" if marked else text
        case "latex":
            text = tables.latex_table(model, found) + "\n"
            return f"% {MARK}\n{text}" if marked else text
        case _:
            return tables.text_table(tables.tabulate(found))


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
    from derive.files.writing import write_files
    from derive.model.exhibits import USUAL_COUNTS, Exhibit

    if (diagram and measures) or (not measures and over):
        raise DeriveError(
            "a figure shows either measures or the state diagram",
            "Name a MEASURE with --over, or give --diagram alone.",
        )
    file_format = _figure_format(out, is_diagram=not measures)
    solver, values = choices.at_default_sizes(model)
    content: str | bytes
    if measures:
        kind = "heatmap" if heatmap else "curves"
        axes = read_axes(solver.model, over, USUAL_COUNTS[kind])
        found = _swept(solver, Exhibit(kind, tuple(measures), axes, values, against))
        content = plots.image(partial(plots.plot, solver.model, found, log_y), file_format)
    else:
        content = _diagram(solver.at_sizes(values).model, file_format)
    write_files({out: content}, force)
    say(f"wrote {out}", error=True)


def _figure_format(out: Path, is_diagram: bool) -> str:
    from derive.emit.figures import plots

    file_format = out.suffix.lower().lstrip(".")
    if file_format in plots.FORMATS or (is_diagram and file_format in _TIKZ_FORMATS):
        return file_format
    raise DeriveError(
        f"cannot draw this as '{out.suffix}'",
        "Name the file .pdf, .svg or .png, or .tex for the diagram.",
        Place(out),
    )


def _diagram(model: Definition, file_format: str) -> str | bytes:
    from derive.emit.figures import plots
    from derive.emit.figures.diagram import picture, rate_labels, tikz
    from derive.files.writing import MARK

    if file_format in _TIKZ_FORMATS:
        return f"% {MARK}\n{tikz(*rate_labels(model))}\n"
    return plots.image(partial(picture, *rate_labels(model)), file_format)
