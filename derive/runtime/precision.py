"""mpmath's numbers at a precision that is ours alone.

The precision of `mpmath.mp` belongs to the whole process. Setting it would disturb the caller's
other threads, and they could lower it in the middle of a calculation.
"""

from __future__ import annotations

import threading
from typing import Any

import mpmath


class ThreadPrecision(threading.local):
    """Stands for `mpmath.mp`, with a separate context in each thread.

    A number computes at the precision of the context that made it, so a caller's number must be
    converted on its way in, and a result on its way out.
    """

    def __init__(self) -> None:
        self.context = mpmath.MPContext()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.context, name)


mp = ThreadPrecision()
