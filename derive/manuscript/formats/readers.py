"""The reader for each suffix of a manuscript's file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from derive.errors import DeriveError, Problem
from derive.manuscript.formats.latex import read_latex
from derive.manuscript.formats.markdown import read_markdown
from derive.manuscript.passages import Manuscript
from derive.manuscript.statements import joined_displays
from derive.places import Place

SUFFIXES = (".tex", ".ltx", ".md", ".markdown", ".mmd")


def read_manuscript(path: Path, warnings: list[Problem]) -> Manuscript:
    if path.suffix.lower() not in SUFFIXES:
        raise DeriveError(
            f"cannot read a manuscript from a '{path.suffix}' file",
            "Give its LaTeX source, or convert it to Markdown.",
            Place(path),
        )
    found = (read_latex if path.suffix.lower() in SUFFIXES[:2] else read_markdown)(path, warnings)
    return replace(found, passages=joined_displays(found.passages))
