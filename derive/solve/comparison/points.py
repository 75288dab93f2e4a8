"""Allowed values with few digits, in a seeded order: the ordinary ones first, the extreme last."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise
from random import Random

from derive.algebra.inequalities.roots import (
    MOST_DEGREE,
    Bounds,
    along,
    decimal_between,
    is_within,
    real_roots,
)
from derive.algebra.intervals import to_flint
from derive.algebra.ratios import Polynomial
from derive.model.conditions import Values
from derive.model.trial_points import Point
from derive.solve.comparison.contest import Contest

_LEADING_DIGITS = (1, 2, 5)
_LONE_SIZES = tuple(map(Fraction, ("10", "1/10", "100", "1/100")))
_DRAWS = 2_000
# The sizes reach one decade further after this many draws for each name, up to a widest spread.
_DRAWS_PER_DECADE = 10
_WIDEST_DECADES = 12
# Probabilities that are too large together are scaled down by these in turn.
_SHRINKINGS = (1, 5, 50, 1_000)
# In whole steps, the ordinary time is at least this.
_USUAL_STEPS = 10
_LONGEST_TIME_UNIT = 10**15
_MOST_STATES_FOR_LONG_TIMES = 1_000


def is_allowed(contest: Contest, point: Point) -> bool:
    """Whether the point lies strictly within all ranges and conditions."""
    if contest.counts_steps and point.get("t", Fraction(0)).denominator != 1:
        return False
    if not all(is_within(point[name], bounds) for name, bounds in contest.bounds.items()):
        return False
    if any(_sign_at(each, contest, point) <= 0 for each in contest.signs.region.constraints):
        return False
    # The region lacks the conditions that are not rational.
    return not any(condition.fault_at(point) for condition in contest.conditions)


def _sign_at(polynomial: Polynomial, contest: Contest, point: Point) -> int:
    values = [point[name] for name in contest.variables]
    value = along(polynomial, 0, values)(to_flint(values[0]))
    return int(value > 0) - int(value < 0)


def allowed_points(contest: Contest, decades: int = _WIDEST_DECADES) -> Iterator[Point]:
    """Distinct allowed points, whose sizes lie within some `decades` of 1."""
    seen = set()
    for point in _repaired_points(contest, decades):
        key = tuple(point.values())
        if key not in seen:
            seen.add(key)
            yield point


def _repaired_points(contest: Contest, decades: int) -> Iterator[Point]:
    """The defaults, and then each draw, moved to where it is allowed if it is not."""
    ones = dict.fromkeys(contest.variables, Fraction(1))
    ordinary = _point(
        contest, _with_time_unit(contest, ones, {**contest.defaults, **contest.fixed})
    )
    at_defaults = {name: contest.defaults.get(name, value) for name, value in ordinary.items()}
    if is_allowed(contest, at_defaults):
        yield at_defaults
    for sizes in _sizes(contest.variables, decades):
        for point in _near(contest, _with_time_unit(contest, sizes, contest.fixed)):
            if is_allowed(contest, point):
                yield point
                break


def _with_time_unit(contest: Contest, sizes: Point, known: Values) -> Point:
    """The time on the scale of the slowest known rate, since nothing happens before that.

    A very large chain is spared, because its work grows with the time.
    """
    if "t" not in sizes:
        return sizes
    unit = Fraction(_USUAL_STEPS if contest.counts_steps else 1)
    slowest = min((value for value in known.values() if value > 0), default=1)
    if all(len(each.model.states) <= _MOST_STATES_FOR_LONG_TIMES for each in contest.entrants):
        while 10 * unit * slowest <= 1 and unit < _LONGEST_TIME_UNIT:
            unit *= 10
    return sizes | {"t": sizes["t"] * unit}


def _near(contest: Contest, sizes: Point) -> Iterator[Point]:
    for divisor in _SHRINKINGS:
        yield _point(contest, {n: size / (1 if n == "t" else divisor) for n, size in sizes.items()})
    for name in contest.variables:
        yield from _on_line(contest, _point(contest, sizes), name, [])


def _sizes(names: Sequence[str], decades: int) -> Iterator[Point]:
    """Positive numbers: all 1, then each name large or small alone, and then at random."""
    ones = dict.fromkeys(names, Fraction(1))
    yield ones
    for size in _LONE_SIZES:
        yield from (ones | {name: size} for name in reversed(names))
    random = Random(0)
    for draw in range(_DRAWS if names else 0):
        spread = min(1 + draw // (_DRAWS_PER_DECADE * len(names)), decades)
        yield {
            name: random.choice(_LEADING_DIGITS) * Fraction(10) ** random.randrange(-spread, spread)
            for name in names
        }


def _point(contest: Contest, sizes: Point) -> Point:
    point = {name: _within(size, contest.bounds[name]) for name, size in sizes.items()}
    if contest.counts_steps and "t" in point:
        point["t"] = Fraction(math.ceil(point["t"]))
    return point


def _within(size: Fraction, bounds: Bounds) -> Fraction:
    """A value within the bounds that rises with the size. A size of 1 gives the middle."""
    low, high = bounds
    if low is not None and high is not None:
        share = size / 2 if size <= 1 else 1 - 1 / (2 * size)
        return low + (high - low) * share
    if low is not None:
        return low + size
    if high is not None:
        return high - 1 / size
    return size - 1 if size >= 1 else 1 - 1 / size


def points_with_sign(contest: Contest, guide: Polynomial, sign: int, lines: int) -> Iterator[Point]:
    """Allowed points at which a polynomial has the sign, however narrow their region is.

    Along each of some `lines`, one point is tried between each two of its roots.
    """
    names = contest.variables
    for base in islice(allowed_points(contest), max(1, lines // len(names))):
        if _sign_at(guide, contest, base) == sign:
            yield base
        for name in reversed(names):
            for point in _on_line(contest, base, name, [guide]):
                if _sign_at(guide, contest, point) == sign and is_allowed(contest, point):
                    yield point


def _on_line(
    contest: Contest, base: Point, name: str, polynomials: Sequence[Polynomial]
) -> Iterator[Point]:
    """With only one name varied, a point between each two roots of these and the constraints."""
    variable = contest.variables.index(name)
    bounds = contest.bounds[name]
    roots: set[Fraction] = set()
    for polynomial in (*polynomials, *contest.signs.region.constraints):
        if 0 < polynomial.degrees()[variable] <= MOST_DEGREE:
            line = along(polynomial, variable, [base[other] for other in contest.variables])
            roots.update(root for root in real_roots(line) if is_within(root, bounds))
    if roots:
        ends: list[Fraction | None] = [bounds[0], *sorted(roots), bounds[1]]
        for low, high in pairwise(ends):
            yield base | {name: decimal_between(low, high)}
