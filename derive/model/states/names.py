"""State names: `S0`, `S_0`, `$S_0$` and `s<sub>0</sub>` are one. `aB` and `Ab` are two."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from derive.notation.names import without_markup

_NUMBERED = re.compile(r"([A-Za-z]{0,8})_?([0-9]+)")


def state_key(text: str) -> str:
    """What all spellings of one state have in common."""
    if text.isalnum() and text.isascii() and text[0] != "s":
        return text
    plain = " ".join(unicodedata.normalize("NFC", text).split())
    bare = without_markup(plain) if re.search(r"[$\\{<]|[^\x00-\x7f]|_ | _", plain) else plain
    if match := _NUMBERED.fullmatch(bare):
        return ("S" if match[1] == "s" else match[1]) + match[2]
    return plain[1:-1].strip() if len(plain) > 2 and plain[0] == plain[-1] == "$" else plain


def shown_name(text: str, key: str) -> str:
    """The state as it was typed, or without its markup if it had any."""
    return text if re.fullmatch(r"[\w -]+", text, re.ASCII) and text == text.strip() else key


def state_number(name: str) -> str | None:
    """The `3` of `S3`, by which papers index the state's probability."""
    match = _NUMBERED.fullmatch(state_key(name))
    return match[2] if match else None


def squashed(name: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", name)


def subscripts(states: Sequence[str]) -> list[str]:
    """What follows P for each state: its number, or else its name, or else its position."""
    for found in (
        [state_number(name) or "" for name in states],
        [squashed(name) for name in states],
    ):
        if len(set(found)) == len(found) and all(0 < len(text) <= 14 for text in found):
            return found
    return [str(position) for position in range(len(states))]
