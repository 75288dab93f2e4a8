"""What a scan of a manuscript yields."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Skipped(NamedTuple):
    text: str
    reason: str


@dataclass(frozen=True, slots=True)
class Found:
    """A claim, as the `entry` of a claims file.

    `readings` are changes to the entry that the text allows too. With an `excuse`, the text may be
    about something else, so a disagreement is no finding. A `derived` claim is a row of a matrix
    equation, and counts only where it shows an error that the matrix does not. `left` is the
    paper's symbol for the measure, where the entry holds only the other side.
    """

    kind: str
    line: int
    entry: dict[str, Any]
    readings: Sequence[dict[str, Any]] = ()
    excuse: str = ""
    derived: bool = False
    left: str = ""

    @property
    def id(self) -> str:
        return str(self.entry["id"])
