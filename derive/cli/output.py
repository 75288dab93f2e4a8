"""How the commands speak: results to standard output, and all else to standard error."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import click

from derive.errors import Problem


def say(text: str, error: bool = False) -> None:
    """Print a line, once the progress bar is out of its way."""
    progress_bar = click.get_current_context().obj
    progress_bar.clear()
    click.echo(text, nl=not text.endswith("\n"), err=error)


def warn(problems: Iterable[Problem], word: str = "warning") -> None:
    for problem in problems:
        say(f"{word}: {printable(str(problem))}", error=True)


def printable(message: str) -> str:
    """A message may quote a file, whose control characters must not reach the terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in message)


def deliver(content: str, out: Path | None, force: bool, editable: bool = False) -> None:
    """To the file if one is named, and else to standard output."""
    from derive.files.writing import write_files

    if out is None:
        say(content)
    else:
        write_files({out: content}, force, editable)
        say(f"wrote {out}", error=True)
