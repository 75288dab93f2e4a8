"""Measures over the axes of a table or a figure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.model.exhibits import Axis, Exhibit
from derive.solve.sampling import Sampler
from derive.solve.solver import Solver

_MOST_TIDIED_POINTS = 10_000


@dataclass(frozen=True, slots=True)
class Sweep:
    """`values[measure][i, j]` belongs to `points[0][i]` and `points[1][j]`. NaN is undefined."""

    exhibit: Exhibit
    points: tuple[Any, ...]
    values: Mapping[str, Any]


def axis_points(axis: Axis) -> Any:
    ends = [float(value) for value in axis.values]
    if axis.count is None:
        return np.array(ends)
    spread = np.geomspace if axis.logarithmic else np.linspace
    points = spread(ends[0], ends[1], axis.count)
    if axis.whole:
        rounded = np.round(points)
        return rounded[np.append(True, np.diff(rounded) != 0)]
    if axis.count > _MOST_TIDIED_POINTS:
        return points
    # 0.3, as it would be typed, and not 0.30000000000000004.
    return np.array([float(f"{x:.14g}") for x in points])


def sweep(solver: Solver, exhibit: Exhibit) -> Sweep:
    names = [axis.name for axis in exhibit.axes]
    if len(set(names)) < len(names) or exhibit.at.keys() & set(names):
        raise DeriveError("a name is given values twice", "Either vary it or fix it, once.")
    if prod(map(len, exhibit.axes)) > limits.SWEEP_POINTS:
        raise LimitError(f"a sweep has more than {limits.SWEEP_POINTS:,} points", "Use fewer.")
    points = tuple(map(axis_points, exhibit.axes))
    grid = dict(zip(names, np.meshgrid(*points, indexing="ij"), strict=True))
    texts = dict.fromkeys([*exhibit.measures, *filter(None, [exhibit.against])])
    return Sweep(
        exhibit,
        points,
        {text: Sampler(solver, solver.measure(text), exhibit.at)(grid) for text in texts},
    )
