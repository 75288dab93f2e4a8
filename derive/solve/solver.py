"""A model with what has been derived from it so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from derive.model.definition import Definition
from derive.model.measures import lower, read_measure
from derive.model.queries import Query, map_queries
from derive.model.states.graph import StateGraph
from derive.notation.calculus import differentiate
from derive.notation.tree import Expr, number, substitute
from derive.solve.graphs.exact import ExactSolver

if TYPE_CHECKING:
    from derive.kinds.lifetime.calculus import Distribution


class Solver:
    def __init__(self, model: Definition) -> None:
        self.model = model

    def measure(self, text: str) -> Expr:
        """Any formula of measures, in queries and parameters."""
        return lower(self.model, read_measure(self.model, text))

    def at_values(self, measure: Expr, values: Mapping[str, Fraction]) -> Expr:
        return substitute(measure, {name: number(value) for name, value in values.items()})

    @cached_property
    def exact(self) -> ExactSolver:
        return ExactSolver(self.model)

    @cached_property
    def distributions(self) -> dict[str, Distribution]:
        from derive.kinds.lifetime.calculus import Distribution

        return {
            part: Distribution(lifetime, self.model.defaults)
            for part, lifetime in self.model.lifetimes.items()
        }

    def spelled_out(self, measure: Expr) -> Expr:
        """A lifetime's measure with a formula in place of each query."""

        def formula(query: Query) -> Expr:
            found = self.distributions[query.subject][query.kind]
            for name in query.by:
                found = differentiate(found, name)
            return (
                found
                if query.time is None
                else substitute(found, {"t": self.spelled_out(query.time)})
            )

        return map_queries(measure, formula)


def with_fixed(model: Definition, values: Mapping[str, Fraction]) -> Definition:
    """The model with numbers in place of some parameters. A zero may change its graph."""
    numbers = {name: number(value) for name, value in values.items() if name in model.parameters}

    def fixed(formula: Expr) -> Expr:
        return substitute(formula, numbers)

    def fixed_chain(chain: StateGraph) -> StateGraph:
        rewards = {
            name: {state: fixed(amount) for state, amount in reward.items()}
            for name, reward in chain.rewards.items()
        }
        initial = {state: fixed(share) for state, share in chain.initial.items()}
        rates, written = tuple(map(fixed, chain.rates)), tuple(map(fixed, chain.written))
        return replace(
            chain,
            rates=rates,
            written=written,
            initial=initial,
            rewards=rewards,
            parts=tuple(map(fixed_chain, chain.parts)),
        )

    # A fixed parameter lives on as an abbreviation of its number, so that measures can name it.
    return replace(
        model,
        parameters={
            name: parameter for name, parameter in model.parameters.items() if name not in numbers
        },
        lets={name: fixed(formula) for name, formula in model.lets.items()},
        expanded_lets={
            **{name: fixed(formula) for name, formula in model.expanded_lets.items()},
            **numbers,
        },
        graph=model.graph and fixed_chain(model.graph),
        lifetimes={
            part: replace(
                life,
                formulas={k: fixed(f) for k, f in life.formulas.items()},
                positive=tuple(map(fixed, life.positive)),
            )
            for part, life in model.lifetimes.items()
        },
        exhibits=tuple(
            exhibit
            for exhibit in model.exhibits
            if not numbers.keys() & {*exhibit.at, *(axis.name for axis in exhibit.axes)}
        ),
    )
