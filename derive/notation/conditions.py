"""Conditions of `and`, `or`, `not`, k-out-of-n and comparisons, read into a small tree.

The tree gives no meaning to names. A name may itself look like a condition, as a state called
`R&D` or `(0,2)` does. So every text has a tree, and each node keeps its text, which a reader can
look up before it goes into the parts.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Tree

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.notation.brackets import partners, split_at_commas

_ASCII_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "==": "="}
# Square brackets are paired too, since a name may be an interval such as `(0,1]`.
_BRACKETS = re.compile(r"(?P<opens>[(\[])|(?P<closes>[)\]])")
# What stands before the list in `2 of (A, B, C)`, `2 out of (A, B, C)` and `atleast(2, A, B, C)`.
_OF = ["of"]
_OUT_OF = ["out", "of"]
_AT_LEAST = ["atleast"]


@dataclass(frozen=True, slots=True)
class Predicate:
    text: str


@dataclass(frozen=True, slots=True)
class Name(Predicate):
    """Any text with no connective and no comparison outside its brackets."""


@dataclass(frozen=True, slots=True)
class Or(Predicate):
    parts: tuple[Predicate, ...]


@dataclass(frozen=True, slots=True)
class And(Predicate):
    parts: tuple[Predicate, ...]


@dataclass(frozen=True, slots=True)
class Not(Predicate):
    operand: Predicate


@dataclass(frozen=True, slots=True)
class AtLeast(Predicate):
    """`2 of (A, B, C)`, or `atleast(2, A, B, C)`. The count is the text of a formula."""

    count: str
    parts: tuple[Predicate, ...]

    def needed(self, count: Fraction | None) -> int:
        """The value of the count, if it is a whole number from 1 to the number of parts."""
        if count is None or count.denominator != 1 or not 1 <= count <= len(self.parts):
            raise DeriveError(
                f"the count in '{self.text}' is not a whole number from 1 to {len(self.parts)}",
                "Write, for example, 2 of (A, B, C).",
            )
        return int(count)


@dataclass(frozen=True, slots=True)
class Bracketed(Predicate):
    """Brackets stay in the tree, since they may belong to a name."""

    inner: Predicate


@dataclass(frozen=True, slots=True)
class Comparison(Predicate):
    """`0 < A + B <= 2`. A side is the text of a formula. A sign is one of < <= = != >= >."""

    sides: tuple[str, ...]
    signs: tuple[str, ...]


@cache
def _lark() -> Lark:
    grammar = files(__package__).joinpath("conditions.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True)


def parse_condition(text: str) -> Predicate:
    """The tree of `text`. `not` binds more tightly than `and`, and `and` than `or`.

    >>> parse_condition("A or both failed")
    Or(text='A or both failed', parts=(Name(text='A'), Name(text='both failed')))
    """
    return _parse(text, depth=0)


def _parse(text: str, depth: int) -> Predicate:
    closed = partners(_BRACKETS, text)
    grouping = _grouping_brackets(text, closed)
    parser: Any = _lark().parse_interactive(text)
    in_unclosed_bracket = False
    for token in parser.iter_parse():
        if token.type == "OPEN" and token.start_pos not in closed:
            in_unclosed_bracket = True
        is_odd_bracket = token.type in ("OPEN", "CLOSE") and token.start_pos not in grouping
        if is_odd_bracket or in_unclosed_bracket:
            token.type = "TEXT"
    return _build(parser.feed_eof(), text, depth)


def _grouping_brackets(text: str, closed: dict[int, int]) -> set[int]:
    """The positions of the round brackets that make pairs. Any other is part of a name."""
    positions = set()
    for opening, closing in closed.items():
        if text[opening] == "(" and text[closing] == ")":
            positions |= {opening, closing}
    return positions


def _build(node: Tree[Any], source: str, depth: int) -> Predicate:
    if depth > limits.NESTING:
        raise LimitError(f"a condition is nested more than {limits.NESTING} deep", "Simplify it.")

    def inner(child: Tree[Any]) -> Predicate:
        return _build(child, source, depth + 1)

    text = _text_of(node, source)
    match node.data, node.children:
        case "any_of", children:
            return Or(text, tuple(map(inner, children[::2])))
        case "all_of", children:
            return And(text, tuple(map(inner, children[::2])))
        case "negated", [_, operand]:
            return Not(text, inner(operand))
        case "comparison", children:
            sides = tuple(_text_of(side, source) for side in children[::2])
            signs = tuple(_ASCII_SIGNS.get(sign, sign) for sign in map(str, children[1::2]))
            return Comparison(text, sides, signs)
        case "operand", [Tree(children=[_, inside, _])]:
            return Bracketed(text, inner(inside))
        case "operand", [*_, Tree() as bracketed]:
            words = source[node.meta.start_pos : bracketed.meta.start_pos].split()
            entries = split_at_commas(_text_of(bracketed, source)[1:-1])
            if found := _at_least(text, words, entries, depth):
                return found
    if text.startswith("(") and text.endswith(")"):
        # The brackets around a name that has an odd one of its own, as in `(1) ok)`.
        return Bracketed(text, _parse(text[1:-1], depth + 1))
    return Name(text)


def _at_least(text: str, words: list[str], entries: list[str], depth: int) -> AtLeast | None:
    """The k-out-of-n condition, if the `words` before a list in brackets make it one."""
    if words == _AT_LEAST:
        count, *entries = entries
    elif words[-2:] == _OUT_OF:
        count = " ".join(words[:-2])
    elif words[-1:] == _OF:
        count = " ".join(words[:-1])
    else:
        return None
    return AtLeast(text, count.strip(), tuple(_parse(entry, depth + 1) for entry in entries))


def _text_of(node: Tree[Any], source: str) -> str:
    return "" if node.meta.empty else source[node.meta.start_pos : node.meta.end_pos]
