"""A ratio shortened by the abbreviations that a model defines, such as `rho = lambda/mu`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from derive.algebra.ratios import Polynomial, Ratio, coefficients


class _Substitution(NamedTuple):
    """A parameter, its value in terms of an abbreviation, and the ratio that results."""

    parameter: int
    solution: Ratio
    result: Ratio


def minority_signs(polynomial: Polynomial) -> int:
    """How many terms have the rarer sign: the subtractions left when a minus is taken out."""
    negative = sum(1 for coefficient in polynomial.coeffs() if coefficient < 0)
    return min(negative, len(polynomial) - negative)


def abbreviated(value: Ratio, lets: Mapping[int, Ratio]) -> Ratio:
    """The ratio in terms of the abbreviations that help, or `value` itself if none does.

    `lets` maps the variable of each abbreviation to its formula. The search is greedy: each in turn
    is solved for one of its parameters, and put in that parameter's place.
    """
    pending = dict(lets)
    while pending:
        variable = next(iter(pending))
        formula = pending.pop(variable)
        symbol = formula.numerator.context().gen(variable)
        equation = formula.numerator - formula.denominator * symbol
        best = _best(value, _substitutions(value, equation, lets))
        if best is not None:
            value = best.result
            pending = {
                other: definition.substituted(best.parameter, best.solution)
                for other, definition in pending.items()
            }
    return value


def _substitutions(
    value: Ratio, equation: Polynomial, lets: Mapping[int, Ratio]
) -> Iterator[_Substitution]:
    """One for each parameter of the value in which `equation = 0` is linear."""
    for parameter, degree in enumerate(equation.degrees()):
        if degree != 1 or parameter in lets or value.degree(parameter) == 0:
            continue
        by_power = coefficients(equation, parameter)
        constant = by_power.get(0, equation * 0)
        solution = Ratio.reduced(-constant, by_power[1])
        yield _Substitution(parameter, solution, value.substituted(parameter, solution))


def _best(value: Ratio, substitutions: Iterator[_Substitution]) -> _Substitution | None:
    """The shortest of those that make the value no longer, and bring no more subtractions."""
    best = None
    size_to_beat = _size(value) + 1
    for substitution in substitutions:
        size = _size(substitution.result)
        if size < size_to_beat and _subtractions(substitution.result) <= _subtractions(value):
            best = substitution
            size_to_beat = size
    return best


def _size(value: Ratio) -> int:
    """The length of the expanded ratio: one for each term, and two for each of its symbols."""
    monomials = [*value.numerator.monoms(), *value.denominator.monoms()]
    return sum(1 + 2 * sum(map(bool, exponents)) for exponents in monomials)


def _subtractions(value: Ratio) -> int:
    return minority_signs(value.numerator) + minority_signs(value.denominator)
