"""New parts of a formula, written in its author's style."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

from derive.audit.printed.formula import MAIN, Printed
from derive.audit.repair.terms import Term
from derive.model.queries import Query
from derive.notation.latex_symbols import latex_name
from derive.notation.printing import PRODUCT, LatexPrinter, TextPrinter
from derive.notation.tree import (
    Expr,
    Sym,
    map_children,
)


class Speller:
    """Writes formulas as the author would: in LaTeX or plain text, with their own spellings."""

    def __init__(self, printed: Printed, terms: Sequence[Term]) -> None:
        self.printed, self.terms = printed, terms
        texts = "".join(printed.source(key) for key in (MAIN, *printed.definitions))
        self.tex = "\\" in texts or "{" in texts
        self.caret = "**" if "**" in texts else "^"
        self.joint = (
            ""
            if self.tex
            else "*"
            if "*" in texts.replace("**", "") or not any(len(t.factors) > 1 for t in terms)
            else " "
        )

    @cached_property
    def spellings(self) -> dict[Expr, str]:
        found = (
            (f.key, self.printed.source(t.source)[slice(*f.base.span)])
            for t in reversed(self.terms)
            for f in t.factors
            if f.is_symbol
        )
        return dict(found)

    def spell(self, key: Expr, like: str = "") -> str:
        if key in self.spellings and not (like and isinstance(key, Query)):
            return self.spellings[key]
        if isinstance(key, Query) and len(key.states) == 1:
            label = self.printed.vocabulary.labels[min(key.states)]
            if re.search(r"['′’]|\\prime|\\dot", like):
                # The mark of a derivative is a part of the symbol's text, and must stay.
                new = f"{{{label}}}" if self.tex and len(label) > 1 else label
                return re.sub(r"(?<=_)(?:\{[^{}]*\}|\w+)|\d+", lambda _: new, like, count=1)
            like = like or next(
                (
                    text
                    for k, text in self.spellings.items()
                    if isinstance(k, Query) and re.match(r"[Pp]|\\pi", text)
                ),
                "P_0",
            )
            head, tail = (
                re.match(r"\\?[A-Za-z]+", like),
                re.search(r"\s*(?:\\left)?\((?:t|\\infty|∞)(?:\\right)?\)$", like),
            )
            if like.startswith("P(") and self.printed.vocabulary.model.graph:
                return f"P({label}{', t' if ',' in like else ''})"
            subscript = (
                f"_{{{label}}}"
                if self.tex and (len(label) > 1 or "_{" in like)
                else f"_{label}"
                if "_" in like or not label.isdigit()
                else label
            )
            return (
                (head[0] if head and head[0] in ("p", "\\pi", "pi") else "P")
                + subscript
                + (tail[0] if tail else "")
            )
        if isinstance(key, Sym):
            alias = next(
                (a for a, name in self.printed.vocabulary.aliases.items() if name == key.name),
                key.name,
            )
            braced = any(re.search(r"_\{\w\}", text) for text in self.spellings.values())
            return (
                key.name
                if not self.tex
                else latex_name(alias)
                if braced
                else re.sub(r"_\{(\w)\}", r"_\1", latex_name(alias))
            )
        return self.write(key, PRODUCT)

    def write(self, formula: Expr, level: int = 0) -> str:
        texts: dict[str, str] = {}

        def named(node: Expr) -> Expr:
            if isinstance(node, Sym | Query) or node in self.spellings:
                # A mend with a measure that has no symbol here will fail to be read again.
                nameless = isinstance(node, Query) and len(node.states) != 1
                text = self.spellings.get(node, "?") if nameless else self.spell(node)
                texts[text] = text
                return Sym(text)
            return map_children(node, named)

        tree = named(formula)
        return (
            LatexPrinter(texts)(tree, level)
            if self.tex
            else TextPrinter()(tree, level).replace("^", self.caret)
        )

    def raised(self, exponent: int) -> str:
        return (
            ""
            if exponent == 1
            else f"^{{{exponent}}}"
            if self.tex and (exponent > 9 or "^{" in self.printed.text)
            else f"{self.caret}{exponent}"
        )
