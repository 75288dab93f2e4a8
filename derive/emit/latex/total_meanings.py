"""What the unknowns of first-step equations stand for, in words."""

from __future__ import annotations

from collections.abc import Collection

from derive.emit.latex.chain_symbols import ChainSymbols
from derive.model.queries import REMAINING, UNTIL_DOWN, Query
from derive.model.time import TimeDomain


def total_meaning(query: Query, chain: ChainSymbols, time: TimeDomain) -> tuple[str, str]:
    """The usual letter of a total until a stop, and what it is."""

    def listed(states: Collection[int]) -> str:
        # In pieces, between which a line may break.
        names = ", ".join(f"${chain.symbol('S', state)}$" for state in sorted(states))
        return names if len(states) == 1 else rf"$\{{${names}$\}}$"

    if query.subject == REMAINING and time.whole_steps:
        return "M", "mean of $n(n + 1)/2$ for the $n$ steps to failure"
    if query.subject == REMAINING:
        return "M", "mean of half the square of the time to failure"
    if query.kind == UNTIL_DOWN and query.subject:
        return "W", "mean reward until failure"
    if query.kind == UNTIL_DOWN:
        return "T", "mean time to failure"
    if not query.stop and query.subject:
        return "N", f"mean number of changes to {listed(query.targets)}"
    if not query.stop:
        return "T", f"mean total time in {listed(query.states)}"
    if not query.subject:
        return "T", f"mean time to reach {listed(query.stop)}"
    what = f"probability of reaching {listed(query.targets)}"
    avoided = query.stop - query.targets
    return "H", f"{what} before {listed(avoided)}" if avoided else what
