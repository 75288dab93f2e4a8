"""Printed lists of states."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from derive.audit.claims import StatesClaim
from derive.audit.context import Context
from derive.audit.results import Edit, Result
from derive.errors import DeriveError
from derive.model.queries import queries
from derive.model.states.graph import StateGraph
from derive.model.states.selection import select


def chain_of(context: Context) -> StateGraph:
    if context.model.graph is None:
        raise DeriveError(
            "a lifetime model has no states", "Remove this claim, or name another model."
        )
    return context.model.graph


def in_paper_order(context: Context, states: Sequence[int]) -> list[int]:
    labels = context.vocabulary.labels
    return sorted(
        states, key=lambda state: int(labels[state]) if labels[state].isdigit() else state
    )


def check_states(context: Context, claim: StatesClaim) -> Result:
    chain, printed = chain_of(context), claim.printed
    try:
        right = select(chain, claim.of)
    except DeriveError:
        right = frozenset().union(
            *(query.states for query in queries(context.solver.measure(claim.of)))
        )
    names = (
        [str(name) for name in printed]
        if isinstance(printed, list)
        else [n for n in re.split(r"\s*(?:,\s*and\b|[,;]|\band\b)\s*", printed.strip(" .")) if n]
    )
    for name in list(names):
        if (run := re.fullmatch(r"\D*(\d{1,4})\s*(?:[-–—]+|to)\s*\D*(\d{1,4})", name)) and _state(
            context, name
        ) is None:
            names[names.index(name) : names.index(name) + 1] = map(
                str, range(int(run[1]), int(run[2]) + 1)
            )
    listed = {name: _state(context, name) for name in names}
    text = ", ".join(printed) if isinstance(printed, list) else printed
    if set(listed.values()) == right:
        return Result("agrees", method="the same set of states", printed=text)
    spelled = context.vocabulary.labels if all(name.isdigit() for name in names) else chain.states
    faults = {
        "Not states of the chain": [name for name, state in listed.items() if state is None],
        "Listed wrongly": [
            name for name, state in listed.items() if state is not None and state not in right
        ],
        "Missing": [
            spelled[state]
            for state in in_paper_order(context, sorted(right - set(listed.values())))
        ],
    }
    corrected = ", ".join(spelled[state] for state in in_paper_order(context, sorted(right)))
    explanation = f"The states are {corrected}." + "".join(
        f" {fault}: {', '.join(found)}." for fault, found in faults.items() if found
    )
    return Result(
        "disagrees",
        explanation,
        printed=text,
        edits=[Edit(text, corrected, "wrong states", span=(0, len(text)))],
        corrected=corrected,
    )


def _state(context: Context, name: str) -> int | None:
    with suppress(DeriveError):
        return min(found) if len(found := select(chain_of(context), name)) == 1 else None
    return None
