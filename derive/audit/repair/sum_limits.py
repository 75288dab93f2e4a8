"""A slip in a limit of a sum, whose terms have no text of their own to edit."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

from derive.audit.printed.formula import MAIN, Printed
from derive.audit.results import Edit, Slip
from derive.errors import DeriveError

_LIMITS = re.compile(
    r"(?:\\sum|\\prod|[∑∏])(?:\\limits)?\s*_\s*\{\s*\w\s*=\s*(\d{1,4})\s*\}"
    r"\s*\^\s*(?:\{\s*(\d{1,4})\s*\}|(\d))"
)


def mended_limit(printed: Printed, holds: Callable[[Printed], bool]) -> tuple[Edit, str] | None:
    """The edit and the corrected text, if one limit is off by one or two."""
    text = printed.text
    for found in list(_LIMITS.finditer(text))[:10]:
        for group in (k for k in (1, 2, 3) if found[k]):
            for value in (int(found[group]) + step for step in (1, -1, 2, -2)):
                limit = f"{{{value}}}" if group == 3 and value > 9 else str(value)
                new = (
                    text[found.start() : found.start(group)]
                    + limit
                    + text[found.end(group) : found.end()]
                )
                corrected = text[: found.start()] + new + text[found.end() :]
                with suppress(DeriveError):
                    if value >= 0 and holds(printed.with_sources({MAIN: corrected})):
                        return Edit(
                            found[0],
                            new,
                            Slip.WRONG_LIMIT.value,
                            span=found.span(),
                            slip=Slip.WRONG_LIMIT,
                        ), corrected
    return None
