"""Derivatives, totals over time and Laplace transforms of measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from derive.errors import DeriveError
from derive.model.definition import Definition
from derive.model.queries import (
    AT_TIME,
    EVER_DOWN,
    LONG_RUN,
    SURVIVING,
    UNTIL_DOWN,
    UNTIL_TIME,
    Query,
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


def parameters_of(model: Definition, query: Query) -> list[str]:
    """The parameters on which a query depends, apart from those in its time."""
    if model.graph is None:
        return [
            name
            for name in symbols(*model.lifetimes[query.subject].formulas.values())
            if name != "t"
        ]
    before_failure = query.kind in (UNTIL_DOWN, EVER_DOWN, SURVIVING)
    return [
        *(model.up_parameters if before_failure else model.rate_parameters),
        *symbols(*set(model.graph.rewards.get(query.subject, {}).values())),
    ]


def variables_of(model: Definition, node: Expr) -> list[str]:
    """Every name that needs a value, in the model's order."""
    used = {
        *symbols(node),
        *(name for query in queries(node) for name in parameters_of(model, query)),
    }
    return [name for name in ("t", model.transform_variable, *model.parameters) if name in used]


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
        if query.kind != LONG_RUN and not (
            query.kind == AT_TIME and query.time == TIME and not query.transformed
        ):
            raise fault
        return replace(query, kind=UNTIL_TIME, time=TIME)

    return _linear(node, of_query, TIME, fault)


def laplace(model: Definition, node: Expr) -> Expr:
    s = Sym(model.transform_variable)
    fault = DeriveError(
        "only a weighted sum of a chain's probabilities at t has a rational transform",
        "Write, for example, laplace(reliability).",
    )

    def of_query(query: Query) -> Expr:
        if model.graph is None or query.time != TIME or "t" in query.by:
            raise fault
        transform = replace(
            query,
            kind=AT_TIME if query.kind == UNTIL_TIME else query.kind,
            time=s,
            transformed=True,
        )
        return Div(transform, s) if query.kind == UNTIL_TIME else transform

    return _linear(node, of_query, Div(ONE, s), fault)
