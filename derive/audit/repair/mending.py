"""The fewest edits that make a printed formula right. Each is confirmed by reading the new text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from random import Random

import mpmath

from derive.algebra.ratios import Ratio
from derive.audit.printed.algebra import Algebra
from derive.audit.printed.comparison import sample_points, value_at
from derive.audit.printed.formula import Printed
from derive.audit.repair import costs
from derive.audit.repair.editing import Change, Editor, spliced
from derive.audit.repair.near_misses import NearMisses
from derive.audit.repair.residuals import Residuals
from derive.audit.repair.terms import terms_of
from derive.errors import DeriveError
from derive.model.operators import variables_of
from derive.model.queries import AT_TIME, LONG_RUN, Query, map_queries, probability, queries
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import D_DT, TIME, Add, Expr, Neg, Sym, add, walk
from derive.solve.solver import Solver

NO_RATIO = (NotRationalError, DeriveError, ZeroDivisionError)


@dataclass(frozen=True, slots=True)
class Mend:
    changes: Sequence[Change]
    mended: Printed

    @property
    def is_in_helpers(self) -> bool:
        return all(change.term.source for change in self.changes)


class Mender:
    """Makes the printed formula, or its first side less its second, equal to `right`.

    `holds` confirms a mended text. With `free`, state probabilities are independent variables.
    """

    def __init__(
        self,
        printed: Printed,
        right: Expr,
        fixed: Mapping[str, Fraction],
        holds: Callable[[Printed], bool],
        free: bool = False,
    ) -> None:
        self.printed, self.right, self.fixed, self.holds, self.free = (
            printed,
            right,
            fixed,
            holds,
            free,
        )
        self.solver = printed.vocabulary.solver
        self.root = (
            printed.roots[0]
            if len(printed.roots) == 1
            else Add((printed.roots[0], Neg(printed.roots[1])))
        )
        self.editor = Editor(printed, terms_of(printed))

    def best(self, known: Iterable[Sequence[Change]] = ()) -> Mend | None:
        """A `known` mend that fits goes first, so that one slip makes one finding."""
        if found := self._confirmed(known):
            return found
        found = self._confirmed(self._near.singles()) if self._near else None
        if found and found.changes[0].cost < costs.CONVINCING:
            return found
        several = self._confirmed([*([found.changes] if found else []), *self._by_residuals()])
        if self._near and (several is None or len(several.changes) > 1):
            return self._confirmed([*([several.changes] if several else []), *self._near.pairs()])
        return several

    def _confirmed(self, candidates: Iterable[Sequence[Change]]) -> Mend | None:
        for changes in sorted(
            candidates, key=lambda changes: (len(changes), sum(change.cost for change in changes))
        )[:12]:
            with suppress(DeriveError):
                if changes and (mended := self.applied(changes)) and self.holds(mended):
                    return Mend(changes, mended)
        return None

    def applied(self, changes: Sequence[Change]) -> Printed | None:
        sources = {change.term.source for change in changes}
        texts = {
            key: spliced(
                self.printed.source(key),
                [s for c in changes if c.term.source == key for s in c.splices],
            )
            for key in sources
        }
        return (
            self.printed.with_sources({key: text for key, text in texts.items() if text})
            if all(texts.values())
            else None
        )

    @cached_property
    def _near(self) -> NearMisses | None:
        printed, model = self.printed, self.solver.model
        point = next(sample_points(self.solver, self.fixed), None)
        if point is None:
            return None
        chain = model.graph
        states = range(len(chain.states) if chain and len(chain.states) <= 200 else 0)
        point |= {
            name: Fraction(Random(name).randrange(100, 900), 1009)
            for name in (*printed.unknown, D_DT.name, *(f"P({i})" for i in states))
        }
        known: dict[Expr, float] = {}

        def freed(query: Query) -> Expr:
            plain = query.kind in (LONG_RUN, AT_TIME) and not (
                query.subject or query.by or query.transformed
            )
            return add(Sym(f"P({state})") for state in query.states) if plain else query

        def leaf(key: Expr) -> float:
            if key not in known:
                with mpmath.workdps(20):
                    value = value_at(
                        self.solver,
                        map_queries(key, freed) if self.free else key,
                        point,
                        printed.parts,
                    )
                known[key] = (
                    float("nan") if value is None or isinstance(value, mpmath.mpc) else float(value)
                )
            return known[key]

        used = [
            factor.key for term in self.editor.terms for factor in term.factors if factor.is_symbol
        ]
        timed = any(isinstance(key, Query) and key.time == TIME for key in used)
        has_states = any(isinstance(key, Query) for key in used) or any(
            name[0] in "Pp" for name in printed.unknown
        )
        probabilities = (
            [
                replace(probability(i), kind=AT_TIME, time=TIME) if timed else probability(i)
                for i in states
            ]
            if has_states
            else []
        )
        variables = [*variables_of(model, self.right), *model.rate_parameters]
        keys = [
            key
            for key in (*map(Sym, variables), *used, *probabilities)
            if key != D_DT and getattr(key, "name", None) not in printed.unknown
        ]
        return NearMisses(
            self.editor, self.root, leaf, leaf(self.right), list(dict.fromkeys(keys))[:250]
        )

    @cached_property
    def residuals(self) -> Residuals:
        algebra = Algebra(self.printed, self.fixed, self.free)
        algebra.keep_abbreviations()
        return Residuals(self.editor, algebra)

    def _by_residuals(self) -> list[list[Change]]:
        found: list[list[Change]] = []
        with suppress(*NO_RATIO):
            found += self.towards(self.residuals, self.residuals.algebra(self.right), self.solver)
        if (
            any(isinstance(node, Query) for node in walk(self.printed.lowered(self.root)))
            and not self.free
        ):
            with suppress(*NO_RATIO):
                freely = Residuals(self.editor, Algebra(self.printed, self.fixed, free=True))
                found += self.towards(freely, freely.algebra(self.right), self.solver)
        return found

    def towards(
        self, residuals: Residuals, target: Ratio, solver: Solver
    ) -> Iterator[list[Change]]:
        """Ways to the target, which is the value of the measure in the chain of `solver`."""
        fewest = 45
        split = residuals.fraction(
            self.root, target, self.shared_factors(residuals.algebra, target, solver)
        )
        for node, wanted in [*residuals.needs(self.root, target), (self.root, target)]:
            # A part cannot be mended into something with a denominator that it does not have.
            fits = (
                len(wanted.denominator) == 1
                or len(
                    (
                        residuals.value(node) * Ratio(wanted.denominator, residuals.algebra.one)
                    ).denominator
                )
                <= len(residuals.value(node).denominator)
                > 1
            )
            is_above = split is not None and node is split[1]
            wholes = (
                self._weights(residuals.algebra, residuals.value(split[2]), solver)
                if split and is_above and fits
                else {}
            )
            if fits and (changes := residuals.mend(node, wanted, wholes, fewest)):
                fewest = len(changes)
                yield changes
        if split and fewest > 1:
            _, numerator, denominator, wanted = split
            below = residuals.mend(denominator, wanted, None, fewest)
            above = (
                None
                if below is None
                else residuals.mend(
                    numerator,
                    wanted * target,
                    self._weights(residuals.algebra, wanted, solver),
                    fewest,
                )
            )
            if above is not None and below is not None:
                yield [*above, *below]

    def shared_factors(self, algebra: Algebra, target: Ratio, solver: Solver) -> list[Ratio]:
        """What the denominator of all state probabilities has beyond this measure's own."""
        chain = solver.model.graph
        if (
            chain is None
            or len(chain.states) > 30
            or algebra.free
            or any(query.kind != LONG_RUN for query in queries(self.right))
        ):
            return []
        solver.exact.prepare([probability(state) for state in range(len(chain.states))], 20_000)
        common = algebra.one
        for state in range(len(chain.states)):
            below = algebra.measure(probability(state), solver).denominator
            common *= below / common.gcd(below)
        return [Ratio(common / common.gcd(target.denominator), algebra.one)]

    def _weights(self, algebra: Algebra, denominator: Ratio, solver: Solver) -> dict[str, Ratio]:
        chain, found = solver.model.graph, queries(self.right)
        if (
            chain is None
            or len(chain.states) > 30
            or algebra.free
            or any(query.kind != LONG_RUN or query.subject for query in found)
        ):
            return {}
        counted = {state for query in found for state in query.states}
        weights = {
            state: algebra.measure(probability(state), solver) * denominator
            for state in range(len(chain.states))
        }
        return {
            f"the whole weight of {chain.states[state]} is "
            f"{'missing' if state in counted else 'counted, and should not be'}": weight
            if state in counted
            else -weight
            for state, weight in weights.items()
            if len(weight.denominator) == 1
        }
