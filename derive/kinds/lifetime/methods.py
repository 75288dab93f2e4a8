"""A lifetime's closed forms and values, both from the formulas of its distributions."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from flint import arb

from derive.algebra.cancellation import guarded_formula
from derive.algebra.formula import Formula
from derive.algebra.infinite import Infinite
from derive.algebra.intervals import ZERO, Intervals
from derive.algebra.named_parts import NamedParts
from derive.errors import UndefinedError
from derive.kinds.lifetime.calculus import Distribution, check_distribution
from derive.model.conditions import Values
from derive.model.definition import Definition
from derive.model.distributions import Lifetime
from derive.model.estimates import Estimate
from derive.model.methods import Answers, Forms, Methods, Rationals
from derive.model.proofs import Prover
from derive.model.queries import Query, map_queries, queries
from derive.notation.calculus import differentiate
from derive.notation.printing import to_text
from derive.notation.tidying import tidied, without_pi
from derive.notation.tree import TIME, Expr, Sym, substitute, symbols

# A limit at 0 is taken at this power of two. A value beyond the other counts as 0 or infinite.
_NEAR_ZERO_EXPONENT = -(10**6)
_EXTREME_EXPONENT = 5_000


class LifetimeMethods(Methods):
    def __init__(self, model: Definition, lifetimes: Mapping[str, Lifetime]) -> None:
        self.model = model
        self.lifetimes = lifetimes
        self.distributions = {
            part: Distribution(life, model.defaults) for part, life in lifetimes.items()
        }

    @cached_property
    def exact(self) -> Rationals:
        return Rationals([*map(Sym, self.model.parameters), Sym(self.model.transform_variable)])

    def forms(self, parts: NamedParts, transform_terms: int) -> Forms:
        return _Forms(self)

    def answers(self, point: Intervals, thorough: bool) -> Answers:
        return _Answers(self, point)

    def prover(self) -> Prover:
        # SymPy is slow to load, and a named family needs it only for a proof.
        from derive.proof.lifetimes import LifetimeProver

        def survival(part: str) -> Expr:
            return self.distributions[part]["survival"]

        names = [*self.model.parameters, self.model.transform_variable]
        return LifetimeProver(self.lifetimes, names, survival)

    def spelled_out(self, measure: Expr) -> Expr:
        def formula(query: Query) -> Expr:
            found = self.distributions[query.subject][query.kind]
            for name in query.by:
                found = differentiate(found, name)
            if query.time is None:
                return found
            return substitute(found, {"t": self.spelled_out(query.time)})

        return map_queries(measure, formula)

    def for_floats(self, formula: Formula) -> Formula:
        return guarded_formula(formula)

    def margins(self, measure: Expr) -> list[Expr]:
        means = [query for query in queries(measure) if query.kind == "mean"]
        return list(filter(None, (self.lifetimes[mean.subject].margin for mean in means)))

    def check(self, measure: Expr | None, values: Values) -> None:
        """Only numerics can tell whether a formula is a distribution."""
        if measure is None:
            for lifetime in self.lifetimes.values():
                check_distribution(lifetime, values, in_general=True)
            return
        for part in dict.fromkeys(query.subject for query in queries(measure)):
            lifetime = self.lifetimes[part]
            # The defaults were checked when the model was opened.
            if any(values[name] != self.model.defaults.get(name) for name in lifetime.parameters):
                check_distribution(lifetime, values, in_general=False)


@dataclass(frozen=True)
class _Forms:
    methods: LifetimeMethods

    def body(self, measure: Expr) -> Expr:
        body = tidied(self.methods.spelled_out(measure))
        return without_pi(body) if "pi" in self.methods.model.names else body

    def note(self, measure: Expr) -> str:
        margins = filter(symbols, self.methods.margins(measure))
        return " ".join(f"The mean is infinite unless {to_text(margin)} > 0." for margin in margins)


@dataclass
class _Answers:
    methods: LifetimeMethods
    point: Intervals
    differentiates: bool = True
    used_floats: bool = False
    estimates: set[Estimate] = field(default_factory=set)

    def answer(self, query: Query, time: Any) -> Any:
        if time is None:
            if not all(self.point(margin) > 0 for margin in self.methods.margins(query)):
                return Infinite()
            return self._at(self.methods.spelled_out(query), ZERO)
        formula = self.methods.spelled_out(replace(query, time=TIME))
        return self._at_start(formula) if time == 0 else self._at(formula, time)

    def _at(self, formula: Expr, time: Any) -> Any:
        formulas = Intervals({**self.point.values, "t": time}, self.point.answer)
        value = formulas(formula)
        if formulas.used_quadrature:
            self.estimates.add(Estimate.QUADRATURE)
        return value

    def _at_start(self, formula: Expr) -> Any:
        """The value at 0, or the limit there for a formula such as the lognormal's."""
        with suppress(UndefinedError):
            value = self._at(formula, ZERO)
            if not isinstance(value, arb) or value.is_finite():
                return value
        self.estimates.add(Estimate.LIMIT)
        value = self._at(formula, arb(2) ** _NEAR_ZERO_EXPONENT)
        if abs(value) < arb(2) ** -_EXTREME_EXPONENT:
            return ZERO
        return Infinite() if value > arb(2) ** _EXTREME_EXPONENT else value
