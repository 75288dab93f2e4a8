"""LaTeX as Matplotlib's mathtext can draw it, which is stricter than TeX about braces."""

from __future__ import annotations

import re
from collections import deque

from derive.notation.names import ACCENTS

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_FONTS = ("mathrm", "mathit", "mathbf", "mathcal", "mathsf", "text")
_TAKE_AN_ARGUMENT = {f"\\{name}" for name in (*_FONTS, *ACCENTS, "overline")} | {"^", "_"}


def drawable(latex: str) -> str:
    """Mathematics as text for a figure. What mathtext cannot typeset is given in plain letters."""
    from matplotlib.mathtext import MathTextParser

    text = f"${braced(latex)}$"
    try:
        MathTextParser("path").parse(text)
    except (ValueError, RecursionError):
        return re.sub(rf"\\(?:{'|'.join(_FONTS)})\b|[\\{{}}$]", "", latex).strip()
    return text


def braced(latex: str) -> str:
    r"""The same LaTeX, with braces around every argument.

    >>> print(braced(r"\overline X_\mathrm m"))
    \overline{X}_{\mathrm{m}}
    """
    tokens = deque(_TOKEN.findall(latex))
    pieces = []
    while tokens:
        pieces.append(_unit(tokens))
    return "".join(pieces)


def _unit(tokens: deque[str]) -> str:
    """Take a group, a command with its argument, or one other token."""
    token = tokens.popleft()
    if token == "{":
        pieces = []
        while tokens and tokens[0] != "}":
            pieces.append(_unit(tokens))
        if tokens:
            tokens.popleft()
        return "{" + "".join(pieces) + "}"
    if token not in _TAKE_AN_ARGUMENT:
        return token
    while tokens and tokens[0].isspace():
        tokens.popleft()
    argument = _unit(tokens) if tokens and tokens[0] != "}" else ""
    return token + (argument if argument.startswith("{") else f"{{{argument}}}")
