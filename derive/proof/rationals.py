"""Formulas as SymPy's rational functions."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from derive.model.proofs import NotProvedError, Parts
from derive.model.queries import Query
from derive.notation.evaluate import Evaluator, NotRationalError, whole_number
from derive.notation.symbolic import to_sympy
from derive.notation.tree import (
    INFINITY,
    Add,
    Call,
    Div,
    Expr,
    Group,
    Integral,
    Mul,
    Neg,
    Pow,
    Sym,
    children,
    symbols,
)
from derive.proof.field import Field, Value, is_infinite
from derive.proof.linear import solve_linear


def irrational_parts(formulas: Iterable[Expr]) -> Iterator[Expr]:
    """The outermost parts, such as sqrt(x), that are no rational function of the symbols."""
    for node in formulas:
        is_root = isinstance(node, Pow) and whole_number(node.exponent) is None
        if is_root or isinstance(node, Call | Integral):
            yield node
        else:
            yield from irrational_parts(children(node))


class Variables:
    """The variables of a field: names, and irrational parts that are treated as unknowns.

    What is identical in such unknowns is also identical at their true values.
    """

    def __init__(self, names: Sequence[str], irrational: Iterable[Expr]) -> None:
        self.irrational = list(dict.fromkeys(irrational))
        self.symbols = {name: sympy.Symbol(name, real=True) for name in names}
        leaves = [*map(Sym, names), *self.irrational]
        stand_ins = [sympy.Dummy() for _ in leaves]
        self.field = Field(stand_ins)
        self.values: dict[Expr, Value] = dict(zip(leaves, self.field.functions.gens, strict=True))

    def expression(self, value: Value) -> Any:
        """The value as an ordinary SymPy expression, with the irrational parts put back."""
        if is_infinite(value):
            return value
        return value.as_expr(*(to_sympy(leaf, self.symbols) for leaf in self.values))


class Rationals(Evaluator):
    """Evaluates a tree in the field. Raises NotRationalError for one that lies outside it."""

    def __init__(self, variables: Variables, answer: Callable[[Query], Value]) -> None:
        self.field = variables.field
        self.values = dict(variables.values)
        self.answer = answer

    def __call__(self, node: Expr) -> Value:
        if not isinstance(node, Mul):
            return super().__call__(node)
        product = self.field.one
        for factor in node.factors:
            product = self.field.multiply(product, self(factor))
        return product

    def number(self, value: Fraction) -> Value:
        ring = self.field.functions.ring
        return self.field.functions.raw_new(ring(value.numerator), ring(value.denominator))

    def total(self, terms: list[Value]) -> Value:
        return self.field.total(terms)

    def divide(self, numerator: Value, denominator: Value) -> Value:
        return self.field.divide(numerator, denominator)

    def power(self, node: Pow) -> Value:
        exponent = whole_number(node.exponent)
        if exponent is None:
            return self.other(node)
        return self.field.power(self(node.base), exponent)

    def other(self, node: Expr) -> Value:
        if isinstance(node, Query):
            return self.answer(node)
        if node == INFINITY:
            return sympy.oo
        if node not in self.values:
            raise NotRationalError
        return self.values[node]

    def form(self, body: Expr, parts: Parts) -> Value:
        """The value of a form. Named parts that use each other are solved as equations."""
        waiting = dict(parts)
        while waiting:
            ready = [name for name in waiting if waiting.keys().isdisjoint(symbols(waiting[name]))]
            if not ready:
                self._solve(waiting, unwanted=waiting.keys() - symbols(body))
                break
            for name in ready:
                self.values[Sym(name)] = self(waiting.pop(name))
        return self(body)

    def _solve(self, equations: Mapping[str, Expr], unwanted: Collection[str]) -> None:
        """Solve name = formula for the names, as one does a chain's first-step equations."""
        field = self.field
        for formula in equations.values():
            if _degree(formula, equations) > 1:
                raise NotProvedError("its parts define each other by equations that are not linear")
        self.values.update({Sym(name): field.zero for name in equations})
        constants = {name: self(formula) for name, formula in equations.items()}
        matrix = {name: {name: field.one} for name in equations}
        for name, row in matrix.items():
            for used in filter(equations.__contains__, symbols(equations[name])):
                self.values[Sym(used)] = field.one
                coefficient = field.add(self(equations[name]), -constants[name])
                self.values[Sym(used)] = field.zero
                row[used] = field.add(row.get(used, field.zero), -coefficient)
        for name, value in solve_linear(field, matrix, constants, unwanted).items():
            self.values[Sym(name)] = value


def _degree(node: Expr, unknowns: Mapping[str, Expr]) -> int:
    """0 for a constant, 1 for a formula that is linear in the unknowns, and more for any other."""
    if isinstance(node, Sym):
        return int(node.name in unknowns)
    degrees = [_degree(child, unknowns) for child in children(node)]
    if isinstance(node, Add | Neg | Group):
        return max(degrees)
    if isinstance(node, Mul):
        return sum(degrees)
    if isinstance(node, Div):
        return degrees[0] + 2 * degrees[1]
    return 2 * sum(degrees)
