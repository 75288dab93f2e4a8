"""What makes a placing of states on a grid good: short links that keep clear of all else.

Costs are whole numbers, so every machine ranks two placings alike.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from derive.emit.figures.geometry import segments_cross

Cell = tuple[int, int]
Link = tuple[int, int]

# A link costs its squared length, and these on top. An arrow through a state misleads, while a
# crossing is only untidy.
_GRAZING_COST = 100
_CROSSING_COST = 40
# A link grazes a cell if its squared distance from it, times this, is below 1.
_GRAZING_NEARNESS = 6
# A link between cells that touch, even at a corner, passes no other cell.
SQUARED_DIAGONAL = 2


def squared_distance(first: Cell, second: Cell) -> int:
    dx = first[0] - second[0]
    dy = first[1] - second[1]
    return dx * dx + dy * dy


def length_cost(cells: Sequence[Cell], links: Iterable[Link]) -> int:
    return sum(squared_distance(cells[i], cells[j]) for i, j in links)


def fault_cost(cells: Sequence[Cell], links: Sequence[Link], limit: float = math.inf) -> int:
    """The cost of all crossings and grazed states. Counting stops once it is past the `limit`."""
    cost = 0
    for index, (i, j) in enumerate(links):
        cost += link_faults(cells[i], cells[j], cells, links[:index])
        if cost > limit:
            break
    return cost


def total_cost(cells: Sequence[Cell], links: Sequence[Link], limit: float = math.inf) -> int:
    """The cost of lengths and faults. Counting stops once it is past the `limit`."""
    lengths = length_cost(cells, links)
    return lengths + fault_cost(cells, links, limit - lengths)


def link_faults(tail: Cell, head: Cell, cells: Sequence[Cell], links: Iterable[Link]) -> int:
    """The cost of the cells that one link grazes, and of the `links` that it crosses."""
    left, right = sorted((tail[0], head[0]))
    bottom, top = sorted((tail[1], head[1]))
    cost = 0
    for i, j in links:
        first, second = cells[i], cells[j]
        # Most links lie wholly to one side, which is quicker to see than a crossing.
        if (first[0] <= left and second[0] <= left) or (first[0] >= right and second[0] >= right):
            continue
        if (first[1] <= bottom and second[1] <= bottom) or (first[1] >= top and second[1] >= top):
            continue
        if segments_cross(tail, head, first, second):
            cost += _CROSSING_COST
    if squared_distance(tail, head) > SQUARED_DIAGONAL:
        for cell in cells:
            if left <= cell[0] <= right and bottom <= cell[1] <= top and _grazes(tail, head, cell):
                cost += _GRAZING_COST
    return cost


def cell_faults(cell: Cell, cells: Sequence[Cell], links: Iterable[Link]) -> int:
    """The cost of the `links` that graze one cell."""
    return _GRAZING_COST * sum(_grazes(cells[i], cells[j], cell) for i, j in links)


def _grazes(tail: Cell, head: Cell, cell: Cell) -> bool:
    """Whether a link passes through or close by a cell, between its ends."""
    dx, dy = head[0] - tail[0], head[1] - tail[1]
    x, y = cell[0] - tail[0], cell[1] - tail[1]
    squared_length = dx * dx + dy * dy
    # Both distances are multiplied by the length, which keeps them whole.
    along = x * dx + y * dy
    across = dx * y - dy * x
    return 0 < along < squared_length and _GRAZING_NEARNESS * across * across < squared_length


def neighbours_of(count: int, links: Iterable[Link]) -> list[list[int]]:
    """For each state, those that it is linked to."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for i, j in links:
        neighbours[i].append(j)
        neighbours[j].append(i)
    return neighbours


def ring_around(centre: Cell, radius: int) -> list[Cell]:
    """The cells on the outline of a square."""
    span = range(-radius, radius + 1)
    offsets = [(dx, dy) for dx in span for dy in span if radius in (abs(dx), abs(dy))]
    return [(centre[0] + dx, centre[1] + dy) for dx, dy in offsets]
