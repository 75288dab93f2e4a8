"""Readable ASCII for the characters that a console's encoding lacks."""

from __future__ import annotations

import codecs
import io
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

from derive.notation.names import GREEK_LETTERS

_HANDLER = "derive.spell_out"
_SIGNS = {
    "→": "->",
    "←": "<-",
    "↔": "<->",
    "⇒": "=>",
    "−": "-",
    "–": "-",
    "—": "--",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "∗": "*",
    "÷": "/",
    "⁄": "/",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "∞": "inf",
    "√": "sqrt",
    "∑": "sum",
    "∏": "product",
    "∫": "integral",
    "∂": "d",
    "′": "'",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "§": "section ",
    "ß": "ss",
    "\N{COMBINING MACRON}": "_bar",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "_hat",
    "\N{COMBINING TILDE}": "_tilde",
}
_POSITION_MARKS = {"<sub>": "_", "<super>": "^"}


@contextmanager
def readable_streams() -> Iterator[None]:
    """Let standard output and standard error spell out what they cannot encode."""
    codecs.register_error(_HANDLER, _replacement)
    streams = [each for each in (sys.stdout, sys.stderr) if isinstance(each, io.TextIOWrapper)]
    earlier = [stream.errors for stream in streams]
    for stream in streams:
        stream.reconfigure(errors=_HANDLER)
    try:
        yield
    finally:
        for stream, errors in zip(streams, earlier, strict=True):
            # Reconfiguring flushes, which fails if the reader of a pipe has left.
            with suppress(OSError):
                stream.reconfigure(errors=errors)


def _replacement(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object
    before = text[max(0, error.start - 1) : error.start]
    after = text[error.end : error.end + 1]
    # In an ASCII locale, the bytes of an argument come as surrogates.
    run = text[error.start : error.end].encode("utf-8", "surrogateescape")
    return spelled_out(run.decode("utf-8", "backslashreplace"), before, after), error.end


def spelled_out(run: str, before: str = "", after: str = "") -> str:
    """A run of characters in ASCII. A Greek letter's name is kept apart from letters beside it.

    >>> spelled_out("λ₁₂μ²", after="t"), spelled_out("λ", after="t"), spelled_out("é→")
    ('lambda_12 mu^2', 'lambda ', 'e->')
    """
    pieces = []
    for previous, character in pairwise([before, *run]):
        if _are_two_names(previous, character):
            pieces.append(" ")
        if _position_mark(character) != _position_mark(previous):
            pieces.append(_position_mark(character))
        pieces.append(_in_ascii(character))
    # The next character may be one that the encoding lacks too, and then it adds the space.
    if after.isascii() and _are_two_names(run[-1], after):
        pieces.append(" ")
    return "".join(pieces)


def _are_two_names(left: str, right: str) -> bool:
    if _is_greek(right):
        return left.isalpha() or bool(_position_mark(left))
    return _is_greek(left) and right.isalpha() and not _position_mark(right)


def _is_greek(character: str) -> bool:
    return unicodedata.normalize("NFKC", character) in GREEK_LETTERS


def _position_mark(character: str) -> str:
    """`_` for a subscript and `^` for a superscript."""
    tag = unicodedata.decomposition(character).partition(" ")[0] if character else ""
    return _POSITION_MARKS.get(tag, "")


def _in_ascii(character: str) -> str:
    """Its name or its sign, or it without accents, or else its escape, such as `\\u6545`."""
    if character in _SIGNS:
        return _SIGNS[character]
    parts = unicodedata.normalize("NFKD", character)
    bare = [part for part in parts if not unicodedata.combining(part)]
    plain = "".join(GREEK_LETTERS.get(part) or _SIGNS.get(part, part) for part in bare)
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()
