"""From the arguments of Python calls to the records that the commands use too."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from derive import limits
from derive.api.symbols import ModelSymbols, name_of
from derive.errors import DeriveError, LimitError
from derive.model.definition import Definition
from derive.model.exhibits import USUAL_COUNTS, Axis, Exhibit
from derive.model.parameters import read_value
from derive.model.values import is_range, read_axis, read_values

_AXIS_EXAMPLE = "[0.1, 0.2, 0.5]"
_BOUNDS_EXAMPLE = "(0.1, 1)"
# Columns, unlike a printed table, can hold more than two axes.
_TABLE_COUNTS = USUAL_COUNTS["table"][:1] * 20


def as_data(value: Any, symbols: ModelSymbols) -> Any:
    """Python's values as a TOML file would hold them."""
    if isinstance(value, Mapping):
        return {
            name_of(key): as_data(part, symbols) for key, part in value.items() if part is not None
        }
    if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
        return as_data(value.tolist(), symbols)
    if isinstance(value, list | tuple | set | frozenset | range):
        return [
            as_data(part, symbols)
            for part in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)
        ]
    if hasattr(value, "free_symbols"):
        return symbols.text(value)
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


def read_measure_text(given: Any) -> str:
    """A measure's name, or a formula of measures."""
    if not isinstance(given, str):
        raise DeriveError(
            f"a measure is given as text, and not as {type(given).__name__}",
            'Write, for example, "availability", and give values by name, as in mu=0.5.',
        )
    return given


def read_measure_texts(given: Iterable[Any]) -> tuple[str, ...]:
    """Measures that are given one by one, or in lists."""
    texts = []
    for entry in given:
        texts += list(entry) if _is_several(entry) else [entry]
    return tuple(dict.fromkeys(map(read_measure_text, texts)))


def read_path(given: Any, argument: str) -> Path:
    if not isinstance(given, str | PathLike):
        raise DeriveError(f"`{argument}` is not a path", f'Write, for example, {argument}="out".')
    return Path(given)


def read_fixed(model: Definition, at: Any, keywords: Mapping[str, Any]) -> dict[str, Fraction]:
    """The values in `at` and in keywords."""
    return read_values(model, [*_pairs(at, "at", "0.5"), *keywords.items()])


def read_exhibit(
    model: Definition,
    kind: str,
    measures: Iterable[Any],
    over: Any,
    at: Any,
    keywords: Mapping[str, Any],
) -> Exhibit:
    """A table or a figure. Its axes are those of `over`, and then the keywords that are varied."""
    texts = read_measure_texts(measures)
    if not texts:
        raise DeriveError("no measure is named", 'Name one first, such as "availability".')
    varied, single = _split(keywords)
    varied = [*_pairs(over, "over", _AXIS_EXAMPLE), *varied]
    counts = _TABLE_COUNTS if kind == "table" else USUAL_COUNTS[kind]
    axes = _read_axes(model, varied, counts, _AXIS_EXAMPLE)
    return Exhibit(kind, texts, axes, read_fixed(model, at, single))


def read_bounds(
    model: Definition, over: Any, at: Any, keywords: Mapping[str, Any], has_target: bool
) -> tuple[tuple[Axis, ...], dict[str, Fraction]]:
    """The two ends of each parameter that a search varies, and the values that are fixed."""
    from derive.solve.decisions import BOUND_COUNTS
    from derive.solve.optimization import usual_bounds

    varied, single = _split(keywords)
    fixed = read_fixed(model, at, single)
    if has_target and isinstance(over, str):
        over = {over: usual_bounds(model, over, fixed)}
    varied = [*_pairs(over, "over", _BOUNDS_EXAMPLE), *varied]
    bounds = _read_axes(model, varied, BOUND_COUNTS, _BOUNDS_EXAMPLE)
    for axis in bounds:
        if len(axis.values) != 2:
            raise DeriveError(
                f"{axis.name} needs a lower and an upper bound",
                "Give (low, high). To compare listed values, use sweep.",
            )
    return bounds, fixed


def read_side_by_side(
    where: Any, over: Any, at: Any, keywords: Mapping[str, Any]
) -> tuple[list[str], tuple[str, list[Any]] | None, list[tuple[str, Any]]]:
    """A comparison's conditions, its axis if it has one, and its values. No model has seen them."""
    conditions = list(where) if _is_several(where) else [where]
    if not all(isinstance(condition, str) for condition in conditions):
        raise DeriveError("`where` takes text", 'Write, for example, where="mu > lambda".')
    varied, single = _split(keywords)
    varied = [*_pairs(over, "over", _AXIS_EXAMPLE), *varied]
    if len(varied) > 1:
        raise DeriveError("models are compared along one axis", "Give the others one value each.")
    axis = next(((name, _entries(name, values)) for name, values in varied), None)
    return conditions, axis, [*_pairs(at, "at", "0.5"), *single.items()]


def _is_several(given: Any) -> bool:
    if isinstance(given, str | bytes | Mapping):
        return False
    # An array of no dimensions claims to be iterable, and is one number.
    return isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0


def _split(keywords: Mapping[str, Any]) -> tuple[list[tuple[str, Any]], dict[str, Any]]:
    """The keywords that have several values or a range, and those that have one value."""
    varied = []
    single = {}
    for name, value in keywords.items():
        if _is_several(value) or is_range(value):
            varied.append((name, value))
        else:
            single[name] = value
    return varied, single


def _pairs(given: Any, argument: str, example: str) -> list[tuple[str, Any]]:
    """The entries of a dictionary, whose keys may be SymPy's symbols."""
    if given is None:
        return []
    if not isinstance(given, Mapping):
        raise DeriveError(
            f"`{argument}` takes a dictionary, with the names as its keys",
            f'Write, for example, {argument}={{"mu": {example}}}.',
        )
    return [(name_of(name), value) for name, value in given.items()]


def _read_axes(
    model: Definition, varied: Sequence[tuple[str, Any]], counts: Sequence[int], example: str
) -> tuple[Axis, ...]:
    """`counts` has the usual number of points of each axis that may be given."""
    if not varied:
        name = next(iter(model.parameters), "t")
        raise DeriveError("nothing is varied", f'Write, for example, over={{"{name}": {example}}}.')
    if len(varied) > len(counts):
        raise DeriveError(
            f"at most {len(counts)} names can be varied here", "Give the others one value each."
        )
    return tuple(
        read_axis(model, name, _entries(name, values), count)
        for (name, values), count in zip(varied, counts, strict=False)
    )


def _entries(name: str, values: Any) -> list[Any]:
    """The values of an axis as a list. Text is read as on the command line."""
    if isinstance(values, str):
        return values.split(",")
    if not _is_several(values):
        return [values]
    # An iterator may have no end.
    entries = list(islice(values, limits.SWEEP_POINTS + 1))
    if len(entries) > limits.SWEEP_POINTS:
        raise LimitError(f"{name} has more than {limits.SWEEP_POINTS:,} values", "Use fewer.")
    if any(map(_is_several, entries)):
        raise DeriveError(
            f"the values of {name} have more than one dimension",
            "Give a flat list for each name. Every combination is then taken.",
        )
    if isinstance(values, set | frozenset):
        entries.sort(key=read_value)
    return entries
