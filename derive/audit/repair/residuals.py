"""Any number of slips in a polynomial, found from what is left over beside the right one.

A term that should be `r` times itself leaves `(r - 1)` times its expansion in the residual. So the
residual's monomials suggest each `r`, and the change that explains most for its cost is made first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from derive.algebra.arrangement import Arranger
from derive.algebra.ratios import Ratio
from derive.audit.printed.algebra import Algebra
from derive.audit.repair import costs
from derive.audit.repair.common_factors import common_factor
from derive.audit.repair.editing import Change, Editor
from derive.audit.repair.terms import Term
from derive.audit.results import Slip
from derive.notation.tree import Add, Div, Expr, Group, Mul, Neg, Select, Sym, Timed, walk

_MOST_CHANGES, _MOST_LEFT_OVER, _MOST_WORK = 45, 150, 400_000


@dataclass(frozen=True, slots=True)
class _Site:
    """The whole is `multiplier * value` plus what does not depend on the term."""

    term: Term
    multiplier: Ratio
    share: Ratio


class Residuals:
    def __init__(self, editor: Editor, algebra: Algebra) -> None:
        self.editor, self.algebra, self.printed = editor, algebra, editor.printed
        self.term_of = {id(term.node): term for term in editor.terms}
        trees = (*self.printed.roots, *self.printed.definitions.values())
        self.uses = Counter(
            key for tree in trees for key in map(self.printed.helper_of, walk(tree))
        )
        self.rates = [algebra.index[name] for name in algebra.solver.model.rate_parameters]
        self.work = 0
        self._shapes: dict[int, set[str]] = {}
        self._values: dict[int, Ratio] = {}

    def value(self, node: Expr) -> Ratio:
        if id(node) not in self._values:
            self._values[id(node)] = self.algebra(self.printed.lowered(node))
        return self._values[id(node)]

    def opened(self, node: Expr) -> Expr:
        """What stands within brackets, or behind a helper that is used only here."""
        while True:
            key = self.printed.helper_of(node)
            if key and self.uses[key] == 1 and key not in self.algebra.kept:
                node = self.printed.definitions[key]
            elif isinstance(node, Group):
                node = node.inner
            else:
                return node

    def _inside(self, node: Expr) -> Iterator[tuple[Expr, Ratio]]:
        """The children on which the node depends linearly, each with its multiplier."""
        one = self.algebra.number(1)
        if isinstance(node, Add):
            yield from ((term, one) for term in node.terms)
        elif isinstance(node, Neg):
            yield node.operand, -one
        elif isinstance(node, Div):
            yield node.numerator, one / self.value(node.denominator)
        elif isinstance(node, Mul):
            for factor in node.factors:
                if isinstance(self.opened(factor), Add | Mul | Neg | Div) and self.value(factor):
                    yield factor, self.value(node) / self.value(factor)

    def _sites(self, node: Expr, multiplier: Ratio) -> Iterator[_Site]:
        while True:
            if id(node) in self.term_of and self.value(node):
                yield _Site(self.term_of[id(node)], multiplier, multiplier * self.value(node))
            if (inner := self.opened(node)) is node:
                break
            node = inner
        for child, factor in self._inside(node):
            yield from self._sites(child, multiplier * factor)

    def needs(self, node: Expr, target: Ratio, depth: int = 0) -> Iterator[tuple[Expr, Ratio]]:
        """What each numerator and denominator would have to be, if it alone were wrong."""
        inner = self.opened(node)
        if isinstance(inner, Div) and target and depth < 40:
            for part, wanted in (
                (inner.denominator, self.value(inner.numerator) / target),
                (inner.numerator, target * self.value(inner.denominator)),
            ):
                yield part, wanted
                yield from self.needs(part, wanted, depth + 1)
        elif depth < 40 and any(
            isinstance(n, Div) or self.printed.helper_of(n) for n in walk(inner)
        ):
            for child, multiplier in self._inside(inner):
                yield from self.needs(
                    child, self.value(child) + (target - self.value(inner)) / multiplier, depth + 1
                )

    def fraction(
        self, root: Expr, target: Ratio, shared: Sequence[Ratio]
    ) -> tuple[int, Expr, Expr, Ratio] | None:
        """The terms that differ above and below the line, both parts, and the best denominator.

        Both may be wrong, and may share a factor with the right ones: a monomial, times one of
        `shared`.
        """
        node = self.opened(root)
        if not isinstance(node, Div) or not target:
            return None
        above, below = self.value(node.numerator), self.value(node.denominator)
        if len(above.denominator) > 1 or len(below.denominator) > 1:
            return None
        found = []
        for factor in {
            str(f.numerator): f
            for f in (
                self.algebra.number(1),
                *shared,
                Ratio(above.numerator.gcd(below.numerator), self.algebra.one),
            )
        }.values():
            right = [
                target.numerator * factor.numerator * above.denominator,
                target.denominator * factor.numerator * below.denominator,
            ]
            if monomial := common_factor([above.numerator, below.numerator], right):
                wanted = monomial * Ratio(target.denominator * factor.numerator, self.algebra.one)
                found.append(
                    (
                        len((wanted - below).numerator) + len((wanted * target - above).numerator),
                        node.numerator,
                        node.denominator,
                        wanted,
                    )
                )
        return min(found, key=lambda entry: entry[0], default=None)

    def mend(
        self,
        node: Expr,
        target: Ratio,
        wholes: Mapping[str, Ratio] | None = None,
        most: int = _MOST_CHANGES,
    ) -> list[Change] | None:
        """Changes that give the node the target's value. `wholes` are named sums that may be
        missing.
        """
        residual, changes = target - self.value(node), list[Change]()
        if len(residual.numerator) > _MOST_LEFT_OVER:
            return None
        sites = list(self._sites(node, self.algebra.number(1)))
        outermost = min(
            (site for site in sites if site.term.is_last),
            key=lambda s: (
                len(s.multiplier),
                s.multiplier.numerator.total_degree(),
                len(s.term.siblings) == 1,
            ),
            default=None,
        )
        while residual and len(changes) < most and self.work < _MOST_WORK:
            options = [option for site in sites for option in self._options(site, residual)]
            options += (
                self._whole_options(outermost, residual, wholes) if outermost and wholes else []
            )
            options = [
                option for option in options if len(option[0].numerator) < len(residual.numerator)
            ]
            if not options:
                return None
            count = len(residual.numerator)
            residual, change, spent = max(
                options,
                key=lambda o: (
                    not o[0] and o[1].cost < costs.WORTH_FINISHING,
                    (count - len(o[0].numerator)) / o[1].cost,
                ),
            )
            changes.append(change)
            sites = [site for site in sites if site is not spent]
        return None if residual else changes

    def _whole_options(
        self, site: _Site, residual: Ratio, wholes: Mapping[str, Ratio]
    ) -> list[tuple[Ratio, Change, _Site | None]]:
        found: list[tuple[Ratio, Change, _Site | None]] = []
        for name, whole in wholes.items():
            left, addend = residual - whole, whole / site.multiplier
            if (
                len(residual.numerator) - len(left.numerator) >= max(2, len(whole.numerator) // 2)
                and len(addend.denominator) == 1
            ):
                change = self.editor.extended(
                    site.term, Arranger(self.algebra, {}, [], [])(addend), name
                )
                found.append((left, replace(change, cost=costs.WHOLE_WEIGHT), None))
        return found

    def _options(
        self, site: _Site, residual: Ratio
    ) -> Iterator[tuple[Ratio, Change, _Site | None]]:
        algebra, term, share = self.algebra, site.term, site.share
        one = algebra.number(1)
        self.work += 5
        without = residual + share
        if len(without.numerator) < len(residual.numerator) and (
            change := self.editor.removed(term)
        ):
            yield without, change, site
        whole = without / share
        # A term that is wrong shows in the residual, unless only a missing one does.
        ratios = [whole] if whole else []
        if len(share.denominator) == len(residual.denominator) == 1 and len(
            without.numerator
        ) < len(residual.numerator) + len(share.numerator):
            lead = _monomials(share)[0]
            ratios += [monomial / lead for monomial in _monomials(without)]
        for ratio in ratios:
            self.work += 1
            if len(ratio) == 1 and ratio != one and (ratio is whole or _differences(ratio) <= 3):
                left = without - ratio * share
                change = (
                    self._scaled(term, ratio)
                    if len(left.numerator) < len(residual.numerator)
                    else None
                )
                if change and not (change.kind == Slip.WRONG_TERM and self._repeats(term, ratio)):
                    yield left, change, site
        if (
            1 < len(whole.numerator) <= 3
            and whole.denominator.is_one()
            and (change := self.editor.scaled(term, Fraction(1), {Group(algebra.plain(whole)): 1}))
        ):
            yield residual - residual, replace(change, cost=costs.MISSING_BRACKET), site
        if term.is_last and (len(term.siblings) > 1 or term.enclosed):
            lead = _monomials(site.multiplier)[0]
            for addend in [
                residual / site.multiplier,
                *(m / lead for m in _monomials(residual) if len(residual.denominator) == 1),
            ]:
                self.work += 1
                if len(addend.numerator) == 1 and (
                    addend.denominator.is_constant()
                    or any(
                        len(self.value(s).denominator) == 1
                        and not self.value(s).denominator.is_constant()
                        for s in term.siblings[:20]
                    )
                ):
                    left = residual - addend * site.multiplier
                    # To cancel a term by adding its negative mends nothing.
                    if len(left.numerator) < len(residual.numerator) and left != without:
                        change = self.editor.extended(term, algebra.plain(addend))
                        yield (
                            left,
                            replace(
                                change,
                                cost=change.cost
                                + costs.TERM_MAKES_A_SUM * (len(term.siblings) == 1)
                                + costs.EACH_DEGREE_OF_NEW_TERM
                                * int(addend.numerator.total_degree()),
                            ),
                            None,
                        )

    def _repeats(self, term: Term, ratio: Ratio) -> bool:
        """Whether the new term would be like one beside it, which no author would leave."""
        if id(term.siblings) not in self._shapes:
            self._shapes[id(term.siblings)] = {_shape(self.value(other)) for other in term.siblings}
        old = self.value(term.node)
        return _shape(old) != _shape(old * ratio) in self._shapes[id(term.siblings)]

    def _scaled(self, term: Term, ratio: Ratio) -> Change | None:
        exponents = [
            int(a - b)
            for a, b in zip(ratio.numerator.monomial(0), ratio.denominator.monomial(0), strict=True)
        ]
        keys = {
            self._variable(factor.base): factor.key for factor in term.factors if factor.is_symbol
        }
        powers = {keys.get(i, self.algebra.leaves[i]): e for i, e in enumerate(exponents) if e}
        return self.editor.scaled(
            term,
            Fraction(int(ratio.numerator.coefficient(0)), int(ratio.denominator.coefficient(0))),
            powers,
        )

    def _variable(self, node: Expr) -> int | None:
        value = self.value(node) if isinstance(node, Sym | Timed | Select) else None
        return (
            list(value.numerator.monomial(0)).index(1)
            if value
            and len(value) == 1
            and value.numerator.total_degree() == 1
            and value.denominator.is_one()
            else None
        )

    def has_wrong_dimension(self, term: Term) -> bool:
        """Whether the term's degree in the rates is not the one that most of its sum has."""

        def degree(node: Expr) -> int | None:
            value = self.value(node)
            return (
                sum(
                    int(value.numerator.monomial(0)[i] - value.denominator.monomial(0)[i])
                    for i in self.rates
                )
                if value
                else None
            )

        if len(term.siblings) < 3 or self.algebra.kept:
            return False
        ((usual, count),) = Counter(map(degree, term.siblings)).most_common(1)
        return degree(term.node) != usual and count >= 0.66 * len(term.siblings)


def _monomials(value: Ratio) -> list[Ratio]:
    context = value.numerator.context()
    return [
        Ratio.reduced(context.term(coefficient, exponents), value.denominator)
        for exponents, coefficient in value.numerator.terms()
    ]


def _shape(value: Ratio) -> str:
    """What like terms have in common."""
    return f"{value.numerator.monoms()}/{value.denominator.monoms()}"


def _differences(ratio: Ratio) -> int:
    """The symbols and numbers in which a monomial differs from 1."""
    return sum(
        sum(map(bool, p.monomial(0))) + (p.coefficient(0) != 1)
        for p in (ratio.numerator, ratio.denominator)
    )
