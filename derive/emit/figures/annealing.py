"""A better placing of states from a given one, by simulated annealing.

It is seeded and its costs are whole numbers, so every machine finds the same picture. That is a
good one, and not always the best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

from derive.emit.figures.costs import (
    Cell,
    Link,
    cell_faults,
    length_cost,
    link_faults,
    neighbours_of,
    total_cost,
)

# A state jumps to within this many cells of one that it is linked to.
_JUMP = 2


def annealed(
    start: Sequence[Cell], links: Sequence[Link], heat: int, steps: int, random: Random
) -> list[Cell]:
    """The cheapest placing that is met while one state after another is moved.

    `heat` is the most that a move may add to the cost at first. It falls to nothing by the end.
    """
    cells = list(start)
    neighbours = neighbours_of(len(cells), links)
    best = list(cells)
    least = cost = total_cost(cells, links)
    # Most moves are undone, so what the movers cost where they are is often known.
    known: dict[frozenset[int], int] = {}
    for step in range(steps):
        state = _pick(random, len(cells))
        origin = cells[state]
        destination = _cell_near(neighbours[state] or [state], cells, random)
        # A state that is there already changes places with this one.
        displaced = cells.index(destination) if destination in cells else state
        movers = frozenset((state, displaced))
        if movers not in known:
            known[movers] = _cost(movers, cells, links)
        before = known[movers]
        cells[displaced] = origin
        cells[state] = destination
        remaining = 1 - step / steps
        limit = before + heat * remaining * remaining * random.random() * random.random()
        after = _cost(movers, cells, links, limit)
        if after > limit:
            cells[displaced] = destination
            cells[state] = origin
            continue
        known.clear()
        cost += after - before
        if cost < least:
            best = list(cells)
            least = cost
    return best


def _pick(random: Random, count: int) -> int:
    """A number below `count`, from the one method whose results Python promises to keep."""
    return int(random.random() * count)


def _cell_near(states: Sequence[int], cells: list[Cell], random: Random) -> Cell:
    x, y = cells[states[_pick(random, len(states))]]
    dx = _pick(random, 2 * _JUMP + 1) - _JUMP
    dy = _pick(random, 2 * _JUMP + 1) - _JUMP
    return x + dx, y + dy


def _cost(
    movers: frozenset[int], cells: list[Cell], links: Sequence[Link], limit: float = math.inf
) -> int:
    """The part of the cost that depends on where the movers are, until it is past the `limit`."""
    moving = [(i, j) for i, j in links if i in movers or j in movers]
    cost = length_cost(cells, moving)
    if cost > limit:
        return cost
    resting = [(i, j) for i, j in links if i not in movers and j not in movers]
    for index, (i, j) in enumerate(moving):
        cost += link_faults(cells[i], cells[j], cells, resting + moving[:index])
        if cost > limit:
            return cost
    return cost + sum(cell_faults(cells[state], cells, resting) for state in movers)
