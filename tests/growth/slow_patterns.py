"""Prints each pattern of the package that is superlinear: `python -m tests.growth.slow_patterns`.

Python cannot count a matcher's steps. So each pattern gets a text so long that a linear match takes
a moment, and a quadratic one runs into the guard against a hang. The clock only chooses that text.
"""

import signal
import time

from tests.growth.patterns import uses
from tests.growth.pumping import pumps

# The length of the texts in each round, and how many of the slowest go on to the next.
ROUNDS = ((1_000, 8), (12_000, 1), (500_000, 0))
# Of processor time, so that a busy machine makes no difference.
GUARD_SECONDS = 4


class _NoEndError(Exception):
    pass


def _interrupt(number, frame):
    raise _NoEndError


def endless_pump(use, guard=GUARD_SECONDS):
    """A kind of text on which the pattern does not end, or None."""
    signal.signal(signal.SIGVTALRM, _interrupt)
    candidates = pumps(use.pattern)
    for length, kept in ROUNDS:
        costs = {}
        for pump in candidates:
            try:
                costs[pump] = _cost(use, pump.text(length), guard)
            except _NoEndError:
                return pump
        candidates = sorted(costs, key=costs.get, reverse=True)[:kept]
    return None


def _cost(use, text, guard):
    if isinstance(use.pattern.pattern, bytes):
        text = text.encode()
    start = time.thread_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, guard)
    try:
        if use.method == "search":
            use.pattern.sub(text[:0], text)
        else:
            getattr(use.pattern, use.method)(text)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return time.thread_time() - start


if __name__ == "__main__":
    for use in uses():
        if pump := endless_pump(use):
            print(f"derive/{use.place}: {use.method} does not end on {pump}", flush=True)
