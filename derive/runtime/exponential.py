"""A chain's expected rewards at a time, accurate for stiff rates and for tiny probabilities.

With a constant added to its diagonal the generator has no negative entry, so its exponential series
has no cancellation. The series covers one short step, and squaring doubles the step. Each square is
scaled back to row sums of 1, or rounding would grow with the number of steps.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def transient(rates: Any, start: Any, reward: Any, times: Any, bits: int, cumulative: bool) -> Any:
    """`rates` has a zero diagonal. The arrays hold floats, or mpmath numbers of `bits` bits."""
    count = len(start)
    leaving = rates.sum(axis=1)
    shift = leaving.max() or leaving.max() + 1
    # The last column gathers the reward over time.
    jumps = np.zeros((count + 1, count + 1), dtype=rates.dtype)
    jumps[:count, :count] = rates / shift
    jumps[:count, count] = reward / shift if cumulative else 0
    jumps[range(count + 1), range(count + 1)] = np.append((shift - leaving) / shift, shift / shift)
    terms = min(count, 3 * bits) + bits // 3 + 2
    half = shift / shift / 2

    scaled = times * shift * 2
    steps = (
        np.array([int(x) for x in scaled], dtype=object)
        if rates.dtype == object
        else np.floor(scaled)
    )
    if rates.dtype == object and steps.max() <= 8 * count:
        # In mpmath, a longer series on a vector is far cheaper than any product of matrices.
        terms, steps = terms + 3 * steps.max() + bits // 6, steps * 0
    rest = (scaled - steps) / 2
    series = [np.append(start, 0)]
    for k in range(1, terms):
        series.append(series[-1] @ jumps / k)
    now = np.zeros((len(times), count + 1), dtype=rates.dtype)
    for vector in reversed(series):
        now *= rest[:, None]
        now += vector
    now /= now[:, :count].sum(axis=1)[:, None]

    step = term = np.eye(count + 1, dtype=rates.dtype)
    for k in range(1, terms if steps.any() else 0):
        term = term @ jumps * (half / k)
        step = step + term
    while steps.any():
        step = step / np.append(step[:count, :count].sum(axis=1), step[count, count])[:, None]
        odd = (steps % 2).astype(bool)
        now[odd] = now[odd] @ step
        steps = steps // 2
        step = step @ step
    return now[:, count] if cumulative else now[:, :count] @ reward
