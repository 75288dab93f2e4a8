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
from derive.model.states.graph import StateGraph
from derive.model.states.selection import select
from derive.notation.names import Names, ascii_name
from derive.notation.parser import parse
from derive.notation.tree import ONE, Expr, number, symbols
from derive.places import Place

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
    path: Path, down: Sequence[str] | None, initial: str | None, constants: Mapping[str, Any]
) -> Definition:
    """Open whole-number constants shape the chain and need values. Open reals become parameters."""
    warnings: list[Problem] = []
    text = read_text(path, warnings)
    try:
        import stormpy
    except ImportError:
        raise DeriveError(
            "PRISM and JANI files need stormpy",
            "Install it with: pip install 'derive-reliability[storm]'",
            Place(path),
        ) from None
    try:
        with _quiet(), tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, f"model{path.suffix}")
            copy.write_text(text, "utf-8")
            names, chain = _explore(stormpy, copy, text, constants)
    except DeriveError as error:
        raise DeriveError(error.placed(Place(path))) from None
    except Exception as error:  # Storm's exceptions share no class but this.
        cause = " ".join(str(error).replace(str(copy), path.name).split())[:400]
        raise DeriveError(
            f"Storm cannot read the file: {cause}", "Correct it.", Place(path)
        ) from None
    if initial is not None:
        chain = replace(chain, initial={_only(select(chain, initial), initial): ONE})
    if down is not None or "down" in chain.labels:
        chain = replace(
            chain,
            down=frozenset().union(
                *(select(chain, selector) for selector in (["down"] if down is None else down))
            ),
        )
    elif "up" in chain.labels:
        chain = replace(chain, down=chain.up - chain.labels["up"])
    else:
        warnings.append(
            Problem(
                'there is no label "down", so no state counts as down',
                'Name the down states with --down, as in --down "not premium".',
                Place(path),
            )
        )
    used = (
        symbols(
            *chain.rates,
            *(amount for reward in chain.rewards.values() for amount in set(reward.values())),
        )
        if names.spellings
        else []
    )
    parameters = {name: Parameter(name) for name in names.spellings.values() if name in used}
    know_measures(names, True)
    return Definition(path.stem, names, parameters, graph=chain, warnings=tuple(warnings))


def _only(states: frozenset[int], text: str) -> int:
    if len(states) != 1:
        raise DeriveError(
            f"'{text}' holds in {len(states)} states, and the start must be one",
            "Narrow the condition.",
        )
    return min(states)


def _explore(
    stormpy: Any, path: Path, text: str, given: Mapping[str, Any]
) -> tuple[Names, StateGraph]:
    program = (
        stormpy.parse_jani_model(str(path))[0]
        if path.suffix.lower() == ".jani"
        else stormpy.parse_prism_program(str(path), prism_compatibility=True)
    )
    if "CTMC" not in str(program.model_type).upper():
        raise DeriveError(
            "the model is not a continuous-time Markov chain", "Use a model of type ctmc."
        )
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
    return names, _chain(built, names, spelled)


def _chain(built: Any, names: Names, spelled: Mapping[str, str]) -> StateGraph:
    def formula(value: float | str) -> Expr:
        if isinstance(value, float) or not spelled:
            return number(Fraction(str(value)))
        return parse(re.sub(r"[A-Za-z_]\w*", lambda word: spelled[word[0]], value), names)

    def hashable(value: Any) -> float | str:
        return value if isinstance(value, float) else str(value)

    matrix, count = built.transition_matrix, built.nr_states
    sources: list[int] = []
    targets, rate_ids, distinct = [], [], dict[float | str, int]()
    entries = iter(matrix)
    for state in range(count):
        for entry in islice(entries, len(matrix.get_row(state))):
            if (target := entry.column) != state:
                sources.append(state)
                targets.append(target)
                rate_ids.append(distinct.setdefault(hashable(entry.value), len(distinct)))
    if len(built.initial_states) != 1:
        raise DeriveError("the model has several initial states", "Give it one.")
    amount_of = cache(formula)
    rewards = {}
    for name, reward in built.reward_models.items():
        amounts = list(reward.state_rewards) if reward.has_state_rewards else None
        if reward.has_state_action_rewards:
            # A reward for each transition comes in at the rate of the transitions.
            earned = [
                each * rate
                for each, rate in zip(reward.state_action_rewards, built.exit_rates, strict=True)
            ]
            amounts = (
                earned if amounts is None else [a + b for a, b in zip(amounts, earned, strict=True)]
            )
        rewards[name or "default"] = {
            s: amount_of(key)
            for s, amount in enumerate(amounts or ())
            if (key := hashable(amount)) not in (0.0, "0")
        }
    valuations, rates = built.state_valuations, tuple(map(formula, distinct))
    return StateGraph(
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
