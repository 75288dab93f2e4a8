"""The keys of a model file. An entry is None where its fault has already been reported."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PlainValidator

from derive.files.shape import Section, Text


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


class LifetimeEntry(Section):
    """Its other keys are the parameters of the family, which knows their names."""

    model_config = ConfigDict(extra="allow")
    distribution: str | None = None


class SubsystemEntry(Section):
    units: int = Field(1, ge=1, strict=True)
    needed: int = Field(1, ge=1, strict=True)
    failure: Text
    repair: Text | None = None
    crews: int = Field(1, ge=0, strict=True)
    standby: Literal["hot", "warm", "cold"] = "hot"
    standby_failure: Text | None = None
    coverage: Text | None = None
    recovery: Text | None = None
    common_cause: Text | None = None
    description: str = ""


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
    format: int = 1
    title: str = ""
    source: str = ""
    initial: (
        Annotated[
            dict[str, Text], BeforeValidator(lambda v: v if isinstance(v, dict) else {str(v): "1"})
        ]
        | None
    ) = None
    down: Texts | None = None
    transitions: Annotated[Any, PlainValidator(_transitions)] = None
    states: dict[str, str | None] | None = None
    parameters: dict[str, Annotated[ParameterEntry, _short_for("value")] | None] | None = None
    let: dict[str, Text | None] = Field(default_factory=dict)
    measures: dict[str, Annotated[MeasureEntry, _short_for("formula")] | None] = Field(
        default_factory=dict
    )
    symbols: dict[str, str | None] = Field(default_factory=dict)
    failure: LifetimeEntry | None = None
    repair: LifetimeEntry | None = None
    subsystems: dict[str, SubsystemEntry | None] = Field(default_factory=dict)
    fails_while_down: bool = Field(False, strict=True)
    tables: list[TableEntry | None] = Field(default_factory=list)
    figures: list[FigureEntry | None] = Field(default_factory=list)
