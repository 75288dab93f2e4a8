"""The commands that check what a paper prints."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from derive.cli.options import FILE, FOLDER, Choices, force_option, json_option, model_options
from derive.cli.output import deliver, say, warn
from derive.errors import DeriveError, counted
from derive.places import Place

if TYPE_CHECKING:
    from derive.audit.results import Report
    from derive.solve.solver import Solver

_REPORT_SUFFIXES = (".md", ".html", ".tex")


@click.command()
@click.argument("sources", nargs=-1, required=True, metavar="CLAIMS...")
@click.option(
    "--model", help="The model of a manuscript, or one in place of the claims file's own."
)
@click.option(
    "--report",
    "reports",
    type=FILE,
    multiple=True,
    help="Write a report too: .md, .html, or an erratum as .tex.",
)
@click.option(
    "--out",
    "-o",
    type=FOLDER,
    help="Write <name>.audit.md and <name>.erratum.tex of each into this folder.",
)
@click.option("--verbose", "-v", is_flag=True, help="List the claims that agree too.")
@json_option
@force_option
@model_options
def check(
    sources: Sequence[str],
    model: str | None,
    reports: Sequence[Path],
    out: Path | None,
    verbose: bool,
    as_json: bool,
    force: bool,
    choices: Choices,
) -> None:
    """Audit claims files, or .tex and .md manuscripts, against their model."""
    from derive.emit.reports import documents
    from derive.files.writing import write_files
    from derive.opening import audit_file

    _check_report_names(reports)
    solver = _named_model(model, choices)
    found = [audit_file(source, solver) for source in sources]
    for report in found:
        _warn_of(report, solver)
    files = {path: documents.document(found, path.suffix.lower()) for path in reports}
    if out:
        for report in found:
            files |= _own_files(report, out)
    write_files(files, force)
    if as_json:
        say(json.dumps(documents.as_json(found), indent=2))
    else:
        say(documents.document(found, ".txt", verbose))
    for report in found:
        if not report.claims:
            raise DeriveError(
                "no claim about the model was found, so nothing was checked",
                "Check that the model uses the paper's symbols.",
                Place(report.name),
            )
    click.get_current_context().exit(0 if all(report.agrees for report in found) else 1)


def _check_report_names(paths: Sequence[Path]) -> None:
    for path in paths:
        if path.suffix.lower() not in _REPORT_SUFFIXES:
            raise DeriveError(
                f"cannot write a '{path.suffix}' report", "Name it .md, .html or .tex.", Place(path)
            )


def _named_model(model: str | None, choices: Choices) -> Solver | None:
    """The model of --model. Without it, each claims file names its own."""
    if model is None and (choices.settings or choices.down or choices.initial):
        raise DeriveError(
            "--set, --down and --initial apply to the model that --model names", "Name it too."
        )
    return choices.with_defaults(model) if model else None


def _warn_of(report: Report, solver: Solver | None) -> None:
    """The warnings of a report, but for those that opening the model has already shown."""
    shown = solver.model.warnings if solver else ()
    warn(warning for warning in report.warnings if warning not in shown)


def _own_files(report: Report, folder: Path) -> dict[Path, str]:
    """The audit and the erratum of one source."""
    from derive.emit.catalogue import file_stem
    from derive.emit.reports.documents import document

    stem = file_stem(Path(report.name).stem)
    return {
        folder / f"{stem}.audit.md": document([report], ".md"),
        folder / f"{stem}.erratum.tex": document([report], ".tex"),
    }


@click.command()
@click.argument("paper", type=FILE)
@click.option("--model", required=True, help="The model that the paper is about.")
@click.option("--out", "-o", type=FILE, help="The file to write.  [default: standard output]")
@force_option
def scan(paper: Path, model: str, out: Path | None, force: bool) -> None:
    """Write a manuscript's claims as a claims file, for you to edit."""
    from derive.emit.editable import claims_file
    from derive.manuscript.checking import check_manuscript

    solver, _ = Choices().open(model)
    report, found = check_manuscript(paper, solver)
    _warn_of(report, solver)
    deliver(claims_file(report, found, _model_reference(model, out)), out, force, editable=True)
    say(f"{counted(len(found), 'claim')}, and {len(report.unchecked)} not checked", error=True)


def _model_reference(model: str, claims: Path | None) -> str:
    """How a claims file names the model: by a path from its own folder, or by a bundled name."""
    if not Path(model).is_file():
        return model
    folder = claims.parent if claims else Path()
    return Path(os.path.relpath(model, folder)).as_posix()
