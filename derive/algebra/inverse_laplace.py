"""From a rational Laplace transform back to the time, by residues.

A factor of degree 1 or 2 gives exponentials. A higher one gives a sum over its roots, since
radicals are unreadable where they exist at all.
"""

from __future__ import annotations

from collections.abc import Callable
from math import factorial

from derive.algebra.ratios import Polynomial, Ratio, Ring, coefficients, factors_of
from derive.notation.tree import (
    ONE,
    ZERO,
    Call,
    Expr,
    Neg,
    RootSum,
    Sym,
    add,
    divide,
    multiply,
    negate,
    number,
    power,
    substitute,
)

Namer = Callable[[Expr, str], Expr]


def invert(
    ring: Ring, transform: Ratio, s: str, time: Expr, written: Callable[[Ratio], Expr], name: Namer
) -> Expr:
    """`written` turns a ratio into a formula, and `name(formula, letter)` names a part."""
    variable, terms = ring.index[s], []
    factors = [
        (f, int(m)) for f, m in factors_of(transform.denominator)[1] if f.degrees()[variable] > 0
    ]
    for factor, multiplicity in sorted(
        factors, key=lambda f: (f[0].degrees()[variable], len(f[0]), str(f[0]))
    ):
        parts = coefficients(factor, variable)
        degree = max(parts)
        monic = [Ratio.reduced(parts.get(k, factor * 0), parts[degree]) for k in range(degree + 1)]
        simple = degree > 2 and multiplicity == 1 and len(transform.numerator) > 12
        series = [] if simple else _residue_series(ring, transform, factor, multiplicity, variable)
        if degree == 1:
            root = -monic[0]
            amplitude = _in_time([written(c.substituted(variable, root)) for c in series], time)
            terms.append(multiply([amplitude, _exp(written(root), time)]))
        elif degree == 2:
            terms += _pair(ring, monic, [written(c) for c in series], s, time, written, name)
        else:
            named = [ONE if k == degree else name(written(c), "c") for k, c in enumerate(monic)]
            if simple:
                series_text = [
                    _simple_residue(ring, transform, factor, parts[degree], named, s, written, name)
                ]
            else:
                series_text = [written(c) for c in series]
            polynomial = add(multiply([named[k], power(Sym(s), k)]) for k in range(degree, -1, -1))
            terms.append(
                RootSum(multiply([_in_time(series_text, time), _exp(Sym(s), time)]), s, polynomial)
            )
    return add(sorted(terms, key=lambda term: isinstance(term, Neg)))


def _exp(rate: Expr, time: Expr) -> Expr:
    return ONE if rate == ZERO else Call("exp", (multiply([rate, time]),))


def _in_time(series: list[Expr], time: Expr) -> Expr:
    return add(
        multiply([c, divide(power(time, k), number(factorial(k)))])
        for k, c in enumerate(reversed(series))
    )


def _residue_series(
    ring: Ring, transform: Ratio, factor: Polynomial, multiplicity: int, variable: int
) -> list[Ratio]:
    """The Taylor coefficients of `(s - root)^multiplicity * transform` at a root, which `s` stands
    for.
    """

    def taylor(polynomial: Polynomial, skip: int = 0) -> list[Ratio]:
        found = []
        for k in range(multiplicity + skip):
            found.append(Ratio.reduced(polynomial, ring.one * factorial(k)))
            polynomial = polynomial.derivative(variable)
        return found[skip:]

    series = taylor(transform.numerator)
    for divisor in [
        taylor(transform.denominator / factor**multiplicity),
        *[taylor(factor, 1)] * multiplicity,
    ]:
        for k in range(multiplicity):
            for j in range(k):
                series[k] -= series[j] * divisor[k - j]
            series[k] /= divisor[0]
    return series


def _simple_residue(
    ring: Ring,
    transform: Ratio,
    factor: Polynomial,
    leading: Polynomial,
    monic: list[Expr],
    s: str,
    written: Callable[[Ratio], Expr],
    name: Namer,
) -> Expr:
    """N(s)/(g(s) p'(s)), with p' in the names of the coefficients of p."""
    rest = Ratio.reduced(transform.numerator, transform.denominator / factor * leading)
    parts = coefficients(rest.numerator, ring.index[s])
    above = add(
        multiply([name(written(Ratio(parts[k], ring.one)), "b"), power(Sym(s), k)])
        for k in sorted(parts, reverse=True)
    )
    slope = add(
        multiply([number(k), monic[k], power(Sym(s), k - 1)]) for k in range(len(monic) - 1, 0, -1)
    )
    return divide(above, multiply([written(Ratio(rest.denominator, ring.one)), slope]))


def _pair(
    ring: Ring,
    monic: list[Ratio],
    series: list[Expr],
    s: str,
    time: Expr,
    written: Callable[[Ratio], Expr],
    name: Namer,
) -> list[Expr]:
    middle = written(-monic[1])
    radical = Call("sqrt", (written(monic[1] * monic[1] - ring.number(4) * monic[0]),))
    roots = [
        name(divide(add([middle, part]), number(2)), "r") for part in (radical, negate(radical))
    ]
    return [
        multiply([_in_time([substitute(c, {s: root}) for c in series], time), _exp(root, time)])
        for root in roots
    ]
