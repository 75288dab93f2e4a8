"""A chain from its list of transitions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, counted, suggest
from derive.model.reading.schema import ModelFile
from derive.model.reading.scope import Scope
from derive.model.states.graph import StateGraph
from derive.model.states.listing import Listing
from derive.model.states.names import shown_name, state_key
from derive.notation.evaluate import exact_value
from derive.notation.numerals import exact_text
from derive.notation.tree import ONE, ZERO, Expr, add, symbols
from derive.places import Place

_MOST_WARNINGS = 20


class _States:
    def __init__(self, scope: Scope, declared: Mapping[str, str | None] | None) -> None:
        self.names: list[str] = []
        self.by_key: dict[str, int] = {}
        self.by_text: dict[str, int] = {}
        self.closed = False
        self.descriptions = {}
        for text, description in (declared or {}).items():
            try:
                if state_key(text) in self.by_key:
                    raise DeriveError(
                        f"'{text}' is the state '{self.names[self.find(text)]}' again",
                        "Keep one, or rename one.",
                    )
                self.descriptions[self.find(text)] = description or ""
            except DeriveError as error:
                scope.document.record(("states", text), error)
        self.closed = declared is not None

    def find(self, text: str) -> int:
        key = state_key(text)
        if key not in self.by_key:
            if not key:
                raise DeriveError("a state has no name", "Name it.")
            if self.closed:
                raise DeriveError(f"'{text}' is not a state", suggest(text, self.names, "states"))
            if len(self.names) == limits.STATES:
                raise LimitError(
                    f"the chain has more than {limits.STATES:,} states",
                    "Lump states that behave alike.",
                )
            self.by_key[key] = len(self.names)
            self.names.append(text if text == key else shown_name(text, key))
        self.by_text[text] = self.by_key[key]
        return self.by_key[key]


def _texts(entry: Any) -> list[str]:
    if isinstance(entry, dict):
        lowered = {key.lower(): value for key, value in entry.items()}
        entry = (
            [lowered[key] for key in ("from", "to", "rate")]
            if set(lowered) == {"from", "to", "rate"}
            else None
        )
    if (
        not isinstance(entry, list | tuple)
        or len(entry) != 3
        or not all(isinstance(p, str | int | float) and not isinstance(p, bool) for p in entry)
    ):
        raise DeriveError(
            "a transition has three entries: from, to and rate",
            'Write it as ["S0", "S1", "2*lambda"].',
        )
    return [str(part) for part in entry]


def read_chain(scope: Scope, file: ModelFile, listing: Listing) -> StateGraph | None:
    document, states = scope.document, _States(scope, file.states)
    for text in listing.states:
        try:
            states.find(text)
        except DeriveError as error:
            document.problems += error.placed(listing.place(0))
    sources, targets, rate_ids, numbers = [], [], [], []
    by_text, rate_texts, first_use = states.by_text, dict[str, int](), []
    for number, entry in enumerate(listing.entries):
        try:
            plain = (
                type(entry) is list
                and len(entry) == 3
                and type(entry[0]) is type(entry[1]) is type(entry[2]) is str
            )
            source, target, rate = entry if plain else _texts(entry)
            if rate not in rate_texts:
                rate_texts[rate] = len(rate_texts)
                first_use.append(number)
            i = by_text[source] if source in by_text else states.find(source)
            j = by_text[target] if target in by_text else states.find(target)
        except LimitError:
            raise
        except DeriveError as error:
            document.problems += error.placed(listing.place(number))
            if len(document.problems) > 10 * _MOST_WARNINGS:
                document.raise_problems()
            continue
        sources.append(i)
        targets.append(j)
        rate_ids.append(rate_texts[rate])
        numbers.append(number)
    scope.register_plain(rate_texts)
    scope.read_lets()
    rates = [
        _rate(scope, text, partial(listing.place, number))
        for text, number in zip(rate_texts, first_use, strict=True)
    ]
    states.closed = True
    down, initial = _down(scope, file, states), _initial(scope, file, states)
    if not states.names and not document.problems:
        document.refuse(
            ("transitions",),
            "there are no transitions",
            'List some, such as ["S0", "S1", "lambda"].',
        )
    if document.problems:
        return None
    if (
        len(set(zip(sources, targets, strict=True))) < len(sources)
        or any(map(int.__eq__, sources, targets))
        or any(r[1] == ZERO for r in rates)
    ):
        kept = _without_loops(
            scope, states.names, sources, targets, lambda k: listing.place(numbers[k])
        )
        kept = [k for k in kept if rates[rate_ids[k]][1] != ZERO]
        live = {old: new for new, old in enumerate(dict.fromkeys(rate_ids[k] for k in kept))}
        sources, targets = [sources[k] for k in kept], [targets[k] for k in kept]
        rate_ids = [live[rate_ids[k]] for k in kept]
        rates = [rates[old] for old in live]
    chain = StateGraph(
        tuple(states.names),
        sources,
        targets,
        rate_ids,
        tuple(r[1] for r in rates),
        tuple(r[0] for r in rates),
        initial,
        down,
        states.descriptions,
    )
    _warn_of_unreachable(scope, chain)
    return chain


def _rate(scope: Scope, text: str, place: Callable[[], Place]) -> tuple[Expr, Expr]:
    try:
        if not text.strip():
            raise DeriveError("the rate is missing", "Give it, or remove the transition.")
        return scope.rate(text, place)
    except DeriveError as error:
        scope.document.problems += error.placed(place())
        return ONE, ONE


def _without_loops(
    scope: Scope,
    names: list[str],
    sources: list[int],
    targets: list[int],
    place: Callable[[int], Place],
) -> list[int]:
    kept, seen, found = [], set(), []
    for k, pair in enumerate(zip(sources, targets, strict=True)):
        if pair[0] == pair[1]:
            found.append(
                (
                    k,
                    f"the self-loop at {names[pair[0]]} has no effect, and is left out",
                    "Remove it.",
                )
            )
            continue
        if pair in seen:
            found.append(
                (
                    k,
                    f"the transition from {names[pair[0]]} to {names[pair[1]]} is repeated, and "
                    "its rates are added",
                    "Write it once, with the rate that you mean.",
                )
            )
        seen.add(pair)
        kept.append(k)
    scope.document.warnings += [
        Problem(cause, remedy, place(k)) for k, cause, remedy in found[:_MOST_WARNINGS]
    ]
    if len(found) > _MOST_WARNINGS:
        scope.document.warn(
            (), f"{len(found) - _MOST_WARNINGS:,} more transitions are self-loops or repeated", ""
        )
    return kept


def _down(scope: Scope, file: ModelFile, states: _States) -> frozenset[int]:
    if file.down is None and "down" not in scope.document.data:
        scope.document.refuse(
            (),
            "the down states are not named",
            'Write down = ["S2"] above the first [section], or use --down. Write [] for none.',
        )
    found = set()
    for position, text in enumerate(file.down or ()):
        try:
            found.add(states.find(text))
        except DeriveError as error:
            scope.document.refuse(
                ("down", position),
                f"the down state '{text}' is in no transition",
                error.problems[0].remedy,
            )
    return frozenset(found)


def _initial(scope: Scope, file: ModelFile, states: _States) -> dict[int, Expr]:
    document = scope.document
    if file.initial is None:
        if states.names:
            document.warn(
                (),
                f"no initial state is given, so the chain starts in {states.names[0]}",
                "Name it with initial, or with --initial.",
            )
        return {0: ONE}
    start: dict[int, Expr] = {}
    before = len(document.problems)
    for text, share in file.initial.items():
        try:
            state = states.find(text)
            probability = (
                ONE
                if share == "1"
                else scope.rate(share, partial(document.place, "initial", text), "probability")[1]
            )
            start[state] = add([start[state], probability]) if state in start else probability
        except DeriveError as error:
            document.record(("initial", text), error)
    total = add(start.values())
    if total is not ONE and len(document.problems) == before:
        # A sum that is 1 at two unrelated points is 1 by construction.
        for scale in (1009, 7919):
            value = exact_value(
                total,
                {name: Fraction(i + 2, scale + 3 * i) for i, name in enumerate(symbols(total))},
            )
            if value is not None and value != 1:
                found = (
                    "does not always sum to 1"
                    if symbols(total)
                    else f"sums to {exact_text(value)}, not to 1"
                )
                document.refuse(
                    ("initial",),
                    f"the start distribution {found}",
                    "Correct the shares. Write a third as 1/3, and the rest of p as 1 - p.",
                )
                break
    return {state: share for state, share in start.items() if share is ONE or share != ZERO}


def reachable(starts: Iterable[int], sources: Iterable[int], targets: Iterable[int]) -> set[int]:
    successors: dict[int, list[int]] = {}
    for source, target in zip(sources, targets, strict=True):
        successors.setdefault(source, []).append(target)
    seen = set(starts)
    stack = list(seen)
    while stack:
        for target in successors.get(stack.pop(), ()):
            if target not in seen:
                seen.add(target)
                stack.append(target)
    return seen


def _warn_of_unreachable(scope: Scope, chain: StateGraph) -> None:
    seen = reachable(chain.initial, chain.sources, chain.targets)
    if len(seen) < len(chain.states):
        lost = [name for i, name in enumerate(chain.states) if i not in seen]
        cause = (
            f"{counted(len(lost), 'state')} unreachable from the start: "
            f"{', '.join(lost[:10])}{', ...' if lost[10:] else ''}"
        )
        scope.document.warn(
            ("transitions",), cause, "Look for a misspelt state or a missing transition."
        )
