"""A proof that one Markov chain is at least as good as another, which needs no closed form.

The two chains are run together. If their jumps can be paired so that the first is in a counted
state whenever the second is, then it has at least the second's probability of those states at all
times, and so in the long run and in total too.

Each rate is written as a sum of positive terms in the parameters, and the jumps are paired term by
term, so the pairing serves for all values.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial, reduce

from derive.algebra.inequalities.regions import Chart
from derive.algebra.ratios import Ratio, times
from derive.model.queries import AT_TIME, LONG_RUN, SURVIVING, UNTIL_DOWN, UNTIL_TIME, Query
from derive.model.states.graph import StateGraph
from derive.model.states.passage import stop_of
from derive.notation.tree import ONE, TIME, Expr, Num
from derive.solve.comparison.closed_forms import BEYOND_ALGEBRA
from derive.solve.comparison.contest import Contest, Entrant
from derive.solve.comparison.pairing import (
    BEFORE,
    START,
    Jumps,
    OutOfStepsError,
    SafePairs,
    Term,
    Terms,
    differs_for_the_better,
)

BY_COUPLING = "coupling the two chains"


def applies(contest: Contest) -> bool:
    """Whether both are Markov chains, and the measure is the same count of some states in each."""
    questions = set()
    for entrant in contest.entrants:
        query, graph = entrant.measure, entrant.model.graph
        # What can be written for PRISM has no memory beyond its state.
        if not (isinstance(query, Query) and graph and entrant.model.system.prism_type):
            return False
        is_count = query.kind in (LONG_RUN, AT_TIME, SURVIVING, UNTIL_TIME) or (
            query.kind == UNTIL_DOWN and query.states == graph.up
        )
        is_plain = query.is_plain and not query.subject and not graph.is_rounded
        has_plain_time = query.time in (None, TIME) or isinstance(query.time, Num)
        if not (is_count and is_plain and has_plain_time):
            return False
        clock = entrant.model.system.time.name if query.is_in_time else ""
        questions.add((query.kind, query.time, clock))
    return len(questions) == 1


def keeps_step(contest: Contest) -> bool:
    """Whether the chains must jump at whole times, so that paired jumps must not pass 1 in all."""
    return contest.counts_steps and _question(contest.entrants[0])[1].is_in_time


def dominates(contest: Contest, better: Entrant, worse: Entrant) -> bool:
    """Whether a coupling shows that `better` has at least the measure of `worse`."""
    for chart in contest.signs.region.charts:
        try:
            weights = _weights(contest, chart)
        except BEYOND_ALGEBRA:
            continue
        if any(amount < 0 for terms in weights.values() for amount in terms.values()):
            continue
        first, second = (_chain(entrant, weights) for entrant in (better, worse))
        if any(_succeeds(proof) for proof in _proofs(first, second, weights, keeps_step(contest))):
            return True
    return False


def _proofs(
    first: Jumps, second: Jumps, weights: Mapping[Expr, Terms], in_step: bool
) -> Iterator[Callable[[], bool]]:
    """The searches that may show the first to be the better, the quickest first."""
    if in_step:
        ceilings = [weights[ONE], *first.exits, *second.exits]
        yield partial(SafePairs(first, second, ceilings).is_safe, START)
        return
    if first.names == second.names and first.counted == second.counted:
        for chain in (second, first):
            yield partial(differs_for_the_better, first, second, SafePairs(chain, chain))
    yield partial(SafePairs(first, second).is_safe, START)


def _succeeds(proof: Callable[[], bool]) -> bool:
    try:
        return proof()
    except OutOfStepsError:
        return False


def _question(entrant: Entrant) -> tuple[StateGraph, Query]:
    assert isinstance(entrant.measure, Query)
    return entrant.model.required_graph("states"), entrant.measure


def _weights(contest: Contest, chart: Chart) -> dict[Expr, Terms]:
    """The rates that matter, and 1, in the chart's variables and times one positive denominator."""
    formulas: dict[Expr, None] = {ONE: None}
    for entrant in contest.entrants:
        graph, query = _question(entrant)
        stop = stop_of(graph, query)
        rates = {rate for source, _, rate in graph.transitions() if source not in stop}
        for formula in (*(graph.rates[rate] for rate in sorted(rates)), *graph.initial.values()):
            formulas[entrant.shared(formula)] = None
    ratios: dict[Expr, Ratio] = {each: chart(contest.signs.ring(each)) for each in formulas}
    denominators = (ratio.denominator for ratio in ratios.values())
    common = reduce(lambda left, right: times(left, right / left.gcd(right)), denominators)
    found: dict[Expr, Terms] = {}
    for formula, ratio in ratios.items():
        polynomial = times(ratio.numerator, common / ratio.denominator)
        found[formula] = {tuple(term): int(amount) for term, amount in polynomial.terms()}
    return found


def _chain(entrant: Entrant, weights: Mapping[Expr, Terms]) -> Jumps:
    """The states are numbered in the order of their names, so that variants agree in that."""
    graph, query = _question(entrant)
    stop = stop_of(graph, query)
    states = sorted(graph.everywhere, key=graph.states.__getitem__)
    position = {state: number for number, state in enumerate(states)}
    weight_of = cache(lambda rate: weights[entrant.shared(graph.rates[rate])])
    rows: dict[int, dict[Term, dict[int, int]]] = {row: {} for row in range(BEFORE, len(states))}
    sources = defaultdict(list)

    def add(row: int, target: int, terms: Terms) -> None:
        for term, amount in terms.items():
            amounts = rows[row].setdefault(term, {})
            amounts[position[target]] = amounts.get(position[target], 0) + amount

    for state, share in graph.initial.items():
        add(BEFORE, state, weights[entrant.shared(share)])
    for source, target, rate in graph.transitions():
        if source not in stop and weight_of(rate):
            sources[target].append(source)
            add(position[source], target, weight_of(rate))
    to_counted = _distances(sources, query.states)
    to_other = _distances(sources, graph.everywhere - query.states)
    ends_at_failure = query.kind in (SURVIVING, UNTIL_DOWN)
    return Jumps(
        names=[graph.states[state] for state in states],
        rows=rows,
        to_counted=[to_counted.get(state, math.inf) for state in states],
        to_other=[to_other.get(state, math.inf) for state in states],
        counts_life=ends_at_failure and query.states == graph.up,
        counts_failure=ends_at_failure and query.states == graph.down,
    )


def _distances(sources: Mapping[int, list[int]], goal: Iterable[int]) -> dict[int, int]:
    """The fewest jumps to the goal from each state that can reach it, by a search backwards."""
    found = dict.fromkeys(goal, 0)
    waiting = deque(found)
    while waiting:
        state = waiting.popleft()
        for source in sources.get(state, ()):
            if source not in found:
                found[source] = found[state] + 1
                waiting.append(source)
    return found
