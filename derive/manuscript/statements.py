"""Displayed mathematics, cut into statements: one equation each, whatever its line breaks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from derive.audit.printed import sides_of, without_punctuation
from derive.manuscript.passages import INLINE, Display, Passage, Table
from derive.notation.lexer import LAYOUT

_WRAPPER = (
    r"\\(?:begin|end)\{(?:aligned|split|gathered|multlined|align\*?|equation\*?|subequations)\}"
)
_STRUCTURE = re.compile(
    r"\\\\\*?(?:\[[-\d.]+[a-z]{2}\])?|\\(?:begin|end)\{[^{}]*\}|\\left(?![a-zA-Z])"
    r"|\\right(?![a-zA-Z])|\\.|[{}]"
)
_BETWEEN = re.compile(
    r"\\(?:text|mbox|textrm)\s*\{[\s,;]*(?:and|where|with|so|hence|thus|for|then)[\s,]*\}|\\qquad"
    r"|\\quad|\\(?:Longrightarrow|Rightarrow|implies)|\\[,;{}]|[,;(){}\[\]]|&(?=[^&=]+&=)"
)
_TAG = re.compile(
    r"\\tag\*?\s*\{([^{}]*)\}|(?:\\q?quad\s*|\s{2,}|\\hfill\s*)\(\s*(\d+(?:\.\d+)?[a-z]?)\s*\)\s*$"
)
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_LEADING = re.compile(rf"(?:{LAYOUT})*+")
_SYSTEM = re.compile(
    r"\s*(?:\\left\s*(?:\\\{|\.)\s*)?\\begin\{(cases|array"
    r"|aligned)\}(?:(?<=array\})\s*\{[^{}]*\})?(.*)\\end\{\1\}\s*(?:\\right\s*(?:\.|\\\}))?[\s.,]*",
    re.DOTALL,
)


@dataclass(frozen=True, slots=True)
class Statement:
    line: int
    text: str
    name: str = ""
    inline: bool = False

    @property
    def sides(self) -> list[str]:
        return [
            without_punctuation(self.text[start:end]).strip(" &\n")
            for start, end in sides_of(self.text)
        ]


def rows_of(text: str, nested: bool = True) -> list[tuple[int, str]]:
    """Each row with its offset. With `nested`, the rows of a `split` within count too."""
    rows, start, depth = [], 0, 0
    for token in _STRUCTURE.finditer(text):
        if nested and re.fullmatch(_WRAPPER, token[0]):
            continue
        depth += token[0].startswith(("{", "\\begin", "\\left")) - token[0].startswith(
            ("}", "\\end", "\\right")
        )
        if token.start() >= start and (depth < 0 or (depth == 0 and token[0].startswith("\\\\"))):
            # A converter's stray brace ends a row too.
            rows.append((start, text[start : token.start()]))
            start, depth = token.end(), 0
            if token[0] == "}" and text.startswith("{", start):
                start, depth = start + 1, -1
        elif token.start() < start:
            depth = 0
    return [(offset, row) for offset, row in [*rows, (start, text[start:])] if row.strip()]


def _pieces(text: str) -> Iterator[tuple[int, str]]:
    """Equations that share a row."""
    start, depth = 0, 0
    for token in _BETWEEN.finditer(text) if "\\begin{cases}" not in text else ():
        depth += (token[0][-1] in "({[" and len(token[0]) < 3) - (
            token[0][-1] in ")}]" and len(token[0]) < 3
        )
        if (
            depth == 0
            and token[0][-1] not in "(){}[]" * (len(token[0]) < 3)
            and token[0] not in ("\\,", "\\;")
            and "=" in text[start : token.start()]
        ):
            head = re.split(
                r"=|,(?![^{}]*\})|\\q?quad", rest := _stripped(text[token.end() :]), maxsplit=1
            )[0]
            if (
                head.strip()
                and head[0] not in "+-"
                and not head.startswith(("\\times", "\\cdot"))
                and rest[len(head) :].startswith("=")
            ) or token[0].startswith(("\\text", "\\mbox")):
                yield start, text[start : token.start()]
                start = token.end()
    yield start, text[start:]


def _stripped(text: str) -> str:
    leading = _LEADING.match(text)
    return text[leading.end() :] if leading else text


def split_display(display: Display) -> list[Statement]:
    tag = _TAG.search(display.text)
    whole = [found[1] for found in _LABEL.finditer(display.text)], tag and (tag[1] or tag[2])
    rows = rows_of(display.text)
    if (
        len(rows) == 1
        and (system := _SYSTEM.fullmatch(_LABEL.sub("", _TAG.sub("", display.text))))
        and system[2].count("=") > 1
    ):
        rows = [(offset + system.start(2), row) for offset, row in rows_of(system[2])]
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
        bare = _stripped(
            _TAG.sub("", re.sub(_WRAPPER, "", _LABEL.sub("", row))).replace("\\approx", "=")
            if re.search(r"\\approx\s*[\d.]", row)
            else _TAG.sub("", re.sub(_WRAPPER, "", _LABEL.sub("", row)))
        )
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
            for offset, piece in _pieces(text)
            if (tidy := _tidy(piece))
        ]
    return found


def _tidy(text: str) -> str:
    text = without_punctuation(_stripped(text)).strip()
    return re.sub(r"&\s*=\s*&?|=\s*&", "=", text)


def statements_in(passage: Passage) -> list[Statement]:
    if isinstance(passage, Display):
        return split_display(passage)
    texts = (
        [(row.line, cell) for row in passage.grid.rows for cell in row.cells]
        if isinstance(passage, Table)
        else [(passage.line, passage.text)]
    )
    found = []
    for line, text in texts:
        for math in INLINE.finditer(text):
            body = re.sub(r"\\approx(?=\s*[\d.])", "=", math[1] or math[2])
            # A value may stand just outside the dollars: `$\lambda$ = 0.1`.
            if "=" not in body and (
                value := re.compile(r"\s*=\s*\$?(\d[\d,]*(?:\.\d+)?(?:[eE]-?\d+)?)(?<!,)").match(
                    text, math.end()
                )
            ):
                body = f"{body} = {value[1]}"
            if "=" in body:
                found += [
                    Statement(line + text.count("\n", 0, math.start()), tidy, inline=True)
                    for _, piece in _pieces(body)
                    if (tidy := _tidy(piece))
                ]
        for plain in re.finditer(
            r"(?<![\w$])([α-ωµ][₀-₉0-9]*"
            r"|[A-Za-z]+_?\d*)\s*=\s*(\d+(?:,\d{3})*(?:\.\d+)?(?:[eE]-?\d+)?)(?![\w/^*(]|\.\d)",
            INLINE.sub(lambda m: re.sub(r"[^\n]", "$", m[0]), text),
        ):
            found.append(
                Statement(line + text.count("\n", 0, plain.start()), plain[0], inline=True)
            )
    return found
