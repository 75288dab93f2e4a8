"""The `[[tables]]` and `[[figures]]` of a model file."""

from __future__ import annotations

from collections.abc import Sequence

from derive.errors import DeriveError
from derive.files.document import Document
from derive.model.definition import Definition
from derive.model.exhibits import Exhibit
from derive.model.measures import (
    lower,
    read_measure,
)
from derive.model.reading.schema import FigureEntry, ModelFile, TableEntry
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
    table = isinstance(entry, TableEntry)
    kind, against = ("table", "") if isinstance(entry, TableEntry) else (entry.kind, entry.against)
    axes = tuple(
        read_axis(model, name, values, 11 if table else 4 if i and kind == "curves" else 101)
        for i, (name, values) in enumerate(entry.over.items())
    )
    for text in [*entry.of, *filter(None, [against])]:
        lower(model, read_measure(model, text))
    digits = entry.digits if isinstance(entry, TableEntry) else 6
    return Exhibit(
        kind,
        tuple(entry.of),
        axes,
        read_values(model, entry.at),
        against,
        entry.id,
        entry.caption,
        digits,
    )
