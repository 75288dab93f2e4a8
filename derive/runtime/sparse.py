"""Large chains in floats, with SciPy. Each result has a bound or an estimate of its error."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from derive.runtime.caching import cached_property
from derive.runtime.chains import NumericChain
from derive.runtime.elimination import Weights
from derive.runtime.functions import KIND, NoValueError
from derive.runtime.uniformization import ROUNDING, jumps_until, relative_error, uniformized

TOLERANCE = 1e-7  # A result with a larger relative error is refused.
TRANSIENT_ERROR = 1e-11  # The estimate for a measure in time, where there is no bound.
DENSE_STATES = 1_200  # Up to here, measures in time may use dense matrices.
JUMPS_PER_STATE = 20  # Up to so many, uniformization is as quick as they are.
DIRECT_STATES = 5_000  # Beyond this, iteration is tried before factoring.
MOST_JUMP_WORK = 20_000_000_000  # In products of two floats.
JUMP_OVERHEAD = 10_000  # What a jump costs besides its products, in the same unit.
ROOT_ATTEMPTS = 6
SWEEPS_PER_ROUND = 25
MOST_ROUNDS = 80
PATIENT_ROUNDS = 30  # The far states of a large chain stay wrong for a while, then settle fast.
FORECAST_ROUND = 120  # An iteration goes on while its pace would reach the goal by this round.
WEIGHTS_GOAL = 40 * ROUNDING
BOUND_GOAL = 1e-3  # A bound needs few digits.
LEAST_GUESS = 1e-30  # Each state starts with some weight.
LEAST_DIVISOR = 1e-280
UNDERFLOW_SLACK = 1e-290


class SingularError(NoValueError):
    """A matrix has no factors in floats."""


def factored(matrix: Any, order: str) -> Any:
    """SuperLU's factors, with the columns in the named order."""
    columns = matrix.tocsc()
    try:
        # An M-matrix needs no pivoting, and without it the factors keep their signs.
        return linalg.splu(
            columns,
            permc_spec=order,
            diag_pivot_thresh=0,
            relax=1,
            panel_size=1 if order == "NATURAL" else 10,
            options={"SymmetricMode": True},
        )
    except RuntimeError as error:
        raise SingularError(str(error)) from None


def unit_vector(count: int, position: int) -> Any:
    return np.eye(1, count, position)[0]


def gauss_seidel(matrix: Any, right: Any, guess: Any, goal: float) -> tuple[Any, bool]:
    """The last iterate for `matrix @ x = right`, and whether it has converged.

    It has when no entry changes by more than `goal` of itself.
    """
    lower = factored(sparse.tril(matrix), "NATURAL")
    upper = -sparse.triu(matrix, 1).tocsr()
    last_change = math.inf
    for rounds in range(1, MOST_ROUNDS + 1):
        for _ in range(SWEEPS_PER_ROUND):
            previous = guess
            guess = lower.solve(upper @ guess + right)
        change = float(np.max(np.abs(guess - previous) / (guess + LEAST_DIVISOR)))
        if change <= goal:
            return guess, True
        if rounds > PATIENT_ROUNDS:
            pace = min(1.0, change / last_change)
            if change * pace ** (FORECAST_ROUND - rounds) > goal:
                break
        last_change = change
    return guess, False


def stationary(rates: Any) -> tuple[Any, Any]:
    """The stationary weights of an irreducible chain, and a bound on the error of each.

    The weight of one state, the root, is fixed at 1. The state with the most flow conditions the
    system best, so each attempt takes its root from the weights of the one before. Raises
    ValueError if no attempt can be verified.
    """
    count = rates.shape[0]
    if count == 1:
        return np.ones(1), np.zeros(1)
    leaving = np.asarray(rates.sum(axis=1)).ravel()
    balance = (sparse.diags(leaving) - rates.T).tocsr()
    # An equation rounds once for each of its terms and of its state's exits, and a few times more.
    roundings = np.diff(balance.indptr) + np.diff(rates.indptr) + 8
    noise = roundings * ROUNDING * leaving
    weights = unit_vector(count, 0)
    converged = False
    if count > DIRECT_STATES:
        weights, converged = gauss_seidel(balance, 0.0, weights + LEAST_GUESS, WEIGHTS_GOAL)
    for attempt in range(ROOT_ATTEMPTS):
        flows = np.nan_to_num(np.abs(weights * leaving), nan=0.0, posinf=1e308)
        root = int(np.argmax(flows))
        iterated = weights if converged and attempt == 0 else None
        try:
            weights, errors = rooted_weights(balance, root, leaving, noise, iterated)
        except SingularError:
            # The system is singular in floats, so a root far from this one is tried.
            weights = unit_vector(count, (root + count // 3 + 1) % count)
            continue
        if errors is not None:
            return weights, errors
    raise NoValueError(
        "the sparse solver could not verify a solution: the chain is too ill-conditioned"
    )


def rooted_weights(
    balance: Any, root: int, leaving: Any, noise: Any, iterated: Any
) -> tuple[Any, Any]:
    """The weights with that of `root` at 1, and their errors, or None if those are not verified.

    The other weights solve `A x = b` for an M-matrix A. Its inverse has no negative entry, so any
    z with `A z >= |b - A x|` bounds the error. That inequality is checked. Weights that are already
    `iterated` spare the factoring.
    """
    others = np.flatnonzero(np.arange(len(leaving)) != root)
    matrix = balance[others][:, others]
    right = -balance[others][:, [root]].toarray().ravel()
    if iterated is None:
        factors = factored(matrix, "MMD_AT_PLUS_A")
        solution = factors.solve(right)
    else:
        solution = iterated[others] / iterated[root]
    residual = np.abs(right - matrix @ solution)
    slack = residual + noise[others] * np.abs(solution) + UNDERFLOW_SLACK
    if iterated is None:
        estimate = factors.solve(slack)
    else:
        estimate, _ = gauss_seidel(matrix, slack, slack / leaving[others], BOUND_GOAL)
    bound = 2 * estimate
    weights = np.insert(solution, root, 1.0)
    is_bound = np.all(bound >= 0) and np.all(matrix @ bound >= slack + noise[others] * bound)
    if is_bound and bound.sum() < TOLERANCE * weights.sum():
        return weights, np.insert(bound, root, 0.0)
    return weights, None


def weighted_ratio(weights: Any, errors: Any, rewards: Any, durations: Any) -> tuple[float, float]:
    """The weighted sum of rewards over that of durations, and its relative error."""
    if not rewards.any():
        return 0.0, 0.0
    numerator = math.fsum(weights * rewards)
    denominator = math.fsum(weights * durations)
    if not numerator or not denominator:
        raise NoValueError("the result is beyond the range of floats")
    # Each amount, product and sum is rounded once, and so is the quotient.
    errors = errors + 4 * ROUNDING * np.abs(weights)
    numerator_error = float(errors @ np.abs(rewards)) / abs(numerator)
    denominator_error = float(errors @ durations) / denominator
    return numerator / denominator, numerator_error + denominator_error


class LargeChain(NumericChain):
    """A chain too large for elimination, solved in floats with sparse matrices.

    `error` is the relative error of the last result: a computed bound if `is_bounded`, and else an
    estimate. A result that cannot be held within the tolerance is a ValueError. Other kinds of
    number are left to the base class.
    """

    error = 0.0
    is_bounded = False

    @cached_property
    def most_exits(self) -> int:
        """The most transitions out of one state, and so the most terms in a sum of rates."""
        sources = np.asarray(self.table, dtype=int).reshape(-1, 3)[:, 0]
        return int(np.bincount(sources, minlength=1).max())

    @cached_property
    def matrix(self) -> Any:
        """The generator with a zero diagonal."""
        sources, targets, positions = np.asarray(self.table).reshape(-1, 3).T
        entries = np.array(self.rates, dtype=float)[positions]
        rates = sparse.csr_matrix((entries, (sources, targets)), shape=(self.count, self.count))
        rates.eliminate_zeros()
        return rates

    def flow(self, sources: Any, targets: Any) -> Weights:
        """The rate from each of the sources into the targets, as a reward."""
        if KIND.get() is not float:
            return super().flow(sources, targets)
        return dict(enumerate((self.matrix @ self.vector(targets)) * self.vector(sources)))

    def vector(self, reward: Any) -> Any:
        """The reward as an array of floats."""
        amounts = np.zeros(self.count)
        if hasattr(reward, "values"):
            amounts[list(reward)] = [float(amount) for amount in reward.values()]
        else:
            amounts[list(reward)] = 1.0
        return amounts

    def stopped(self, states: Any) -> Any:
        """The rates with these states made absorbing."""
        rates = (sparse.diags(1 - self.vector(states)) @ self.matrix).tocsr()
        rates.eliminate_zeros()
        return rates

    def classes(self, rates: Any) -> tuple[Any, list[Any]]:
        """The transient states and the closed classes that the start leads to."""
        distances = csgraph.dijkstra(
            rates, indices=list(self.start), unweighted=True, min_only=True
        )
        reachable = np.isfinite(distances)
        _, class_of = csgraph.connected_components(rates, connection="strong")
        sources, targets = rates.nonzero()
        leaves_class = class_of[sources] != class_of[targets]
        is_transient = np.isin(class_of, class_of[sources[leaves_class]])
        recurrent = np.flatnonzero(reachable & ~is_transient)
        recurrent = recurrent[np.argsort(class_of[recurrent], kind="stable")]
        boundaries = np.flatnonzero(np.diff(class_of[recurrent])) + 1
        return np.flatnonzero(reachable & is_transient), np.split(recurrent, boundaries)

    def before_closed(self, rates: Any, transients: Any, reward: Any) -> float:
        """The total earned in the transient states, by restarting the chain on leaving them.

        A new first state does the restart, and is held for one unit of time in each cycle.
        """
        start = self.vector(self.start)[transients]
        if not start.any():
            return 0.0
        outside = np.ones(self.count)
        outside[transients] = 0
        inner = rates[transients][:, transients]
        leaving = rates[transients] @ outside
        blocks = [[None, sparse.csr_matrix(start)], [sparse.csr_matrix(leaving[:, None]), inner]]
        weights, errors = stationary(sparse.bmat(blocks, format="csr"))
        earned = np.append(0, reward[transients])
        total, error = weighted_ratio(weights, errors, earned, unit_vector(len(weights), 0))
        self.error += error
        return total

    @cached_property
    def settled(self) -> tuple[Any, list[Any]]:
        """The transient states, and each closed class with its weights and their errors."""
        transients, closed = self.classes(self.matrix)
        solved = []
        for states in closed:
            rates = self.matrix[states][:, states] if len(states) > 1 else np.zeros((1, 1))
            solved.append((states, *stationary(rates)))
        return transients, solved

    def share(self, reward: Any) -> Any:
        """The long-run expectation: the mean in each closed class, by the chance of entering it."""
        if KIND.get() is not float:
            return super().share(reward)
        amounts = self.vector(reward)
        means = np.zeros(self.count)
        self.error = 0.0
        self.is_bounded = True
        with np.errstate(all="ignore"):
            transients, closed = self.settled
            for states, weights, errors in closed:
                mean, error = weighted_ratio(weights, errors, amounts[states], np.ones(len(states)))
                means[states] = mean
                self.error = max(self.error, error)
            if len(closed) == 1:
                return self.checked(mean)
            # Means of both signs may cancel.
            self.is_bounded = bool(means.min() >= 0 or means.max() <= 0)
            started_within = self.vector(self.start) @ means
            entered_later = self.before_closed(self.matrix, transients, self.matrix @ means)
            return self.checked(started_within + entered_later)

    @cached_property
    def may_never_fail(self) -> bool:
        _, closed = self.classes(self.stopped(self.down))
        return not self.vector(self.down)[np.concatenate(closed)].all()

    def until(self, reward: Any, stop: Any) -> Any:
        """The expected total before a state of `stop`. It is infinite if it is earned for ever."""
        if KIND.get() is not float:
            return super().until(reward, stop)
        amounts = self.vector(reward) * (1 - self.vector(stop))
        rates = self.stopped(stop)
        self.error = 0.0
        self.is_bounded = True
        transients, closed = self.classes(rates)
        if amounts[np.concatenate(closed)].any():
            return np.float64(math.inf)
        with np.errstate(all="ignore"):
            return self.checked(self.before_closed(rates, transients, amounts))

    def checked(self, value: float) -> Any:
        """The value, unless its error is beyond the tolerance or is NaN."""
        # Rates and shares of the start are added up outside the equations too.
        self.error += (2 * self.most_exits + len(self.start) + 4) * ROUNDING
        if not self.error < TOLERANCE:
            raise NoValueError(
                f"the sparse solver could only bound the relative error by {self.error:.0e}"
            )
        return np.float64(value)

    def in_time(self, reward: Any, t: Any, absorbing: frozenset[int], cumulative: bool) -> Any:
        """The expectation at the times `t`, or the total until then.

        Uniformization gives a bound. Squaring is far quicker on a stiff chain, but gives none.
        """
        if KIND.get() is float:
            rates = self.stopped(absorbing)
            jumps = jumps_until(rates, float(np.max(t)))
            is_quick = np.size(t) == 1 and jumps <= JUMPS_PER_STATE * self.count
            if is_quick or self.count > DENSE_STATES:
                values = self.by_jumps(rates, self.vector(reward), t, jumps, cumulative)
                if self.is_bounded or self.count > DENSE_STATES:
                    return values
        self.error = TRANSIENT_ERROR
        self.is_bounded = False
        return super().in_time(reward, t, absorbing, cumulative)

    def by_jumps(self, rates: Any, amounts: Any, t: Any, jumps: float, cumulative: bool) -> Any:
        """By uniformization. The jumps grow with the fastest rate, and too many are refused."""
        if jumps * (rates.nnz + JUMP_OVERHEAD) > MOST_JUMP_WORK:
            raise NoValueError("the time is too long for a chain this large and stiff")
        start = self.vector(self.start)
        values, errors = uniformized(
            rates, start, amounts, np.ravel(t), self.most_exits, cumulative
        )
        self.error = relative_error(values, errors)
        self.is_bounded = self.error < TOLERANCE
        if not self.is_bounded and np.all(amounts >= 0):
            # Without cancellation, roundings come nowhere near their worst case.
            self.error = max(TRANSIENT_ERROR, 100 * jumps * ROUNDING)
        return values.reshape(np.shape(t))[()]
