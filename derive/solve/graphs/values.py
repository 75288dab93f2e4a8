"""The queries of a graph at given values, by the most accurate method that its size allows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq

from derive import limits, progress
from derive.algebra.elimination.shortcuts import is_symmetric, reversible_weights
from derive.algebra.floats import in_kind
from derive.algebra.infinite import Infinite
from derive.algebra.intervals import ZERO, Intervals, from_mpf, to_float
from derive.errors import DeriveError, NoClosedFormError
from derive.model.estimates import Estimate
from derive.model.queries import LONG_RUN, REMAINING, UNTIL_TIME, Query
from derive.model.states.passage import stop_of
from derive.notation.tree import Expr
from derive.runtime.elimination import Division, Rows, reached
from derive.runtime.functions import NoValueError, unrounded
from derive.solve.graphs.nested import check_fill
from derive.solve.graphs.questions import Questions, settled
from derive.solve.graphs.system import GraphMethods

# A rate that Storm has computed in doubles is taken to be right to a few roundings.
_RATE_ROUNDING = 2.0**-51

Entries = dict[tuple[int, int], Any]


class FloatsFailError(DeriveError):
    """The chain is too stiff for floats, or its result is beyond their range."""


class _Reporting(Division):
    """An elimination that shows its progress."""

    def begin(self, rows: Rows) -> None:
        self.count = len(rows)

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        if self.count > limits.EXACT_STATES:
            progress.report("eliminating states", self.count - len(rows), self.count)
        super().fold(rows, state, row, sources)


class GraphAnswers(ABC):
    """Fractions, then intervals, then floats. A kind adds how a small matrix moves through time."""

    differentiates = False

    def __init__(self, methods: GraphMethods, point: Intervals, thorough: bool) -> None:
        self.methods = methods
        self.graph = methods.graph
        self.point = point
        self.thorough = thorough
        self.count = len(self.graph.states)
        self.used_floats = False
        self.estimates: set[Estimate] = set()

    @abstractmethod
    def evolved(self, generator: Entries, size: int, time: Any) -> Any:
        """The transition matrix over a time, from a matrix with minus the exits on its diagonal."""

    def answer(self, query: Query, time: Any) -> Any:
        value = self._for_these_rates(query, time)
        if not self.graph.is_rounded or isinstance(value, Infinite) or value == 0:
            return value
        self.used_floats = True
        # The formula of a rate may have lost any number of digits, so this is no bound.
        self.estimates.add(Estimate.ROUNDED_RATES)
        # A result is a ratio of sums of products of one rate from each state, so it changes by
        # at most two roundings for each. In time, the exponent's rounding is estimated too.
        roundings = 2.0 * self.count
        if query.is_in_time:
            roundings += 2 * abs(float(abs(arb(value).mid()).log()))
        return value * arb(1, roundings * _RATE_ROUNDING)

    def _for_these_rates(self, query: Query, time: Any) -> Any:
        if not query.is_in_time:
            return self._for_all_time(query, time)
        most = limits.THOROUGH_TIME_STATES if self.thorough else limits.TIME_STATES
        return self._in_time(query, time) if self.count <= most else self._in_floats(query, time)

    def _value(self, formula: Expr) -> Any:
        value = self.point(formula)
        return None if value == 0 else value

    @cached_property
    def _exact(self) -> Questions:
        return Questions(self.graph, self._value)

    def _for_all_time(self, query: Query, variable: Any) -> Any:
        if self.count <= limits.EXACT_STATES:
            return self._eliminated(self._exact, query)
        if query.kind == LONG_RUN and self._balance:
            column = self._exact.column(query)
            earned = (weight * column[s] for s, weight in self._balance.items() if s in column)
            return sum(earned, ZERO) / sum(self._balance.values(), ZERO)
        if self._can_eliminate(query):
            return self._eliminated(self._in_intervals(), query)
        try:
            return self._in_floats(query, variable)
        except (FloatsFailError, NoClosedFormError):
            # A long thin chain is hard for floats, and easy for the elimination.
            self.thorough = True
            self.used_floats = False
            if not self._can_eliminate(query):
                raise
        return self._eliminated(self._in_intervals(), query)

    def _eliminated(self, questions: Questions, query: Query) -> Any:
        (value,) = questions.answer([query], _Reporting())
        return settled(value, ZERO, Infinite())

    @cached_property
    def _balance(self) -> dict[int, Any] | None:
        """Exact stationary weights, if the chain is reversible."""
        if self.count > limits.REVERSIBLE_STATES:
            return None
        questions = self._exact
        if len(questions.start) > 1 or not is_symmetric(questions.rows):
            return None
        if not all(isinstance(self.point(rate), fmpq) for rate in self.graph.rates):
            return None
        root = next(iter(questions.start))
        return reversible_weights(
            questions.rows, root, fmpq(1), lambda a, b, c, d: bool(a * b == c * d)
        )

    def _can_eliminate(self, query: Query) -> bool:
        # Floats give no transforms, so there is nothing quicker to fall back on.
        thorough = self.thorough or query.transformed
        if self.count > (limits.THOROUGH_INTERVAL_STATES if thorough else limits.INTERVAL_STATES):
            return False
        try:
            check_fill(
                self._exact,
                [query],
                allowed=limits.THOROUGH_INTERVAL_OPERATIONS
                if thorough
                else limits.INTERVAL_OPERATIONS,
            )
        except NoClosedFormError:
            return False
        return True

    def _in_intervals(self) -> Questions:
        def interval(formula: Expr) -> Any:
            value = self._value(formula)
            return None if value is None else arb(value)

        return Questions(self.graph, interval)

    def _in_time(self, query: Query, time: Any) -> Any:
        questions = self._exact
        column = questions.column(query)
        is_total = query.kind == UNTIL_TIME
        if time == 0:
            at_start = (share * column[s] for s, share in questions.start.items() if s in column)
            return ZERO if is_total else sum(at_start, ZERO)
        stop = stop_of(self.graph, query)
        live = reached(questions.rows, questions.start, stop)
        states = [state for state in sorted(live) if state not in stop or state in column]
        index = {state: i for i, state in enumerate(states)}
        earned = {index[state]: amount for state, amount in column.items() if state in index}
        if not earned:
            return ZERO
        generator = _generator(questions.rows, index, stop)
        # One more column gathers the reward over time.
        gathered = len(index)
        if is_total:
            generator |= {(i, gathered): amount for i, amount in earned.items()}
            earned = {gathered: 1}
        after = self.evolved(generator, gathered + 1, time)
        starts = {index[s]: share for s, share in questions.start.items() if s in index}
        return sum((starts[i] * after[i, j] * earned[j] for i in starts for j in earned), ZERO)

    def _float(self, formula: Expr) -> Any:
        return np.float64(to_float(self.point(formula)))

    @cached_property
    def _large(self) -> Any:
        return self.methods.large_program.start(self._float)

    def _in_floats(self, query: Query, time: Any) -> Any:
        if query.transformed:
            raise NoClosedFormError(
                "the chain is too large for this measure", "Ask for the measure in the time."
            )
        self.used_floats = True
        moment = None if time is None else to_float(time)
        progress.report("solving a sparse system", 0, 1)
        try:
            # A search or a quadrature in mpmath may have led here.
            with in_kind(float):
                value = self.methods.large_program.run(self._large, query, self._float, moment)
            if query.is_in_time:
                unrounded(value)
        except (NoValueError, ArithmeticError, MemoryError) as error:
            raise FloatsFailError(
                str(error) or "the result is beyond the range of floats",
                "Lump the chain, or bring its rates closer together.",
            ) from None
        relative_error = self._large.error
        is_bounded = self._large.is_bounded
        if query.subject == REMAINING:
            relative_error += self._large.remaining_error
            is_bounded = is_bounded and self._large.is_remaining_bounded
        if not is_bounded:
            self.estimates.add(Estimate.FLOATS if value else Estimate.TAKEN_AS_ZERO)
        with ctx.workprec(max(ctx.prec, 64)):
            return from_mpf(float(value), relative_error if value else 0)


def _generator(rows: Rows, index: Mapping[int, int], stop: frozenset[int]) -> Entries:
    """The rates between the indexed states, with minus all exits on the diagonal."""
    entries: Entries = {}
    for state, i in index.items():
        row = {} if state in stop else rows[state]
        entries[i, i] = -sum(row.values(), ZERO)
        entries |= {(i, index[target]): rate for target, rate in row.items() if target in index}
    return entries
