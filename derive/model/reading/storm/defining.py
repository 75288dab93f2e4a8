"""PRISM and JANI files as chains. Storm explores their states, and is an optional extra."""

from __future__ import annotations

import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, suggest
from derive.files.text import read_text
from derive.model.definition import Definition
from derive.model.measures import know_measures
from derive.model.parameters import Parameter, read_value
from derive.model.reading.kind import Kind, Kinds
from derive.model.states.graph import StateGraph
from derive.model.states.listing import Listed, Loop
from derive.model.states.selection import select
from derive.notation.names import Names, ascii_name
from derive.notation.parser import parse
from derive.notation.tree import ONE, Expr, number, symbols
from derive.places import NOWHERE, Place

_EXACT_STATES = 6_000


@contextmanager
def _quiet() -> Iterator[None]:
    """Storm logs to the process's standard output, where it would spoil ours."""
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def read_storm(
    path: Path,
    kinds: Kinds,
    down: Sequence[str] | None,
    initial: str | None,
    constants: Mapping[str, Any],
) -> Definition:
    """Open whole-number constants shape the chain and need values. Open reals become parameters."""
    warnings: list[Problem] = []
    text = read_text(path, warnings)
    try:
        kind, names, listed = _explore_copy(path, text, kinds, constants)
        system = kind.from_prism(listed)
    except DeriveError as error:
        raise DeriveError(error.placed(Place(path))) from None
    graph = system.graph
    assert graph is not None
    if initial is not None:
        graph = replace(graph, initial={_only(select(graph, initial), initial): ONE})
    graph = replace(graph, down=_down_states(graph, down, Place(path), warnings))
    used = symbols(*graph.rates, *graph.amounts) if names.spellings else []
    parameters = {name: Parameter(name) for name in names.spellings.values() if name in used}
    know_measures(names, kind.measures)
    return Definition(
        path.stem, names, parameters, system.with_graph(graph), warnings=tuple(warnings)
    )


def _explore_copy(
    path: Path, text: str, kinds: Kinds, constants: Mapping[str, Any]
) -> tuple[Kind, Names, Listed]:
    """Storm reads a copy in UTF-8, whatever the file's own encoding."""
    try:
        import stormpy
    except ImportError:
        remedy = "Install it with: pip install 'derive-reliability[storm]'"
        raise DeriveError("PRISM and JANI files need stormpy", remedy) from None
    with _quiet(), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, f"model{path.suffix}")
        copy.write_text(text, "utf-8")
        try:
            return _explore(stormpy, copy, text, kinds, constants)
        except DeriveError:
            raise
        except Exception as error:  # Storm's exceptions share no class but this.
            cause = " ".join(str(error).replace(str(copy), path.name).split())[:400]
            raise DeriveError(f"Storm cannot read the file: {cause}", "Correct it.") from None


def _down_states(
    graph: StateGraph, selectors: Sequence[str] | None, place: Place, warnings: list[Problem]
) -> frozenset[int]:
    if selectors is not None:
        return frozenset().union(*(select(graph, selector) for selector in selectors))
    if "down" in graph.labels:
        return graph.labels["down"]
    if "up" in graph.labels:
        return graph.up - graph.labels["up"]
    cause = 'there is no label "down", so no state counts as down'
    remedy = 'Name the down states with --down, as in --down "not premium".'
    warnings.append(Problem(cause, remedy, place))
    return frozenset()


def _kind_of(program: Any, kinds: Kinds) -> Kind:
    model_type = str(program.model_type).rpartition(".")[2].lower()
    by_type = {kind.prism_type: kind for kind in kinds.known if kind.prism_type}
    if model_type not in by_type:
        raise DeriveError(
            f"the model is of type {model_type}, and not a continuous-time Markov chain",
            f"Use a model of type {' or '.join(by_type)}.",
        )
    return by_type[model_type]


def _only(states: frozenset[int], text: str) -> int:
    if len(states) != 1:
        raise DeriveError(
            f"'{text}' holds in {len(states)} states, and the start must be one",
            "Narrow the condition.",
        )
    return min(states)


def _explore(
    stormpy: Any, path: Path, text: str, kinds: Kinds, given: Mapping[str, Any]
) -> tuple[Kind, Names, Listed]:
    program = (
        stormpy.parse_jani_model(str(path))[0]
        if path.suffix.lower() == ".jani"
        else stormpy.parse_prism_program(str(path), prism_compatibility=True)
    )
    kind = _kind_of(program, kinds)
    opened = {constant.name: constant for constant in program.constants if not constant.defined}
    settings = {}
    for name, value in given.items():
        if name not in opened:
            raise DeriveError(
                f"'{name}' is not an open constant", suggest(name, opened, "open constants")
            )
        settings[name] = value if str(value) in ("true", "false") else read_value(value)
    reals = [
        name
        for name, constant in opened.items()
        if name not in settings and constant.type.is_rational
    ]
    if missing := [name for name in opened if name not in settings and name not in reals]:
        raise DeriveError(
            f"the constant {', '.join(missing)} has no value",
            f"Give one with --set {missing[0]}=VALUE.",
        )
    if path.suffix.lower() == ".jani":
        # Benchmarks declare time bounds that only their properties use.
        body = json.dumps(
            {key: part for key, part in json.loads(text).items() if key != "properties"}
        )
        settings |= {name: 1 for name in reals if body.count(f'"{name}"') == 1}
        reals = [name for name in reals if name not in settings]
    if settings:
        program = stormpy.instantiate_constants(
            program, ",".join(f"{name}={value}" for name, value in settings.items())
        )[0]
    options = stormpy.BuilderOptions()
    options.set_build_all_labels()
    options.set_build_all_reward_models()
    options.set_build_state_valuations()
    names = Names()
    spelled = {
        name: names.add(ascii_name(name.strip("_") + "1" * (name == "t")) or f"x{i}")
        for i, name in enumerate(reals)
    }
    built = stormpy.build_model[stormpy.RationalFunction if reals else float](
        program, options=options
    )
    if built.nr_states > limits.STATES:
        raise LimitError(
            f"the chain has more than {limits.STATES:,} states", "Use smaller constants."
        )
    if not reals and built.nr_states <= _EXACT_STATES:
        with suppress(Exception):  # A rate with a root or a logarithm has no exact value.
            built = stormpy.build_model[stormpy.Rational](program, options=options)
    return kind, names, _listed(built, names, spelled)


def _listed(built: Any, names: Names, spelled: Mapping[str, str]) -> Listed:
    def formula(value: float | str) -> Expr:
        if isinstance(value, float) or not spelled:
            return number(Fraction(str(value)))
        return parse(re.sub(r"[A-Za-z_]\w*", lambda word: spelled[word[0]], value), names)

    def hashable(value: Any) -> float | str:
        return value if isinstance(value, float) else str(value)

    matrix, count = built.transition_matrix, built.nr_states
    sources: list[int] = []
    targets, rate_ids, distinct = [], [], dict[float | str, int]()
    amount_of = cache(formula)
    loops = []
    entries = iter(matrix)
    for state in range(count):
        for entry in islice(entries, len(matrix.get_row(state))):
            if (target := entry.column) != state:
                sources.append(state)
                targets.append(target)
                rate_ids.append(distinct.setdefault(hashable(entry.value), len(distinct)))
            else:
                loops.append(Loop(state, amount_of(hashable(entry.value)), 0))
    if len(built.initial_states) != 1:
        raise DeriveError("the model has several initial states", "Give it one.")
    rewards = {}
    for name, reward in built.reward_models.items():
        amounts = list(reward.state_rewards) if reward.has_state_rewards else None
        if reward.has_state_action_rewards:
            earned = list(reward.state_action_rewards)
            if hasattr(built, "exit_rates"):
                # A reward for each transition comes in at the rate of the transitions.
                earned = [each * rate for each, rate in zip(earned, built.exit_rates, strict=True)]
            amounts = (
                earned if amounts is None else [a + b for a, b in zip(amounts, earned, strict=True)]
            )
        rewards[name or "default"] = {
            s: amount_of(key)
            for s, amount in enumerate(amounts or ())
            if (key := hashable(amount)) not in (0.0, "0")
        }
    valuations, rates = built.state_valuations, tuple(map(formula, distinct))
    graph = StateGraph(
        tuple(map(str, range(count))),
        sources,
        targets,
        rate_ids,
        rates,
        rates,
        {built.initial_states[0]: ONE},
        frozenset(),
        labels={
            label: frozenset(built.labeling.get_states(label))
            for label in sorted(built.labeling.get_labels())
        },
        variables={
            variable.name: valuations.get_values_states(variable)
            for variable in sorted(valuations.get_all_variables(), key=lambda v: v.name)
        },
        rewards=rewards,
    )
    return Listed(graph, loops, range(len(sources)), lambda _: NOWHERE)
