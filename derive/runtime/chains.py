"""A chain with numbers for rates, solved without a closed form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath
import numpy as np

from derive.runtime.elimination import (
    Division,
    Rows,
    Weights,
    failure_rates,
    long_run,
    rows_of,
    until_stopped,
)
from derive.runtime.exponential import transient
from derive.runtime.functions import KIND, number, unrounded


class NumericChain:
    """A reward is a set of states, or a mapping from states to amounts."""

    def __init__(
        self,
        count: int,
        transitions: Any,
        rates: Sequence[Any],
        start: Weights,
        down: frozenset[int],
    ) -> None:
        self.count, self.table, self.rates, self.down = count, transitions, rates, down
        self.start = {state: share for state, share in start.items() if share != 0}

    @cached_property
    def rows(self) -> Rows:
        return rows_of(self.count, self.table, [rate or None for rate in self.rates])

    @cached_property
    def failures(self) -> Weights:
        return failure_rates(self.rows, self.down)

    def column(self, reward: Any) -> Weights:
        return (
            {s: r for s, r in reward.items() if r}
            if isinstance(reward, Mapping)
            else dict.fromkeys(reward, number(1))
        )

    def share(self, reward: Any) -> Any:
        """The long-run expectation."""
        return long_run(self.rows, self.start, [self.column(reward)], number(1), Division())[
            0
        ] or number(0)

    def until_down(self, reward: Any) -> Any:
        """The expected total before the first down state."""
        return until_stopped(self.rows, self.start, [self.column(reward)], self.down, Division())[
            0
        ] or number(0)

    def at(self, reward: Any, t: Any) -> Any:
        """The expectation at a time."""
        return self.in_time(reward, t, frozenset(), False)

    def surviving(self, reward: Any, t: Any) -> Any:
        """The expectation at a time, if the down states are never left."""
        return self.in_time(reward, t, self.down, False)

    def time_in(self, reward: Any, t: Any) -> Any:
        """The expected total until a time."""
        return self.in_time(reward, t, frozenset(), True)

    def in_time(self, reward: Any, t: Any, absorbing: frozenset[int], cumulative: bool) -> Any:
        if KIND.get() is Fraction:
            raise FloatingPointError
        floats = KIND.get() is float
        rates = np.full((self.count, self.count), number(0), dtype=float if floats else object)
        start, amounts = rates[0].copy(), rates[0].copy()
        for source, row in self.rows.items():
            if source not in absorbing:
                rates[source, list(row)] = list(row.values())
        for vector, entries in ((start, self.start), (amounts, self.column(reward))):
            vector[list(entries)] = list(entries.values())
        times = np.ravel(t)
        batch = max(1, 200_000 // self.count)
        with np.errstate(under="ignore"):
            parts = [
                transient(
                    rates,
                    start,
                    amounts,
                    times[i : i + batch],
                    53 if floats else mpmath.mp.prec,
                    cumulative,
                )
                for i in range(0, len(times), batch)
            ]
        values = np.concatenate(parts).reshape(np.shape(t))[()]
        return unrounded(values) if floats else values
