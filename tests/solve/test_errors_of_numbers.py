"""Bounds against formulas in 60 digits, and the word that each kind of error gets."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import derive
from derive.kinds.dtmc.large_runtime import LargeStepChain
from derive.model.estimates import Estimate
from derive.runtime.sparse import LargeChain
from derive.solve.evaluation import evaluate, remarks
from tests.models import DUPLEX, chain_text


@pytest.fixture(autouse=True)
def sixty_digits():
    with mpmath.workdps(60):
        yield


def units(count, failure, repair):
    """Independent units, by the count that is down. It is binomial at each time."""
    moves = [(k, k + 1, (count - k) * Fraction(failure)) for k in range(count)]
    return moves + [(k + 1, k, (k + 1) * Fraction(repair)) for k in range(count)]


def share_down(failure, repair, time):
    failure, repair, time = map(mpmath.mpf, (failure, repair, time))
    return failure / (failure + repair) * -mpmath.expm1(-(failure + repair) * time)


def binomial(count, k, share):
    return mpmath.binomial(count, k) * share**k * (1 - share) ** (count - k)


def in_floats(runtime, moves):
    table = [(source, target, k) for k, (source, target, _) in enumerate(moves)]
    rates = [np.float64(rate) for _, _, rate in moves]
    count = 1 + max(target for _, target, _ in moves)
    return runtime(count, table, rates, {0: 1.0}, frozenset())


def assert_bounded(chain, value, expected, most):
    assert chain.is_bounded
    assert abs(value - expected) <= chain.error * abs(value)
    assert chain.error < most


@pytest.mark.parametrize(
    ("count", "failure", "repair", "time", "down"),
    [
        (500, "0.1", "0.7", "3", 60),
        (500, "1e-9", "10", "1.1", 20),  # About 1e-165.
        (500, "0.3", "0.3", "1e-3", 100),  # About 1e-245, which takes 100 jumps for a mean of 0.15.
        (1300, "1e-7", "3", "7", 5),
        (1300, "0.001", "0.001", "0.1", 0),
    ],
)
def test_the_bound_at_a_time_holds(count, failure, repair, time, down):
    chain = in_floats(LargeChain, units(count, failure, repair))
    value = chain.at({down}, float(time))
    assert_bounded(chain, value, binomial(count, down, share_down(failure, repair, time)), 1e-9)


def test_a_state_many_jumps_away_keeps_its_digits():
    chain = in_floats(LargeChain, [(k, k + 1, 1) for k in range(1300)])
    expected = mpmath.exp(-7) * mpmath.mpf(7) ** 230 / mpmath.factorial(230)
    assert_bounded(chain, chain.at({230}, 7.0), expected, 1e-11)


def test_the_bound_until_a_time_holds():
    chain = in_floats(LargeChain, units(500, "1e-6", "2"))
    value = chain.time_in({k: k for k in range(501)}, 5.0)
    total = mpmath.mpf("2.000001")
    expected = 500 * mpmath.mpf("1e-6") / total * (5 + mpmath.expm1(-5 * total) / total)
    assert_bounded(chain, value, expected, 1e-10)


def test_rewards_that_cancel_widen_the_bound():
    chain = in_floats(LargeChain, units(1300, "1", "1"))
    value = chain.at({k: k - 650 for k in range(1301)}, 4.0)
    assert_bounded(chain, value, 1300 * share_down(1, 1, 4) - 650, 1e-7)
    assert chain.error > 1e-10


def test_the_bound_in_the_long_run_holds():
    chain = in_floats(LargeChain, units(500, "1e-6", "3"))
    assert_bounded(chain, chain.share({8}), binomial(500, 8, share_down("1e-6", 3, 1000)), 1e-10)


@pytest.mark.parametrize(("chance", "state", "most"), [("1e-3", 70, 1e-11), ("0.9", 270, 1e-10)])
def test_the_bound_in_steps_holds(chance, state, most):
    chain = in_floats(LargeStepChain, [(k, k + 1, Fraction(chance)) for k in range(500)])
    assert_bounded(chain, chain.at({state}, 300), binomial(300, state, mpmath.mpf(chance)), most)


def test_the_bound_in_steps_knows_that_staying_is_a_difference():
    chance = "0.999999999"
    chain = in_floats(LargeStepChain, [(k, k + 1, Fraction(chance)) for k in range(500)])
    value = chain.at({7}, 10)
    expected = binomial(10, 7, mpmath.mpf(chance))
    assert abs(value / expected - 1) > 1e-8
    assert_bounded(chain, value, expected, 1e-4)


def solved(model, text, digits=None):
    solver = model._solver
    measure = solver.measure(text)
    computed = evaluate(solver, measure, {}, digits)
    return computed, remarks(solver, measure, {}, computed, digits)


@pytest.fixture(scope="module")
def fleet():
    moves = [(source, target, str(rate)) for source, target, rate in units(500, "0.01", "1")]
    return derive.Model(transitions=moves, initial=0, down=[500])


def test_digits_are_verified_where_a_bound_was_computed(fleet):
    computed, notes = solved(fleet, "P(3, 2)")
    assert notes == [f"the chain was solved in floats, and {computed.digits} digits are verified"]
    expected = binomial(500, 3, share_down("0.01", 1, 2))
    assert abs(computed.value / expected - 1) < mpmath.mpf(10) ** -computed.digits < 1e-9


@pytest.mark.parametrize("digits", [None, 8])
def test_digits_from_squaring_are_estimated(fleet, digits):
    computed, notes = solved(fleet, "P(3, 1000000)", digits)
    assert notes == [f"the chain was solved in floats, and {digits or 10} digits are estimated"]
    assert abs(computed.value / binomial(500, 3, share_down("0.01", 1, 10**6)) - 1) < 1e-10


def test_an_underflow_is_not_given_as_an_exact_zero():
    line = derive.Model(transitions=[(k, k + 1, 1) for k in range(1300)], initial=0, down=[1300])
    assert solved(line, "P(900, 1)")[0].estimates == {Estimate.TAKEN_AS_ZERO}
    assert solved(line, "P(900, 0)")[1] == []


@pytest.mark.parametrize(
    ("model", "measure", "note"),
    [
        (DUPLEX, "derivative(reliability(5), mu)", "from differences, and 15 digits are estimated"),
        (DUPLEX, "reliability(5) + unreliability(5) - 1", "taken as zero"),
        (
            '[failure]\nsurvival = "exp(-t - t^3)"',
            "mttf",
            "by quadrature, and 15 digits are estimated",
        ),
    ],
)
def test_eval_says_what_is_estimated(write, run, model, measure, note):
    assert note in run("eval", write("m.toml", model), measure).stderr


def test_intervals_need_no_note(write, run):
    result = run("eval", write("m.toml", chain_text("U D 1", "D")), "reliability(1)")
    assert float(result.stdout.split()[-1]) == pytest.approx(math.exp(-1), rel=1e-14)
    assert not result.stderr


def test_rates_that_storm_has_rounded_give_an_estimate(write, run, stormpy):
    text = "ctmc\nmodule m\nx: [0..1];\n[] x=0 -> pow(2, 0.5): (x'=1);\nendmodule\n"
    result = run("eval", write("m.prism", text + 'label "down" = x=1;\n'), "mttf")
    assert "the rates were rounded to floats, and 14 digits are estimated" in result.stderr
