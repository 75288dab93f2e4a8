"""An equation between matrices and vectors, multiplied out into its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import permutations

from derive import limits
from derive.notation.arrays import MATRIX, matrix_cells
from derive.notation.lexer import LAYOUT

_DRESS = re.compile(rf"(?:{LAYOUT}|\\(?:left|right|cdot|times)(?![a-zA-Z])|[()\[\].])*+")


def product_rows(sides: Sequence[str]) -> list[str]:
    """Nothing, unless both sides are written out in full.

    P = M P gives nothing either: converters lose the dots that mark a derivative.
    """
    if len(sides) != 2 or any(a and a in b for a, b in permutations(sides) if a != "0"):
        return []
    vectors = [_vector(side) for side in sides]
    size = max(map(len, vectors))
    vectors = [["0"] * size if side == "0" else v for side, v in zip(sides, vectors, strict=True)]
    if len(vectors[0]) != len(vectors[1]) or size > limits.PRODUCT_ROWS:
        return []
    return [f"{left} = {right}" for left, right in zip(*vectors, strict=True)]


def _vector(side: str) -> list[str]:
    if not _DRESS.fullmatch(MATRIX.sub("", side)):
        return []
    factors = [
        [[found[0][a:b] for a, b in row] for row in matrix_cells(found[0])]
        for found in MATRIX.finditer(side)
    ]
    if not factors or any(len(set(map(len, rows))) != 1 for rows in factors):
        return []
    first, last = factors[0], factors[-1]
    if len(factors) == 1:
        return [cell for row in first for cell in row] if 1 in (len(first), len(first[0])) else []
    if len(factors) > 2 or len(first[0]) != len(last) or 1 not in (len(first), len(last[0])):
        return []
    return [
        " + ".join(f"({a})({b})" for a, b in zip(row, column, strict=True) if "0" not in (a, b))
        or "0"
        for row in first
        for column in zip(*last, strict=True)
    ]
