"""An audit's report: for the terminal, as JSON, Markdown or HTML, or as an erratum in LaTeX."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from derive.audit.printed.vocabulary import Vocabulary
from derive.audit.results import Cell, Edit, Finding, Report, Result
from derive.emit.catalogue import module_name
from derive.emit.escaping import one_line
from derive.emit.figures.diagram import picture, rate_labels
from derive.emit.figures.plots import image
from derive.emit.rendering import render
from derive.emit.reports.typesetting import Typesetter
from derive.errors import DeriveError, counted
from derive.solve.solver import Solver

TEMPLATES = {".md": "audit.md", ".html": "audit.html", ".tex": "erratum.tex", ".txt": "audit.txt"}


@dataclass(frozen=True, slots=True)
class CellTable:
    corner: str
    across: Sequence[str]
    rows: Sequence[tuple[str, Sequence[Cell]]]


def cell_table(result: Result) -> CellTable | None:
    if len(result.cells) < 2 or not result.cells[0].at:
        return None
    names, rows = list(result.cells[0].at), dict[str, list[Cell]]()
    for position, cell in enumerate(result.cells):
        rows.setdefault(cell.at[names[0]] if len(names) > 1 else f"{position}", []).append(cell)
    across = (
        [cell.at[names[1]] for cell in next(iter(rows.values()))] if len(names) > 1 else [result.of]
    )
    return CellTable(
        " \\ ".join(names), across, [(cells[0].at[names[0]], cells) for cells in rows.values()]
    )


def slips(result: Result) -> Sequence[Edit]:
    """What an author has to change: where the chain itself differs, only the slips on top."""
    if result.cause and result.cause.kind == "variant_chain":
        return result.cause.slips
    return () if result.cells else result.edits


def finding_slips(finding: Finding) -> list[tuple[Result, Edit]]:
    """Each slip once, though several claims use the helper that holds it."""
    found: dict[Any, tuple[Result, Edit]] = {}
    for result in finding.claims:
        for edit in slips(result):
            found.setdefault((edit.within or result.id, edit.span, edit.should_be), (result, edit))
    return list(found.values())


def elided(edit: Edit) -> tuple[str, str]:
    """Both texts on one line, without the long start that they share."""
    printed, should_be = one_line(edit.printed), one_line(edit.should_be)
    shared = sum(1 for _ in takewhile(bool, map(str.__eq__, printed, should_be)))
    cut = printed.rfind(" ", 0, shared - 12) if shared > 60 else -1
    return (f"...{printed[cut:]}", f"...{should_be[cut:]}") if cut > 0 else (printed, should_be)


def gist(result: Result) -> str:
    """The explanation without the edits, which are listed beside it."""
    if not slips(result) or result.kind in ("states", "best"):
        return result.explanation
    return re.split(
        r" (?:\d+ edits mend it|In \S+, )",
        result.explanation.split(f" {' '.join(slips(result)[0].printed.split())} should be")[0]
        + " ",
    )[0].strip()


def summary(report: Report) -> str:
    words = {
        "agrees": "agree",
        "disagrees": "disagree",
        "unreadable": "unreadable",
        "undecided": "undecided",
    }
    counts = ", ".join(
        f"{count} {words[verdict]}{'s' * (count == 1 and verdict.endswith('s'))}"
        for verdict, count in report.counts.items()
        if count
    )
    text = (
        f"{counted(len(report.claims), 'claim')}: {counts or 'none'}. "
        f"{counted(len(report.findings), 'finding')}."
    )
    return text + (
        f" {counted(len(report.unchecked), 'other formula')} or tables not checked.".replace(
            "formula or tables", "formula or table"
        )
        if report.unchecked
        else ""
    )


def as_json(reports: Sequence[Report]) -> dict[str, Any]:
    return {
        "claims": [claim.as_json() for report in reports for claim in report.claims],
        "findings": [
            {"title": f.title, "place": f.place, "claims": [claim.id for claim in f.claims]}
            for report in reports
            for f in report.findings
        ],
        "unchecked": [item.as_json() for report in reports for item in report.unchecked],
    }


def _diagram(report: Report) -> str:
    with suppress(DeriveError):
        return (
            "data:image/svg+xml;base64,"
            + base64.b64encode(image(partial(picture, *rate_labels(report.model)), "svg")).decode()
        )
    return ""


def document(reports: Sequence[Report], suffix: str, verbose: bool = False) -> str:
    """A file's report names no folder, so that it is the same wherever it is made."""
    return render(
        TEMPLATES[suffix],
        reports=reports,
        verbose=verbose,
        summary=summary,
        gist=gist,
        elided=elided,
        slips=slips,
        finding_slips=finding_slips,
        cell_table=cell_table,
        diagram=_diagram,
        stem=lambda report: module_name(Path(report.name).stem),
        file_name=lambda report: Path(report.name).name,
        typesetter=lambda report: Typesetter(Vocabulary(Solver(report.model))),
    )
