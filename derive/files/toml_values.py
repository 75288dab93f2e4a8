"""Values and keys as they are typed in TOML."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any


def toml_text(value: Any) -> str:
    """A value as it is typed in TOML, with LaTeX in single quotes."""
    if isinstance(value, str):
        literal = "\\" in value and "'" not in value and value.isprintable()
        return (
            f"'{value}'"
            if literal
            else json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        )
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{toml_key(k)} = {toml_text(v)}" for k, v in value.items()) + " }"
            if value
            else "{}"
        )
    if isinstance(value, Iterable):
        return f"[{', '.join(map(toml_text, value))}]"
    return json.dumps(value)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)
