"""Progress on a terminal, once the work has taken long enough to need it."""

from __future__ import annotations

import time
from typing import Any

_SECONDS_BEFORE_SHOWING = 0.7
_SECONDS_BETWEEN_UPDATES = 0.1


class ProgressBar:
    """A bar on standard error that leaves no trace. Rich is imported only if it is drawn."""

    def __init__(self) -> None:
        self._next_update = time.monotonic() + _SECONDS_BEFORE_SHOWING
        self._bar: Any = None

    def report(self, task: str, done: int, total: int) -> None:
        if time.monotonic() < self._next_update:
            return
        self._next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES
        if self._bar is None:
            self._bar = _started_bar(task)
        self._bar.update(
            self._bar.task_ids[0], description=task, completed=done, total=total, refresh=True
        )

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def _started_bar(task: str) -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    console = Console(stderr=True)
    bar = Progress(
        "{task.description}",
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task(task)
    bar.start()
    console.show_cursor()  # Ctrl-C ends the process at once, with no chance to restore it.
    return bar
