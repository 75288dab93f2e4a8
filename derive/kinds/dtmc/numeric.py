"""Values in steps, from a power of the transition matrix: in fractions while those stay short."""

from __future__ import annotations

import math
from typing import Any

from flint import arb_mat, fmpq, fmpq_mat

from derive.errors import DeriveError
from derive.model.queries import Query
from derive.solve.graphs.values import Entries, GraphAnswers

# An exact power may have this many bits in all of its entries together.
_MOST_EXACT_BITS = 20_000_000
_MOST_BITS_OF_AN_ENTRY = 100_000


class PowerAnswers(GraphAnswers):
    def answer(self, query: Query, time: Any) -> Any:
        if query.is_in_time and not (isinstance(time, fmpq) and time.q == 1):
            raise DeriveError("the time is not a whole number of steps", "Give a whole number.")
        return super().answer(query, time)

    def evolved(self, generator: Entries, size: int, time: Any) -> Any:
        steps = int(time.p)
        matrix_type = fmpq_mat if _stays_short(generator, size, steps) else arb_mat
        identity = matrix_type(size, size)
        step = matrix_type(size, size)
        for state in range(size):
            identity[state, state] = 1
            step[state, state] = 1 + generator.get((state, state), 0)
        for (source, target), chance in generator.items():
            if source != target:
                step[source, target] = chance
        return _power(step, steps, identity)


def _stays_short(entries: Entries, size: int, steps: int) -> bool:
    if not all(isinstance(entry, fmpq) for entry in entries.values()):
        return False
    denominator = math.lcm(*(int(entry.q) for entry in entries.values()))
    bits = steps * denominator.bit_length()
    return bits <= min(_MOST_BITS_OF_AN_ENTRY, _MOST_EXACT_BITS // size**2)


def _power(matrix: Any, exponent: int, identity: Any) -> Any:
    """By squaring, since flint takes no exponent beyond a machine word."""
    result = identity
    while exponent:
        if exponent % 2:
            result = result * matrix
        exponent //= 2
        if exponent:
            matrix = matrix * matrix
    return result
