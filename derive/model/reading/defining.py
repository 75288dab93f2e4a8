"""From a file, or from the same fields in Python, to a `Definition`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from derive.errors import DeriveError, suggest
from derive.files.document import Document, read_document
from derive.files.shape import shaped
from derive.files.table_files import SUFFIXES
from derive.kinds.ctmc.subsystems import read_subsystems
from derive.kinds.lifetime.reading import read_lifetime
from derive.model.definition import Definition
from derive.model.distributions import Lifetime
from derive.model.measures import (
    YIELDING,
    know_measures,
    reserved_names,
)
from derive.model.reading.exhibits import read_exhibits
from derive.model.reading.measures import check_measures, read_measures
from derive.model.reading.schema import ModelFile
from derive.model.reading.scope import Scope
from derive.model.reading.transitions import read_chain
from derive.model.states.graph import StateGraph
from derive.model.states.listing import Listing
from derive.model.states.tables import read_listing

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
        from derive.model.reading.storm import read_storm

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
    formulas = read_measures(scope, file, measures) if measures else {}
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
    check_measures(scope, model, measures)
    exhibits = read_exhibits(document, model, file) if file.tables or file.figures else ()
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


def _chain(scope: Scope, file: ModelFile) -> StateGraph | None:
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
