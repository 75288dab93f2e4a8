"""Progress on a terminal, once the work has taken long enough to need it."""

from __future__ import annotations

import time
from typing import Any

_PATIENCE, _INTERVAL = 0.7, 0.1


class ProgressBar:
    def __init__(self) -> None:
        self._next = time.monotonic() + _PATIENCE
        self._bar: Any = None

    def report(self, task: str, done: int, total: int) -> None:
        if time.monotonic() < self._next:
            return
        self._next = time.monotonic() + _INTERVAL
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

            console = Console(stderr=True)
            self._bar = Progress(
                "{task.description}",
                BarColumn(),
                MofNCompleteColumn(),
                TimeElapsedColumn(),
                console=console,
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task(task)
            self._bar.start()
            console.show_cursor()  # Ctrl-C ends the process at once, with no chance to restore it.
        self._bar.update(
            self._bar.task_ids[0], description=task, completed=done, total=total, refresh=True
        )

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None
