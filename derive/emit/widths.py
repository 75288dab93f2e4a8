"""How wide a piece of LaTeX mathematics will be, estimated without running TeX."""

from __future__ import annotations

import re

from derive.notation.brackets import closing_brace

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)


_WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times", "=", "<", ">"], 1.3),
    **dict.fromkeys(["(", ")", ",", "i", "j", "l", "t", "'", r"\,", ".", ":"], 0.4),
    **dict.fromkeys(
        [
            " ",
            "{",
            "}",
            "&",
            *(
                f"\\{c}"
                for c in (
                    "mathrm",
                    "mathit",
                    "mathbf",
                    "mathcal",
                    "text",
                    "operatorname",
                    "bar",
                    "hat",
                    "tilde",
                )
            ),
        ],
        0.0,
    ),
    **dict.fromkeys([r"\left", r"\right", r"\Bigl", r"\Bigr"], 0.45),
    **dict.fromkeys(["m", "w", r"\cdot", r"\infty", r"\quad", r"\sqrt", r"\ln", "M", "W"], 1.0),
    **dict.fromkeys([r"\sum", r"\int", r"\exp", r"\sin", r"\cos", r"\tan"], 1.7),
    **dict.fromkeys([r"\sinh", r"\cosh", r"\tanh", r"\arctan"], 3.0),
}


def width(latex: str) -> float:
    """An estimate in ems, a little on the wide side."""
    total, position = 0.0, 0

    def group() -> float:
        nonlocal position
        end = closing_brace(latex, position) if latex.startswith("{", position) else None
        inner, position = (
            (latex[position + 1 : end], end + 1)
            if end
            else (latex[position : position + 1], position + 1)
        )
        return width(inner)

    while token := _TOKEN.match(latex, position):
        text, position = token[0], token.end()
        if text == r"\frac":
            total += max(group(), group()) + 0.3
        elif text in "_^":
            script = group()
            if latex.startswith(("^", "_"), position):
                position += 1
                script = max(script, group())
            total += 0.8 * script + 0.07
        else:
            total += _WIDTHS.get(
                text, 0.5 if text.isdigit() else 0.82 if text.lstrip("\\")[:1].isupper() else 0.6
            )
    return total
