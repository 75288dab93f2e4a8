"""How the commands speak: results to standard output, and all else to standard error."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import click

from derive.errors import Problem


def say(text: str, error: bool = False) -> None:
    click.get_current_context().obj.clear()
    click.echo(text, nl=not text.endswith("\n"), err=error)


def warn(problems: Iterable[Problem], word: str = "warning") -> None:
    for problem in problems:
        say(
            f"{word}: " + "".join(c if c.isprintable() or c == "\n" else " " for c in str(problem)),
            error=True,
        )


def deliver(content: str, out: Path | None, force: bool, editable: bool = False) -> None:
    """To the file if one is named, and else to standard output."""
    from derive.files.writing import write_files

    if out is None:
        say(content)
    else:
        write_files({out: content}, force, editable)
        say(f"wrote {out}", error=True)
