"""What a table holds beside its plain numbers: footnote marks, panels and units."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from derive.audit.printed.headers import Headers
from derive.audit.printed.numbers import stated_number
from derive.audit.printed.table import Rows
from derive.manuscript.passages import Prose, Table
from derive.manuscript.prose import statements_in

_FOOTNOTE = re.compile(
    r"(?<=[\d$}])\s*(?:\$?\^\{?(?:[a-z*]|\\ast|\\d?dagger)\}?\$?|[*†‡]{1,3}|<sup>[a-z*]</sup>"
    r"|\\(?:tnote|textsuperscript)\{[^{}]*\})$"
)
# How a result in this unit follows from one in the time unit of the rates.
_UNITS = {
    r"\b(?:years?|yrs?)\b": ("/8760", "/8766", "/365", "/12"),
    r"\bmonths?\b": ("/720", "/730", "/30"),
    r"\bdays?\b": ("/24", "*365"),
    r"\bmin(?:utes)?\b": ("*60",),
    r"%|\bper ?cent": ("*100",),
}


def panels(headers: Headers, table: Table) -> Iterator[tuple[Rows, dict[str, str]]]:
    """The parts under rows such as `$\\mu = 0.5$`, each with the header and with those values."""
    parts: list[tuple[Rows, dict[str, str]]] = [([], {})]
    for row in table.grid.rows:
        stands_alone = not any(row.cells[1:])
        values = _values(headers, row.cells[0]) if stands_alone else {}
        if values:
            parts.append(([], values))
        else:
            parts[-1][0].append([_FOOTNOTE.sub("", cell) for cell in row.cells])
    (head, _), *rest = parts
    if not rest or any(stated_number(row[0]) for row in head):
        yield head, {}
        head = [row for row in head if not stated_number(row[0])]
    for rows, values in rest:
        yield [*head, *rows], values


def _values(headers: Headers, cell: str) -> dict[str, str]:
    sides = [statement.sides for statement in statements_in(Prose(0, cell))]
    found = {headers.parameter(side[0]): stated_number(side[-1]) for side in sides}
    return {name: value for name, value in found.items() if name and value}


def scalings(texts: Sequence[str], power: int) -> list[str]:
    """The factors that a column's measure may have, the likeliest first.

    Authors write `U (×10^3)` both for a thousand times U and for U in thousands.
    """
    if power:
        return [f"/1e{power}", f"*1e{power}"]
    words = " ".join(texts).lower()
    return ["", *(f for unit, factors in _UNITS.items() if re.search(unit, words) for f in factors)]
