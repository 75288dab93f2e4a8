"""Formulas as Python code, laid out within the line length."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from derive.algebra.cancellation import DIFFERENCE
from derive.model.definition import Definition
from derive.model.program import Program
from derive.model.queries import Query, queries
from derive.notation.evaluate import constant_value
from derive.notation.printing import ATOM, TextPrinter
from derive.notation.tree import (
    Call,
    Div,
    Expr,
    Integral,
    Num,
    Pow,
)

_WIDTH = 99


def python_name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) or name.endswith("_") else name


class PythonPrinter(TextPrinter):
    """With `chain`, the code that holds the solved chain, it prints queries too."""

    caret = "**"

    def __init__(
        self, model: Definition, program: Program | None = None, chain: str = "", lookup: str = "{}"
    ) -> None:
        self.model = model
        self.program = program
        self.chain = chain
        self.lookup = lookup

    def __call__(self, node: Expr, level: int = 0) -> str:
        # Python would make a float of 1/3, and the caller may want Fractions.
        if (
            isinstance(node, Num | Div | Pow)
            and (value := constant_value(node)) is not None
            and (value.denominator != 1 or not isinstance(node, Num))
        ):
            return f"_number({value.numerator}, {value.denominator})"
        return super().__call__(node, level)

    def value(self, node: Expr) -> str:
        """Code whose result has the caller's kind of number, even if it is a constant."""
        constant = constant_value(node) if not queries(node) else None
        return (
            f"_number({constant})"
            if constant is not None and constant.denominator == 1
            else self(node)
        )

    def binding(self, node: Expr) -> int:
        return ATOM if self.chain and isinstance(node, Div) else super().binding(node)

    def symbol(self, name: str) -> str:
        return (
            self.lookup.format(python_name(name))
            if name in self.model.parameters or name == "t"
            else python_name(name)
        )

    def number(self, value: Fraction) -> str:
        return str(value) if value.numerator.bit_length() < 10_000 else hex(value.numerator)

    def product(self, factors: tuple[Expr, ...]) -> str:
        return " * ".join(self(factor, 1) for factor in factors)

    def quotient(self, node: Div) -> str:
        return (
            f"_quotient({self(node.numerator)}, {self(node.denominator)})"
            if self.chain
            else f"{self(node.numerator, 1)} / {self(node.denominator, 2)}"
        )

    def call(self, node: Call) -> str:
        arguments = [self.value(argument) for argument in node.arguments]
        return (
            f"_{node.name}({', '.join(arguments)})"
            if node.name in ("exp", "expm1", DIFFERENCE)
            else f"_special({', '.join([quoted(node.name), *arguments])})"
        )

    def other(self, node: Expr) -> str:
        if isinstance(node, Integral):
            return (
                f"_integral(lambda {python_name(node.variable)}: {self.value(node.body)}, "
                f"{self.value(node.lower)}, {self.value(node.upper)})"
            )
        assert isinstance(node, Query)
        arguments = [self._reward(node)]
        if node.time is not None:
            arguments.append(self.value(node.time))
        return f"{self.chain}.{node.kind}({', '.join(arguments)})"

    def _reward(self, query: Query) -> str:
        assert self.program is not None
        reward = self.program.reward(query)
        if reward is None:
            return f"{self.chain}.failures"
        if isinstance(reward, Mapping):
            amounts = [f"{state}: {self.value(amount)}" for state, amount in reward.items()]
            return "{" + ", ".join(amounts) + "}"
        named = {self.program.graph.down: "_DOWN", self.program.graph.up: "_UP"}
        return named.get(reward) or str(sorted(reward))


def quoted(text: str) -> str:
    literal = ascii(text)
    return (
        f'"{literal[1:-1]}"'
        if literal[0] == "'" and '"' not in text and "'" not in text
        else literal
    )


def filled(items: Iterable[str], indent: int) -> str:
    """Pieces of code, as many to a line as fit."""
    lines = [""]
    for item in items:
        if lines[-1] and indent + len(lines[-1]) + len(item) >= _WIDTH:
            lines.append("")
        lines[-1] += f" {item}" if lines[-1] else item
    return "\n".join(" " * indent + line for line in lines)


def statement(head: str, code: str, indent: int = 4, end: str = "") -> str:
    margin = " " * indent
    if indent + len(head + code + end) <= _WIDTH:
        return f"{margin}{head}{code}{end}"
    pieces = [
        piece
        for term in re.split(r" (?=[-+] )|(?<=,) ", code)
        for piece in (re.split(r" (?=[*/] )", term) if len(term) > 70 else [term])
    ]
    return f"{margin}{head}(\n{filled(pieces, indent + 4)}\n{margin}){end}"


def listing(items: Iterable[str], brackets: str, indent: int = 0) -> str:
    items = list(items)
    inline = ", ".join(items)
    if len(inline) < 60:
        return f"{brackets[0]}{inline}{brackets[1]}"
    return (
        f"{brackets[0]}\n{filled((f'{item},' for item in items), indent + 4)}\n"
        f"{' ' * indent}{brackets[1]}"
    )
