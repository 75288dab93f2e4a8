"""Chains too large for exact numbers, against formulas that hold at any size."""

import math
from fractions import Fraction

import numpy as np
import pytest

import derive
from derive.solve.portable.sparse import LargeChain
from tests.benchmarks import families


def torus(side):
    """Two independent cycles, in which state i is left at the rate i + 1. It is not reversible."""
    moves = [
        (i * side + j, (i + 1) % side * side + j, i + 1) for i in range(side) for j in range(side)
    ]
    return moves + [
        (i * side + j, i * side + (j + 1) % side, j + 1) for i in range(side) for j in range(side)
    ]


@pytest.mark.parametrize("side", [14, 45, 80])
def test_the_long_run_by_each_method(side):
    model = derive.Model(transitions=torus(side), initial=0, down=[side * side - 1])
    expected = 1 / (side * sum(Fraction(1, i + 1) for i in range(side))) ** 2
    assert float(model.evaluate("unavailability")) == pytest.approx(
        float(expected), rel=1e-10, abs=0
    )


def test_a_stiff_mttf_and_a_long_chain_in_time():
    count = 7000
    line = derive.Model(
        transitions=[(i, i + 1, "l") for i in range(count)], initial=0, down=[count]
    )
    assert float(line.evaluate("mttf", l="1e-9")) == pytest.approx(count * 1e9, rel=1e-9)
    assert float(line.evaluate("P(3, t)", l=1, t=2)) == pytest.approx(
        math.exp(-2) * 8 / 6, rel=1e-9
    )
    assert float(line.evaluate("time_in(0, t)", l=1, t=2)) == pytest.approx(
        -math.expm1(-2), rel=1e-9
    )


def test_several_closed_classes_in_floats():
    chain = LargeChain(
        4, [(0, 1, 0), (0, 2, 1), (1, 3, 0), (3, 1, 1)], [1.0, 3.0], {0: 1.0}, frozenset([2])
    )
    assert (chain.share([3]), chain.until_down([0, 1, 3]), chain.until_down([0])) == (
        pytest.approx(1 / 16),
        np.inf,
        pytest.approx(1 / 4),
    )


def test_digits_that_cannot_be_verified_are_refused():
    model = derive.Model(
        transitions=[(i, i + 1, 1) for i in range(31_000)], initial=0, down=[31_000]
    )
    with pytest.raises(derive.DeriveError, match="too large to verify"):
        model.evaluate("mttf", 30)


def test_build_writes_a_numerical_function(built):
    transitions = [*torus(40), (0, 41, "shortcut")]
    module = built(families.model_text(transitions, [1599]), "--measure", "unavailability")
    assert "Numerical" in module.unavailability.__doc__
    assert module.unavailability(shortcut=0) == pytest.approx(
        1 / (40 * sum(1 / (i + 1) for i in range(40))) ** 2, rel=1e-9, abs=0
    )
