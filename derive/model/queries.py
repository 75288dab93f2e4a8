"""The few primitive questions that a solver has to answer. Every measure is a formula of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from derive.errors import DeriveError
from derive.model.definition import Definition
from derive.notation.tree import (
    INFINITY,
    TIME,
    Expr,
    map_children,
    substitute,
    symbols,
    walk,
)

Kind = Literal[
    "share",
    "until_down",
    "ever_down",
    "at",
    "surviving",
    "time_in",
    "pdf",
    "cdf",
    "survival",
    "hazard",
    "mean",
]


@dataclass(frozen=True, slots=True)
class Query(Expr):
    """The expected weight of a chain's state, or one formula of the lifetime `subject`.

    The weight is 1 on `states`, or else the reward `subject`. It is taken in the long run
    (`share`), summed until the system is down (`until_down`), at a time (`at`), at a time with the
    down states absorbing (`surviving`), or summed until a time (`time_in`). With `transformed`,
    `time` is the Laplace variable. `by` lists the names in which it is then differentiated.
    """

    kind: Kind
    states: frozenset[int] = frozenset()
    subject: str = ""
    time: Expr | None = None
    transformed: bool = False
    by: tuple[str, ...] = ()


def at_time(node: Expr, time: Expr) -> Expr:
    if time != INFINITY or "t" not in symbols(node):
        return substitute(node, {"t": time})
    limit = map_queries(
        node,
        lambda q: replace(q, kind="share", time=None) if q.kind == "at" and q.time == TIME else q,
    )
    if "t" in symbols(limit):
        raise DeriveError("this measure has no long-run form here", "Give a finite time.")
    return limit


def queries(node: Expr) -> list[Query]:
    return (
        [node]
        if isinstance(node, Query) and node.time is None
        else list(dict.fromkeys(n for n in walk(node) if isinstance(n, Query)))
    )


def map_queries(node: Expr, change: Callable[[Query], Expr]) -> Expr:
    return (
        change(node)
        if isinstance(node, Query)
        else map_children(node, lambda child: map_queries(child, change))
    )


def parameters_of(model: Definition, query: Query) -> list[str]:
    """The parameters on which a query depends, apart from those in its time."""
    if model.chain is None:
        return [
            name
            for name in symbols(*model.lifetimes[query.subject].formulas.values())
            if name != "t"
        ]
    before_failure = query.kind in ("until_down", "ever_down", "surviving")
    return [
        *(model.up_parameters if before_failure else model.chain_parameters),
        *symbols(*set(model.chain.rewards.get(query.subject, {}).values())),
    ]


def variables_of(model: Definition, node: Expr) -> list[str]:
    """Every name that needs a value, in the model's order."""
    used = {
        *symbols(node),
        *(name for query in queries(node) for name in parameters_of(model, query)),
    }
    return [name for name in ("t", model.transform_variable, *model.parameters) if name in used]
