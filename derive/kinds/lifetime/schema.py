"""The keys of a lifetime."""

from __future__ import annotations

from typing import Any

from pydantic import ConfigDict, Field

from derive.files.shape import Section
from derive.model.reading.schema import ModelFile


class LifetimeEntry(Section):
    """Its other keys are the parameters of the family, which knows their names."""

    model_config = ConfigDict(extra="allow")
    distribution: str | None = None

    @property
    def table(self) -> dict[str, Any]:
        named = {"distribution": self.distribution} if self.distribution else {}
        return named | (self.model_extra or {})


class LifetimeFile(ModelFile):
    failure: LifetimeEntry | None = None
    repair: LifetimeEntry | None = None
    # It has no effect here, but files of format 1 may have it.
    fails_while_down: bool = Field(False, strict=True)
