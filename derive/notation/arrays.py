"""The rows and cells of LaTeX's matrices and tables."""

from __future__ import annotations

import re

from derive.notation.tree import Span

MATRIX = re.compile(
    r"\\begin\{((?:[pbBvV]|small)?matrix\*?|array)\}(?:(?<=array\})\s*\{[^{}]*\})?(.*?)\\end\{\1\}",
    re.DOTALL,
)


def matrix_cells(text: str) -> list[list[Span]]:
    """The span of each entry of a LaTeX matrix."""
    found = MATRIX.search(text)
    start, end = found.span(2) if found else (0, len(text))
    rows: list[list[Span]] = [[]]
    for match in re.compile(r"&|\\\\(?:\[[-\d.]+[a-z]{2}\])?|\\cr\b|$").finditer(text, start, end):
        cell = text[start : match.start()]
        rows[-1].append(
            (
                start + len(cell) - len(cell.lstrip()),
                max(start + len(cell.rstrip()), start + len(cell) - len(cell.lstrip())),
            )
        )
        rows += [] if match[0] == "&" else [[]]
        start = match.end()
    return [row for row in rows if len(row) > 1 or any(a < b for a, b in row)]
