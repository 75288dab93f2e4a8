"""Jensen's uniformization of a sparse chain, with a bound on the error of each result.

All states jump at the rate of the fastest, so the count of jumps has a Poisson law. No probability
is negative, so each rounding changes a result by at most its own share, and they can be counted.
Only the chance of staying is a difference. Its error acts as a small rate of gain or loss.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse

ROUNDING = 2.0**-53
LOST_PROBABILITY = 1e-305  # More than all underflows and the omitted jumps can take together.
ROUNDINGS_PER_JUMP = 20  # Apart from sums over transitions: 8 in the matrix and 12 in the weights.


def fastest_rate(rates: Any) -> float:
    return float(rates.sum(axis=1).max()) or 1.0


def jumps_until(rates: Any, time: float) -> float:
    """A count of jumps that is passed with a chance below e^-750, by Bernstein's inequality."""
    mean = fastest_rate(rates) * time
    return mean + 40 * math.sqrt(mean) + 502


def poisson_weights(mean: float, count: int) -> Any:
    """The probabilities of 0 to `count - 1` jumps, by their ratios outwards from the mode."""
    mode = int(mean)
    below = np.cumprod(np.arange(mode, 0, -1) / mean)
    above = np.cumprod(mean / np.arange(mode + 1, count))
    weights = np.concatenate([below[::-1], [1.0], above])
    return weights / weights.sum()


def uniformized(
    rates: Any, start: Any, amounts: Any, times: Any, most_exits: int, cumulative: bool
) -> tuple[Any, Any]:
    """The expected reward at each time or until it, and a bound on the absolute error of each.

    `rates` is the generator with a zero diagonal, and no state has more than `most_exits`
    transitions. The bound allows for one rounding in each rate, share, amount and time.
    """
    uniform_rate = fastest_rate(rates)
    jumps = int(jumps_until(rates, float(times.max())))
    staying = sparse.diags(uniform_rate - np.asarray(rates.sum(axis=1)).ravel())
    step = ((rates + staying) / uniform_rate).T.tocsr()
    # Where rewards cancel, the error is a share of their sizes and not of their sum.
    signed_and_size = np.stack([amounts, np.abs(amounts)])
    after = np.empty((jumps, 2))
    results = np.empty((len(times), 2))
    distribution = start
    with np.errstate(under="ignore"):
        for jump in range(jumps):
            after[jump] = signed_and_size @ distribution
            distribution = step @ distribution
        for position, time in enumerate(times):
            weights = poisson_weights(uniform_rate * time, jumps)
            if cumulative:
                # The mean time spent after k jumps is the chance of more than k, over the rate.
                at_least = np.cumsum(weights[::-1])[::-1]
                weights = np.append(at_least[1:], 0.0) / uniform_rate
            results[position] = weights @ after
        values, sizes = results.T
        most_inflows = int(np.diff(step.indptr).max())
        per_jump = most_inflows + 2 * most_exits + ROUNDINGS_PER_JUMP
        share = math.expm1((jumps * per_jump + len(start)) * ROUNDING)
        duration = max(1.0, float(times.max()), 1 / uniform_rate)
        lost = LOST_PROBABILITY * max(1.0, np.abs(amounts).max()) * duration
        errors = share * sizes + lost
    # Before any time has passed, or with no reward at all, a zero is no underflow.
    is_zero = (times == 0) & (cumulative or not np.any(amounts[start > 0]))
    return values, np.where(is_zero | (not amounts.any()), 0.0, errors)


def relative_error(values: Any, errors: Any) -> float:
    """The largest error as a share of its value. It is infinite for a zero that has an error."""
    with np.errstate(all="ignore"):
        return float(np.where(errors == 0, 0.0, errors / np.abs(values)).max())
