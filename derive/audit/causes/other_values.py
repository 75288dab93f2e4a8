"""The values that a table might have been computed with, in place of the stated ones."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from derive.audit.results import CauseKind
from derive.model.exhibits import Axis
from derive.notation.numerals import exact_text, to_decimal


@dataclass(frozen=True, slots=True)
class OtherValues:
    """`values` replace stated ones, `scales` multiply an axis, and `swapped` trade places.

    `moved` gives a value of an axis the one whose result stands there.
    """

    kind: CauseKind | None = None
    text: str = ""
    values: Mapping[str, Fraction] = field(default_factory=dict)
    scales: Mapping[str, Fraction] = field(default_factory=dict)
    swapped: tuple[str, str] | None = None
    transposed: bool = False
    moved: Mapping[tuple[str, Fraction], Fraction] = field(default_factory=dict)

    def applied(self, point: Mapping[str, Fraction], axes: Sequence[Axis]) -> dict[str, Fraction]:
        new = {
            **point,
            **self.values,
            **{name: point[name] * scale for name, scale in self.scales.items()},
        }
        new |= {name: self.moved[name, v] for name, v in point.items() if (name, v) in self.moved}
        if self.swapped:
            new[self.swapped[0]], new[self.swapped[1]] = (
                point[self.swapped[1]],
                point[self.swapped[0]],
            )
        if self.transposed:
            rows, columns = axes
            new[rows.name], new[columns.name] = (
                rows.values[columns.values.index(point[columns.name])],
                columns.values[rows.values.index(point[rows.name])],
            )
        return new


def decimal_shifts(value: Fraction) -> list[Fraction]:
    return [value * Fraction(10) ** k for k in (1, -1, 2, -2, 3, -3)]


def _wrong_digits(value: Fraction) -> Iterator[Fraction]:
    _, digits, exponent = to_decimal(abs(value), 8).normalize().as_tuple()
    assert isinstance(exponent, int)
    options = [(*digits[:i], d, *digits[i + 1 :]) for i in range(len(digits)) for d in range(10)]
    options += [
        (*digits[:i], digits[i + 1], digits[i], *digits[i + 2 :]) for i in range(len(digits) - 1)
    ]
    yield from (
        int("".join(map(str, option))) * Fraction(10) ** exponent * (-1 if value < 0 else 1)
        for option in options
    )


def _round_values(value: Fraction, mantissas: range, decades: int) -> Iterator[Fraction]:
    lead = to_decimal(abs(value), 8).adjusted() if value else -1
    yield from (
        m * Fraction(10) ** (lead + k + 1 - len(str(mantissas[-1])))
        for k in range(-decades, decades + 1)
        for m in mantissas
    )


def misplacements(axes: Sequence[Axis]) -> list[OtherValues]:
    """Right results in the wrong rows or columns."""
    found = []
    for axis in axes:
        name, values = axis.name, axis.values
        if not 1 < len(values) <= 200:
            continue
        orders = {
            f"the values of {name} in reverse order": values[::-1],
            f"each {name} taken from the next line": (*values[1:], 2 * values[-1] - values[-2]),
            f"each {name} taken from the line before": (2 * values[0] - values[1], *values[:-1]),
        }
        for i, (a, b) in enumerate(pairwise(values) if len(values) > 2 else ()):
            text = f"the results for {name} = {exact_text(a)} and {exact_text(b)} swapped"
            orders[text] = (*values[:i], b, a, *values[i + 2 :])
        found += [
            OtherValues(
                CauseKind.MISPLACED_RESULTS,
                text,
                moved={(name, old): new for old, new in zip(values, order, strict=True)},
            )
            for text, order in orders.items()
        ]
    return found


def value_changes(
    stated: Mapping[str, Fraction], axes: Sequence[Axis]
) -> list[Callable[[], list[OtherValues]]]:
    """Lists of changes, from the likeliest kind of slip to the least likely."""

    def used(**values: Fraction) -> OtherValues:
        return OtherValues(
            CauseKind.PARAMETER_VALUES,
            " and ".join(
                f"{name} = {exact_text(value)} in place of {exact_text(stated[name])}"
                for name, value in values.items()
            ),
            values,
        )

    def others(name: str, values: Any) -> list[Fraction]:
        return [value for value in dict.fromkeys(values) if value and value != stated[name]]

    def likely() -> list[OtherValues]:
        found = [
            used(**{name: value})
            for k in range(6)
            for name in stated
            if stated[name]
            for value in decimal_shifts(stated[name])[k : k + 1]
        ]
        found += [
            OtherValues(
                CauseKind.PARAMETER_VALUES, f"{a} and {b} swapped", {a: stated[b], b: stated[a]}
            )
            for a, b in combinations(stated, 2)
            if stated[a] != stated[b]
        ]
        found += [
            OtherValues(
                CauseKind.PARAMETER_VALUES,
                f"each {axis.name} times {exact_text(scale)}",
                scales={axis.name: scale},
            )
            for axis in axes
            for scale in decimal_shifts(Fraction(1))
        ]
        found += [
            OtherValues(
                CauseKind.PARAMETER_VALUES,
                f"{axis.name} and {name} swapped",
                swapped=(axis.name, name),
            )
            for axis in axes
            for name in stated
        ]
        if len(axes) == 2:
            found.insert(
                0,
                OtherValues(
                    CauseKind.TRANSPOSED,
                    "the parameters of the rows and the columns swapped",
                    swapped=(axes[0].name, axes[1].name),
                ),
            )
            found[:0] = [
                OtherValues(
                    CauseKind.TRANSPOSED, "the rows and the columns swapped", transposed=True
                )
            ] * (len(axes[0]) == len(axes[1]))
        return found

    def digits() -> list[OtherValues]:
        return [
            used(**{name: value})
            for name in stated
            for value in others(name, [*_wrong_digits(stated[name]), *stated.values()])
        ]

    def rounded() -> list[OtherValues]:
        return [
            used(**{name: value})
            for name in stated
            for value in others(name, _round_values(stated[name], range(10, 100), 2))
        ]

    def pairs() -> list[OtherValues]:
        near = {
            name: others(
                name,
                [
                    *decimal_shifts(value)[:4],
                    *_wrong_digits(value),
                    *_round_values(value, range(1, 10), len(stated) <= 4),
                ],
            )
            for name, value in list(stated.items())[:12]
        }
        return [
            used(**{a: x, b: y}) for a, b in combinations(near, 2) for x in near[a] for y in near[b]
        ]

    return [likely, digits, rounded, pairs]
