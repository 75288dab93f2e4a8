"""Short cuts that a chain's structure allows: reversibility and lumping."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from derive.runtime.elimination import Rows, Weights


def reversible_weights(
    rows: Rows, root: int, one: Any, same: Callable[[Any, Any, Any, Any], bool]
) -> dict[int, Any] | None:
    """Stationary weights along a spanning tree, if each pair of states is in balance.

    Kolmogorov's criterion then holds for every cycle, so no elimination is needed. `same(a, b, c,
    d)` says whether `a*b == c*d`.
    """
    weights, order, parent = {root: one}, [root], {root: root}
    for state in order:
        for target, rate in rows[state].items():
            back = rows[target].get(state)
            if target not in weights:
                weights[target], parent[target] = weights[state] * (rate / back), state
                order.append(target)
            elif (
                state < target
                and parent[state] != target
                and not same(weights[state], rate, weights[target], back)
            ):
                return None
    return weights


def is_symmetric(rows: Rows) -> bool:
    return all(state in rows[target] for state, row in rows.items() for target in row)


def lump(
    rows: Rows,
    start: Weights,
    columns: Sequence[Weights],
    stop: frozenset[int],
    key: Callable[[Any], Any],
) -> tuple[Rows, Weights, list[Weights], frozenset[int]]:
    """Merge states with the same rewards and the same total rate into each other block.

    `key` turns a value into something hashable that is equal only for equal values.
    """

    def into_blocks(row: Weights, own: int | None) -> dict[int, Any]:
        sums: dict[int, Any] = {}
        for target, rate in row.items():
            if (other := block[target]) != own:
                sums[other] = sums[other] + rate if other in sums else rate
        return sums

    def numbered(signatures: list[Any]) -> dict[int, int]:
        seen: dict[Any, int] = {}
        return {
            state: seen.setdefault(signature, len(seen))
            for state, signature in zip(rows, signatures, strict=True)
        }

    block = numbered(
        [None if s in stop else tuple(key(c[s]) if s in c else None for c in columns) for s in rows]
    )
    count = 0
    # A long thin chain splits off one state a round. It is cheap to solve, so it is left as it is.
    for _ in range(24):
        if count == (count := len(set(block.values()))):
            break
        if count == len(rows):
            return rows, start, list(columns), stop
        block = numbered(
            [
                None
                if s in stop
                else (
                    block[s],
                    frozenset((b, key(r)) for b, r in into_blocks(row, block[s]).items()),
                )
                for s, row in rows.items()
            ]
        )
    else:
        return rows, start, list(columns), stop
    first = {number: state for state, number in reversed(block.items())}
    merged = {
        number: {} if state in stop else into_blocks(rows[state], number)
        for number, state in sorted(first.items())
    }
    return (
        merged,
        into_blocks(start, None),
        [{b: c[s] for b, s in first.items() if s in c} for c in columns],
        frozenset(block[s] for s in stop),
    )
