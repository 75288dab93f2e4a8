"""Where long work says how far it has come. Nothing is shown unless a listener is set."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(task: str, done: int = 0, total: int = 0) -> None:
    """Say that `done` of `total` steps of `task` are over; a total of 0 is not known."""
    if (listen := listener.get()) is not None:
        listen(task, done, total)
