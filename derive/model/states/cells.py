"""The cell of a rate as a formula. What people add to a number must not turn into arithmetic."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from derive.errors import DeriveError, Problem
from derive.files.decimal_commas import has_decimal_commas, with_decimal_points
from derive.model.states.units import plain_symbols, unit_in
from derive.notation.names import Names
from derive.places import Place

_QUOTED_LENGTH = 80
_QUOTED_UNITS = 4


class _Refusal(NamedTuple):
    """Text that would parse as a formula, but not as the one that its author meant."""

    pattern: re.Pattern[str]
    fault: str
    remedy: str


_REFUSALS = (
    _Refusal(
        re.compile(r"[\d.]\s*(?:[×x*·⋅]|\\times|\\cdot)\s*10[-−–]\d"),
        "seems to have lost the superscript of its power of ten",
        "Write it as 2e-5 or 2*10^-5.",
    ),
    _Refusal(
        re.compile(r"\d\$?\s*\[\d+\]|\.\d+\(\d+\)|\.\d+(?:\$\^|<sup>|[¹²³⁴-⁹])"),
        "seems to carry a citation, a footnote or an uncertainty",
        "Move that to a column of its own, or write * or ^ if it is arithmetic.",
    ),
    _Refusal(
        re.compile(r"^(?i:n/?a|n\.a\.?|nan|null|none|tbd|unknown|true|false|-?inf(?:inity)?)$"),
        "is no rate",
        "Give the rate, or a dash or 0 for no transition.",
    ),
    _Refusal(
        re.compile(r"^(?i:about|approx\.?|approximately|around|ca\.?|circa|max|min) +[\d.]"),
        "has a word before its number",
        "Move the word to a column of its own.",
    ),
)
_CITATION = re.compile(r"~?\\cite[pt]?\{[^{}]*\}")
_TIMES_TEN = re.compile(r"(?<=\d)\s*x\s*(?=10\s*(?:\^|<sup>|⁻))")
# NumPy's savetxt writes 0.1 as 1.000000000000000056e-01, and its print writes 2 as `2.`.
_SAVED_DOUBLE = re.compile(r"-?\d\.\d{18}e[-+]\d{2,3}")
_BARE_POINT = re.compile(r"^(-?\d++)\.(?=$|e[-+]\d++$)")
_SCALED = re.compile(r"\bFITs?\b|\de[-−+]?\d|10\s*(?:\^|[⁻⁰-⁹³])|million|thousand|\d000", re.I)
_PER_TIME = re.compile(r"(?:/\s*|per )(h|d|y|w|mo|mi|s)|\b([hdy])[a-z]*\W{0,3}(?:-1|⁻¹)")


def rate_formulas(cells: Sequence[str], place: Callable[[int], Place], names: Names) -> list[str]:
    """Each cell as the parser takes it. `place` says where the cell at a position stands."""
    commas_in_doubt = not has_decimal_commas(list(cells))
    problems: list[Problem] = []
    formulas: dict[str, str] = {}  # A large table repeats a few rates.
    symbols = cache(lambda: plain_symbols(set(cells)))

    def is_parameter(name: str) -> bool:
        return name in names or name in symbols()

    for position, cell in enumerate(cells):
        if cell in formulas:
            continue
        try:
            formulas[cell] = _formula(with_decimal_points(cell, commas_in_doubt), names)
            _check_no_unit(formulas[cell], is_parameter)
        except DeriveError as error:
            problems += error.placed(place(position))
    if problems:
        raise DeriveError(problems)
    return [formulas[cell] for cell in cells]


def _formula(cell: str, names: Names) -> str:
    cell = _CITATION.sub("", cell)
    cell = _TIMES_TEN.sub("×", cell).strip()
    for refusal in _REFUSALS:
        # A declared parameter may be called `na`.
        if refusal.pattern.search(cell) and cell not in names:
            raise DeriveError(f"'{cell[:_QUOTED_LENGTH]}' {refusal.fault}", refusal.remedy)
    if _SAVED_DOUBLE.fullmatch(cell) and f"{float(cell):.18e}" == cell:
        return repr(float(cell))
    return _BARE_POINT.sub(r"\1", cell)


def _check_no_unit(cell: str, is_parameter: Callable[[str], bool]) -> None:
    if unit := unit_in(cell, is_parameter):
        raise DeriveError(
            f"'{cell[:_QUOTED_LENGTH]}' has a unit",
            "Give all rates as plain numbers in one unit of time: a mean time of 400 is the rate "
            f"1/400. If {unit} is a parameter, write * before it, or declare it.",
        )


def check_units(heading: str, units: Sequence[str], place: Place, warnings: list[Problem]) -> None:
    """Refuse rates in several units, and warn of a scale such as "per million hours".

    `heading` is that of the rates, and `units` are the cells of a column of units, if there is one.
    """
    spelling_by_unit = {unit: text for text in units if (unit := _unit(text))}
    spellings = list(spelling_by_unit.values())
    if len(spellings) > 1:
        raise DeriveError(
            f"the rates have several units: {', '.join(spellings[:_QUOTED_UNITS])}",
            "Convert them to one unit of time.",
            place,
        )
    scaled = [text for text in (heading, *spellings) if _SCALED.search(text)]
    if scaled:
        warnings.append(
            Problem(
                f"the scale in '{scaled[0][:_QUOTED_LENGTH]}' is not applied",
                "The rates are taken as they stand, and times come out in their inverse unit.",
                place,
            )
        )


def _unit(text: str) -> str:
    """What `1/h`, `per hour` and `h^-1` have in common."""
    if _SCALED.search(text):
        return text.lower()
    found = _PER_TIME.search(text.lower())
    if found is None:
        return ""  # A column headed "unit" may well name the machine instead.
    return found[1] or found[2]
