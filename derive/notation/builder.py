"""From Lark's parse tree to a formula."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal

from lark import Token, Tree

from derive import limits
from derive.errors import AmbiguousSlashError, LimitError
from derive.notation import tree
from derive.notation.evaluate import constant_value
from derive.notation.functions import ARITY
from derive.notation.names import Names, split_name
from derive.notation.scanner import Lexeme, error_at
from derive.notation.tree import (
    Add,
    Call,
    Div,
    Expr,
    Group,
    Integral,
    Mul,
    Neg,
    Num,
    Pow,
    RootSum,
    Select,
    Span,
    Sym,
    Timed,
)
from derive.notation.words import Word

Slash = Literal["refuse", "tight", "loose"]
_DOTS = Call("dots")


class Builder:
    """Each rule of the grammar is a method."""

    def __init__(
        self,
        text: str,
        lexemes: list[Lexeme],
        names: Names,
        layout: bool,
        slash: Slash,
        indices: dict[str, int],
    ) -> None:
        self.text, self.lexemes, self.names = text, lexemes, names
        self.layout, self.slash, self.indices = layout, slash, indices
        self.depth = 0
        self.expanded = 0

    def build(self, node: Tree[Token], among_terms: bool = False) -> Expr:
        self._deeper(1)
        parts = [
            self.lexemes[c.start_pos or 0] if isinstance(c, Token) else c for c in node.children
        ]
        built: Expr = getattr(self, f"_{node.data}")(parts, self._span(node))
        self.depth -= 1
        if built == _DOTS and not among_terms:
            raise error_at(
                self.text,
                built.span[0],
                "cannot tell what the dots stand for",
                "Write the terms out.",
            )
        return built

    def _deeper(self, levels: int) -> None:
        self.depth += levels
        if self.depth > 3 * limits.NESTING:
            raise LimitError(
                f"the formula is nested more than {limits.NESTING} deep",
                "Give the inner parts names.",
            )

    def _span(self, node: Tree[Token]) -> Span:
        first: Any = node
        last: Any = node
        while isinstance(first, Tree):
            first = first.children[0]
        while isinstance(last, Tree):
            last = last.children[-1]
        return self.lexemes[first.start_pos].start, self.lexemes[last.start_pos].end

    def _with_signs(self, signs: list[Lexeme], node: Expr, end: int) -> Expr:
        negative = sum(sign.value == "-" for sign in signs) % 2
        return Neg(node, span=(signs[0].start, end)) if negative else node

    def _signed(self, parts: list[Any], span: Span) -> Expr:
        terms: list[Expr] = []
        signs: list[Lexeme] = []
        for part in parts:
            if isinstance(part, Lexeme):
                signs.append(part)
            else:
                terms.append(
                    self._with_signs(signs, self.build(part, among_terms=True), self._span(part)[1])
                )
                signs = []
        for place in reversed(range(len(terms))):
            if _DOTS in (terms[place], tree.negate(terms[place])):
                terms[place : place + 1] = self._elided(terms, place)
        return Add(tuple(terms), span=span) if len(terms) > 1 else terms[0]

    def _elided(self, terms: list[Expr], place: int) -> list[Expr]:
        """The terms that the dots stand for in `P_0 + \\dots + P_9`."""
        span = terms[place].span
        if 0 < place < len(terms) - 1 and terms[place] == _DOTS:
            before, after = terms[place - 1], terms[place + 1]
            if isinstance(before, Sym | Timed) and isinstance(after, Sym | Timed):
                (base, first), (other, last) = split_name(before.name), split_name(after.name)
                if base == other and first.isdigit() and last.isdigit():
                    between = self._counted(int(first) + 1, int(last) - 1)
                    return [
                        replace(before, name=self._known(f"{base}{i}"), span=span) for i in between
                    ]
        raise error_at(
            self.text, span[0], "cannot tell what the dots stand for", "Write the terms out."
        )

    def _counted(self, first: int, last: int, cost: int = 1) -> range:
        self.expanded += max(0, last - first + 1) * cost
        if self.expanded > limits.SUM_TERMS:
            raise LimitError(
                f"a sum has more than {limits.SUM_TERMS:,} terms", "Write it in closed form."
            )
        return range(first, last + 1)

    def _operated(self, parts: list[Any], span: Span) -> Expr:
        slashes = sum(isinstance(part, Lexeme) and part.kind == "SLASH" for part in parts)
        self._deeper(2 * slashes)
        factors, operators, reached = [self.build(parts[0])], [], self._span(parts[0])[1]
        for part in parts[1:]:
            if isinstance(part, Lexeme):
                operators.append(part)
                continue
            operator, *signs = operators
            operands = [part]
            if operator.kind == "SLASH" and part.data == "juxtaposed" and self.slash != "tight":
                if self.slash == "refuse":
                    remedy = "Write a/(b*c) or (a/b)*c, whichever you mean."
                    raise error_at(
                        self.text,
                        operator.start,
                        "a product after '/' is ambiguous",
                        remedy,
                        AmbiguousSlashError,
                    )
                operands = part.children
            end = self._span(operands[0])[1]
            operand = self._with_signs(signs, self.build(operands[0]), end)
            if operator.kind == "SLASH":
                above = (
                    Mul(tuple(factors), span=(span[0], reached)) if len(factors) > 1 else factors[0]
                )
                factors = [Div(above, operand, span=(span[0], end)), *map(self.build, operands[1:])]
            else:
                factors.append(operand)
            operators, reached = [], self._span(part)[1]
        self.depth -= 2 * slashes
        return Mul(tuple(factors), span=span) if len(factors) > 1 else factors[0]

    def _juxtaposed(self, parts: list[Any], span: Span) -> Expr:
        for left, right in itertools.pairwise(parts):
            lead = right.children[0] if right.data == "raised" else right
            if left.data == "number" and lead.data == "number":
                remedy = "Put an operator between them, or write one number without spaces."
                raise error_at(
                    self.text, self._span(right)[0], "two numbers stand side by side", remedy
                )
        return Mul(tuple(map(self.build, parts)), span=span)

    def _raised(self, parts: list[Any], span: Span) -> Expr:
        exponent = self._with_signs(parts[2:-1], self.build(parts[-1]), span[1])
        value = constant_value(exponent)
        first = self._span(parts[0])
        is_e = (
            parts[0].data == "name"
            and self.lexemes[parts[0].children[0].start_pos].value.spelled() == "e"
        )
        if is_e and (value is None or "e" not in self.names) and first[0] == span[0]:
            return Call("exp", (exponent,), span=span)
        if value is not None and abs(value) > limits.EXPONENT:
            raise LimitError(
                f"an exponent is larger than {limits.EXPONENT:,}", "Check the formula for a slip."
            )
        raised = Pow(self.build(parts[0]), exponent, span=span)
        constant_value(raised)  # Refuses a tower of powers before anything tries to compute it.
        return raised

    def _number(self, parts: list[Any], span: Span) -> Expr:
        return Num(parts[0].value, span=span)

    def _constant(self, parts: list[Any], span: Span) -> Expr:
        constant: Expr = parts[0].value or _DOTS
        return replace(constant, span=span)

    def _known(self, name: str) -> str:
        # What a paper prints does not become a known name by being printed.
        return (self.names.find(name) or name) if self.names.printed else self.names.add(name)

    def _spelled(self, word: Word) -> str:
        def bound(match: re.Match[str]) -> str:
            return (
                str(self.indices[match[1]] + int((match[2] or "0").replace(" ", "")[:9]))
                if match[1] in self.indices
                else match[0]
            )

        subscript = (
            re.sub(r"(?<![a-z])([A-Za-z])(?![a-z])(\s*[-+]\s*\d+)?", bound, word.subscript)
            if self.indices
            else None
        )
        return self._known(word.spelled(subscript))

    def _name(self, parts: list[Any], span: Span) -> Expr:
        index = self.indices.get(parts[0].value.spelled())
        return (
            Sym(self._spelled(parts[0].value), span=span)
            if index is None
            else replace(tree.number(index), span=span)
        )

    def _group(self, parts: list[Any], span: Span) -> Expr:
        inner = self.build(parts[1])
        return Group(inner, span=span) if self.layout else inner

    def _fraction(self, parts: list[Any], span: Span) -> Expr:
        return Div(self.build(parts[1]), self.build(parts[2]), span=span)

    def _over(self, parts: list[Any], span: Span) -> Expr:
        return Div(self.build(parts[1]), self.build(parts[3]), span=span)

    def _call(self, parts: list[Any], span: Span) -> Expr:
        arguments = tuple(self.build(part) for part in parts if isinstance(part, Tree))
        name = "uppergamma" if parts[0].value == "Gamma" and len(arguments) == 2 else parts[0].value
        if name == "log10" and len(arguments) == 1:
            return Div(Call("log", arguments), Call("log", (tree.number(10),)), span=span)
        if len(arguments) != ARITY.get(name, 1):
            raise error_at(
                self.text,
                span[0],
                f"{name} takes {ARITY.get(name, 1)} argument(s), not {len(arguments)}",
            )
        return Call(name, arguments, span=span)

    def _timed(self, parts: list[Any], span: Span) -> Expr:
        return Timed(self._spelled(parts[0].value), self.build(parts[2]), span=span)

    def _select(self, parts: list[Any], span: Span) -> Expr:
        function, selector = parts[0].value
        return Select(
            function, selector, self.build(parts[2]) if len(parts) > 2 else None, span=span
        )

    def _big(self, parts: list[Any], span: Span) -> Expr:
        is_sum, index = parts[0].value
        first, last = constant_value(self.build(parts[1])), constant_value(self.build(parts[3]))
        if first is None or last is None or first.denominator != 1 or last.denominator != 1:
            raise error_at(
                self.text,
                span[0],
                "the limits of a sum must be whole numbers",
                "Write the numbers in.",
            )
        outer, operands = self.indices, []
        for value in self._counted(int(first), int(last), 1 + (span[1] - span[0]) // 100):
            self.indices = {**outer, index: value}
            operands.append(self.build(parts[4]))
        self.indices = outer
        if len(operands) < 2:
            return operands[0] if operands else Num(Fraction(not is_sum), span=span)
        return Add(tuple(operands), span=span) if is_sum else Mul(tuple(operands), span=span)

    def _roots(self, parts: list[Any], span: Span) -> Expr:
        return RootSum(self.build(parts[2]), parts[0].value, self.build(parts[1]), span=span)

    def _integral(self, parts: list[Any], span: Span) -> Expr:
        return Integral(
            self.build(parts[4]),
            parts[5].value,
            self.build(parts[1]),
            self.build(parts[3]),
            span=span,
        )
