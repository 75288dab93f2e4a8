"""The formulas of a lifetime that is given by one of them.

The survival R comes first, and the rest from it: the cdf is 1 - R, the density -R', the hazard
-R'/R, and the mean the area under R. Where R is written as exp(-H), the cumulative hazard H gives
shorter forms.

A closed form is taken from SymPy only within a budget of steps, and only if quadrature confirms it.
Otherwise the formula keeps its integral, and is evaluated by quadrature.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from derive.algebra.floats import precise_value
from derive.errors import DeriveError, LimitError, NotationError, UndefinedError
from derive.kinds.lifetime.faults import fault_of
from derive.kinds.lifetime.integrals import (
    area_under,
    closed_integral,
    has_integral,
    integration_variables,
)
from derive.model.distributions import Lifetime
from derive.model.trial_points import points_near
from derive.notation.budget import within_budget
from derive.notation.calculus import differentiate
from derive.notation.tree import (
    INFINITY,
    ONE,
    TIME,
    ZERO,
    Call,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Pow,
    Sym,
    add,
    divide,
    multiply,
    negate,
    substitute,
    symbols,
    ungrouped,
    walk,
)
from derive.runtime.functions import NoValueError
from derive.runtime.precision import mp

# Two formulas count as the same if they agree this well at two or more of these times.
_TRIAL_TIMES = (Fraction(7, 10), Fraction(3), Fraction(1, 9))
_TRIAL_DIGITS = 20
_RELATIVE_TOLERANCE = 1e-9


def _points(formula: Expr, defaults: Mapping[str, Fraction]) -> Iterator[dict[str, Fraction]]:
    return points_near([name for name in symbols(formula) if name != "t"], defaults)


def check_distribution(
    lifetime: Lifetime, values: Mapping[str, Fraction], in_general: bool
) -> None:
    """Refuse a formula that is no distribution at these values, or `in_general` near them."""
    if len(lifetime.formulas) > 1:
        return  # It is a named family.
    ((kind, formula),) = lifetime.formulas.items()
    complete = all(name in values for name in symbols(formula) if name != "t")
    fault = fault_of(kind, formula, values) if complete else None
    if fault is None and in_general:
        fault = _general_fault(kind, formula, values)
    if fault:
        raise DeriveError(
            fault, "Correct the formula. It must hold for all t from 0 to infinity.", lifetime.place
        )


def _general_fault(kind: str, formula: Expr, values: Mapping[str, Fraction]) -> str | None:
    """A fault that shows at every trial point. One point alone may lie outside the family."""
    faults = (fault_of(kind, formula, point) for point in _points(formula, values))
    first = next(faults)
    if first and all(faults):
        return f"{first} for general values of its parameters"
    return None


class Distribution:
    """The formulas of a lifetime by kind, as in `distribution["hazard"]`.

    Each is derived when it is first asked for, since SymPy may take long over it.
    """

    def __init__(self, lifetime: Lifetime, defaults: Mapping[str, Fraction]) -> None:
        self.known = dict(lifetime.formulas)
        self.defaults = defaults
        self.given = next(iter(self.known))
        self.positive = {part.name for part in lifetime.positive if isinstance(part, Sym)} | {"t"}

    def __getitem__(self, kind: str) -> Expr:
        if kind not in self.known:
            derivations = {
                "survival": self._survival,
                "cdf": self._cdf,
                "pdf": self._pdf,
                "hazard": self._hazard,
                "mean": self._mean,
            }
            self.known[kind] = derivations[kind]()
        return self.known[kind]

    def _cumulative_hazard(self) -> Expr | None:
        """H, if the survival is written as exp(-H)."""
        survival = self["survival"]
        if isinstance(survival, Call) and survival.name == "exp":
            return negate(survival.arguments[0])
        return None

    def _survival(self) -> Expr:
        given = self[self.given]
        if self.given == "cdf":
            return self._simplified(add([ONE, Neg(given)]))
        if self.given == "hazard":
            cumulative = self._integrated(area_under(given, ZERO, TIME))
            survival = Call("exp", (negate(cumulative),))
            return self._simplified(survival) if _calls(survival, "log") else survival
        # A density is often written as h exp(-H), which shows the survival.
        for exponential in _calls(given, "exp"):
            if self._same(negate(differentiate(exponential, "t")), given):
                return Call("exp", (ungrouped(exponential.arguments[0]),))
        return self._integrated(area_under(given, TIME, INFINITY))

    def _cdf(self) -> Expr:
        # At early times, 1 - R would lose its digits. The first two forms keep them.
        cumulative = self._cumulative_hazard()
        if cumulative is not None:
            return Neg(Call("expm1", (negate(cumulative),)))
        if isinstance(self["survival"], Integral):
            return area_under(self["pdf"], ZERO, TIME)
        return self._simplified(add([ONE, Neg(self["survival"])]))

    def _pdf(self) -> Expr:
        if self._cumulative_hazard() is not None:
            return multiply([self["hazard"], self["survival"]])
        return self._simplified(negate(differentiate(self["survival"], "t")))

    def _hazard(self) -> Expr:
        cumulative = self._cumulative_hazard()
        if cumulative is None:
            return self._simplified(Div(self["pdf"], self["survival"]))
        if self.given == "pdf":
            factors = _factors(self["pdf"])
            if self["survival"] in factors:
                return multiply([factor for factor in factors if factor != self["survival"]])
        return self._simplified(differentiate(cumulative, "t"))

    def _mean(self) -> Expr:
        survival = self["survival"]
        if isinstance(survival, Integral):
            # The mean of t under the density takes one integral, and not two.
            return self._integrated(area_under(multiply([TIME, self["pdf"]]), ZERO, INFINITY))
        weibull = self._weibull_mean()
        if weibull is not None:
            return weibull
        return self._integrated(area_under(survival, ZERO, INFINITY))

    def _weibull_mean(self) -> Expr | None:
        """Γ(1 + 1/k)/c^(1/k) if the cumulative hazard is c t^k, which SymPy is slow to see."""
        cumulative = self._cumulative_hazard()
        if cumulative is None:
            return None
        shape = self._simplified(divide(multiply([TIME, self["hazard"]]), cumulative))
        if "t" in symbols(shape):
            return None
        coefficient = substitute(cumulative, {"t": ONE})
        inverse = Div(ONE, shape)
        mean = Div(Call("Gamma", (add([ONE, inverse]),)), Pow(coefficient, inverse))
        return self._rewritten(mean, lambda sympy, value: sympy.powsimp(sympy.powdenest(value)))

    def _simplified(self, formula: Expr) -> Expr:
        return self._rewritten(formula, lambda sympy, value: sympy.powsimp(sympy.simplify(value)))

    def _rewritten(self, formula: Expr, change: Callable[[Any, Any], Any]) -> Expr:
        return formula if has_integral(formula) else self._by_sympy(formula, change)

    def _integrated(self, area: Integral) -> Expr:
        return area if has_integral(area.body) else self._by_sympy(area, closed_integral)

    def _by_sympy(self, formula: Expr, change: Callable[[Any, Any], Any]) -> Expr:
        """`change(sympy, formula)` if it ends in the budget and is confirmed, else `formula`."""
        import sympy

        from derive.notation.symbolic import from_sympy, to_sympy

        variables = integration_variables(formula)
        unknowns = {}
        for name in [*symbols(formula), *variables]:
            if name in self.positive or name in variables:
                unknowns[name] = sympy.Symbol(name, positive=True)
            else:
                unknowns[name] = sympy.Symbol(name, real=True)
        # The budget must not depend on what SymPy has seen before.
        sympy.core.cache.clear_cache()
        try:
            found: Expr | None = within_budget(
                lambda: from_sympy(change(sympy, to_sympy(formula, unknowns)))
            )
        except NotationError:
            return formula  # SymPy's answer has a function that the notation lacks.
        return found if found is not None and self._same(found, formula) else formula

    def _same(self, left: Expr, right: Expr) -> bool:
        """Whether they agree at every trial point where both have a value, and at two or more."""
        agreements = 0
        points = _points(add([left, right]), self.defaults)
        with mp.workdps(_TRIAL_DIGITS):
            for point, time in zip(points, _TRIAL_TIMES, strict=False):
                try:
                    first = precise_value(left, {**point, "t": time})
                    second = precise_value(right, {**point, "t": time})
                except (UndefinedError, LimitError, NoValueError, ArithmeticError):
                    continue
                tolerance = min(abs(first), abs(second)) * _RELATIVE_TOLERANCE
                if not (first == second or abs(first - second) <= tolerance):
                    return False
                agreements += 1
        return agreements >= 2


def _calls(formula: Expr, function: str) -> list[Call]:
    return [part for part in walk(formula) if isinstance(part, Call) and part.name == function]


def _factors(formula: Expr) -> list[Expr]:
    product = multiply([formula])
    return list(product.factors) if isinstance(product, Mul) else [formula]
