"""Values and keys as they are typed in TOML."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any


def toml_text(value: Any) -> str:
    """A value as it is typed in TOML, with LaTeX in single quotes."""
    if isinstance(value, str):
        return _string(value)
    if isinstance(value, dict):
        entries = [f"{toml_key(key)} = {toml_text(entry)}" for key, entry in value.items()]
        return f"{{ {', '.join(entries)} }}" if entries else "{}"
    if isinstance(value, Iterable):
        return f"[{', '.join(map(toml_text, value))}]"
    return json.dumps(value)


def _string(text: str) -> str:
    if "\\" in text and "'" not in text and text.isprintable():
        return f"'{text}'"
    # JSON's strings are TOML's, except that TOML forbids a bare DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)
