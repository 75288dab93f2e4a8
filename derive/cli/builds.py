"""The command that writes models as Python modules and LaTeX files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

from derive.cli.options import (
    FOLDER,
    Choices,
    force_option,
    model_options,
)
from derive.cli.output import say, warn
from derive.errors import DeriveError
from derive.places import Place


@click.command()
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
@click.option("--out", "-o", type=FOLDER, required=True, help="The folder to write to.")
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="Only this measure, and no tables or figures. Repeat it for several.",
)
@click.option(
    "--figures", type=FOLDER, help="The folder for the model's figures.  [default: OUT/figures]"
)
@click.option("--no-figures", is_flag=True, help="Draw no figures.")
@click.option(
    "--prune", is_flag=True, help="Remove what Derive has generated in OUT for other models."
)
@force_option
@model_options
def build(
    models: Sequence[str],
    out: Path,
    measures: Sequence[str],
    figures: Path | None,
    no_figures: bool,
    prune: bool,
    force: bool,
    choices: Choices,
) -> None:
    """Write each model as a Python module and a LaTeX file."""
    from derive.emit import building
    from derive.files.writing import is_generated, write_files

    files: dict[Path, str | bytes] = {}
    for model in models:
        try:
            built = building.build(
                choices.fixed(model, exhibits=not measures)[0],
                measures,
                out,
                None if no_figures else figures or out / "figures",
            )
        except DeriveError as error:
            raise DeriveError(error.placed(Place(model))) from None
        if clash := files.keys() & built.files.keys():
            raise DeriveError(
                f"two models would both be written to {min(clash)}",
                "Rename one of them.",
                Place(model),
            )
        files |= built.files
        warn(built.notes, "note")
    write_files(files, force)
    stems = {path.stem for path in files}
    for orphan in sorted(out.iterdir()) if prune else ():
        # A hidden file may be what another command is just writing.
        if orphan.name.split(".")[0] not in {*stems, ""} and is_generated(orphan):
            orphan.unlink()
            say(f"removed {orphan}", error=True)
    drawn = [path for path in files if path.suffix == ".pdf"]
    say(
        "\n".join(
            [
                *(f"wrote {path}" for path in files if path not in drawn),
                *(f"wrote {len(drawn)} figures to {path.parent}" for path in drawn[:1]),
            ]
        ),
        error=True,
    )
