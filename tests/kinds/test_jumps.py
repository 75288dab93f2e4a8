"""Slopes and trends where a lifetime jumps or has a kink. The right values are found by hand."""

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
        (FIXED, "life(0.5)", "a", "increasing", "agrees"),
    ],
    ids=range(5),
)
def test_a_trend_sees_a_jump(write, model, measure, variable, direction, verdict):
    write("m.toml", model)
    trend = f"of = '{measure}'\nin = '{variable}'\ndirection = '{direction}'"
    (claim,) = derive.check(write("c.toml", f"model = 'm.toml'\n[[trend]]\n{trend}")).claims
    assert claim.verdict == verdict
