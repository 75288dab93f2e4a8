"""The step from a query to a call of the runtime, for sweeps and generated modules alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from derive.model.queries import Query, queries
from derive.model.states.graph import FAILURES, StateGraph
from derive.notation.tree import Expr

# Beyond this, tuples of Python's integers take too much time and memory.
_MOST_LISTED_TRANSITIONS = 10_000


@dataclass(frozen=True)
class Program:
    """A state graph, and the class that solves it numerically.

    `runtime` is made as `runtime.chains.NumericChain` is, and has a method for each kind of query.
    Generated modules carry its source, so it may use only libraries and other such modules.
    """

    runtime: type
    graph: StateGraph

    def can_answer(self, measure: Expr) -> bool:
        return all(query.is_plain for query in queries(measure))

    def reward(self, query: Query) -> frozenset[int] | Mapping[int, Expr] | None:
        """A set of states, or an amount for each; None for the runtime's own `failures`."""
        if query.subject == FAILURES:
            return None
        return self.graph.rewards[query.subject] if query.subject else query.states

    def start(self, value: Callable[[Expr], Any]) -> Any:
        """The runtime's chain, with the number that `value` gives for each formula."""
        graph = self.graph
        rates = [value(rate) for rate in graph.rates]
        initial = {state: value(share) for state, share in graph.initial.items()}
        return self.runtime(len(graph.states), self._transitions, rates, initial, graph.down)

    def run(self, chain: Any, query: Query, value: Callable[[Expr], Any], time: Any) -> Any:
        """The answer of a chain that `start` has made."""
        reward = self.reward(query)
        if reward is None:
            reward = chain.failures
        elif isinstance(reward, Mapping):
            # A large chain has few distinct amounts, and they are slow to compare.
            distinct = {id(amount): amount for amount in reward.values()}
            numbers = {key: value(amount) for key, amount in distinct.items()}
            reward = {state: numbers[id(amount)] for state, amount in reward.items()}
        method = getattr(chain, query.kind)
        return method(reward) if time is None else method(reward, time)

    @cached_property
    def _transitions(self) -> Any:
        graph = self.graph
        if len(graph.sources) <= _MOST_LISTED_TRANSITIONS:
            return list(graph.transitions())
        import numpy as np

        return np.column_stack([graph.sources, graph.targets, graph.rate_ids])
