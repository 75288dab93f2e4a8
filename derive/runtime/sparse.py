"""Large chains in floats, with SciPy. Each result comes with a bound on its relative error."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from derive.runtime.chains import NumericChain
from derive.runtime.elimination import Weights
from derive.runtime.functions import KIND

ROUNDING = 2.0**-53
TOLERANCE = 1e-7
DENSE_STATES = 1_200
MOST_JUMPS = 20_000_000_000


def factored(matrix: Any, order: str) -> Any:
    # An M-matrix needs no pivoting, and without it the factors keep their signs.
    return linalg.splu(
        matrix.tocsc(),
        permc_spec=order,
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1 if order == "NATURAL" else 10,
        options={"SymmetricMode": True},
    )


def gauss_seidel(matrix: Any, right: Any, guess: Any, goal: float) -> tuple[Any, bool]:
    """Iterate until no entry changes by more than `goal` of itself, or give up."""
    lower, upper = factored(sparse.tril(matrix), "NATURAL"), -sparse.triu(matrix, 1).tocsr()
    before = math.inf
    for round_ in range(1, 81):
        for _ in range(25):
            last, guess = guess, lower.solve(upper @ guess + right)
        change = float(np.max(np.abs(guess - last) / (guess + 1e-280)))
        if change <= goal:
            return guess, True
        # The far states of a large chain stay wrong for a while, and then settle fast.
        if round_ > 30 and change * min(1.0, change / before) ** (120 - round_) > goal:
            break
        before = change
    return guess, False


def stationary(rates: Any) -> tuple[Any, Any]:
    """The weights of an irreducible chain, and a bound on the error of each.

    With one weight fixed at 1, the others solve `A x = b` for an M-matrix A. Its inverse has no
    negative entry, so any z with `A z >= |b - A x|` bounds the error. That inequality is checked.
    """
    count = rates.shape[0]
    if count == 1:
        return np.ones(1), np.zeros(1)
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    balance = (sparse.diags(leaving) - rates.T).tocsr()
    weights, converged = (
        gauss_seidel(balance, 0.0, np.eye(1, count)[0] + 1e-30, 40 * ROUNDING)
        if count > 5000
        else (np.eye(1, count)[0], False)
    )
    spread = (np.diff(balance.indptr) + np.diff(rates.indptr) + 8) * ROUNDING * leaving
    for attempt in range(6):
        root = int(np.argmax(np.nan_to_num(np.abs(weights * leaving), nan=0.0, posinf=1e308)))
        others = np.flatnonzero(np.arange(count) != root)
        matrix, right = balance[others][:, others], -balance[others][:, [root]].toarray().ravel()
        try:
            direct = None if converged and attempt == 0 else factored(matrix, "MMD_AT_PLUS_A")
        except RuntimeError:
            weights = np.roll(np.eye(1, count)[0], (root + count // 3 + 1) % count)
            continue
        found = direct.solve(right) if direct else weights[others] / weights[root]
        slack = np.abs(right - matrix @ found) + spread[others] * np.abs(found) + 1e-290
        bound = 2 * (
            direct.solve(slack)
            if direct
            else gauss_seidel(matrix, slack, slack / leaving[others], 1e-3)[0]
        )
        weights = np.insert(found, root, 1.0)
        if (
            np.all(bound >= 0)
            and np.all(matrix @ bound >= slack)
            and bound.sum() < TOLERANCE * weights.sum()
        ):
            return weights, np.insert(bound, root, 0.0)
    raise ValueError(
        "the sparse solver could not verify a solution: the chain is too ill-conditioned"
    )


def weighted(weights: Any, errors: Any, above: Any, below: Any) -> tuple[float, float]:
    """A ratio of two weighted sums, and its relative error."""
    numerator, denominator = float(weights @ above), float(weights @ below)
    if not above.any():
        return 0.0, 0.0
    if not numerator or not denominator:
        raise ValueError("the result is beyond the range of floats")
    return numerator / denominator, float(errors @ np.abs(above)) / abs(numerator) + float(
        errors @ below
    ) / denominator + 200 * ROUNDING


class LargeChain(NumericChain):
    """`error` is the relative error of the last result."""

    error = 0.0

    @cached_property
    def matrix(self) -> Any:
        sources, targets, numbers = np.asarray(self.table).reshape(-1, 3).T
        found = sparse.csr_matrix(
            (np.array(self.rates, dtype=float)[numbers], (sources, targets)),
            shape=(self.count, self.count),
        )
        found.eliminate_zeros()
        return found

    @cached_property
    def failures(self) -> Weights:
        down = self.vector(self.down)
        return dict(enumerate((self.matrix @ down) * (1 - down)))

    def vector(self, reward: Any) -> Any:
        found = np.zeros(self.count)
        found[list(reward)] = (
            [float(amount) for amount in reward.values()] if hasattr(reward, "values") else 1.0
        )
        return found

    def stopped(self, states: Any) -> Any:
        found = (sparse.diags(1 - self.vector(states)) @ self.matrix).tocsr()
        found.eliminate_zeros()
        return found

    def classes(self, rates: Any) -> tuple[Any, list[Any]]:
        """The transient states and the closed classes that the start leads to."""
        live = np.isfinite(
            csgraph.dijkstra(rates, indices=list(self.start), unweighted=True, min_only=True)
        )
        _, labels = csgraph.connected_components(rates, connection="strong")
        sources, targets = rates.nonzero()
        passing = np.isin(labels, labels[sources[labels[sources] != labels[targets]]])
        closed = np.flatnonzero(live & ~passing)
        closed = closed[np.argsort(labels[closed], kind="stable")]
        return np.flatnonzero(live & passing), np.split(
            closed, np.flatnonzero(np.diff(labels[closed])) + 1
        )

    def before_closed(self, rates: Any, passing: Any, reward: Any) -> float:
        """The total earned in the transient states, by restarting the chain on leaving them."""
        start = self.vector(self.start)[passing]
        if not start.any():
            return 0.0
        outside = np.ones(self.count)
        outside[passing] = 0
        inner, leaving = rates[passing][:, passing], rates[passing] @ outside
        weights, errors = stationary(
            sparse.bmat(
                [[None, sparse.csr_matrix(start)], [sparse.csr_matrix(leaving[:, None]), inner]],
                format="csr",
            )
        )
        value, error = weighted(
            weights, errors, np.append(0, reward[passing]), np.eye(1, len(weights))[0]
        )
        self.error += error
        return value

    @cached_property
    def settled(self) -> tuple[Any, list[Any]]:
        passing, closed = self.classes(self.matrix)
        return passing, [
            (
                states,
                *stationary(
                    self.matrix[states][:, states] if len(states) > 1 else np.zeros((1, 1))
                ),
            )
            for states in closed
        ]

    def share(self, reward: Any) -> Any:
        if KIND.get() is not float:
            return super().share(reward)
        amounts, means, self.error = self.vector(reward), np.zeros(self.count), 0.0
        with np.errstate(all="ignore"):
            passing, closed = self.settled
            for states, weights, errors in closed:
                means[states], error = weighted(
                    weights, errors, amounts[states], np.ones(len(states))
                )
                self.error = max(self.error, error)
            if len(closed) == 1:
                return self.checked(means[closed[0][0][0]])
            return self.checked(
                self.vector(self.start) @ means
                + self.before_closed(self.matrix, passing, self.matrix @ means)
            )

    def until_down(self, reward: Any) -> Any:
        if KIND.get() is not float:
            return super().until_down(reward)
        amounts, rates, self.error = (
            self.vector(reward) * (1 - self.vector(self.down)),
            self.stopped(self.down),
            0.0,
        )
        passing, closed = self.classes(rates)
        if amounts[np.concatenate(closed)].any():
            return np.float64(math.inf)
        with np.errstate(all="ignore"):
            return self.checked(self.before_closed(rates, passing, amounts))

    def checked(self, value: float) -> Any:
        if not self.error < TOLERANCE:
            raise ValueError(
                f"the sparse solver could only bound the relative error by {self.error:.0e}"
            )
        return np.float64(value)

    def in_time(self, reward: Any, t: Any, absorbing: frozenset[int], cumulative: bool) -> Any:
        self.error = 1e-11
        if self.count <= DENSE_STATES or KIND.get() is not float:
            return super().in_time(reward, t, absorbing, cumulative)
        return self.uniformized(
            self.stopped(absorbing), self.vector(reward), np.asarray(t), cumulative
        )

    def uniformized(self, rates: Any, amounts: Any, times: Any, cumulative: bool) -> Any:
        """Jensen's method: the rewards after k jumps, weighted by Poisson probabilities."""
        from scipy.stats import poisson

        leaving = np.asarray(rates.sum(axis=1)).ravel()
        shift = float(leaving.max()) or 1.0
        mean = shift * float(times.max())
        jumps = int(mean + 40 * math.sqrt(mean) + 200)
        if jumps * (rates.nnz + 10_000) > MOST_JUMPS:
            raise ValueError("the time is too long for a chain this large and stiff")
        step, now, after = (
            ((rates + sparse.diags(shift - leaving)) / shift).T.tocsr(),
            self.vector(self.start),
            np.empty(jumps),
        )
        with np.errstate(under="ignore"):
            for k in range(jumps):
                after[k] = now @ amounts
                now = step @ now
            counts = np.arange(jumps)
            values = [
                (
                    poisson.sf(counts, shift * t) / shift
                    if cumulative
                    else poisson.pmf(counts, shift * t)
                )
                @ after
                for t in times.ravel()
            ]
        self.error = max(1e-11, 100 * jumps * ROUNDING)
        return np.reshape(values, times.shape)[()]
