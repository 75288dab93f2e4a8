"""Figures fit for a journal: typeset labels, and lines that differ without colour."""

from __future__ import annotations

import io
from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from derive.emit.catalogue import symbol_of
from derive.emit.escaping import one_line
from derive.emit.figures.mathtext import drawable
from derive.errors import DeriveError
from derive.files.writing import MARK
from derive.model.definition import Definition
from derive.solve.sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "svg", "png")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dv<>"
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_MOST_CURVES = 12
_MARKERS_PER_CURVE = 10
_INCHES = (4.2, 3.1)
# A longer description would not fit along an axis.
_MOST_LABEL_CHARACTERS = 36
# A row of the legend has room for this much plain text, of which each sample of a line takes some.
_LEGEND_CHARACTERS = 66
_HANDLE_CHARACTERS = 9
# Their symbols spell their names already.
_ACRONYMS = ("mttf", "mttr", "mtbf")
# On a coarser grid, contours would show the grid and not the measure.
_LEAST_CONTOUR_POINTS = 9


def image(make: Callable[[], Any], format: str) -> bytes:
    """The bytes of the figure that `make` returns. They carry no date."""
    from derive.emit.figures.style import journal_style

    metadata = {
        "pdf": {"Creator": MARK, "CreationDate": None},
        "svg": {"Creator": MARK, "Date": None},
        "png": {"Software": MARK},
    }[format]
    with journal_style():
        buffer = io.BytesIO()
        make().savefig(buffer, format=format, metadata=metadata)
    return buffer.getvalue()


def plot(model: Definition, sweep: Sweep, log_y: bool = False) -> Figure:
    """A sweep as a Matplotlib figure: curves, or a heat map.

    Raises DeriveError if no value is finite, or the sweep does not suit the kind of figure.
    """
    from derive.emit.figures.style import StyledFigure

    if not any(np.isfinite(values).any() for values in sweep.values.values()):
        raise DeriveError("the measure has no finite value to plot", "Check the range.")
    figure = StyledFigure(figsize=_INCHES, layout="constrained")
    axes = figure.add_subplot()
    exhibit = sweep.exhibit
    is_heat_map = exhibit.kind == "heatmap"
    if is_heat_map:
        _heat_map(model, sweep, figure, axes)
    else:
        _curves(model, sweep, figure, axes)
    axes.set_xlabel(_label(model, exhibit.against or exhibit.axes[0].name))
    if exhibit.axes[0].logarithmic and not exhibit.against:
        axes.set_xscale("log")
    else:
        is_size = exhibit.axes[0].name in model.sizes and not exhibit.against
        axes.locator_params(axis="x", nbins=5, integer=is_size)
    if log_y or (is_heat_map and exhibit.axes[1].logarithmic):
        axes.set_yscale("log")
    return figure


def _symbol(model: Definition, text: str) -> str:
    return drawable(symbol_of(model, text))


def _plain_label(text: str) -> str:
    """A model's name in a legend, where `$` opens mathematics and a first `_` hides the entry."""
    label = one_line(text).replace("$", "\\$")
    return f" {label}" if label.startswith("_") else label


def _label(model: Definition, text: str) -> str:
    """The label of an axis: its symbol, after some words if there are short ones."""
    words = _words_for(model, text)
    if not words or len(words) > _MOST_LABEL_CHARACTERS:
        return _symbol(model, text)
    words = words.replace("\\$", "$").replace("$", "\\$")
    return f"{words[0].upper()}{words[1:]}, {_symbol(model, text)}"


def _words_for(model: Definition, text: str) -> str:
    """What a parameter or measure is called, or nothing where its symbol says as much."""
    if text in _ACRONYMS or (text in model.measures and not model.measures[text].latex):
        return ""
    if text == "t":
        return "time"
    if text in model.settable:
        return one_line(model.settable[text].description)
    if text.isidentifier():
        return text.replace("_", " ")
    return ""


class _Curve(NamedTuple):
    """The points of a curve. `names` tell it from the others: its measure, its setting, or both."""

    x: Any
    y: Any
    names: list[str]


def _curves_of(model: Definition, sweep: Sweep) -> list[_Curve]:
    """A curve for each measure at each value of the second parameter, if there is one."""
    exhibit = sweep.exhibit
    settings: list[tuple[Any, list[str]]] = [(np.s_[:], [])]
    if len(sweep.points) > 1:
        parameter = _symbol(model, exhibit.axes[1].name)
        settings = [
            (np.s_[:, column], [f"{parameter} = {value:.6g}"])
            for column, value in enumerate(sweep.points[1])
        ]
    curves = []
    for measure in exhibit.measures:
        measure_names = []
        if sweep.of:
            measure_names = [_plain_label(measure)]
        elif len(exhibit.measures) > 1:
            measure_names = [_symbol(model, measure)]
        for index, setting_names in settings:
            x = sweep.values[exhibit.against][index] if exhibit.against else sweep.points[0]
            curves.append(_Curve(x, sweep.values[measure][index], measure_names + setting_names))
    return curves


def _curves(model: Definition, sweep: Sweep, figure: Any, axes: Any) -> None:
    """Draw the curves, each with its own dashes, marker and colour."""
    curves = _curves_of(model, sweep)
    if len(curves) > _MOST_CURVES:
        raise DeriveError(
            f"{len(curves)} curves cannot be told apart",
            "List fewer values for the second parameter, or ask for a heat map.",
        )
    # Between two sizes there is no value, so each point is marked.
    has_markers = len(curves) > 1 or sweep.exhibit.axes[0].name in model.sizes
    styled = zip(curves, cycle(_DASHES), cycle(_MARKERS), cycle(_COLOURS))
    for curve, dashes, marker, colour in styled:
        axes.plot(
            curve.x,
            curve.y,
            linestyle=dashes,
            color=colour,
            linewidth=1.2,
            marker=marker if has_markers else "",
            markersize=3.5,
            markerfacecolor="white",
            markevery=max(1, len(curve.x) // _MARKERS_PER_CURVE),
            label=", ".join(curve.names),
        )
    measures = (sweep.of,) if sweep.of else sweep.exhibit.measures
    if len(measures) == 1:
        axes.set_ylabel(_label(model, measures[0]))
    else:
        axes.set_ylabel(", ".join(_symbol(model, measure) for measure in measures))
    axes.grid(color="0.9", linewidth=0.5)
    if len(curves) > 1:
        _legend(figure, curves, max(map(len, sweep.values)) if sweep.of else 0)


def _legend(figure: Any, curves: list[_Curve], widest_label: int) -> None:
    """Put the legend outside the axes, where it can hide no curve."""
    has_long_entries = len(curves[0].names) > 1
    makes_a_square = len(curves) == 4
    columns = 2 if has_long_entries or makes_a_square else min(len(curves), 3)
    if widest_label:
        columns = max(1, min(columns, _LEGEND_CHARACTERS // (widest_label + _HANDLE_CHARACTERS)))
    figure.legend(
        loc="outside upper center",
        ncols=columns,
        frameon=False,
        handlelength=2.8,
        columnspacing=1.2,
        fontsize=9,
    )


def _heat_map(model: Definition, sweep: Sweep, figure: Any, axes: Any) -> None:
    """Draw one measure over two parameters in colour, with contours on a fine grid."""
    exhibit = sweep.exhibit
    if len(exhibit.axes) != 2 or len(exhibit.measures) != 1 or exhibit.against:
        raise DeriveError(
            "a heat map shows one measure over two parameters", "Give one measure and two ranges."
        )
    values = np.ma.masked_invalid(sweep.values[exhibit.measures[0]].T)
    mesh = axes.pcolormesh(
        *sweep.points, values, cmap="cividis", shading="nearest", rasterized=True
    )
    if min(values.shape) >= _LEAST_CONTOUR_POINTS and values.min() < values.max():
        axes.contour(*sweep.points, values, levels=6, colors="white", linewidths=0.4)
    figure.colorbar(mesh, label=_label(model, exhibit.measures[0]))
    axes.set_ylabel(_label(model, exhibit.axes[1].name))
