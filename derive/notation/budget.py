"""A limit on SymPy's work, which has none of its own.

A profile hook counts calls and returns. A clock would make the output depend on the machine.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from inspect import CO_GENERATOR
from types import FrameType
from typing import Any

from derive import limits
from derive.errors import raised_by


class _OutOfSteps(BaseException):
    """Not an Exception, which SymPy would catch and go on."""


def within_budget(work: Callable[[], Any]) -> Any:
    """The result, or None if SymPy fails or takes too many steps. Our own errors pass."""
    steps_left = limits.CALCULUS_STEPS

    def count(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal steps_left
        steps_left -= 1
        if steps_left < 0 and event == "call" and _can_be_interrupted(frame):
            raise _OutOfSteps

    earlier_hook = sys.getprofile()
    sys.setprofile(count)
    try:
        return work()
    except (_OutOfSteps, RecursionError):
        return None
    except Exception as error:
        if not raised_by(error, "sympy", "mpmath"):
            raise
        return None
    finally:
        sys.setprofile(earlier_hook)


def _can_be_interrupted(frame: FrameType) -> bool:
    """Python swallows what a finalizer or a closing generator raises, and then stops counting."""
    is_generator = frame.f_code.co_flags & CO_GENERATOR
    module: str = frame.f_globals.get("__name__", "")
    return not is_generator and module.startswith(("sympy", "mpmath"))
