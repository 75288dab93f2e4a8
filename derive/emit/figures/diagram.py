"""The state diagram, as TikZ and as a picture, from one layout."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from derive import limits
from derive.emit import escaping
from derive.emit.catalogue import parameter_symbols
from derive.emit.figures.layout import HALF_HEIGHT, Drawing, lay_out
from derive.emit.figures.mathtext import drawable
from derive.emit.rendering import render
from derive.errors import LimitError
from derive.model.definition import Definition
from derive.model.states.graph import StateGraph
from derive.notation.printing import LatexPrinter

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 10


def rate_labels(model: Definition) -> tuple[StateGraph, dict[tuple[int, int], str]]:
    graph = model.required_graph("state diagram")
    if len(graph.states) > limits.DRAWN_STATES:
        raise LimitError(
            f"a diagram of more than {limits.DRAWN_STATES} states cannot be read",
            "Draw a smaller instance of the model.",
        )
    printer = LatexPrinter(parameter_symbols(model))
    return graph, {pair: printer(rate) for pair, rate in graph.merged(as_written=True).items()}


def _numbered(name: str) -> str | None:
    found = re.fullmatch(r"([A-Za-z])_?([0-9]+)", name)
    return found and f"${found[1]}_{{{found[2]}}}$"


def draw(chain: StateGraph, labels: Mapping[tuple[int, int], str]) -> Drawing:
    return lay_out(
        chain, [1.3 if _numbered(name) else 0.62 * len(name[:30]) for name in chain.states], labels
    )


def tikz(chain: StateGraph, labels: Mapping[tuple[int, int], str]) -> str:
    names = [_numbered(name) or escaping.latex(name[:30]) for name in chain.states]
    return render("diagram.tex", drawing=draw(chain, labels), names=names).strip()


def picture(chain: StateGraph, labels: Mapping[tuple[int, int], str]) -> Figure:
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    from derive.emit.figures.style import StyledFigure

    drawing = draw(chain, labels)
    points = [*(node.centre for node in drawing.nodes), *(edge.label_at for edge in drawing.edges)]
    margins = (max(node.half_width for node in drawing.nodes) + 2, 2.0)
    (left, right), (bottom, top) = (
        (min(p[k] for p in points) - margins[k], max(p[k] for p in points) + margins[k])
        for k in (0, 1)
    )
    figure = StyledFigure(figsize=((right - left) * _POINTS / 72, (top - bottom) * _POINTS / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    for node, name in zip(drawing.nodes, chain.states, strict=True):
        corner, style = (
            (node.centre[0] - node.half_width, node.centre[1] - HALF_HEIGHT),
            f"round,pad=0,rounding_size={0.01 if node.down else HALF_HEIGHT}",
        )
        axes.add_patch(
            FancyBboxPatch(
                corner,
                2 * node.half_width,
                2 * HALF_HEIGHT,
                style,
                facecolor="0.85" if node.down else "white",
                edgecolor="black",
                linewidth=1.6 if node.start else 0.7,
            )
        )
        axes.text(
            *node.centre,
            _numbered(name) or escaping.one_line(name[:30]),
            parse_math=bool(_numbered(name)),
            ha="center",
            va="center",
            size=_POINTS,
        )
    for edge in drawing.edges:
        axes.add_patch(
            FancyArrowPatch(
                edge.tail,
                edge.head,
                arrowstyle="-|>",
                mutation_scale=8,
                linewidth=0.7,
                color="black",
                shrinkA=0,
                shrinkB=0,
            )
        )
        axes.text(*edge.label_at, drawable(edge.label), ha="center", va="center", size=_POINTS)
    return figure
