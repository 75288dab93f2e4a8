"""The proof of a chain's forms: SymPy solves the balance equations, and the results are compared.

Two rational functions are identical or they are not, so that comparison always decides. Only a
measure with other functions, such as the derivative of a rate sqrt(x), needs SymPy's rewriting.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from derive import limits
from derive.model.proofs import NotProvedError, Parts, RefutedError
from derive.model.queries import FLOW, REMAINING, UNTIL_DOWN, UNTIL_STOP, Query, queries
from derive.model.states.graph import StateGraph
from derive.model.states.passage import stop_of
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import Expr, Sym, symbols
from derive.proof.balance import Balance, Vector
from derive.proof.field import OutOfWorkError, Value
from derive.proof.identities import attempted, expression, prove_identity
from derive.proof.rationals import Rationals, Variables, irrational_parts

_METHOD = "Gaussian elimination"


class ChainProver:
    """The `Prover` of a graph. `transform_variable` is the name of s or z."""

    def __init__(self, graph: StateGraph, names: Sequence[str], transform_variable: str) -> None:
        if len(graph.states) > limits.PROOF_STATES:
            raise NotProvedError(
                f"it is too large for SymPy, with more than {limits.PROOF_STATES:,} states"
            )
        self.graph = graph
        self.transform_variable = Sym(transform_variable)
        formulas = [*graph.rates, *graph.initial.values(), *graph.amounts]
        self.variables = Variables([*names, transform_variable, "t"], irrational_parts(formulas))
        self.field = self.variables.field
        self.value = Rationals(self.variables, self._answer)
        self._answers: dict[Query, Value] = {}
        self._chains: dict[frozenset[int], Balance] = {}
        self._transforms: dict[Balance, Vector] = {}
        # What has run out of work once is not tried again for each measure that needs it.
        self._failures: dict[Hashable, OutOfWorkError] = {}

    def derive(self, measure: Expr) -> None:
        for query in queries(measure):
            self._solved(query)

    def expression(self, measure: Expr) -> Any:
        return expression(measure, (), self.variables.symbols, self._answer_as_expression)

    def prove(self, measure: Expr, body: Expr, parts: Parts) -> str:
        self.derive(measure)
        self.field.work = 0
        with suppress(NotRationalError):
            form = Rationals(self.variables, self._answer).form(body, parts)
            if self.field.are_equal(form, self.value(measure)):
                return _METHOD
            # Irrational parts may be related, as x and sqrt(x) are, so those decide nothing.
            if not self.variables.irrational:
                raise RefutedError("it differs from the rational function that SymPy derives")
        known = self.variables.symbols
        prove_identity(
            expression(body, parts, known, self._answer_as_expression),
            expression(measure, (), known, self._answer_as_expression),
        )
        return f"{_METHOD} and rewriting"

    def _answer(self, query: Query) -> Value:
        """The answer within the field. Raises NotRationalError if it lies outside."""
        value = self._solved(query)
        if query.time not in (None, self.transform_variable) and query.by:
            raise NotRationalError
        for variable in self._differentiated_in(query):
            if variable.name in symbols(*self.variables.irrational):
                raise NotRationalError
            value = self.field.derivative(value, self.value(variable))
        if query.time is None or query.time == self.transform_variable:
            return value
        return self._at(value, self.value(query.time))

    def _at(self, transform: Value, point: Value) -> Value:
        """A transform at another value of its variable, by Horner's rule."""
        variable = self.value(self.transform_variable).numer

        def evaluated(polynomial: Any) -> Value:
            value = self.field.zero
            for power in range(max(polynomial.degree(variable), 0), -1, -1):
                coefficient = self.field.whole(polynomial.coeff_wrt(variable, power))
                value = self.field.add(self.field.multiply(value, point), coefficient)
            return value

        return self.field.divide(evaluated(transform.numer), evaluated(transform.denom))

    def _answer_as_expression(self, query: Query) -> Any:
        known = self.variables.symbols
        value = self.variables.expression(self._solved(query))
        if variables := [known[variable.name] for variable in self._differentiated_in(query)]:
            undifferentiated = value
            value = attempted(lambda: sympy.diff(undifferentiated, *variables, simplify=False))
            if value is None:
                raise NotProvedError("its derivative is too large for SymPy")
        if query.time is None:
            return value
        point = expression(query.time, (), known, self._answer_as_expression)
        return value.xreplace({known[self.transform_variable.name]: point})

    def _differentiated_in(self, query: Query) -> list[Sym]:
        """In a transformed query, "t" stands for the transform's variable."""
        return [self.transform_variable if name == "t" else Sym(name) for name in query.by]

    def _solved(self, query: Query) -> Value:
        """The answer before any derivative, and for a transform in its bare variable."""
        if query.is_in_time:
            raise NotProvedError("a chain's forms in t are not proved, though laplace(...) can be")
        plain = replace(query, by=(), time=None)
        equations = (query.kind, query.transformed, query.stop, query.subject == REMAINING)
        if plain in self._answers:
            return self._answers[plain]
        if equations in self._failures:
            raise self._failures[equations]
        self.field.work = 0
        try:
            self._answers[plain] = self._expected(plain)
        except OutOfWorkError as failure:
            self._failures[equations] = failure
            raise
        return self._answers[plain]

    def _expected(self, query: Query) -> Value:
        stop = stop_of(self.graph, query)
        chain = self._stopped_at(stop)
        reward = self._reward(query)
        if query.transformed:
            if chain not in self._transforms:
                self._transforms[chain] = chain.transforms(self.value(self.transform_variable))
            return self._dot(self._transforms[chain], reward)
        if query.kind == UNTIL_DOWN:
            # A closed class of up states is never left, so the system may never fail.
            may_never_fail = any(states - stop for states in chain.closed_classes)
            return sympy.oo if may_never_fail else self._dot(chain.transient_times, reward)
        if query.kind == UNTIL_STOP:
            earning = {state for state, amount in reward.items() if amount} - stop
            is_earned_for_ever = any(states & earning for states in chain.closed_classes)
            return sympy.oo if is_earned_for_ever else self._dot(chain.transient_times, reward)
        return self.field.total(
            self.field.multiply(factor, self._dot(weights, reward))
            for factor, weights in chain.long_run
        )

    def _reward(self, query: Query) -> Vector:
        if query.subject == FLOW:
            return {
                state: self.field.total(rate for to, rate in row.items() if to in query.targets)
                for state, row in self._rates.items()
                if state in query.states
            }
        if query.subject == REMAINING:
            chain = self._stopped_at(self.graph.down)
            if any(states - self.graph.down for states in chain.closed_classes):
                raise NotProvedError("the system may never fail, so its lifetime has no moments")
            return chain.remaining_times
        if query.subject:
            amounts = self.graph.rewards[query.subject]
            return {state: self.value(amount) for state, amount in amounts.items()}
        return dict.fromkeys(query.states, self.field.one)

    def _dot(self, vector: Vector, reward: Vector) -> Value:
        return self.field.total(
            self.field.multiply(entry, reward[state])
            for state, entry in vector.items()
            if state in reward
        )

    @cached_property
    def _rates(self) -> dict[int, Vector]:
        """A rate that is identically zero is no transition."""
        rates: dict[int, Vector] = defaultdict(dict)
        for (source, target), formula in self.graph.merged().items():
            rate = self.value(formula)
            if rate and source != target:
                rates[source][target] = rate
        return dict(rates)

    @cached_property
    def _start(self) -> Vector:
        shares = {state: self.value(share) for state, share in self.graph.initial.items()}
        return {state: share for state, share in shares.items() if share}

    def _stopped_at(self, stop: frozenset[int]) -> Balance:
        """The chain in which these states are never left."""
        if stop not in self._chains:
            rates = {state: row for state, row in self._rates.items() if state not in stop}
            self._chains[stop] = Balance(self.field, rates, self._start)
        return self._chains[stop]
