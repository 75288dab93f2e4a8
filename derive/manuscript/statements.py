"""Displayed mathematics, cut into statements: one equation each, whatever its line breaks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from derive.audit.printed.formula import sides_of, without_punctuation
from derive.manuscript.passages import Display, Passage
from derive.notation.arrays import WRAPPER, display_rows
from derive.notation.brackets import outside_brackets
from derive.notation.lexer import LAYOUT

_BETWEEN = re.compile(
    r"\\(?:text|mbox|textrm)\s*\{[\s,;]*(?:and|where|with|so|hence|thus|for|then)[\s,]*\}|\\qquad"
    r"|\\quad|\\(?:Longrightarrow|Rightarrow|implies)|\\[,;]|[,;]|&(?=[^&=]+&=)"
    r"|(?P<opens>\\\{|[({\[])|(?P<closes>\\\}|[)}\]])"
)
_THIN_SPACES = ("\\,", "\\;")
# The most characters in which to look for the equals sign of a next equation.
_LOOK_AHEAD = 500
_TAG = re.compile(
    r"\\tag\*?\s*\{([^{}]*)\}"
    r"|(?:(?:\\(?:q?quad|hfill|eqno|[lc]?dots)\s*|…\s*){1,9}|\.{3,40}\s*|\s{2,9}"
    r"|(?<=[^\w\s])(?<!_\{\w\})(?<![-+*/=^_]) )\(\s*([1-9]\d*(?:\.\d+)?[a-z]?)\s*\)\s*$"
)
_ARROW = re.compile(
    r"^(?:\\(?:Longrightarrow|Rightarrow|implies|therefore|iff)(?![a-zA-Z])|[⇒∴]"
    r"|\\(?:text|mbox)\s*\{\s*(?:i\.e\.|or|and|so|hence|thus|where|for|if|when|at|with)"
    r"[\s,]*\})(?:[\s&]|\\q?quad|\\[,; ])*"
)
_APPROXIMATELY = r"(?:\\(?:approx|simeq|cong|doteq)(?![a-zA-Z])|[≈≃≅])"
_ROUNDED = re.compile(
    rf"{_APPROXIMATELY}(?=\s*-?[\d.,]*\d(?:\s*\\(?:times|cdot)\s*10|(?![\d\s/^(]*\\(?!text|mathrm"
    r"|q?quad|\W))))"
)
_EQUALS = re.compile(
    r"&\s*=\s*&?|=\s*&|\\(?:overset|stackrel)\{(?:[^{}]|\{[^{}]*\})*\}\{=\}"
    r"|\\(?:triangleq|coloneqq|equiv)(?![a-zA-Z])"
)
_ORDER = (
    r"(?:<(?![/a-z]+>)|(?<!su[bp])(?<![</][ib])>|[≤≥≠∈]"
    r"|\\(?:[lg]eq?(?:slant)?|neq?|in|ll|gg)(?![a-zA-Z]))"
)
_FROM_ZERO = re.compile(
    r"=\s*\\begin\{cases\}([^&]*?)[,\s]*&[^&]*t\s*(?:>|≥|\\geq?(?:slant)?)\s*0[\s,$}]*\\\\"
    r"\s*0\s*,?\s*&[^&]*\\end\{cases\}$"
)
# What may follow a formula: its domain, its unit, or a bound or an approximation.
_REMARK = re.compile(
    rf"(?:[,;]|\\q?quad)(?=[^=]{{0,60}}{_ORDER}[^=]{{0,40}}$)"
    r"|\\(?:text|mbox|mathrm)\s*\{\s*\(?(?:per )?(?:hours?|hrs?|days?|years?|time units?)\)?\s*\}$"
    rf"|(?P<bound>{_APPROXIMATELY}|{_ORDER})"
    r"|(?P<opens>[({\[]|\\begin)|(?P<closes>[)}\]]|\\end)"
)
_BOTH_ROOTS = re.compile(r"(\\?\w+)_\{(\d),\s*(\d)\}\s*=([^=]*)\\pm(?![a-zA-Z])([^=]*)")
_TUPLE = re.compile(r"(?:\\left)?[(\[]([^=&]+,[^=&]+?)(?:\\right)?[)\]](?:\^\{?(?:T|\\top)\}?)?")
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_LEADING = re.compile(rf"(?:{LAYOUT})*+")
_SYSTEM = re.compile(
    r"\s*(?:\\left\s*(?:\\\{|\.)\s*)?\\begin\{(cases|array"
    r"|aligned)\}(?:(?<=array\})\s*\{[^{}]*\})?(.*)\\end\{\1\}\s*(?:\\right\s*(?:\.|\\\}))?[\s.,]*",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Statement:
    """`sentence` is the one that it stands in, or the one that leads up to its display.

    `lead` is the part of that before it. A statement `in_words` has "is" for its equals sign.
    """

    line: int
    text: str
    name: str = ""
    inline: bool = False
    sentence: str = ""
    lead: str = ""
    in_words: bool = False

    @property
    def sides(self) -> list[str]:
        return list(trimmed_sides(self.text))


@lru_cache(maxsize=4096)
def trimmed_sides(text: str) -> tuple[str, ...]:
    return tuple(without_punctuation(text[a:b]).strip(" &\n") for a, b in sides_of(text))


def pieces_of(text: str) -> Iterator[tuple[int, str]]:
    """The equations that share a row, each with its offset."""
    text = _ROUNDED.sub("=", text)
    start = 0
    if "\\begin{cases}" not in text:
        for token in outside_brackets(_BETWEEN, text):
            piece = text[start : token.start()]
            if token[0] in _THIN_SPACES or "=" not in piece:
                continue
            is_word = token[0].startswith(("\\text", "\\mbox"))
            if is_word or _starts_equation(text[token.end() : token.end() + _LOOK_AHEAD]):
                yield start, piece
                start = token.end()
    yield start, text[start:]


def _starts_equation(text: str) -> bool:
    """Whether `text` begins with a left side and its equals sign."""
    text = _stripped(text)
    left_side = re.split(r"=|,(?![^{}]*\})|\\q?quad", text, maxsplit=1)[0]
    if not left_side.strip() or left_side.startswith(("+", "-", "\\times", "\\cdot")):
        return False
    return text.startswith("=", len(left_side))


def _stripped(text: str) -> str:
    leading = _LEADING.match(text)
    return text[leading.end() :] if leading else text


def split_display(display: Display) -> list[Statement]:
    tag = _TAG.search(display.text)
    whole = [found[1] for found in _LABEL.finditer(display.text)], tag and (tag[1] or tag[2])
    rows = display_rows(display.text)
    if (
        len(rows) == 1
        and (system := _SYSTEM.fullmatch(_LABEL.sub("", _TAG.sub("", display.text))))
        and system[2].count("=") > 1
    ):
        rows = [(offset + system.start(2), row) for offset, row in display_rows(system[2])]
    numbers: Sequence[str] = (
        display.numbers
        if len(display.numbers) == len(rows)
        else [next(iter(display.numbers), "")] * len(rows)
    )
    groups: list[tuple[int, str, list[str]]] = []
    for (offset, row), number in zip(rows, numbers, strict=True):
        own_tag, own_label = _TAG.search(row), _LABEL.search(row)
        names = [
            own_label[1] if own_label else "",
            f"eq {own_tag[1] or own_tag[2]}" if own_tag else "",
            f"eq {number}" if number else "",
        ]
        bare = _stripped(_ROUNDED.sub("=", _TAG.sub("", WRAPPER.sub("", _LABEL.sub("", row)))))
        continues = groups and (
            len(sides_of(bare)) == 1
            or bare[:1] in "=+"
            or "=" not in groups[-1][1]
            or re.search(r"[-+]\s*$", groups[-1][1])
        )
        if continues:
            groups[-1] = (
                groups[-1][0],
                f"{groups[-1][1]} \\\\\n{bare}",
                [a or b for a, b in zip(groups[-1][2], names, strict=True)],
            )
        elif bare:
            groups.append(
                (
                    display.line
                    + display.text.count("\n", 0, offset + len(row) - len(_stripped(row))),
                    bare,
                    names,
                )
            )
    found = []
    for line, text, names in groups:
        shared = whole[0][0] if len(whole[0]) == 1 and len(set(numbers)) == 1 else ""
        name = (
            names[0]
            or shared
            or names[1]
            or names[2]
            or (f"eq {whole[1]}" if whole[1] and len(_TAG.findall(display.text)) == 1 else "")
        )
        found += [
            Statement(
                line + text.count("\n", 0, offset + len(piece) - len(_stripped(piece))), tidy, name
            )
            for offset, piece in pieces_of(text)
            for tidy in parts_of(piece)
        ]
    return found


def parts_of(text: str) -> list[str]:
    """The statements in one piece: its equations, and any approximation or bound that follows."""
    text = re.sub(r"\s{40,}", " ", text)
    text = _ARROW.sub("", without_punctuation(_stripped(text)).strip())
    text = _EQUALS.sub("=", _ROUNDED.sub("=", text))
    text = _FROM_ZERO.sub(lambda found: f"= {found[1]}", text)
    if "=" not in text:
        return [text] * bool(text)
    first = text.index("=")
    for token in outside_brackets(_REMARK, text):
        if token.start() > first:
            rest = text[token.start() :]
            return [*parts_of(text[: token.start()]), *[rest] * bool(token["bound"])]
    if roots := _BOTH_ROOTS.fullmatch(text):
        return [
            f"{roots[1]}_{roots[k]} = {roots[4]}{sign}{roots[5]}"
            for k, sign in ((2, "+"), (3, "-"))
        ]
    sides = [_TUPLE.fullmatch(side) for side in trimmed_sides(text)]
    tuples = [side[1].split(",") for side in sides if side and "dots" not in side[1]]
    if len(tuples) > 1 and len({len(parts) for parts in tuples}) == 1:
        return [" = ".join(map(str.strip, parts)) for parts in zip(*tuples, strict=True)]
    return [text]


def joined_displays(passages: Sequence[Passage]) -> list[Passage]:
    """A display that starts with a sign goes on from the one before it."""
    joined: list[Passage] = []
    for passage in passages:
        last = joined[-1] if joined else None
        if (
            isinstance(last, Display)
            and isinstance(passage, Display)
            and (text := _stripped(passage.text)).startswith(("+", "-", "="))
            and (text[0] == "=" or "=" not in text)
        ):
            gap = "\n" * (passage.line - last.line - last.text.count("\n"))
            numbers = [*last.numbers, *passage.numbers]
            joined[-1] = Display(last.line, f"{last.text} \\\\{gap}{passage.text}", numbers)
        else:
            joined.append(passage)
    return joined
