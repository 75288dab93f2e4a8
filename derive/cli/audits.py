"""The commands that check what a paper prints."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path

import click

from derive.cli.options import FILE, FOLDER, Choices, force_option, json_option, model_options
from derive.cli.output import deliver, say, warn
from derive.errors import DeriveError, counted
from derive.places import Place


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
    from derive.emit.catalogue import module_name
    from derive.emit.reports import documents
    from derive.files.writing import write_files
    from derive.opening import audit_file

    for path in reports:
        if path.suffix.lower() not in (".md", ".html", ".tex"):
            raise DeriveError(
                f"cannot write a '{path.suffix}' report", "Name it .md, .html or .tex.", Place(path)
            )
    if model is None and (choices.settings or choices.down or choices.initial):
        raise DeriveError(
            "--set, --down and --initial apply to the model that --model names", "Name it too."
        )
    solver = choices.with_defaults(model) if model else None
    found = [audit_file(source, solver) for source in sources]
    for report in found:
        warn(
            warning
            for warning in report.warnings
            if not (solver and warning in solver.model.warnings)
        )
    files = {path: documents.document(found, path.suffix.lower()) for path in reports}
    for report in found if out else ():
        stem = module_name(Path(report.name).stem)
        files |= {
            Path(out or "", f"{stem}.{name}"): documents.document([report], Path(name).suffix)
            for name in ("audit.md", "erratum.tex")
        }
    write_files(files, force)
    say(
        json.dumps(documents.as_json(found), indent=2)
        if as_json
        else documents.document(found, ".txt", verbose)
    )
    if empty := next((report for report in found if not report.claims), None):
        raise DeriveError(
            "no claim about the model was found, so nothing was checked",
            "Check that the model uses the paper's symbols.",
            Place(empty.name),
        )
    click.get_current_context().exit(0 if all(report.agrees for report in found) else 1)


@click.command()
@click.argument("paper", type=FILE)
@click.option("--model", required=True, help="The model that the paper is about.")
@click.option("--out", "-o", type=FILE, help="The file to write.  [default: standard output]")
@force_option
def scan(paper: Path, model: str, out: Path | None, force: bool) -> None:
    """Write a manuscript's claims as a claims file, for you to edit."""
    from derive.emit.editable import claims_file
    from derive.manuscript.checking import check_manuscript

    solver, _ = Choices((), (), None).open(model)
    report, found = check_manuscript(paper, solver)
    warn(warning for warning in report.warnings if warning not in solver.model.warnings)
    name = (
        Path(os.path.relpath(model, out.parent if out else ".")).as_posix()
        if Path(model).is_file()
        else model
    )
    deliver(claims_file(report, found, name), out, force, editable=True)
    say(f"{counted(len(found), 'claim')}, and {len(report.unchecked)} not checked", error=True)
