"""The signs of a printed formula as they stand in its text, before any sum is written out."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from derive.audit.printed.approximate import with_equals_signs
from derive.audit.printed.formula import MAIN, Printed, sides_of, without_punctuation
from derive.errors import NotationError
from derive.notation.lexer import tokenize
from derive.notation.names import name_key
from derive.notation.scanner import Lexeme
from derive.notation.subscripts import with_subscript_apart
from derive.notation.words import Word

_LONE_LETTER = re.compile(r"(?<![a-z])[A-Za-z](?![a-z])")


def lexemes_of(printed: Printed) -> dict[str, list[Lexeme]]:
    """Those of the main text and of each helper that it uses, by key.

    A side that cannot be read gives none.
    """
    found: dict[str, list[Lexeme]] = {}
    keys = [MAIN]
    for key in keys:
        found[key] = _lexemes(printed, printed.source(key))
        for word in words_in(found[key]):
            helper = name_key(word.spelled())
            if helper in printed.helpers and helper not in keys:
                keys.append(helper)
    return found


def _lexemes(printed: Printed, text: str) -> list[Lexeme]:
    names = replace(printed.vocabulary.names, helpers=printed.helpers, split_words=[])
    text = with_equals_signs(text)
    lexemes = []
    for start, end in sides_of(text):
        with suppress(NotationError):
            lexemes += tokenize(" " * start + without_punctuation(text[start:end]), names)
    return lexemes


def words_in(lexemes: list[Lexeme]) -> list[Word]:
    return [lexeme.value for lexeme in lexemes if isinstance(lexeme.value, Word)]


def symbols_of(printed: Printed) -> set[str]:
    """The names in a formula and its helpers, and the letters in the subscripts of unknown ones."""
    found = set()
    for lexemes in lexemes_of(printed).values():
        for word in words_in(lexemes):
            found.add(word.spelled())
            if word.spelled() not in printed.vocabulary.names:
                found.update(_LONE_LETTER.findall(with_subscript_apart(word).subscript))
    return found


def sizes_named(printed: Printed) -> set[str]:
    """The model's sizes that a formula names, itself or through an abbreviation."""
    vocabulary = printed.vocabulary
    if not vocabulary.model.sizes:
        return set()
    return {size for symbol in symbols_of(printed) for size in vocabulary.sizes_in(symbol)}
