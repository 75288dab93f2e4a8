"""The laws of a lifetime and their combinations, held to SciPy's distributions and quadrature."""

import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import derive

pytestmark = pytest.mark.filterwarnings("ignore:.*(unused|hides)")

PARAMETERS = "[parameters]\np = 1.5\nq = 3.5\nw = 0.3\n"
TIMES = np.array([2.0, 0.0, 0.7, 1.5, 0.2, 3.0])
KINKS = (0.3, 1.5, 3.5)
WEIBULL = 'distribution = "weibull", shape = "q", scale = "p"'


def law(name, **arguments):
    return {"distribution": name, **arguments}


def in_steps(t):
    """The survival under the hazards 0.3, then 0, and then 3.5 (t - 2)^2.5."""
    return math.exp(-0.3 * min(t, 1.5) - max(t - 2, 0) ** 3.5)


def mixed(t):
    return 0.3 * math.exp(-1.5 * t) + 0.7 * math.exp(-((t / 1.5) ** 3.5))


IN_SCIPY = {
    'distribution = "uniform", low = "p", high = "q"': stats.uniform(1.5, 2),
    'distribution = "erlang", shape = 3, rate = "p"': stats.erlang(3, scale=1 / 1.5),
    'distribution = "erlang", shape = "2*q", scale = "w"': stats.erlang(7, scale=0.3),
    'distribution = "inverse_gaussian", mean = "p", shape = "q"': stats.invgauss(3 / 7, scale=3.5),
    'distribution = "normal", mean = "p", sigma = 2': stats.truncnorm(-0.75, np.inf, 1.5, 2),
    'distribution = "lomax", shape = "q", scale = "p"': stats.lomax(3.5, scale=1.5),
    'distribution = "Fréchet", shape = "q", scale = "p"': stats.invweibull(3.5, scale=1.5),
    'distribution = "lognormal", mu = 0, sigma = 1, shift = "p"': stats.lognorm(1, loc=1.5),
    f'{WEIBULL}, shift = "w"': stats.weibull_min(3.5, loc=0.3, scale=1.5),
}
BY_SURVIVAL = {
    f'mixture = [{{ weight = "w", distribution = "exponential", rate = "p" }}, '
    f'{{ weight = "1 - w", {WEIBULL} }}]': mixed,
    f'competing = [{{ {WEIBULL} }}, {{ distribution = "deterministic", value = "p" }}]': lambda t: (
        (t < 1.5) * math.exp(-((t / 1.5) ** 3.5))
    ),
    'hazard = [{ until = "p", rate = "w" }, { until = 2, rate = 0 }, '
    '{ distribution = "weibull", shape = "q", scale = 1, shift = 2 }]': in_steps,
}


def area(function, start):
    ends = [start, *(kink for kink in (*KINKS[:2], 2, KINKS[2]) if kink > start), np.inf]
    return sum(quad(function, a, b, epsabs=1e-12)[0] for a, b in pairwise(ends))


def holder(built, fields):
    module = built(f"failure = {{ {fields} }}\n{PARAMETERS}")
    model = derive.load("model.toml")

    def hold(name, expected, times=()):
        """The generated function on an array, and the exact evaluation at its first time."""
        arguments = [times] if len(times) else []
        assert getattr(module, name)(*arguments) == pytest.approx(expected, rel=1e-7)
        at = {"t": times[0]} if len(times) else {}
        value = model.evaluate(name, 8, **at)
        assert float(value) == pytest.approx(np.ravel(expected)[0], rel=1e-7)

    return hold


@pytest.mark.parametrize("fields", IN_SCIPY)
def test_a_law_against_scipy(built, fields):
    hold = holder(built, fields)
    reference = IN_SCIPY[fields]
    hold("reliability", reference.sf(TIMES), TIMES)
    hold("unreliability", reference.cdf(TIMES), TIMES)
    hold("failure_density", reference.pdf(TIMES), TIMES)
    hold("failure_rate", reference.pdf(TIMES) / reference.sf(TIMES), TIMES)
    hold("cumulative_hazard", -reference.logsf(TIMES), TIMES)
    hold("mttf", reference.mean())
    hold("ttf_variance", reference.var())
    residual = [area(reference.sf, 2) / reference.sf(2), reference.mean()]
    hold("residual_life", residual, TIMES[:2])


@pytest.mark.parametrize("fields", BY_SURVIVAL, ids=["mixture", "competing", "pieces"])
def test_a_combination_against_quadrature(built, fields):
    hold = holder(built, fields)
    survival = BY_SURVIVAL[fields]
    mean = area(survival, 0)
    hold("reliability", list(map(survival, TIMES)), TIMES)
    hold("mttf", mean)
    hold("ttf_variance", area(lambda t: 2 * t * survival(t), 0) - mean**2)
    hold("residual_life", [area(survival, 0.7) / survival(0.7)], TIMES[2:3])
    slope = (survival(0.7 - 1e-5) - survival(0.7 + 1e-5)) / 2e-5
    hold("failure_rate", [slope / survival(0.7)], TIMES[2:3])


@pytest.mark.parametrize(
    ("fields", "reference"),
    [
        (law("exponential", mean=2), stats.expon(scale=2)),
        (law("weibull", shape=1.5, rate=2), stats.weibull_min(1.5, scale=0.5)),
        (law("weibull", shape=2, coefficient=4), stats.weibull_min(2, scale=0.5)),
        (law("gamma", shape=2.5, rate=2), stats.gamma(2.5, scale=0.5)),
        (law("rayleigh", sigma=2), stats.rayleigh(scale=2)),
        (law("gompertz", rate=1, growth=2), stats.gompertz(0.5, scale=0.5)),
        (law("loglogistic", shape=6, scale=2), stats.fisk(6, scale=2)),
    ],
)
def test_the_spread_of_the_other_families(fields, reference):
    model = derive.Model(failure=fields)
    assert float(model.evaluate("ttf_variance")) == pytest.approx(reference.var())
    with np.errstate(all="ignore"):
        residual = quad(reference.sf, 1, np.inf)[0] / reference.sf(1)
    assert float(model.evaluate("residual_life(1)")) == pytest.approx(residual)


def test_a_tiny_cumulative_hazard_keeps_its_digits(built):
    module = built('[failure]\ndistribution = "gamma"\nshape = 2.5\nrate = 1')
    assert module.cumulative_hazard(1e-9) / stats.gamma.cdf(1e-9, 2.5) == pytest.approx(1, 1e-12)


def test_an_underflow_beside_a_huge_factor_is_noticed(built):
    module = built('[failure]\ndistribution = "inverse_gaussian"\nmean = 1\nshape = 300')
    assert module.reliability(3.0) / stats.invgauss.sf(3, 1 / 300, scale=300) == pytest.approx(1)


@pytest.mark.parametrize(
    ("fields", "reference"),
    [
        ({"survival": "(s/(s + t))^a"}, stats.lomax),
        ({"hazard": "a/(s + t)"}, stats.lomax),
        ({"cdf": "exp(-(s/t)^a)"}, stats.invweibull),
        ({"pdf": "a/s*(t/s)^(-1 - a)*exp(-(t/s)^(-a))"}, stats.invweibull),
    ],
)
def test_a_heavy_tail_is_recognised(fields, reference):
    form = derive.Model(failure=fields, parameters={"a": 3, "s": 2}).closed_form("mttf")
    assert form.note == "The mean is infinite unless a - 1 > 0."
    assert float(form.evaluate(a=1.001)) == pytest.approx(reference.mean(1.001, scale=2))
    assert form.evaluate(a=1) == form.evaluate(a=0.4) == math.inf


def test_an_infinite_moment_in_arrays_and_in_formulas(built):
    module = built(
        '[failure]\ndistribution = "lomax"\nshape = "a"\nscale = 1\n[measures]\nrate = "1/mttf"'
    )
    shapes = np.array([3, 0.5, 1, 2])
    assert list(module.mttf(a=shapes)) == [0.5, math.inf, math.inf, 1]
    assert list(module.ttf_variance(a=shapes)) == [0.75, math.inf, math.inf, math.inf]
    assert list(module.rate(a=shapes)) == [2, 0, 0, 1]


def test_a_heavy_tail_without_weight_counts_for_nothing():
    parts = [law("lomax", shape=0.5, scale=1, weight="p"), law("rayleigh", sigma=1, weight="1-p")]
    model = derive.Model(failure={"mixture": parts})
    assert model.evaluate("mttf", p=0.01) == math.inf
    assert float(model.evaluate("mttf", p=0)) == pytest.approx(stats.rayleigh.mean())


def test_a_tail_that_is_lost_in_rounding_still_counts():
    model = derive.Model(failure=law("exponential", rate=1))
    mean = model.evaluate(r"\int_0^\infty (1 - u^{1.2}/(1 + u^{1.2})) du", 8)
    assert float(mean) == pytest.approx(stats.fisk.mean(1.2), rel=1e-7)


def test_quadrature_finds_a_narrow_case():
    model = derive.Model(failure=law("uniform", low=1000, high="1000.001"))
    assert float(model.evaluate(r"\int_0^{2000} failure_density(u) du")) == pytest.approx(1)


def test_a_moving_jump_counts_in_a_derivative():
    halves = [law("deterministic", value="v", weight=0.5), law("rayleigh", sigma=1, weight=0.5)]
    model = derive.Model(failure={"competing": [{"mixture": halves}, law("exponential", rate=1)]})
    assert float(model.evaluate("derivative(mttf, v)", v=1)) == pytest.approx(math.exp(-1) / 2)


def test_a_fixed_time():
    model = derive.Model(failure=law("deterministic", value=2, shift=1))
    texts = ["reliability(2.9)", "reliability(3)", "mttf", "ttf_variance", "residual_life(1)"]
    assert [model.evaluate(text) for text in texts] == [1, 0, 3, 0, 2]
    assert str(model.closed_form("life(0.1)")) == "3"
    with pytest.raises(derive.DeriveError, match="no density"):
        model.evaluate("failure_density(1)")


def test_a_hazard_that_ends_may_never_fail():
    model = derive.Model(failure={"hazard": [{"until": 2, "rate": 1}, {"rate": 0}]})
    assert float(model.evaluate("reliability(inf)")) == pytest.approx(math.exp(-2))
    assert model.evaluate("mttf") == model.evaluate("ttf_variance") == math.inf
    assert derive.Model(failure=law("rayleigh", sigma=1)).evaluate("unreliability(inf)") == 1


def test_a_limit_is_taken_in_the_case_that_holds():
    model = derive.Model(failure=law("exponential", rate="a", shift="g"))
    assert str(model.closed_form("limit(failure_rate, t, inf)")) == "a"
    with pytest.raises(derive.DeriveError, match="which case"):
        model.closed_form("limit(reliability, a, inf)")


def test_a_sweep_in_floats_crosses_the_kinks():
    model = derive.Model(failure=law("uniform", low="a", high=3))
    columns = model.sweep("reliability", over={"t": "0:4:30", "a": "0:2:7"})
    expected = stats.uniform.sf(columns["t"], columns["a"], 3 - columns["a"])
    assert columns["reliability"] == pytest.approx(expected)


def test_parameters_that_play_no_part_need_no_value(built):
    module = built(
        'failure = { distribution = "erlang", shape = "n", rate = 1 }\n'
        'repair = { distribution = "uniform", low = "a", high = "b" }'
    )
    assert module.mttf(n=3) == 3
    assert module.mttr(a=1, b=2) == 1.5
    with pytest.raises(ValueError, match="not a whole number"):
        module.mttf(n=2.5)
    assert r"\begin{cases}" in Path("out/model.tex").read_text()


def test_a_models_own_name_wins():
    model = derive.Model(
        failure=law("exponential", rate="ttf_variance"), measures={"residual_life": "2*mttf"}
    )
    assert model.evaluate("residual_life", ttf_variance=4) == 0.5


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (law("erlang", shape=2.5, rate=1), "not a whole number"),
        (law("uniform", low=2, high=1), "width"),
        (law("exponential", rate=1, shift=-1), "shift -1 is negative"),
        (law("exponential", rate="t"), "cannot depend on the time"),
        ({"mixture": "a"}, "list of tables"),
        ({"mixture": [{"hazard": 1}]}, "needs a weight"),
        ({"mixture": [{"hazard": 1, "weight": 0.9}]}, "sums to 0.9"),
        ({"mixture": [{"hazard": 1, "weight": "exp(-a)"}]}, "does not always sum to 1"),
        ({"mixture": [{"hazard": 1, "weight": w} for w in (1.5, -0.5)]}, "more than 1"),
        ({"competing": [{"cdf": "exp(-t)"}]}, r"competing\[0\]: the cdf does not rise"),
        ({"competing": [{"hazard": 1}] * 41}, "more than 40 parts"),
        ({"hazard": [{"rate": 1}, {"rate": 2}]}, "needs 'until'"),
        ({"hazard": [{"rate": 1, "until": end} for end in (2, 1, "inf")]}, "length"),
        ({"hazard": [{"rate": "1 - t", "until": 2}, {"rate": 1}]}, "negative"),
        ({"hazard": [law("uniform", low=0, high=1)]}, "no last time"),
    ],
)
def test_bad_input_is_refused(fields, message):
    with pytest.raises(derive.DeriveError, match=message):
        derive.Model(failure=fields)


@pytest.mark.parametrize(
    ("of", "printed", "status", "said"),
    [
        ("reliability", "(1 + (t - w)/p)^(-q)", 0, "1 agrees"),
        ("reliability", "(1 + (t + w)/p)^(-q)", 1, "wrong sign"),
        ("mttf", "w + p/(q - 1)", 0, "1 agrees"),
        ("residual_life", "(p + t - w)/(q - 1)", 0, "1 agrees"),
    ],
)
def test_a_claim_is_for_one_case_and_for_finite_moments(write, run, of, printed, status, said):
    fields = 'distribution = "lomax", shape = "q", scale = "p", shift = "w"'
    write("model.toml", f"failure = {{ {fields} }}\n{PARAMETERS}")
    claims = f'model = "model.toml"\n[[formula]]\nof = "{of}"\nprinted = "{printed}"'
    assert said in run("check", write("claims.toml", claims), status=status).output


@pytest.mark.parametrize(
    "hazard", ["100*exp(-t)", [{"until": 1, "rate": 1}, {"rate": "300*exp(-t)"}]], ids=str
)
def test_a_tiny_chance_of_never_failing_makes_the_moments_infinite(hazard):
    model = derive.Model(failure={"hazard": hazard})
    assert 0 < model.evaluate("reliability(inf)") < 1e-40
    assert model.evaluate("mttf") == model.evaluate("ttf_variance") == float("inf")


def test_an_infinite_mean_has_no_derivative():
    model = derive.Model(failure={"distribution": "lomax", "shape": "k", "scale": "c"})
    assert model.evaluate("derivative(mttf, c)", k=3, c=1) == 0.5
    with pytest.raises(derive.DeriveError, match="no derivative"):
        model.evaluate("derivative(mttf, c)", k=0.5, c=1)
