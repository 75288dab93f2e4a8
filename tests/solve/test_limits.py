"""Limits and leading terms, held to SymPy's own series and to values near the limit."""

import math
from fractions import Fraction
from random import Random

import mpmath
import pytest
import sympy

import derive
from tests.audit.approximating import early_terms, series_terms
from tests.models import DUPLEX, chain, chain_text, generator, random_transitions, sympy_measure

LAMBDA, MU, N, T = sympy.symbols("lambda mu n t")
PAIR = "S0 S1 2*lambda; S1 S0 mu; S1 S2 lambda; S2 S1 mu"
DISKS = "S0 S1 n*lambda; S1 S0 mu; S1 S2 (n-1)*lambda; S2 S1 mu; S2 S3 (n-2)*lambda"
COVERED = "S0 S1 2*c*lambda; S0 S2 2*(1-c)*lambda; S1 S0 mu; S1 S2 lambda; S2 S1 mu"
VALUES = {"a": Fraction(1, 3), "b": Fraction(1, 5), "c": Fraction(1, 7), "d": Fraction(1, 11)}


def is_same(form, expected):
    return sympy.cancel(sympy.expand(form.expr - expected)) == 0


def random_chain(seed, count=4, **fields):
    transitions = random_transitions(Random(seed), count, ("a", "b", "c", "d"))
    model = derive.Model(transitions=transitions, initial="S0", down=[f"S{count - 1}"], **fields)
    return transitions, model, {name: VALUES[name] for *_, name in transitions}


def up_block(transitions, values):
    rates = {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}
    return mpmath.matrix(generator(transitions, 4)[:-1, :-1].subs(rates).tolist())


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("leading(mttf, lambda)", MU / (2 * LAMBDA**2)),
        ("limit(mttf, mu, lambda)", 2 / LAMBDA),
        ("leading(unreliability, lambda, t)", (LAMBDA * T) ** 2),
        ("limit(mu*unreliability, mu, inf)", 2 * LAMBDA**2 * T),
        ("limit(reliability, mu, 0)", 1 - (1 - sympy.exp(-LAMBDA * T)) ** 2),
        ("leading(failure_rate, lambda)", 2 * LAMBDA**2 * (1 - sympy.exp(-MU * T)) / MU),
        ("leading(limit(failure_rate, t, inf), lambda)", 2 * LAMBDA**2 / MU),
        ("limit(expected_up_time/t, t, inf) - availability", 0),
        ("limit(derivative(mttf, mu), lambda, mu)", 1 / (2 * MU**2)),
        ("derivative(leading(mttf, lambda), mu)", 1 / (2 * LAMBDA**2)),
    ],
)
def test_two_units_with_one_crew(measure, expected):
    assert is_same(chain(PAIR, "S2").closed_form(measure), expected)


def test_disks_with_two_parities():
    disks = chain(DISKS, "S3")
    form = disks.closed_form("leading(mttf, lambda)")
    assert is_same(form, MU**2 / (N * (N - 1) * (N - 2) * LAMBDA**3))
    assert "n - 2 = 0" in form.note
    assert disks.evaluate("leading(mttf, lambda)", n=6, mu=2, lambda_=1) == Fraction(4, 120)
    assert disks.closed_form("limit(mttf, lambda, 0)").expr == sympy.oo


@pytest.mark.parametrize("seed", range(3))
def test_series_of_random_chains(seed):
    transitions, model, values = random_chain(seed)
    small = sorted(values)[:2]
    mttf = sympy_measure(transitions, 4, "mttf")
    (term,) = series_terms(mttf, sympy.symbols(small), 1)
    assert is_same(model.closed_form(f"leading(mttf, {', '.join(small)})"), term)
    assert is_same(model.closed_form("leading(unreliability, t)"), *early_terms(transitions, 4, 1))


@pytest.mark.parametrize("seed", range(4))
def test_numbers_in_time_of_random_chains(seed):
    transitions, model, values = random_chain(seed)
    name = transitions[0][2]
    tiny = Fraction(1, 10**12)
    with mpmath.workdps(80):
        slowest = max(root.real for root in mpmath.eig(up_block(transitions, values))[0])
        early, fast = (
            1 - sum(mpmath.expm(2 * up_block(transitions, values | {name: rate}))[0, :])
            for rate in (tiny, 1 / tiny)
        )
    stepped = random_chain(seed, time="discrete")[1]
    for each in (model, stepped):
        assert each.evaluate("limit(failure_rate, t, inf)", **values) == pytest.approx(-slowest)
    leading = model.evaluate(f"leading(unreliability, {name})", t=2, **values | {name: tiny})
    assert float(leading) == pytest.approx(float(early), rel=1e-9, abs=0)
    limit = model.evaluate(f"limit(unreliability, {name}, inf)", t=2, **values)
    assert float(limit) == pytest.approx(float(fast), abs=1e-9)


def test_values_that_change_the_order_go_in_first():
    model = chain(COVERED, "S2")
    at = {"lambda_": Fraction(1, 10), "mu": 2}
    assert model.closed_form("leading(mttf, lambda)").note == "It holds unless 1 - c = 0."
    assert model.evaluate("leading(mttf, lambda)", c=1, **at) == 100
    assert model.evaluate("limit(reliability, mu, inf)", c=1, t=0, **at) == 1
    assert model.evaluate("limit(derivative(mttf, mu), c, 1)", **at) == 50
    swept = model.sweep("leading(mttf, lambda)", c="0.5:1:101", **at)["leading(mttf, lambda)"]
    assert swept[[0, -1]] == pytest.approx([10, 100])


def test_steps():
    model = chain("S0 S1 p; S1 S0 r; S1 S2 p", "S2", time="discrete")
    # Two failures in three steps: the first two, the last two, or no repair between.
    at = {"p": Fraction(1, 10), "r": Fraction(1, 4)}
    assert model.evaluate("leading(unreliability, p)", t=3, **at) == Fraction(11, 400)
    periodic = chain("S0 S1 1; S1 S0 1", "S1", time="discrete")
    assert periodic.evaluate("limit(expected_up_time/t, t, inf)") == Fraction(1, 2)
    with pytest.raises(derive.DeriveError, match="periodic"):
        periodic.evaluate("limit(point_availability, t, inf)")


def test_a_weibull_lifetime():
    model = derive.Model(failure={"distribution": "weibull", "shape": "k", "scale": "a"})
    assert str(model.closed_form("leading(unreliability, t)")) == "(t/a)^k"
    with pytest.raises(derive.DeriveError, match="depends on the sign of 1 - k"):
        model.closed_form("limit(failure_rate, t, inf)")
    late = [model.evaluate("limit(failure_rate, t, inf)", k=k, a=4) for k in (0.5, 1, 2)]
    assert late == [0, Fraction(1, 4), math.inf]


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("limit(1/(mu - 1), mu, 1)", "inf from above, and -inf from below"),
        ("limit(mttf, mu, -1)", "cannot go to -1"),
        ("limit((mu - 1)*mttf, lambda, 0)", "depends on the sign"),
        ("limit(mttf, 2*mu, 0)", "in a parameter or in t"),
        ("limit(mttf, mu, mu)", "formula of other parameters"),
        ("limit(mttf, mu)", "takes 3"),
        ("leading(mttf, mu, mu)", "twice"),
        ("limit(1/reliability(1/lambda), lambda, 0)", "move together"),
        ("leading(life(0.1), lambda)", "no closed form"),
    ],
)
def test_errors(measure, message):
    with pytest.raises(derive.DeriveError, match=message):
        chain(PAIR, "S2").closed_form(measure)


def test_a_target_that_the_values_put_out_of_reach():
    with pytest.raises(derive.DeriveError, match="c cannot go to mu"):
        chain(COVERED, "S2").evaluate("limit(reliability, c, mu)", t=1, mu=2, lambda_=1)


def test_a_models_own_name_wins():
    assert chain("S0 S1 limit", "S1").evaluate("mttf*limit(2)", limit=4) == 2


def test_built_and_proved(built, run):
    measures = """[parameters]
c = 0.9
lambda = 0.1
mu = 2
[measures]
usual = "leading(mttf, lambda)"
alone = "limit(reliability, mu, 0)"
"""
    options = ["--prove", "--measure", "usual", "--measure", "alone"]
    module = built(chain_text(COVERED, "S2", measures), *options)
    assert module.usual() == pytest.approx(50)
    assert module.alone(10, c=1) == pytest.approx(1 - (1 - math.exp(-1)) ** 2)
    with pytest.raises(ValueError, match="1 - c is zero"):
        module.usual(c=1)
    shown = run("show", "model.toml", "usual", "--set", "lambda=0.5", "--set", "c=1")
    assert shown.stdout == "usual = 2*mu\n"


def test_a_wrong_limit_is_refuted(write, monkeypatch, run):
    from derive.solve.asymptotics import results

    monkeypatch.setattr(results, "_leading", lambda *_: results.Expansion(results.ZERO))
    proved = run("prove", write("m.toml", DUPLEX), "leading(mttf, lambda)", status=1)
    assert "refuted" in proved.stdout
