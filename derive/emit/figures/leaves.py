"""Cells for the leaves of a diagram, which are the states with one neighbour: their parent.

Each leaf in turn takes the best free cell. Those that fare badly choose first in the next round,
and if no round gives every leaf a clear place, the other states are spread out.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from derive.emit.figures.costs import (
    Cell,
    Link,
    cell_faults,
    link_faults,
    ring_around,
    squared_distance,
)
from derive.emit.figures.geometry import turn

_SPREADS = (1, 2, 3)
_ROUNDS = 6
# The cells that touch a cell. Each further ring around it has this many more.
_CELLS_PER_RING = 8
# A leaf looks for its cell in this many rings.
_RINGS = 2


class _Demerits(NamedTuple):
    """What is wrong with a cell for a leaf, worst first. A narrow angle has no room for labels."""

    faults: int
    narrow_angles: int
    squared_length: int


def with_leaves(core: list[Cell], links: Sequence[Link], parents: Sequence[int]) -> list[Cell]:
    """The cells of the core and then of the leaves. `parents` has the core state of each leaf."""
    attempts = []
    for spread in _SPREADS:
        spread_core = [(spread * x, spread * y) for x, y in core]
        total, leaves = _best_round(spread_core, links, parents)
        attempts.append((total.faults, spread_core + leaves))
        if not total.faults:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _best_round(
    core: list[Cell], links: Sequence[Link], parents: Sequence[int]
) -> tuple[_Demerits, list[Cell]]:
    """The least demerits in total, and the cells of the leaves that have them."""
    # Every state's first leaf comes before any state's second, so that each gets a near cell.
    order = sorted(range(len(parents)), key=lambda leaf: parents[:leaf].count(parents[leaf]))
    rounds = []
    for _ in range(_ROUNDS):
        chosen = _choose_in_order(core, links, parents, order)
        demerits = [demerit for demerit, _ in chosen]
        total = _Demerits(
            sum(demerit.faults for demerit in demerits),
            sum(demerit.narrow_angles for demerit in demerits),
            sum(demerit.squared_length for demerit in demerits),
        )
        rounds.append((total, [cell for _, cell in chosen]))
        crowded = {
            parent
            for parent, demerit in zip(parents, demerits, strict=True)
            if demerit.faults or demerit.narrow_angles
        }
        first = [leaf for leaf in order if parents[leaf] in crowded]
        if first == order[: len(first)]:
            break
        order = first + [leaf for leaf in order if leaf not in first]
    return min(rounds)


def _choose_in_order(
    core: list[Cell], core_links: Sequence[Link], parents: Sequence[int], order: Sequence[int]
) -> list[tuple[_Demerits, Cell]]:
    """The choice of each leaf, when they choose in this order."""
    degrees = Counter(itertools.chain(parents, *core_links))
    cells = list(core)
    links = list(core_links)
    chosen = {}
    for leaf in order:
        parent = parents[leaf]
        # Many leaves need a wide ring, since near ones would hide those behind them.
        radius = math.ceil(degrees[parent] / _CELLS_PER_RING)
        demerits, cell = _choose(parent, radius, cells, links)
        chosen[leaf] = (demerits, cell)
        links.append((parent, len(cells)))
        cells.append(cell)
    return [chosen[leaf] for leaf in sorted(chosen)]


def _choose(
    parent: int, radius: int, cells: list[Cell], links: list[Link]
) -> tuple[_Demerits, Cell]:
    """The best free cell at least `radius` from the parent. Of equals, it is the outermost."""
    home = cells[parent]
    linked = [cells[j if i == parent else i] for i, j in links if parent in (i, j)]
    options = []
    for searched, ring in enumerate(itertools.count(radius), start=1):
        for cell in ring_around(home, ring):
            if cell not in cells:
                faults = link_faults(home, cell, cells, links) + cell_faults(cell, cells, links)
                narrow_angles = sum(_is_narrow(home, cell, other) for other in linked)
                demerits = _Demerits(faults, narrow_angles, squared_distance(home, cell))
                options.append((demerits, cell))
        is_clear = any(not found.faults and not found.narrow_angles for found, _ in options)
        if is_clear or (options and searched >= _RINGS):
            break
    least, _ = min(options)
    equals = [cell for demerits, cell in options if demerits == least]
    return least, max(equals, key=lambda cell: sum(squared_distance(cell, at) for at in cells))


def _is_narrow(corner: Cell, first: Cell, second: Cell) -> bool:
    """Whether the angle at the corner is below 45 degrees."""
    along = (first[0] - corner[0]) * (second[0] - corner[0])
    along += (first[1] - corner[1]) * (second[1] - corner[1])
    return abs(turn(corner, first, second)) < along
