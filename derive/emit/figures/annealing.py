"""A cell of a grid for each state, so that arrows are short and keep clear of each other.

The method is simulated annealing. It is seeded and its costs are whole numbers, so every machine
finds the same picture. That is a good one, and not always the best.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

from derive.emit.figures.geometry import Point, segments_cross

Link = tuple[int, int]

# A link costs its squared length, and these on top. An arrow through a state misleads, while a
# crossing is only untidy.
_GRAZING_COST = 60
_CROSSING_COST = 16
# A link grazes a cell if its squared distance from it, times this, is below 1.
_GRAZING_NEARNESS = 6
_STEPS_PER_STATE = 350
_MOST_STEPS = 7000
# A state jumps to within this many cells of one that it is linked to.
_JUMP = 2
# The most that a move may add to the cost at the start. It falls to nothing by the last step.
_FIRST_TEMPERATURE = 42


def annealed_cells(count: int, links: Sequence[Link]) -> list[Point]:
    """The cell of each state, in a picture that is at least as wide as it is high."""
    side = math.isqrt(2 * count) + 1
    cells: list[Point] = [(state % side, state // side) for state in range(count)]
    if links:
        _anneal(cells, links)
    columns, rows = zip(*cells, strict=True)
    if max(rows) - min(rows) > max(columns) - min(columns):
        return [(y, x) for x, y in cells]
    return cells


def _anneal(cells: list[Point], links: Sequence[Link]) -> None:
    """Move one state at a time, and undo each move that costs more than the temperature allows."""
    random = Random(0)
    steps = min(_STEPS_PER_STATE * len(cells), _MOST_STEPS)
    for step in range(steps):
        state = _pick(random, len(cells))
        origin = cells[state]
        destination = _cell_near_neighbour(state, cells, links, random)
        # A state that is there already changes places with this one.
        displaced = cells.index(destination) if destination in cells else state
        movers = {state, displaced}
        cost_before = _cost(movers, cells, links)
        cells[displaced] = origin
        cells[state] = destination
        remaining = 1 - step / steps
        temperature = _FIRST_TEMPERATURE * remaining * remaining
        allowed = temperature * random.random() * random.random()
        if _cost(movers, cells, links) - cost_before > allowed:
            cells[displaced] = destination
            cells[state] = origin


def _pick(random: Random, count: int) -> int:
    """A number below `count`, from the one method whose results Python promises to keep."""
    return int(random.random() * count)


def _cell_near_neighbour(
    state: int, cells: list[Point], links: Sequence[Link], random: Random
) -> Point:
    neighbours = [j if i == state else i for i, j in links if state in (i, j)] or [state]
    x, y = cells[neighbours[_pick(random, len(neighbours))]]
    dx = _pick(random, 2 * _JUMP + 1) - _JUMP
    dy = _pick(random, 2 * _JUMP + 1) - _JUMP
    return x + dx, y + dy


def _cost(movers: set[int], cells: list[Point], links: Sequence[Link]) -> float:
    """The part of the picture's cost that depends on where the movers are."""
    cost = 0.0
    for i, j in links:
        tail, head = cells[i], cells[j]
        squared_length = (tail[0] - head[0]) ** 2 + (tail[1] - head[1]) ** 2
        # A link between cells that touch, even at a corner, passes no other cell.
        passes_cells = squared_length > 2
        if i in movers or j in movers:
            cost += squared_length
            if passes_cells:
                cost += _GRAZING_COST * sum(_grazes(tail, head, cell) for cell in cells)
            if squared_length > 1:
                crossings = sum(segments_cross(tail, head, cells[k], cells[l]) for k, l in links)
                cost += _CROSSING_COST * crossings
        elif passes_cells:
            cost += _GRAZING_COST * sum(_grazes(tail, head, cells[state]) for state in movers)
    return cost


def _grazes(tail: Point, head: Point, cell: Point) -> bool:
    """Whether a link passes through or close by a cell, between its ends."""
    dx, dy = head[0] - tail[0], head[1] - tail[1]
    x, y = cell[0] - tail[0], cell[1] - tail[1]
    squared_length = dx * dx + dy * dy
    # Both distances are multiplied by the length, which keeps them whole.
    along = x * dx + y * dy
    across = dx * y - dy * x
    return 0 < along < squared_length and _GRAZING_NEARNESS * across**2 < squared_length
