"""From the arguments of Python calls to the records that the commands use too."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from os import PathLike, fspath
from typing import Any

from derive.errors import DeriveError
from derive.notation.printing import to_text


def as_data(value: Any) -> Any:
    """Python's values as a TOML file would hold them."""
    if isinstance(value, Mapping):
        return {str(key): as_data(part) for key, part in value.items() if part is not None}
    if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
        return as_data(value.tolist())
    if isinstance(value, list | tuple | set | frozenset | range):
        return [
            as_data(part)
            for part in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)
        ]
    if hasattr(value, "free_symbols"):
        from derive.notation.symbolic import from_sympy

        return to_text(from_sympy(value))
    if isinstance(value, Fraction | Decimal) or hasattr(value, "dtype"):
        return str(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if not isinstance(value, str | int | float):
        raise DeriveError(
            f"cannot use {value!r} in a model",
            "Use text, numbers, lists, dictionaries and SymPy expressions.",
        )
    return value
