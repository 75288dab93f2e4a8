"""Slopes and trends where a lifetime jumps or has a kink. The right values follow from the laws."""

import math

import pytest

import derive

STEP = """
[failure]
hazard = [{ until = "t1", rate = "a" }, { rate = "b" }]
[parameters]
t1 = 500
a = 0.001
b = 0.005
"""
FIXED = '[failure]\ndistribution = "deterministic"\nvalue = "a"\n[parameters]\na = 2'


@pytest.mark.parametrize(
    ("model", "measure", "variable", "direction", "verdict"),
    [
        (STEP, "failure_rate", "t", "constant", "disagrees"),
        (STEP, "failure_rate", "t", "increasing", "agrees"),
        (STEP, "failure_rate - t/1e6", "t", "decreasing", "disagrees"),
        (FIXED, "reliability(1)", "a", "constant", "disagrees"),
    ],
    ids=range(4),
)
def test_a_trend_sees_a_jump(write, model, measure, variable, direction, verdict):
    write("m.toml", model)
    trend = f"of = '{measure}'\nin = '{variable}'\ndirection = '{direction}'"
    (claim,) = derive.check(write("c.toml", f"model = 'm.toml'\n[[trend]]\n{trend}")).claims
    assert claim.verdict == verdict


def test_a_life_within_a_jump_moves_with_the_jump():
    """The cdf is 0.5 (1 - exp(-b (t - g))), and 0.5 more from t = g + a on."""
    fixed = {"weight": 0.5, "distribution": "deterministic", "value": "a"}
    random = {"weight": 0.5, "distribution": "exponential", "rate": "b"}
    model = derive.Model(failure={"mixture": [fixed, random], "shift": "g"})

    def slopes(share):
        ranking = model.rank(f"life({share})", a=1, b=1, g=3)
        return {each.parameter: each.derivative for each in ranking}

    assert slopes(0.5) == {"a": 1, "b": 0, "g": 1}
    assert model.evaluate("derivative(life(0.25), b)", a=1, b=1, g=3) == pytest.approx(-math.log(2))


def test_a_life_of_zero_stays_zero():
    """The unreliability is 1 - (1 - z) exp(-t), so a later life is log((1 - z)/(1 - q))."""
    start = {"U": "1 - z", "D": "z"}
    model = derive.Model(transitions=[["U", "D", "1"]], initial=start, down=["D"])
    assert model.evaluate("derivative(life(0.1), z)", z=0.2) == 0
    assert model.evaluate("derivative(life(0.5), z)", z=0.2) == pytest.approx(-1.25)


def test_a_quadrature_of_zero_has_a_value():
    """Its digits never come, and the precision of quadrature has a limit."""
    model = derive.Model(failure={"distribution": "exponential", "rate": 1})
    assert model.evaluate(r"\int_0^1 2 u du - mttf", 3) == 0
