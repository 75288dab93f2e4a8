"""A large chain in steps, in floats with SciPy. Generated modules carry a copy."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from derive.kinds.dtmc.runtime import StepChain, staying, step_counts
from derive.runtime.functions import KIND
from derive.runtime.sparse import DENSE_STATES, MOST_JUMP_WORK, ROUNDING, LargeChain

# A step costs as much as this many transitions, beside its own.
STEP_OVERHEAD = 10_000


class LargeStepChain(StepChain, LargeChain):
    """No term is negative, so each product or sum adds at most one rounding to `error`."""

    def in_time(self, reward: Any, t: Any, absorbing: frozenset[int], cumulative: bool) -> Any:
        counts = step_counts(t)
        last = counts.max()
        is_dense = self.count <= DENSE_STATES and last > self.count
        if is_dense or KIND.get() is not float:
            self.error = (last.bit_length() + 1) * (self.count + 2) * ROUNDING
            return super().in_time(reward, t, absorbing, cumulative)
        exits = self.stopped(absorbing)
        if last * (exits.nnz + STEP_OVERHEAD) > MOST_JUMP_WORK:
            raise ValueError("there are too many steps for a chain this large")
        leaving = np.asarray(exits.sum(axis=1)).ravel()
        step = (exits + sparse.diags(staying(leaving))).T.tocsr()
        amounts = self.vector(reward)
        now = self.vector(self.start)
        earned = np.empty(last + 1)
        with np.errstate(under="ignore"):
            for done in range(last + 1):
                earned[done] = now @ amounts
                now = step @ now
        if cumulative:
            earned = np.append(0.0, np.cumsum(earned))
        most_inflows = int(np.diff(step.indptr).max())
        self.error = (last * (most_inflows + 3) + self.count) * ROUNDING
        return earned[counts.astype(int)].reshape(np.shape(t))[()]
