"""A chain's measures as reduced rational functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from derive import limits
from derive.algebra.elimination.fraction_free import FractionFree, TooSlowError
from derive.algebra.elimination.shortcuts import is_symmetric, lump, reversible_weights
from derive.algebra.infinite import Infinite, extended_quotient
from derive.algebra.ratios import Ratio, Ring, TooLargeError, atoms, times, total
from derive.model.definition import Definition
from derive.model.queries import LONG_RUN, Query, queries
from derive.model.states.graph import StateGraph
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import ONE, Expr, Sym
from derive.runtime.elimination import Weights
from derive.solve.graphs.nested import check_fill
from derive.solve.graphs.questions import Questions, Shortcut, batches

# Below these sizes the elimination is over before a short cut has been found.
_WORTH_REVERSING, _WORTH_LUMPING, _WORTH_COUNTING = 8, 14, 60
# Past this many products of terms, interpolation is faster for a chain with few symbols.
_FEW_SYMBOLS, _QUICK_WORK = 6, 30_000_000


class ExactSolver(Ring):
    """A ring in which a query is a ratio too. It remembers what it has solved."""

    def __init__(self, model: Definition, shortcuts: bool = True) -> None:
        chain = model.graph
        formulas = (
            [
                *chain.rates,
                *chain.initial.values(),
                *(a for r in chain.rewards.values() for a in set(r.values())),
            ]
            if chain
            else []
        )
        opaque = [
            atom
            for atom in atoms(f for f in formulas if not isinstance(f, Sym))
            if not isinstance(atom, Sym)
        ]
        super().__init__([*map(Sym, model.parameters), Sym(model.transform_variable), *opaque])
        self.model, self.shortcuts = model, shortcuts
        self.most_terms = limits.EXPANSION_TERMS
        self._solved: dict[Query, Ratio | Infinite] = {}
        self._refused: dict[Query, int] = {}

    def solve(self, node: Expr, most_terms: int = limits.EXPANSION_TERMS) -> Ratio | Infinite:
        """Raises NotRationalError for a measure that is no rational function."""
        if isinstance(node, Query) and node.time is None and not node.by and self.model.graph:
            self._solve_batch([node], most_terms)
            return self._solved[node]
        self.prepare([node], most_terms)
        value: Ratio | Infinite = self(node)
        return value

    def prepare(self, nodes: Iterable[Expr], most_terms: int) -> None:
        """Solve for all of the queries in the formulas, with as few eliminations as possible."""
        wanted = [
            self._plain(q)
            for node in nodes
            for q in queries(node)
            if q.time is None or q.transformed
        ]
        if wanted and self.model.graph is None:
            raise NotRationalError
        for batch in batches(q for q in dict.fromkeys(wanted) if q not in self._solved):
            self._solve_batch(batch, most_terms)

    def _solve_batch(self, batch: Sequence[Query], most_terms: int) -> None:
        self.most_terms = most_terms
        if batch[0] in self._solved:
            return
        if self._refused and any(self._refused.get(query, 0) >= most_terms for query in batch):
            raise TooLargeError
        try:
            self._solved.update(zip(batch, self._answer(self.model.graph, batch), strict=True))
        except TooLargeError:
            self._refused.update(dict.fromkeys(batch, most_terms))
            raise

    def _plain(self, query: Query) -> Query:
        return (
            replace(
                query, by=(), time=Sym(self.model.transform_variable) if query.transformed else None
            )
            if query.by or query.transformed
            else query
        )

    def other(self, node: Expr) -> Any:
        if not isinstance(node, Query):
            return super().other(node)
        if (node.is_in_time) or (node.by and not self.is_free):
            raise NotRationalError
        value = self._solved[self._plain(node)]
        s = self.model.transform_variable
        for name in node.by:
            if isinstance(value, Infinite):
                return value * self.number(0)
            value = value.derivative(self.index[s if name == "t" else name])
        if node.time is not None and node.time != Sym(s) and isinstance(value, Ratio):
            value = value.substituted(self.index[s], self(node.time))
        return value

    def divide(self, numerator: Any, denominator: Any) -> Any:
        return extended_quotient(numerator, denominator, self.number(0))

    def _ratio(self, formula: Expr) -> Ratio | None:
        value: Ratio = self(formula)
        return value or None

    def _polynomial(self, formula: Expr) -> Any:
        if isinstance(formula, Sym):
            return self.context.gen(self.index[formula.name])
        value = Ratio(self.one, self.one) if formula is ONE else self(formula)
        if not value.denominator.is_one():
            raise NotRationalError
        return value.numerator if value else None

    @cached_property
    def _in_polynomials(self) -> Questions | None:
        """The chain without the cost of ratios, if it has no denominators."""
        chain = self.model.graph
        try:
            return Questions(chain, self._polynomial) if chain and not chain.rewards else None
        except NotRationalError:
            return None

    def _answer(self, chain: Any, batch: Sequence[Query]) -> list[Ratio | Infinite]:
        count = len(chain.states)
        questions = (self._in_polynomials if chain is self.model.graph else None) or Questions(
            chain, self._ratio
        )
        if self.shortcuts and batch[0].kind == LONG_RUN:
            if chain.parts and all(
                not q.subject and q.states in (chain.up, chain.down) for q in batch
            ):
                return self._of_parts(chain, batch)
            if (
                count >= _WORTH_REVERSING
                and len(questions.start) == 1
                and is_symmetric(questions.rows)
                and (found := self._by_balance(chain, batch))
            ):
                return found
        shortcut = (
            partial(lump, key=_text)
            if self.shortcuts and _WORTH_LUMPING <= count <= 20_000
            else None
        )
        if count >= _WORTH_COUNTING:
            check_fill(questions, batch, shortcut)
        return [
            self.number(0) if v is None else Infinite() if v is math.inf else v
            for v in self._eliminated(questions, batch, shortcut)
        ]

    def _eliminated(
        self, questions: Questions, batch: Sequence[Query], shortcut: Shortcut | None
    ) -> list[Any]:
        has_ratios = isinstance(questions.one, Ratio)
        work = (
            limits.ELIMINATION_WORK
            if self.most_terms >= limits.EXPANSION_TERMS
            else 5_000 * self.most_terms
        )
        if (
            self.shortcuts
            and not has_ratios
            and self.most_terms > limits.PRINTED_TERMS
            and len(questions.rows) > _WORTH_LUMPING
            and len(self.model.rate_parameters) <= _FEW_SYMBOLS
        ):
            try:
                return questions.answer(
                    batch, FractionFree(self.most_terms, False, _QUICK_WORK), shortcut
                )
            except TooSlowError:
                from derive.algebra.elimination.modular import Interpolating, UnsuitedError

                with suppress(UnsuitedError):
                    return questions.answer(batch, Interpolating(), shortcut)
        return questions.answer(batch, FractionFree(self.most_terms, has_ratios, work), shortcut)

    def _of_parts(self, chain: StateGraph, batch: Sequence[Query]) -> list[Ratio | Infinite]:
        available = self.number(1)
        for part in chain.parts:
            (value,) = self._answer(part, [Query(LONG_RUN, part.up)])
            assert isinstance(value, Ratio)
            available *= value
            if len(available) > self.most_terms:
                raise TooLargeError
        return [
            available if query.states == chain.up else self.number(1) - available for query in batch
        ]

    def _by_balance(
        self, chain: StateGraph, batch: Sequence[Query]
    ) -> list[Ratio | Infinite] | None:
        def same(a: Ratio, b: Ratio, c: Ratio, d: Ratio) -> bool:
            if len(a.numerator) + len(a.denominator) > self.most_terms:
                raise TooLargeError
            return bool(
                times(a.numerator * b.numerator, c.denominator * d.denominator)
                == times(c.numerator * d.numerator, a.denominator * b.denominator)
            )

        questions = Questions(chain, self._ratio)
        weights = reversible_weights(
            questions.rows, next(iter(questions.start)), questions.one, same
        )
        if weights is None:
            return None
        common = self.one
        for weight in weights.values():
            common = times(common, weight.denominator / common.gcd(weight.denominator))
        whole = {
            state: times(weight.numerator, common / weight.denominator)
            for state, weight in weights.items()
        }
        everything = total(list(whole.values()))
        if len(everything) > self.most_terms:
            raise TooLargeError

        def expected(column: Weights) -> Ratio:
            terms = [(whole[state], amount) for state, amount in column.items() if state in whole]
            if all(amount is questions.one for _, amount in terms):
                return Ratio.reduced(
                    total([weight for weight, _ in terms] or [self.one * 0]), everything
                )
            value: Ratio = total([Ratio(weight, self.one) * amount for weight, amount in terms])
            return value / Ratio(everything, self.one)

        return [expected(questions.column(query)) for query in batch]


def _text(value: Any) -> str:
    return f"{value.numerator}/{value.denominator}" if isinstance(value, Ratio) else str(value)
