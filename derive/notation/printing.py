"""Trees as plain text and as LaTeX. The parser reads both back as the same formula."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from fractions import Fraction

from derive.notation import tree
from derive.notation.evaluate import constant_value
from derive.notation.functions import CALL_NAMES, FUNCTIONS
from derive.notation.latex_symbols import latex_name
from derive.notation.numerals import exact_text
from derive.notation.tree import (
    Add,
    Call,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Num,
    Pow,
    RootSum,
    Select,
    Sym,
    Timed,
    ungrouped,
)

SUM, PRODUCT, POWER, ATOM = range(4)


class TextPrinter:
    """`2*lambda/(lambda + mu)^2`. Subclasses change the pieces; the brackets are decided here."""

    caret = "^"

    def __call__(self, node: Expr, level: int = SUM) -> str:
        """`node`, in brackets if it binds less tightly than `level`."""
        node = ungrouped(node)
        text = self.bare(node)
        return self.bracket(text, node) if self.binding(node) < level else text

    def binding(self, node: Expr) -> int:
        if isinstance(node, Add | Neg):
            return SUM
        if isinstance(node, Mul | Div) or (
            isinstance(node, Num) and "/" in self.number(node.value)
        ):
            return PRODUCT
        return POWER if isinstance(node, Pow) else ATOM

    def bare(self, node: Expr) -> str:
        if isinstance(node, Sym):
            return self.symbol(node.name)
        if isinstance(node, Num):
            return self.number(node.value)
        if isinstance(node, Add):
            rest = [
                f" - {self(t.operand, PRODUCT)}" if isinstance(t, Neg) else f" + {self(t, PRODUCT)}"
                for t in node.terms[1:]
            ]
            return self(
                node.terms[0], SUM if isinstance(node.terms[0], Neg) else PRODUCT
            ) + "".join(rest)
        if isinstance(node, Neg):
            return f"-{self(node.operand, PRODUCT)}"
        if isinstance(node, Mul):
            return self.product(node.factors)
        if isinstance(node, Div):
            return self.quotient(node)
        if isinstance(node, Pow):
            return self.power(node)
        if isinstance(node, Call):
            return self.call(node)
        return self.other(node)

    def bracket(self, text: str, node: Expr) -> str:
        return f"({text})"

    def symbol(self, name: str) -> str:
        return name

    def number(self, value: Fraction) -> str:
        return exact_text(value)

    def product(self, factors: tuple[Expr, ...]) -> str:
        return "*".join(self(factor, PRODUCT) for factor in factors)

    def quotient(self, node: Div) -> str:
        return f"{self(node.numerator, PRODUCT)}/{self(node.denominator, POWER)}"

    def power(self, node: Pow) -> str:
        base = (
            "(e)"
            if node.base == Sym("e") and constant_value(node.exponent) is None
            else self(node.base, ATOM)
        )
        return f"{base}{self.caret}{self(node.exponent, ATOM)}"

    def call(self, node: Call) -> str:
        return (
            f"{node.name}({', '.join(map(self, node.arguments))})" if node.arguments else node.name
        )

    def other(self, node: Expr) -> str:
        if isinstance(node, Timed):
            return f"{self.symbol(node.name)}({self(node.time)})"
        if isinstance(node, Select):
            return (
                f"{node.function}({quoted(node.selector)}"
                f"{'' if node.time is None else ', ' + self(node.time)})"
            )
        if isinstance(node, Integral):
            return (
                f"integral({self(node.body)}, {node.variable} from {self(node.lower)} to "
                f"{self(node.upper)})"
            )
        assert isinstance(node, RootSum)
        return f"sum({self(node.body)}, over the roots {node.variable} of {self(node.polynomial)})"


def quoted(selector: str) -> str:
    """A state's name as `P(...)` takes it."""
    return (
        selector
        if re.fullmatch(r"\w+", selector)
        else '"' + re.sub(r'(["\\])', r"\\\1", selector) + '"'
    )


class LatexPrinter(TextPrinter):
    """`symbols` gives the LaTeX of the names that are not to be spelled by `latex_name`."""

    def __init__(self, symbols: Mapping[str, str] | None = None) -> None:
        self.symbols = {} if symbols is None else symbols

    def binding(self, node: Expr) -> int:
        if isinstance(node, Integral | RootSum):
            return PRODUCT
        if isinstance(node, Num) and not re.fullmatch(r"[\d.]+", self.number(node.value)):
            return PRODUCT
        return POWER if isinstance(node, Call) and node.name == "exp" else super().binding(node)

    def bracket(self, text: str, node: Expr) -> str:
        return f"\\left({text}\\right)" if re.search(r"\\(frac|sum|int)", text) else f"({text})"

    def symbol(self, name: str) -> str:
        return (
            "\\frac{d}{dt}"
            if name == tree.D_DT.name
            else self.symbols.get(name) or latex_name(name)
        )

    def number(self, value: Fraction) -> str:
        text = exact_text(value)
        if "/" in text:
            return "\\frac{{{}}}{{{}}}".format(*text.split("/"))
        mantissa, _, exponent = text.partition("e")
        return f"{mantissa} \\times 10^{{{int(exponent)}}}" if exponent else text

    def product(self, factors: tuple[Expr, ...]) -> str:
        texts = [
            self(factor, ATOM if isinstance(factor, RootSum) else PRODUCT) for factor in factors
        ]
        return texts[0] + "".join(
            self.joint(left, right) + right for left, right in itertools.pairwise(texts)
        )

    def joint(self, left: str, right: str) -> str:
        """What stands between two factors, so that they read as a product and nothing else."""
        takes_bracket = re.search(r"(?<![A-Za-z_])(?:P|\\Gamma)$|\\mathit\{(\w+)\}$", left)
        is_call = (
            takes_bracket
            and right.startswith(("(", "\\left("))
            and (takes_bracket[1] or "exp") in CALL_NAMES
        )
        if (
            right[0].isdigit()
            or is_call
            or (left[-1].isdigit() and re.match(r"\\frac\{\d+\}\{\d+\}", right))
        ):
            return " \\cdot "
        return (
            "\\,"
            if (left.endswith("}") and "\\mathit" in left) or right.startswith("\\mathit")
            else " "
        )

    def quotient(self, node: Div) -> str:
        return f"\\frac{{{self(node.numerator)}}}{{{self(node.denominator)}}}"

    def power(self, node: Pow) -> str:
        base = self(node.base, ATOM)
        if base.endswith(("'", "^{*}")) or (base == "e" and constant_value(node.exponent) is None):
            base = f"({base})"
        return f"{base}^{{{self._inline(node.exponent)}}}"

    def _inline(self, node: Expr) -> str:
        """An exponent, where a slash is easier to read than a stacked fraction."""
        if isinstance(node, Neg) and isinstance(node.operand, Div):
            return "-" + self._inline(node.operand)
        if isinstance(node, Div) and tree.size(node) <= 3:
            return f"{self(node.numerator, POWER)}/{self(node.denominator, POWER)}"
        return self(node)

    def call(self, node: Call) -> str:
        if not node.arguments:
            return {"inf": "\\infty", "pi": "\\pi"}[node.name]
        inner = ", ".join(map(self, node.arguments))
        if node.name == "sqrt":
            return f"\\sqrt{{{inner}}}"
        if (
            node.name == "exp"
            and "\\frac" not in inner
            and len(inner) < 60
            and constant_value(node.arguments[0]) is None
        ):
            return f"e^{{{inner}}}"
        function = FUNCTIONS.get(node.name)
        command = function.latex if function else None
        return (command or f"\\operatorname{{{node.name}}}") + self.bracket(inner, node)

    def other(self, node: Expr) -> str:
        if isinstance(node, Timed):
            return f"{self.symbol(node.name)}({self(node.time)})"
        if isinstance(node, Select):
            inside = ",".join(re.findall("[A-Za-z0-9]+", node.selector)) + (
                "" if node.time is None else f", {self(node.time)}"
            )
            return (
                f"P({inside})" if node.function == "P" else f"{latex_name(node.function)}({inside})"
            )
        if isinstance(node, Integral):
            return (
                f"\\int_{{{self(node.lower)}}}^{{{self(node.upper)}}} {self(node.body, PRODUCT)} "
                f"\\, d{self.symbol(node.variable)}"
            )
        assert isinstance(node, RootSum)
        return (
            f"\\sum_{{{self.symbol(node.variable)}:\\, {self(node.polynomial)} = 0}} "
            f"{self(node.body, PRODUCT)}"
        )


to_text = TextPrinter()
to_latex = LatexPrinter()


def with_plain_exponentials(node: Expr) -> Expr:
    """`expm1` keeps digits in code, but people write `1 - exp(x)`."""
    inner = node.operand if isinstance(node, Neg) else node
    if isinstance(inner, Call) and inner.name == "expm1":
        grown = Call("exp", (with_plain_exponentials(inner.arguments[0]),))
        return Add((grown, Neg(tree.ONE)) if inner is node else (tree.ONE, Neg(grown)))
    return tree.map_children(node, with_plain_exponentials)
