"""The queries of a chain at given values, by the most accurate method that its size allows."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from flint import arb, arb_mat, ctx, fmpq

from derive import progress
from derive.algebra.elimination.shortcuts import is_symmetric, reversible_weights
from derive.algebra.infinite import Infinite
from derive.algebra.intervals import ZERO, Intervals, from_mpf
from derive.errors import DeriveError, NoClosedFormError, UndefinedError
from derive.model.queries import EVER_DOWN, LONG_RUN, SURVIVING, UNTIL_TIME, Query
from derive.model.states.graph import FAILURES, StateGraph
from derive.notation.tree import Expr
from derive.runtime.elimination import Division, Rows, reached
from derive.solve.graphs.nested import check_fill
from derive.solve.graphs.questions import Questions

EXACT_STATES, INTERVAL_STATES, EXPONENTIAL_STATES = 150, 1_500, 80


class _Reporting(Division):
    def begin(self, rows: Rows) -> None:
        self.count = len(rows)

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        if self.count > EXACT_STATES:
            progress.report("eliminating states", self.count - len(rows), self.count)
        super().fold(rows, state, row, sources)


class ChainValues:
    """With `thorough`, slow methods are tried where floats would give too few digits."""

    def __init__(self, chain: StateGraph, formulas: Intervals, thorough: bool) -> None:
        self.chain, self.formulas, self.thorough = chain, formulas, thorough
        self.count = len(chain.states)
        self.used_floats = False

    def _value(self, formula: Expr) -> Any:
        value = self.formulas(formula)
        return None if value == 0 else value

    @cached_property
    def _exact(self) -> Questions:
        return Questions(self.chain, self._value)

    def answer(self, query: Query, time: Any) -> Any:
        if isinstance(time, Infinite) or (time is not None and time < 0):
            raise UndefinedError(
                "the time is negative or infinite", "Give a finite time of zero or more."
            )
        if time is not None and not query.transformed:
            small = self.count <= (6 * EXPONENTIAL_STATES if self.thorough else EXPONENTIAL_STATES)
            return self._in_time(query, time) if small else self._in_floats(query, time)
        questions = self._exact if self.count <= EXACT_STATES else self._affordable(query)
        if questions is None:
            try:
                return self._in_floats(query, time)
            except DeriveError:
                # A long thin chain is hard for floats, and easy for the elimination.
                self.thorough, self.used_floats = True, False
                if (questions := self._affordable(query)) is None:
                    raise
        if query.kind == LONG_RUN and self.count > EXACT_STATES and self._balance:
            column = self._exact.column(query)
            return sum(
                (w * column[s] for s, w in self._balance.items() if s in column), ZERO
            ) / sum(self._balance.values(), ZERO)
        (value,) = questions.answer([query], _Reporting())
        return ZERO if value is None else Infinite() if value is math.inf else value

    @cached_property
    def _balance(self) -> dict[int, Any] | None:
        questions = self._exact
        if (
            self.count > 4 * INTERVAL_STATES
            or len(questions.start) > 1
            or not is_symmetric(questions.rows)
            or not all(isinstance(self.formulas(r), fmpq) for r in self.chain.rates)
        ):
            return None
        return reversible_weights(
            questions.rows,
            next(iter(questions.start)),
            fmpq(1),
            lambda a, b, c, d: bool(a * b == c * d),
        )

    def _affordable(self, query: Query) -> Questions | None:
        thorough = self.thorough or query.transformed
        if self.count > INTERVAL_STATES * (200 if thorough else 4):
            return None
        if query.kind == LONG_RUN and self._balance:
            return self._exact
        if self.count > INTERVAL_STATES and not thorough:
            return None
        try:
            check_fill(self._exact, [query], allowed=30_000_000 if thorough else 400_000)
        except NoClosedFormError:
            return None
        return Questions(
            self.chain,
            lambda formula: None if (value := self._value(formula)) is None else arb(value),
        )

    def _in_time(self, query: Query, time: Any) -> Any:
        questions, stop = self._exact, self.chain.down if query.kind == SURVIVING else frozenset()
        column = questions.column(query)
        if time == 0:
            return (
                ZERO
                if query.kind == UNTIL_TIME
                else sum(
                    (share * column[s] for s, share in questions.start.items() if s in column), ZERO
                )
            )
        states = reached(questions.rows, questions.start, stop)
        index = {
            state: i
            for i, state in enumerate(s for s in sorted(states) if s not in stop or s in column)
        }
        if not any(state in column for state in index):
            return ZERO
        # The last column gathers the reward over time.
        matrix = arb_mat(len(index) + 1, len(index) + 1)
        for state, i in index.items():
            row = {} if state in stop else questions.rows[state]
            matrix[i, i] = -sum(row.values(), ZERO) * time
            for target in row.keys() & index.keys():
                matrix[i, index[target]] = row[target] * time
            if query.kind == UNTIL_TIME and state in column:
                matrix[i, len(index)] = column[state] * time
        after = matrix.exp()
        ends = (
            {len(index): 1}
            if query.kind == UNTIL_TIME
            else {index[s]: amount for s, amount in column.items() if s in index}
        )
        return sum(
            (
                share * after[index[s], j] * amount
                for s, share in questions.start.items()
                if s in index
                for j, amount in ends.items()
            ),
            ZERO,
        )

    @cached_property
    def _large(self) -> Any:
        import numpy as np

        from derive.runtime.sparse import LargeChain

        chain = self.chain
        table = np.column_stack([chain.sources, chain.targets, chain.rate_ids])
        start = {state: np.float64(self.formulas(share)) for state, share in chain.initial.items()}
        return LargeChain(
            self.count,
            table,
            [np.float64(float(self.formulas(rate))) for rate in chain.rates],
            start,
            chain.down,
        )

    def _in_floats(self, query: Query, time: Any) -> Any:
        if query.transformed or query.kind == EVER_DOWN:
            raise NoClosedFormError(
                "the chain is too large for this measure", "Ask for the measure in the time."
            )
        self.used_floats, large = True, self._large
        reward: Any = large.failures if query.subject == FAILURES else query.states
        if query.subject in self.chain.rewards:
            amounts = self.chain.rewards[query.subject]
            values = {id(amount): amount for amount in amounts.values()}
            numbers = {key: float(self.formulas(amount)) for key, amount in values.items()}
            reward = {state: numbers[id(amount)] for state, amount in amounts.items()}
        progress.report("solving a sparse system", 0, 1)
        try:
            value = getattr(large, query.kind)(reward, *([] if time is None else [float(time)]))
        except (ValueError, ArithmeticError, MemoryError) as error:
            raise DeriveError(
                str(error) or "the result is beyond the range of floats",
                "Lump the chain, or bring its rates closer together.",
            ) from None
        with ctx.workprec(max(ctx.prec, 64)):
            return from_mpf(float(value), large.error)
