"""An audit's report: for the terminal, as JSON, Markdown or HTML, or as an erratum in LaTeX."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from derive.audit.printed.vocabulary import Vocabulary
from derive.audit.results import CauseKind, Cell, Edit, Finding, Report, Result
from derive.emit.catalogue import module_name
from derive.emit.escaping import one_line
from derive.emit.figures.diagram import picture, rate_labels
from derive.emit.figures.plots import image
from derive.emit.rendering import render
from derive.emit.reports.typesetting import Typesetter
from derive.errors import DeriveError, counted
from derive.notation.tree import Span
from derive.solve.solver import Solver

TEMPLATES = {".md": "audit.md", ".html": "audit.html", ".tex": "erratum.tex", ".txt": "audit.txt"}
_PLURAL_VERDICTS = {"agrees": "agree", "disagrees": "disagree"}
# Two texts that begin alike for longer than this are shown from a little before they differ.
_LONGEST_SHARED_START = 60
_SHARED_START_SHOWN = 12


@dataclass(frozen=True, slots=True)
class CellTable:
    """A claim's cells in rows. `parameters` are that of the rows and, if any, of the columns."""

    parameters: Sequence[str]
    across: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]


def cell_table(result: Result) -> CellTable | None:
    """The cells of a claim as the paper lays them out, unless it is a single number."""
    cells = result.cells
    if len(cells) < 2 or not cells[0].at:
        return None
    parameters = list(cells[0].at)
    if len(parameters) == 1:
        return CellTable(
            parameters, [result.of], [(cell.at[parameters[0]], [cell]) for cell in cells]
        )
    down, across = parameters
    rows: dict[str, list[Cell]] = {}
    for cell in cells:
        rows.setdefault(cell.at[down], []).append(cell)
    first_row = rows[cells[0].at[down]]
    return CellTable(parameters, [cell.at[across] for cell in first_row], list(rows.items()))


def slips(result: Result) -> Sequence[Edit]:
    """What an author has to change: where the chain itself differs, only the slips on top."""
    if result.cause and result.cause.kinds == (CauseKind.VARIANT_CHAIN,):
        return result.cause.slips
    return () if result.cells else result.edits


def marks(result: Result, helper: str = "") -> list[Span]:
    """The places of the slips in a helper's text, or in the claim's own."""
    return [edit.span for edit in slips(result) if edit.within == helper]


def finding_slips(finding: Finding) -> list[tuple[Result, Edit]]:
    """Each slip once, though several claims use the helper that holds it."""
    found: dict[tuple[str, Span, str], tuple[Result, Edit]] = {}
    for result in finding.claims:
        for edit in slips(result):
            home = edit.within or result.id
            found.setdefault((home, edit.span, edit.should_be), (result, edit))
    return list(found.values())


def elided(edit: Edit) -> tuple[str, str]:
    """Both texts on one line, without the long start that they share."""
    printed = one_line(edit.printed)
    should_be = one_line(edit.should_be)
    shared = _shared_length(printed, should_be)
    if shared > _LONGEST_SHARED_START:
        cut = printed.rfind(" ", 0, shared - _SHARED_START_SHOWN)
        if cut > 0:
            return f"...{printed[cut:]}", f"...{should_be[cut:]}"
    return printed, should_be


def _shared_length(first: str, second: str) -> int:
    """The count of characters before the texts first differ."""
    shortest = min(len(first), len(second))
    return next((i for i in range(shortest) if first[i] != second[i]), shortest)


def gist(result: Result) -> str:
    """The explanation without the edits, which are listed beside it."""
    if result.gist and slips(result):
        return result.gist
    return result.explanation


def summary(report: Report) -> str:
    """The line that counts the verdicts, the findings and what was not checked."""
    verdicts = ", ".join(
        _counted_verdict(count, verdict) for verdict, count in report.counts.items() if count
    )
    sentences = [
        f"{counted(len(report.claims), 'claim')}: {verdicts or 'none'}.",
        f"{counted(len(report.findings), 'finding')}.",
    ]
    if len(report.unchecked) == 1:
        sentences.append("1 other formula or table not checked.")
    elif report.unchecked:
        sentences.append(f"{len(report.unchecked):,} other formulas or tables not checked.")
    return " ".join(sentences)


def _counted_verdict(count: int, verdict: str) -> str:
    word = verdict if count == 1 else _PLURAL_VERDICTS.get(verdict, verdict)
    return f"{count} {word}"


def as_json(reports: Sequence[Report]) -> dict[str, Any]:
    """The claims, the findings and what was not checked, each from all reports in one list."""
    return {
        "claims": [claim.as_json() for report in reports for claim in report.claims],
        "findings": [finding.as_json() for report in reports for finding in report.findings],
        "unchecked": [item.as_json() for report in reports for item in report.unchecked],
    }


def _diagram(report: Report) -> str:
    """The state diagram as a data URL, or nothing if the model cannot be drawn."""
    try:
        svg = image(partial(picture, *rate_labels(report.model)), "svg")
    except DeriveError:
        return ""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def document(reports: Sequence[Report], suffix: str, verbose: bool = False) -> str:
    """The reports in the format of a file suffix.

    A file's report names no folder, so that it is the same wherever it is made.
    """
    return render(
        TEMPLATES[suffix],
        reports=reports,
        verbose=verbose,
        summary=summary,
        gist=gist,
        elided=elided,
        slips=slips,
        marks=marks,
        finding_slips=finding_slips,
        cell_table=cell_table,
        diagram=_diagram,
        stem=lambda report: module_name(Path(report.name).stem),
        file_name=lambda report: Path(report.name).name,
        typesetter=lambda report: Typesetter(Vocabulary(Solver(report.model))),
    )
