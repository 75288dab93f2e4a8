"""The command group, and what every command shares: errors, progress and Ctrl-C."""

from __future__ import annotations

import io
import signal
import sys
import threading
from typing import Any

import click

from derive import progress
from derive.cli import audits, builds, decisions, forms, studies
from derive.cli.progress_bar import ProgressBar
from derive.errors import DeriveError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        on_main_thread = threading.current_thread() is threading.main_thread()
        # Python sees a signal only between native calls, and the default action needs no such
        # pause.
        before = signal.signal(signal.SIGINT, signal.SIG_DFL) if on_main_thread else None
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        bar = ProgressBar()
        ctx.obj = bar
        token = progress.listener.set(bar.report if sys.stderr.isatty() else None)
        try:
            return super().invoke(ctx)
        except DeriveError as error:
            bar.clear()
            click.echo(
                "error: " + "".join(c if c.isprintable() or c == "\n" else " " for c in str(error)),
                err=True,
            )
            ctx.exit(2)
        finally:
            bar.clear()
            progress.listener.reset(token)
            if before is not None:
                signal.signal(signal.SIGINT, before)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="derive-reliability")
def main() -> None:
    """Closed forms of reliability models, and audits of what papers print.

    MODEL and CLAIMS are a path or a bundled name. The exit status is 0 for success,
    1 when a claim does not agree, and 2 for bad input.
    """


for command in (
    forms.init,
    forms.show,
    forms.evaluate,
    builds.build,
    forms.export,
    audits.check,
    audits.scan,
    studies.sweep,
    studies.plot,
    decisions.rank,
    decisions.optimize,
):
    main.add_command(command)
