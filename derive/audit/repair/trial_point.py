"""The point at which small slips are tried, and the symbols that they may bring in."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random

import mpmath

from derive.audit.printed.at_point import value_at
from derive.audit.printed.formula import Printed
from derive.audit.repair.terms import Term
from derive.model.definition import Definition
from derive.model.operators import variables_of
from derive.model.queries import AT_TIME, LONG_RUN, Query, map_queries, probability
from derive.notation.tree import D_DT, TIME, Expr, Sym, add

_MOST_STATES = 200
_MOST_SYMBOLS = 250
_DIGITS = 20
# A symbol without a value gets one from 0.1 to 0.9. A prime below the line avoids round numbers.
_NUMERATORS = (100, 900)
_DENOMINATOR = 1009


class TrialPoint:
    """A float for every symbol of a printed formula, even for one that the model lacks.

    With `free`, state probabilities are independent variables, and not the model's solution.
    """

    def __init__(self, printed: Printed, point: Mapping[str, Fraction], free: bool) -> None:
        self.printed = printed
        self.solver = printed.vocabulary.solver
        self.free = free
        probabilities = [_free_probability(state).name for state in _states(self.solver.model)]
        self.point = dict(point)
        for name in (*printed.unknown, D_DT.name, *probabilities):
            self.point[name] = Fraction(Random(name).randrange(*_NUMERATORS), _DENOMINATOR)
        self._values: dict[Expr, float] = {}

    def value(self, formula: Expr) -> float:
        """The value of a formula in the model's terms, or NaN if it has no real one."""
        if formula not in self._values:
            evaluated = map_queries(formula, _freed) if self.free else formula
            with mpmath.workdps(_DIGITS):
                value = value_at(self.solver, evaluated, self.point, self.printed.parts)
            is_real = value is not None and not isinstance(value, mpmath.mpc)
            self._values[formula] = float(value) if is_real else math.nan
        return self._values[formula]


def candidate_symbols(printed: Printed, terms: Sequence[Term], right: Expr) -> list[Expr]:
    """What the author may have meant: the model's variables, and symbols like the printed ones."""
    model = printed.vocabulary.solver.model
    used = [factor.key for term in terms for factor in term.factors if factor.is_symbol]
    variables = map(Sym, [*variables_of(model, right), *model.rate_parameters])
    candidates = [
        key
        for key in (*variables, *used, *_probabilities(printed, used))
        if key != D_DT and getattr(key, "name", None) not in printed.unknown
    ]
    return list(dict.fromkeys(candidates))[:_MOST_SYMBOLS]


def _probabilities(printed: Printed, used: Sequence[Expr]) -> list[Query]:
    """Each state's probability, if the formula has any. They are at t if one of its own is."""
    own = [key for key in used if isinstance(key, Query)]
    if not own and not any(name.startswith(("P", "p")) for name in printed.unknown):
        return []
    long_run = [probability(state) for state in _states(printed.vocabulary.solver.model)]
    if any(query.time == TIME for query in own):
        return [replace(query, kind=AT_TIME, time=TIME) for query in long_run]
    return long_run


def _states(model: Definition) -> range:
    """The states whose probabilities are tried, which in a large chain are none."""
    if model.graph is None or len(model.graph.states) > _MOST_STATES:
        return range(0)
    return range(len(model.graph.states))


def _free_probability(state: int) -> Sym:
    return Sym(f"P({state})")


def _freed(query: Query) -> Expr:
    """A plain probability as a sum of independent variables. Any other query stays."""
    if query.kind not in (LONG_RUN, AT_TIME) or query.subject or query.by or query.transformed:
        return query
    return add(map(_free_probability, query.states))
