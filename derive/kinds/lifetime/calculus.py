"""The formulas of a lifetime that is given by one of them.

A closed form is taken from SymPy only within a budget of steps, and only if quadrature confirms it.
Otherwise the formula keeps its integral, and is evaluated by quadrature.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from inspect import CO_GENERATOR
from typing import Any

import mpmath

from derive import limits
from derive.algebra.floats import precise_value
from derive.errors import DeriveError
from derive.model.distributions import Lifetime
from derive.model.trial_points import points_near
from derive.notation.calculus import differentiate
from derive.notation.names import fresh_name
from derive.notation.tree import (
    INFINITY,
    ONE,
    TIME,
    ZERO,
    Call,
    Div,
    Expr,
    Integral,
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


class _OutOfSteps(BaseException):
    """Not an Exception, which SymPy would catch and go on."""


def within_budget(work: Callable[[], Any]) -> Any:
    """The result, or None if it fails or takes too many function calls. No clock is involved."""
    left = limits.CALCULUS_STEPS

    def count(frame: Any, event: str, argument: Any) -> None:
        nonlocal left
        left -= 1
        # Python swallows what a finalizer raises, and then stops counting.
        if (
            left < 0
            and event == "call"
            and not frame.f_code.co_flags & CO_GENERATOR
            and frame.f_globals.get("__name__", "").startswith(("sympy", "mpmath"))
        ):
            raise _OutOfSteps

    before = sys.getprofile()
    sys.setprofile(count)
    try:
        return work()
    except (_OutOfSteps, Exception):
        return None
    finally:
        sys.setprofile(before)


def _points(formula: Expr, defaults: Mapping[str, Fraction]) -> Iterator[dict[str, Fraction]]:
    return points_near([name for name in symbols(formula) if name != "t"], defaults)


def _area(formula: Expr, lower: Expr, upper: Expr) -> Integral:
    u = fresh_name(
        "u", [*symbols(formula), *(n.variable for n in walk(formula) if isinstance(n, Integral))]
    )
    return Integral(substitute(formula, {"t": Sym(u)}), u, lower, upper)


def check_distribution(
    lifetime: Lifetime, values: Mapping[str, Fraction], in_general: bool
) -> None:
    """Refuse a formula that is no distribution at these values, or `in_general` near them."""
    if len(lifetime.formulas) > 1:
        return
    ((kind, formula),) = lifetime.formulas.items()
    complete = all(name in values for name in symbols(formula) if name != "t")
    fault = _fault(kind, formula, values) if complete else None
    if fault is None and in_general:
        faults = (_fault(kind, formula, point) for point in _points(formula, values))
        fault = next(faults)
        fault = (fault and all(faults) and f"{fault} for general values of its parameters") or None
    if fault:
        raise DeriveError(
            fault, "Correct the formula. It must hold for all t from 0 to infinity.", lifetime.place
        )


def _fault(kind: str, formula: Expr, values: Mapping[str, Fraction]) -> str | None:
    try:
        with mpmath.workdps(12):
            if (
                kind == "pdf"
                and abs((mass := precise_value(_area(formula, ZERO, INFINITY), values)) - 1) > 1e-9
            ):
                return f"the density integrates to {mpmath.nstr(mass, 10)}, not to 1"
            heights = []
            for exponent in (-3000, *range(-24, 25), 3000):
                heights.append(precise_value(formula, {**values, "t": mpmath.mpf(2) ** exponent}))
                if (
                    exponent > 0
                    and kind != "hazard"
                    and (0 < abs(heights[-1]) < 1e-300 or (kind == "cdf" and heights[-1] == 1))
                ):
                    break
                if abs(heights[-1]) > 1e300 and exponent > 0:
                    break
    except ZeroDivisionError:
        return f"the {kind} divides by zero at these values"
    except (DeriveError, ValueError, ArithmeticError):
        return f"the {kind} cannot be evaluated or integrated over all positive times"
    if min(heights) < -1e-11:
        return f"the {kind} is negative at some times"
    rising = heights if kind == "cdf" else [1 - height for height in heights]
    if kind in ("cdf", "survival") and (
        abs(rising[0]) > 1e-9
        or abs(rising[-1] - 1) > 1e-9
        or any(b < a - 1e-10 for a, b in itertools.pairwise(rising))
    ):
        return (
            "the cdf does not rise from 0 to 1"
            if kind == "cdf"
            else "the survival does not fall from 1 to 0"
        )
    return None


class Distribution:
    """Each formula is derived when it is first asked for."""

    def __init__(self, lifetime: Lifetime, defaults: Mapping[str, Fraction]) -> None:
        self.known, self.defaults = dict(lifetime.formulas), defaults
        self.given = next(iter(self.known))
        self.positive = {
            "t",
            *(formula.name for formula in lifetime.positive if isinstance(formula, Sym)),
        }

    def __getitem__(self, kind: str) -> Expr:
        if kind not in self.known:
            self.known[kind] = getattr(self, f"_{kind}")()
        return self.known[kind]

    def _exponent(self) -> Expr | None:
        """The cumulative hazard, if the survival is written as its exponential."""
        survival = self["survival"]
        return (
            negate(survival.arguments[0])
            if isinstance(survival, Call) and survival.name == "exp"
            else None
        )

    def _survival(self) -> Expr:
        given = self[self.given]
        if self.given == "cdf":
            return self._tidy(add([ONE, Neg(given)]))
        if self.given == "hazard":
            survival = Call("exp", (negate(self._integrated(_area(given, ZERO, TIME))),))
            logarithm = any(isinstance(n, Call) and n.name == "log" for n in walk(survival))
            return self._tidy(survival) if logarithm else survival
        for part in walk(given):
            if (
                isinstance(part, Call)
                and part.name == "exp"
                and self._same(negate(differentiate(part, "t")), given)
            ):
                return Call("exp", (ungrouped(part.arguments[0]),))
        return self._integrated(_area(given, TIME, INFINITY))

    def _cdf(self) -> Expr:
        if (exponent := self._exponent()) is not None:
            return Neg(Call("expm1", (negate(exponent),)))
        return (
            _area(self["pdf"], ZERO, TIME)
            if isinstance(self["survival"], Integral)
            else self._tidy(add([ONE, Neg(self["survival"])]))
        )

    def _pdf(self) -> Expr:
        return (
            multiply([self["hazard"], self["survival"]])
            if self._exponent()
            else self._tidy(negate(differentiate(self["survival"], "t")))
        )

    def _hazard(self) -> Expr:
        if (exponent := self._exponent()) is None:
            return self._tidy(Div(self["pdf"], self["survival"]))
        rest = [f for f in _factors(self[self.given]) if f != self["survival"]]
        return (
            multiply(rest)
            if self.given == "pdf" and len(rest) < len(_factors(self["pdf"]))
            else self._tidy(differentiate(exponent, "t"))
        )

    def _mean(self) -> Expr:
        by_density = isinstance(self["survival"], Integral)
        area = _area(
            multiply([TIME, self["pdf"]]) if by_density else self["survival"], ZERO, INFINITY
        )
        if (exponent := self._exponent()) is not None:
            # A cumulative hazard c*t^k is a Weibull's, which SymPy is slow to see.
            shape = self._tidy(divide(multiply([TIME, self["hazard"]]), exponent))
            if "t" not in symbols(shape):
                inverse = Div(ONE, shape)
                return self._tidy(
                    Div(
                        Call("Gamma", (add([ONE, inverse]),)),
                        Pow(substitute(exponent, {"t": ONE}), inverse),
                    ),
                    simplify=False,
                )
        return self._integrated(area)

    def _symbolic(self, formula: Expr, change: Callable[[Any, Any], Any]) -> Expr | None:
        import sympy

        from derive.notation.symbolic import from_sympy, to_sympy

        bound = [part.variable for part in walk(formula) if isinstance(part, Integral)]
        values = {
            n: sympy.Symbol(n, positive=True)
            if n in self.positive or n in bound
            else sympy.Symbol(n, real=True)
            for n in [*symbols(formula), *bound]
        }
        # The budget must not depend on what SymPy has seen before.
        sympy.core.cache.clear_cache()
        found: Expr | None = within_budget(
            lambda: from_sympy(change(sympy, to_sympy(formula, values)))
        )
        return found

    def _tidy(self, formula: Expr, simplify: bool = True) -> Expr:
        if any(isinstance(part, Integral) for part in walk(formula)):
            return formula
        found = self._symbolic(
            formula,
            lambda sympy, value: sympy.powsimp(
                sympy.simplify(value) if simplify else sympy.powdenest(value)
            ),
        )
        return found if found is not None and self._same(found, formula) else formula

    def _integrated(self, area: Integral) -> Expr:
        if any(isinstance(part, Integral) for part in walk(area.body)):
            return area
        found = self._symbolic(area, _integral_of)
        return found if found is not None and self._same(found, area) else area

    def _same(self, left: Expr, right: Expr) -> bool:
        agreed = 0
        with mpmath.workdps(20):
            for point, time in zip(
                _points(add([left, right]), self.defaults),
                (Fraction(7, 10), Fraction(3), Fraction(1, 9)),
                strict=False,
            ):
                try:
                    a, b = (precise_value(side, {**point, "t": time}) for side in (left, right))
                except (DeriveError, ValueError, ArithmeticError):
                    continue
                if a != b and not abs(a - b) <= min(abs(a), abs(b)) * 1e-9:
                    return False
                agreed += 1
        return agreed > 1


def _integral_of(sympy: Any, area: Any) -> Any:
    """SymPy manages a sum of exponentials term by term, where it fails on the whole."""
    ((variable, *ends),) = area.limits
    top, bottom = sympy.fraction(sympy.together(area.function))
    scale, rest = bottom.as_independent(variable, as_Add=False)
    terms = [
        term.as_independent(variable, as_Add=False)
        for term in sympy.Add.make_args(sympy.expand(top / rest))
    ]
    decays = [(factor, sympy.powsimp(term)) for factor, term in terms]
    if len(decays) > 1 and all(
        isinstance(term, sympy.exp) and not (term.exp / variable).expand().has(variable)
        for _, term in decays
    ):
        total = sympy.Add(*(c * sympy.integrate(term, (variable, *ends)) for c, term in decays))
        return total / scale if total.has(sympy.exp) else sympy.factor(total / scale)
    return sympy.simplify(area.doit())


def _factors(formula: Expr) -> list[Expr]:
    return list(getattr(multiply([formula]), "factors", [formula]))
