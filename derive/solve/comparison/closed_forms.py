"""The sign of the difference of two closed forms."""

from __future__ import annotations

from derive import limits
from derive.algebra.inequalities.exponentials import as_formula
from derive.algebra.inequalities.formulas import Factored, less
from derive.algebra.inequalities.regions import Sign
from derive.algebra.infinite import Infinite
from derive.algebra.ratios import TooLargeError
from derive.errors import LimitError, UndefinedError
from derive.model.queries import Query, queries
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import INFINITY, Expr, Integral, Neg, Quantile, RootSum, walk
from derive.solve.closed_forms import Writer
from derive.solve.comparison.contest import Contest, Entrant

BY_INFINITY = "an infinite value"

# A form in t with a longer transform has roots that no algebra here can handle.
_MOST_TRANSFORM_TERMS = 300
_MOST_NAMED_PARTS = 12
# What a measure that algebra cannot handle may raise.
BEYOND_ALGEBRA = (NotRationalError, LimitError, UndefinedError, ZeroDivisionError)


def difference(contest: Contest) -> Factored:
    """The first measure less the second. Raises one of BEYOND_ALGEBRA if there is no such form."""
    first, second = (_form(contest, entrant) for entrant in contest.entrants)
    if isinstance(first, Infinite) or isinstance(second, Infinite):
        # The sign of an infinite product is found for positive parameters.
        are_positive = all(low is not None and low >= 0 for low, _ in contest.bounds.values())
        are_plain = all(isinstance(entrant.measure, Query) for entrant in contest.entrants)
        if not (are_positive or are_plain):
            raise NotRationalError
        heights = [form.sign if isinstance(form, Infinite) else 0 for form in (first, second)]
        sign = (heights[0] > heights[1]) - (heights[0] < heights[1])
        return Factored(contest.signs.region, Sign(sign, methods=(BY_INFINITY,)))
    return contest.signs.factored(less(first, second))


def _form(contest: Contest, entrant: Entrant) -> Expr | Infinite:
    """The measure in the shared names, as it is at all allowed values."""
    for margin in entrant.solver.methods.margins(entrant.measure):
        sign = contest.signs.of(entrant.shared(margin))
        if sign and sign.value <= 0 and isinstance(entrant.measure, Query):
            return Infinite()
        if not (sign and sign.value > 0 and sign.is_strict):
            raise NotRationalError
    try:
        return rational_form(entrant, entrant.measure)
    except NotRationalError:
        return _written_form(entrant)


def rational_form(entrant: Entrant, measure: Expr) -> Expr | Infinite:
    """Raises NotRationalError for a measure that is no ratio of polynomials."""
    graph = entrant.model.graph
    if graph and (graph.is_rounded or len(graph.states) > limits.COMPARED_STATES):
        raise TooLargeError
    exact = entrant.solver.exact
    value = exact.solve(measure, limits.COMPARED_TERMS)
    if isinstance(value, Infinite):
        return value
    if len(value) > limits.COMPARED_TERMS:
        raise TooLargeError
    return entrant.shared(as_formula(exact, value))


def _written_form(entrant: Entrant) -> Expr | Infinite:
    """The form that `derive show` prints, if it is short and has no sum over roots or integral."""
    formula = Writer(entrant.solver, _MOST_TRANSFORM_TERMS).write(entrant.measure)
    own_parts = [name for name, _ in formula.parts if name not in entrant.model.lets]
    if len(own_parts) > _MOST_NAMED_PARTS:
        raise TooLargeError
    whole = formula.whole()
    if whole in (INFINITY, Neg(INFINITY)):
        return Infinite(1 if whole == INFINITY else -1)
    is_implicit = any(isinstance(node, Integral | RootSum | Quantile) for node in walk(whole))
    if is_implicit or queries(whole) or INFINITY in walk(whole):
        raise NotRationalError
    return entrant.shared(whole)
