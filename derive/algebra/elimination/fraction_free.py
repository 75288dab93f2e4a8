"""State elimination on polynomials, with no fractions and no greatest common divisors.

This is Bareiss's method for a sparse matrix. The removed states form blocks, and a row is kept
multiplied by the determinants of only those blocks that it leads into. When a state joins some
blocks into one, its pivot is the new determinant, and the old ones divide out exactly.
"""

from __future__ import annotations

from typing import Any

from derive import progress
from derive.algebra.ratios import Polynomial, Ratio, TooLargeError, times
from derive.runtime.elimination import START, Division, Rows


class TooSlowError(TooLargeError):
    """The products have used up the work that was allowed."""


class FractionFree(Division):
    def __init__(self, most_terms: int, has_ratios: bool, work: int) -> None:
        self.most_terms, self.has_ratios = most_terms, has_ratios
        self.work_left = work

    def begin(self, rows: Rows) -> None:
        self.blocks: dict[int, set[int]] = {state: set() for state in rows}
        self.determinants: dict[int, Polynomial] = {}
        self.scaled_by: dict[int, set[int]] = {}
        self.count = len(rows)
        if self.has_ratios:
            for row in rows.values():
                _clear_denominators(row)

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        exits = [rate for target, rate in row.items() if target >= 0]
        pivot = sum(exits[1:], exits[0])
        large = len(pivot) > 200
        if large:
            progress.report("eliminating states", self.count - len(rows), self.count)
        joined, changed = self.blocks.pop(state), set(sources)
        for block in joined:
            changed |= self.scaled_by.pop(block)
        changed.discard(state)
        for source in changed:
            entries, blocks = rows[source], self.blocks[source]
            inflow = entries.pop(state, None)
            if large or (inflow is not None and len(inflow) > 200):
                self._spend(
                    len(pivot) * sum(map(len, entries.values()))
                    + (0 if inflow is None else len(inflow) * sum(map(len, row.values())))
                )
                updated = {target: times(value, pivot) for target, value in entries.items()}
            else:
                updated = {target: value * pivot for target, value in entries.items()}
            if inflow is not None:
                for target, value in row.items():
                    if target != source or source == START:
                        gain = times(inflow, value) if large else inflow * value
                        updated[target] = updated[target] + gain if target in updated else gain
            for block in blocks & joined:
                determinant = self.determinants[block]
                updated = {target: value / determinant for target, value in updated.items()}
            if updated and max(map(len, updated.values())) > self.most_terms:
                raise TooLargeError
            blocks -= joined
            blocks.add(state)
            rows[source] = updated
        for block in joined:
            del self.determinants[block]
        self.determinants[state], self.scaled_by[state] = pivot, changed

    def _spend(self, products: int) -> None:
        self.work_left -= products
        if self.work_left < 0:
            raise TooSlowError

    def ratio(self, numerator: Polynomial, denominator: Polynomial) -> Ratio:
        return Ratio.reduced(numerator, denominator)


def _clear_denominators(row: dict[int, Any]) -> None:
    """Scaling a state's rates and rewards alike changes no result."""
    common = None
    for value in row.values():
        common = (
            value.denominator
            if common is None
            else times(common, value.denominator / common.gcd(value.denominator))
        )
    row.update(
        {key: times(value.numerator, common / value.denominator) for key, value in row.items()}
    )
