"""Pieces of regular expressions that keep a search linear in the length of its text.

A search tries each start in turn. So a piece that runs far and then fails must not be run again
from each of the starts that it has passed.
"""

from __future__ import annotations

# `\s*` at the start of a pattern. It takes a run of spaces from its first one only.
SPACES_BEFORE = r"(?:(?<!\s)\s++)?"
# What stands between the square brackets of an optional argument in LaTeX.
OPTION = r"[^\]]{0,1000}+"
_MOST_INNER_OPENINGS = 8


def body_after(opening: str) -> str:
    r"""`.*?`, for what follows an `opening` that may never be closed.

    It gives up after a few more openings, so that no part of the text is read more often than that.

    >>> import re
    >>> re.findall(f"<{body_after('<')}>", "<a> <b <c>")
    ['<a>', '<b <c>']
    """
    plain = rf"(?:(?!{opening}).)*?"
    return rf"{plain}(?:{opening}{plain}){{0,{_MOST_INNER_OPENINGS}}}?"


def environment_body(name: str = r"\1") -> str:
    """The body of the LaTeX environment that `name`, a reference to a group, names."""
    return body_after(rf"\\begin\{{{name}\}}")
