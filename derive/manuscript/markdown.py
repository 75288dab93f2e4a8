"""The passages of Markdown, as PDF converters write it. markdown-it finds its blocks."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from pathlib import Path

from markdown_it import MarkdownIt

from derive.errors import Problem
from derive.files.grids import markdown_grids
from derive.files.text import read_text
from derive.manuscript.passages import Display, Heading, Manuscript, Passage, Prose, Table

_DISPLAY = re.compile(
    r"(?:\$\$(?P<dollars>(?:(?!\n\s*\n\s*\n).)+?)\$\$|^\\\[(?P<brackets>.+?)\\\]\s*$"
    r"|\\begin\{(?P<name>(?:equation|align|gather|multline)\*?)\}(?P<body>.+?)\\end\{(?P=name)\})"
    r"(?:[ \t]*\n?[ \t]*\((?P<number>[\d.]+[a-z]?)\))?",
    re.DOTALL | re.MULTILINE,
)
_CAPTION = re.compile(r"[\W_]*Table\s+([0-9]+|[IVX]+)[*_\s]*[.:–—-]", re.IGNORECASE)
_NUMBERED_HEADING = re.compile(r"\d+(?:\.\d+)*\.? +[A-Z][^.\n]{0,120}")


def _blanked(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def read_markdown(path: Path, warnings: list[Problem]) -> Manuscript:
    parser = MarkdownIt("commonmark").disable(["code", "list", "lheading", "html_block"])
    lines = re.sub(r"<!--.*?-->", _blanked, read_text(path, warnings), flags=re.DOTALL).split("\n")
    for token in parser.parse("\n".join(lines)):
        if token.type == "fence" and token.map:
            first, last = token.map
            is_math = token.info.strip() == "math"
            lines[first:last] = (
                ["$$", *lines[first + 1 : last - 1], "$$"]
                if is_math and last - first > 2
                else [""] * (last - first)
            )
    text = "\n".join(lines)
    # Displays and tables go first: their lines would be taken for lists, rules and code.
    passages: list[Passage] = [
        Display(
            text.count("\n", 0, found.start()) + 1,
            found["dollars"] or found["brackets"] or found["body"],
            [found["number"] or ""],
        )
        for found in _DISPLAY.finditer(text)
    ]
    lines = _DISPLAY.sub(_blanked, text).split("\n")
    for grid in markdown_grids(str(path), "\n".join(lines)):
        if len(grid.rows) > 1:
            first, last = grid.rows[0].line, grid.rows[-1].line
            passages.append(Table(first, "", grid))
            lines[first - 1 : last] = [""] * (last - first + 1)
    tokens = parser.parse("\n".join(lines))
    for before, token in itertools.pairwise(tokens):
        if token.type == "inline" and token.map:
            is_heading = (
                before.type == "heading_open" or _NUMBERED_HEADING.fullmatch(token.content)
            ) and not _CAPTION.match(token.content)
            passages.append((Heading if is_heading else Prose)(token.map[0] + 1, token.content))
    passages = _with_captions(sorted(passages, key=lambda passage: passage.line))
    title = next(
        (passage.text.strip("*_ ") for passage in passages if isinstance(passage, Heading | Prose)),
        "",
    )
    return Manuscript(
        passages,
        [(str(path), number) for number in range(1, len(lines) + 1)],
        title if len(title) < 200 else "",
    )


def _with_captions(passages: list[Passage]) -> list[Passage]:
    """A caption stands just above its table, or else just below. A table without one counts on."""
    taken: set[int] = set()
    previous = 0
    for position, passage in enumerate(passages):
        if isinstance(passage, Table):
            near = (
                k
                for k in (position - 1, position + 1)
                if 0 <= k < len(passages) and k not in taken and isinstance(passages[k], Prose)
            )
            caption = next(
                ((k, found[1]) for k in near if (found := _CAPTION.match(passages[k].text))), None
            )
            number = caption[1] if caption else str(previous + 1)
            previous = int(number) if number.isdigit() else previous + 1
            passages[position] = replace(
                passage, text=passages[caption[0]].text if caption else "", number=number
            )
            taken |= {caption[0]} if caption else set()
    return [passage for position, passage in enumerate(passages) if position not in taken]
