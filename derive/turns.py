"""The lock at which threads take turns, and what becomes of it in a fork.

Flint's precision, SymPy's cache and Matplotlib's settings belong to the whole process, and a model
keeps what it has derived. One lock guards them all, so there is no order of locks to get wrong.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

# A fork waits for another thread's turn until that is this old. A turn imports what it needs
# early, and a child cannot finish an import that was under way.
_FORK_PATIENCE_SECONDS = 10.0


class _Turns:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.started = 0.0
        # The threads that took the lock in order to fork.
        self.forking: set[int] = set()

    def before_fork(self) -> None:
        patience = self.started + _FORK_PATIENCE_SECONDS - time.monotonic()
        if self.lock.acquire(timeout=max(0.0, patience)):
            self.forking.add(threading.get_ident())

    def after_fork_in_parent(self) -> None:
        if threading.get_ident() in self.forking:
            self.forking.remove(threading.get_ident())
            self.lock.release()

    def after_fork_in_child(self) -> None:
        """The thread that held the lock may not exist here, and would never release it."""
        self.lock = threading.RLock()
        self.forking.clear()
        _renew_property_locks()


def _renew_property_locks() -> None:
    """In Python 3.11, a cached property holds a lock of its own while it computes."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("derive.")]
    classes = {
        value for module in modules for value in vars(module).values() if isinstance(value, type)
    }
    for owner in classes:
        for attribute in vars(owner).values():
            if isinstance(attribute, cached_property) and "lock" in vars(attribute):
                vars(attribute)["lock"] = threading.RLock()


_TURNS = _Turns()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_TURNS.before_fork,
        after_in_parent=_TURNS.after_fork_in_parent,
        after_in_child=_TURNS.after_fork_in_child,
    )


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait until no other thread is at work in Derive. Turns may be nested."""
    with _TURNS.lock:
        _TURNS.started = time.monotonic()
        yield
