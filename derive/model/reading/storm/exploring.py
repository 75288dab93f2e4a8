"""Storm's exploration of a file's states.

A first pass in doubles counts the states and gives their variables. A second gives exact or
symbolic rates, where the chain is small enough and its rates are rational.
"""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import stormpy
from stormpy import developer

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.model.reading.storm.constants import Constants, instantiated
from derive.model.reading.storm.explored import Explored, Request, Reward, Value

# A double of this many digits is taken for the decimal that was typed.
_TYPED_DIGITS = 12


def explored(request: Request) -> Explored:
    program = _parsed(request.path)
    model_type = str(program.model_type).rpartition(".")[2].lower()
    if model_type not in request.model_types:
        raise DeriveError(
            f"the model is of type {model_type}, and not a Markov chain",
            f"Use a model of type {' or '.join(request.model_types)}.",
        )
    constants = Constants(program, request)
    parameters = constants.parameters
    # Small unrelated values give the graph that the symbols have.
    trial = {name: f"1/{101 + 2 * k}" for k, name in enumerate(parameters)}
    # They need not make sense as probabilities, so the second pass checks such a model.
    in_doubles = _in_doubles(
        instantiated(program, constants.settings | trial), checked=not parameters
    )
    if len(in_doubles.initial_states) != 1:
        raise DeriveError("the model has several initial states", "Give it one.")
    program = instantiated(program, constants.settings)
    exact = _exactly(program, in_doubles, parameters)
    built = in_doubles if exact is None else exact
    sources, targets, value_ids, values = _entries(built)
    rewards = {name or "default": _reward(built, r) for name, r in built.reward_models.items()}
    amounts = {amount for reward in rewards.values() for amount in reward.in_all.values()}
    _check_finite([*values, *amounts])
    is_large = in_doubles.nr_states > limits.STORM_EXACT_STATES
    is_as_typed = exact is not None or (is_large and all(map(_is_short, [*values, *amounts])))
    labeling = built.labeling
    return Explored(
        model_type,
        built.nr_states,
        built.initial_states[0],
        sources,
        targets,
        value_ids,
        values,
        {label: array("i", labeling.get_states(label)) for label in sorted(labeling.get_labels())},
        _variables(in_doubles),
        rewards,
        parameters,
        constants.values_in(program),
        is_rounded=not is_as_typed,
    )


def _parsed(path: str) -> Any:
    if path.endswith(".jani"):
        return stormpy.parse_jani_model(path)[0]
    return stormpy.parse_prism_program(path, prism_compatibility=True)


def _options(checked: bool) -> Any:
    """With `checked`, an update beyond a variable's range is refused, as it is in PRISM."""
    options = stormpy.BuilderOptions()
    options.set_build_all_labels()
    options.set_build_all_reward_models()
    options.set_exploration_checks(checked)
    return options


def _in_doubles(program: Any, checked: bool) -> Any:
    options = _options(checked)
    options.set_build_state_valuations()
    exploration = developer.ExplicitModelBuilderOptions[float]()
    exploration.exploration_state_limit = limits.STATES + 1
    built = developer.make_explicit_model_builder[float](
        program, options, None, exploration
    ).build()
    if built.nr_states > limits.STATES:
        raise LimitError(
            f"the chain has more than {limits.STATES:,} states",
            "Use smaller constants, and give each variable a range.",
        )
    return built


def _exactly(program: Any, in_doubles: Any, parameters: Sequence[str]) -> Any:
    """The chain in rational functions or in fractions, or None where doubles have to do."""
    if parameters:
        exact = stormpy.build_model[stormpy.RationalFunction](program, options=_options(True))
    elif in_doubles.nr_states > limits.STORM_EXACT_STATES:
        return None
    else:
        # In fractions, a division by zero would end the process.
        _check_finite(entry.value for entry in in_doubles.transition_matrix)
        try:
            exact = stormpy.build_model[stormpy.Rational](program, options=_options(True))
        except RuntimeError:
            return None  # A rate with a root or a logarithm has no exact value.
    if exact.nr_states != in_doubles.nr_states:
        raise DeriveError(
            "the states of the chain depend on rounding, or on a constant that has no value",
            "Compare whole numbers in guards, and give real constants values with --set.",
        )
    return exact


def _check_finite(values: Iterable[Value]) -> None:
    if not all(math.isfinite(value) for value in values if isinstance(value, float)):
        raise DeriveError(
            "a rate or a reward is infinite or undefined", "Look for a division by zero."
        )


def _is_short(value: Value) -> bool:
    return float(f"{value:.{_TYPED_DIGITS}g}") == value


def _plain(value: Any) -> Value:
    return value if isinstance(value, float) else str(value)


def _entries(built: Any) -> tuple[Sequence[int], Sequence[int], Sequence[int], list[Value]]:
    matrix = built.transition_matrix
    sources = array("i")
    targets = array("i")
    value_ids = array("i")
    distinct: dict[Value, int] = {}
    entries = iter(matrix)
    for state in range(built.nr_states):
        for entry in islice(entries, len(matrix.get_row(state))):
            sources.append(state)
            targets.append(entry.column)
            value_ids.append(distinct.setdefault(_plain(entry.value), len(distinct)))
    return sources, targets, value_ids, list(distinct)


def _reward(built: Any, reward: Any) -> Reward:
    in_states = list(reward.state_rewards) if reward.has_state_rewards else []
    if not reward.has_state_action_rewards:
        return Reward(_nonzero(in_states), _nonzero(in_states))
    gains = list(reward.state_action_rewards)
    if not built.is_discrete_time_model:
        # A reward for each transition comes in at the rate of the transitions.
        gains = [gain * rate for gain, rate in zip(gains, built.exit_rates, strict=True)]
    if in_states:
        gains = [gain + amount for gain, amount in zip(gains, in_states, strict=True)]
    return Reward(_nonzero(in_states), _nonzero(gains))


def _nonzero(amounts: Iterable[Any]) -> dict[int, Value]:
    plain = enumerate(map(_plain, amounts))
    return {state: amount for state, amount in plain if amount not in (0.0, "0")}


def _variables(built: Any) -> dict[str, Sequence[int]]:
    """The value of each whole-number or truth variable in each state."""
    valuations = built.state_valuations
    return {
        variable.name: valuations.get_values_states(variable)
        for variable in sorted(valuations.get_all_variables(), key=lambda variable: variable.name)
        if variable.has_integer_type() or variable.has_boolean_type()
    }
