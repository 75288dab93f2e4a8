"""Printed formulas and measures as ratios in one ring.

Exponentials and symbolic powers become extra variables, one for each term of the exponent, so that
`exp(-a t) exp(-b t)` and `exp(-(a + b) t)` are the same ratio.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from derive import limits
from derive.algebra.ratios import Polynomial, Ratio, Ring, TooLargeError, total
from derive.audit.printed.formula import Printed
from derive.errors import DeriveError
from derive.model.queries import AT_TIME, LONG_RUN, Query, probability
from derive.notation.evaluate import NotRationalError, whole_number
from derive.notation.tree import (
    D_DT,
    TIME,
    Call,
    Expr,
    Pow,
    Sym,
    add,
    divide,
    multiply,
    negate,
    number,
    power,
)
from derive.solve.closed_forms import Writer
from derive.solve.solver import Solver

_SPARE = 24
# Sums of fractions beyond this size take minutes to reduce.
_LARGEST_PART = 3_000


class Algebra(Ring):
    """With `free`, each state's probability is a variable, as it is in a Kolmogorov equation."""

    def __init__(self, printed: Printed, fixed: Mapping[str, Fraction], free: bool = False) -> None:
        self.solver, self.parts, self.fixed, self.free = (
            printed.vocabulary.solver,
            printed.parts,
            fixed,
            free,
        )
        base, chain = self.solver.exact, self.solver.model.graph
        names = [Sym(name) for name in (*printed.unknown, *self.parts) if name not in base.index]
        leaves = [
            *base.leaves,
            TIME,
            D_DT,
            *names[:200],
            *(map(probability, range(len(chain.states))) if free and chain else ()),
        ]
        self._used, self._first_spare = len(leaves), len(leaves)
        super().__init__([*leaves, *(Call(f"spare {i}") for i in range(_SPARE))])
        self._known: dict[str, Ratio] = {name: self.number(value) for name, value in fixed.items()}
        self._changes = [
            (self.index[name], value) for name, value in self._known.items() if name in base.index
        ]
        self.kept: set[str] = set()

    @property
    def has_atoms(self) -> bool:
        return self._used > self._first_spare or not self.solver.exact.is_free

    def keep_abbreviations(self) -> None:
        """Make a variable of each helper such as `X = beta/alpha`, in place of one of its
        parameters.
        """
        for name in self.parts:
            try:
                value = self.symbol(name)
            except (NotRationalError, DeriveError, ZeroDivisionError):
                continue
            degrees = value.numerator.degrees()
            simple = (
                len(value.numerator) == len(value.denominator) == 1
                and name in self.index
                and sum(degrees) + value.denominator.total_degree() > 1
            )
            variable = (
                next(
                    (
                        self.index[p]
                        for p in self.solver.model.parameters
                        if degrees[self.index[p]] == 1
                    ),
                    None,
                )
                if simple
                else None
            )
            if variable is not None:
                solution = (
                    super().symbol(name) * Ratio(self.context.gen(variable), self.one) / value
                )
                self._changes.append((variable, solution))
                self._known = {
                    key: known.substituted(variable, solution) for key, known in self._known.items()
                }
                self.kept.add(name)

    def _changed(self, value: Ratio) -> Ratio:
        for variable, solution in self._changes:
            if value.numerator.degrees()[variable] > 0 or value.denominator.degrees()[variable] > 0:
                value = value.substituted(variable, solution)
        return value

    def symbol(self, name: str) -> Ratio:
        if name not in self._known:
            self._known[name] = (
                self(self.parts[name])
                if name in self.parts
                else self._changed(super().symbol(name))
            )
        if (
            min(len(self._known[name].numerator), len(self._known[name].denominator))
            > _LARGEST_PART
        ):
            raise TooLargeError
        return self._known[name]

    def measure(self, node: Expr, solver: Solver | None = None) -> Ratio:
        """A measure of the model, or of a variant of it that has the same parameters."""
        value = (solver or self.solver).exact.solve(node, 10 * limits.PRINTED_TERMS)
        if not isinstance(value, Ratio) or (
            solver and solver.exact.leaves != self.solver.exact.leaves
        ):
            raise NotRationalError
        return self._changed(self.adopt(value))

    def other(self, node: Expr) -> Any:
        if not isinstance(node, Query):
            return self._atom(node)
        if (
            self.free
            and node.kind in (LONG_RUN, AT_TIME)
            and not (node.subject or node.by or node.transformed)
            and node.time in (None, TIME)
        ):
            return total(
                [
                    self.number(0),
                    *(Ring.other(self, probability(state)) for state in sorted(node.states)),
                ]
            )
        if self.solver.model.graph and (node.time is None or node.transformed):
            return self.measure(node)
        formula = Writer(self.solver, 60).write(node)
        if formula.parts and not all(name in self.solver.model.lets for name, _ in formula.parts):
            raise NotRationalError
        return self(formula.whole())

    def _atom(self, node: Expr) -> Ratio:
        if node not in self.leaves:
            if self._used == len(self.leaves):
                raise NotRationalError
            self.leaves[self._used] = node
            self._used += 1
        value: Ratio = Ring.other(self, node)
        return value

    def call(self, node: Call) -> Any:
        if node.name in ("exp", "expm1"):
            value = self._raised(None, self(node.arguments[0]))
            return value - self.number(1) if node.name == "expm1" else value
        return self._atom(
            Call(node.name, tuple(self.plain(self(argument)) for argument in node.arguments))
        )

    def power(self, node: Pow) -> Any:
        return (
            super().power(node)
            if whole_number(node.exponent) is not None
            else self._raised(self(node.base), self(node.exponent))
        )

    def _raised(self, base: Ratio | None, exponent: Ratio) -> Ratio:
        value = self.number(1)
        for exponents, coefficient in exponent.numerator.terms():
            unit = Ratio.reduced(self.context.term(1, exponents), exponent.denominator)
            times = int(coefficient) if abs(coefficient) < 100 else 1
            unit *= self.number(int(coefficient) // times)
            if base is None:
                value *= self._atom(Call("exp", (negate(self.plain(unit)),))) ** -times
            else:
                value *= (
                    base
                    if unit == self.number(1)
                    else self._atom(Pow(self.plain(base), self.plain(unit)))
                ) ** times
        return value

    def plain(self, value: Ratio) -> Expr:
        return divide(self._expanded(value.numerator), self._expanded(value.denominator))

    def _expanded(self, polynomial: Polynomial) -> Expr:
        terms = sorted(polynomial.terms(), key=lambda term: term[1] < 0)
        return add(multiply([number(int(c)), *self._factors(exponents)]) for exponents, c in terms)

    def _factors(self, exponents: tuple[int, ...]) -> list[Expr]:
        factors, decay = [], []
        for leaf, exponent in zip(self.leaves, map(int, exponents), strict=True):
            if exponent and isinstance(leaf, Call) and leaf.name == "exp":
                decay.append(multiply([number(exponent), negate(leaf.arguments[0])]))
            elif exponent:
                factors.append(power(leaf, exponent))
        return [*factors, Call("exp", (negate(add(decay)),))] if decay else factors
