"""What the dots in a sum stand for: numbered symbols, or terms that run up to a size."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from derive.notation.evaluate import exact_value
from derive.notation.names import split_name
from derive.notation.tree import Expr, Neg, Sym, Timed, symbols

# The printed terms are sought among those that the last term gives from this value on, up to this
# far above the largest size.
_LEAST_VALUE = -3
_MOST_ABOVE = 6
_MOST_VALUES = 100
_RANDOM_BITS = 60

# The term after the dots, with a value in the place of a size.
TermAt = Callable[[str, int], Expr]


class Numbered(NamedTuple):
    """The symbols like `model` whose `base` has the numbers from `first` to `last`."""

    model: Sym | Timed
    base: str
    first: int
    last: int


def numbers_between(before: Expr, after: Expr) -> Numbered | None:
    """What the dots stand for in `P_0 + \\dots + P_9`."""
    if not (isinstance(before, Sym | Timed) and isinstance(after, Sym | Timed)):
        return None
    base, first = split_name(before.name)
    last_base, last = split_name(after.name)
    if base != last_base or not (first.isdigit() and last.isdigit()):
        return None
    return Numbered(before, base, int(first) + 1, int(last) - 1)


class _Run(NamedTuple):
    """The last term at each value from `first` to the `size`. Some of these are printed."""

    size: str
    first: int
    printed_terms: int


def with_run(
    before: Sequence[Expr], after: Sequence[Expr], last_term: TermAt, sizes: Mapping[str, int]
) -> list[Expr] | None:
    """The terms of a sum such as `1 + 1/2 + \\dots + 1/n`, or None if they are unclear.

    The terms `before` the dots must be the one after them at successive values of a size in it.
    They belong to the run, so at n = 1 that sum is 1 alone.
    """
    run = None if isinstance(after[0], Neg) else _run(before, last_term, sizes)
    # One term that fits, after others that do not, may be a coincidence.
    if run is None or run.printed_terms < min(2, len(before)):
        return None
    between = [last_term(run.size, value) for value in range(run.first, sizes[run.size] + 1)]
    return [*before[: -run.printed_terms], *between, *after[1:]]


def _run(before: Sequence[Expr], last_term: TermAt, sizes: Mapping[str, int]) -> _Run | None:
    """The run that explains the most printed terms, unless another explains as many."""
    runs = []
    for size, present in sizes.items():
        if last_term(size, present) == last_term(size, present + 1):
            continue
        values = range(_LEAST_VALUE, max(sizes.values()) + _MOST_ABOVE)[:_MOST_VALUES]
        terms = [last_term(size, value) for value in values]
        for end, value in enumerate(values):
            if count := _count_same(before[::-1], terms[end::-1]):
                runs.append(_Run(size, value - count + 1, count))
    longest = max((run.printed_terms for run in runs), default=0)
    best = [run for run in runs if run.printed_terms == longest]
    return best[0] if len(best) == 1 else None


def _count_same(first: Sequence[Expr], second: Sequence[Expr]) -> int:
    """For how many terms from their starts two lists agree."""
    count = 0
    for one, other in zip(first, second, strict=False):
        value = _at_random(one)
        if one != other and (value is None or value != _at_random(other)):
            break
        count += 1
    return count


def _at_random(term: Expr) -> Fraction | None:
    """The value at a seeded point, by which `rho` and `rho^1` are one term."""
    point = {name: Fraction(Random(name).getrandbits(_RANDOM_BITS)) for name in symbols(term)}
    try:
        return exact_value(term, point)
    except ZeroDivisionError:
        return None
