"""The tables and figures that a model asks for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass(frozen=True, slots=True)
class Axis:
    """The values that a parameter or `t` takes: those listed, or `count` of them between two."""

    name: str
    values: tuple[Fraction, ...]
    count: int | None = None
    logarithmic: bool = False

    def __len__(self) -> int:
        return self.count or len(self.values)


@dataclass(frozen=True, slots=True)
class Exhibit:
    """A table or a figure of measures over one or two axes."""

    kind: str
    measures: tuple[str, ...]
    axes: tuple[Axis, ...]
    at: Mapping[str, Fraction] = field(default_factory=dict)
    against: str = ""
    id: str = ""
    caption: str = ""
    digits: int = 6
