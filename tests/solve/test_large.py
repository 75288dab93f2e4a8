"""Chains too large for exact numbers, against formulas that hold at any size."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import derive
from derive.runtime.sparse import LargeChain
from tests.benchmarks import families


def torus(side):
    """Two independent cycles that are not reversible. State i of each has the weight 1/(i + 1)."""
    moves = []
    for i, j, (step, speed) in product(range(side), range(side), ((1, 2), (-1, 1))):
        moves.append((i * side + j, (i + step) % side * side + j, speed * (i + 1)))
        moves.append((i * side + j, i * side + (j + step) % side, speed * (j + 1)))
    return moves


@pytest.mark.parametrize("side", [8, 14, 45, 80])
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
    assert chain.share([3]) == pytest.approx(1 / 16)
    assert chain.until_down([0, 1, 3]) == np.inf
    # As in PRISM, a reward until a failure that may never come is infinite.
    assert chain.until_down([0]) == np.inf


def test_digits_that_cannot_be_verified_are_refused():
    model = derive.Model(transitions=[(i, i + 1, 1) for i in range(2000)], initial=0, down=[2000])
    with pytest.raises(derive.DeriveError, match="too large to give"):
        model.evaluate("P(3, 2)", 30)


def test_where_floats_fail_the_elimination_takes_over():
    # The time from state i to the next is 2^(i + 1) - 1.
    count = 2000
    moves = [(i, i + 1, 1) for i in range(count)] + [(i + 1, i, 2) for i in range(count)]
    mttf = derive.Model(transitions=moves, initial=0, down=[count]).evaluate("mttf")
    assert float(mttf / (2 ** (count + 1) - 2 - count)) == pytest.approx(1, rel=1e-14)


def test_build_writes_a_numerical_function(built):
    transitions = [*torus(40), (0, 41, "shortcut")]
    module = built(families.model_text(transitions, [1599]), "--measure", "unavailability")
    assert "Numerical" in module.unavailability.__doc__
    assert module.unavailability(shortcut=0) == pytest.approx(
        1 / (40 * sum(1 / (i + 1) for i in range(40))) ** 2, rel=1e-9, abs=0
    )
