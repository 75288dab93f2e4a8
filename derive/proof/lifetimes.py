"""The proof of a lifetime's formulas, by calculus.

All follow from the survival R: the cdf is 1 - R, the density -R', the hazard -R'/R, and the mean
the area under R. Where a density f or a hazard h is given, a candidate for R is accepted only if it
is continuous, starts at 1, and has R' = -f or R' = -hR. No other function has those properties.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from derive.model.distributions import Lifetime
from derive.model.proofs import NotProvedError, Parts
from derive.model.queries import Query, queries
from derive.notation.symbolic import to_sympy
from derive.notation.tree import Expr, symbols
from derive.proof.identities import attempted, expression, prove_identity
from derive.proof.means import mean_of

_CONTINUOUS_EVERYWHERE = (
    *(sympy.Symbol, sympy.Add, sympy.Mul, sympy.exp, sympy.erf, sympy.erfc),
    *(sympy.sin, sympy.cos, sympy.atan, sympy.sinh, sympy.cosh, sympy.tanh),
)
_CONTINUOUS_IF_POSITIVE = (sympy.log, sympy.uppergamma, sympy.lowergamma, sympy.expint)


class LifetimeProver:
    """The `Prover` of lifetimes. `candidate` proposes the survival of one, and is not trusted."""

    def __init__(
        self,
        lifetimes: Mapping[str, Lifetime],
        names: Sequence[str],
        candidate: Callable[[str], Expr],
    ) -> None:
        self.lifetimes = lifetimes
        self.candidate = candidate
        self.symbols = _symbols(lifetimes, names)
        self.time = self.symbols["t"]
        self._derived: dict[tuple[str, str], Any] = {}
        self._positive = [
            to_sympy(formula, self.symbols)
            for lifetime in lifetimes.values()
            for formula in (*lifetime.positive, lifetime.margin)
            if formula is not None and symbols(formula)
        ]

    def derive(self, measure: Expr) -> None:
        for query in queries(measure):
            self._formula(query.subject, query.kind)

    def expression(self, measure: Expr) -> Any:
        return self._expression(measure)

    def prove(self, measure: Expr, body: Expr, parts: Parts) -> str:
        prove_identity(self._expression(body, parts), self._expression(measure), self._positive)
        return "calculus"

    def _expression(self, body: Expr, parts: Parts = ()) -> Any:
        return expression(body, parts, self.symbols, self._answer)

    def _answer(self, query: Query) -> Any:
        value = self._formula(query.subject, query.kind)
        for name in query.by:
            value = value.diff(self.symbols[name])
        return value if query.time is None else value.subs(self.time, self._expression(query.time))

    def _formula(self, subject: str, kind: str) -> Any:
        """One formula of a lifetime. A failure is remembered too, since it may have taken long."""
        if (subject, kind) not in self._derived:
            try:
                self._derived[subject, kind] = self._by_calculus(subject, kind)
            except NotProvedError as failure:
                self._derived[subject, kind] = failure
        found = self._derived[subject, kind]
        if isinstance(found, NotProvedError):
            raise found
        return found

    def _by_calculus(self, subject: str, kind: str) -> Any:
        lifetime = self.lifetimes[subject]
        # A named family lists all its formulas. The first defines it, and the rest are to prove.
        given_kind, given = next(iter(lifetime.formulas.items()))
        if kind == given_kind:
            return self._expression(given)
        if kind == "survival":
            return self._survival(subject, given_kind)
        survival = self._formula(subject, "survival")
        if kind == "cdf":
            return 1 - survival
        if kind == "pdf":
            return -survival.diff(self.time)
        if kind == "hazard":
            return self._formula(subject, "pdf") / survival
        return self._mean(survival, lifetime.margin)

    def _survival(self, subject: str, given_kind: str) -> Any:
        given = self._formula(subject, given_kind)
        if given_kind == "cdf":
            return 1 - given
        survival = self._expression(self.candidate(subject))
        if survival.has(sympy.Integral):
            raise NotProvedError("the survival is an integral that has no closed form")
        density = given if given_kind == "pdf" else given * survival
        try:
            prove_identity(-survival.diff(self.time), density, self._positive)
        except NotProvedError as failure:
            raise NotProvedError(f"R' = -f is not shown: {failure}") from None
        if not _is_continuous(survival, self.time):
            raise NotProvedError("the survival is not shown to be continuous")
        if attempted(lambda: sympy.simplify(sympy.limit(survival, self.time, 0, "+"))) != 1:
            raise NotProvedError("R(0) = 1 is not shown")
        return survival

    def _mean(self, survival: Any, margin: Expr | None) -> Any:
        """If the mean needs a positive margin, that takes a parameter's place in the integral."""
        forth = {}
        back = {}
        if margin is not None and len(symbols(margin)) == 1:
            formula = self._expression(margin)
            parameter = self.symbols[symbols(margin)[0]]
            if formula.diff(parameter).is_Rational:
                excess = sympy.Dummy("excess", positive=True)
                forth[parameter] = sympy.solve(formula - excess, parameter)[0]
                back[excess] = formula
        mean = attempted(lambda: mean_of(survival.subs(forth), self.time))
        if mean is None:
            raise NotProvedError("SymPy finds no closed form for the integral of the survival")
        return mean.subs(back)


def _symbols(lifetimes: Mapping[str, Lifetime], names: Sequence[str]) -> dict[str, Any]:
    """A symbol is positive if the model says so of it, or of a multiple of it or its inverse."""
    positive = {"t"}
    for lifetime in lifetimes.values():
        for formula in lifetime.positive:
            factor, rest = to_sympy(formula).as_coeff_Mul()
            base, exponent = rest.as_base_exp()
            if factor > 0 and base.is_Symbol and exponent.is_odd:
                positive.add(base.name)
    real = {name: sympy.Symbol(name, real=True) for name in names}
    return real | {name: sympy.Symbol(name, positive=True) for name in positive}


def _is_continuous(formula: Any, time: Any) -> bool:
    """Whether it is built only of what is continuous at all positive times."""
    if not formula.has(time):
        return True
    if not all(_is_continuous(argument, time) for argument in formula.args):
        return False
    if formula.is_Pow:
        return bool(formula.base.is_positive or (formula.exp.is_Integer and formula.exp > 0))
    if isinstance(formula, _CONTINUOUS_IF_POSITIVE):
        return bool(formula.args[-1].is_positive)
    return isinstance(formula, _CONTINUOUS_EVERYWHERE)
