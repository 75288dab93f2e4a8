"""Gaussian elimination with back substitution, on sparse equations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import TypeVar

from derive.model.proofs import NotProvedError
from derive.proof.field import Field, Value

Unknown = TypeVar("Unknown", bound=Hashable)


def solve_linear(
    field: Field,
    matrix: Mapping[Unknown, Mapping[Unknown, Value]],
    right: Mapping[Unknown, Value],
    unwanted: Collection[Unknown] = (),
) -> dict[Unknown, Value]:
    """The x with sum(matrix[i][j]·x[j]) = right[i] for each i. A missing entry is zero.

    The pivots are on the diagonal, which a chain's equations never let vanish. The `unwanted`
    unknowns are eliminated first, so that they need not be worked out.
    """
    rows = {unknown: dict(row) for unknown, row in matrix.items()}
    constants = {unknown: right.get(unknown, field.zero) for unknown in rows}
    triangle = []
    while rows:
        unknown = _sparsest(field, rows, [each for each in rows if each in unwanted] or list(rows))
        pivot_row = rows.pop(unknown)
        pivot = pivot_row.pop(unknown, field.zero)
        if not pivot:
            raise NotProvedError("the equations have a pivot of zero")
        for other, row in rows.items():
            if unknown not in row:
                continue
            factor = -field.divide(row.pop(unknown), pivot)
            for column, entry in pivot_row.items():
                row[column] = field.add(row.get(column, field.zero), field.multiply(factor, entry))
            change = field.multiply(factor, constants[unknown])
            constants[other] = field.add(constants[other], change)
        if unknown not in unwanted:
            triangle.append((unknown, pivot, pivot_row))

    solution: dict[Unknown, Value] = {}
    for unknown, pivot, row in reversed(triangle):
        known = field.total(field.multiply(entry, solution[j]) for j, entry in row.items())
        solution[unknown] = field.divide(field.add(constants[unknown], -known), pivot)
    return solution


def _sparsest(
    field: Field, rows: Mapping[Unknown, Mapping[Unknown, Value]], candidates: list[Unknown]
) -> Unknown:
    """The pivot that changes the fewest entries, by Markowitz's count."""
    uses = Counter(column for row in rows.values() for column in row)
    field.charge(uses.total())
    return min(candidates, key=lambda unknown: (len(rows[unknown]) - 1) * (uses[unknown] - 1))
