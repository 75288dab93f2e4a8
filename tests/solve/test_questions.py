"""First passage, counts and the spread of the lifetime, against dense linear algebra in NumPy."""

import json
import math
from fractions import Fraction
from random import Random

import numpy as np
import pytest
import sympy
from scipy import integrate, linalg, optimize, stats

import derive
from tests.models import DUPLEX, chain, chain_text, generator, random_transitions, same

COUNT = 5
VALUES = {"a": 0.03, "b": 0.11, "c": 0.07, "d": 0.05}
TIME = 7
RATES = ("a", "b", "c", "d", "2*a")


def reference(rates, is_discrete):
    """Each measure by its textbook definition. The last state is down, and the first the start."""
    count = len(rates)
    up = rates[:-1, :-1]

    def moved(matrix, time):
        if is_discrete:
            return np.linalg.matrix_power(np.eye(len(matrix)) + matrix, time)[0]
        return linalg.expm(matrix * time)[0]

    def total(integrand, start, end):
        if is_discrete:
            return sum(map(integrand, range(start, end)))
        return integrate.quad(integrand, start, end, epsabs=0, epsrel=1e-11, limit=200)[0]

    def reliability(time):
        return moved(up, time).sum()

    def reaching(goal, avoided):
        free = [state for state in range(count) if state not in (goal, avoided)]
        return np.linalg.solve(-rates[np.ix_(free, free)], rates[free, goal])[0]

    stationary = linalg.null_space(rates.T)[:, 0]
    stationary /= stationary.sum()
    others = [state for state in range(count) if state != 2]
    end = int(40 / -np.linalg.eigvals(up).real.max())
    mttf = total(reliability, 0, end)
    second_moment = total(lambda time: (2 * time + is_discrete) * reliability(time), 0, end)
    if is_discrete:
        life = next(step for step in range(end) if reliability(step) <= 0.7)
    else:
        life = optimize.brentq(lambda time: reliability(time) - 0.7, 0, end, xtol=1e-13)
    return {
        "ever(S2, S3)": reaching(2, 3),
        "ever(down, S2)": reaching(count - 1, 2),
        "time_to(S2)": np.linalg.solve(-rates[np.ix_(others, others)], np.ones(count - 1))[0],
        "frequency(S1 or S2, S3 or S0)": (stationary[[1, 2]] @ rates[[1, 2]])[[3, 0]].sum(),
        "frequency(S2)": -stationary[2] * rates[2, 2],
        "expected_failures": total(lambda time: moved(rates, time)[:-1] @ rates[:-1, -1], 0, TIME),
        "ttf_variance": second_moment - mttf**2,
        "residual_life": total(reliability, TIME, end) / reliability(TIME),
        "cumulative_hazard": -math.log(reliability(TIME)),
        "life(0.3)": life,
    }


@pytest.mark.parametrize(("seed", "time"), [(0, "continuous"), (1, "continuous"), (2, "discrete")])
def test_numbers_forms_and_generated_functions(built, seed, time):
    transitions = random_transitions(Random(seed), COUNT, RATES)
    rates = np.array(generator(transitions, COUNT).subs(VALUES), dtype=float)
    expected = reference(rates, time == "discrete")
    text = (
        f'time = "{time}"\ninitial = "S0"\ndown = ["S4"]\ntransitions = {json.dumps(transitions)}'
    )
    text += "\n[measures]\n" + "".join(f'm{i} = "{of}"\n' for i, of in enumerate(expected))
    module = built(text, *(f"--measure=m{i}" for i in range(len(expected))))
    model = derive.load("model.toml")
    values = {name: VALUES[name] for name in model.parameters}
    for i, (measure, value) in enumerate(expected.items()):
        is_timed = measure in ("expected_failures", "residual_life", "cumulative_hazard")
        point = values | {"t": TIME} if is_timed else values
        right = pytest.approx(value, rel=1e-8, abs=1e-14)
        assert float(model.evaluate(measure, **point)) == right, measure
        assert getattr(module, f"m{i}")(**point) == right, measure
        if not is_timed and not measure.startswith("life"):
            assert float(model.closed_form(measure).expr.subs(values)) == right, measure


def test_a_large_chain():
    count = 170
    random = Random(3)
    transitions = random_transitions(random, count, ("1", "2", "3"))
    transitions += [[f"S{i}", f"S{random.randrange(i)}", "1"] for i in range(1, count)]
    rates = np.zeros((count, count))
    for source, target, rate in transitions:
        rates[int(source[1:]), int(target[1:])] += int(rate)
    up = (rates - np.diag(rates.sum(axis=1)))[:-1, :-1]
    times = np.linalg.solve(-up, np.ones(count - 1))
    alive = linalg.expm(up * TIME)[0]
    with pytest.warns(UserWarning, match="repeated|twice|added"):
        model = derive.Model(transitions=transitions, initial="S0", down=[f"S{count - 1}"])
    variance = 2 * np.linalg.solve(-up, times)[0] - times[0] ** 2
    assert float(model.evaluate("ttf_variance")) == pytest.approx(variance, rel=1e-9)
    residual = alive @ times / alive.sum()
    assert float(model.evaluate("residual_life", t=TIME)) == pytest.approx(residual, rel=1e-9)
    life = float(model.evaluate("life(0.01)"))
    assert linalg.expm(up * life)[0].sum() == pytest.approx(0.99, rel=1e-11)


def test_a_system_that_may_never_fail():
    model = chain("U D 1; U Safe 3", "D")
    assert model.evaluate("unreliability(inf)") == model.evaluate("ever(D)") == Fraction(1, 4)
    assert model.evaluate("reliability(inf)") == Fraction(3, 4)
    assert model.evaluate("time_in(U, inf)") == Fraction(1, 4)
    for infinite in ("time_to(D)", "time_in(Safe, inf)", "life(0.25)", "life(0.5)"):
        assert model.evaluate(infinite) == math.inf
    assert float(model.evaluate("life(0.125)")) == pytest.approx(math.log(2) / 4)
    with pytest.raises(derive.DeriveError, match="may never fail"):
        model.evaluate("ttf_variance")


def test_a_state_in_both_sets_counts_as_the_goal():
    model = chain("A B 1; A C 2; A D 3", "D")
    assert model.evaluate("ever(B or C, C or D)") == Fraction(1, 2)
    assert model.evaluate("ever(A, A)") == 1
    assert model.evaluate("time_to(A)") == 0


def test_a_share_that_has_failed_at_the_start():
    model = chain("U D 1", "D", initial={"U": "0.5", "D": "0.5"})
    assert model.evaluate("life(0.25)") == 0
    assert float(model.evaluate("life(0.75)")) == pytest.approx(math.log(2))


def test_a_step_that_reaches_the_share_exactly(built):
    text = 'time = "discrete"\n' + chain_text("U D p", "D", '[measures]\nb = "life(0.19)"')
    module = built(text, "--measure", "b")
    assert derive.load("model.toml").evaluate("b", p="0.1") == 2
    assert module.b(p=0.1) == module.b(p=Fraction(1, 10)) == 2


def test_the_derivative_of_a_quantile():
    # The quantiles of two stages at the rate l are those at the rate 1, over l.
    model = chain("A B l; B C l", "C")
    assert float(model.evaluate("elasticity(life(0.1), l)", l=3)) == pytest.approx(-1)
    slope = float(model.evaluate("derivative(life(0.1), l)", l=3))
    assert slope == pytest.approx(-stats.gamma(2).ppf(0.1) / 9)


@pytest.mark.parametrize(
    ("law", "frozen"),
    [
        ('"weibull"\nshape = "k"\nscale = 3', stats.weibull_min(1.5, scale=3)),
        ('"loglogistic"\nshape = "k"\nscale = 3', stats.fisk(1.5, scale=3)),
        ('"gamma"\nshape = "k"\nscale = 3', stats.gamma(1.5, scale=3)),
        ('"lognormal"\nsigma = "k"\nmu = 0', stats.lognorm(1.5)),
        ('"gompertz"\nrate = "k"\ngrowth = 1', stats.gompertz(1.5)),
    ],
    ids=lambda value: value.split('"')[1] if isinstance(value, str) else "",
)
def test_the_quantiles_of_lifetimes(built, law, frozen):
    text = f"[failure]\ndistribution = {law}\n[parameters]\nk = 1.5\nq = 0.1\n"
    text += '[measures]\nb = "life(q)"'
    module = built(text, "--measure", "b")
    shares = np.array([1e-12, 0.1, 0.99])
    assert module.b(q=shares) == pytest.approx(frozen.ppf(shares), rel=1e-9, abs=0)
    assert float(derive.load("model.toml").evaluate("b")) == pytest.approx(frozen.ppf(0.1))


def test_the_median_of_a_log_logistic_law_is_its_scale():
    model = derive.Model(failure={"distribution": "loglogistic", "shape": "k", "scale": "c"})
    assert model.closed_form("life(1/2)").expr == sympy.Symbol("c")


def test_closed_forms_of_one_unit():
    model = chain("U D l; D U m", "D")
    rate, t = sympy.symbols("l t")
    assert same(model.closed_form("life(1/2)").expr, sympy.log(2) / rate)
    assert model.closed_form("residual_life").expr == 1 / rate
    assert model.closed_form("cumulative_hazard").expr == rate * t


def test_a_tiny_cumulative_hazard_keeps_its_digits(built):
    module = built(chain_text("A B l; B C l", "C"), "--measure", "cumulative_hazard")
    assert module.cumulative_hazard(1e-10, l=1) == pytest.approx(0.5e-20, rel=1e-9, abs=0)


def test_sympy_proves_the_new_forms(write, run):
    measures = ["ttf_variance", "ever(S2, S1)", "time_to(S1)", "frequency(S0, S1)"]
    assert run("prove", write("duplex.toml", DUPLEX), *measures).output.count(": proved") == 4


def test_claims_about_them(write):
    write("duplex.toml", DUPLEX)
    claims = {
        "time_to(S2)": "(3*lambda + mu)/(2*lambda^2)",
        "frequency(S0, S1)": "2*lambda*mu^2/(mu^2 + 2*lambda*mu + 2*lambda^2)",
        "ttf_variance": "(5*lambda^2 + 6*lambda*mu + mu^2)/(2*lambda^4)",
    }
    text = 'model = "duplex.toml"\n'
    for i, (of, printed) in enumerate(claims.items()):
        text += f'[[formula]]\nid = "{i}"\nof = "{of}"\nprinted = "{printed}"\n'
    report = derive.check(write("claims.toml", text))
    assert [claim.verdict for claim in report.claims] == ["agrees", "agrees", "disagrees"]


@pytest.mark.filterwarnings("ignore:.*hides the measure")
@pytest.mark.parametrize("name", ["life", "ever", "frequency", "time_to", "ttf_variance"])
def test_a_models_own_name_wins(name):
    model = chain(f"U D {name}(1+c); D U 1", "D")
    assert model.evaluate("mttf", **{name: 2, "c": 1}) == Fraction(1, 4)
    assert model.evaluate(name, **{name: 2}) == 2


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("life(1)", "not between 0 and 1"),
        ("life(l)", "not between 0 and 1"),
        ("life(0.1, 2)", "takes 1 argument"),
        ("ever(U, D, U)", "at most 2"),
        ("time_to(X)", "X"),
        ("residual_life(inf)", "no long-run form"),
    ],
)
def test_bad_questions(measure, words):
    with pytest.raises(derive.DeriveError, match=words):
        chain("U D l; D U 1", "D").evaluate(measure, l=2)


def test_the_cumulative_hazard_is_infinite_once_all_have_failed():
    unit = {"transitions": [["U", "D", "1"]], "initial": "U", "down": ["D"]}
    assert derive.Model(**unit).evaluate("cumulative_hazard(inf)") == float("inf")
    assert derive.Model(**unit, time="discrete").evaluate("cumulative_hazard(1)") == float("inf")


def test_an_error_names_the_parameter_that_hides_a_function():
    model = derive.Model(transitions=[["U", "D", "limit"]], initial="U", down=["D"])
    with pytest.raises(derive.DeriveError, match="own limit hides"):
        model.closed_form("limit(mttf, t, 0)")


def test_a_life_has_its_arithmetic_done():
    model = derive.Model(failure={"distribution": "exponential", "rate": "a"})
    assert str(model.closed_form("life(0.1)")) == "-log(0.9)/a"


def test_a_lifetime_reaches_down():
    model = derive.Model(failure={"distribution": "uniform", "low": 1, "high": 5})
    assert model.evaluate("time_to(down)") == 3
    assert model.evaluate("ever(down)") == 1
