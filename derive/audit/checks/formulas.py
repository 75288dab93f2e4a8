"""The verdict on a printed formula, its slips, its cause and its effect."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import mpmath

from derive.audit.causes.variant_chains import variant_cause
from derive.audit.claims import FormulaClaim
from derive.audit.context import Context, Misprint
from derive.audit.printed.comparison import Comparison, compare, value_at
from derive.audit.printed.formula import Printed, readings, sides_of
from derive.audit.printed.vocabulary import symbol_in
from derive.audit.repair.corrections import corrected_text, describe, edits_of
from derive.audit.repair.mending import Mend, Mender
from derive.audit.repair.sum_limits import mended_limit
from derive.audit.results import Result, slip_summary
from derive.errors import DeriveError
from derive.model.operators import variables_of
from derive.model.queries import queries
from derive.notation.printing import to_text, with_plain_exponentials
from derive.notation.tree import D_DT, Expr, Num, Sym, substitute, symbols, walk
from derive.solve.closed_forms import Writer


def check_formula(context: Context, claim: FormulaClaim) -> Result:
    right, spans = context.solver.measure(claim.of), sides_of(claim.printed)
    named = (
        len(spans) > 1 and symbol_in(claim.printed[slice(*spans[0])].replace("&", "")) is not None
    )
    results = [
        judge(
            context,
            claim,
            Printed(
                context.vocabulary,
                claim.printed,
                (side,),
                context.helpers(claim),
                "t" in symbols(right),
            ),
            right,
        )
        for side in range(named, len(spans))
    ]
    return next((result for result in results if result.verdict != "agrees"), results[-1])


def _compared(printed: Printed, right: Expr, fixed: Mapping[str, Fraction]) -> Comparison:
    return compare(printed, printed.lowered(printed.roots[0]), right, fixed)


def judge(context: Context, claim: FormulaClaim, text: Printed, right: Expr) -> Result:
    options, fixed = readings(text), context.own_values(claim)
    printed, method = options[0], ""
    trees = [printed.lowered(tree) for tree in (printed.roots[0], *printed.definitions.values())]
    decimals = any(
        isinstance(node, Num) and node.value.denominator >= 50
        for tree in trees
        for node in walk(tree)
    )
    if (
        decimals
        and not any(map(queries, trees))
        and not set(symbols(*trees)) & {*context.model.parameters, *context.model.lets}
    ):
        fixed, method = (
            {name: value for name, value in context.values(claim).items() if name != "t"} | fixed,
            ", at the paper's values",
        )
    comparisons = [_compared(option, right, fixed) for option in options]
    if equal := next((c for c in comparisons if c.equal), None):
        slash = (
            ""
            if all(c.equal for c in comparisons)
            else f", with a/b c read as {'a/(b c)' if comparisons[0].equal else '(a/b) c'}"
        )
        return Result("agrees", method=equal.method + method + slash)
    if comparisons[0].equal is None:
        return Result("undecided", f"{comparisons[0].method.capitalize()}.")
    if decimals and 0 < comparisons[0].gap < 0.02:
        return Result(
            "undecided",
            "The formula has rounded decimals, and differs from the right one by "
            f"{comparisons[0].gap:.0e} of its value. Check its numbers as [[number]] claims.",
        )
    menders = [
        Mender(option, right, fixed, lambda new: bool(_compared(new, right, fixed).equal))
        for option in options
    ]
    mender, mend = min(
        ((m, m.best(context.known_mends(m.printed))) for m in menders),
        key=lambda pair: len(pair[1].changes) if pair[1] else 1000,
    )
    cause, slips = (
        variant_cause(context, mender, mend) if not mend or len(mend.changes) > 1 else (None, ())
    )
    if mend and not cause and len(mend.changes) > max(3, len(mender.editor.terms) // 3):
        mend = None  # That many edits rewrite the formula, and explain nothing.
    if (
        mender.printed.unknown
        and not mend
        and not cause
        and any(_is_undefined_helper(mender, name) for name in mender.printed.unknown)
    ):
        return Result(
            "undecided",
            f"{mender.printed.describe_unknown()}. If the paper defines it, add it under "
            "[definitions] or [symbols].",
            unknown_names=mender.printed.unknown,
        )
    if mend and not cause and mend.is_in_helpers:
        context.remember(mender.printed, mend.changes)
    result = disagreement(mender, mend, f"The printed formula is not the model's {claim.of}.")
    if cause:
        result = replace(
            result,
            cause=cause,
            gist=f"The printed formula is not the model's {claim.of}. {cause.text}",
            explanation=f"The printed formula is not the model's {claim.of}. {cause.text}"
            + (f" {describe(cause.slips)}" if 0 < len(cause.slips) <= 3 else ""),
        )
    meant = {
        name: key
        for change in (slips or (mend.changes if mend else ()))
        for name, key in change.meant.items()
    }
    with suppress(DeriveError):
        formula = substitute(mender.printed.written_out(mender.printed.roots[0]), meant)
        if not set(symbols(formula)) & {*mender.printed.unknown, D_DT.name}:
            summary = cause.summary if cause else slip_summary(replace(result, id=claim.id))
            context.misprints.append(Misprint(right, formula, claim.id, summary))
            # With an unknown symbol put right, a formula that has no other slip is simply right.
            effect = (
                ""
                if meant and mend and len(mend.changes) == 1
                else _effect(context, claim, formula, right, meant)
            )
            result = replace(result, effect=effect)
    with suppress(DeriveError):
        form = Writer(context.solver, 100).write(right)
        if (
            all(name in context.model.lets for name, _ in form.parts)
            and len(written := to_text(with_plain_exponentials(form.body))) < 1500
        ):
            result = replace(result, right=written)
    return result


def _is_undefined_helper(mender: Mender, name: str) -> bool:
    """A capital that stands alone above or below the line is a helper, and no slip."""
    return (
        name[0].isupper()
        and name[0] != "P"
        and any(
            len(t.siblings) == 1 and any(f.key == Sym(name) for f in t.factors)
            for t in mender.editor.terms
        )
    )


def disagreement(mender: Mender, mend: Mend | None, opening: str) -> Result:
    printed = mender.printed
    unknown = f" {printed.describe_unknown()}." if printed.unknown else ""
    used = {printed.helper_keys[key]: printed.source(key) for key in printed.definitions}
    if limit := mended_limit(printed, mender.holds):
        explanation = f"{opening} {describe([limit[0]])}"
        return Result(
            "disagrees",
            explanation,
            edits=limit[:1],
            corrected=limit[1],
            definitions=used,
            gist=opening,
        )
    if mend is None:
        return Result(
            "disagrees",
            f"{opening}{unknown} No few edits mend it.",
            definitions=used,
            unknown_names=printed.unknown,
        )
    edits = edits_of(mender, mend.changes)
    corrected, definitions = corrected_text(printed, mend)
    return Result(
        "disagrees",
        f"{opening}{unknown} {describe(edits)}",
        edits=edits,
        corrected=corrected,
        corrected_definitions=definitions,
        gist=opening + unknown,
        unknown_names=printed.unknown,
        definitions=used,
    )


def _effect(
    context: Context, claim: FormulaClaim, formula: Expr, right: Expr, meant: Mapping[str, Expr]
) -> str:
    values = context.values(claim)
    needed = {*variables_of(context.model, right), *variables_of(context.model, formula)}
    at = "" if "t" not in needed or "t" in values else " and t = 1"
    if not needed <= {*values, "t"}:
        return ""
    with mpmath.workdps(30):
        printed, true = (
            value_at(context.solver, side, {"t": Fraction(1), **values}, {})
            for side in (formula, right)
        )
        if printed is None or true is None or isinstance(printed, mpmath.mpc):
            return ""
        digits = next(
            (d for d in range(6, 16) if mpmath.nstr(printed, d) != mpmath.nstr(true, d)), None
        )
        if digits is None:
            return f"At the paper's values{at} the error does not show."
        reading = "".join(
            f", with {name} read as {key.name}"
            for name, key in meant.items()
            if isinstance(key, Sym)
        )
        return (
            f"At the paper's values{at} the printed formula gives "
            f"{mpmath.nstr(printed, digits)}{reading}, and the right value is "
            f"{mpmath.nstr(true, digits)}."
        )
