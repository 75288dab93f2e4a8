import math

import pytest
import sympy
from scipy import stats
from scipy.integrate import quad
from sympy.abc import k, l, t

import derive
from derive import limits
from derive.notation.budget import within_budget
from tests.models import same

FAMILIES = [
    ({"distribution": "exponential", "rate": "p"}, stats.expon(scale=1 / 1.5)),
    ({"distribution": "Weibull", "shape": "q", "scale": "p"}, stats.weibull_min(2.5, scale=1.5)),
    ({"distribution": "weibull", "shape": "q", "rate": "p"}, stats.weibull_min(2.5, scale=1 / 1.5)),
    (
        {"distribution": "weibull", "shape": "q", "coefficient": "p"},
        stats.weibull_min(2.5, scale=1.5**-0.4),
    ),
    ({"distribution": "gamma", "shape": "q", "rate": "p"}, stats.gamma(2.5, scale=1 / 1.5)),
    (
        {"distribution": "lognormal", "mu": "-p", "sigma": "q"},
        stats.lognorm(2.5, scale=math.exp(-1.5)),
    ),
    ({"distribution": "gamma", "shape": "3", "scale": "p"}, stats.gamma(3, scale=1.5)),
    ({"distribution": "gamma", "shape": "2", "rate": "p"}, stats.gamma(2, scale=1 / 1.5)),
    ({"distribution": "rayleigh", "sigma": "p"}, stats.rayleigh(scale=1.5)),
    ({"distribution": "gompertz", "rate": "p", "growth": "q"}, stats.gompertz(0.6, scale=0.4)),
    ({"distribution": "log-logistic", "shape": "q", "scale": "p"}, stats.fisk(2.5, scale=1.5)),
    ({"pdf": "p*q*t^(q-1)*exp(-p*t^q)"}, stats.weibull_min(2.5, scale=1.5**-0.4)),
    ({"pdf": "p^2*t*exp(-p*t)"}, stats.gamma(2, scale=1 / 1.5)),
    ({"cdf": "1 - exp(-(t/p)^q)"}, stats.weibull_min(2.5, scale=1.5)),
    ({"survival": "(1 + t/p)^(-q)"}, stats.lomax(2.5, scale=1.5)),
    ({"hazard": "p*exp(q*t)"}, stats.gompertz(0.6, scale=0.4)),
]


@pytest.mark.filterwarnings("ignore:.*unused")
@pytest.mark.parametrize(
    ("fields", "reference"), FAMILIES, ids=[str(list(fields.values())) for fields, _ in FAMILIES]
)
def test_against_scipy(built, fields, reference):
    section = "".join(f'{key} = "{value}"\n' for key, value in fields.items())
    module = built(f"[failure]\n{section}[repair]\n{section}[parameters]\np = 1.5\nq = 2.5")
    model, hazard = derive.load("model.toml"), reference.pdf(0.7) / reference.sf(0.7)
    for name, expected in {
        "reliability": reference.sf(0.7),
        "maintainability": reference.cdf(0.7),
        "failure_rate": hazard,
        "repair_rate": hazard,
        "mttr": reference.mean(),
    }.items():
        assert float(model.evaluate(name, t="0.7")) == pytest.approx(expected, rel=1e-8)
        assert getattr(module, name)(*[0.7] * (name != "mttr")) == pytest.approx(expected, rel=1e-8)
    assert model.evaluate("reliability", t=0) == module.reliability(0.0) == 1
    assert (
        float(model.evaluate("failure_rate", t=0))
        == pytest.approx(module.failure_rate(0.0))
        == pytest.approx(reference.pdf(0))
    )


def test_a_weibull_density_with_a_symbolic_shape():
    model = derive.Model(failure={"pdf": "l*k*t^(k-1)*exp(-l*t^k)"})
    positive = {x: sympy.Symbol(x.name, positive=True) for x in (k, l, t)}
    expected = {
        "unreliability": 1 - sympy.exp(-l * t**k),
        "failure_rate": l * k * t ** (k - 1),
        "mttf": sympy.gamma(1 + 1 / k) / l ** (1 / k),
    }
    assert all(
        same(model.closed_form(name).expr.subs(positive), value.subs(positive))
        for name, value in expected.items()
    )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pdf": "exp(-2*t)"}, "integrates to 0.5"),
        ({"pdf": "exp(-l*t)"}, "not to 1"),
        ({"pdf": "1/(1 + t)"}, "not to 1"),
        ({"pdf": "4*exp(-t) - 6*exp(-2*t)"}, "negative"),
        ({"cdf": "exp(-t)"}, "does not rise from 0 to 1"),
        ({"hazard": "1 - t"}, "negative"),
        ({"distribution": "weibul", "shape": 1}, "Did you mean 'weibull'"),
        ({"distribution": "weibull", "shape": 1}, "Give shape and scale"),
        ({"distribution": "exponential", "rate": -1}, "must be positive"),
    ],
)
def test_what_is_no_distribution_is_refused(fields, message):
    with pytest.raises(derive.DeriveError, match=message):
        derive.Model(failure=fields)


def test_without_a_closed_form_it_says_so_and_integrates():
    form = derive.Model(failure={"survival": "exp(-t - t^3 - t^(7/2))"}).closed_form("mttf")
    assert "quadrature" in form.note
    assert float(form.evaluate()) == pytest.approx(
        quad(lambda x: math.exp(-x - x**3 - x**3.5), 0, 20)[0], rel=1e-9
    )


def test_a_hazard_where_the_survival_underflows(built):
    module = built('[failure]\ndistribution = "gamma"\nshape = 2\nrate = 1')
    assert module.failure_rate(5000.0) == pytest.approx(5000 / 5001, rel=1e-12)


@pytest.mark.parametrize(
    "fields",
    [{"distribution": "loglogistic", "shape": "k", "scale": 1}, {"survival": "(1 + t)^(-k)"}],
)
def test_a_heavy_tail_has_an_infinite_mean(fields):
    assert derive.Model(failure=fields, parameters={"k": 3}).evaluate("mttf", k="0.5") == math.inf


@pytest.mark.parametrize(
    ("fields", "measure", "expected"),
    [
        ({"distribution": "weibull", "shape": 1, "rate": "l"}, "failure_rate", "l"),
        ({"distribution": "weibull", "shape": 3, "coefficient": "a"}, "failure_rate", "3*a*t^2"),
        ({"distribution": "lognormal", "mu": 0, "sigma": "w"}, "mttf", "exp(w^2/2)"),
        ({"distribution": "gamma", "shape": 2, "rate": "l"}, "failure_rate", "l^2*t/(1 + l*t)"),
    ],
)
def test_numbers_in_a_family_are_worked_out(fields, measure, expected):
    assert str(derive.Model(failure=fields).closed_form(measure)) == expected


@pytest.mark.parametrize("steps", range(1000, 1012))
def test_the_budget_holds_wherever_it_runs_out(monkeypatch, steps):
    def work():
        for _ in range(2000):
            all(x for x in (0, 1))  # This leaves a generator to be finalized.
            sympy.sympify(1)
        return "finished"

    monkeypatch.setattr(limits, "CALCULUS_STEPS", steps)
    assert within_budget(work) is None


def test_a_narrow_density_is_found():
    model = derive.Model(failure={"pdf": "exp(-(t - 1000)^2/2)/sqrt(2*pi)"})
    assert float(model.evaluate("mttf")) == pytest.approx(1000)


def test_the_mean_of_two_stages_is_the_sum_of_theirs():
    model = derive.Model(failure={"pdf": "k*l/(l - k)*(exp(-k*t) - exp(-l*t))"})
    assert same(model.closed_form("mttf").expr, 1 / k + 1 / l)
