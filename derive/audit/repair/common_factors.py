"""The factor that a printed fraction shares above and below the line, despite its slips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from derive.algebra.ratios import Polynomial, Ratio


def common_factor(printed: Sequence[Polynomial], right: Sequence[Polynomial]) -> Ratio | None:
    """The monomial by which most printed terms differ from right ones."""
    votes: Counter[tuple[tuple[int, ...], Fraction]] = Counter()
    used = [
        i
        for i, degrees in enumerate(zip(*(p.degrees() for p in (*printed, *right)), strict=True))
        if max(degrees) > 0
    ]

    def short(polynomial: Polynomial, most: int) -> list[tuple[list[int], int]]:
        terms = list(polynomial.terms())
        return [([int(e[i]) for i in used], int(c)) for e, c in terms[:: 1 + len(terms) // most]]

    for mine, theirs in zip(printed, right, strict=True):
        others = short(theirs, 400)
        votes.update(
            (tuple(map(int.__sub__, a, b)), Fraction(c, d))
            for a, c in short(mine, 12)
            for b, d in others
        )
    if not votes:
        return None
    (shift, ratio), _ = max(
        votes.most_common(6), key=lambda vote: (vote[1], -sum(map(abs, vote[0][0])))
    )
    context = printed[0].context()
    above, below = context.constant(ratio.numerator), context.constant(ratio.denominator)
    for variable, exponent in zip(used, shift, strict=True):
        above, below = (
            above * context.gen(variable) ** max(exponent, 0),
            below * context.gen(variable) ** max(-exponent, 0),
        )
    return Ratio(above, below)
