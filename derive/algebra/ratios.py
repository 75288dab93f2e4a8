"""Rational functions on python-flint's polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import comb, prod
from typing import Any

from flint import fmpq_mpoly, fmpz_mpoly_ctx

from derive import limits
from derive.errors import NoClosedFormError
from derive.notation.evaluate import Evaluator, NotRationalError, whole_number
from derive.notation.tree import Call, Expr, Pow, Sym, children

Polynomial = Any


class TooLargeError(NoClosedFormError):
    """The expanded form has passed its limit. A nested form may still exist."""

    def __init__(self) -> None:
        super().__init__(
            "the expanded closed form is too large",
            "Fix some parameters with --set, or ask for numbers with eval or sweep.",
        )


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    """A product, refused before it is made if it could fill the memory."""
    pairs = len(left) * len(right)
    if pairs > 50 * limits.EXPANSION_TERMS:
        degrees = [
            int(a + b) for a, b in zip(left.degrees(), right.degrees(), strict=True) if a + b
        ]
        highest = int(left.total_degree() + right.total_degree())
        same_degree = all(
            sum(p.monomial(0)) == sum(p.monomial(len(p) - 1)) == p.total_degree()
            for p in (left, right)
        )
        free = len(degrees) - same_degree
        if (
            min(prod(d + 1 for d in degrees), comb(highest + free, free))
            > 50 * limits.EXPANSION_TERMS
            or pairs > limits.ELIMINATION_WORK
        ):
            raise TooLargeError
    return left * right


def total(terms: list[Polynomial]) -> Polynomial:
    """A sum by halves, since adding one by one copies the sum so far each time."""
    while len(terms) > 1:
        terms = [a + b for a, b in zip(terms[::2], terms[1::2], strict=False)] + terms[
            len(terms) & ~1 :
        ]
    return terms[0]


def factors_of(polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """The content and the irreducible factors, in an order that does not depend on flint's."""
    context = polynomial.context()
    try:
        content, factors = polynomial.factor()
    except OverflowError:
        # python-flint cannot sort integer factors with large coefficients, but can rational ones.
        content, rational = fmpq_mpoly(polynomial).factor()
        factors = [(context.from_dict({e: int(c) for e, c in f.terms()}), m) for f, m in rational]
    return int(content), sorted(((f, int(m)) for f, m in factors), key=lambda pair: str(pair[0]))


def sign_of(polynomial: Polynomial) -> int | None:
    """The sign for all positive values, where the coefficients show it."""
    signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
    return None if len(signs) == 2 else 0 if not signs else 1 if True in signs else -1


class Ratio:
    """A quotient in lowest terms, whose denominator has a positive leading coefficient."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial) -> None:
        self.numerator, self.denominator = numerator, denominator

    @staticmethod
    def reduced(numerator: Polynomial, denominator: Polynomial) -> Ratio:
        if not denominator.is_one():
            if denominator.is_zero():
                raise ZeroDivisionError
            common = numerator.gcd(denominator)
            if denominator.leading_coefficient() < 0:
                common = -common
            if not common.is_one():
                numerator, denominator = numerator / common, denominator / common
        return Ratio(numerator, denominator)

    def __add__(self, other: Ratio) -> Ratio:
        if not isinstance(other, Ratio):
            return NotImplemented
        if self.denominator == other.denominator:
            return Ratio.reduced(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        return Ratio.reduced(
            times(self.numerator, theirs) + times(other.numerator, mine),
            times(mine, other.denominator),
        )

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        if not isinstance(other, Ratio):
            return NotImplemented
        if self.denominator.is_one() and other.denominator.is_one():
            return Ratio(times(self.numerator, other.numerator), self.denominator)
        first, second = (
            Ratio.reduced(self.numerator, other.denominator),
            Ratio.reduced(other.numerator, self.denominator),
        )
        return Ratio(
            times(first.numerator, second.numerator), times(first.denominator, second.denominator)
        )

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1 if isinstance(other, Ratio) else NotImplemented

    def __pow__(self, exponent: int) -> Ratio:
        if exponent < 0:
            if not self:
                raise ZeroDivisionError
            flip = -1 if self.numerator.leading_coefficient() < 0 else 1
            inverse = Ratio(self.denominator * flip, self.numerator * flip)
            return inverse if exponent == -1 else inverse**-exponent
        for part in (self.numerator, self.denominator):
            if len(part) > 1:
                degree, free = int(part.total_degree()) * exponent, sum(map(bool, part.degrees()))
                if (
                    degree > limits.EXPONENT
                    or min(comb(len(part) + exponent - 1, exponent), comb(degree + free, free))
                    > limits.EXPANSION_TERMS
                ):
                    raise TooLargeError
        return Ratio(self.numerator**exponent, self.denominator**exponent)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and bool(
            self.numerator == other.numerator and self.denominator == other.denominator
        )

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __gt__(self, zero: int) -> bool:
        return sign_of(self.numerator) == sign_of(self.denominator) is not None

    def __lt__(self, zero: int) -> bool:
        return -self > zero

    def __len__(self) -> int:
        return max(len(self.numerator), len(self.denominator))

    def derivative(self, variable: int) -> Ratio:
        numerator = times(self.numerator.derivative(variable), self.denominator) - times(
            self.numerator, self.denominator.derivative(variable)
        )
        return Ratio.reduced(numerator, times(self.denominator, self.denominator))

    def substituted(self, variable: int, value: Ratio) -> Ratio:
        degree = max(self.numerator.degrees()[variable], self.denominator.degrees()[variable], 0)

        def cleared(polynomial: Polynomial) -> Polynomial:
            terms = [
                c * value.numerator**k * value.denominator ** (degree - k)
                for k, c in coefficients(polynomial, variable).items()
            ]
            return total(terms) if terms else polynomial

        return Ratio.reduced(cleared(self.numerator), cleared(self.denominator))


def coefficients(polynomial: Polynomial, variable: int) -> dict[int, Polynomial]:
    """The polynomial's coefficient of each power of one variable."""
    generator, found, power = polynomial.context().gen(variable), {}, 0
    while not polynomial.is_zero():
        polynomial, rest = divmod(polynomial, generator)
        if not rest.is_zero():
            found[power] = rest
        power += 1
    return found


def atoms(nodes: Iterable[Expr]) -> list[Expr]:
    """The symbols of the formulas, and the parts such as `sqrt(x)` that are not rational."""
    found: dict[Expr, None] = {}
    stack = list(nodes)[::-1]
    while stack:
        node = stack.pop()
        if isinstance(node, Sym | Call) or (
            isinstance(node, Pow) and whole_number(node.exponent) is None
        ):
            found[node] = None
        else:
            stack.extend(reversed(children(node)))
    return list(found)


class Ring(Evaluator):
    """Turns formulas into ratios. Each of the `leaves` is a variable, whatever it is made of."""

    def __init__(self, leaves: Sequence[Expr]) -> None:
        self.leaves = list(leaves)
        self.context = fmpz_mpoly_ctx.get(("x", max(1, len(leaves))), "lex")
        self.one = self.context.constant(1)
        self.index = {leaf.name: i for i, leaf in enumerate(leaves) if isinstance(leaf, Sym)}

    def symbol(self, name: str) -> Ratio:
        if name not in self.index:
            raise NotRationalError
        return Ratio(self.context.gen(self.index[name]), self.one)

    def number(self, value: Fraction | int) -> Ratio:
        return Ratio(
            self.context.constant(value.numerator), self.context.constant(value.denominator)
        )

    def total(self, terms: list[Any]) -> Any:
        return total(terms)

    def power(self, node: Pow) -> Any:
        exponent = whole_number(node.exponent)
        return self.other(node) if exponent is None else self(node.base) ** exponent

    def other(self, node: Expr) -> Any:
        if node not in self.leaves:
            raise NotRationalError
        return Ratio(self.context.gen(self.leaves.index(node)), self.one)

    def adopt(self, value: Ratio) -> Ratio:
        """A ratio of a ring whose leaves are the first of this one's."""
        return Ratio(
            value.numerator.project_to_context(self.context),
            value.denominator.project_to_context(self.context),
        )

    @property
    def is_free(self) -> bool:
        """Whether the leaves are symbols, so that unequal ratios are unequal functions."""
        return len(self.index) == len(self.leaves)
