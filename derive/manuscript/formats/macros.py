"""The author's own LaTeX macros, written out. Lines keep their numbers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from derive import limits
from derive.errors import LimitError
from derive.notation.brackets import BRACES, partners
from derive.notation.names import GREEK
from derive.notation.patterns import OPTION
from derive.places import Place

_DEFINITION = re.compile(
    r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand"
    r"|(?P<operator>DeclareMathOperator))\*?\s*+\{?\s*+\\(?P<name>[A-Za-z]+)\s*+\}?"
    rf"\s*+(?:\[(?P<count>\d)\])?\s*+(?:\[(?P<default>{OPTION})\])?\s*+(?=\{{)"
    r"|\\g?def\s*\\(?P<plain>[A-Za-z]+)\s*+(?P<marks>(?:#\d)*)\s*(?=\{)"
)
_LET = re.compile(r"\\let\s*(\\[A-Za-z]+)\s*+=?\s*+(\\[A-Za-z]+)")
_ALIASED = re.compile(rf"\\(?:(?:var)?(?:{'|'.join(sorted(GREEK))})|[dt]?frac|left|right|exp)")
_DELIMITER = re.compile(r"\\DeclarePairedDelimiter\{?(\\[A-Za-z]+)\}?\{([(\[])\}\{([)\]])\}")
_DISPLAY = r"\{(?:equation|align|eqnarray|gather|multline)\*?\}"
_ENVIRONMENT = re.compile(
    rf"\\newenvironment\{{(\w+)\}}\s*\{{[^{{}}]*(\\begin{_DISPLAY})\s*\}}\s*\{{\s*(\\end{_DISPLAY})[^{{}}]*\}}"
)
_BEGIN_OR_END = re.compile(r"\\(?:begin|end)\{\w+\}")
_PROGRAMMING = re.compile(r"\\(?:csname|expandafter|if[a-z]*|sbox|makeatletter)(?![a-zA-Z])|@")
_COMMAND = re.compile(r"\\([A-Za-z]+|.)")
_ARGUMENT = re.compile(r"\s*(\\[A-Za-z]+|[^\s}])")


@dataclass(frozen=True, slots=True)
class _Macro:
    body: str
    count: int
    default: str | None


# What siunitx, physics, derivative and mathtools define, as far as a formula's value goes.
_PACKAGES = {
    "SI": _Macro("#2", 3, ""),
    "dv": _Macro(r"\frac{d#1}{d#2}", 2, None),
    "odv": _Macro(r"\frac{d#1}{d#2}", 2, None),
    "splitfrac": _Macro("#1 #2", 2, None),
    "splitdfrac": _Macro("#1 #2", 2, None),
}


def _as_newcommands(text: str) -> str:
    """Other ways to define a macro, in the words of the usual one."""
    text = _LET.sub(lambda m: rf"\def{m[1]}{{{m[2]}}}" if _ALIASED.fullmatch(m[2]) else m[0], text)
    text = _DELIMITER.sub(lambda m: rf"\newcommand{m[1]}[1]{{{m[2]}#1{m[3]}}}", text)
    displays: dict[str, str] = {}
    for found in _ENVIRONMENT.finditer(text):
        displays.setdefault(f"\\begin{{{found[1]}}}", found[2])
        displays.setdefault(f"\\end{{{found[1]}}}", found[3])
    text = _ENVIRONMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = _BEGIN_OR_END.sub(lambda found: displays.get(found[0], found[0]), text)
    return re.sub(r"\\qty(?=\s*\{[-\d.eE+]+\}\s*\{)", r"\\SI", text)


def expand_macros(text: str, place: Place) -> str:
    macros, text = dict(_PACKAGES), _as_newcommands(text)
    budget = 4 * len(text) + 1_000_000

    def expanded(source: str, depth: int) -> str:
        nonlocal budget
        pieces, position = [], 0
        closing = partners(BRACES, source)
        while command := _COMMAND.search(source, position):
            start, end, new = command.start(), command.end(), command[0]
            if (found := _DEFINITION.match(source, start)) and (close := closing.get(found.end())):
                body, end, new = " ".join(source[found.end() + 1 : close].split()), close + 1, ""
                if not _PROGRAMMING.search(body):
                    count = int(found["count"] or len(found["marks"] or "") // 2)
                    macros[found["name"] or found["plain"]] = _Macro(
                        f"\\mathrm{{{body}}}" if found["operator"] else body,
                        count,
                        found["default"],
                    )
            elif command[1] in macros:
                body, end = _applied(macros[command[1]], source, end, closing)
                budget -= len(body) + 10
                if depth > limits.NESTING or budget < 0:
                    raise LimitError(
                        f"the macro \\{command[1]} expands without end",
                        "Correct its definition.",
                        place,
                    )
                new = expanded(body, depth + 1)
                # `x^\two` raises the whole macro, and `\lam x` must not become one word.
                new = (
                    f"{{{new}}}"
                    if source.endswith(("^", "_"), 0, start)
                    else new + " " * source[end : end + 1].isalpha()
                )
            pieces += [
                source[position:start],
                new,
                "\n" * (source.count("\n", start, end) - new.count("\n")),
            ]
            position = end
        return "".join([*pieces, source[position:]])

    return _unwrapped(expanded(text, 0))


def _applied(
    macro: _Macro, source: str, position: int, closing: Mapping[int, int]
) -> tuple[str, int]:
    arguments: list[str] = []
    if macro.default is not None:
        given = re.compile(rf"\[({OPTION})\]").match(source, position)
        arguments, position = (
            [given[1] if given else macro.default],
            given.end() if given else position,
        )
    while len(arguments) < macro.count and (found := _ARGUMENT.match(source, position)):
        close = closing.get(found.start(1))
        arguments.append(source[found.end() : close].replace("\n", " ") if close else found[1])
        position = close + 1 if close else found.end()
    return re.sub(
        r"#(\d)", lambda mark: "".join(arguments[int(mark[1]) - 1 : int(mark[1])]), macro.body
    ), position


def _unwrapped(text: str) -> str:
    """Without the commands that only dress a formula."""
    pieces, position = [], 0
    text = re.sub(r"\\xspace(?![a-zA-Z])|\\(?:short)?intertext\{[^{}$\n]*\}", "", text)
    closing = partners(BRACES, text)
    for found in re.finditer(r"\\(?:ensuremath|boxed|num|textcolor\{[^{}]*\})\s*(?=\{)", text):
        if found.start() >= position and (close := closing.get(found.end())):
            pieces += [
                text[position : found.start()],
                _unwrapped(text[found.end() + 1 : close])
                if close - found.end() < 5000
                else text[found.end() + 1 : close],
            ]
            position = close + 1
    return "".join([*pieces, text[position:]])
