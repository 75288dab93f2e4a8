"""What a table might have been computed from instead: other formulas, and other values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from derive.audit.context import Context, Misprint
from derive.errors import DeriveError
from derive.model.measures import measure_names, queries, variables_of
from derive.model.records import Axis
from derive.notation.evaluate import NotRationalError
from derive.notation.numerals import exact_text, to_decimal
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
from derive.solve.closed_forms import Formula, Writer
from derive.solve.floating import Floating
from derive.solve.numbers import evaluate
from derive.solve.solver import Solver
from derive.solve.sweeps import Sampler


@dataclass(frozen=True)
class World:
    """A formula that the numbers may follow. With `direct`, the chain is solved for each point."""

    solver: Solver
    measure: Expr
    kind: str = ""
    text: str = ""
    summary: str = ""
    direct: bool = False

    @cached_property
    def formula(self) -> Formula | None:
        chain = self.solver.model.chain
        if self.direct or (
            chain
            and (
                len(chain.states) > 60
                or any(q.time is not None and not q.transformed for q in queries(self.measure))
            )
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
        chain = self.solver.model.chain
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
                    elif self.solver.model.chain and not any(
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
            for formula in model.chain.rates if model.chain else ():
                allowed &= Floating(values)(formula) >= 0
        return allowed


@dataclass(frozen=True, slots=True)
class Change:
    """Other values: `values` replace some, `scales` multiply an axis, and `swapped` trade places."""

    text: str = ""
    values: Mapping[str, Fraction] = field(default_factory=dict)
    scales: Mapping[str, Fraction] = field(default_factory=dict)
    swapped: tuple[str, str] | None = None
    transposed: bool = False

    def applied(self, point: Mapping[str, Fraction], axes: Sequence[Axis]) -> dict[str, Fraction]:
        new = {
            **point,
            **self.values,
            **{name: point[name] * scale for name, scale in self.scales.items()},
        }
        if self.swapped:
            new[self.swapped[0]], new[self.swapped[1]] = (
                point[self.swapped[1]],
                point[self.swapped[0]],
            )
        if self.transposed:
            rows, columns = axes
            new[rows.name], new[columns.name] = (
                rows.values[columns.values.index(point[columns.name])],
                columns.values[rows.values.index(point[rows.name])],
            )
        return new


def _replaced(node: Expr, old: Mapping[Expr, Expr]) -> Expr:
    return old[node] if node in old else map_children(node, lambda child: _replaced(child, old))


def misprinted_worlds(context: Context, measure: Expr) -> list[World]:
    """The measure with all of the paper's misprinted formulas in it, and with each alone."""
    fitting = [
        m for m in context.misprints if _replaced(measure, {m.measure: m.formula}) != measure
    ]
    worlds: dict[Expr, World] = {}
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
        worlds.setdefault(
            formula,
            World(
                context.solver,
                formula,
                "misprinted_formula",
                f"the misprinted {', '.join(ids)}",
                group[0].summary,
            ),
        )
    return list(worlds.values())


def altered_worlds(context: Context, measure: Expr, axes: Sequence[Axis]) -> list[World]:
    """Formulas a little different from the right one."""
    solver, model = context.solver, context.model

    def world(formula: Expr, text: str) -> World:
        return World(solver, formula, "altered_formula", text)

    found = []
    for name in dict.fromkeys([*(axis.name for axis in axes), *variables_of(model, measure)]):
        found += [
            world(Mul((measure, Sym(name))), f"the right formula with a factor {name} too many"),
            world(Div(measure, Sym(name)), f"the right formula with a factor {name} too few"),
        ]
    found.append(world(add([ONE, Neg(measure)]), "one minus the right formula"))
    for name in measure_names(model):
        other = solver.measure(name)
        if other != measure and set(variables_of(model, other)) <= {
            *model.defaults,
            *variables_of(model, measure),
        }:
            found.append(world(other, f"the measure {name}"))
    formula = World(solver, measure).formula
    if formula and len(formula.parts) <= 3:
        whole = formula.whole()
        for node, step in product(
            [n for n in dict.fromkeys(walk(whole)) if isinstance(n, Pow)][:12], (1, -1)
        ):
            altered = _replaced(
                whole, {node: replace(node, exponent=add([node.exponent, number(step)]))}
            )
            found.append(
                world(
                    altered,
                    f"the right formula with the exponent of {to_text(node)} one too {'high' if step > 0 else 'low'}",
                )
            )
    return found


def shifted_worlds(context: Context, measure: Expr) -> list[World]:
    scales = [Fraction(10) ** k for k in (1, -1, 2, -2, 3, -3)]
    return [
        World(
            context.solver,
            Mul((measure, number(scale))),
            "altered_formula",
            f"the right value times {exact_text(scale)}, a shifted decimal point",
        )
        for scale in scales
    ]


def _shifts(value: Fraction) -> list[Fraction]:
    return [value * Fraction(10) ** k for k in (1, -1, 2, -2, 3, -3)]


def _wrong_digits(value: Fraction) -> Iterator[Fraction]:
    _, digits, exponent = to_decimal(abs(value), 8).normalize().as_tuple()
    assert isinstance(exponent, int)
    options = [(*digits[:i], d, *digits[i + 1 :]) for i in range(len(digits)) for d in range(10)]
    options += [
        (*digits[:i], digits[i + 1], digits[i], *digits[i + 2 :]) for i in range(len(digits) - 1)
    ]
    yield from (
        int("".join(map(str, option))) * Fraction(10) ** exponent * (-1 if value < 0 else 1)
        for option in options
    )


def _round_values(value: Fraction, mantissas: range, decades: int) -> Iterator[Fraction]:
    lead = to_decimal(abs(value), 8).adjusted() if value else -1
    yield from (
        m * Fraction(10) ** (lead + k + 1 - len(str(mantissas[-1])))
        for k in range(-decades, decades + 1)
        for m in mantissas
    )


def value_changes(
    stated: Mapping[str, Fraction], axes: Sequence[Axis]
) -> list[Callable[[], list[Change]]]:
    """Lists of changes, from the likeliest kind of slip to the least likely."""

    def used(**values: Fraction) -> Change:
        return Change(
            " and ".join(
                f"{name} = {exact_text(value)} in place of the stated {exact_text(stated[name])}"
                for name, value in values.items()
            ),
            values,
        )

    def others(name: str, values: Any) -> list[Fraction]:
        return [value for value in dict.fromkeys(values) if value and value != stated[name]]

    def likely() -> list[Change]:
        found = [
            used(**{name: value})
            for k in range(6)
            for name in stated
            if stated[name]
            for value in _shifts(stated[name])[k : k + 1]
        ]
        found += [
            Change(f"{a} and {b} swapped", {a: stated[b], b: stated[a]})
            for a, b in combinations(stated, 2)
            if stated[a] != stated[b]
        ]
        found += [
            Change(f"each {axis.name} times {exact_text(scale)}", scales={axis.name: scale})
            for axis in axes
            for scale in _shifts(Fraction(1))
        ]
        found += [
            Change(f"{axis.name} and {name} swapped", swapped=(axis.name, name))
            for axis in axes
            for name in stated
        ]
        if len(axes) == 2:
            found.insert(
                0,
                Change(
                    "the parameters of the rows and the columns swapped",
                    swapped=(axes[0].name, axes[1].name),
                ),
            )
            found[:0] = [Change("the rows and the columns swapped", transposed=True)] * (
                len(axes[0]) == len(axes[1])
            )
        return found

    def digits() -> list[Change]:
        return [
            used(**{name: value})
            for name in stated
            for value in others(name, [*_wrong_digits(stated[name]), *stated.values()])
        ]

    def rounded() -> list[Change]:
        return [
            used(**{name: value})
            for name in stated
            for value in others(name, _round_values(stated[name], range(10, 100), 2))
        ]

    def pairs() -> list[Change]:
        near = {
            name: others(
                name,
                [
                    *_shifts(value)[:4],
                    *_wrong_digits(value),
                    *_round_values(value, range(1, 10), len(stated) <= 4),
                ],
            )
            for name, value in list(stated.items())[:12]
        }
        return [
            used(**{a: x, b: y}) for a, b in combinations(near, 2) for x in near[a] for y in near[b]
        ]

    return [likely, digits, rounded, pairs]
