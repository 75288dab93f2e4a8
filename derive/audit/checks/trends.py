"""Whether a measure rises or falls: proved from the signs of its derivative, or else tested."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice, pairwise, product
from typing import Any

import mpmath

from derive import limits
from derive.algebra.ratios import Ratio, factors_of, sign_of
from derive.audit.claims import TrendClaim
from derive.audit.context import Context
from derive.audit.printed.comparison import sample_points
from derive.audit.results import Result
from derive.errors import DeriveError, UndefinedError
from derive.model.operators import derivative, variables_of
from derive.model.parameters import read_value
from derive.model.values import read_axis, variable_named
from derive.notation.evaluate import NotRationalError
from derive.notation.numerals import decimal_text, exact_text
from derive.notation.tree import ONE, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, children, walk
from derive.solve.evaluation import Computed, check_rates, evaluate

_SIGNS = {"increasing": 1, "decreasing": -1, "constant": 0}
_STEPS = 60


def check_trend(context: Context, claim: TrendClaim) -> Result:
    model, wanted = context.model, _SIGNS[claim.direction]
    measure, name = context.solver.measure(claim.of), variable_named(model, claim.variable)
    against = context.solver.measure(claim.against) if claim.against else Sym(name)
    signs = [_proved_sign(context, formula, name) for formula in (measure, against)]
    proved = None if signs[0] is None or not signs[1] else signs[0] * signs[1]
    about = f"{claim.of} is {claim.direction} in {claim.against or name}"
    if proved == wanted:
        return Result(
            "agrees",
            method="proved for all positive values, by the signs in the derivative",
            printed=about,
        )
    grid, moved, tested = _grid(context, claim, name), False, 0
    for base in _bases(context, claim, measure, name):
        curve = list(_curve(context, measure, against, base, name, grid))
        tested += len(curve)
        for (x, a, u), (y, b, v) in pairwise(curve):
            step = _direction(a, b) * _direction(u, v)
            moved = moved or step != 0
            if step not in (0, wanted):
                digits = next((d for d in range(6, 30) if f"{a:.{d}}" != f"{b:.{d}}"), 30)
                others = ", ".join(
                    f"{n} = {decimal_text(base[n], 4)}"
                    for n in variables_of(model, measure)
                    if n != name and base[n] != model.defaults.get(n)
                )
                example = (
                    f"{claim.of} goes from {a:.{digits}} at {name} = {decimal_text(x, 6)} to "
                    f"{b:.{digits}} at {name} = {decimal_text(y, 6)}"
                )
                always = " It moves that way for all positive values." if proved else ""
                return Result(
                    "disagrees",
                    f"Counter-example: {example}{f', with {others}' if others else ''}.{always}",
                    printed=about,
                )
    span = f"{name} from {exact_text(grid[0])} to {exact_text(grid[-1])}"
    if tested < 2:
        return Result("undecided", f"The measure has no values for {span}.", printed=about)
    if wanted and not moved:
        return Result("disagrees", f"{claim.of} does not change for {span}.", printed=about)
    return Result(
        "agrees", method=f"not proved, but tested at {tested} points with {span}", printed=about
    )


def _direction(before: Computed, after: Computed) -> int:
    if isinstance(before.value, Fraction) and isinstance(after.value, Fraction):
        return (after.value > before.value) - (after.value < before.value)
    with mpmath.workdps(40):
        a, b = (
            mpmath.mpf(v.numerator) / v.denominator if isinstance(v, Fraction) else v
            for v in (before.value, after.value)
        )
        noise = (
            0
            if mpmath.isinf(a) or mpmath.isinf(b)
            else abs(a) * mpmath.mpf(10) ** (2 - min(before.digits, after.digits))
        )
        return int(b > a + noise) - int(b < a - noise)


def _grid(context: Context, claim: TrendClaim, name: str) -> list[Fraction]:
    """The stated range, or else the parameter's own, or two decades to each side of its value."""
    bounds = context.model.parameters[name].bounds if name in context.model.parameters else None
    centre = context.values(claim).get(name) or Fraction(1)
    low, high = (
        sorted(map(read_value, claim.range))
        if claim.range
        else bounds
        if bounds and bounds[1] is not None
        else (centre / 100, centre * 100)
    )
    assert high is not None
    even = {low + (high - low) * k / _STEPS for k in range(_STEPS + 1)}
    first = low if low > 0 else high / 10**4
    spread = (
        {
            read_value(f"{float(first) * float(high / first) ** (k / _STEPS):.4g}")
            for k in range(_STEPS)
        }
        if high > 20 * first > 0
        else set()
    )
    return sorted(value for value in even | spread if low <= value <= high)


def _bases(
    context: Context, claim: TrendClaim, measure: Expr, name: str
) -> Iterator[dict[str, Fraction]]:
    values = context.values(claim)
    axes = [
        read_axis(context.model, other, entries, 2) for other, entries in claim.for_each.items()
    ]
    given = {*values, name, *(axis.name for axis in axes)}
    complete = set(variables_of(context.model, measure)) <= given
    for sample in [{}] if complete else islice(sample_points(context.solver, values), 8):
        for chosen in product(*(axis.values for axis in axes)):
            yield {
                **sample,
                **values,
                **{axis.name: value for axis, value in zip(axes, chosen, strict=True)},
            }


def _curve(
    context: Context,
    measure: Expr,
    against: Expr,
    base: Mapping[str, Fraction],
    name: str,
    grid: list[Fraction],
) -> Iterator[tuple[Fraction, Computed, Computed]]:
    for value in grid:
        point = {**base, name: value}
        try:
            check_rates(context.model, point)
        except DeriveError:
            continue
        try:
            yield (
                value,
                *(
                    evaluate(context.solver, formula, point, checked=False)
                    for formula in (measure, against)
                ),
            )  # type: ignore[misc]
        except UndefinedError:
            continue


def _proved_sign(context: Context, measure: Expr, name: str) -> int | None:
    model, exact = context.model, context.solver.exact
    if any(
        p.bounds[0] < 0 if p.bounds else (p.default or 0) < 0 for p in model.parameters.values()
    ):
        return None
    try:
        slope = derivative(model, measure, Sym(name))
        if model.graph is None or isinstance(slope, Num):
            return _sign_of_tree(
                context.solver.spelled_out(slope) if model.graph is None else slope
            )
        value = exact.solve(slope, limits.PRINTED_TERMS)
    except (NotRationalError, DeriveError):
        return None
    if not isinstance(value, Ratio) or not exact.is_free:
        return None
    complements = {
        n.terms[1].operand
        for rate in model.graph.rates
        for n in walk(rate)
        if isinstance(n, Add)
        and len(n.terms) == 2
        and n.terms[0] == ONE
        and isinstance(n.terms[1], Neg)
    }
    for parameter in model.parameters.values():
        if parameter.bounds == (Fraction(0), Fraction(1)) or Sym(parameter.name) in complements:
            # As u runs over the positive numbers, u/(1 + u) runs over the probabilities.
            u = exact.symbol(parameter.name)
            value = value.substituted(exact.index[parameter.name], u / (exact.number(1) + u))
    above, below = _sign_of_product(value.numerator), _sign_of_product(value.denominator)
    return None if above is None or below is None else above * below


def _sign_of_product(polynomial: Any) -> int | None:
    if (sign := sign_of(polynomial)) is not None or len(polynomial) > limits.PRINTED_TERMS:
        return sign
    content, factors = factors_of(polynomial)
    signs = [sign_of(factor) for factor, exponent in factors if exponent % 2]
    return None if None in signs else (1 if content > 0 else -1) * (-1) ** signs.count(-1)


def _sign_of_tree(node: Expr) -> int | None:
    """The sign for positive symbols, where the formula's form shows it."""
    if isinstance(node, Num | Sym):
        return 1 if isinstance(node, Sym) or node.value else 0
    if isinstance(node, Call) and node.name in ("exp", "pi", "erfc"):
        return 1
    signs = [_sign_of_tree(child) for child in children(node)]
    if isinstance(node, Pow | Call):
        return (
            1
            if signs
            and signs[0] == 1
            and (
                isinstance(node, Pow)
                or node.name in ("sqrt", "Gamma", "expm1", "uppergamma", "lowergamma")
            )
            else None
        )
    if None in signs or not isinstance(node, Add | Mul | Div | Neg):
        return None
    if isinstance(node, Add):
        return None if {1, -1} <= set(signs) else next((sign for sign in signs if sign), 0)
    return 0 if 0 in signs else (-1) ** (signs.count(-1) + isinstance(node, Neg))
