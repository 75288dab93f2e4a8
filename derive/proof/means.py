"""The mean of a lifetime, as an integral that SymPy works out after a substitution."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy


class _Substitution(NamedTuple):
    """The time as an increasing function of `variable`, which runs from `lower` to infinity."""

    time: Any
    variable: Any
    lower: Any


def mean_of(survival: Any, time: Any) -> Any:
    """The area under the survival, or None if SymPy finds no formula that always holds."""
    if not survival.has(sympy.uppergamma, sympy.lowergamma, sympy.erf, sympy.erfc):
        return _area(survival, time)
    # These functions are integrals themselves, so the density is simpler. It gives the same mean
    # if no probability is left at infinity.
    density = -survival.diff(time)
    total = _area(density, time)
    if total is None or sympy.simplify(total) != 1:
        return None
    return _area(time * density, time)


def _area(formula: Any, time: Any) -> Any:
    """The integral from 0 to infinity."""
    formula = sympy.expand_power_base(formula)
    for new_time, variable, lower in _substitutions(formula, time):
        integrand = formula.subs(time, new_time) * new_time.diff(variable)
        integrand = sympy.powdenest(sympy.expand_power_base(integrand))
        area = _integral(integrand, variable, lower)
        if not area.has(sympy.Integral, sympy.Piecewise, sympy.nan, sympy.meijerg):
            return area
    return None


def _integral(integrand: Any, variable: Any, lower: Any) -> Any:
    """Term by term, and without the constant factors, which would slow SymPy down."""
    areas = []
    for term in sympy.Add.make_args(sympy.expand(integrand, power_base=False)):
        constant, varying = sympy.factor_terms(term).as_independent(variable, as_Add=False)
        area = sympy.integrate(sympy.powsimp(varying), (variable, lower, sympy.oo))
        areas.append(constant * area)
    return sympy.Add(*areas)


def _substitutions(formula: Any, time: Any) -> Iterator[_Substitution]:
    """u = ln t, u = t^k and u = exp(g·t) where the formula holds those, and last u = t."""
    positive = sympy.Dummy("u", positive=True)
    if formula.has(sympy.log(time)):
        real = sympy.Dummy("u", real=True)
        yield _Substitution(sympy.exp(real), real, -sympy.oo)
    inner = [call.exp for call in formula.atoms(sympy.exp)] or [formula]
    for part in sympy.ordered(sympy.Tuple(*inner).atoms(sympy.Pow, sympy.exp)):
        base, exponent = part.as_base_exp()
        if base == time and exponent.is_positive and not exponent.has(time):
            yield _Substitution(positive ** (1 / exponent), positive, 0)
        growth = exponent / time
        if base == sympy.E and growth.is_positive and not growth.has(time):
            yield _Substitution(sympy.log(positive) / growth, positive, 1)
    yield _Substitution(positive, positive, 0)
