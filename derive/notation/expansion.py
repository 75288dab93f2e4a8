"""How large a formula would become, found without making it so."""

from __future__ import annotations

from collections.abc import Mapping
from math import comb, prod

from derive import limits
from derive.errors import LimitError
from derive.notation.evaluate import whole_number
from derive.notation.tree import Add, Div, Expr, Mul, Pow, Sym, children, symbols


def check_size(node: Expr, named: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The nodes and the depth that `node` has once the `named` formulas are written out in it."""
    if isinstance(node, Sym):
        return named.get(node.name, (1, 1))
    parts = [check_size(child, named) for child in children(node)]
    size, depth = 1 + sum(p[0] for p in parts), 1 + max((p[1] for p in parts), default=0)
    if size > 5 * limits.EXPANSION_TERMS or depth > 3 * limits.NESTING:
        raise LimitError(
            "the formula is too long or too deep once its names are written out",
            "Define fewer names in terms of each other.",
        )
    return size, depth


def extent(node: Expr) -> int:
    """A bound on the terms of the expanded formula."""
    return _terms_and_degree(node)[0]


def _terms_and_degree(node: Expr) -> tuple[int, int]:
    parts = [_terms_and_degree(child) for child in children(node)]
    if not parts:
        return 1, int(isinstance(node, Sym))
    terms, degree = max(p[0] for p in parts), max(p[1] for p in parts)
    if isinstance(node, Add):
        terms = sum(p[0] for p in parts)
    elif isinstance(node, Mul | Div):
        terms, degree = (
            prod(p[0] for p in parts) if isinstance(node, Mul) else terms,
            sum(p[1] for p in parts),
        )
    elif isinstance(node, Pow) and (exponent := whole_number(node.exponent)):
        base, degree = parts[0][0], parts[0][1] * abs(exponent)
        if max(degree, abs(exponent)) > limits.EXPONENT:
            raise LimitError(
                f"an exponent is larger than {limits.EXPONENT:,}", "Check the formula for a slip."
            )
        terms = comb(base + abs(exponent) - 1, abs(exponent))
    if terms > limits.EXPANSION_TERMS:
        # Few symbols allow few monomials, however many products make them.
        terms = min(terms, comb(degree + len(symbols(node)), degree), limits.EXPANSION_TERMS + 1)
    return terms, degree
