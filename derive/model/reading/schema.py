"""The keys of a model file. An entry is None where its fault has already been reported."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from derive.files.shape import Section, Text
from derive.model.time import CONTINUOUS


def _short_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda value: value if isinstance(value, dict) else {key: value})


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _transitions(value: Any) -> Any:
    if not isinstance(value, str | list):
        raise ValueError("must be a list of [from, to, rate], or the path of a table")
    return value


Texts = Annotated[list[Text], BeforeValidator(_listed)]


class ParameterEntry(Section):
    value: Text | None = None
    description: str = ""
    range: Annotated[list[Text], Field(min_length=2, max_length=2)] | None = None
    latex: str = ""


class MeasureEntry(Section):
    formula: Text
    description: str = ""
    latex: str = ""


class ExhibitEntry(Section):
    id: str = Field(pattern=r"^[A-Za-z0-9][-A-Za-z0-9_]{0,60}$")
    caption: str = ""
    of: Texts = Field(min_length=1)
    over: dict[str, Texts] = Field(min_length=1, max_length=2)
    at: dict[str, Text] = Field(default_factory=dict)


class TableEntry(ExhibitEntry):
    digits: int = Field(6, ge=1, le=15)


class FigureEntry(ExhibitEntry):
    against: str = ""
    kind: Literal["curves", "heatmap"] = "curves"


class ModelFile(Section):
    """The keys that every kind of model has."""

    format: int = 1
    title: str = ""
    source: str = ""
    time: str = CONTINUOUS.name
    parameters: dict[str, Annotated[ParameterEntry, _short_for("value")] | None] | None = None
    let: dict[str, Text | None] = Field(default_factory=dict)
    measures: dict[str, Annotated[MeasureEntry, _short_for("formula")] | None] = Field(
        default_factory=dict
    )
    symbols: dict[str, str | None] = Field(default_factory=dict)
    tables: list[TableEntry | None] = Field(default_factory=list)
    figures: list[FigureEntry | None] = Field(default_factory=list)


def _distribution(value: Any) -> Any:
    """One state is short for the distribution that gives it the probability 1."""
    return value if isinstance(value, dict) else {str(value): "1"}


class GraphFile(ModelFile):
    """The keys of a model that lists its transitions."""

    initial: Annotated[dict[str, Text], BeforeValidator(_distribution)] | None = None
    down: Texts | None = None
    transitions: Annotated[Any, PlainValidator(_transitions)] = None
    states: dict[str, str | None] | None = None
