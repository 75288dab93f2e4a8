"""The `[[tables]]` and `[[figures]]` of a model file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from derive.errors import DeriveError
from derive.files.document import Document
from derive.model.conditions import Values
from derive.model.definition import Definition
from derive.model.exhibits import USUAL_COUNTS, Axis, Exhibit
from derive.model.measures import (
    lower,
    read_measure,
)
from derive.model.reading.schema import FigureEntry, ModelFile, TableEntry
from derive.model.resizing import has_system, resized
from derive.model.values import read_axis, read_values


def read_exhibits(document: Document, model: Definition, file: ModelFile) -> tuple[Exhibit, ...]:
    reader = _ExhibitReader(model)
    found: dict[str, Exhibit] = {}
    sections: dict[str, Sequence[TableEntry | FigureEntry | None]] = {
        "tables": file.tables,
        "figures": file.figures,
    }
    for section, entries in sections.items():
        for position, entry in enumerate(entries):
            try:
                if entry and entry.id in found:
                    raise DeriveError(
                        f"the id '{entry.id}' is used twice", "Give each table and figure its own."
                    )
                if entry:
                    found[entry.id] = reader.exhibit(entry)
            except DeriveError as error:
                document.record((section, position), error)
    return tuple(found.values())


class _ExhibitReader:
    """A paper's exhibits share most of their axes and measures, so each is read only once."""

    def __init__(self, model: Definition) -> None:
        self.model = model
        self._axes: dict[tuple[str, str, int], Axis] = {}
        self._known_measures: set[str] = set()

    def exhibit(self, entry: TableEntry | FigureEntry) -> Exhibit:
        kind = "table" if isinstance(entry, TableEntry) else entry.kind
        axes = tuple(
            self._axis(name, values, count)
            for (name, values), count in zip(entry.over.items(), USUAL_COUNTS[kind], strict=False)
        )
        against = "" if isinstance(entry, TableEntry) else entry.against
        at = read_values(self.model, entry.at)
        first = at | {axis.name: axis.values[0] for axis in axes}
        for text in [*entry.of, *filter(None, [against])]:
            self._check_measure(text, first)
        exhibit = Exhibit(kind, tuple(entry.of), axes, at, against, entry.id, entry.caption)
        return replace(exhibit, digits=entry.digits) if isinstance(entry, TableEntry) else exhibit

    def _axis(self, name: str, values: Sequence[Any], count: int) -> Axis:
        key = (name, repr(values), count)
        if key not in self._axes:
            self._axes[key] = read_axis(self.model, name, values, count)
        return self._axes[key]

    def _check_measure(self, text: str, first: Values) -> None:
        model = self.model
        if model.sizes:
            # A measure may name a state that only the exhibit's own sizes have.
            model = resized(model, first) if has_system(model, first) else model
        elif text in self._known_measures:
            return
        lower(model, read_measure(model, text))
        self._known_measures.add(text)
