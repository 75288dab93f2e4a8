"""The audit of a manuscript. What is about something else is listed, and not judged."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from derive.audit.auditor import audit
from derive.audit.claims import Claims, read_claims
from derive.audit.matrices import matrix_cells
from derive.audit.results import Report, Result, Unchecked, group
from derive.audit.vocabulary import Vocabulary
from derive.errors import DeriveError, Problem
from derive.files.document import Document
from derive.manuscript.latex import read_latex
from derive.manuscript.markdown import read_markdown
from derive.manuscript.passages import Heading, Manuscript
from derive.manuscript.scanning import Found, Scanner
from derive.model.values import read_values
from derive.solve.solver import Solver

SUFFIXES = (".tex", ".ltx", ".md", ".markdown", ".mmd")
_EXAMPLE = re.compile(
    r"\b(?:example|case|model|system|configuration)\s+(?:\d+|[IVX]+|[A-D])\b", re.IGNORECASE
)


def read_manuscript(path: Path, warnings: list[Problem]) -> Manuscript:
    if path.suffix.lower() not in SUFFIXES:
        raise DeriveError(
            f"cannot read a manuscript from a '{path.suffix}' file",
            "Give its LaTeX source, or convert it to Markdown.",
            str(path),
        )
    return (read_latex if path.suffix.lower() in SUFFIXES[:2] else read_markdown)(path, warnings)


def _as_claims(found: Sequence[Found], warnings: list[Problem]) -> Claims:
    data: dict[str, Any] = {}
    for claim in found:
        data.setdefault(claim.kind, []).append(claim.entry)
    return read_claims(Document(data, warnings=warnings))


def check_manuscript(path: Path, solver: Solver) -> tuple[Report, list[Found]]:
    """The report, and the claims that it judges."""
    warnings: list[Problem] = []
    manuscript = read_manuscript(path, warnings)
    scanner = Scanner(manuscript, Vocabulary(solver))
    scan = scanner.run()
    reasons: dict[str, str] = {}
    for claim in scan.claims:
        try:
            read_values(solver.model, claim.entry.get("at", {}))
        except DeriveError as error:
            reasons[claim.entry["id"]] = error.cause
    report = audit(
        solver,
        _as_claims([claim for claim in scan.claims if claim.entry["id"] not in reasons], warnings),
        str(path),
    )
    results = {result.id: result for result in report.claims}
    reasons |= {
        name: reason for name, result in results.items() if (reason := _beside_the_point(result))
    }
    reasons |= _other_examples(
        manuscript,
        scanner,
        [claim for claim in scan.claims if claim.entry["id"] in results],
        results,
    )
    kept = [claim for claim in scan.claims if claim.entry["id"] not in reasons]
    for claim in scan.claims:
        if reason := reasons.get(claim.entry["id"], ""):
            text = (
                claim.entry["printed"]
                if isinstance(claim.entry["printed"], str)
                else claim.entry["id"]
            )
            scan.unchecked.append((claim.line, Unchecked(claim.entry["place"], text, reason)))
    judged = [results[claim.entry["id"]] for claim in kept]
    unchecked = [item for _, item in sorted(scan.unchecked, key=lambda entry: entry[0])]
    return replace(report, claims=judged, findings=group(judged), unchecked=unchecked), kept


def _beside_the_point(result: Result) -> str:
    if result.verdict == "agrees":
        return ""
    if result.kind == "matrix" and result.verdict == "disagrees":
        filled = sum(
            result.printed[a:b] not in ("0", "")
            for row in matrix_cells(result.printed)
            for a, b in row
        )
        return (
            "it is some other matrix than the generator"
            if len(result.edits) > max(2, filled // 4) or len(result.edits) >= filled > 0
            else ""
        )
    unknown = re.search(r"[^.]*is not a symbol of the model", result.explanation)
    if (
        unknown
        and not result.cause
        and (not result.edits or all("no such" not in edit.kind for edit in result.edits))
    ):
        return unknown[0].strip()
    return ""


def _other_examples(
    manuscript: Manuscript, scanner: Scanner, claims: Sequence[Found], results: dict[str, Result]
) -> dict[str, str]:
    """An example is about another model if it defines a measure unlike one that fits."""
    titles = [passage.text for passage in manuscript.passages if isinstance(passage, Heading)]
    verdicts: dict[int, dict[str, bool]] = {}
    for claim in claims:
        section = scanner.values.section(claim.line)
        if section and _EXAMPLE.search(titles[section - 1]) and claim.kind in ("formula", "matrix"):
            own, subject = verdicts.setdefault(section, {}), claim.entry.get("of", "generator")
            own[subject] = own.get(subject, True) and results[claim.entry["id"]].verdict == "agrees"
    fitting = [own for own in verdicts.values() if all(own.values())]
    foreign = {
        section
        for section, own in verdicts.items()
        if any(
            not right and subject in other for subject, right in own.items() for other in fitting
        )
    }
    sections = {claim.entry["id"]: scanner.values.section(claim.line) for claim in claims}
    return {
        name: f"'{titles[section - 1][:60]}' describes another model"
        for name, section in sections.items()
        if section in foreign
    }
