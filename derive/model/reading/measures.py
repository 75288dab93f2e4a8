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
from derive.notation.names import Names, name_key
from derive.notation.tree import Expr, Sym, Timed, walk

_WORD = re.compile(r"[A-Za-z]\w*")


def read_measures(scope: Scope, file: ModelFile, keys: Mapping[str, str]) -> dict[str, Measure]:
    """The measures that can be read and are not circular. `keys` has each name's key."""
    entries = {name: entry for name, key in keys.items() if (entry := file.measures[key])}
    # Each formula is read after those that it mentions, so that `busy(10)` takes a time.
    mentions = {name: _WORD.findall(entry.formula) for name, entry in entries.items()}
    order = dict.fromkeys([*in_order_of_use(mentions, Document({}), "measures"), *entries])
    found: dict[str, Measure] = {}
    sizes: dict[str, tuple[int, int]] = {}
    for name in order:
        entry = entries[name]
        key = ("measures", keys[name])
        try:
            place = partial(scope.document.place, *key)
            formula = scope.parsed(entry.formula, place, time=True, measures=True)
            sizes[name] = check_size(formula, sizes)
        except DeriveError as error:
            scope.document.record(key, error)
            continue
        found[name] = Measure(formula, entry.description, scope.symbol(entry.latex, key))
        if any(_is_in_time(node, scope.names) for node in walk(formula)):
            scope.names.timed.add(name_key(name))
    uses = {name: _names_in(measure.formula) for name, measure in found.items()}
    sound = set(in_order_of_use(uses, scope.document, "measures"))
    return {name: found[name] for name in entries if name in sound}


def _is_in_time(node: Expr, names: Names) -> bool:
    return isinstance(node, Sym) and (node.name == "t" or name_key(node.name) in names.timed)


def _names_in(formula: Expr) -> list[str]:
    return [node.name for node in walk(formula) if isinstance(node, Sym | Timed)]


def check_measures(scope: Scope, model: Definition, texts: Mapping[str, str]) -> None:
    if len(model.measures) < len(texts):
        scope.document.raise_problems()
    for name in model.measures:
        try:
            mark_timed(model, name)
        except DeriveError as error:
            scope.document.record(("measures", texts[name]), error)
