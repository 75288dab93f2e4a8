"""The open constants of a PRISM or JANI file, and the values that they get."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy

from derive.errors import DeriveError, suggest
from derive.model.reading.storm.explored import Request

_TRUTHS = {"true": "true", "false": "false", "1": "true", "0": "false"}
_WORD = re.compile(r"[A-Za-z_]\w*")
_COMMENT = re.compile(r"//[^\n]*")


class Constants:
    """`settings` has the value of each open constant but the `parameters`, which stay symbolic."""

    def __init__(self, program: Any, request: Request) -> None:
        self.open = {c.name: c.type for c in program.constants if not c.defined}
        self.mentions = _mentions(Path(request.path))
        self.settings: dict[str, str] = {}
        for name, value in request.constants.items():
            if name in self.open:
                self.settings[name] = self._checked(name, value)
            elif name not in request.optional:
                remedy = suggest(name, self.open, "open constants")
                raise DeriveError(f"'{name}' is not an open constant", remedy)
        for name, value_type in self.open.items():
            # Files declare time bounds that only their properties use.
            if not self.is_used(name):
                self.settings[name] = "false" if value_type.is_boolean else "1"
        unset = [name for name in self.open if name not in self.settings]
        self.parameters = [name for name in unset if self.open[name].is_rational]
        if missing := [name for name in unset if name not in self.parameters]:
            raise DeriveError(
                f"the constant {', '.join(missing)} has no value",
                f"Give one with --set {missing[0]}=VALUE.",
            )

    def is_used(self, name: str) -> bool:
        return self.mentions[name] > 1

    def _checked(self, name: str, value: str) -> str:
        value_type = self.open[name]
        if value_type.is_boolean:
            if value not in _TRUTHS:
                raise DeriveError(f"{name} = {value} is not a truth value", "Give true or false.")
            return _TRUTHS[value]
        if value in ("true", "false") or (value_type.is_integer and "/" in value):
            wanted = "a whole number" if value_type.is_integer else "a number"
            raise DeriveError(f"{name} = {value} is not {wanted}", f"Give {wanted}.")
        return value

    def values_in(self, program: Any) -> dict[str, float]:
        """The constants that conditions may name, once `program` has its settings."""
        values = {}
        for constant in program.constants:
            # JANI's constants do not show their definitions.
            definition = getattr(constant, "definition", None) if constant.defined else None
            if definition is not None and not definition.contains_variables():
                values[constant.name] = _number(definition)
        for name, text in self.settings.items():
            values[name] = float(text == "true" if text in ("true", "false") else Fraction(text))
        return {
            name: value
            for name, value in values.items()
            if name not in self.open or self.is_used(name)
        }


def instantiated(program: Any, settings: Mapping[str, str]) -> Any:
    text = ",".join(f"{name}={value}" for name, value in settings.items())
    return stormpy.instantiate_constants(program, text)[0]


def _number(definition: Any) -> float:
    if definition.has_boolean_type():
        return float(definition.evaluate_as_bool())
    return float(definition.evaluate_as_double())


def _mentions(path: Path) -> Counter[str]:
    """How often each word stands in the model, its declaration included."""
    text = path.read_text("utf-8")
    if path.suffix != ".jani":
        return Counter(_WORD.findall(_COMMENT.sub("", text)))
    body = {key: part for key, part in json.loads(text).items() if key != "properties"}
    return Counter(_strings(body))


def _strings(data: Any) -> Iterator[str]:
    waiting = [data]
    while waiting:
        part = waiting.pop()
        if isinstance(part, str):
            yield part
        elif isinstance(part, dict | list):
            waiting += part.values() if isinstance(part, dict) else part
