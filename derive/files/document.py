"""A TOML file: its data, the line of each entry, and the problems found in it so far."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import rtoml

from derive.errors import DeriveError, LimitError, Problem
from derive.files.text import read_text
from derive.places import Place

Key = tuple[str | int, ...]

_STRING = (
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}|"(?:[^"\\\n]++|\\.)*+"|\'\'\'.*?\'{3,5}|'[^'\n]*+\''''
)
_TOKEN = re.compile(rf"""#[^\n]*|{_STRING}|[\n\[\]{{}},=.]|[^\s\[\]{{}},=.#"']+""", re.DOTALL)
_QUOTED = re.compile(rf"#[^\n]*|{_STRING}", re.DOTALL)
# LaTeX commands that begin like an escape which someone could mean.
_COMMANDS = "n(?:u|onumber|otag|eq|abla|um)|r(?:ho|ight(?:arrow)?|m|ef|brace)"
_COMMANDS += "|t(?:heta|au|imes|ext[a-z]*|frac|ilde|o|anh?|ag)"
_ESCAPE = re.compile(
    rf'\\(?:(["\\\n]|u[0-9A-Fa-f]{{4}}|U[0-9A-Fa-f]{{8}}|(?!(?:{_COMMANDS})(?![A-Za-z]))[nrt])|.)',
    re.DOTALL,
)
_BEYOND_FLOATS = re.compile(r"\d(?:[\d_.]{15}|[eE][-+]?\d{3})")


class BareNumber(str):
    """A decimal that was typed without quotes, with every digit as typed."""


@dataclass
class Document:
    data: dict[str, Any]
    path: Path | None = None
    text: str = ""
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def line(self, *key: str | int) -> int | None:
        return next(
            (self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None
        )

    def place(self, *key: str | int) -> Place:
        """The key's line in the file. Fields that were given in Python go by their path."""
        if self.path is not None:
            return Place(self.path, self.line(*key))
        steps = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in key]
        return Place(entry="".join(steps).lstrip("."))

    def refuse(self, key: Key, cause: str, remedy: str) -> None:
        self.problems.append(Problem(cause, remedy, self.place(*key)))

    def record(self, key: Key, error: DeriveError) -> None:
        self.problems.extend(error.placed(self.place(*key)))

    def warn(self, key: Key, cause: str, remedy: str) -> None:
        self.warnings.append(Problem(cause, remedy, self.place(*key)))

    def raise_problems(self) -> None:
        if self.problems:
            raise DeriveError(dict.fromkeys(self.problems))

    def beside(self, name: str) -> Path:
        """The file that this one calls `name`."""
        return (self.path.parent if self.path else Path()) / name

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return _locate(self.text)


def read_document(path: Path, keep_digits: bool = False) -> Document:
    warnings: list[Problem] = []
    text = read_text(path, warnings)
    if "\\" in text:
        text = _QUOTED.sub(_keep_latex, text)
    # rtoml is many times as fast, but rounds decimals to floats and words its errors less well.
    if not keep_digits and not _BEYOND_FLOATS.search(text):
        try:
            return Document(rtoml.loads(text), path, text, warnings=warnings)
        except rtoml.TomlParsingError:
            pass
    try:
        data = tomllib.loads(text, parse_float=lambda digits: BareNumber(digits.replace("_", "")))
    except RecursionError:
        raise LimitError(
            "the file's brackets are nested too deep", "Check them for a slip.", Place(path)
        ) from None
    except ValueError as error:
        raise _syntax_error(path, text, str(error)) from None
    return Document(data, path, text, warnings=warnings)


def _syntax_error(path: Path, text: str, message: str) -> DeriveError:
    found = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    lines = text.split("\n")
    line = int(found[1]) if found and found[1] else len(lines)
    shown = lines[line - 1].strip()[:100]
    remedy = (
        "Put text and formulas in straight quotes, commas between entries, and give each key once."
    )
    if re.match(r"[^=\"'#]*[^\x00-\x7f][^=]*=", shown):
        remedy = 'Put a name with Greek letters in quotes, as in "λ" = 0.1.'
    cause = f"this is not valid TOML: {message[: found.start()] if found else message[:200]}"
    return DeriveError(cause, f"  {shown}\n  {remedy}" if shown else remedy, Place(path, line))


def _keep_latex(token: re.Match[str]) -> str:
    """Double the backslash of `"\\beta"`, which TOML would read as a backspace and `eta`."""
    return (
        _ESCAPE.sub(lambda m: m[0] if m[1] else "\\" + m[0], token[0])
        if token[0][0] == '"'
        else token[0]
    )


def _locate(text: str) -> dict[Key, int]:
    """The line of every key and list entry of a valid TOML text. No parser reports these."""
    lines: dict[Key, int] = {}
    counts: dict[Key, int] = {}
    opened: list[tuple[str, Key]] = []
    table: Key = ()
    target: Key | None = None  # What the next value belongs to; None while a key is being read.
    words: list[str] = []
    header, line = 0, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            target = target if opened else None
        elif token[0] in "#.":
            pass
        elif token == "[" and target is None:
            header += 1
        elif token == "]" and not opened:
            if header:
                table = ()
                for word in words[:-1]:
                    table = (
                        (*table, word, counts[*table, word])
                        if (*table, word) in counts
                        else (*table, word)
                    )
                table = (*table, words[-1])
                lines.setdefault(table, line)
                if header == 2:
                    counts[table] = counts.get(table, -1) + 1
                    table = (*table, counts[table])
                    lines[table] = line
            header, words = 0, []
        elif token in "]}":
            target = opened.pop()[1]
        elif token == "=":
            target, words = (*(opened[-1][1] if opened else table), *words), []
            lines[target] = line
        elif token == ",":
            in_list = opened[-1][0] == "[" and target is not None
            target = (*opened[-1][1], int(target[-1]) + 1) if in_list and target else None
        elif target is None:
            words.append(token[1:-1] if token[0] in "\"'" else token)
        else:
            if len(target) < 3 or target[0] != "transitions":
                lines.setdefault(target, line)
            if token in "[{":
                opened.append((token, target))
                target = (*target, 0) if token == "[" else None
        line += token.count("\n")
    return lines
