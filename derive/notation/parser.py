"""The one parser for rates, measures and printed formulas. It evaluates none of the text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, UnexpectedToken

from derive.errors import NotationError
from derive.notation.builder import Builder, Slash
from derive.notation.functions import CALL_NAMES, CONSTANTS
from derive.notation.lexer import tokenize
from derive.notation.names import Names
from derive.notation.scanner import error_at
from derive.notation.tree import (
    Expr,
    Mul,
    Num,
    Sym,
)

_SIMPLE = re.compile(r"(?:([0-9]{1,9}) ?\* ?)?([A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*)")


@cache
def _lark() -> Lark:
    return Lark(
        files(__package__).joinpath("grammar.lark").read_text("utf-8"), parser="lalr", lexer="basic"
    )


def parse(
    text: str,
    names: Names | None = None,
    *,
    layout: bool = False,
    slash: Slash = "refuse",
    indices: Mapping[str, int] | None = None,
) -> Expr:
    """Read all of `text`, or raise an error that says where it stopped.

    With `layout`, brackets stay in the tree. `slash` settles `a/b c`: "tight" divides by `b c`.
    `indices` gives values to letters in subscripts.

    >>> parse(r"2\\lambda_{1}") == parse("2*λ₁")
    True
    """
    names = Names() if names is None else names
    # Most rates are a name or a multiple of one, and the grammar has nothing to say about those.
    simple = None if names.printed else _SIMPLE.fullmatch(text)
    if simple and simple[2] not in CALL_NAMES and simple[2] not in CONSTANTS:
        name = Sym(names.add(simple[2]), span=simple.span(2))
        return (
            Mul((Num(Fraction(int(simple[1])), span=simple.span(1)), name), span=simple.span())
            if simple[1]
            else name
        )
    lexemes = tokenize(text, names)
    if not lexemes:
        raise NotationError("the formula is empty", "Write a number, a name or a formula.")
    parser: Any = _lark().parse_interactive("")
    position = 0
    try:
        for position, lexeme in enumerate(lexemes):
            parser.feed_token(Token(lexeme.kind, "", position))
        position += 1
        parsed = parser.feed_eof()
    except UnexpectedToken:
        if position == len(lexemes):
            raise error_at(text, len(text), "the formula ends too early", "Complete it.") from None
        _, _, start, end = lexemes[position]
        remedy = (
            ""
            if text[start:end] != ","
            else "Write decimals with a point, and no thousands separators."
            if re.fullmatch(r"\d,\d", text[start - 1 : end + 1])
            else "Only a known function takes several arguments."
        )
        raise error_at(text, start, f"did not expect '{text[start:end]}' here", remedy) from None
    return Builder(text, lexemes, names, layout, slash, dict(indices or {})).build(parsed)
