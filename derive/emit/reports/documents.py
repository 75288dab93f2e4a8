"""An audit's report: for the terminal, as JSON, Markdown or HTML, or as an erratum in LaTeX."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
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
from derive.solve.solver import Solver

TEMPLATES = {".md": "audit.md", ".html": "audit.html", ".tex": "erratum.tex", ".txt": "audit.txt"}
_PLURAL_VERDICTS = {"agrees": "agree", "disagrees": "disagree"}


@dataclass(frozen=True, slots=True)
class CellTable:
    """A claim's cells in rows. `parameters` are that of the rows and, if any, of the columns."""

    parameters: Sequence[str]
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
    return CellTable(names, across, [(cells[0].at[names[0]], cells) for cells in rows.values()])


def slips(result: Result) -> Sequence[Edit]:
    """What an author has to change: where the chain itself differs, only the slips on top."""
    if result.cause and result.cause.kinds == (CauseKind.VARIANT_CHAIN,):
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
