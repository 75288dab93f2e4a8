"""The `[[tables]]` and `[[figures]]` of a model file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from derive.errors import DeriveError
from derive.files.document import Document
from derive.model.definition import Definition
from derive.model.exhibits import USUAL_COUNTS, Exhibit
from derive.model.measures import (
    lower,
    read_measure,
)
from derive.model.reading.schema import FigureEntry, ModelFile, TableEntry
from derive.model.resizing import has_system, resized
from derive.model.values import read_axis, read_values


def read_exhibits(document: Document, model: Definition, file: ModelFile) -> tuple[Exhibit, ...]:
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
                    found[entry.id] = _exhibit(model, entry)
            except DeriveError as error:
                document.record((section, position), error)
    return tuple(found.values())


def _exhibit(model: Definition, entry: TableEntry | FigureEntry) -> Exhibit:
    kind = "table" if isinstance(entry, TableEntry) else entry.kind
    axes = tuple(
        read_axis(model, name, values, count)
        for (name, values), count in zip(entry.over.items(), USUAL_COUNTS[kind], strict=False)
    )
    against = "" if isinstance(entry, TableEntry) else entry.against
    at = read_values(model, entry.at)
    # A measure may name a state that only the exhibit's own sizes have.
    first = at | {axis.name: axis.values[0] for axis in axes}
    sized = resized(model, first) if has_system(model, first) else model
    for text in [*entry.of, *filter(None, [against])]:
        lower(sized, read_measure(sized, text))
    exhibit = Exhibit(kind, tuple(entry.of), axes, at, against, entry.id, entry.caption)
    return replace(exhibit, digits=entry.digits) if isinstance(entry, TableEntry) else exhibit
