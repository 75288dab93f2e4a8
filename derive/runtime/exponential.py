"""A chain's expected rewards at a time, accurate for stiff rates and for tiny probabilities.

With a constant added to its diagonal the generator has no negative entry, so its exponential series
has no cancellation. The series covers one short step, and squaring doubles the step. Each square is
scaled back to row sums of 1, or rounding would grow with the number of steps.
"""

from __future__ import annotations

from typing import Any

import numpy as np

SERIES_STEPS_PER_STATE = 8  # In mpmath, up to this many steps a state are taken by the series.


def transient(rates: Any, start: Any, reward: Any, times: Any, bits: int, cumulative: bool) -> Any:
    """The expected reward at each of the times, or its total until then.

    The method is uniformization (Jensen) over a short step, with scaling and squaring for the
    whole steps. Nothing is subtracted, so tiny probabilities keep their digits until they
    underflow. The work grows as the cube of the states and the logarithm of the time.

    `rates` is the generator with a zero diagonal. The arrays hold floats, or mpmath numbers of
    `bits` bits.
    """
    count = len(start)
    jumps, uniform_rate = jump_matrix(rates, reward, cumulative)
    # A far state first appears in the term of its distance, and then needs terms for its digits.
    terms = min(count, 3 * bits) + bits // 3 + 2

    # A step is the time of half a jump, on average.
    in_steps = times * uniform_rate * 2
    if rates.dtype == object:
        steps = np.array([int(time) for time in in_steps], dtype=object)
        if steps.max() <= SERIES_STEPS_PER_STATE * count:
            # In mpmath, a longer series on a vector is far cheaper than any product of matrices.
            terms += 3 * steps.max() + bits // 6
            steps = steps * 0
    else:
        steps = np.floor(in_steps)

    distributions = by_series(jumps, start, (in_steps - steps) / 2, terms)
    if steps.any():
        one = uniform_rate / uniform_rate
        advance_by_squaring(distributions, step_matrix(jumps, one / 2, terms), steps)
    if cumulative:
        return distributions[:, count]
    return distributions[:, :count] @ reward


def jump_matrix(rates: Any, reward: Any, cumulative: bool) -> tuple[Any, Any]:
    """The probabilities of a jump when all states jump at one rate, and that rate.

    An extra last column gathers the reward over time.
    """
    count = len(rates)
    leaving = rates.sum(axis=1)
    fastest = leaving.max()
    uniform_rate = fastest or fastest + 1
    one = uniform_rate / uniform_rate  # In the arrays' kind of number.
    jumps = np.zeros((count + 1, count + 1), dtype=rates.dtype)
    jumps[:count, :count] = rates / uniform_rate
    if cumulative:
        jumps[:count, count] = reward / uniform_rate
    staying = (uniform_rate - leaving) / uniform_rate
    diagonal = range(count + 1)
    jumps[diagonal, diagonal] = np.append(staying, one)
    return jumps, uniform_rate


def by_series(jumps: Any, start: Any, mean_jumps: Any, terms: int) -> Any:
    """The distribution after each mean number of jumps, by Horner's rule on the series."""
    count = len(start)
    series = [np.append(start, 0)]
    for k in range(1, terms):
        series.append(series[-1] @ jumps / k)
    distributions = np.zeros((len(mean_jumps), count + 1), dtype=jumps.dtype)
    for coefficient in reversed(series):
        distributions *= mean_jumps[:, None]
        distributions += coefficient
    # Scaling to a sum of 1 stands for the factor exp(-mean_jumps).
    distributions /= distributions[:, :count].sum(axis=1)[:, None]
    return distributions


def step_matrix(jumps: Any, mean_jumps: Any, terms: int) -> Any:
    """The transition matrix of one step, up to a factor: the series of exp(mean_jumps * jumps)."""
    step = term = np.eye(len(jumps), dtype=jumps.dtype)
    for k in range(1, terms):
        term = term @ jumps * (mean_jumps / k)
        step = step + term
    return step


def advance_by_squaring(distributions: Any, step: Any, steps: Any) -> None:
    """Move each distribution on by its number of steps, one binary digit at a time."""
    count = len(step) - 1
    while steps.any():
        # Without this scaling, rounding would grow with the number of steps.
        row_sums = np.append(step[:count, :count].sum(axis=1), step[count, count])
        step = step / row_sums[:, None]
        odd = (steps % 2).astype(bool)
        distributions[odd] = distributions[odd] @ step
        steps = steps // 2
        step = step @ step
