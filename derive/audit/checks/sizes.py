"""At which sizes a claim is checked. Its verdict always names them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from derive.audit.checks.any_size import check_at_any_size, is_for_any_size
from derive.audit.claims import (
    BestClaim,
    Claim,
    FormulaClaim,
    OrderingClaim,
    TableClaim,
    TrendClaim,
    Written,
)
from derive.audit.context import Context
from derive.audit.phrases import joined, phrase, settings
from derive.audit.results import Result
from derive.model.resizing import has_system
from derive.model.values import read_axis, variable_named
from derive.solve.solver import Solver

Check = Callable[[Context, Any], Result]


def check_with_sizes(check: Check, context: Context, claim: Claim) -> Result:
    """The verdict of a check: at the paper's sizes, at those that the claim varies, or at many."""
    if isinstance(claim, OrderingClaim):
        return check(context, claim)  # It is about other models, and names their sizes itself.
    if not context.model.sizes:
        return check(context.for_claim(claim), claim)
    if isinstance(claim, FormulaClaim) and is_for_any_size(check, context, claim):
        return check_at_any_size(check, context, claim)
    sizes = context.model.sizes.given(context.values(claim))
    if varied := _varied_sizes(context, claim):
        # Such a check finds the chain of each of its points itself.
        held = {name: value for name, value in sizes.items() if name not in varied}
        return _naming(check(context, claim), held)
    result = check(context.at_sizes(sizes).for_claim(claim), claim)
    if result.verdict == "agrees" and isinstance(claim, Written):
        # The claim's own values are named later.
        own = context.own_values(claim)
        sizes = {name: value for name, value in sizes.items() if name not in own}
    elif sizes != context.model.sizes.values:
        # A report would take this for the formula at its own model's sizes.
        result = replace(result, right="")
    return _naming(result, sizes)


def solver_for(context: Context, claim: Claim) -> Solver:
    """The model at sizes of which the claim speaks. Raises DeriveError if its values are faulty."""
    model = context.model
    values = context.values(claim)
    if not model.sizes:
        return context.solver
    varied = _varied_sizes(context, claim)
    values |= {name: max(given) for name, given in varied.items() if given}
    if isinstance(claim, FormulaClaim) and model.sizes.lacking(values):
        return context.solver
    is_open = varied or isinstance(claim, FormulaClaim)
    if is_open and not has_system(model, values):
        return context.solver
    return context.solver.at_sizes(values)


def _varied_sizes(context: Context, claim: Claim) -> dict[str, Sequence[Fraction]]:
    """The sizes that a table, a choice or a trend varies, with the values that it lists."""
    listed: list[tuple[str, Sequence[str]]] = []
    if isinstance(claim, TableClaim | BestClaim):
        listed += [*(claim.rows or {}).items(), *(claim.columns or {}).items()]
    if isinstance(claim, BestClaim):
        listed += [(name, [value]) for at in claim.among.values() for name, value in at.items()]
    if isinstance(claim, TrendClaim):
        listed += [(claim.variable, claim.range or []), *claim.for_each.items()]
    varied: dict[str, Sequence[Fraction]] = {}
    for text, entries in listed:
        name = variable_named(context.model, text)
        if name in context.model.sizes:
            values = read_axis(context.model, name, entries, count=2).values if entries else ()
            varied[name] = [*varied.get(name, ()), *values]
    return varied


def _naming(result: Result, sizes: Mapping[str, Fraction]) -> Result:
    """The result, saying at which sizes it holds."""
    if not sizes:
        return result
    if result.verdict == "agrees":
        return replace(result, method=phrase("{}, at {}", result.method, settings(sizes)))
    opening = phrase("It was checked at {}.", settings(sizes))
    gist = result.gist and joined(" ", [opening, result.gist])
    return replace(result, explanation=joined(" ", [opening, result.explanation]), gist=gist)
