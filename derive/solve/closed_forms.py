"""Closed forms for people, with their named parts and their notes."""

from __future__ import annotations

from derive import limits
from derive.algebra.formula import Formula
from derive.algebra.named_parts import NamedParts
from derive.notation.tree import Expr, Integral, walk
from derive.solve.asymptotics.forms import closed_limits, condition_note
from derive.solve.solver import Solver

_QUADRATURE = "No closed form was found for the integral, so it is evaluated by quadrature."


class Writer:
    """Writes the measures of one document, in which a name stands for one part throughout."""

    def __init__(self, solver: Solver, transform_terms: int = limits.TRANSFORM_TERMS) -> None:
        self.solver = solver
        self.model = solver.model
        self.parts = NamedParts(self.model.lets, self.model.names)
        self.forms = solver.methods.forms(self.parts, transform_terms)

    def write(self, measure: Expr) -> Formula:
        found = closed_limits(self.solver, measure)
        body = self.forms.body(found.formula)
        note = self.forms.note(found.formula) or condition_note(found)
        if not note and any(isinstance(node, Integral) for node in walk(body)):
            note = _QUADRATURE
        return self.parts.formula(body, note)
