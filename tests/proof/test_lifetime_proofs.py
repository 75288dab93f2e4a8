"""A lifetime's formulas are proved by calculus, and never by numbers."""

import pytest

from derive.algebra.formula import Formula
from derive.model.families import FAMILIES
from derive.model.proofs import NotProvedError
from derive.notation.parser import parse
from derive.opening import open_fields
from derive.proof.lifetimes import LifetimeProver
from derive.solve.proving import Proofs, Status

MEASURES = ["reliability", "unreliability", "failure_density", "failure_rate", "mttf"]
# The first three are not proved in full. An Erlang law is a gamma law, and the rest are slow.
LEFT_OUT = ("uniform", "deterministic", "inverse_gaussian", "erlang", "normal", "lomax", "frechet")
NAMED = [
    {"distribution": family, **dict(zip(keys, "ab", strict=False))}
    for family, forms in FAMILIES.items()
    for keys in forms
    if family not in LEFT_OUT
]
OTHERS = [
    {"distribution": "gamma", "shape": 3, "rate": "2*a"},
    {"distribution": "weibull", "shape": 1.5, "scale": 100},
    {"pdf": "a*b*t^(b - 1)*exp(-a*t^b)"},
    {"hazard": "a*t"},
    {"cdf": "(1 - exp(-a*t))^2"},
    {"survival": "exp(-a*t) + exp(-b*t) - exp(-(a + b)*t)"},
]


def outcome(failure, measure, body=None):
    proofs = Proofs(open_fields({"failure": failure}))
    return proofs.prove(proofs.solver.measure(measure), body and Formula(parse(body)))


@pytest.mark.parametrize("failure", NAMED + OTHERS, ids=lambda f: " ".join(map(str, f.items())))
def test_every_formula_is_proved(failure):
    proofs = Proofs(open_fields({"failure": failure}))
    outcomes = {text: str(proofs.prove(proofs.solver.measure(text))) for text in MEASURES}
    assert outcomes == dict.fromkeys(MEASURES, "proved by calculus")


@pytest.mark.parametrize("family", ["lomax", "frechet"])
def test_a_heavy_tails_mean_is_proved_where_it_is_finite(family):
    assert outcome({"distribution": family, "shape": "a", "scale": "b"}, "mttf").is_proved


def test_the_spread_of_a_mixture_is_proved():
    parts = [
        {"distribution": "exponential", "rate": "a", "weight": "p"},
        {"distribution": "exponential", "rate": "b", "weight": "1 - p"},
    ]
    proofs = Proofs(open_fields({"failure": {"mixture": parts}}))
    for text in ("ttf_variance", "residual_life", "cumulative_hazard"):
        assert proofs.prove(proofs.solver.measure(text)).is_proved


def test_a_wrong_residual_life_is_not_trusted():
    """It has the right slope, but does not start at the mean."""
    solver = open_fields({"failure": {"survival": "exp(-t)"}})
    prover = LifetimeProver(solver.model.system.lifetimes, [], lambda *_: parse("1 + exp(t)"))
    with pytest.raises(NotProvedError):
        prover.derive(solver.measure("residual_life"))


def test_cases_are_not_proved():
    found = outcome({"distribution": "uniform", "low": "a", "high": "b"}, "mttf")
    assert found.status is Status.NOT_PROVED


def test_measures_of_measures():
    for measure in ("derivative(reliability, a)", "reliability(mttf)", "elasticity(mttf, a)"):
        assert outcome({"distribution": "rayleigh", "sigma": "a"}, measure).is_proved


def test_a_wrong_form_is_refuted():
    assert outcome({"hazard": "a*t"}, "reliability", "exp(-a*t^2)").status is Status.REFUTED
    assert outcome({"hazard": "a"}, "mttf", "2/a").status is Status.REFUTED


def test_numerical_agreement_proves_nothing():
    assert outcome({"hazard": "a"}, "mttf", "1/a + 1/10^80").status is Status.NOT_PROVED


def test_an_integral_without_a_closed_form_is_not_proved():
    found = outcome({"survival": "exp(-t^3 - t)"}, "mttf")
    assert found.status is Status.NOT_PROVED
    assert "integral" in found.reason


@pytest.mark.parametrize(
    ("candidate", "reason"),
    [
        ("exp(-2*t)", "R' = -f"),
        ("2*exp(-t)", "R.0. = 1"),
        # It starts at 1 and has the right slope, but jumps at t = 1.
        ("-exp(-t)*(atan(1/(t - 1)) + atan(t - 1))*2/pi", "continuous"),
    ],
)
def test_a_wrong_survival_is_not_trusted(candidate, reason):
    solver = open_fields({"failure": {"hazard": "1"}})
    prover = LifetimeProver(solver.model.system.lifetimes, [], lambda *_: parse(candidate))
    with pytest.raises(NotProvedError, match=reason):
        prover.derive(solver.measure("reliability"))
