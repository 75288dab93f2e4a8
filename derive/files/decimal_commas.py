"""Numbers in cells that have a comma for their decimal mark."""

from __future__ import annotations

import re

from derive.errors import DeriveError

_DECIMAL_COMMA = re.compile(r"(?<![\w.,{])(\d+),(\d+)(?![\d,.])")


def with_decimal_points(cell: str, grid_has_points: bool) -> str:
    """`0,5*mu` as `0.5*mu`. `1,000` is refused where it could be a thousand."""

    def pointed(match: re.Match[str]) -> str:
        if grid_has_points and len(match[1]) <= 3 and _could_group_thousands(match):
            raise DeriveError(
                f"'{match[0]}' could have a decimal comma or a thousands separator",
                f"Write {match[1]}.{match[2]} or {match[1]}{match[2]}.",
            )
        return f"{match[1]}.{match[2]}"

    return _DECIMAL_COMMA.sub(pointed, cell) if "," in cell else cell


def has_decimal_commas(cells: list[str]) -> bool:
    """Whether some cell shows beyond doubt that the comma is the decimal mark."""
    numbers = (match for cell in cells if "," in cell for match in _DECIMAL_COMMA.finditer(cell))
    return not all(map(_could_group_thousands, numbers))


def _could_group_thousands(number: re.Match[str]) -> bool:
    before, after = number.groups()
    return len(after) == 3 and not before.startswith("0")
