"""How the commands speak: results to standard output, and all else to standard error."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from pathlib import Path

import click

from derive.errors import Problem


def say(text: str, error: bool = False) -> None:
    """Print a line for people, once the progress bar is out of its way."""
    _clear_progress()
    # Left to choose the stream, click would write UTF-8 to one that asks for ASCII.
    click.echo(text, sys.stderr if error else sys.stdout, nl=not text.endswith("\n"))


def print_document(text: str) -> None:
    """Print what a program will read again. It is UTF-8 like our files, whatever the locale."""
    encoding = (sys.stdout.encoding or "utf-8").lower()
    if encoding.startswith("utf") or sys.stdout.isatty():
        say(text)
        return
    _clear_progress()
    click.echo(text.encode("utf-8", "surrogateescape"), nl=not text.endswith("\n"))


def _clear_progress() -> None:
    click.get_current_context().obj.clear()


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
        print_document(content)
    else:
        write_files({out: content}, force, editable)
        say(f"wrote {out}", error=True)
