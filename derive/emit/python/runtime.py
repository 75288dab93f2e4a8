"""The parts of `derive.runtime` that a generated module needs, as source to stand inside it."""

from __future__ import annotations

import ast
import builtins
import io
import re
import sys
import tokenize
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

_MODULES = ("functions", "calling", "elimination", "exponential", "chains", "sparse")


@dataclass(frozen=True, slots=True)
class _Piece:
    source: str
    uses: frozenset[str]


@cache
def _library() -> tuple[dict[str, _Piece], dict[str, tuple[str, str]]]:
    """Each top-level definition, and the module and clause of each imported name."""
    pieces, imports = {}, {}
    for module in _MODULES:
        text = files("derive.runtime").joinpath(f"{module}.py").read_text("utf-8")
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                origin = getattr(node, "module", "") or ""
                if not origin.startswith(("derive", "__future__")):
                    imports.update(
                        {
                            alias.asname or alias.name: (origin, ast.unparse(alias))
                            for alias in node.names
                        }
                    )
            elif not isinstance(node, ast.Expr):
                target = (
                    node.targets[0]
                    if isinstance(node, ast.Assign)
                    else getattr(node, "target", None)
                )
                name = getattr(target, "id", None) or getattr(node, "name", "")
                source = "\n".join(text.split("\n")[node.lineno - 1 : node.end_lineno])
                pieces[name] = _Piece(
                    source, frozenset(n.id for n in ast.walk(node) if isinstance(n, ast.Name))
                )
    return pieces, imports


def taken_names() -> set[str]:
    """The global names that the runtime relies on, which a measure must not take."""

    pieces, imports = _library()
    return {
        *imports,
        *(name for piece in pieces.values() for name in piece.uses if hasattr(builtins, name)),
        "annotations",
        "Number",
        "P",
        "min",
        "set",
        "str",
    }


def runtime_for(code: str) -> tuple[str, str]:
    """The imports and definitions that `code` needs. It calls them with a leading underscore."""
    pieces, imports = _library()
    needed, stack = {"Any"}, re.findall(r"\b_([A-Za-z]\w*)", code)
    while stack:
        if (name := stack.pop()) not in needed:
            needed.add(name)
            stack += pieces[name].uses if name in pieces else ()
    sources = [
        _private(piece.source, set(pieces)) for name, piece in pieces.items() if name in needed
    ]
    body = ""
    for before, source in zip(["", *sources], sources, strict=False):
        one_liners = not before.startswith(("def", "class")) and not source.startswith(
            ("def", "class")
        )
        body += ("" if not before else "\n" if one_liners else "\n\n\n") + source
    return _import_lines([imports[name] for name in needed if name in imports]), body


def _import_lines(used: list[tuple[str, str]]) -> str:
    groups = []
    for standard in (True, False):
        own = [
            (o, c)
            for o, c in used
            if (re.split(r"[. ]", o or c)[0] in sys.stdlib_module_names) == standard
        ]
        lines = sorted(f"import {clause}" for origin, clause in own if not origin)
        for origin in sorted({origin for origin, _ in own if origin}):
            lines.append(
                f"from {origin} import {', '.join(sorted(c for o, c in own if o == origin))}"
            )
        groups.append("\n".join(lines))
    return "\n\n".join(filter(None, groups))


def _private(source: str, names: set[str]) -> str:
    lines, previous = source.split("\n"), ""
    places = []
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.NAME and token.string in names and previous != ".":
            places.append(token.start)
        previous = token.string
    for row, column in reversed(places):
        lines[row - 1] = f"{lines[row - 1][:column]}_{lines[row - 1][column:]}"
    return re.sub(r'TypeVar\("', 'TypeVar("_', "\n".join(lines))
