"""Values at which formulas are tried, to tell them apart without algebra.

Two different formulas almost never agree at a point whose coordinates are unrelated fractions with
a large prime denominator. Each coordinate is seeded by its name, so every run tries the same.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from random import Random

from derive.notation.names import name_key

Point = dict[str, Fraction]

_PRIME = 10**9 + 7
_LARGE = Fraction(10**6)
_MOST_SINGLED_OUT = 8


@lru_cache(maxsize=4096)
def generic_share(name: str, attempt: int = 0) -> Fraction:
    """A number from 0.1 to 0.9 that has no relation to that of any other name or attempt."""
    random = Random(f"{name_key(name)} {attempt}")
    return Fraction(random.randrange(_PRIME // 10, 9 * _PRIME // 10), _PRIME)


def generic_point(names: Iterable[str], attempt: int = 0) -> Point:
    return {name: generic_share(name, attempt) for name in names}


def extreme_points(names: Sequence[str]) -> Iterator[Point]:
    """All values small, all large, all moderate, and each of the first few large alone."""
    generic = generic_point(names)
    small = {name: value / _LARGE for name, value in generic.items()}
    yield small
    if names:
        yield {name: value * _LARGE for name, value in generic.items()}
        yield generic
    for name in names[:_MOST_SINGLED_OUT]:
        yield small | {name: generic[name] * _LARGE}


def points_near(names: Sequence[str], centre: Mapping[str, Fraction]) -> Iterator[Point]:
    """Points just below the `centre`. A name that has none gets values on both sides of 1."""
    sizes = (Fraction(1, 2), Fraction(3), Fraction(2, 3), Fraction(5, 2))
    for attempt, size in enumerate(sizes):
        yield {
            name: centre.get(name, size) * (1 - generic_share(name, attempt) / 6) for name in names
        }
