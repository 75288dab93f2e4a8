"""A closed form with its named parts."""

from __future__ import annotations

from dataclasses import dataclass

from derive.notation.tree import Expr, substitute


@dataclass(frozen=True, slots=True)
class Formula:
    """A closed form, in which long or repeated subexpressions may have names.

    `parts` define the names in `body`, each after those that it uses. `note` is a remark for the
    reader, such as the condition under which the formula holds.
    """

    body: Expr
    parts: tuple[tuple[str, Expr], ...] = ()
    note: str = ""

    def whole(self) -> Expr:
        """The formula with no named parts. It shares subtrees, and can be far too large to walk."""
        values: dict[str, Expr] = {}
        for name, part in self.parts:
            values[name] = substitute(part, values)
        return substitute(self.body, values)
