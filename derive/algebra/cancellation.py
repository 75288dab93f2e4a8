"""A lifetime's formula, written so that rounding cannot spoil it unnoticed.

A chain's forms have no minus sign. A lifetime's do: 1 - R(t) is all noise while t is small.
"""

from __future__ import annotations

from dataclasses import replace

from derive.algebra.formula import Formula
from derive.notation.tree import ONE, TIME, Add, Call, Expr, Neg, add, map_children, walk

DIFFERENCE = "difference"


def guarded_formula(formula: Formula) -> Formula:
    """The formula with its body and each named part guarded."""
    parts = tuple((name, guarded(part)) for name, part in formula.parts)
    return replace(formula, body=guarded(formula.body), parts=parts)


def guarded(node: Expr) -> Expr:
    """Each subtraction of computed values becomes a function that keeps or checks its digits."""
    match node:
        case Call("log", (Add((one, small)),)) if one == ONE:
            return Call("log1p", (guarded(small),))
    node = map_children(node, guarded)
    if not isinstance(node, Add) or _has_only_parameters(node):
        return node
    added = [term for term in node.terms if not isinstance(term, Neg)]
    subtracted = [term.operand for term in node.terms if isinstance(term, Neg)]
    if not added or not subtracted:
        return node
    match add(added), add(subtracted):
        case one, Call(name="exp", arguments=arguments) if one == ONE:
            return Neg(Call("expm1", arguments))
        case one, Call(name="erf", arguments=arguments) if one == ONE:
            return Call("erfc", arguments)
        case Call(name="exp", arguments=arguments), one if one == ONE:
            return Call("expm1", arguments)
    return Call(DIFFERENCE, (add(added), add(subtracted)))


def _has_only_parameters(node: Expr) -> bool:
    """Parameters are exact, so their difference is too, and needs no guard."""
    return not any(part == TIME or isinstance(part, Call) for part in walk(node))
