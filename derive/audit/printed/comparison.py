"""Whether a printed formula equals the right one: by exact algebra, or at many points."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice
from random import Random
from typing import Any

import mpmath
import numpy as np

from derive.algebra.floats import Floating
from derive.audit.printed.algebra import Algebra
from derive.audit.printed.formula import Printed
from derive.errors import DeriveError
from derive.model.operators import derivative
from derive.model.parameters import read_value
from derive.model.queries import Query, queries
from derive.notation.evaluate import Evaluator, NotRationalError
from derive.notation.tree import (
    D_DT,
    TIME,
    Expr,
    Integral,
    Mul,
    RootSum,
    Sym,
    map_children,
    multiply,
    symbols,
    walk,
)
from derive.runtime.functions import KIND, convert, integral, quotient
from derive.solve.evaluation import check_rates, evaluate
from derive.solve.solver import Solver

Point = dict[str, Fraction]
_POINTS, _DIGITS = 12, 60


def sample_points(solver: Solver, fixed: Mapping[str, Fraction]) -> Iterator[Point]:
    """Seeded values at which the model makes sense, of several sizes."""
    model, random = solver.model, Random(20)
    for attempt in range(400):
        point = {}
        for name in (*model.parameters, "t", model.transform_variable):
            share = Fraction(random.randrange(10**8, 9 * 10**8), 10**9 + 7)
            bounds = model.parameters[name].bounds if name in model.parameters else None
            size = (
                random.choice((1, 1, 3, 8))
                if model.graph and attempt % 2
                else 1
                if model.graph
                else 3
            )
            point[name] = (
                bounds[0]
                + share * ((bounds[0] + size if bounds[1] is None else bounds[1]) - bounds[0])
                if bounds
                else share * size + (model.graph is None and attempt % 2)
            )
        try:
            check_rates(model, point | dict(fixed))
        except DeriveError:
            continue
        yield point | dict(fixed)


class _Coefficients(Evaluator):
    """A polynomial in one variable as a NumPy array of mpmath numbers."""

    def __init__(self, outer: AtPoint, variable: str) -> None:
        self.outer, self.variable = outer, variable

    def __call__(self, node: Expr) -> Any:
        return (
            super().__call__(node)
            if self.outer.mentions(node, self.variable)
            else np.poly1d(np.array([self.outer(node)], dtype=object))
        )

    def symbol(self, name: str) -> Any:
        return (
            np.poly1d(np.array([1, 0], dtype=object))
            if name == self.variable
            else self(self.outer.parts[name])
        )

    def power(self, node: Any) -> Any:
        return self(node.base) ** int(self.outer(node.exponent))


class AtPoint(Floating):
    """Values in mpmath, complex where a root is. Named `parts` are evaluated once."""

    def __init__(
        self,
        solver: Solver,
        point: Mapping[str, Any],
        parts: Mapping[str, Expr],
        known: dict[Any, Any] | None = None,
    ) -> None:
        super().__init__(
            {
                name: convert(value) if isinstance(value, Fraction) else value
                for name, value in point.items()
            }
        )
        self.solver, self.point, self.parts, self.known = (
            solver,
            point,
            parts,
            {} if known is None else known,
        )

    def symbol(self, name: str) -> Any:
        if name in self.parts and ("part", name) not in self.known:
            self.known["part", name] = self(self.parts[name])
        if name not in self.parts and name not in self.values:
            raise NotRationalError
        return self.known["part", name] if name in self.parts else self.values[name]

    def divide(self, numerator: Any, denominator: Any) -> Any:
        return quotient(numerator, denominator)

    def mentions(self, node: Expr, variable: str) -> bool:
        return any(
            name == variable or (name in self.parts and self.mentions(self.parts[name], variable))
            for name in symbols(node)
        )

    def _with(self, variable: str, value: Any) -> AtPoint:
        return AtPoint(self.solver, {**self.point, variable: value}, self.parts)

    def other(self, node: Expr) -> Any:
        if isinstance(node, Integral):
            return integral(
                lambda u: self._with(node.variable, u)(node.body),
                self(node.lower),
                self(node.upper),
            )
        if isinstance(node, RootSum):
            polynomial = list(_Coefficients(self, node.variable)(node.polynomial).coeffs)
            return sum(
                self._with(node.variable, root)(node.body)
                for root in mpmath.polyroots(polynomial, maxsteps=500, extraprec=mpmath.mp.prec)
            )
        if not isinstance(node, Query):
            raise NotRationalError
        if self.solver.model.graph is None and node.kind != "mean":
            return self(self.solver.spelled_out(node))
        if node not in self.known:
            exact = {
                name: read_value(value)
                for name, value in self.point.items()
                if not isinstance(value, mpmath.mpc)
            }
            exact |= {
                name: read_value(self.symbol(name)) for name in symbols(node) if name in self.parts
            }
            self.known[node] = convert(
                evaluate(self.solver, node, exact, mpmath.mp.dps, checked=False).value
            )
        return self.known[node]


def value_at(
    solver: Solver, formula: Expr, point: Mapping[str, Any], parts: Mapping[str, Expr]
) -> Any:
    """The value at mpmath's working precision, or None where the formula has none."""
    token = KIND.set(mpmath.mpf)
    try:
        value = AtPoint(solver, point, parts)(formula)
    except (ArithmeticError, ValueError, TypeError, NotRationalError, mpmath.libmp.NoConvergence):
        return None
    finally:
        KIND.reset(token)
    return None if mpmath.isnan(value) else value


@dataclass(frozen=True, slots=True)
class Comparison:
    """`equal` is None where it could not be decided. `gap` is the relative difference seen."""

    equal: bool | None
    method: str
    gap: float = 0.0


def compare(
    printed: Printed, formula: Expr, right: Expr, fixed: Mapping[str, Fraction]
) -> Comparison:
    """`formula` and `right` may name the helpers of `printed`."""
    solver = printed.vocabulary.solver
    if printed.unknown:
        return Comparison(False, printed.describe_unknown(), 1.0)
    if any(D_DT in walk(tree) for tree in (formula, right, *printed.parts.values())):
        try:
            formula, right = (_differentiated(printed, side) for side in (formula, right))
        except DeriveError as error:
            return Comparison(None, error.cause)
    nodes = [node for tree in (formula, right, *printed.parts.values()) for node in walk(tree)]
    integrals = any(isinstance(node, Integral) for node in nodes) or any(
        isinstance(n, Integral)
        for q in queries(right)
        if not solver.model.graph
        for n in walk(solver.spelled_out(q))
    )
    digits, count = (21, 4) if integrals else (_DIGITS, _POINTS)
    agreed = 0
    for point in islice(sample_points(solver, fixed), 2 * count):
        gap = _gap(solver, formula, right, point, printed.parts, digits)
        if gap is not None and gap > mpmath.mpf(10) ** -(digits * 2 // 3):
            # Rounding shrinks with more digits, and a real difference does not.
            again = _gap(
                solver, formula, right, point, printed.parts, digits * (2 if integrals else 4)
            )
            if again is not None and again > gap / 1000:
                return Comparison(False, "the values differ", float(again))
            gap = again
        if (
            gap is not None
            and not agreed
            and not integrals
            and (exact := _exactly(printed, formula, right, fixed)) is not None
        ):
            return Comparison(
                exact, "proved equal by exact algebra" if exact else "the rational functions differ"
            )
        agreed += gap is not None
        if agreed == count:
            return Comparison(
                True, f"equal to {digits * 2 // 3} digits at {count} seeded random points"
            )
    return Comparison(None, "the two sides have no value at enough points to compare them")


def _differentiated(printed: Printed, node: Expr) -> Expr:
    """The formula with each d/dt applied to the factors up to the first one in t."""
    if isinstance(node, Sym) and node.name in printed.parts:
        return _differentiated(printed, printed.parts[node.name])
    if not isinstance(node, Mul):
        if node == D_DT:
            raise DeriveError("a derivative in it stands before nothing")
        return map_children(node, partial(_differentiated, printed))
    done: list[Expr] = []
    for factor in reversed(node.factors):
        if factor != D_DT:
            done.insert(0, _differentiated(printed, factor))
        elif end := next((i + 1 for i, f in enumerate(done) if "t" in symbols(f)), 0):
            done[:end] = [derivative(printed.vocabulary.model, multiply(done[:end]), TIME)]
        else:
            raise DeriveError("a derivative in it stands before nothing that depends on t")
    return multiply(done)


def _gap(
    solver: Solver, formula: Expr, right: Expr, point: Point, parts: Mapping[str, Expr], digits: int
) -> Any:
    with mpmath.workdps(digits):
        a, b = value_at(solver, formula, point, parts), value_at(solver, right, point, parts)
        if a is None or b is None:
            return None
        if a == b or mpmath.isinf(a) or mpmath.isinf(b):
            return mpmath.mpf(a != b)
        # Beside an exact zero, only the rounding noise gives a scale.
        return abs(a - b) / max(abs(a), abs(b)) if a and b else min(abs(a - b), 1)


def _exactly(
    printed: Printed, formula: Expr, right: Expr, fixed: Mapping[str, Fraction]
) -> bool | None:
    algebra = Algebra(printed, fixed)
    try:
        equal = bool(algebra(formula) == algebra(right))
    except (NotRationalError, DeriveError, ZeroDivisionError, TypeError):
        return None
    return equal if equal or not algebra.has_atoms else None
