"""How large a formula would become, found without making it so."""

from __future__ import annotations

from collections.abc import Mapping
from math import comb, prod

from derive import limits
from derive.errors import LimitError
from derive.notation.evaluate import whole_number
from derive.notation.tree import Add, Div, Expr, Mul, Pow, Sym, children, symbols

_MOST_NODES = 5 * limits.EXPANSION_TERMS
# A level of brackets takes up to three of the tree.
_DEEPEST = 3 * limits.NESTING


def check_size(node: Expr, named: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The nodes and the depth that `node` has once the `named` formulas are written out in it."""
    if isinstance(node, Sym):
        return named.get(node.name, (1, 1))
    parts = [check_size(child, named) for child in children(node)]
    size = 1 + sum(child_size for child_size, _ in parts)
    depth = 1 + max((child_depth for _, child_depth in parts), default=0)
    if size > _MOST_NODES or depth > _DEEPEST:
        raise LimitError(
            "the formula is too long or too deep once its names are written out",
            "Define fewer names in terms of each other.",
        )
    return size, depth


def extent(node: Expr) -> int:
    """A bound on the terms of the expanded formula."""
    return _terms_and_degree(node)[0]


def _terms_and_degree(node: Expr) -> tuple[int, int]:
    """Bounds on the number of terms and on the total degree, once `node` is multiplied out."""
    parts = [_terms_and_degree(child) for child in children(node)]
    if not parts:
        return 1, int(isinstance(node, Sym))
    child_terms, child_degrees = zip(*parts, strict=True)
    terms = max(child_terms)
    degree = max(child_degrees)
    if isinstance(node, Add):
        terms = sum(child_terms)
    elif isinstance(node, Mul):
        terms = prod(child_terms)
        degree = sum(child_degrees)
    elif isinstance(node, Div):
        degree = sum(child_degrees)
    elif isinstance(node, Pow) and (exponent := whole_number(node.exponent)):
        terms, degree = _of_power(child_terms[0], child_degrees[0], abs(exponent))
    if terms > limits.EXPANSION_TERMS:
        # Few symbols allow few monomials, however many products make them.
        monomials = comb(degree + len(symbols(node)), degree)
        terms = min(terms, monomials, limits.EXPANSION_TERMS + 1)
    return terms, degree


def _of_power(base_terms: int, base_degree: int, exponent: int) -> tuple[int, int]:
    """The terms and the degree of a power, by the multinomial theorem."""
    degree = base_degree * exponent
    if max(degree, exponent) > limits.EXPONENT:
        raise LimitError(
            f"an exponent is larger than {limits.EXPONENT:,}", "Check the formula for a slip."
        )
    return comb(base_terms + exponent - 1, exponent), degree
