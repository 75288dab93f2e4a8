"""Whether some supplies can meet some demands along given routes.

It is a maximum flow by augmenting paths. A coupling asks this of a handful of nodes a million
times, and with whole numbers of any size, for which SciPy's routine does not serve.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

Amounts = Mapping[int, int]
Route = tuple[int, int]


def transport(supply: Amounts, demand: Amounts, routes: Sequence[Route]) -> dict[Route, int] | None:
    """What each used route carries, the earlier ones by preference, or None if it cannot be.

    >>> transport({0: 1, 1: 1}, {0: 1, 1: 1}, [(0, 0), (0, 1), (1, 0)])
    {(0, 1): 1, (1, 0): 1}
    """
    left, needed = dict(supply), dict(demand)
    carried = {}
    for source, target in routes:
        amount = carried[source, target] = min(left[source], needed[target])
        left[source] -= amount
        needed[target] -= amount
    while any(left.values()) or any(needed.values()):
        path = _augmenting_path(left, needed, carried)
        if path is None:
            return None
        forwards, backwards = path[::2], path[1::2]
        source, target = path[0][0], path[-1][1]
        amount = min(left[source], needed[target], *(carried[route] for route in backwards))
        left[source] -= amount
        needed[target] -= amount
        for route in forwards:
            carried[route] += amount
        for route in backwards:
            carried[route] -= amount
    return {route: amount for route, amount in carried.items() if amount}


def _augmenting_path(
    left: Amounts, needed: Amounts, carried: Mapping[Route, int]
) -> list[Route] | None:
    """The shortest path from a supply to a demand: forwards on any route, back on a used one."""
    paths: dict[int, list[Route]] = {source: [] for source, amount in left.items() if amount}
    waiting = list(paths)
    for source in waiting:
        for route in carried:
            if route[0] != source:
                continue
            path = [*paths[source], route]
            if needed[route[1]]:
                return path
            for back, amount in carried.items():
                if amount and back[1] == route[1] and back[0] not in paths:
                    paths[back[0]] = [*path, back]
                    waiting.append(back[0])
    return None
