"""Points, segments and boxes in the plane.

Only operations that IEEE 754 rounds exactly are used, so every machine gets the same answers.
"""

from __future__ import annotations

import math
from typing import NamedTuple

Point = tuple[float, float]


class Box(NamedTuple):
    """An upright rectangle, by its centre."""

    x: float
    y: float
    half_width: float
    half_height: float

    def grown(self, margin: float) -> Box:
        """The box with a margin on every side."""
        return Box(self.x, self.y, self.half_width + margin, self.half_height + margin)


def distance(first: Point, second: Point) -> float:
    dx = second[0] - first[0]
    dy = second[1] - first[1]
    return math.sqrt(dx * dx + dy * dy)


def direction(tail: Point, head: Point) -> Point:
    """The unit vector from one point to another."""
    length = distance(tail, head)
    return (head[0] - tail[0]) / length, (head[1] - tail[1]) / length


def moved(point: Point, vector: Point, times: float) -> Point:
    """The point plus a multiple of the vector."""
    return point[0] + vector[0] * times, point[1] + vector[1] * times


def turn(tail: Point, head: Point, point: Point) -> float:
    """The cross product: positive if the point lies left of the line, and negative if right."""
    return (head[0] - tail[0]) * (point[1] - tail[1]) - (head[1] - tail[1]) * (point[0] - tail[0])


def segments_cross(a: Point, b: Point, c: Point, d: Point) -> bool:
    """Whether the segments ab and cd cross. Touching does not count."""
    return turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0


def cuts_box(tail: Point, head: Point, box: Box) -> bool:
    """Whether a segment passes through a box: it comes near, with corners on both sides."""
    left, right = box.x - box.half_width, box.x + box.half_width
    bottom, top = box.y - box.half_height, box.y + box.half_height
    if min(tail[0], head[0]) > right or max(tail[0], head[0]) < left:
        return False
    if min(tail[1], head[1]) > top or max(tail[1], head[1]) < bottom:
        return False
    sides = {turn(tail, head, (x, y)) > 0 for x in (left, right) for y in (bottom, top)}
    return len(sides) == 2
