"""The search for a slightly different chain to which a printed formula belongs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import mpmath

from derive.audit.context import Context
from derive.audit.printed.comparison import sample_points, value_at
from derive.audit.repair.corrections import edits_of
from derive.audit.repair.editing import Change
from derive.audit.repair.mending import NO_RATIO, Mend, Mender
from derive.audit.results import Cause, CauseKind
from derive.audit.variants import Variant
from derive.errors import counted
from derive.model.queries import queries

_SYMBOLIC_VARIANTS = 600


def variant_cause(
    context: Context, mender: Mender, mend: Mend | None
) -> tuple[Cause | None, Sequence[Change]]:
    """A chain that the formula fits exactly, or with far fewer slips than against the model."""
    printed, right = mender.printed, mender.right
    formula = printed.lowered(printed.roots[0])
    if queries(formula) or any(map(queries, printed.parts.values())):
        return None, ()
    variants = sorted(context.variants, key=lambda variant: variant.text not in context.established)
    points = list(islice(sample_points(context.solver, mender.fixed), 3))
    with mpmath.workdps(30):
        values = [
            None if printed.unknown else value_at(context.solver, formula, point, printed.parts)
            for point in points
        ]
        for variant in variants if values and all(values) and len(mender.editor.terms) > 2 else ():
            theirs = (value_at(variant.solver, right, point, {}) for point in points)
            if all(
                a and b is not None and abs(a - b) < 1e-22 * abs(a)
                for a, b in zip(values, theirs, strict=True)
            ):
                return _cause(
                    context, mender, variant, (), "It equals that chain's formula exactly"
                ), ()
    with suppress(*NO_RATIO):
        return _nearest_variant(context, mender, variants, len(mend.changes) if mend else 45)
    return None, ()


def _nearest_variant(
    context: Context, mender: Mender, variants: Sequence[Variant], own_edits: int
) -> tuple[Cause | None, Sequence[Change]]:
    residuals, scored = mender.residuals, []
    algebra, value = residuals.algebra, residuals.value(mender.root)
    terms = sum(
        len(residuals.value(part).numerator)
        for part in (residuals.fraction(mender.root, value, []) or (0, mender.root))[1:3]
    )
    chain = context.model.graph
    if own_edits < 3 or terms < 6 or terms > 600 or chain is None or len(chain.states) > 12:
        return None, ()
    own = algebra(mender.right)
    for position, variant in enumerate(variants[:_SYMBOLIC_VARIANTS]):
        with suppress(*NO_RATIO):
            target = algebra.measure(mender.right, variant.solver)
            # A transition that plays no part in this measure explains nothing.
            if (
                target != own
                and len(target) <= 3 * terms
                and (split := residuals.fraction(mender.root, target, []))
            ):
                scored.append((split[0], position, target))
    best: tuple[list[Change], Variant, int] | None = None
    for differing, position, target in sorted(scored, key=lambda entry: entry[:2])[:3]:
        residuals.work = 0
        for changes in (
            mender.towards(residuals, target, variants[position].solver)
            if differing <= terms * 0.6
            else ()
        ):
            if best is None or len(changes) < len(best[0]):
                best = (changes, variants[position], differing)
    if (
        best is None
        or len(best[0]) + 1 >= own_edits
        or 2 * len(best[0]) > own_edits + 1
        or 4 * len(best[0]) > terms
    ):
        return None, ()
    return _cause(
        context,
        mender,
        best[1],
        best[0],
        f"Its {terms} terms are that chain's, apart from {counted(len(best[0]), 'slip')}",
    ), best[0]


def _cause(
    context: Context, mender: Mender, variant: Variant, slips: Sequence[Change], evidence: str
) -> Cause:
    context.established.add(variant.text)
    return Cause(
        (CauseKind.VARIANT_CHAIN,),
        f"It belongs to the chain in which {variant.text}. {evidence}.",
        f"The results belong to the chain in which {variant.text}",
        slips=edits_of(mender, slips),
    )
