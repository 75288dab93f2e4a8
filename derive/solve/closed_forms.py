"""Closed forms for people: reduced where that is short, and with named parts where it is not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial

from derive import limits
from derive.algebra.arrangement import Arranger, length
from derive.algebra.formula import Formula
from derive.algebra.infinite import Infinite
from derive.algebra.inverse_laplace import invert
from derive.algebra.ratios import Ratio, TooLargeError
from derive.errors import NoClosedFormError
from derive.model.queries import (
    AT_TIME,
    EVER_DOWN,
    LONG_RUN,
    UNTIL_DOWN,
    UNTIL_TIME,
    Query,
    map_queries,
    queries,
)
from derive.notation.calculus import differentiate
from derive.notation.evaluate import NotRationalError
from derive.notation.names import name_key
from derive.notation.printing import to_text
from derive.notation.tidying import tidied
from derive.notation.tree import (
    INFINITY,
    Expr,
    Integral,
    Neg,
    Num,
    Sym,
    multiply,
    symbols,
    walk,
)
from derive.solve.graphs.nested import Step, nested_forms
from derive.solve.graphs.questions import Questions, batches
from derive.solve.solver import Solver

_SHORT_TERMS = 120


class Writer:
    """Writes the measures of one document, in which a name stands for one part throughout."""

    def __init__(self, solver: Solver, transform_terms: int = limits.TRANSFORM_TERMS) -> None:
        self.solver, self.model, self.transform_terms = solver, solver.model, transform_terms
        self.parts: dict[str, Expr] = dict(self.model.lets)
        self._names: dict[tuple[str, Expr], str] = {}
        self._counts: Counter[str] = Counter()
        self._nested: dict[Query, Expr] = {}

    @cached_property
    def arranged(self) -> Arranger:
        model, rates = self.model, self.model.graph.rates if self.model.graph else ()
        costs = (
            [name for name in model.parameters if name not in model.rate_parameters]
            if model.graph
            else []
        )
        return Arranger(self.solver.exact, model.expanded_lets, rates, costs)

    def name(self, part: Expr, letter: str = "w") -> Expr:
        if isinstance(part, Sym | Num):
            return part
        if (letter, part) not in self._names:
            while True:
                self._counts[letter] += 1
                name = (
                    letter
                    if letter.isupper() and self._counts[letter] == 1
                    else f"{letter}{self._counts[letter]}"
                )
                if name_key(name) not in self.model.names.spellings and name not in self.parts:
                    break
            self._names[letter, part], self.parts[name] = name, part
        return Sym(self._names[letter, part])

    def write(self, measure: Expr) -> Formula:
        return self.with_parts(self._body(measure), self._note(measure))

    def with_parts(self, body: Expr, note: str = "") -> Formula:
        used, stack = set(), symbols(body)
        while stack:
            if (name := stack.pop()) in self.parts and name not in used:
                used.add(name)
                stack += symbols(self.parts[name])
        nodes = list(walk(body))
        if not note and any(isinstance(node, Integral) for node in nodes):
            note = "No closed form was found for the integral, so it is evaluated by quadrature."
        return Formula(
            body, tuple((name, part) for name, part in self.parts.items() if name in used), note
        )

    def _body(self, measure: Expr) -> Expr:
        if self.model.graph is None:
            return tidied(self.solver.spelled_out(measure))
        try:
            value = self.solver.exact.solve(measure, limits.PRINTED_TERMS)
        except NotRationalError:
            return self._piecewise(measure)
        except TooLargeError:
            return self._nested_or_long(measure)
        if isinstance(value, Infinite):
            return INFINITY if value.sign > 0 else Neg(INFINITY)
        if len(value) > limits.PRINTED_TERMS:
            return self._nested_or_long(measure)
        if len(value) <= _SHORT_TERMS:
            return self.arranged(value)
        try:
            nested = self._in_steps(measure)
        except NoClosedFormError:
            return self.arranged(value)
        formula = self.with_parts(nested)
        nested_length = length(nested) + sum(length(part) + 2 for _, part in formula.parts)
        # Arranging is slow, and seldom gains more than this.
        if nested_length < 4 * len(value):
            return nested
        reduced = self.arranged(value)
        return nested if 2 * nested_length < length(reduced) else reduced

    def _nested_or_long(self, measure: Expr) -> Expr:
        chain = self.model.graph
        if chain and chain.parts and measure == Query(LONG_RUN, chain.up):
            return multiply(
                Writer(Solver(replace(self.model, graph=part)))._body(Query(LONG_RUN, part.up))
                for part in chain.parts
            )
        return self._in_steps(measure)

    def _piecewise(self, measure: Expr) -> Expr:
        """A measure that is not rational as a whole, from the forms of its queries."""

        def form(query: Query) -> Expr:
            if query.is_in_time:
                return self._in_time(query)
            if not query.by:
                return self._body(query)
            return self._differentiated(self._body(replace(query, by=())), query.by)

        return tidied(map_queries(measure, form))

    def _in_time(self, query: Query) -> Expr:
        exact, s = self.solver.exact, self.model.transform_variable
        assert query.time is not None
        by = tuple(name for name in query.by if name != "t")
        transform = replace(
            query,
            kind=AT_TIME if query.kind == UNTIL_TIME else query.kind,
            time=Sym(s),
            transformed=True,
            by=by,
        )
        try:
            value = exact.solve(transform, self.transform_terms)
            if len(value if isinstance(value, Ratio) else ()) > self.transform_terms:
                raise TooLargeError
        except (TooLargeError, NotRationalError):
            raise NoClosedFormError(
                f"the Laplace transform has more than {self.transform_terms:,} terms, so the form "
                "in t is not written out",
                "Ask for laplace(...) of the measure, fix parameters with --set, or ask for "
                "numbers with eval or sweep.",
            ) from None
        assert isinstance(value, Ratio)
        # Each derivative in t multiplies by s. The constant that it also subtracts has no residue.
        value *= exact.symbol(s) ** (len(query.by) - len(by) - (query.kind == UNTIL_TIME))
        return invert(exact, value, s, self._piecewise(query.time), self.arranged, self.name)

    def _in_steps(self, measure: Expr) -> Expr:
        chain, exact = self.model.graph, self.solver.exact
        assert chain is not None
        if any(query.is_in_time for query in queries(measure)):
            return self._piecewise(measure)
        written = dict(zip(chain.rates, chain.written, strict=True))
        questions = Questions(
            chain, lambda rate: Step("", leaf=written.get(rate, rate)) if exact(rate) else None
        )
        for batch in batches(
            plain
            for query in queries(measure)
            if (plain := replace(query, by=())) not in self._nested
        ):
            self._nested.update(zip(batch, nested_forms(questions, batch, self.name), strict=True))
        s = self.model.transform_variable
        return tidied(
            map_queries(
                measure,
                lambda q: self._differentiated(
                    self._nested[replace(q, by=())], (s if n == "t" else n for n in q.by)
                ),
            )
        )

    def _differentiated(self, body: Expr, names: Iterable[str]) -> Expr:
        for name in names:
            slopes: dict[str, Expr] = {}
            known = partial(_slope_of_part, slopes)
            for part, formula in self.with_parts(body).parts:
                slopes[part] = self.name(differentiate(formula, name, known))
            body = differentiate(body, name, known)
        return body

    def _note(self, measure: Expr) -> str:
        chain = self.model.graph
        if chain is None:
            margins = [
                self.model.lifetimes[q.subject].formulas.get("finite_if_positive")
                for q in queries(measure)
                if q.kind == "mean"
            ]
            return " ".join(
                f"The mean is infinite unless {to_text(margin)} > 0."
                for margin in margins
                if margin and symbols(margin)
            )
        if measure == Query(UNTIL_DOWN, chain.up) and self._body(measure) == INFINITY:
            chance = self.write(Query(EVER_DOWN, chain.down))
            return (
                "The system fails at all with probability "
                f"{to_text(chance.whole()) if len(chance.parts) < 6 else 'less than 1'}."
            )
        return ""


def _slope_of_part(slopes: dict[str, Expr], node: Expr) -> Expr | None:
    return slopes.get(node.name) if isinstance(node, Sym) else None
