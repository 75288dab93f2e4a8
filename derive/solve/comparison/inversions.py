"""Measures that fall as a plainer one rises, so that an order of that one decides theirs."""

from __future__ import annotations

from dataclasses import replace

from derive.notation.tree import TIME, Call, Expr, Neg, Quantile, substitute, symbols
from derive.solve.comparison.contest import Contest


def underlying(contest: Contest) -> Contest | None:
    """The contest in the probability of which both measures are the same falling function.

    A cumulative hazard is -log of the reliability. A quantile comes later if the cdf is lower at
    all times.
    """
    if has_quantiles(contest):
        shares = {_share(entrant.shared(entrant.measure)) for entrant in contest.entrants}
        steps = {entrant.model.system.time.whole_steps for entrant in contest.entrants}
        if len(shares) > 1 or len(steps) > 1 or "t" in (*contest.variables, *contest.fixed):
            return None
        if "t" in symbols(*contest.assumed):
            return None
    elif any(isinstance(entrant.measure, Quantile) for entrant in contest.entrants):
        return None
    entrants = []
    for entrant in contest.entrants:
        measure, in_time = _inner(entrant.measure), _inner(entrant.measure_in_time)
        if measure is None or in_time is None:
            return None
        entrants.append(replace(entrant, measure=measure, measure_in_time=in_time))
    return replace(contest, entrants=tuple(entrants))


def has_quantiles(contest: Contest) -> bool:
    """Two quantiles may be equal though their cdfs differ, as when both are infinite."""
    return all(isinstance(entrant.measure, Quantile) for entrant in contest.entrants)


def _share(measure: Expr) -> Expr | None:
    return measure.share if isinstance(measure, Quantile) else None


def _inner(measure: Expr) -> Expr | None:
    match measure:
        case Quantile(cdf=cdf, variable=variable):
            return substitute(cdf, {variable: TIME})
        case Neg(Call("log", (probability,))):
            return probability
    return None
