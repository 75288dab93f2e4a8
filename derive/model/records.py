"""What a model is, once it has been read."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from derive.errors import DeriveError, Problem
from derive.model.state_names import state_key
from derive.notation.names import Names, fresh_name
from derive.notation.tree import Expr, add, symbols

# The reward that is each up state's rate of going down.
FAILURES = "(failures)"


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    default: Fraction | None = None
    description: str = ""
    bounds: tuple[Fraction, Fraction | None] | None = None
    latex: str = ""


@dataclass(frozen=True, slots=True)
class Measure:
    formula: Expr
    description: str = ""
    latex: str = ""


@dataclass(frozen=True)
class Chain:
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
    parts: tuple[Chain, ...] = ()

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


@dataclass(frozen=True, slots=True)
class Lifetime:
    """The formulas in `t` that are known of a distribution, by kind: `pdf`, `cdf`, `mean`, ...

    A named family knows them all. `positive` lists what must be positive for it to exist.
    """

    formulas: Mapping[str, Expr]
    positive: tuple[Expr, ...]
    place: str = ""


@dataclass(frozen=True, slots=True)
class Axis:
    """The values that a parameter or `t` takes: those listed, or `count` of them between two."""

    name: str
    values: tuple[Fraction, ...]
    count: int | None = None
    logarithmic: bool = False

    def __len__(self) -> int:
        return self.count or len(self.values)


@dataclass(frozen=True, slots=True)
class Exhibit:
    """A table or a figure of measures over one or two axes."""

    kind: str
    measures: tuple[str, ...]
    axes: tuple[Axis, ...]
    at: Mapping[str, Fraction] = field(default_factory=dict)
    against: str = ""
    id: str = ""
    caption: str = ""
    digits: int = 6


@dataclass(frozen=True)
class Definition:
    """A whole model. `lets` keep their order, each after those that it uses."""

    name: str
    names: Names
    parameters: Mapping[str, Parameter]
    lets: Mapping[str, Expr] = field(default_factory=dict)
    expanded_lets: Mapping[str, Expr] = field(default_factory=dict)
    measures: Mapping[str, Measure] = field(default_factory=dict)
    chain: Chain | None = None
    lifetimes: Mapping[str, Lifetime] = field(default_factory=dict)
    exhibits: tuple[Exhibit, ...] = ()
    title: str = ""
    source: str = ""
    symbols: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()

    def __post_init__(self) -> None:
        if (self.chain is None) == (not self.lifetimes):
            raise DeriveError("a model is either a chain or a lifetime")

    @cached_property
    def defaults(self) -> dict[str, Fraction]:
        return {name: p.default for name, p in self.parameters.items() if p.default is not None}

    @cached_property
    def transform_variable(self) -> str:
        return fresh_name("s", self.names.spellings.values()) if "s" in self.names else "s"

    @cached_property
    def chain_parameters(self) -> list[str]:
        """The parameters on which the chain's behaviour depends."""
        used = (
            set(symbols(*self.chain.rates, *self.chain.initial.values())) if self.chain else set()
        )
        return [name for name in self.parameters if name in used]

    @cached_property
    def up_parameters(self) -> list[str]:
        """Those that matter before the first failure."""
        if (chain := self.chain) is None:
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
