"""The formulas that a table might have been computed from, in place of the right one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from derive.algebra.floats import Floating
from derive.algebra.formula import Formula
from derive.audit.causes.other_values import decimal_shifts
from derive.audit.context import Context, Misprint
from derive.errors import DeriveError
from derive.model.exhibits import Axis
from derive.model.measures import measure_names
from derive.model.operators import variables_of
from derive.model.queries import queries
from derive.notation.evaluate import NotRationalError
from derive.notation.numerals import exact_text
from derive.notation.printing import to_text
from derive.notation.tree import (
    ONE,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Pow,
    Sym,
    add,
    map_children,
    number,
    walk,
)
from derive.solve.closed_forms import Writer
from derive.solve.evaluation import evaluate
from derive.solve.solver import Solver
from derive.solve.sweeps import Sampler


@dataclass(frozen=True)
class Hypothesis:
    """A formula that the numbers may follow. With `direct`, the chain is solved for each point."""

    solver: Solver
    measure: Expr
    kind: str = ""
    text: str = ""
    summary: str = ""
    direct: bool = False

    @cached_property
    def formula(self) -> Formula | None:
        chain = self.solver.model.graph
        if self.direct or (
            chain and (len(chain.states) > 60 or any(q.is_in_time for q in queries(self.measure)))
        ):
            return None
        try:
            formula = (
                Writer(self.solver).write(self.measure)
                if queries(self.measure)
                else Formula(self.measure)
            )
        except DeriveError:
            return None
        return None if any(isinstance(node, Integral) for node in walk(formula.body)) else formula

    @property
    def steps(self) -> int:
        """What one trial costs of the search's budget."""
        chain = self.solver.model.graph
        return 1 if self.formula else 12 + len(chain.states) ** 2 // 10 if chain else 600

    def __call__(self, values: Mapping[str, Any], count: int) -> Any:
        """Floats for arrays of values, and NaN where there is none."""
        sampler, found = Sampler(self.solver, self.measure, {}), np.full(count, np.nan)
        with np.errstate(all="ignore"):
            if self.formula:
                try:
                    return np.broadcast_to(sampler.from_formula(self.formula, values), count)
                except (ArithmeticError, NotRationalError):
                    pass
            for i in range(count):
                point = {name: np.float64(value[i]) for name, value in values.items()}
                try:
                    if self.formula:
                        found[i] = sampler.from_formula(self.formula, point)
                    elif self.solver.model.graph and not any(
                        q.by or q.transformed for q in queries(self.measure)
                    ):
                        found[i] = sampler.from_chain(**point)
                    else:
                        found[i] = evaluate(
                            self.solver,
                            self.measure,
                            {name: Fraction(x) for name, x in point.items()},
                            12,
                            checked=False,
                        ).value
                except (ArithmeticError, ValueError, NotRationalError):
                    continue
        return found

    def allows(self, values: Mapping[str, Any], count: int) -> Any:
        model, allowed = self.solver.model, np.ones(count, dtype=bool)
        with np.errstate(all="ignore"):
            for formula in model.graph.rates if model.graph else ():
                allowed &= Floating(values)(formula) >= 0
        return allowed


def _replaced(node: Expr, old: Mapping[Expr, Expr]) -> Expr:
    return old[node] if node in old else map_children(node, lambda child: _replaced(child, old))


def misprinted_hypotheses(context: Context, measure: Expr) -> list[Hypothesis]:
    """The measure with all of the paper's misprinted formulas in it, and with each alone."""
    fitting = [
        m for m in context.misprints if _replaced(measure, {m.measure: m.formula}) != measure
    ]
    hypotheses: dict[Expr, Hypothesis] = {}
    groups: list[list[Misprint]] = [
        fitting,
        [m for m in fitting if m.measure != measure],
        *([m] for m in fitting),
    ]
    for group in filter(None, groups):
        formula = measure
        for _ in range(2):  # A misprinted definition of profit may use a misprinted availability.
            formula = _replaced(
                formula,
                {
                    m.measure: m.formula
                    for m in (
                        group
                        if formula is measure
                        else [
                            m for m in context.misprints if m.measure != measure and len(group) > 1
                        ]
                    )
                },
            )
        ids = list(dict.fromkeys(m.id for m in group))
        hypotheses.setdefault(
            formula,
            Hypothesis(
                context.solver,
                formula,
                "misprinted_formula",
                f"the misprinted {', '.join(ids)}",
                group[0].summary,
            ),
        )
    return list(hypotheses.values())


def altered_hypotheses(context: Context, measure: Expr, axes: Sequence[Axis]) -> list[Hypothesis]:
    """Formulas a little different from the right one."""
    solver, model = context.solver, context.model

    def hypothesis(formula: Expr, text: str) -> Hypothesis:
        return Hypothesis(solver, formula, "altered_formula", text)

    found = []
    for name in dict.fromkeys([*(axis.name for axis in axes), *variables_of(model, measure)]):
        found += [
            hypothesis(
                Mul((measure, Sym(name))), f"the right formula with a factor {name} too many"
            ),
            hypothesis(Div(measure, Sym(name)), f"the right formula with a factor {name} too few"),
        ]
    found.append(hypothesis(add([ONE, Neg(measure)]), "one minus the right formula"))
    for name in measure_names(model):
        other = solver.measure(name)
        if other != measure and set(variables_of(model, other)) <= {
            *model.defaults,
            *variables_of(model, measure),
        }:
            found.append(hypothesis(other, f"the measure {name}"))
    formula = Hypothesis(solver, measure).formula
    if formula and len(formula.parts) <= 3:
        whole = formula.whole()
        for node, step in product(
            [n for n in dict.fromkeys(walk(whole)) if isinstance(n, Pow)][:12], (1, -1)
        ):
            altered = _replaced(
                whole, {node: replace(node, exponent=add([node.exponent, number(step)]))}
            )
            found.append(
                hypothesis(
                    altered,
                    f"the right formula with the exponent of {to_text(node)} one too "
                    f"{'high' if step > 0 else 'low'}",
                )
            )
    return found


def shifted_hypotheses(context: Context, measure: Expr) -> list[Hypothesis]:
    return [
        Hypothesis(
            context.solver,
            Mul((measure, number(scale))),
            "altered_formula",
            f"the right value times {exact_text(scale)}, a shifted decimal point",
        )
        for scale in decimal_shifts(Fraction(1))
    ]
