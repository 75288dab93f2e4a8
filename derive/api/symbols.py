"""SymPy's expressions as text, in which each symbol is still a parameter."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from derive.errors import DeriveError, NotationError
from derive.notation import tree
from derive.notation.functions import CALL_NAMES, CONSTANTS
from derive.notation.names import IDENTIFIER, ascii_name, name_key, without_markup
from derive.notation.parser import parse
from derive.notation.printing import to_text
from derive.notation.tidying import without_pi
from derive.notation.tree import Call, Expr, Sym, map_children


def name_of(key: Any) -> str:
    """A key of a dictionary, which may be a SymPy symbol, as a name.

    A symbol may be called anything. `x'` becomes `x_prime`, and `repair rate` `repair_rate`.
    """
    if not getattr(key, "is_Symbol", False):
        return str(key)
    if name := ascii_name(key.name):
        return name
    with suppress(NotationError):
        if isinstance(formula := parse(key.name), Sym):
            return formula.name
    name = "_".join(re.findall(r"[^\W_]+", without_markup(key.name)))
    if not IDENTIFIER.fullmatch(name):
        raise DeriveError(
            f"the symbol '{key.name}' cannot be the name of a parameter",
            "Start with a letter, and use Latin or Greek letters, digits and underscores.",
        )
    return name


class ModelSymbols:
    """The SymPy symbols anywhere in the fields of a model.

    `known` has the names among them that would otherwise mean a constant or a function.
    """

    def __init__(self, fields: Mapping[str, Any]) -> None:
        symbols = {symbol for part in _expressions(fields) for symbol in part.free_symbols}
        self._names = {symbol: name_of(symbol) for symbol in sorted(symbols, key=str)}
        _check_distinct(self._names)
        names = set(self._names.values())
        self.known = sorted(names & {"e", *CONSTANTS, *CALL_NAMES})
        self._taken = set(self.known)
        for section in ("parameters", "let", "measures"):
            if isinstance(fields.get(section), Mapping):
                self._taken.update(ascii_name(name_of(key)) or "" for key in fields[section])

    def text(self, expression: Any) -> str:
        from derive.notation.symbolic import from_sympy, to_sympy

        plain = {symbol: to_sympy(Sym(name_of(symbol))) for symbol in expression.free_symbols}
        return to_text(self._unhidden(from_sympy(expression.xreplace(plain))))

    def _unhidden(self, node: Expr) -> Expr:
        """The formula without a constant or a function whose name the model has taken."""
        if isinstance(node, Call) and node.name in self._taken:
            if node == tree.PI:
                return self._unhidden(without_pi(node))
            raise DeriveError(
                f"'{node.name}' is both a parameter and SymPy's own {node.name}",
                "Rename the parameter.",
            )
        return map_children(node, self._unhidden)


def _expressions(value: Any) -> Iterator[Any]:
    if isinstance(value, Mapping):
        value = [*value, *value.values()]
    elif getattr(value, "dtype", None) == "object":
        value = value.tolist()
    if isinstance(value, list | tuple | set | frozenset):
        for part in value:
            if not isinstance(part, str):
                yield from _expressions(part)
    elif hasattr(value, "free_symbols"):
        yield value


def _check_distinct(names: Mapping[Any, str]) -> None:
    """Symbols that differ only in their assumptions are one parameter. Others must stay apart."""
    first_of: dict[str, Any] = {}
    for symbol, name in names.items():
        first = first_of.setdefault(name_key(name), symbol)
        if first != symbol and (first.name != symbol.name or first.is_Dummy or symbol.is_Dummy):
            raise DeriveError(
                f"the symbols '{first}' and '{symbol}' would both be the parameter {name}",
                "Rename one of them.",
            )
