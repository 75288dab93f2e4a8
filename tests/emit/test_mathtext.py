"""Every symbol that a model may have can be drawn."""

from random import Random

import pytest

from derive.emit.figures.mathtext import drawable
from derive.emit.figures.style import StyledFigure, journal_style
from derive.notation.latex_symbols import _SYMBOL_COMMANDS, is_plain_symbol
from tests.models import chain

TYPESET = [
    r"\mathcal R",
    r"\mathrm m",
    r"\mathbf A",
    r"\overline X",
    r"\mathsf\Lambda_\mathrm s",
    r"\text a",
    r"\hat\mathbf x",
    r"\tilde \mu^\ast",
    r"x^\prime",
    r"\mu_{\text{hot spare}}",
]


@pytest.mark.parametrize("latex", TYPESET)
def test_what_tex_takes_is_typeset(latex):
    assert drawable(latex).startswith("$")


def test_every_command_is_typeset():
    assert [name for name in _SYMBOL_COMMANDS if drawable(f"\\{name} x")[0] != "$"] == []


def test_any_plain_symbol_is_drawn():
    random = Random(12)
    tokens = [*(f"\\{name} " for name in sorted(_SYMBOL_COMMANDS)), *"xA1 _^{}(),.'*/+-" * 3]
    drawn = ("".join(random.choices(tokens, k=random.randint(1, 6))) for _ in range(150))
    symbols = list(filter(is_plain_symbol, drawn))
    assert len(symbols) > 50
    with journal_style():
        figure = StyledFigure(figsize=(1, 1))
        for latex in symbols:
            figure.text(0, 0, drawable(latex))
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_figures_and_diagrams():
    parameters = {
        "a": {"value": 1, "latex": r"\mathbf A", "description": r"cost in \$"},
        "b": {"value": 2, "latex": r"\overline X"},
    }
    model = chain("up down a; down up b", "down", parameters=parameters)
    curves = model.plot("availability", a=[1, 2], b=[1, 2])
    assert curves.axes[0].get_xlabel().endswith(r"$\mathbf{A}$")
    for figure in (
        curves,
        model.plot("availability", a=[1, 2], b=[1, 2], heatmap=True),
        model.plot(),
    ):
        assert figure._repr_png_().startswith(b"\x89PNG")
