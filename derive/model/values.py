"""Values for parameters: reading them, and checking them against a model."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, suggest
from derive.model.definition import Definition
from derive.model.exhibits import Axis
from derive.model.parameters import read_value
from derive.notation.names import ascii_name
from derive.notation.numerals import exact_text


def variable_named(model: Definition, text: str) -> str:
    """The model's spelling of a parameter, of `t` or of the Laplace variable."""
    text = text.strip()
    name = model.names.find(text) or model.names.find(text.removesuffix("_")) or ascii_name(text)
    if name in model.parameters or name in ("t", model.transform_variable):
        return str(name)
    if name in model.lets:
        raise DeriveError(
            f"'{text}' is an abbreviation, not a parameter",
            "Set the parameters that it is made of.",
        )
    raise DeriveError(
        f"'{text}' is not a parameter", suggest(name or text, model.parameters, "parameters")
    )


def read_values(
    model: Definition, given: Mapping[str, Any] | Iterable[tuple[str, Any]]
) -> dict[str, Fraction]:
    values: dict[str, Fraction] = {}
    problems: list[Problem] = []
    for text, value in given.items() if isinstance(given, Mapping) else given:
        try:
            name, number = variable_named(model, text), read_value(value)
            if values.setdefault(name, number) != number:
                raise DeriveError(f"{name} is given two values", "Keep one.")
            check_range(model, name, number)
        except DeriveError as error:
            problems += error.problems
    if problems:
        raise DeriveError(problems)
    return values


def check_range(model: Definition, name: str, value: Fraction) -> None:
    if name == "t" and value < 0:
        raise DeriveError(
            f"the time t = {exact_text(value)} is negative", "Give a time of zero or more."
        )
    bounds = model.parameters[name].bounds if name in model.parameters else None
    if bounds and (value < bounds[0] or (bounds[1] is not None and value > bounds[1])):
        upper = "inf" if bounds[1] is None else exact_text(bounds[1])
        raise DeriveError(
            f"{name} = {exact_text(value)} is outside its range",
            f"Give a value from {exact_text(bounds[0])} to {upper}.",
        )


def read_axis(model: Definition, name: str, entries: list[str], count: int) -> Axis:
    """A list of values, or one `start:stop[:count][:log]`, which has `count` values unless told."""
    name = variable_named(model, name)
    if len(entries) == 1 and (":" in entries[0] or ".." in entries[0]):
        fields = [field.strip() for field in entries[0].replace("..", ":").split(":")]
        logarithmic = fields[-1] == "log"
        fields = fields[:-1] if logarithmic else fields
        if len(fields) not in (2, 3) or (
            len(fields) == 3 and not (re.fullmatch("[0-9]{1,12}", fields[2]) and int(fields[2]) > 1)
        ):
            raise DeriveError(
                f"cannot read the range '{entries[0]}'",
                "Write start:stop:count, with a count of 2 or more, and add :log if wanted.",
            )
        axis = Axis(
            name,
            (read_value(fields[0]), read_value(fields[1])),
            int(fields[2]) if fields[2:] else count,
            logarithmic,
        )
        if logarithmic and min(axis.values) <= 0:
            raise DeriveError(
                f"the logarithmic range of {name} is not positive", "Start above zero."
            )
        if len(axis) > limits.SWEEP_POINTS:
            raise LimitError(f"a sweep has more than {limits.SWEEP_POINTS:,} points", "Use fewer.")
    elif entries:
        axis = Axis(name, tuple(map(read_value, entries)))
    else:
        raise DeriveError(f"{name} has no values", "List some, or write start:stop:count.")
    for value in axis.values:
        check_range(model, name, value)
    return axis
