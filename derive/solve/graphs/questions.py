"""A query as a problem for the elimination, in whatever values the caller computes with."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from derive.model.queries import EVER_DOWN, LONG_RUN, SURVIVING, UNTIL_DOWN, Query
from derive.model.states.graph import FAILURES, StateGraph
from derive.notation.tree import ONE, Expr
from derive.runtime.elimination import (
    Division,
    Rows,
    Weights,
    failure_rates,
    long_run,
    rows_of,
    until_stopped,
)

Shortcut = Callable[
    [Rows, Weights, Sequence[Weights], frozenset[int]],
    tuple[Rows, Weights, list[Weights], frozenset[int]],
]


def batches(queries: Iterable[Query]) -> list[list[Query]]:
    """The queries that one elimination can answer together."""
    groups: dict[tuple[str, Expr | None], list[Query]] = {}
    for query in queries:
        groups.setdefault((query.kind, query.time), []).append(query)
    return list(groups.values())


class Questions:
    """`value` gives a formula's value, or None if that is zero."""

    def __init__(self, chain: StateGraph, value: Callable[[Expr], Any]) -> None:
        self.chain, self.value, self.one = chain, value, value(ONE)
        self.rows = rows_of(
            len(chain.states), chain.transitions(), [value(rate) for rate in chain.rates]
        )
        self.start = {
            s: v
            for s, share in chain.initial.items()
            if (v := self.one if share is ONE else value(share)) is not None
        }

    def column(self, query: Query) -> Weights:
        if query.subject == FAILURES:
            return failure_rates(self.rows, self.chain.down)
        if not query.subject:
            return dict.fromkeys(query.states, self.one)
        reward = self.chain.rewards[query.subject]
        values = {amount: self.value(amount) for amount in set(reward.values())}
        return {
            state: values[amount] for state, amount in reward.items() if values[amount] is not None
        }

    def answer(
        self, batch: Sequence[Query], arithmetic: Division, shortcut: Shortcut | None = None
    ) -> list[Any]:
        """Long-run values, totals until down, or Laplace transforms; None for zero."""
        kind, variable = batch[0].kind, batch[0].time
        start: Weights
        rows, start, stop = (
            self.rows,
            self.start,
            self.chain.down if kind == UNTIL_DOWN else frozenset[int](),
        )
        columns = [self.column(query) for query in batch]
        if kind in (SURVIVING, EVER_DOWN):
            rows = {state: {} if state in self.chain.down else row for state, row in rows.items()}
        if variable is not None:
            # The transform at s is the total reward before an end that comes at the rate s.
            end, rate = len(rows), self.value(variable)
            rows, stop = (
                {
                    **{
                        state: row if rate is None else {**row, end: rate}
                        for state, row in rows.items()
                    },
                    end: {},
                },
                frozenset([end]),
            )
        if shortcut:
            rows, start, columns, stop = shortcut(rows, start, columns, stop)
        if kind in (LONG_RUN, EVER_DOWN):
            return long_run(rows, start, columns, self.one, arithmetic)
        return until_stopped(rows, start, columns, stop, arithmetic)
