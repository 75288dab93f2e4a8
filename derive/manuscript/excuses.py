"""The words that may put a result outside the model.

Each would hide a slip if it counted wherever it stands, so each needs the result's form to fit too.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.manuscript.statements import Statement
from derive.notation.tree import ONE, TIME, Expr, Num, Sym, walk

_TARGET = re.compile(r"\b(?:target|requirement|required|goal|desired)\b[^,;:=]{0,25}$", re.I)
_ONE_UNIT = re.compile(r"\b(?:single|each|one|individual) (?:unit|component)\b", re.I)
_SPECIAL = re.compile(
    r"\b(?:(?:special|particular) case|(?:without|absence of|no) repair|non-?repairable)", re.I
)
_APPROXIMATE = re.compile(r"\bapproximat(?:ion|ed|ely)\b[^,;]{0,25}$", re.I)
_DERIVED = re.compile(
    r"\b(?:sensitivit(?:y|ies)|derivatives?|elasticit(?:y|ies)|ratio|error|difference|gain)"
    r" (?:of|in)\b",
    re.I,
)


def _speaks_of(matter: str) -> str:
    return f"it differs from the model, and its sentence speaks of {matter}"


def number_excuse(statement: Statement, equates_parameters: bool) -> str:
    if statement.in_words:
        return "it differs from the model, and its words may set other values"
    if _TARGET.search(statement.lead):
        return _speaks_of("a target")
    return _speaks_of("a special case") if equates_parameters else ""


def formula_excuse(
    statement: Statement, trees: Sequence[Expr], lacks_parameter: bool, equates_parameters: bool
) -> str:
    leaves = [n for tree in trees for n in walk(tree) if isinstance(n, Sym | Num)]
    leaves = [leaf for leaf in leaves if leaf not in (TIME, ONE)]
    # A unit on its own has results such as 1/λ and μ/(λ + μ).
    if (
        0 < len(leaves) <= 3
        and all(isinstance(leaf, Sym) for leaf in leaves)
        and _ONE_UNIT.search(statement.lead)
    ):
        return _speaks_of("a single unit")
    if lacks_parameter and (equates_parameters or _SPECIAL.search(statement.sentence)):
        return _speaks_of("a special case")
    return ""


def approximation_excuse(statement: Statement) -> str:
    """For a formula after an equals sign. One after ≈ is judged as an approximation."""
    return _speaks_of("an approximation") if _APPROXIMATE.search(statement.lead) else ""


def caption_excuse(caption: str) -> str:
    """For a table whose measure only the caption names."""
    if _DERIVED.search(caption):
        return "its caption speaks of a quantity that is derived from the measure"
    return ""
