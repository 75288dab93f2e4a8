"""Kolmogorov equations in any arrangement, and relations between probabilities and measures."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from math import prod

from derive.algebra.ratios import Ratio, total
from derive.audit.checks.formulas import disagreement
from derive.audit.claims import EquationClaim
from derive.audit.context import Context
from derive.audit.printed.algebra import Algebra
from derive.audit.printed.comparison import Comparison, compare
from derive.audit.printed.formula import Printed, readings, sides_of
from derive.audit.repair.mending import Mender
from derive.audit.results import Result
from derive.errors import DeriveError, LimitError, NotationError
from derive.model.queries import AT_TIME, LONG_RUN, Query, map_queries, probability, queries
from derive.model.states.graph import StateGraph
from derive.notation.evaluate import NotRationalError
from derive.notation.printing import to_text
from derive.notation.tree import (
    D_DT,
    ONE,
    TIME,
    ZERO,
    Add,
    Expr,
    Neg,
    Sym,
    Timed,
    add,
    collected,
    multiply,
    negate,
    number,
    symbols,
    walk,
)

_MOST_INSTANCES, _MOST_STATES = 5_000, 400


def check_equation(context: Context, claim: EquationClaim) -> Result:
    count = len(sides_of(claim.printed))
    if count < 2:
        raise NotationError("the equation has no equals sign", "Write both of its sides.")
    if prod(map(len, (*claim.for_each.values(), *claim.for_some.values()))) > _MOST_INSTANCES:
        raise LimitError(
            f"the indices have more than {_MOST_INSTANCES:,} combinations",
            "Write the equations out.",
        )
    result = Result("undecided", "An index has no values.")
    for side, each in product(range(1, count), _combinations(claim.for_each)):
        tried = [
            Printed(
                context.vocabulary,
                claim.printed,
                (0, side),
                context.helpers(claim),
                indices={**each, **some},
            )
            for some in _combinations(claim.for_some)
        ]
        options = [option for printed in tried for option in readings(printed)]
        verdicts = (_holds(context, claim, option) for option in options)
        if not options:
            return result
        if (found := next((verdict for verdict in verdicts if verdict.equal), None)) is None:
            at = ", ".join(f"{name} = {value}" for name, value in each.items())
            if claim.for_some:
                return Result(
                    "disagrees",
                    f"For {at or 'these indices'}, no values of {' and '.join(claim.for_some)} "
                    "make the equation hold.",
                )
            result = _disagreement(context, claim, options[0])
            return (
                replace(
                    result, explanation=f"For {at}: {result.explanation}", edits=(), corrected=""
                )
                if at
                else result
            )
        result = Result(
            "agrees",
            method=found.method
            if not each
            else f"holds for each {' and '.join(each)}, by exact algebra",
        )
    return result


def _combinations(indices: Mapping[str, list[int]]) -> list[dict[str, int]]:
    return [dict(zip(indices, values, strict=True)) for values in product(*indices.values())]


def _difference(printed: Printed) -> Expr:
    return Add((printed.lowered(printed.roots[0]), Neg(printed.lowered(printed.roots[1]))))


def _is_differential(printed: Printed) -> bool:
    return any(node == D_DT for root in printed.roots for node in walk(root))


def _balance(chain: StateGraph, state: int) -> Expr:
    """The flow into a state less the flow out of it."""
    inflows = [
        multiply([chain.rates[rate], probability(i)])
        for i, j, rate in chain.transitions()
        if j == state
    ]
    return add(
        [
            negate(
                multiply(
                    [
                        collected(
                            chain.rates[rate] for i, _, rate in chain.transitions() if i == state
                        ),
                        probability(state),
                    ]
                )
            ),
            *inflows,
        ]
    )


def _row(chain: StateGraph, state: int, differential: bool) -> Expr:
    """A state's equation, as something that is zero."""
    change = multiply([D_DT, probability(state)]) if differential else ZERO
    return add([change, negate(_balance(chain, state))])


def _derivative_terms(algebra: Algebra, value: Ratio, chain: StateGraph) -> dict[int, Ratio]:
    """The coefficient of each state's derivative."""
    inner = value.derivative(algebra.index[D_DT.name])
    return {
        state: part
        for state in range(len(chain.states))
        if (part := inner.derivative(algebra.leaves.index(probability(state))))
    }


def _holds(context: Context, claim: EquationClaim, printed: Printed) -> Comparison:
    chain, fixed = context.model.graph, context.own_values(claim)
    if not _is_differential(printed):
        # Papers often keep the (t) in a long-run relation.
        timed = any(
            isinstance(node, Timed) and node.time == TIME
            for root in printed.roots
            for node in walk(root)
        )
        options = [replace(printed, timed=True), printed] if timed else [printed]
        options = (
            options[:1]
            if timed and any("t" in symbols(printed.lowered(root)) for root in printed.roots)
            else options
        )
        found = [
            compare(option, option.lowered(option.roots[1]), option.lowered(option.roots[0]), fixed)
            for option in options
        ]
        if len(found) > 1 and found[1].equal and not found[0].equal:
            return replace(found[1], method=f"{found[1].method}, in the long run and not at each t")
        return found[0]
    if printed.unknown:
        return Comparison(False, "")
    if chain is None or any(
        q.kind not in (LONG_RUN, AT_TIME) or q.transformed or q.time not in (None, TIME)
        for q in queries(_difference(printed))
    ):
        return Comparison(
            None, "a derivative is checked only in an equation between state probabilities at t"
        )
    if len(chain.states) > _MOST_STATES:
        return Comparison(None, f"a derivative is checked only in up to {_MOST_STATES} states")
    algebra = Algebra(printed, fixed, free=True)
    try:
        rest: Ratio = algebra(_difference(printed))
    except (NotRationalError, ZeroDivisionError):
        return Comparison(None, "the equation is not linear in the state probabilities")
    states = _derivative_terms(algebra, rest, chain)
    for state, coefficient in states.items():
        rest -= coefficient * algebra(_row(chain, state, True))
    # What is left may be a multiple of the normalising condition.
    normalising = total(
        [algebra.number(-1), *(algebra(probability(state)) for state in range(len(chain.states)))]
    )
    rest -= rest.derivative(algebra.leaves.index(probability(0))) * normalising
    if not states and not rest:
        return Comparison(None, "the equation holds in every chain, and says nothing of this one")
    names = ", ".join(chain.states[state] for state in states)
    return Comparison(
        bool(states) and not rest, f"the Kolmogorov equation of {names}, by exact algebra"
    )


def _disagreement(context: Context, claim: EquationClaim, printed: Printed) -> Result:
    verdict, chain, fixed = (
        _holds(context, claim, printed),
        context.model.graph,
        context.own_values(claim),
    )
    if verdict.equal is None:
        return Result("undecided", f"{verdict.method[0].upper()}{verdict.method[1:]}.")

    def holds(new: Printed) -> bool:
        return bool(_holds(context, claim, new).equal)

    differential = _is_differential(printed)
    if chain and ONE in printed.roots and _is_sum_of_probabilities(printed):
        return _normalising(context, printed, chain, holds)
    tried: list[tuple[Mender, int | None]] = []
    if chain and len(chain.states) <= _MOST_STATES:
        for own, sign in _likely_rows(printed, chain, differential):
            row = multiply([number(sign), _row(chain, own, differential)])
            tried.append((Mender(printed, row, fixed, holds, free=True), own))
    if not differential:
        timed = any("t" in symbols(printed.lowered(root)) for root in printed.roots)
        for side in (1, 0):
            one_side = replace(printed, sides=(printed.sides[side],), timed=timed)
            other = replace(printed, sides=(printed.sides[1 - side],), timed=timed)
            if not other.unknown:
                tried.append(
                    (
                        Mender(
                            one_side,
                            other.written_out(other.roots[0]),
                            fixed,
                            lambda new: holds(replace(new, sides=printed.sides)),
                        ),
                        None,
                    )
                )
    if not tried:
        unknown = f" {printed.describe_unknown()}." if printed.unknown else ""
        return Result(
            "disagrees", f"The equation does not hold.{unknown}", unknown_names=printed.unknown
        )
    found = [(mender, mender.best(), state) for mender, state in tried]
    mender, mend, state = min(
        found,
        key=lambda entry: (
            (len(entry[1].changes), entry[2] is None)
            if entry[1]
            else (1000, entry[2] is not None and not differential)
        ),
    )
    if mend and len(mend.changes) > max(3, len(mender.editor.terms) // 2):
        mend = None
    if state is None or chain is None:
        return disagreement(mender, mend, "The relation does not hold.")
    labels = context.vocabulary.labels
    named = _with_names(_balance(chain, state), labels)
    result = disagreement(
        mender,
        mend,
        f"This is not the {'Kolmogorov' if differential else 'balance'} equation of "
        f"{chain.states[state]}.",
    )
    return replace(
        result, right=f"{f'd/dt P_{labels[state]}' if differential else '0'} = {to_text(named)}"
    )


def _is_sum_of_probabilities(printed: Printed) -> bool:
    return any(
        isinstance(side, Add)
        and all(isinstance(term, Query) and len(term.states) == 1 for term in side.terms)
        for side in map(printed.lowered, printed.roots)
    )


def _normalising(
    context: Context, printed: Printed, chain: StateGraph, holds: Callable[[Printed], bool]
) -> Result:
    """A sum of probabilities that should be 1 is mended by its states, and not by its 1."""
    whole = add(map(probability, range(len(chain.states))))
    side = replace(printed, sides=(printed.sides[printed.roots[0] == ONE],))
    mender = Mender(side, whole, {}, lambda new: holds(replace(new, sides=printed.sides)), True)
    result = disagreement(mender, mender.best(), "These probabilities do not sum to 1.")
    return replace(result, right=f"{to_text(_with_names(whole, context.vocabulary.labels))} = 1")


def _with_names(formula: Expr, labels: list[str]) -> Expr:
    return map_queries(formula, lambda query: Sym(f"P_{labels[min(query.states)]}"))


def _likely_rows(printed: Printed, chain: StateGraph, differential: bool) -> list[tuple[int, int]]:
    """The states and signs of the equations that leave the least over beside the printed one."""
    algebra = Algebra(printed, {}, free=True)
    try:
        value: Ratio = algebra(_difference(printed))
    except (NotRationalError, DeriveError, ZeroDivisionError):
        return []
    scored = []
    for state, sign in product(range(len(chain.states)), (1, -1)):
        row = algebra.number(sign) * algebra(_row(chain, state, differential))
        if (left := len((value - row).numerator)) < len(value.numerator) + len(row.numerator) - (
            0 if differential else 2
        ):
            scored.append((left, state, sign))
    return [(state, sign) for _, state, sign in sorted(scored)[:2]]
