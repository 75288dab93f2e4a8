"""A first placing of the states, in which distances on the page follow those in the graph.

The method is stress majorization, one state at a time. It unfolds grids, rings and trees, which a
search by single moves leaves twisted. Only exactly rounded operations of IEEE 754 are used.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from random import Random

from derive.emit.figures.costs import (
    Cell,
    Link,
    neighbours_of,
    ring_around,
    squared_distance,
    total_cost,
)
from derive.emit.figures.geometry import Point, direction

_ROUNDS = 40
# The picture is tried in this many directions of a right angle, with links of these lengths.
_TURNS = 10
_LINK_LENGTHS = (1.0, 1.2, 1.5, 2.0)
# States that are alike in the graph start this far apart, or they would never part.
_NUDGE = 0.05


def unfolded_cells(states: int, links: Sequence[Link]) -> list[Cell]:
    """The cheapest of several ways to turn the picture of least stress and round it to cells."""
    neighbours = neighbours_of(states, links)
    points = _least_stress([_distances_from(state, neighbours) for state in range(states)])
    best: list[Cell] = []
    least = math.inf
    for cells in _roundings(points, neighbours):
        cost = total_cost(cells, links, least)
        if cost < least:
            best = cells
            least = cost
    return best


def _search_tree(start: int, neighbours: Sequence[Sequence[int]]) -> list[Link]:
    """The links by which a breadth-first search reaches each state, in order."""
    reached = [start]
    tree = []
    for state in reached:
        for neighbour in neighbours[state]:
            if neighbour not in reached:
                reached.append(neighbour)
                tree.append((state, neighbour))
    return tree


def _distances_from(start: int, neighbours: Sequence[Sequence[int]]) -> list[int]:
    """The fewest links to each state. One that cannot be reached lies just beyond all others."""
    found = {start: 0}
    for parent, state in _search_tree(start, neighbours):
        found[state] = found[parent] + 1
    beyond = max(found.values()) + 1
    return [found.get(state, beyond) for state in range(len(neighbours))]


def _first_points(distances: list[list[int]]) -> list[Point]:
    """Two coordinates, each from the distances to two states that are far apart."""
    states = range(len(distances))
    west = max(states, key=lambda state: distances[0][state])
    east = max(states, key=lambda state: distances[west][state])

    def aside(state: int) -> tuple[int, int]:
        """The middle of a grid is as far from two corners as the other two, but less remote."""
        return min(distances[west][state], distances[east][state]), sum(distances[state])

    south = max(states, key=aside)
    north = max(states, key=lambda state: (distances[south][state], aside(state)))
    random = Random(0)
    points = []
    for row in distances:
        x = (row[west] - row[east]) / 2 + _NUDGE * random.random()
        y = (row[south] - row[north]) / 2 + _NUDGE * random.random()
        points.append((x, y))
    return points


def _least_stress(distances: list[list[int]]) -> list[Point]:
    """Move each state to the mean of where the others want it, the nearest counting most."""
    points = _first_points(distances)
    for _ in range(_ROUNDS):
        for state, row in enumerate(distances):
            x, y = points[state]
            sum_x = sum_y = weights = 0.0
            for (other_x, other_y), wanted in zip(points, row, strict=True):
                dx, dy = x - other_x, y - other_y
                actual = math.sqrt(dx * dx + dy * dy)
                if actual:
                    weight = 1 / (wanted * wanted)
                    sum_x += weight * (other_x + dx * wanted / actual)
                    sum_y += weight * (other_y + dy * wanted / actual)
                    weights += weight
            if weights:
                points[state] = (sum_x / weights, sum_y / weights)
    return points


def _roundings(points: list[Point], neighbours: Sequence[Sequence[int]]) -> Iterator[list[Cell]]:
    """The points as cells, in each direction and at each size."""
    tree = _search_tree(0, neighbours)
    for turn in range(_TURNS):
        cosine, sine = direction((0, 0), (_TURNS - turn, turn))
        turned = [(x * cosine - y * sine, x * sine + y * cosine) for x, y in points]
        if len(tree) == len(points) - 1:
            yield _rounded_by_links(turned, tree)
        origin_x, origin_y = turned[0]
        for length in _LINK_LENGTHS:
            yield _apart(
                [
                    (round((x - origin_x) * length), round((y - origin_y) * length))
                    for x, y in turned
                ]
            )


def _rounded_by_links(points: list[Point], tree: Sequence[Link]) -> list[Cell]:
    """Make each link of the tree one step along a row or column, which straightens a bent grid."""
    cells = [(0, 0)] * len(points)
    for parent, state in tree:
        dx = points[state][0] - points[parent][0]
        dy = points[state][1] - points[parent][1]
        x, y = cells[parent]
        if abs(dx) >= abs(dy):
            x += 1 if dx > 0 else -1
        else:
            y += 1 if dy > 0 else -1
        cells[state] = (x, y)
    return _apart(cells)


def _apart(wanted: Sequence[Cell]) -> list[Cell]:
    """The cells, with each that is taken already replaced by a free one nearby."""
    cells: list[Cell] = []
    for cell in wanted:
        free = [] if cell in cells else [cell]
        radius = 0
        while not free:
            radius += 1
            free = [near for near in ring_around(cell, radius) if near not in cells]
        cells.append(min(free, key=partial(squared_distance, cell)))
    return cells
