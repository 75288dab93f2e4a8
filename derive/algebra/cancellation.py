"""A lifetime's formula, written so that rounding cannot spoil it unnoticed.

A chain's forms have no minus sign. A lifetime's do: 1 - R(t) is all noise while t is small.
"""

from __future__ import annotations

from dataclasses import replace

from derive.algebra.formula import Formula
from derive.notation.tree import ONE, TIME, Add, Call, Expr, Neg, add, map_children, walk

DIFFERENCE = "difference"


def guarded_formula(formula: Formula) -> Formula:
    parts = tuple((name, guarded(part)) for name, part in formula.parts)
    return replace(formula, body=guarded(formula.body), parts=parts)


def guarded(node: Expr) -> Expr:
    """Each subtraction of computed values becomes a function that keeps or checks its digits."""
    node = map_children(node, guarded)
    # Parameters alone are exact, so their difference is too.
    if not isinstance(node, Add) or not any(n == TIME or isinstance(n, Call) for n in walk(node)):
        return node
    plus = [term for term in node.terms if not isinstance(term, Neg)]
    minus = [term.operand for term in node.terms if isinstance(term, Neg)]
    if not plus or not minus:
        return node
    match add(plus), add(minus):
        case one, Call(name="exp", arguments=arguments) if one == ONE:
            return Neg(Call("expm1", arguments))
        case one, Call(name="erf", arguments=arguments) if one == ONE:
            return Call("erfc", arguments)
        case Call(name="exp", arguments=arguments), one if one == ONE:
            return Call("expm1", arguments)
    return Call(DIFFERENCE, (add(plus), add(minus)))
