"""Leading terms and limits of formulas with functions, such as those of a lifetime.

The first term of a product, a power or a sum follows from those of its parts, and their orders may
be symbols, as a Weibull shape is. SymPy takes over where terms cancel, or where no power leads. It
has a budget of steps, and a result is used only if the formula's values are seen to approach it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import sympy
from flint import arb, ctx, fmpq

from derive.algebra.infinite import Infinite
from derive.algebra.intervals import to_flint
from derive.algebra.roots import LargestRoot, real_value
from derive.errors import DeriveError, NotationError
from derive.model.approach import SMALL, UndecidedLimitError, is_remainder
from derive.model.definition import Definition
from derive.model.trial_points import generic_point
from derive.model.values import sample_points
from derive.notation.budget import within_budget
from derive.notation.names import fresh_name
from derive.notation.printing import to_text
from derive.notation.symbolic import from_sympy, to_sympy
from derive.notation.tree import (
    INFINITY,
    ONE,
    Div,
    Expr,
    Integral,
    Mul,
    Neg,
    Pow,
    RootSum,
    Sym,
    map_children,
    substitute,
    symbols,
    walk,
)
from derive.solve.asymptotics.rational import Term
from derive.solve.asymptotics.signs import sign_of_formula

_TRIAL_POINTS = 4
_BITS = 4_000
# The small number takes the values 2^-k for these k. The last two with a finite gap are compared.
_TRIAL_EXPONENTS = (2, 4, 8, 16, 32, 64, 128)
_SHRINKAGE = fmpq(9, 10)
_NEGLIGIBLE = fmpq(1, 10**40)


class _NoPowerError(Exception):
    """No power of the small number is seen to lead."""


class Calculus:
    """One formula in the small number."""

    def __init__(self, model: Definition, formula: Expr) -> None:
        integrals = [node for node in walk(formula) if isinstance(node, Integral)]
        if SMALL.name in symbols(*integrals):
            raise UndecidedLimitError("the measure is an integral that has no closed form")
        self.model = model
        self.formula = formula
        self.symbols = {name: _symbol(model, name) for name in (SMALL.name, *symbols(formula))}
        # SymPy gets a real unknown in place of each root or sum over roots.
        self.roots: dict[str, Expr] = {}
        self.bare = self._without_roots(formula)
        self.symbols |= {name: sympy.Symbol(name, real=True) for name in self.roots}
        self.small = self.symbols[SMALL.name]
        self.remainders = [symbol for name, symbol in self.symbols.items() if is_remainder(name)]

    def _without_roots(self, node: Expr) -> Expr:
        if not isinstance(node, RootSum | LargestRoot) or SMALL.name in symbols(node):
            return map_children(node, self._without_roots)
        if node not in self.roots.values():
            self.roots[fresh_name("root", [*self.symbols, *self.roots])] = node
        return Sym(next(name for name, root in self.roots.items() if root == node))

    def _tree(self, value: Any) -> Expr:
        return substitute(from_sympy(value), self.roots)

    def first_term(self) -> Term | None:
        """None if no power leads, or none was found."""

        def work() -> Term | None:
            with suppress(_NoPowerError):
                coefficient, order = self._term(self._expression())
                is_bound = coefficient.has(*self.remainders)
                written = self._tree(_shortest(coefficient))
                return Term(written, from_sympy(sympy.factor(order)), is_bound=is_bound)
            return None

        term: Term | None = _attempted(work)
        if term is None or term.is_bound:
            return term
        share = Div(self.formula, Mul((term.coefficient, Pow(SMALL, term.order))))
        return term if self._approaches(share, ONE) else None

    def limit(self) -> Expr | None:
        """The limit by Gruntz's algorithm, which knows exponentials and logarithms too."""
        if self.remainders:
            return None

        def work() -> Expr:
            value = sympy.limit(self._expression(), self.small, 0, "+")
            return Neg(INFINITY) if value == -sympy.oo else self._tree(value)

        value: Expr | None = _attempted(work)
        return value if value is not None and self._approaches(self.formula, value) else None

    def _expression(self) -> Any:
        """The formula, with first terms for two functions whose tails SymPy does not know."""
        value = to_sympy(self.bare, self.symbols)
        for call in value.atoms(sympy.uppergamma, sympy.expint):
            first, argument = call.args
            exponent = first - 1 if call.func is sympy.uppergamma else -1
            with suppress(_NoPowerError):
                if self._sign(self._term(argument)[1]) < 0:
                    value = value.subs(call, argument**exponent * sympy.exp(-argument))
        return value

    def _term(self, value: Any) -> tuple[Any, Any]:
        """The coefficient and the order."""
        if not value.has(self.small):
            return value, sympy.S.Zero
        if value == self.small:
            return sympy.S.One, sympy.S.One
        if value.is_Mul:
            coefficients, orders = zip(*map(self._term, value.args), strict=True)
            return sympy.Mul(*coefficients), sympy.Add(*orders)
        if value.is_Pow and not value.exp.has(self.small):
            coefficient, order = self._term(value.base)
            if coefficient.has(*self.remainders) and not value.exp.is_positive:
                raise _NoPowerError
            return coefficient**value.exp, order * value.exp
        found = self._of_sum(value) if value.is_Add else self._of_function(value)
        return found or self._by_series(value)

    def _of_sum(self, value: Any) -> tuple[Any, Any] | None:
        """The terms of the lowest order, or None if they cancel."""
        try:
            terms = [self._term(part) for part in value.args]
        except _NoPowerError:
            return None
        doubt = None
        for _, lowest in terms:
            try:
                signs = [self._sign(order - lowest) for _, order in terms]
            except UndecidedLimitError as error:
                doubt = error
                continue
            if min(signs) == 0:
                pairs = zip(terms, signs, strict=True)
                total = sympy.Add(*(coefficient for (coefficient, _), sign in pairs if sign == 0))
                return None if sympy.simplify(total) == 0 else (total, lowest)
        raise doubt or _NoPowerError

    def _of_function(self, value: Any) -> tuple[Any, Any] | None:
        """A function whose last argument has a finite limit, at which it is finite and not zero."""
        *others, argument = value.args
        if not value.is_Function or any(other.has(self.small) for other in others):
            return None
        coefficient, order = self._term(argument)
        sign = self._sign(order)
        if sign > 0 and value.func is sympy.lowergamma:
            return coefficient ** others[0] / others[0], order * others[0]
        if sign > 0 and value.func is sympy.uppergamma:
            return sympy.gamma(others[0]), sympy.S.Zero
        if sign < 0 or (sign == 0 and coefficient.has(*self.remainders)):
            return None
        reached = value.func(*others, sympy.S.Zero if sign > 0 else coefficient)
        if reached == 0 or reached.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
            return None
        return reached, sympy.S.Zero

    def _by_series(self, value: Any) -> tuple[Any, Any]:
        """SymPy's series. It needs numbers for orders, so a power x^k becomes the variable."""
        if value.has(*self.remainders) and not self._is_smooth_in_remainders(value):
            raise _NoPowerError
        value = sympy.powdenest(sympy.expand_power_base(value))
        exponents = [part.exp for part in value.atoms(sympy.Pow) if part.base == self.small]
        symbolic = sorted((k for k in exponents if not k.is_number), key=str)
        unit = sympy.S.One
        if symbolic:
            unit = symbolic[0] * self._sign(symbolic[0])
            root = self.small ** (1 / unit)
            value = sympy.powdenest(value.subs(self.small, root), force=True)
        try:
            coefficient, order = value.leadterm(self.small, cdir=1)
        except (ValueError, NotImplementedError, sympy.PoleError):
            raise _NoPowerError from None
        if coefficient == 0 or coefficient.has(self.small):
            raise _NoPowerError
        return coefficient, order * unit

    def _is_smooth_in_remainders(self, value: Any) -> bool:
        """Whether no remainder leads the argument of a function or a power."""
        arguments = [argument for call in value.atoms(sympy.Function) for argument in call.args]
        arguments += [power.base for power in value.atoms(sympy.Pow)]
        return not any(self._term(each)[0].has(*self.remainders) for each in arguments)

    def _sign(self, order: Any) -> int:
        formula = from_sympy(sympy.factor(order))
        sign = sign_of_formula(self.model, formula)
        if sign is None:
            raise UndecidedLimitError(f"it depends on the sign of {to_text(formula)}")
        return sign

    def _approaches(self, formula: Expr, limit: Expr) -> bool:
        """Whether the gap to the limit closes, at each of some trial points."""
        for point in islice(sample_points(self.model, {}), _TRIAL_POINTS):
            whole = generic_point(self.symbols) | point
            values = {name: to_flint(value) for name, value in whole.items()}
            with ctx.workprec(_BITS):
                tried = [_gap(formula, limit, values, exponent) for exponent in _TRIAL_EXPONENTS]
                gaps = [gap for gap in tried if gap is not None]
                if len(gaps) < 2 or not gaps[-1] < _NEGLIGIBLE + gaps[-2] * _SHRINKAGE:
                    return False
        return True


def _gap(formula: Expr, limit: Expr, values: Mapping[str, Any], exponent: int) -> Any:
    """How far the formula is from its limit, or None if that cannot be computed."""
    try:
        value = real_value(formula, {**values, SMALL.name: fmpq(1, 2**exponent)})
        goal = real_value(limit, values)
    except DeriveError:
        return None
    if isinstance(value, Infinite):
        return None
    if isinstance(goal, Infinite):
        gap = 1 / abs(arb(value)) if value * goal.sign > 0 else arb.nan()
    else:
        gap = abs(arb(value) - goal)
    is_accurate = gap < _NEGLIGIBLE or (gap.is_finite() and gap > 0)
    return gap if is_accurate else None


def _shortest(value: Any) -> Any:
    factored = sympy.factor(value)
    forms = [value, factored, sympy.powsimp(factored), sympy.powsimp(sympy.expand(value))]
    return min(forms, key=sympy.count_ops)


def _symbol(model: Definition, name: str) -> Any:
    parameter = model.parameters.get(name)
    if is_remainder(name) or (parameter and parameter.may_be_negative):
        return sympy.Symbol(name, real=True)
    return sympy.Symbol(name, positive=True)


def _attempted(work: Callable[[], Any]) -> Any:
    # The budget must not depend on what SymPy has seen before.
    sympy.core.cache.clear_cache()
    try:
        return within_budget(work)
    except NotationError:
        return None  # SymPy's answer has a function that the notation lacks.
