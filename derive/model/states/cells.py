"""The cell of a rate as a formula. What people add to a number must not turn into arithmetic."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from derive.errors import DeriveError, Problem
from derive.files.decimal_commas import has_decimal_commas, with_decimal_points
from derive.notation.names import Names
from derive.places import Place

_NUMBER = r"\$?[\d.]+(?:[eE][-−+]?\d+|\s*(?:[×*·]|\\times|\\cdot)\s*10\^\{?[-−]?\d+\}?)?\$?"
_REFUSED = (
    (
        r"[\d.]\s*(?:[×x*·⋅]|\\times|\\cdot)\s*10[-−–]\d",
        "seems to have lost the superscript of its power of ten",
        "Write it as 2e-5 or 2*10^-5.",
    ),
    (
        r"\d\$?\s*\[\d+\]|\.\d+\(\d+\)|\.\d+(?:\$\^|<sup>|[¹²³⁴-⁹])",
        "seems to carry a citation, a footnote or an uncertainty",
        "Move that to a column of its own, or write * or ^ if it is arithmetic.",
    ),
    (
        r"^(?i:n/?a|n\.a\.?|nan|null|none|tbd|unknown)$",
        "is no rate",
        "Give the rate, or a dash or 0 for no transition.",
    ),
    (
        rf"^{_NUMBER}\s*(?:/\s*|per )(?P<unit>h|hrs?|hours?|d|days?|y|yrs?|years?)$"
        rf"|^{_NUMBER}\s+FITs?$",
        "has a unit",
        "Give all rates as plain numbers in one unit of time.",
    ),
)
_CHECKS = [(re.compile(pattern), fault, remedy) for pattern, fault, remedy in _REFUSED]
_CITATION = re.compile(r"~?\\cite[pt]?\{[^{}]*\}")
_TIMES_TEN = re.compile(r"(?<=\d)\s*x\s*(?=10\s*(?:\^|<sup>|⁻))")
_SCALED = re.compile(r"\bFITs?\b|\de[-−+]?\d|10\s*(?:\^|[⁻⁰-⁹³])|million|thousand|\d000", re.I)


def rate_formulas(cells: Sequence[str], place: Callable[[int], Place], names: Names) -> list[str]:
    unsure = not has_decimal_commas(list(cells))
    problems: list[Problem] = []
    formulas: dict[str, str] = {}
    for number, cell in enumerate(cells):
        try:
            if cell not in formulas:
                formulas[cell] = _formula(with_decimal_points(cell, unsure), names)
        except DeriveError as error:
            problems += error.placed(place(number))
    if problems:
        raise DeriveError(problems)
    return [formulas[cell] for cell in cells]


def _formula(cell: str, names: Names) -> str:
    cell = _TIMES_TEN.sub("×", _CITATION.sub("", cell)).strip()
    for pattern, fault, remedy in _CHECKS:
        # A declared parameter may have the name of a unit.
        if (found := pattern.search(cell)) and (found.groupdict().get("unit") or cell) not in names:
            raise DeriveError(f"'{cell[:80]}' {fault}", remedy)
    return cell


def check_units(heading: str, units: Sequence[str], place: Place, warnings: list[Problem]) -> None:
    """`units` are the cells of a column that names each rate's unit, if there is one."""
    spelled = {unit: text for text in units if (unit := _unit(text))}
    if len(spelled) > 1:
        raise DeriveError(
            f"the rates have several units: {', '.join(list(spelled.values())[:4])}",
            "Convert them to one unit of time.",
            place,
        )
    if scaled := next(filter(_SCALED.search, (heading, *spelled.values())), None):
        warnings.append(
            Problem(
                f"the scale in '{scaled[:80]}' is not applied",
                "The rates are taken as they stand, and times come out in their inverse unit.",
                place,
            )
        )


def _unit(text: str) -> str:
    """What `1/h`, `per hour` and `h^-1` have in common."""
    if _SCALED.search(text):
        return text.lower()
    # A column headed "unit" may well name the machine instead.
    word = re.search(
        r"(?:/\s*|per )(h|d|y|w|mo|mi|s)|\b([hdy])[a-z]*\W{0,3}(?:-1|⁻¹)", text.lower()
    )
    return (word[1] or word[2]) if word else ""
