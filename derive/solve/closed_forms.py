"""Closed forms for people, with their named parts and their notes."""

from __future__ import annotations

from derive import limits
from derive.algebra.formula import Formula
from derive.algebra.inverse_functions import with_quantiles_solved
from derive.algebra.named_parts import NamedParts
from derive.notation.tree import Expr, Integral, has_quantile, walk
from derive.solve.asymptotics.forms import closed_limits, condition_note
from derive.solve.solver import Solver

_QUADRATURE = "No closed form was found for the integral, so it is evaluated by quadrature."
_ROOT = "No closed form was found for the time, so it is evaluated by a search."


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
        if has_quantile(measure) and self._starts_up:
            body = with_quantiles_solved(body)
        note = self.forms.note(found.formula) or condition_note(found)
        if not note and has_quantile(body):
            note = _ROOT
        if not note and any(isinstance(node, Integral) for node in walk(body)):
            note = _QUADRATURE
        if self.model.sizes:
            note = f"{note} This holds for {self.model.sizes}.".lstrip()
        return self.parts.formula(body, note)

    @property
    def _starts_up(self) -> bool:
        graph = self.model.graph
        return graph is None or graph.down.isdisjoint(graph.initial)
