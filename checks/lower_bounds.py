"""Print pip constraints that hold each dependency to the lower bound in pyproject.toml."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path

_PROJECT = Path(__file__).parents[1] / "pyproject.toml"
_BOUNDED = re.compile(r"(?P<name>[\w.-]+)>=(?P<version>[\d.]+)")


def pinned(requirement: str) -> str:
    """`numpy>=2` as `numpy==2`, which pip reads as 2.0.0."""
    bounded = _BOUNDED.match(requirement)
    if bounded is None:
        raise SystemExit(f"{requirement} states no lower bound")
    return f"{bounded['name']}=={bounded['version']}"


def main() -> None:
    project = tomllib.loads(_PROJECT.read_text("utf-8"))["project"]
    for requirement in project["dependencies"]:
        print(pinned(requirement))


if __name__ == "__main__":
    main()
