"""Figures fit for a journal: typeset labels, and lines that differ without colour."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from derive.emit.catalogue import symbol_of
from derive.emit.escaping import one_line
from derive.errors import DeriveError
from derive.files.writing import MARK
from derive.model.definition import Definition
from derive.solve.sweeps import Sweep

FORMATS = ("pdf", "svg", "png")
_STYLE: Any = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "pdf.fonttype": 42,
    "svg.hashsalt": "derive",
}
_DASHES = ("-", "--", "-.", ":", (0, (5, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dv<>"
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_MOST_CURVES = 12


def image(make: Callable[[], Any], format: str) -> bytes:
    """The bytes of the figure that `make` returns. They carry no date."""
    import matplotlib

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    metadata = {
        "pdf": {"Creator": MARK, "CreationDate": None},
        "svg": {"Creator": MARK, "Date": None},
        "png": {"Software": MARK},
    }[format]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        buffer = io.BytesIO()
        make().savefig(buffer, format=format, dpi=300, metadata=metadata)
    return buffer.getvalue()


def _label(model: Definition, text: str) -> str:
    named = model.parameters.get(text) or model.measures.get(text)
    words = (
        "time"
        if text == "t"
        else one_line(named.description)
        if text in model.parameters and named
        else text.replace("_", " ")
        if text.isidentifier() and text not in model.parameters
        else ""
    )
    words = (
        ""
        if text in ("mttf", "mttr", "mtbf")
        or len(words) > 36
        or (named and text in model.measures and not named.latex)
        else words.replace("$", "\\$")
    )
    return f"{words[:1].upper()}{words[1:]}{', ' * bool(words)}${symbol_of(model, text)}$"


def plot(model: Definition, sweep: Sweep, log_y: bool = False) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.2, 3.1), layout="constrained")
    axes = figure.add_subplot()
    exhibit = sweep.exhibit
    if not any(np.isfinite(values).any() for values in sweep.values.values()):
        raise DeriveError("the measure has no finite value to plot", "Check the range.")
    (_heat_map if exhibit.kind == "heatmap" else _curves)(model, sweep, figure, axes)
    axes.set_xlabel(_label(model, exhibit.against or exhibit.axes[0].name))
    if exhibit.axes[0].logarithmic and not exhibit.against:
        axes.set_xscale("log")
    else:
        axes.locator_params(axis="x", nbins=5)
    if log_y or (exhibit.kind == "heatmap" and exhibit.axes[1].logarithmic):
        axes.set_yscale("log")
    return figure


def _curves(model: Definition, sweep: Sweep, figure: Any, axes: Any) -> None:
    exhibit, styles = sweep.exhibit, zip(cycle(_DASHES), cycle(_MARKERS), cycle(_COLOURS))
    family = list(sweep.points[1]) if len(sweep.points) > 1 else [None]
    count = len(family) * len(exhibit.measures)
    if count > _MOST_CURVES:
        raise DeriveError(
            f"{count} curves cannot be told apart",
            "List fewer values for the second parameter, or ask for a heat map.",
        )
    for measure in exhibit.measures:
        for j, value in enumerate(family):
            column = (slice(None),) if value is None else (slice(None), j)
            across = sweep.values[exhibit.against][column] if exhibit.against else sweep.points[0]
            parts = [f"${symbol_of(model, measure)}$"] * (len(exhibit.measures) > 1)
            parts += (
                []
                if value is None
                else [f"${symbol_of(model, exhibit.axes[1].name)}$ = {value:.6g}"]
            )
            dashes, marker, colour = next(styles)
            axes.plot(
                across,
                sweep.values[measure][column],
                linestyle=dashes,
                color=colour,
                linewidth=1.2,
                marker=marker if count > 1 else "",
                markersize=3.5,
                markerfacecolor="white",
                markevery=max(1, len(across) // 10),
                label=", ".join(parts),
            )
    axes.set_ylabel(
        _label(model, exhibit.measures[0])
        if len(exhibit.measures) == 1
        else ", ".join(f"${symbol_of(model, m)}$" for m in exhibit.measures)
    )
    axes.grid(color="0.9", linewidth=0.5)
    if count > 1:
        # Outside the axes a legend can hide no curve.
        figure.legend(
            loc="outside upper center",
            ncols=2 if count == 4 or len(parts) > 1 else min(count, 3),
            frameon=False,
            handlelength=2.8,
            columnspacing=1.2,
            fontsize=9,
        )


def _heat_map(model: Definition, sweep: Sweep, figure: Any, axes: Any) -> None:
    exhibit = sweep.exhibit
    if len(exhibit.axes) != 2 or len(exhibit.measures) != 1 or exhibit.against:
        raise DeriveError(
            "a heat map shows one measure over two parameters", "Give one measure and two ranges."
        )
    values = np.ma.masked_invalid(sweep.values[exhibit.measures[0]].T)
    mesh = axes.pcolormesh(
        *sweep.points, values, cmap="cividis", shading="nearest", rasterized=True
    )
    if min(values.shape) > 8 and values.min() < values.max():
        axes.contour(*sweep.points, values, levels=6, colors="white", linewidths=0.4)
    figure.colorbar(mesh, label=_label(model, exhibit.measures[0]))
    axes.set_ylabel(_label(model, exhibit.axes[1].name))
