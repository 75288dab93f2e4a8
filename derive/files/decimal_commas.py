"""Numbers in cells that have a comma for their decimal mark."""

from __future__ import annotations

import re

from derive.errors import DeriveError

_DECIMAL_COMMA = re.compile(r"(?<![\w.,{])(\d+),(\d+)(?![\d,.])")
# With both marks in one number, the last is the decimal one.
_GROUPED_BY_COMMAS = re.compile(r"[-−]?[1-9]\d{0,2}(?:,\d{3})++\.\d++")
_GROUPED_BY_POINTS = re.compile(r"[-−]?[1-9]\d{0,2}(?:\.\d{3})++,\d++")
_GROUPED_BY_SPACES = re.compile(r"[-−]?[1-9]\d{0,2}(?:[ \u00a0\u202f']\d{3})++(?:[.,]\d++)?")
_POINT_OR_THOUSANDS = re.compile(r"[-−]?[1-9]\d{0,2}\.\d{3}")


def without_grouping(cell: str) -> str:
    """`1,250.5`, `1.250,5` and `1 250,5` without their thousands separators."""
    if _GROUPED_BY_COMMAS.fullmatch(cell):
        return cell.replace(",", "")
    if _GROUPED_BY_POINTS.fullmatch(cell):
        return cell.replace(".", "")
    if _GROUPED_BY_SPACES.fullmatch(cell):
        return "".join(cell.replace("'", " ").split())
    return cell


def check_point(cell: str) -> None:
    """Refuse `1.250` in a table whose decimal mark is the comma."""
    if _POINT_OR_THOUSANDS.fullmatch(cell):
        raise DeriveError(
            f"'{cell}' could have a decimal point or a thousands separator",
            f"Write {cell.replace('.', ',')} or {cell.replace('.', '')}.",
        )


def with_decimal_points(cell: str, grid_has_points: bool) -> str:
    """`0,5*mu` as `0.5*mu`. `1,000` is refused where it could be a thousand."""

    def pointed(match: re.Match[str]) -> str:
        if grid_has_points and len(match[1]) <= 3 and _could_group_thousands(match):
            raise DeriveError(
                f"'{match[0]}' could have a decimal comma or a thousands separator",
                f"Write {match[1]}.{match[2]} or {match[1]}{match[2]}.",
            )
        return f"{match[1]}.{match[2]}"

    if not grid_has_points:
        check_point(cell)
    cell = without_grouping(cell)
    return _DECIMAL_COMMA.sub(pointed, cell) if "," in cell else cell


def has_decimal_commas(cells: list[str]) -> bool:
    """Whether some cell shows beyond doubt that the comma is the decimal mark."""
    with_commas = [without_grouping(cell) for cell in cells if "," in cell]
    numbers = (match for cell in with_commas for match in _DECIMAL_COMMA.finditer(cell))
    return not all(map(_could_group_thousands, numbers))


def _could_group_thousands(number: re.Match[str]) -> bool:
    before, after = number.groups()
    return len(after) == 3 and not before.startswith("0")
