"""State elimination after Grassmann, Taksar and Heyman, in any arithmetic.

A row maps other states to rates, and negative keys to the rewards that the state earns. A removed
state hands its exits and its rewards to the states that lead to it. Its pivot is the sum of its
exits, so nothing is ever subtracted and small results keep their digits.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Rows = dict[int, dict[int, Any]]
Weights = Mapping[int, Any]
START = -1


class Division:
    """The arithmetic of a field: floats, fractions or intervals."""

    def begin(self, rows: Rows) -> None:
        """See the rows before the first state is removed."""

    def fold(self, rows: Rows, state: int, row: dict[int, Any], sources: set[int]) -> None:
        exits = [rate for target, rate in row.items() if target >= 0]
        pivot = sum(exits[1:], exits[0])
        for source in sorted(sources):
            entries = rows[source]
            inflow = entries.pop(state)
            factor = inflow / pivot
            for target, value in row.items():
                if target != source or source == START:
                    gain = inflow if value is pivot and target >= 0 else factor * value
                    entries[target] = entries[target] + gain if target in entries else gain

    def ratio(self, numerator: Any, denominator: Any) -> Any:
        return numerator / denominator


def eliminate(rows: Rows, arithmetic: Division) -> None:
    """Remove each state that has an exit, cheapest first. One state of each closed class stays."""
    arithmetic.begin(rows)
    sources: dict[int, set[int]] = {state: set() for state in rows}
    exits = {state: {target for target in row if target >= 0} for state, row in rows.items()}
    for state, targets in exits.items():
        for target in targets:
            sources[target].add(state)
    # Ties go to the far end, so that one block grows instead of two that must be multiplied.
    queue = [(len(sources[s]) * len(exits[s]), -s) for s in rows if s != START]
    heapq.heapify(queue)
    while queue:
        cost, state = heapq.heappop(queue)
        state = -state
        if state not in rows or not exits[state] or cost != len(sources[state]) * len(exits[state]):
            continue
        before, after = sources[state], exits[state]
        arithmetic.fold(rows, state, rows.pop(state), before)
        for source in before:
            exits[source] |= after
            exits[source] -= {state, source}
        for target in after:
            sources[target] |= before
            sources[target] -= {state, target}
        for other in (before | after) - {START}:
            heapq.heappush(queue, (len(sources[other]) * len(exits[other]), -other))


def reached(rows: Mapping[int, Iterable[int]], starts: Iterable[int], stop: Any = ()) -> set[int]:
    """The states that can be reached without leaving one of `stop`."""
    seen = set(starts)
    stack = list(seen)
    while stack:
        state = stack.pop()
        if state not in stop:
            for target in rows[state]:
                if target not in seen:
                    seen.add(target)
                    stack.append(target)
    return seen


def leads_back(rows: Rows, states: set[int], goal: int) -> bool:
    """Whether each of the states can reach `goal`."""
    reverse: dict[int, list[int]] = {state: [] for state in states}
    for state in states:
        for target in rows[state]:
            reverse[target].append(state)
    return len(reached(reverse, [goal])) == len(states)


def with_rewards(rows: Rows, columns: Sequence[Weights]) -> Rows:
    for key, column in enumerate(columns, 2):
        for state, reward in column.items():
            if state in rows:
                rows[state][-key] = reward
    return rows


def long_run(
    rows: Rows, start: Weights, columns: Sequence[Weights], one: Any, arithmetic: Division
) -> list[Any]:
    """The long-run expectation of each column; None for one that is zero."""
    states = reached(rows, start)
    work = with_rewards(
        {s: dict(rows[s]) for s in sorted(states)}, [dict.fromkeys(states, one), *columns]
    )
    if not leads_back(rows, states, next(iter(start))):
        work[START] = dict(start)
    eliminate(work, arithmetic)
    entered = {state: weight for state, weight in work.pop(START, {}).items() if state >= 0}
    weights = list(entered.values())
    results = []
    for key in range(-3, -3 - len(columns), -1):
        terms = [(s, arithmetic.ratio(row[key], row[-2])) for s, row in work.items() if key in row]
        if len(work) > 1:
            terms = [
                (s, value * arithmetic.ratio(entered[s], sum(weights[1:], weights[0])))
                for s, value in terms
            ]
        results.append(sum((value for _, value in terms[1:]), terms[0][1]) if terms else None)
    return results


def until_stopped(
    rows: Rows, start: Weights, columns: Sequence[Weights], stop: Any, arithmetic: Division
) -> list[Any]:
    """The expected total of each column before a state of `stop`; None for zero, or `math.inf`."""
    sink = max(rows) + 1
    work: Rows = {}
    for state in [*sorted(reached(rows, start, stop)), START]:
        if state not in stop:
            row = work[state] = {}
            for target, rate in (start if state == START else rows[state]).items():
                key = sink if target in stop else target
                row[key] = row[key] + rate if key in row else rate
    with_rewards(work, columns)[sink] = {}
    eliminate(work, arithmetic)
    first = work.pop(START)
    weights = [weight for state, weight in first.items() if state >= 0]
    total = sum(weights[1:], weights[0])
    return [
        math.inf
        if any(key in row for row in work.values())
        else arithmetic.ratio(first[key], total)
        if key in first
        else None
        for key in range(-2, -2 - len(columns), -1)
    ]


def rows_of(count: int, transitions: Iterable[Sequence[int]], rates: Sequence[Any]) -> Rows:
    """The rows of a chain. A rate of None is zero, and so no transition."""
    rows: Rows = {state: {} for state in range(count)}
    for source, target, which in transitions:
        rate = rates[which]
        if rate is not None:
            row = rows[source]
            row[target] = row[target] + rate if target in row else rate
    return rows


def failure_rates(rows: Rows, down: Any) -> dict[int, Any]:
    """Each up state's rate of going down."""
    found: dict[int, Any] = {}
    for state, row in rows.items():
        if state not in down:
            for target, rate in row.items():
                if target in down:
                    found[state] = found[state] + rate if state in found else rate
    return found
