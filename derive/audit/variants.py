"""Chains that differ from the model's in one transition."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from derive.model.definition import Definition
from derive.notation.printing import to_text
from derive.notation.tree import Expr, Mul, Num, Sym, multiply, number
from derive.solve.solver import Solver

_MOST_VARIANTS = 1500


@dataclass(frozen=True)
class Variant:
    """Transition `position` has this target and rate instead, or with no rate is dropped."""

    model: Definition
    position: int
    target: int
    rate: Expr | None

    @cached_property
    def text(self) -> str:
        chain = self.model.graph
        assert chain is not None
        source, target, rate = (
            chain.sources[self.position],
            chain.targets[self.position],
            chain.rates[chain.rate_ids[self.position]],
        )
        change = (
            "is dropped"
            if self.rate is None
            else f"leads to {chain.states[self.target]} instead"
            if self.target != target
            else f"has the rate {to_text(self.rate)} instead"
        )
        return (
            f"the transition {chain.states[source]} → {chain.states[target]} (rate "
            f"{to_text(rate)}) {change}"
        )

    @cached_property
    def solver(self) -> Solver:
        chain = self.model.graph
        assert chain is not None
        sources, targets, ids = list(chain.sources), list(chain.targets), list(chain.rate_ids)
        targets[self.position], ids[self.position] = self.target, len(chain.rates)
        if self.rate is None:
            del sources[self.position], targets[self.position], ids[self.position]
        extra = () if self.rate is None else (self.rate,)
        return Solver(
            replace(
                self.model,
                graph=replace(
                    chain,
                    sources=sources,
                    targets=targets,
                    rate_ids=ids,
                    rates=chain.rates + extra,
                    written=chain.written + extra,
                    parts=(),
                ),
            )
        )


def variants_of(model: Definition) -> list[Variant]:
    """The simplest first, and none for a chain too large to search."""
    chain = model.graph
    if chain is None or len(chain.states) > 40:
        return []

    def generate() -> Iterator[Variant]:
        listed = list(enumerate(chain.transitions()))
        for position, (_, target, _) in listed:
            yield Variant(model, position, target, None)
        for position, (source, target, rate) in listed:
            yield from (
                Variant(model, position, other, chain.rates[rate])
                for other in range(len(chain.states))
                if other not in (source, target)
            )
        for position, (_, target, rate) in listed:
            own = chain.rates[rate]
            bare = (
                multiply(f for f in own.factors if not isinstance(f, Num))
                if isinstance(own, Mul)
                else own
            )
            others = dict.fromkeys(
                [
                    *chain.rates,
                    *map(Sym, model.rate_parameters),
                    *(multiply([number(k), bare]) for k in (1, 2, 3)),
                ]
            )
            yield from (Variant(model, position, target, other) for other in others if other != own)

    return [variant for variant, _ in zip(generate(), range(_MOST_VARIANTS), strict=False)]


def staying_down(model: Definition) -> Definition:
    """The model in which no transition leaves a down state."""
    if (chain := model.graph) is None:
        return model
    kept = [k for k, source in enumerate(chain.sources) if source not in chain.down]
    sources, targets, rate_ids = (
        [column[k] for k in kept] for column in (chain.sources, chain.targets, chain.rate_ids)
    )
    chain = replace(chain, sources=sources, targets=targets, rate_ids=rate_ids, parts=())
    return replace(model, graph=chain)
