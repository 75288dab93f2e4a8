"""The `[measures]` of a model file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial

from derive.errors import DeriveError
from derive.files.document import Document
from derive.model.definition import Definition, Measure
from derive.model.measures import (
    mark_timed,
)
from derive.model.reading.schema import ModelFile
from derive.model.reading.scope import Scope, in_order_of_use
from derive.notation.expansion import check_size
from derive.notation.names import name_key
from derive.notation.tree import Sym, Timed, walk


def read_measures(scope: Scope, file: ModelFile, texts: Mapping[str, str]) -> dict[str, Measure]:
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


def check_measures(scope: Scope, model: Definition, texts: Mapping[str, str]) -> None:
    if len(model.measures) < len(texts):
        scope.document.raise_problems()
    for name in model.measures:
        try:
            mark_timed(model, name)
        except DeriveError as error:
            scope.document.record(("measures", texts[name]), error)
