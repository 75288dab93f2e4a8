"""A proof that one Markov chain is at least as good as another, which needs no closed form.

The two chains are run together. If their jumps can be paired so that the first is in a counted
state whenever the second is, then it has at least the second's probability of those states at all
times, and so in the long run and in total too.

Each rate is written as a sum of positive terms in the parameters, and the jumps are paired term by
term, so the pairing serves for all values. Pairs of states are taken to be safe until they are
shown not to be, which finds the largest such relation.

Where only the time to failure counts, the chain that is to live longer may also take a jump while
the other's clock stands still, since that only adds to its life.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, reduce

from derive import limits, progress
from derive.algebra.inequalities.regions import Chart
from derive.algebra.ratios import Ratio, times
from derive.model.queries import AT_TIME, LONG_RUN, SURVIVING, UNTIL_DOWN, UNTIL_TIME, Query
from derive.model.states.graph import StateGraph
from derive.model.states.passage import stop_of
from derive.notation.tree import ONE, TIME, Expr, Num
from derive.solve.comparison.closed_forms import BEYOND_ALGEBRA
from derive.solve.comparison.contest import Contest, Entrant
from derive.solve.comparison.transport import Amounts, transport

BY_COUPLING = "coupling the two chains"

# The exponents of a product of parameters, and a sum of those with whole coefficients.
Term = tuple[int, ...]
Terms = Mapping[Term, int]
Pair = tuple[int, int]

# A state before the start, whose jumps are the start probabilities.
_BEFORE = -1
_PROGRESS_EVERY = 2_000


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
        ceilings = None
        if keeps_step(contest):
            ceilings = [weights[ONE], *first.exits, *second.exits]
        if _Search(first, second, ceilings).succeeds():
            return True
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


@dataclass(frozen=True)
class _Chain:
    """`jumps[state][term]` has the amount of that term in the rate to each target.

    `to_counted` and `to_other` are the fewest jumps from each state to a state that the measure
    counts, and to one that it does not. It `counts_life` if those are all the states before the
    first failure, and `counts_failure` if they are all after it.
    """

    names: Mapping[int, str]
    jumps: Mapping[int, Mapping[Term, Amounts]]
    to_counted: Mapping[int, float]
    to_other: Mapping[int, float]
    counts_life: bool
    counts_failure: bool

    @property
    def exits(self) -> list[Terms]:
        """The distinct total rates out of its states."""
        rows = (row for state, row in self.jumps.items() if state != _BEFORE)
        totals = (tuple((term, sum(row[term].values())) for term in row) for row in rows)
        return list(map(dict, dict.fromkeys(totals)))


def _chain(entrant: Entrant, weights: Mapping[Expr, Terms]) -> _Chain:
    graph, query = _question(entrant)
    stop = stop_of(graph, query)
    weight_of = cache(lambda rate: weights[entrant.shared(graph.rates[rate])])
    jumps: dict[int, dict[Term, dict[int, int]]] = {
        state: {} for state in (_BEFORE, *graph.everywhere)
    }

    def add(source: int, target: int, terms: Terms) -> None:
        for term, amount in terms.items():
            amounts = jumps[source].setdefault(term, {})
            amounts[target] = amounts.get(target, 0) + amount

    for state, share in graph.initial.items():
        add(_BEFORE, state, weights[entrant.shared(share)])
    sources = defaultdict(list)
    for source, target, rate in graph.transitions():
        if source not in stop and weight_of(rate):
            sources[target].append(source)
            add(source, target, weight_of(rate))
    to_counted = _distances(sources, query.states)
    to_other = _distances(sources, graph.everywhere - query.states)
    ends_at_failure = query.kind in (SURVIVING, UNTIL_DOWN)
    return _Chain(
        dict(enumerate(graph.states)),
        jumps,
        to_counted,
        to_other,
        counts_life=ends_at_failure and query.states == graph.up,
        counts_failure=ends_at_failure and query.states == graph.down,
    )


def _distances(sources: Mapping[int, list[int]], goal: Iterable[int]) -> dict[int, float]:
    """The fewest jumps to the goal, by a search backwards. It is infinite from the others."""
    found: dict[int, float] = defaultdict(lambda: float("inf"), dict.fromkeys(goal, 0))
    waiting = deque(found)
    while waiting:
        state = waiting.popleft()
        for source in sources.get(state, ()):
            if source not in found:
                found[source] = found[state] + 1
                waiting.append(source)
    return found


class _Search:
    """Finds a set of pairs that holds the start, and that the paired jumps never leave.

    In whole steps, the total of a pair's jumps must be at most one of the `ceilings`, each of which
    is known to be at most 1.
    """

    def __init__(self, first: _Chain, second: _Chain, ceilings: Sequence[Terms] | None) -> None:
        self.first = first
        self.second = second
        self.ceilings = ceilings
        self.unsafe: set[Pair] = set()
        self.steps = 0

    def succeeds(self) -> bool:
        start = (_BEFORE, _BEFORE)
        # The pairs whose pairing of jumps leads to each pair that has been reached.
        relying: dict[Pair, set[Pair]] = {start: set()}
        waiting = [start]
        checked = 0
        while waiting:
            pair = waiting.pop()
            if pair in self.unsafe:
                continue
            if self.steps > limits.COUPLING_STEPS:
                return False
            checked += 1
            if checked % _PROGRESS_EVERY == 0:
                progress.report("coupling the chains", self.steps, limits.COUPLING_STEPS)
            successors = self._successors(pair)
            if successors is None and pair == start:
                return False
            if successors is None:
                successors = self._successors_alone(pair)
            if successors is None:
                self.unsafe.add(pair)
                waiting += sorted(relying[pair])
                continue
            for successor in successors:
                if successor not in relying:
                    waiting.append(successor)
                relying.setdefault(successor, set()).add(pair)
        return True

    def _may_be_safe(self, pair: Pair) -> bool:
        """The second must be able to follow the first out of the counted states, and conversely."""
        one, other = pair
        return (
            pair not in self.unsafe
            and self.first.to_other[one] >= self.second.to_other[other]
            and self.first.to_counted[one] <= self.second.to_counted[other]
        )

    def _successors(self, pair: Pair) -> list[Pair] | None:
        """Where a pairing of the jumps leads, or None if each leads to a pair that is unsafe."""
        one, other = pair
        rows = self.first.jumps[one], self.second.jumps[other]
        found: list[Pair] = []
        total = {}
        for term in dict.fromkeys([*rows[0], *rows[1]]):
            supply, demand = (dict(row.get(term, {})) for row in rows)
            if one != _BEFORE:
                # Either chain may wait while the other jumps.
                supplied, demanded = sum(supply.values()), sum(demand.values())
                supply[one] = supply.get(one, 0) + demanded
                demand[other] = demand.get(other, 0) + supplied
            self.steps += len(supply) * len(demand)
            routes = [(a, b) for a in supply for b in demand if self._may_be_safe((a, b))]
            # The more that both wait, the more jumps are taken together.
            routes.sort(key=lambda route: (route != pair, not self._is_between_namesakes(route)))
            used = transport(supply, demand, routes)
            if used is None:
                return None
            found += used
            total[term] = sum(amount for route, amount in used.items() if route != pair)
        return found if one == _BEFORE or self._fits_in_a_step(total) else None

    def _fits_in_a_step(self, total: Terms) -> bool:
        if self.ceilings is None:
            return True
        self.steps += len(self.ceilings)
        return any(
            all(amount <= ceiling.get(term, 0) for term, amount in total.items())
            for ceiling in self.ceilings
        )

    def _successors_alone(self, pair: Pair) -> list[Pair] | None:
        """Where the jumps of the longer-lived chain lead, if all of those pairs may be safe."""
        one, other = pair
        if self.first.counts_life and self.second.counts_life:
            found = [(target, other) for row in self.first.jumps[one].values() for target in row]
        elif self.first.counts_failure and self.second.counts_failure:
            found = [(one, target) for row in self.second.jumps[other].values() for target in row]
        else:
            return None
        return found if all(map(self._may_be_safe, found)) else None

    def _is_between_namesakes(self, pair: Pair) -> bool:
        """Such pairs are tried first, since two variants of a model mostly move together."""
        return self.first.names[pair[0]] == self.second.names[pair[1]]
