from fractions import Fraction
from math import comb

import pytest
import sympy

import derive
from tests.models import chain, same

THREE = {
    name: {"units": units, "standby": "cold", "failure": f"beta{i}", "repair": f"alpha{i}"}
    for i, (name, units) in enumerate(zip("ABC", (2, 3, 1), strict=True), 1)
}


def test_three_subsystems_give_the_seventeen_state_paper_s_chain():
    ours, paper = derive.Model(subsystems=THREE), derive.load("bala_series_parallel")
    assert len(ours.states) == 17
    for mine, theirs in [
        ("availability",) * 2,
        ("mttf",) * 2,
        ("P(A1_B2_C1)", "P(S15)"),
        ("P(up and A + B >= 1)", "busy_minor"),
    ]:
        assert sympy.cancel(ours.closed_form(mine).expr - paper.closed_form(theirs).expr) == 0
    assert {sympy.factor(ours.closed_form(f"P({state})").expr) for state in ours.states} == {
        sympy.factor(paper.closed_form(f"P({state})").expr) for state in paper.states
    }


@pytest.mark.parametrize(
    ("fields", "by_hand"),
    [
        ({"units": 3, "needed": 2}, "0 1 3*l; 1 2 2*l; 1 0 m; 2 1 m"),
        ({"units": 2, "crews": 2}, "0 1 2*l; 1 2 l; 1 0 m; 2 1 2*m"),
        ({"units": 2, "standby": "warm", "standby_failure": "w"}, "0 1 l+w; 1 2 l; 1 0 m; 2 1 m"),
        ({"units": 2, "coverage": "c"}, "0 1 2*c*l; 0 2 2*(1-c)*l; 1 2 l; 1 0 m; 2 1 m"),
        (
            {"units": 2, "coverage": "c", "recovery": "r"},
            "0 1 2*c*l; 0 u 2*(1-c)*l; u 1 r; 1 2 l; 1 0 m; 2 1 m",
        ),
        ({"units": 2, "common_cause": "k"}, "0 1 2*l; 0 2 k; 1 2 l+k; 1 0 m; 2 1 m"),
    ],
)
def test_one_subsystem_is_the_chain_that_one_would_draw(fields, by_hand):
    ours, drawn = (
        derive.Model(subsystems={"A": {"failure": "l", "repair": "m", **fields}}),
        chain(by_hand, "2 u" if "u" in by_hand else "2"),
    )
    assert all(
        same(ours.closed_form(m).expr, drawn.closed_form(m).expr) for m in ("availability", "mttf")
    )


def test_independent_subsystems_multiply():
    parts = {
        name: {"units": 3, "needed": 2, "crews": 3, "failure": "l", "repair": "m"} for name in "ABC"
    }
    model, up = derive.Model(subsystems=parts, fails_while_down=True), Fraction(5, 6)
    expected = sum(comb(3, k) * up**k * (1 - up) ** (3 - k) for k in (2, 3)) ** 3
    assert (
        model.closed_form("availability").expr.subs({"l": 1, "m": 5})
        == model.evaluate("availability", l=1, m=5)
        == expected
    )
    assert model.evaluate("P(not (A_down or B > 1) & C <= 1)", l=1, m=5) == expected


def test_too_many_states_are_refused_at_once():
    with pytest.raises(derive.DeriveError, match="more than 1,000,000 states"):
        derive.Model(subsystems={f"U{i}": {"units": 5, "failure": "l"} for i in range(30)})


@pytest.mark.parametrize("coverage", ["95", "1 + c"])
def test_a_coverage_above_one_is_refused(coverage):
    with pytest.raises(derive.DeriveError, match="is more than 1"):
        derive.Model(subsystems={"A": {"units": 2, "failure": "l", "coverage": coverage}})
