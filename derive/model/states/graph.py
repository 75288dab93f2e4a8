"""The states of a system, and the transitions between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from derive.errors import DeriveError
from derive.model.states.names import state_key
from derive.notation.tree import Expr, add

# The reward that is each up state's rate of going down.
FAILURES = "(failures)"


@dataclass(frozen=True)
class StateGraph:
    """A continuous-time Markov chain.

    Transition k leads from `sources[k]` to `targets[k]` at `rates[rate_ids[k]]`. Large chains have
    few distinct rates, so each is read and evaluated once. `written` holds the same rates with
    their abbreviations. `parts` are independent chains in series, of which this is the product.
    """

    states: Sequence[str]
    sources: Sequence[int]
    targets: Sequence[int]
    rate_ids: Sequence[int]
    rates: tuple[Expr, ...]
    written: tuple[Expr, ...]
    initial: Mapping[int, Expr]
    down: frozenset[int]
    descriptions: Mapping[int, str] = field(default_factory=dict)
    labels: Mapping[str, frozenset[int]] = field(default_factory=dict)
    variables: Mapping[str, Sequence[int]] = field(default_factory=dict)
    rewards: Mapping[str, Mapping[int, Expr]] = field(default_factory=dict)
    parts: tuple[StateGraph, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.sources) == len(self.targets) == len(self.rate_ids) or not self.initial:
            raise DeriveError(
                "a chain needs a start, and a source, target and rate for each transition"
            )

    @cached_property
    def up(self) -> frozenset[int]:
        return frozenset(range(len(self.states))) - self.down

    @cached_property
    def index(self) -> dict[str, int]:
        return {state_key(name): i for i, name in enumerate(self.states)}

    def transitions(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.sources, self.targets, self.rate_ids, strict=True)

    def merged(self, as_written: bool = False) -> dict[tuple[int, int], Expr]:
        """The total rate from each state to each other."""
        rates = self.written if as_written else self.rates
        found: dict[tuple[int, int], Expr] = {}
        for source, target, rate in self.transitions():
            before = found.get((source, target))
            found[source, target] = rates[rate] if before is None else add([before, rates[rate]])
        return found
