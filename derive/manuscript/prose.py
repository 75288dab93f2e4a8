"""The statements in sentences and table cells, which mix words with mathematics."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from derive.manuscript.passages import Display, Heading, Passage, Prose, Table
from derive.manuscript.statements import RELATION, Statement, parts_of, pieces_of, split_display
from derive.notation.inline import INLINE
from derive.notation.lines import Lines

_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:[eE]-?\d+)?"
_NAME = r"[α-ωµ][₀-₉0-9]*|[A-Za-z]+_?\d*"
_PLAIN = re.compile(rf"(?<![\w$])(?:{_NAME})\s*=\s*{_NUMBER}(?![\w/^*(]|\.\d)(?:\s*\\?%)?")
_VALUE_AFTER = re.compile(rf"\s*=\s*({_NUMBER}(?:\s*\\?%)?)")
_NAME_BEFORE = re.compile(rf"(?<![\w\\])((?=[A-Zα-ωµ])(?:{_NAME}))[\s~]*+(=?)[\s~]*$")
_IN_WORDS = re.compile(
    r"\b(MT[TSB]F|availability) (?:is|equals) (?:about |only |then )?"
    rf"((?=\d+\.\d){_NUMBER}(?:\s*\\?%)?)"
)
_SENTENCE = re.compile(r"(?s:.)+?(?:(?<!\bEq)(?<!\bFig)(?<!\be\.g)[.!?]\s+(?=[A-Z$\\])|\Z)")


def _masked(text: str) -> str:
    return INLINE.sub(lambda found: re.sub(r"[^\n]", "$", found[0]), text)


def sentences_in(text: str) -> list[tuple[int, str]]:
    return [(s.start(), text[s.start() : s.end()]) for s in _SENTENCE.finditer(_masked(text))]


def _formulas(text: str) -> list[tuple[int, str]]:
    """Inline mathematics with its offset. A name, a sign or a value may stand outside it."""
    found: list[tuple[int, str]] = []
    end = 0
    for math in INLINE.finditer(text):
        body, between = (math[1] or math[2]).strip(), text[end : math.start()]
        gap, name = between.strip(" ~\n"), _NAME_BEFORE.search(between[-40:])
        if found and (
            gap == "=" or (not gap and (body[:1] in "+-=" or found[-1][1][-1:] in "+-="))
        ):
            found[-1] = (found[-1][0], f"{found[-1][1]} {gap} {body}")
        elif name and (name[2] or RELATION.match(body)):
            found.append((math.start(), f"{name[1]} {name[2]} {body}"))
        elif "=" not in body and (value := _VALUE_AFTER.match(text, math.end())):
            found.append((math.start(), f"{body} = {value[1]}"))
        else:
            found.append((math.start(), body))
        end = math.end()
    return found


def _respectively(sentence: str, formulas: Sequence[tuple[int, str]]) -> list[tuple[int, str]]:
    """The equations of "$a$ and $b$ are 1 and 2, respectively"."""
    names = [(at, body) for at, body in formulas if not re.match(r"[\d.]", body)]
    if "respectively" not in sentence or not names or any("=" in body for _, body in names):
        return []
    rest = INLINE.sub("", sentence[names[-1][0] :], count=1).partition("respectively")[0]
    values = [m[1] or m[2] or m[0] for m in re.finditer(f"{INLINE.pattern}|{_NUMBER}", rest)]
    if len(values) != len(names):
        return []
    return [(at, f"{name} = {value}") for (at, name), value in zip(names, values, strict=True)]


def _in_text(line: int, text: str) -> Iterator[Statement]:
    lines = Lines(text, line)
    for start, sentence in sentences_in(text):
        formulas = _formulas(sentence)
        plain = [(found.start(), found[0]) for found in _PLAIN.finditer(_masked(sentence))]
        for offset, body in sorted([*formulas, *_respectively(sentence, formulas), *plain]):
            own = lines.at(start + offset)
            tidy = [part for _, piece in pieces_of(body) for part in parts_of(piece)]
            if any(map(RELATION.search, tidy)):
                yield from (
                    Statement(own, part, "", True, sentence, sentence[:offset]) for part in tidy
                )
        for said in _IN_WORDS.finditer(_masked(sentence)):
            own, lead = lines.at(start + said.start()), sentence[: said.start()]
            yield Statement(own, f"{said[1]} = {said[2]}", "", True, sentence, lead, in_words=True)


@lru_cache(maxsize=64)
def _in_prose(line: int, text: str) -> tuple[Statement, ...]:
    """Each statement of a sentence asks for the others."""
    return tuple(_in_text(line, text))


def statements_in(passage: Passage) -> list[Statement]:
    if isinstance(passage, Display):
        return split_display(passage)
    if isinstance(passage, Table):
        cells = [(row.line, cell) for row in passage.grid.rows for cell in row.cells]
        return [s for line, cell in cells if RELATION.search(cell) for s in _in_text(line, cell)]
    return list(_in_prose(passage.line, passage.text))


def introduced_statements(passages: Sequence[Passage]) -> Iterator[tuple[int, Statement]]:
    """Each statement with its passage's position. A run of displays shares one introduction."""
    lead = ""
    for position, passage in enumerate(passages):
        for statement in statements_in(passage):
            yield (
                position,
                statement if statement.inline else replace(statement, sentence=lead, lead=lead),
            )
        if isinstance(passage, Heading | Table):
            lead = ""
        elif isinstance(passage, Prose) and passage.text.strip(" {}\n") not in ("", "and"):
            lead = sentences_in(passage.text)[-1][1]
