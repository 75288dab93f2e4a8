"""From a file, or from the same fields in Python, to a `Definition`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from derive.errors import DeriveError, suggest
from derive.files.document import Document, read_document
from derive.files.grids import SUFFIXES
from derive.files.shape import shaped
from derive.model.chains import Listing, read_chain
from derive.model.lifetimes import read_lifetime
from derive.model.measures import (
    YIELDING,
    know_measures,
    lower,
    mark_timed,
    read_measure,
    reserved_names,
)
from derive.model.rate_tables import read_listing
from derive.model.records import Chain, Definition, Exhibit, Lifetime, Measure
from derive.model.schema import FigureEntry, ModelFile, TableEntry
from derive.model.scope import Scope, in_order_of_use
from derive.model.subsystems import read_subsystems
from derive.model.values import read_axis, read_values
from derive.notation.expansion import check_size
from derive.notation.names import name_key
from derive.notation.tree import Sym, Timed, walk

STORM_SUFFIXES = (".prism", ".sm", ".pm", ".jani")


def read_model(
    path: Path,
    down: Sequence[str] | None = None,
    initial: str | None = None,
    constants: Mapping[str, Any] | None = None,
) -> Definition:
    """Any kind of model file. `down` and `initial` replace the file's own."""
    suffix = path.suffix.lower()
    if suffix in STORM_SUFFIXES:
        from derive.model.storm import read_storm

        return read_storm(path, down, initial, constants or {})
    document = (
        Document({"transitions": path.name}, path) if suffix in SUFFIXES else read_document(path)
    )
    if down is not None:
        document.data["down"] = list(down)
    if initial is not None:
        document.data["initial"] = initial
    return define(document, path.stem)


def define(document: Document, name: str) -> Definition:
    file = shaped(ModelFile, document)
    is_chain = "failure" not in document.data and "repair" not in document.data
    scope = Scope(document, file)
    measures = {
        own: text for text in file.measures if (own := scope.declare(text, ("measures", text)))
    }
    scope.other_names.update(measures)
    for measure in sorted((measures.keys() & reserved_names(is_chain)) - YIELDING):
        document.refuse(
            ("measures", measures[measure]),
            f"'{measure}' is a built-in measure",
            "Choose another name.",
        )
    chain, lifetimes = (_chain(scope, file), {}) if is_chain else (None, _lifetimes(scope, file))
    for hidden in sorted(scope.parameters.keys() & reserved_names(is_chain)):
        document.warn(
            ("parameters", hidden),
            f"the parameter {hidden} hides the measure of that name",
            "Rename it if you need the measure.",
        )
    # Only now, so that a rate may take a name such as `failure_rate`.
    know_measures(scope.names, is_chain)
    scope.reserved.update(reserved_names(is_chain))
    formulas = _measure_formulas(scope, file, measures) if measures else {}
    symbols = {
        measure: scope.symbol(latex or "", ("symbols", measure))
        for measure, latex in file.symbols.items()
    }
    for unknown in [measure for measure in symbols if measure not in reserved_names(is_chain)]:
        document.refuse(
            ("symbols", unknown),
            f"'{unknown}' is not a built-in measure",
            suggest(unknown, reserved_names(is_chain), "measures"),
        )
    if chain is None and not lifetimes:
        document.raise_problems()
    model = Definition(
        name,
        scope.names,
        scope.parameters,
        scope.lets,
        scope.expanded,
        formulas,
        chain,
        lifetimes,
        title=file.title,
        source=file.source,
        symbols=symbols,
    )
    _check_measures(scope, model, measures)
    exhibits = _exhibits(document, model, file) if file.tables or file.figures else ()
    document.raise_problems()
    for unused in [p for p in scope.parameters if p not in scope.used]:
        document.warn(
            ("parameters", unused),
            f"the parameter {unused} is unused",
            "Remove it, or look for a misspelt rate.",
        )
    return (
        replace(model, exhibits=exhibits, warnings=tuple(document.warnings))
        if exhibits or document.warnings
        else model
    )


def _chain(scope: Scope, file: ModelFile) -> Chain | None:
    document = scope.document
    if file.subsystems:
        return read_subsystems(scope, file)
    if "fails_while_down" in document.data:
        document.refuse(
            ("fails_while_down",), "fails_while_down applies to [subsystems] only", "Remove it."
        )
    if file.transitions is None:
        misplaced = next(
            (
                key
                for key, value in document.data.items()
                if isinstance(value, dict) and "transitions" in value
            ),
            None,
        )
        if misplaced:
            document.refuse(
                (misplaced, "transitions"),
                f"'transitions' stands under [{misplaced}]",
                "Move it above the first [section].",
            )
        elif not document.problems:
            document.refuse(
                (),
                "the file has no transitions, [subsystems] or [failure]",
                "Start from the file that `derive init` writes.",
            )
        return None
    if not isinstance(file.transitions, str):
        return read_chain(
            scope, file, Listing(file.transitions, partial(document.place, "transitions"))
        )
    try:
        lets = {name: text for name, text in file.let.items() if text}
        listing = read_listing(
            document.beside(file.transitions), document.warnings, scope.names, lets
        )
    except DeriveError as error:
        document.record(("transitions",), error)
        scope.read_lets()
        return None
    return read_chain(scope, file, listing)


def _lifetimes(scope: Scope, file: ModelFile) -> dict[str, Lifetime]:
    document = scope.document
    for key in ("transitions", "subsystems", "states", "initial", "down"):
        if key in document.data:
            document.refuse(
                (key,),
                f"a lifetime model has no '{key}'",
                "Describe either a chain, or [failure] and [repair].",
            )
    if "failure" not in document.data:
        document.refuse(("repair",), "[repair] needs a [failure] section", "Add one.")
    scope.read_lets()
    entries = {"failure": file.failure, "repair": file.repair}
    return {
        key: lifetime
        for key, entry in entries.items()
        if entry and (lifetime := read_lifetime(scope, key, entry))
    }


def _measure_formulas(
    scope: Scope, file: ModelFile, texts: Mapping[str, str]
) -> dict[str, Measure]:
    """Each formula is read after those that it mentions, so that `busy(10)` takes a time."""
    document, found = scope.document, dict[str, Measure]()
    entries = {name: entry for name, text in texts.items() if (entry := file.measures[text])}
    mentions = {name: re.findall(r"[A-Za-z]\w*", entry.formula) for name, entry in entries.items()}
    sizes: dict[str, tuple[int, int]] = {}
    for name in in_order_of_use(mentions, Document({}), "measures") + list(entries):
        if name in found or name in sizes:
            continue
        entry, key, sizes[name] = entries[name], ("measures", texts[name]), (1, 1)
        try:
            formula = scope.parsed(
                entry.formula, partial(document.place, *key), time=True, measures=True
            )
            sizes[name] = check_size(formula, sizes)
        except DeriveError as error:
            document.record(key, error)
            continue
        found[name] = Measure(formula, entry.description, scope.symbol(entry.latex, key))
        if any(
            isinstance(n, Sym) and (n.name == "t" or name_key(n.name) in scope.names.timed)
            for n in walk(formula)
        ):
            scope.names.timed.add(name_key(name))
    uses = {
        name: [n.name for n in walk(m.formula) if isinstance(n, Sym | Timed)]
        for name, m in found.items()
    }
    sound = set(in_order_of_use(uses, document, "measures"))
    return {name: found[name] for name in entries if name in sound}


def _check_measures(scope: Scope, model: Definition, texts: Mapping[str, str]) -> None:
    if len(model.measures) < len(texts):
        scope.document.raise_problems()
    for name in model.measures:
        try:
            mark_timed(model, name)
        except DeriveError as error:
            scope.document.record(("measures", texts[name]), error)


def _exhibits(document: Document, model: Definition, file: ModelFile) -> tuple[Exhibit, ...]:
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
