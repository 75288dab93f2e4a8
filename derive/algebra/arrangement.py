"""A ratio written as a careful author would: factored and grouped where that is shorter."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from derive.algebra.ratios import Polynomial, Ratio, Ring, coefficients, factors_of, sign_of, total
from derive.errors import NoClosedFormError
from derive.notation import tree
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import (
    ONE,
    Add,
    Expr,
    Neg,
    Sym,
    add,
    divide,
    multiply,
    number,
    power,
    walk,
)

_MOST_FACTORED, _MOST_GROUPED, _MOST_TRIED = 3000, 2000, 10


def length(node: Expr) -> int:
    """About how much there is to read: symbols, numbers and brackets."""
    return sum(
        2 if isinstance(part, Add | Sym) else isinstance(part, tree.Num) for part in walk(node)
    )


def _weight(polynomial: Polynomial) -> int:
    return sum(1 + 2 * sum(map(bool, exponents)) for exponents in polynomial.monoms())


def _negatives(polynomial: Polynomial) -> int:
    count = sum(1 for coefficient in polynomial.coeffs() if coefficient < 0)
    return min(count, len(polynomial) - count)


class Arranger:
    """`lets` may replace parameters. `first` are collected first, as costs are in a profit."""

    def __init__(
        self, ring: Ring, lets: Mapping[str, Expr], rates: Sequence[Expr], first: Sequence[str]
    ) -> None:
        ones_less = [
            n
            for rate in rates
            if not isinstance(rate, Sym)
            for n in walk(rate)
            if isinstance(n, Add) and n.terms[0] == ONE
        ]
        complements = [
            n
            for n in dict.fromkeys(ones_less)
            if len(n.terms) == 2
            and isinstance(n.terms[1], Neg)
            and isinstance(n.terms[1].operand, Sym)
        ]
        self.ring = Ring([*ring.leaves, *map(Sym, lets), *complements])
        self.complements = {
            self.ring.index[tree.symbols(n)[0]]: self.ring.leaves.index(n) for n in complements
        }
        self.first = [self.ring.index[name] for name in first]
        self.lets: dict[int, Ratio] = {}
        for name, formula in lets.items():
            try:
                self.lets[self.ring.index[name]] = self.ring(formula)
            except (NotRationalError, NoClosedFormError, ZeroDivisionError):
                continue
        self._known: dict[str, Expr] = {}
        self._factored: dict[str, tuple[Any, list[tuple[Polynomial, int]]]] = {}

    def __call__(self, value: Ratio) -> Expr:
        value = self.ring.adopt(value)
        candidates = (
            [value]
            if (shorter := self._abbreviated(value)) is value
            else [shorter, value][: 1 + (len(value) < 200)]
        )
        return min(
            (divide(self.product(v.numerator), self.product(v.denominator)) for v in candidates),
            key=length,
        )

    def _abbreviated(self, value: Ratio) -> Ratio:
        """Solve each abbreviation for one of its parameters, and keep it if that shortens the
        ratio.
        """
        pending = dict(self.lets) if len(value) <= _MOST_FACTORED else {}
        while pending:
            variable = next(iter(pending))
            formula = pending.pop(variable)
            equation = formula.numerator - formula.denominator * self.ring.context.gen(variable)
            best, best_weight = None, _weight(value.numerator) + _weight(value.denominator) + 1
            for parameter, degree in enumerate(equation.degrees()):
                if (
                    degree == 1
                    and parameter not in self.lets
                    and max(
                        value.numerator.degrees()[parameter], value.denominator.degrees()[parameter]
                    )
                    > 0
                ):
                    parts = coefficients(equation, parameter)
                    solution = Ratio.reduced(-parts.get(0, equation * 0), parts[1])
                    tried = value.substituted(parameter, solution)
                    weight = _weight(tried.numerator) + _weight(tried.denominator)
                    if weight < best_weight and _negatives(tried.numerator) + _negatives(
                        tried.denominator
                    ) <= _negatives(value.numerator) + _negatives(value.denominator):
                        best, best_weight = (tried, parameter, solution), weight
            if best:
                value = best[0]
                pending = {
                    key: other.substituted(best[1], best[2]) for key, other in pending.items()
                }
        return value

    def product(self, polynomial: Polynomial, depth: int = 0) -> Expr:
        if len(polynomial) <= 1:
            return self._expanded(polynomial)
        content, factors = self._factors(polynomial)
        found = [number(int(content))]
        for factor, exponent in sorted(
            factors, key=lambda f: (len(f[0]), [-d for d in f[0].degrees()])
        ):
            factor = self._without_cancellation(factor)
            if self._leads_negative(factor):
                factor, found = -factor, [*found, number((-1) ** exponent)]
            found.append(power(self._sum(factor, depth), int(exponent)))
        found.sort(key=lambda factor: isinstance(getattr(factor, "base", factor), Add))
        return multiply(found)

    def _leads_negative(self, polynomial: Polynomial) -> bool:
        """Whether the first cost, or else most of the terms, would come with a minus sign."""
        for variable in self.first:
            if polynomial.degrees()[variable] > 0:
                return sign_of(polynomial.derivative(variable)) == -1
        return sum(1 if c < 0 else -1 for c in polynomial.coeffs()) > 0

    def _factors(self, polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
        if (
            len(polynomial) <= _MOST_FACTORED
            and polynomial.total_degree() <= 60
            and sum(map(bool, polynomial.degrees())) <= 40
        ):
            if (key := str(polynomial)) not in self._factored:
                self._factored[key] = factors_of(polynomial)
            return self._factored[key]
        common = polynomial.term_content()
        return 1, [(common, 1), (polynomial / common, 1)]

    def _without_cancellation(self, polynomial: Polynomial) -> Polynomial:
        """In powers of c and 1 - c, a sum with a coverage c has no negative terms."""
        for variable, complement in self.complements.items():
            if sign_of(polynomial) is None and polynomial.degrees()[variable] > 0:
                context, alike = self.ring.context, dict[tuple[int, ...], dict[int, Any]]()
                c, rest = context.gen(variable), context.gen(complement)
                for exponents, coefficient in polynomial.terms():
                    alike.setdefault((*exponents[:variable], 0, *exponents[variable + 1 :]), {})[
                        exponents[variable]
                    ] = coefficient
                terms = []
                for others, powers in alike.items():
                    degree = max(powers) if min(powers.values()) < 0 < max(powers.values()) else 0
                    terms += [
                        context.term(a, others) * c**k * (c + rest) ** max(degree - k, 0)
                        for k, a in powers.items()
                    ]
                if _negatives(tried := total(terms)) * len(polynomial) < _negatives(
                    polynomial
                ) * len(tried):
                    polynomial = tried
        return polynomial

    def _expanded(self, polynomial: Polynomial) -> Expr:
        terms = sorted(polynomial.terms(), key=lambda term: (term[1] < 0, sum(term[0])))
        leaves = self.ring.leaves
        return add(
            multiply(
                [number(int(c)), *(power(leaves[i], int(e)) for i, e in enumerate(exponents) if e)]
            )
            for exponents, c in terms
        )

    def _sum(self, polynomial: Polynomial, depth: int) -> Expr:
        if len(polynomial) <= 2 and not any(polynomial.degrees()[v] > 0 for v in self.first):
            return self._expanded(polynomial)
        key = f"{min(depth, 2)}{polynomial}"
        if key not in self._known:
            used = [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]
            if costs := [variable for variable in self.first if variable in used]:
                parts = coefficients(polynomial, costs[0])
                terms = [
                    multiply(
                        [
                            power(self.ring.leaves[costs[0]], k),
                            self._spread(parts[k], depth, k == 0),
                        ]
                    )
                    for k in sorted(parts, reverse=True)
                ]
                self._known[key] = add(terms)
            else:
                self._known[key] = self._grouped(polynomial, used, depth)
        return self._known[key]

    def _spread(self, polynomial: Polynomial, depth: int, flat: bool) -> Expr:
        has_costs = any(polynomial.degrees()[variable] > 0 for variable in self.first)
        return (
            self._sum(polynomial, depth) if flat and has_costs else self.product(polynomial, depth)
        )

    def _grouped(self, polynomial: Polynomial, used: list[int], depth: int) -> Expr:
        plain = self._expanded(polynomial)
        if depth > 12 or len(polynomial) > _MOST_GROUPED:
            return plain
        groupings = [self._groups(polynomial, variable) for variable in used[:_MOST_TRIED]]
        groupings = sorted(
            (g for g in groupings if len(g) > 1),
            key=lambda g: sum(self._estimate(a) + self._estimate(b) for a, b in g),
        )
        candidates = [plain]
        for groups in groupings[: 3 if len(polynomial) <= 24 and depth < 2 else 1]:
            terms = [
                self.product(a * b, depth + 1)
                if len(b) > 1 and len(a) == 1 and len(b) < 24
                else multiply(
                    sorted(
                        _flat([self.product(a, depth + 1), self.product(b, depth + 1)]),
                        key=lambda f: isinstance(getattr(f, "base", f), Add),
                    )
                )
                for a, b in groups
            ]
            candidates.append(add(sorted(terms, key=lambda term: isinstance(term, Neg))))
        # Brackets within brackets are harder to read than their length says.
        return min(
            candidates,
            key=lambda c: (
                length(c)
                * (1 if c is plain else 1.05 if depth < 1 or len(polynomial) > 60 else 1.4)
            ),
        )

    def _groups(self, polynomial: Polynomial, variable: int) -> list[tuple[Polynomial, Polynomial]]:
        """The powers of a variable, gathered where their coefficients are alike."""
        groups: list[list[Polynomial]] = []
        for exponent, part in coefficients(polynomial, variable).items():
            common = part.term_content() * (-1 if part.leading_coefficient() < 0 else 1)
            rest, term = part / common, common * self.ring.context.gen(variable) ** exponent
            if alike := next((g for g in groups if g[1] == rest and len(rest) > 1), None):
                alike[0] += term
            else:
                groups.append([term, rest])
        return [(a, b) for a, b in groups]

    def _estimate(self, polynomial: Polynomial) -> int:
        if len(polynomial) == 1:
            return 2 * sum(map(bool, polynomial.degrees()))
        return sum(
            len(factor) * (1 + sum(map(bool, factor.degrees())))
            for factor, _ in self._factors(polynomial)[1]
        )


def _flat(factors: list[Expr]) -> list[Expr]:
    return [
        part
        for factor in factors
        for part in (factor.factors if isinstance(factor, tree.Mul) else [factor])
    ]
