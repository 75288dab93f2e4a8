"""The ways in which parameters may be small, the likeliest first."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product

from derive.audit.phrases import Quantity, joined, listed, phrase
from derive.model.conditions import Values
from derive.model.definition import Definition
from derive.model.trial_points import Point
from derive.solve.signs import probabilities

# A small parameter may count as the square or the cube of another, as a common cause's rate does.
_WEIGHTS = (1, 2, 3)
_HALF = Fraction(1, 2)


@dataclass(frozen=True, slots=True)
class Regime:
    """Each of the `small` variables goes with the power of one small number that stands beside it.

    The `large` ones go with its inverse, and the probabilities in `near_one` go to 1.
    """

    small: tuple[tuple[str, int], ...] = ()
    large: tuple[str, ...] = ()
    near_one: tuple[str, ...] = ()

    def scaled(self, point: Mapping[str, Fraction], epsilon: Fraction) -> Point:
        return {
            **point,
            **{name: point[name] * epsilon**weight for name, weight in self.small},
            **{name: point[name] / epsilon for name in self.large},
            **{name: 1 - (1 - point[name]) * epsilon for name in self.near_one},
        }

    @property
    def words(self) -> str:
        """As in `small lambda and c (of order 2)`."""
        small = [
            Quantity(name)
            if weight == 1
            else phrase("{} (of order {})", Quantity(name), str(weight))
            for name, weight in self.small
        ]
        pieces = []
        if small:
            pieces.append(phrase("small {}", listed(small)))
        if self.large:
            pieces.append(phrase("large {}", listed(map(Quantity, self.large))))
        if self.near_one:
            pieces.append(phrase("{} near 1", listed(map(Quantity, self.near_one))))
        return joined(" and ", pieces)


def _small(names: Sequence[str]) -> tuple[tuple[str, int], ...]:
    return tuple((name, 1) for name in names)


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """All that are not empty, the shortest first."""
    for size in range(1, len(names) + 1):
        yield from combinations(names, size)


def likely_regimes(model: Definition, names: Sequence[str], values: Values) -> list[Regime]:
    """The parameters below and above each gap in the paper's values, the widest gap first."""
    known = [name for name in names if name in model.parameters and values.get(name, 0) > 0]
    known.sort(key=values.__getitem__)
    cuts = sorted(range(1, len(known)), key=lambda cut: values[known[cut - 1]] / values[known[cut]])
    below = [[name for name in names if name in known[:cut]] for cut in cuts]
    above = [tuple(name for name in names if name in known[cut:]) for cut in cuts]
    return [*(Regime(_small(each)) for each in below), *(Regime(large=each) for each in above)]


def plain_regimes(model: Definition, names: Sequence[str], values: Values) -> Iterator[Regime]:
    """Any of the variables small, or large, or small while some probabilities are near 1."""
    for subset in _subsets(names):
        yield Regime(_small(subset))
    for subset in _subsets(names):
        yield Regime(large=subset)
    high = [name for name in probabilities(model) if name in names and values.get(name, 1) > _HALF]
    for certain in _subsets(high):
        yield Regime(near_one=certain)
        for subset in _subsets([name for name in names if name not in certain]):
            yield Regime(_small(subset), near_one=certain)


def weighted_regimes(names: Sequence[str], values: Values) -> Iterator[Regime]:
    """Some of the variables small, and those of a higher order smaller in the paper too."""
    for subset in _subsets(names):
        for weights in product(_WEIGHTS, repeat=len(subset)):
            small = tuple(zip(subset, weights, strict=True))
            if min(weights) == 1 < max(weights) and _fits(small, values):
                yield Regime(small)


def _fits(small: Sequence[tuple[str, int]], values: Values) -> bool:
    known = [(weight, values[name]) for name, weight in small if name in values]
    ordered = combinations(sorted(known), 2)
    return all(low == high or value > other for (low, value), (high, other) in ordered)
