"""A cell of a grid for each state, so that arrows are short and keep clear of each other.

A leaf is a state with one neighbour, as most down states are. The others, the core, are placed
first: unfolded, and then annealed if that leaves a fault or a long link. The leaves take free cells
around them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from random import Random

from derive.emit.figures.annealing import annealed
from derive.emit.figures.costs import (
    SQUARED_DIAGONAL,
    Cell,
    Link,
    fault_cost,
    neighbours_of,
    squared_distance,
)
from derive.emit.figures.leaves import with_leaves
from derive.emit.figures.stress import unfolded_cells

# Each run of annealing is hotter than the last, and so forgets more of the first placing.
_HEATS = (12, 100, 200)
_STEPS_PER_STATE = 200
_MOST_STEPS = 2500

# A longer row of states would have to shrink to fit a page.
_LONGEST_ROW = 7


def placed_cells(count: int, links: Sequence[Link]) -> list[Cell]:
    """The cell of each state, in a picture that is at least as wide as it is high."""
    neighbours = neighbours_of(count, links)
    if path := _as_path(neighbours):
        return _in_rows(path)
    parents = {
        state: linked[0]
        for state, linked in enumerate(neighbours)
        if len(linked) == 1 and len(neighbours[linked[0]]) > 1
    }
    # States are renumbered: the core first, and then the leaves.
    core = [state for state in range(count) if state not in parents]
    leaves = list(parents)
    number = {state: index for index, state in enumerate(core + leaves)}
    core_links = [(number[i], number[j]) for i, j in links if i in core and j in core]
    leaf_parents = [number[parents[leaf]] for leaf in leaves]
    cells = with_leaves(_core_cells(len(core), core_links), core_links, leaf_parents)
    return _lying([cells[number[state]] for state in range(count)])


def _as_path(neighbours: Sequence[Sequence[int]]) -> list[int]:
    """The states from one end to the other if they form a single line, and else none."""
    if any(len(linked) > 2 for linked in neighbours):
        return []
    path = [state for state, linked in enumerate(neighbours) if len(linked) < 2][:1]
    for state in path:
        path.extend(linked for linked in neighbours[state] if linked not in path)
    return path if len(path) == len(neighbours) else []


def _in_rows(path: Sequence[int]) -> list[Cell]:
    """A line of states that turns back at the end of each row."""
    rows = math.ceil(len(path) / _LONGEST_ROW)
    columns = math.ceil(len(path) / rows)
    cells = [(0, 0)] * len(path)
    for position, state in enumerate(path):
        row, column = divmod(position, columns)
        cells[state] = (columns - 1 - column if row % 2 else column, row)
    return cells


def _core_cells(count: int, links: Sequence[Link]) -> list[Cell]:
    """The unfolded placing if it is clear and tight, and else that annealed until it is clear."""
    cells = unfolded_cells(count, links)
    is_tight = all(squared_distance(cells[i], cells[j]) <= SQUARED_DIAGONAL for i, j in links)
    if is_tight and not fault_cost(cells, links):
        return cells
    steps = min(_STEPS_PER_STATE * count, _MOST_STEPS)
    random = Random(0)
    for heat in _HEATS:
        cells = annealed(cells, links, heat, steps, random)
        if not fault_cost(cells, links):
            # The cheapest placing may have been met while hot, with links that can still shorten.
            settled = annealed(cells, links, 0, steps // 2, random)
            return cells if fault_cost(settled, links) else settled
    return cells


def _lying(cells: list[Cell]) -> list[Cell]:
    """The cells, with rows for columns if the picture is higher than wide."""
    columns, rows = zip(*cells, strict=True)
    if max(rows) - min(rows) > max(columns) - min(columns):
        return [(y, x) for x, y in cells]
    return cells
