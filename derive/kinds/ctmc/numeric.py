"""Values in continuous time, from Arb's matrix exponential."""

from __future__ import annotations

from typing import Any

from flint import arb_mat

from derive.solve.graphs.values import Entries, GraphAnswers


class ExponentialAnswers(GraphAnswers):
    def evolved(self, generator: Entries, size: int, time: Any) -> Any:
        matrix = arb_mat(size, size)
        for position, rate in generator.items():
            matrix[position] = rate * time
        return matrix.exp()
