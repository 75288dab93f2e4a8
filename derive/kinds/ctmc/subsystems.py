"""The chain of k-out-of-n subsystems in series, generated from their description."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.kinds.ctmc.schema import ChainFile, SubsystemEntry
from derive.model.reading.scope import Scope
from derive.model.states.graph import StateGraph
from derive.notation.names import ascii_name
from derive.notation.tree import ONE, ZERO, Expr, Neg, add, multiply, number
from derive.places import Place

# A subsystem's own state: its failed units, and whether the last failure was not covered.
Local = tuple[int, bool]
_RATES = ("failure", "repair", "standby_failure", "coverage", "recovery", "common_cause")


@dataclass(frozen=True, slots=True)
class _Subsystem:
    name: str
    entry: SubsystemEntry
    rates: dict[str, Expr]

    def is_down(self, state: Local) -> bool:
        return state[1] or self.entry.units - state[0] < self.entry.needed

    def label(self, state: Local) -> str:
        return f"{self.name}{':' * self.name[-1].isdigit()}{state[0]}{'u' * state[1]}"

    def failures(self, state: Local) -> list[tuple[Local, Expr]]:
        entry, rates, (failed, uncovered) = self.entry, self.rates, state
        working = entry.units - failed
        if uncovered or not working:
            return []
        active = working if entry.standby == "hot" else min(working, entry.needed)
        total = add(
            [
                multiply([number(active), rates["failure"]]),
                multiply([number(working - active), rates.get("standby_failure", ZERO)]),
            ]
        )
        moves = [((failed + 1, False), total)]
        if "coverage" in rates and working > entry.needed:
            missed = (
                (failed + 1, True)
                if "recovery" in rates
                else (entry.units - entry.needed + 1, False)
            )
            moves = [
                ((failed + 1, False), multiply([rates["coverage"], total])),
                (missed, multiply([add([ONE, Neg(rates["coverage"])]), total])),
            ]
        return (
            [*moves, ((entry.units, False), rates["common_cause"])]
            if "common_cause" in rates
            else moves
        )

    def repairs(self, state: Local) -> list[tuple[Local, Expr]]:
        if state[1]:
            return [((state[0], False), self.rates["recovery"])]
        busy = min(state[0], self.entry.crews)
        return (
            [((state[0] - 1, False), multiply([number(busy), self.rates["repair"]]))]
            if busy and "repair" in self.rates
            else []
        )


def read_subsystems(scope: Scope, file: ChainFile) -> StateGraph | None:
    scope.read_lets()
    parts = [
        part
        for name, entry in file.subsystems.items()
        if entry and (part := _subsystem(scope, name, entry))
    ]
    for key in ("transitions", "states", "initial", "down"):
        if key in scope.document.data:
            scope.document.refuse(
                (key,),
                f"a model with [subsystems] has no '{key}'",
                "Remove it: the subsystems determine the chain.",
            )
    if scope.document.problems:
        return None
    levels = [
        p.entry.units + 1 if file.fails_while_down else p.entry.units - p.entry.needed + 1
        for p in parts
    ]
    if (
        prod(levels) * (1 if file.fails_while_down else 1 + sum(1 / level for level in levels))
        > limits.STATES
    ):
        raise LimitError(
            f"the subsystems have more than {limits.STATES:,} states together",
            "Use fewer units or subsystems.",
            scope.document.place("subsystems"),
        )
    chain = _series(scope, parts, file.fails_while_down)
    if file.fails_while_down and len(parts) > 1:
        return replace(chain, parts=tuple(_series(scope, [part], True) for part in parts))
    return chain


def _subsystem(scope: Scope, text: str, entry: SubsystemEntry) -> _Subsystem | None:
    document, key, name = scope.document, ("subsystems", text), ascii_name(text)
    faults = [
        (
            name in (None, "up", "down", "and", "or", "not"),
            f"'{text}' cannot name a subsystem",
            "Use letters, digits and underscores.",
        ),
        (
            entry.needed > entry.units,
            f"{text} needs {entry.needed} units but has {entry.units}",
            "Correct needed or units.",
        ),
        (
            (entry.standby == "warm") != (entry.standby_failure is not None),
            "warm standby and standby_failure go together",
            "Give both, or neither.",
        ),
        (
            entry.recovery is not None and entry.coverage is None,
            "recovery is the way back from an uncovered failure",
            "Give coverage too.",
        ),
    ]
    for wrong, cause, remedy in faults:
        if wrong:
            document.refuse(key, cause, remedy)
    rates = {}
    for field in _RATES:
        place = partial(document.place, *key, field)
        try:
            if (formula := getattr(entry, field)) is not None:
                rates[field] = scope.rate(formula, place).written
                if field == "coverage":
                    _check_coverage(scope, formula, place)
        except DeriveError as error:
            document.record((*key, field), error)
    return _Subsystem(name, entry, rates) if name else None


def _check_coverage(scope: Scope, formula: str, place: Callable[[], Place]) -> None:
    try:
        scope.rate(f"1 - ({formula})", place, "probability")
    except LimitError:
        raise
    except DeriveError:
        raise DeriveError(
            f"the coverage '{formula}' is more than 1", "Write 95% as 0.95."
        ) from None


def _series(scope: Scope, parts: Sequence[_Subsystem], fails_while_down: bool) -> StateGraph:
    rate_ids: dict[Expr, int] = {}
    known: dict[tuple[int, Local, bool], list[tuple[Local, int]]] = {}

    def moves(k: int, local: Local, running: bool) -> list[tuple[Local, int]]:
        if (k, local, running) not in known:
            part, total = parts[k], dict[Local, Expr]()
            # While the system stands, only the subsystem that stopped it is repaired.
            found = (
                part.failures(local) + part.repairs(local)
                if running
                else part.repairs(local)
                if part.is_down(local)
                else []
            )
            for target, rate in found:
                total[target] = add([total.get(target, ZERO), rate])
            known[k, local, running] = [
                (target, rate_ids.setdefault(rate, len(rate_ids)))
                for target, rate in total.items()
                if rate != ZERO
            ]
        return known[k, local, running]

    states: list[tuple[Local, ...]] = [((0, False),) * len(parts)]
    index, down = {states[0]: 0}, set()
    sources, targets, ids = [], [], []
    for source, state in enumerate(states):
        if any(map(_Subsystem.is_down, parts, state)):
            down.add(source)
        for k, local in enumerate(state):
            for changed, rate in moves(k, local, fails_while_down or source not in down):
                target = (*state[:k], changed, *state[k + 1 :])
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                sources.append(source)
                targets.append(index[target])
                ids.append(rate)
        if len(states) > limits.STATES:
            raise LimitError(
                f"the subsystems have more than {limits.STATES:,} states together",
                "Use fewer units or subsystems.",
            )
    return StateGraph(
        tuple("_".join(map(_Subsystem.label, parts, state)) for state in states),
        sources,
        targets,
        ids,
        tuple(map(scope.expand, rate_ids)),
        tuple(rate_ids),
        {0: ONE},
        frozenset(down),
        labels={
            f"{p.name}_down": frozenset(i for i in down if p.is_down(states[i][k]))
            for k, p in enumerate(parts)
        }
        | {
            f"{p.name}_uncovered": frozenset(i for i in down if states[i][k][1])
            for k, p in enumerate(parts)
            if "recovery" in p.rates
        },
        variables={p.name: [state[k][0] for state in states] for k, p in enumerate(parts)},
    )
