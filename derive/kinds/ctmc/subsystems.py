"""The chain of k-out-of-n subsystems in any arrangement, generated from their description."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from math import prod

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.kinds.ctmc.schema import ChainFile, SubsystemEntry
from derive.kinds.ctmc.subsystem import Local, Subsystem
from derive.kinds.ctmc.subsystem_gates import Gate, gate_of, series
from derive.model.reading.scope import Scope
from derive.model.states.graph import StateGraph
from derive.notation.conditions import parse_condition
from derive.notation.evaluate import constant_value
from derive.notation.names import ascii_name
from derive.notation.parser import parse
from derive.notation.tree import ONE, Expr
from derive.places import NOWHERE, Place

_KEYWORDS = ("up", "down", "and", "or", "not")
_RATES = ("failure", "repair", "standby_failure", "coverage", "recovery", "common_cause")


def read_subsystems(scope: Scope, file: ChainFile) -> StateGraph | None:
    document = scope.document
    scope.read_lets()
    read = [_subsystem(scope, name, entry) for name, entry in file.subsystems.items() if entry]
    parts = [part for part in read if part]
    for key in ("transitions", "states", "initial", "down"):
        if key in document.data:
            remedy = "Remove it: the subsystems determine the chain."
            document.refuse((key,), f"a model with [subsystems] has no '{key}'", remedy)
    if document.problems:
        return None
    if _fewest_states(parts, file.fails_while_down) > limits.STATES:
        raise _too_many_states(document.place("subsystems"))
    gate = series(len(parts))
    if file.works is not None:
        names = [part.name for part in parts]
        try:
            works = parse_condition(file.works)
            gate = gate_of(works, names, lambda of: of.needed(constant_value(parse(of.count))))
        except DeriveError as error:
            document.record(("works",), error)
            return None
        for position, name in enumerate(names):
            if position not in gate.positions:
                cause = f"works does not name the subsystem {name}, so the system never needs it"
                document.warn(("works",), cause, "Name it there, or remove it.")
    graph = _explored(scope, parts, gate, file.fails_while_down)
    is_series = gate.is_series and len(gate.positions) == len(parts)
    if file.fails_while_down and is_series and len(parts) > 1:
        alone = tuple(_explored(scope, [part], series(1), True) for part in parts)
        return replace(graph, parts=alone)
    return graph


def _fewest_states(parts: Sequence[Subsystem], fails_while_down: bool) -> int:
    """A count without uncovered failures, so that a huge model is refused before it is built."""
    if fails_while_down:
        return prod(part.entry.units + 1 for part in parts)
    up_levels = [part.entry.units - part.entry.needed + 1 for part in parts]
    up_states = prod(up_levels)
    return up_states + sum(up_states // levels for levels in up_levels)


def _too_many_states(place: Place = NOWHERE) -> LimitError:
    cause = f"the subsystems have more than {limits.STATES:,} states together"
    return LimitError(cause, "Use fewer units or subsystems.", place)


def _subsystem(scope: Scope, text: str, entry: SubsystemEntry) -> Subsystem | None:
    document = scope.document
    key = ("subsystems", text)
    name = ascii_name(text)
    if name is None or name in _KEYWORDS:
        document.refuse(
            key, f"'{text}' cannot name a subsystem", "Use letters, digits and underscores."
        )
    if entry.needed > entry.units:
        cause = f"{text} needs {entry.needed} units but has {entry.units}"
        document.refuse(key, cause, "Correct needed or units.")
    if (entry.standby == "warm") != (entry.standby_failure is not None):
        document.refuse(
            key, "warm standby and standby_failure go together", "Give both, or neither."
        )
    if entry.recovery is not None and entry.coverage is None:
        cause = "recovery is the way back from an uncovered failure"
        document.refuse(key, cause, "Give coverage too.")
    rates = {}
    for rate_key in _RATES:
        formula = getattr(entry, rate_key)
        if formula is None:
            continue
        place = partial(document.place, *key, rate_key)
        try:
            rates[rate_key] = scope.rate(formula, place).written
            if rate_key == "coverage":
                _check_coverage(scope, formula, place)
        except DeriveError as error:
            document.record((*key, rate_key), error)
    return Subsystem(name, entry, rates) if name else None


def _check_coverage(scope: Scope, formula: str, place: Callable[[], Place]) -> None:
    try:
        scope.rate(f"1 - ({formula})", place, "probability")
    except LimitError:
        raise
    except DeriveError:
        raise DeriveError(
            f"the coverage '{formula}' is more than 1", "Write 95% as 0.95."
        ) from None


def _explored(
    scope: Scope, parts: Sequence[Subsystem], gate: Gate, fails_while_down: bool
) -> StateGraph:
    """The states that can be reached from all units working, by a search in breadth."""
    rate_ids: dict[Expr, int] = {}

    @cache
    def moves(position: int, local: Local, is_running: bool) -> list[tuple[Local, int]]:
        found = parts[position].moves(local, is_running)
        return [
            (target, rate_ids.setdefault(rate, len(rate_ids))) for target, rate in found.items()
        ]

    works = cache(gate.works)
    states = [(Local(0),) * len(parts)]
    index = {states[0]: 0}
    down = set()
    sources: list[int] = []
    targets: list[int] = []
    rates: list[int] = []
    for source, state in enumerate(states):
        if not works(tuple(map(Subsystem.is_down, parts, state))):
            down.add(source)
        is_running = fails_while_down or source not in down
        for position, local in enumerate(state):
            for changed, rate in moves(position, local, is_running):
                target = (*state[:position], changed, *state[position + 1 :])
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                sources.append(source)
                targets.append(index[target])
                rates.append(rate)
        if len(states) > limits.STATES:
            raise _too_many_states()
    return StateGraph(
        tuple("_".join(map(Subsystem.label, parts, state)) for state in states),
        sources,
        targets,
        rates,
        rates=tuple(map(scope.expand, rate_ids)),
        written=tuple(rate_ids),
        initial={0: ONE},
        down=frozenset(down),
        labels=_labels(parts, states),
        variables={
            part.name: [state[k].failed for state in states] for k, part in enumerate(parts)
        },
    )


def _labels(
    parts: Sequence[Subsystem], states: Sequence[tuple[Local, ...]]
) -> dict[str, frozenset[int]]:
    labels = {}
    for k, part in enumerate(parts):
        labels[f"{part.name}_down"] = frozenset(
            i for i, state in enumerate(states) if part.is_down(state[k])
        )
    for k, part in enumerate(parts):
        if "recovery" in part.rates:
            labels[f"{part.name}_uncovered"] = frozenset(
                i for i, state in enumerate(states) if state[k].uncovered
            )
    return labels
