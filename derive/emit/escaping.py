"""Users' text, made harmless for each language that it is written into."""

from __future__ import annotations

import re
import textwrap
import unicodedata

from derive.notation.names import GREEK, GREEK_LETTERS

_LATEX = {
    **{sign: f"\\{sign}" for sign in "#$%&{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},
    **{
        sign: f"\\ensuremath{{{command}}}"
        for sign, command in zip(
            "<>|−×≤≥→←↔∞±·°≈≠",
            (
                r"< > | - \times \le \ge \to \gets \leftrightarrow \infty \pm \cdot ^\circ "
                r"\approx \ne"
            ).split(),
            strict=True,
        )
    },
    **{sign: f"\\ensuremath{{\\{name}}}" for sign, name in GREEK_LETTERS.items() if name in GREEK},
    **dict(
        zip(
            "ßæÆøØłŁœŒ", [f"\\{name}{{}}" for name in "ss ae AE o O l L oe OE".split()], strict=True
        )
    ),
    **dict(zip('–—‘’“”"', ["--", "---", "{`}", "'", "``", "''", "''"], strict=True)),
    "§": r"\S{}",
    "£": r"\pounds{}",
    "€": "EUR",
    "_": r"\_",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def one_line(text: str) -> str:
    """No line break and no control character, so it is safe in a comment or on a terminal."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    folded = unicodedata.normalize("NFKC", character)
    # pdfLaTeX has no glyph for the rest, and would stop at it.
    return (
        "".join(map(_latex_character, folded))
        if folded != character
        else f"{{[}}U+{ord(character):04X}{{]}}\\allowbreak{{}}"
    )


def latex(text: str) -> str:
    words = [
        r"\allowbreak{}".join(
            "".join(map(_latex_character, word[i : i + 8])) for i in range(0, len(word), 8)
        )
        if len(word) > 22
        else "".join(map(_latex_character, word))
        for word in one_line(text).split(" ")
    ]
    return " ".join(words)


def docstring(text: str, indent: int = 0) -> str:
    lines = textwrap.wrap(one_line(text), 92 - indent)
    return f"\n{' ' * indent}".join(
        line.replace("\\", "\\\\").replace('"', '\\"') for line in lines
    )


def markdown(text: str) -> str:
    escaped = re.sub(
        r"[\\`*\[\]|#~$]|(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])", r"\\\g<0>", one_line(text)
    )
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_code(text: str) -> str:
    text = one_line(text)
    return markdown(text) if re.search(r"[`<|]", text) or not text else f"`{text}`"


def spreadsheet_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text
