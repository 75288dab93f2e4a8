"""What a model is, once it has been read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from derive.errors import DeriveError, Problem
from derive.model.distributions import Lifetime
from derive.model.exhibits import Exhibit
from derive.model.parameters import Parameter
from derive.model.states.graph import StateGraph
from derive.notation.names import Names, fresh_name
from derive.notation.tree import Expr, symbols


@dataclass(frozen=True, slots=True)
class Measure:
    formula: Expr
    description: str = ""
    latex: str = ""


@dataclass(frozen=True)
class Definition:
    """A whole model. `lets` keep their order, each after those that it uses."""

    name: str
    names: Names
    parameters: Mapping[str, Parameter]
    lets: Mapping[str, Expr] = field(default_factory=dict)
    expanded_lets: Mapping[str, Expr] = field(default_factory=dict)
    measures: Mapping[str, Measure] = field(default_factory=dict)
    graph: StateGraph | None = None
    lifetimes: Mapping[str, Lifetime] = field(default_factory=dict)
    exhibits: tuple[Exhibit, ...] = ()
    title: str = ""
    source: str = ""
    symbols: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()

    def __post_init__(self) -> None:
        if (self.graph is None) == (not self.lifetimes):
            raise DeriveError("a model is either a chain or a lifetime")

    @cached_property
    def defaults(self) -> dict[str, Fraction]:
        return {name: p.default for name, p in self.parameters.items() if p.default is not None}

    @cached_property
    def transform_variable(self) -> str:
        return fresh_name("s", self.names.spellings.values()) if "s" in self.names else "s"

    @cached_property
    def rate_parameters(self) -> list[str]:
        """The parameters on which the chain's behaviour depends."""
        used = (
            set(symbols(*self.graph.rates, *self.graph.initial.values())) if self.graph else set()
        )
        return [name for name in self.parameters if name in used]

    @cached_property
    def up_parameters(self) -> list[str]:
        """Those that matter before the first failure."""
        if (chain := self.graph) is None:
            return []
        rates = {
            rate
            for source, rate in zip(chain.sources, chain.rate_ids, strict=True)
            if source not in chain.down
        }
        used = set(symbols(*(chain.rates[rate] for rate in rates), *chain.initial.values()))
        return [name for name in self.parameters if name in used]

    def completed(self, values: Mapping[str, Fraction]) -> dict[str, Fraction]:
        """The values with the defaults, and a harmless one for each that plays no part."""
        return dict.fromkeys(self.parameters, Fraction(1, 2)) | self.defaults | dict(values)
