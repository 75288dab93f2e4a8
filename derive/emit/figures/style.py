"""The style of every figure. It holds while one is made or drawn, and at no other time."""

from __future__ import annotations

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from derive.turns import in_turn

_STYLE: Any = {
    "font.family": "serif",
    "font.serif": ["STIXGeneral", "DejaVu Serif"],
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
    "svg.hashsalt": "derive",
}
_SCREEN_DOTS_PER_INCH = 130


@contextmanager
def journal_style() -> Iterator[None]:
    """Matplotlib's settings for a journal. The caller's own come back afterwards."""
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with in_turn(), matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


class StyledFigure(Figure):
    """A figure that keeps its style, and that a notebook shows without pyplot.

    Matplotlib looks up fonts and makes ticks only when it measures or draws a figure, which may be
    long after it was made.
    """

    def draw(self, renderer: Any) -> None:
        with journal_style():
            super().draw(renderer)

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        with journal_style():
            return super().get_tightbbox(*arguments, **options)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with journal_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_SCREEN_DOTS_PER_INCH)
        return buffer.getvalue()
