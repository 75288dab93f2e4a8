"""A chain's vectors, from its balance equations.

Each is the solution of x·(sI - Q) = b on some of the states. In discrete time P - I stands for Q.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property

from sympy.utilities.iterables import strongly_connected_components

from derive.proof.field import Field, Value
from derive.proof.linear import solve_linear

Vector = dict[int, Value]


class Balance:
    """The chain with the rate `rates[i][j]` from i to j, on the states that `start` leads to."""

    def __init__(self, field: Field, rates: Mapping[int, Vector], start: Vector) -> None:
        self.field = field
        self.start = start
        self.rates: dict[int, Vector] = {}
        waiting = list(start)
        while waiting:
            state = waiting.pop()
            if state not in self.rates:
                self.rates[state] = rates.get(state, {})
                waiting += self.rates[state]

    @cached_property
    def closed_classes(self) -> list[set[int]]:
        edges = [(source, target) for source, row in self.rates.items() for target in row]
        components = map(set, strongly_connected_components((sorted(self.rates), edges)))
        return [
            states
            for states in components
            if all(states.issuperset(self.rates[state]) for state in states)
        ]

    @cached_property
    def transient_times(self) -> Vector:
        """The mean total time in each state that is left for good."""
        transient = set(self.rates).difference(*self.closed_classes)
        return self._times(transient, self.start, self.field.zero)

    @cached_property
    def remaining_times(self) -> Vector:
        """The mean time to a closed class from each other state: the solution of -Q·x = 1."""
        transient = set(self.rates).difference(*self.closed_classes)
        equations = {}
        for state in sorted(transient):
            row = self.rates[state]
            equations[state] = {
                target: -rate for target, rate in row.items() if target in transient
            }
            equations[state][state] = self.field.total(row.values())
        return solve_linear(self.field, equations, dict.fromkeys(transient, self.field.one))

    @cached_property
    def long_run(self) -> list[tuple[Value, Vector]]:
        """The long-run probabilities of each closed class, as a factor and the states' weights."""
        found = []
        for states in self.closed_classes:
            weights = self._stationary_weights(states)
            total = self.field.total(weights.values())
            found.append((self.field.divide(self._chance_of_entering(states), total), weights))
        return found

    def transforms(self, variable: Value) -> Vector:
        """The Laplace transform of each state's probability."""
        return self._times(self.rates.keys(), self.start, variable)

    def _stationary_weights(self, states: set[int]) -> Vector:
        """The solution of x·Q = 0 in which the first state has the weight 1."""
        first = min(states)
        others = self._times(states - {first}, self.rates[first], self.field.zero)
        return {first: self.field.one, **others}

    def _chance_of_entering(self, states: set[int]) -> Value:
        field = self.field
        if len(self.closed_classes) == 1:
            return field.total(self.start.values())
        chances = [share for state, share in self.start.items() if state in states]
        for source, time in self.transient_times.items():
            inward = [rate for target, rate in self.rates[source].items() if target in states]
            chances.append(field.multiply(time, field.total(inward)))
        return field.total(chances)

    def _times(self, states: Collection[int], inflow: Vector, shift: Value) -> Vector:
        """The solution of x·(shift·I - Q) = inflow on these states: a flow equation for each."""
        equations = {
            state: {state: self.field.total([shift, *self.rates[state].values()])}
            for state in sorted(states)
        }
        for source in equations:
            for target, rate in self.rates[source].items():
                if target in equations:
                    equations[target][source] = -rate
        return solve_linear(self.field, equations, inflow)
