"""Text such as `A > B >= C`, cut at its signs."""

from __future__ import annotations

import re

from derive.errors import DeriveError

_SPELLINGS = {
    ">": (">", r"\gt"),
    "<": ("<", r"\lt"),
    ">=": (">=", "≥", r"\ge", r"\geq", r"\geqslant"),
    "<=": ("<=", "≤", r"\le", r"\leq", r"\leqslant"),
    "=": ("=", "=="),
}
_RELATIONS = {text: relation for relation, texts in _SPELLINGS.items() for text in texts}
_SIGN = re.compile(r"([<>=]=?|[≥≤]|\\[gl](?:t|e|eq|eqslant)(?![A-Za-z]))")


def split_chain(text: str, example: str) -> tuple[list[str], list[str]]:
    """The sides, and the relations between them. An error shows the `example`.

    >>> split_chain("A > B ≥ C", "A > B")
    (['A', 'B', 'C'], ['>', '>='])
    """
    pieces = [piece.strip() for piece in _SIGN.split(text.strip().strip("$"))]
    if len(pieces) == 1 or not all(pieces):
        raise DeriveError(f"cannot read '{text[:80]}'", f"Write, for example, {example}.")
    return pieces[::2], [_RELATIONS[sign] for sign in pieces[1::2]]
