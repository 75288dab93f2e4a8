"""Derivatives, totals over time and Laplace transforms of measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from derive.errors import DeriveError
from derive.model.definition import Definition
from derive.model.queries import (
    Query,
    parameters_of,
    queries,
)
from derive.notation.calculus import differentiate
from derive.notation.tree import (
    ONE,
    TIME,
    ZERO,
    Add,
    Div,
    Expr,
    Mul,
    Neg,
    Sym,
    add,
    divide,
    map_children,
    multiply,
    symbols,
)


def derivative(model: Definition, node: Expr, variable: Expr) -> Expr:
    if not isinstance(variable, Sym):
        raise DeriveError(
            "a derivative is taken in a parameter or in t", "Write derivative(availability, mu)."
        )
    name = variable.name

    def of_query(query: Expr) -> Expr | None:
        if not isinstance(query, Query):
            return None
        direct = (
            ZERO
            if name == "t" or name not in parameters_of(model, query)
            else replace(query, by=(*query.by, name))
        )
        moved = ZERO if query.time is None else differentiate(query.time, name, of_query)
        return add([direct, multiply([moved, replace(query, by=(*query.by, "t"))])])

    return differentiate(node, name, of_query)


def _linear(
    node: Expr, of_query: Callable[[Query], Expr], of_one: Expr, fault: DeriveError
) -> Expr:
    """A linear operator, applied to a sum of queries with constant coefficients."""

    def constant(part: Expr) -> bool:
        return not queries(part) and "t" not in symbols(part)

    def applied(part: Expr) -> Expr:
        if constant(part):
            return multiply([part, of_one])
        if isinstance(part, Query):
            return of_query(part)
        if isinstance(part, Add | Neg):
            return map_children(part, applied)
        if isinstance(part, Mul) and sum(not constant(f) for f in part.factors) == 1:
            return multiply(f if constant(f) else applied(f) for f in part.factors)
        if isinstance(part, Div) and constant(part.denominator):
            return divide(applied(part.numerator), part.denominator)
        raise fault

    return applied(node)


def accumulated(model: Definition, node: Expr) -> Expr:
    fault = DeriveError(
        "only a weighted sum of long-run probabilities can be accumulated",
        "Write, for example, accumulated(C0*availability - C1*P(S1)).",
    )

    def of_query(query: Query) -> Expr:
        if query.kind != "share" and not (
            query.kind == "at" and query.time == TIME and not query.transformed
        ):
            raise fault
        return replace(query, kind="time_in", time=TIME)

    return _linear(node, of_query, TIME, fault)


def laplace(model: Definition, node: Expr) -> Expr:
    s = Sym(model.transform_variable)
    fault = DeriveError(
        "only a weighted sum of a chain's probabilities at t has a rational transform",
        "Write, for example, laplace(reliability).",
    )

    def of_query(query: Query) -> Expr:
        if model.chain is None or query.time != TIME or "t" in query.by:
            raise fault
        transform = replace(
            query, kind="at" if query.kind == "time_in" else query.kind, time=s, transformed=True
        )
        return Div(transform, s) if query.kind == "time_in" else transform

    return _linear(node, of_query, Div(ONE, s), fault)
