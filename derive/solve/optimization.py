"""Which rate matters most, which values are best, and which value meets a target."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from derive import progress
from derive.errors import DeriveError, UndefinedError
from derive.model.definition import Definition
from derive.model.exhibits import Axis
from derive.model.operators import variables_of
from derive.model.values import variable_named
from derive.notation.tree import Expr
from derive.solve.sampling import Sampler
from derive.solve.solver import Solver


def usual_bounds(model: Definition, text: str) -> str:
    """A parameter's own range, or nine decades to each side of its default."""
    parameter = model.parameters.get(variable_named(model, text))
    centre = (parameter.default if parameter else None) or Fraction(1)
    low, high = parameter.bounds if parameter and parameter.bounds else (centre / 10**9, None)
    return f"{low}:{centre * 10**9 if high is None else high}"


def _stretch(axis: Axis, share: Any) -> Any:
    """From the unit interval to the bounds, in decades where they span several."""
    low, high = sorted(map(float, (min(axis.values), max(axis.values))))
    inner = (
        low * (high / low) ** share if low > 0 and high > 30 * low else low + (high - low) * share
    )
    return np.where(share >= 1, high, np.clip(inner, low, high))


def _affordable_points(sampler: Sampler, dimensions: int) -> int:
    if sampler.integrates:
        return min(64, 8 << dimensions)
    return 64 if sampler.count > 150 or sampler.timed else 4096


def optimize(
    solver: Solver, measure: Expr, bounds: Sequence[Axis], fixed: Mapping[str, Fraction], sign: int
) -> dict[str, float]:
    """Where `sign * measure` is largest: a seeded search of the box, then of the best spots."""
    from scipy import optimize as search
    from scipy.stats import qmc

    sampler, count = Sampler(solver, measure, fixed), len(bounds)
    _check_varied(solver, measure, bounds)
    spread = qmc.Sobol(count, seed=0).random(_affordable_points(sampler, count))
    shares = np.vstack(
        [
            list(itertools.product((0.0, 1.0), repeat=count)) if count <= 8 else [[0.0] * count],
            spread,
            spread[: 4 if sampler.integrates else 64] ** 12,
        ]
    )
    heights = sign * sampler(
        {axis.name: _stretch(axis, shares[:, i]) for i, axis in enumerate(bounds)}
    )
    if np.isnan(heights).all():
        raise UndefinedError("the measure is undefined within these bounds", "Check the bounds.")

    def point(share: Any) -> dict[str, float]:
        return {
            axis.name: float(f"{_stretch(axis, share[i]):.12g}") for i, axis in enumerate(bounds)
        }

    order = np.argsort(-np.nan_to_num(heights, nan=-np.inf, posinf=np.inf), kind="stable")
    if np.isinf(heights[order[0]]):
        return point(shares[order[0]])
    steps = itertools.count()
    # Measured from the best so far, an availability of twelve nines still shows its slope.
    level, scale = (
        Fraction(sign * heights[order[0]]),
        float(heights[order[0]] - np.nanmedian(heights)) or 1e-16,
    )

    def depth(share: Any) -> float:
        progress.report("searching", min(next(steps), 99), 100)
        return float(np.nan_to_num(-sign * sampler.at(point(share), level) / scale, nan=1e30))

    found = [shares[order[0]]]
    if sampler.integrates and count == 1:
        line, best = np.unique(shares), shares[order[0]][0]
        around = (max(line[line < best], default=0.0), min(line[line > best], default=1.0))
        lowest = search.minimize_scalar(
            lambda share: depth([share]), bounds=around, method="bounded", options={"xatol": 1e-9}
        )
        return point(min([*found, [lowest.x]], key=depth))
    for start in order[: 1 if sampler.integrates else 3]:
        near = search.minimize(
            depth,
            shares[start],
            method="L-BFGS-B",
            bounds=[(0, 1)] * count,
            options={"eps": 1e-7, "ftol": 1e-15, "gtol": 1e-10},
        ).x
        found.append(
            search.minimize(
                depth,
                near,
                method="Nelder-Mead",
                bounds=[(0, 1)] * count,
                options={"xatol": 1e-11, "fatol": np.inf, "maxfev": 150 * count},
            ).x
        )
        found.append(near)
    return point(min(found, key=depth))


def reach(
    solver: Solver, measure: Expr, bounds: Axis, fixed: Mapping[str, Fraction], target: Fraction
) -> list[float]:
    """Each value within the bounds at which the measure crosses the target."""
    from scipy.optimize import brentq

    sampler, name = Sampler(solver, measure, fixed), bounds.name
    _check_varied(solver, measure, [bounds])
    points = _stretch(bounds, np.linspace(0, 1, 99 if sampler.count <= 150 else 13))
    gaps = [sampler.at({name: x}, target) for x in points]
    roots = [float(x) for x, gap in zip(points, gaps, strict=True) if gap == 0]
    for low, high, before, after in zip(points, points[1:], gaps, gaps[1:], strict=False):
        if np.sign(before) * np.sign(after) < 0:
            root = brentq(
                lambda x: np.clip(sampler.at({name: x}, target), -1e300, 1e300),
                low,
                high,
                xtol=1e-300,
                rtol=1e-14,
                maxiter=1000,
            )
            # A pole changes the sign too.
            if abs(sampler.at({name: root}, target)) <= min(abs(before), abs(after)):
                roots.append(float(root))
    if not roots:
        values = [gap + float(target) for gap in gaps]
        raise DeriveError(
            f"no {name} from {points[0]:.6g} to {points[-1]:.6g} reaches the target: there the "
            f"measure runs from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}",
            "Widen the bounds, or vary another parameter.",
        )
    return sorted(roots)


def _check_varied(solver: Solver, measure: Expr, bounds: Sequence[Axis]) -> None:
    for axis in bounds:
        if axis.name not in variables_of(solver.model, measure):
            raise DeriveError(
                f"the measure does not depend on {axis.name}", "Vary another parameter."
            )
