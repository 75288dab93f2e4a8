"""A closed form with its named parts."""

from __future__ import annotations

from dataclasses import dataclass

from derive.notation.tree import (
    Expr,
    substitute,
)


@dataclass(frozen=True, slots=True)
class Formula:
    """`parts` define the names in `body`, each after those that it uses."""

    body: Expr
    parts: tuple[tuple[str, Expr], ...] = ()
    note: str = ""

    def whole(self) -> Expr:
        """The formula with no named parts. It shares subtrees, and can be far too large to walk."""
        values: dict[str, Expr] = {}
        for name, part in self.parts:
            values[name] = substitute(part, values)
        return substitute(self.body, values)
