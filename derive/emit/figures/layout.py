"""Where the states, arrows and labels of a diagram go. Lengths are in ems.

States are annealed on a grid of whole numbers, so that every machine finds the same picture. The
grid is then stretched until each label has a free place.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from random import Random

from derive.emit.widths import width
from derive.model.states.graph import StateGraph

Point = tuple[float, float]
Box = tuple[float, float, float, float]
HALF_HEIGHT = 1.15
_LANE = 0.3


@dataclass(frozen=True, slots=True)
class Node:
    centre: Point
    half_width: float
    down: bool
    start: bool

    @property
    def box(self) -> Box:
        return (*self.centre, self.half_width, HALF_HEIGHT)


@dataclass(frozen=True, slots=True)
class Edge:
    tail: Point
    head: Point
    label: str
    label_at: Point


@dataclass(frozen=True, slots=True)
class Drawing:
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    collisions: int


def lay_out(
    chain: StateGraph, name_widths: Sequence[float], labels: Mapping[tuple[int, int], str]
) -> Drawing:
    cells = _anneal(len(chain.states), sorted({(min(pair), max(pair)) for pair in labels}))
    first = cells[min(chain.initial)]
    flip = [
        -1 if 2 * first[axis] > max(c[axis] for c in cells) + min(c[axis] for c in cells) else 1
        for axis in (0, 1)
    ]
    halves = [max(HALF_HEIGHT, w / 2 + 0.5) for w in name_widths]
    widest = max(map(width, labels.values()), default=1.0)
    drawings = []
    for stretch in (1, 1.15, 1.3, 1.5, 1.75, 2, 2.5, 3):
        across, down = stretch * (2 * max(halves) + max(3.2, min(widest, 6) + 1.5)), stretch * 5.2
        nodes = [
            Node(
                (flip[0] * x * across + 0.0, -flip[1] * y * down + 0.0),
                halves[i],
                i in chain.down,
                i in chain.initial,
            )
            for i, (x, y) in enumerate(cells)
        ]
        drawings.append(_labelled(nodes, labels))
        if not drawings[-1].collisions:
            break
    return min(drawings, key=lambda drawing: drawing.collisions)


def _turn(a: Point, b: Point, c: Point) -> float:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _grazes(a: Point, b: Point, c: Point) -> bool:
    """Whether the line from a to b passes through or close by the cell c."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    along, squared = (c[0] - a[0]) * dx + (c[1] - a[1]) * dy, dx * dx + dy * dy
    return 0 < along < squared and 6 * (dx * (c[1] - a[1]) - dy * (c[0] - a[0])) ** 2 < squared


def _anneal(count: int, links: list[tuple[int, int]]) -> list[Point]:
    random, side = Random(0), math.isqrt(2 * count) + 1
    cells: list[Point] = [(i % side, i // side) for i in range(count)]

    def cost(moved: set[int]) -> float:
        total = 0.0
        for i, j in links:
            a, b = cells[i], cells[j]
            if i in moved or j in moved:
                squared = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2
                total += squared + (60 * sum(_grazes(a, b, c) for c in cells) if squared > 2 else 0)
                if squared > 1:
                    total += 16 * sum(
                        _turn(a, b, cells[k]) * _turn(a, b, cells[l]) < 0
                        and _turn(cells[k], cells[l], a) * _turn(cells[k], cells[l], b) < 0
                        for k, l in links
                    )
            elif abs(a[0] - b[0]) > 1 or abs(a[1] - b[1]) > 1:
                total += 60 * sum(_grazes(a, b, cells[k]) for k in moved)
        return total

    steps = min(350 * count, 7000)
    for step in range(steps if links else 0):
        state = int(random.random() * count)
        near = [j if i == state else i for i, j in links if state in (i, j)] or [state]
        x, y = cells[near[int(random.random() * len(near))]]
        cell = (x + int(random.random() * 5) - 2, y + int(random.random() * 5) - 2)
        other, old = cells.index(cell) if cell in cells else state, cells[state]
        before = cost({state, other})
        cells[other], cells[state] = old, cell
        heat = 14 * (1 - step / steps) * (1 - step / steps)
        if cost({state, other}) - before > heat * random.random() * random.random() * 3:
            cells[other], cells[state] = cell, old
    spans = [max(c[axis] for c in cells) - min(c[axis] for c in cells) for axis in (0, 1)]
    return [(y, x) for x, y in cells] if spans[1] > spans[0] else cells


def _overlap(a: Box, b: Box) -> bool:
    return abs(a[0] - b[0]) < a[2] + b[2] + 0.15 and abs(a[1] - b[1]) < a[3] + b[3] + 0.1


def _cuts(tail: Point, head: Point, box: Box) -> bool:
    x, y, w, h = box
    if (
        min(tail[0], head[0]) > x + w
        or max(tail[0], head[0]) < x - w
        or min(tail[1], head[1]) > y + h
        or max(tail[1], head[1]) < y - h
    ):
        return False
    return (
        len({_turn(tail, head, (x + i * w, y + j * h)) > 0 for i in (-1, 1) for j in (-1, 1)}) == 2
    )


def _rim(node: Node, start: Point, direction: Point) -> Point:
    """Where a line from within the node leaves it."""
    for step in range(400):
        point = (start[0] + direction[0] * step / 20, start[1] + direction[1] * step / 20)
        x, y = abs(point[0] - node.centre[0]) - node.half_width, abs(point[1] - node.centre[1])
        rounded = not node.down and x > -HALF_HEIGHT
        if (
            ((x + HALF_HEIGHT) * (x + HALF_HEIGHT) + y * y > 1.2 * 1.2)
            if rounded
            else (x > 0.05 or y > HALF_HEIGHT + 0.05)
        ):
            break
    return point


def _labelled(nodes: list[Node], labels: Mapping[tuple[int, int], str]) -> Drawing:
    lines = {}
    for i, j in labels:
        a, b = nodes[i].centre, nodes[j].centre
        length = math.sqrt((b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]))
        dx, dy = (b[0] - a[0]) / length, (b[1] - a[1]) / length
        lane = _LANE * ((j, i) in labels)
        tail = _rim(nodes[i], (a[0] - dy * lane, a[1] + dx * lane), (dx, dy))
        lines[i, j] = (
            tail,
            _rim(nodes[j], (b[0] - dy * lane, b[1] + dx * lane), (-dx, -dy)),
            (-dy, dx),
        )
    taken, edges = [node.box for node in nodes], []
    collisions = sum(
        _cuts(tail, head, node.box)
        for pair, (tail, head, _) in lines.items()
        for k, node in enumerate(nodes)
        if k not in pair
    )
    for pair, (tail, head, normal) in lines.items():
        w, h = width(labels[pair]) / 2, 0.85 if "\\frac" in labels[pair] else 0.55
        reach = abs(normal[0]) * w + abs(normal[1]) * h + 0.15
        places = [
            (
                tail[0] + (head[0] - tail[0]) * share + side * reach * normal[0],
                tail[1] + (head[1] - tail[1]) * share + side * reach * normal[1],
                w,
                h,
            )
            for share in (0.5, 0.38, 0.62, 0.27, 0.73, 0.17, 0.83)
            for side in ((1,) if pair[::-1] in labels else (1, -1))
        ]
        scored = [
            (
                sum(_overlap(box, other) for other in taken)
                + sum(
                    _cuts(t, e, (*box[:2], w + 0.1, h + 0.1))
                    for key, (t, e, _) in lines.items()
                    if key != pair
                ),
                k,
            )
            for k, box in enumerate(places)
        ]
        hits, best = min(scored)
        collisions += hits
        taken.append(places[best])
        edges.append(Edge(tail, head, labels[pair], places[best][:2]))
    return Drawing(nodes, edges, collisions)
