from fractions import Fraction
from random import Random

import mpmath
import pytest
import sympy
from sympy.abc import a, b, l, m, s, t

import derive
from derive.audit.printed.at_point import value_at
from derive.runtime.precision import mp
from tests.models import chain, generator, random_transitions, same


def test_time_spent_up():
    assert f"{float(chain('U D 6', 'D').evaluate('expected_up_time', t='0.1')):.6f}" == "0.075198"


def test_decimal_rates_are_exact_fractions():
    assert same(
        chain("U D 0.1; D U 0.3", "D").closed_form("point_availability").expr,
        sympy.Rational(3, 4) + sympy.exp(-2 * t / 5) / 4,
    )


def test_the_laplace_transform():
    assert same(
        chain("U D l; D U m", "D").closed_form("laplace(point_availability)").expr,
        (s + m) / (s * (s + l + m)),
    )


def test_a_repeated_root():
    assert same(
        chain("A B l; B C l", "C").closed_form("reliability").expr, (1 + l * t) * sympy.exp(-l * t)
    )


@pytest.mark.parametrize("second", ["1", "1.000000000001"])
def test_equal_and_nearly_equal_rates(second):
    with mpmath.workdps(80):
        x = mpmath.mpf(second)
        expected = (
            3 * mpmath.exp(-2) if x == 1 else (x * mpmath.exp(-2) - mpmath.exp(-2 * x)) / (x - 1)
        )
        assert (
            abs(
                chain("A B a; B C b", "C").evaluate("reliability", 40, a=1, b=second, t=2)
                / expected
                - 1
            )
            < 1e-39
        )


def test_a_cycle_gives_a_sum_over_roots():
    expr = chain("A B a; B C b; C A c; C D d", "D").closed_form("reliability").expr
    assert expr.has(sympy.RootSum)
    assert expr.free_symbols == {a, b, t, *sympy.symbols("c d")}


def test_a_tiny_probability_and_a_hazard_beyond_floats():
    model = chain("A B l; B C l; C D l", "D")
    assert float(model.evaluate("unreliability", l="1e-40", t=1)) == pytest.approx(
        1e-120 / 6, rel=1e-14, abs=0
    )
    assert float(chain("U D 3", "D").evaluate("failure_rate", t=10**6)) == 3


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(12))
def test_closed_forms_and_numbers_against_the_matrix_exponential(seed):
    random = Random(seed)
    count = random.randint(2, 5)
    # Two equal loops in a row give a repeated factor of degree 2.
    transitions = (
        random_transitions(random, count, ("a", "b", "2*a"))
        if seed
        else [
            [f"S{i}", f"S{j}", r]
            for i, j, r in (
                (0, 1, "a"),
                (1, 0, "b"),
                (1, 2, "a"),
                (2, 3, "a"),
                (3, 2, "b"),
                (3, 4, "a"),
            )
        ]
    )
    count = count if seed else 5
    model = derive.Model(transitions=transitions, initial="S0", down=[f"S{count - 1}"])
    point = {
        name: Fraction(*pair)
        for name, pair in (("a", (3, 7)), ("b", (11, 13)), ("t", (3, 2)))
        if name in (*model.parameters, "t")
    }
    with mpmath.workdps(40), mp.workdps(40):
        matrix = mpmath.matrix(generator(transitions, count).subs(point).evalf(50).tolist())
        alive = mpmath.expm(matrix[: count - 1, : count - 1] * 1.5)[0, :]
        expected = {
            "reliability": sum(alive),
            "point_availability": 1 - mpmath.expm(matrix * 1.5)[0, count - 1],
            "failure_rate": -sum(alive * matrix[: count - 1, : count - 1]) / sum(alive),
        }
        expected["derivative(reliability, t)"] = -expected["failure_rate"] * expected["reliability"]
        for measure, value in expected.items():
            formula = model.closed_form(measure)._formula
            assert (
                abs(value_at(model._solver, formula.body, point, dict(formula.parts)) - value)
                < 1e-30
            )
            assert abs(model.evaluate(measure, 30, **point) - value) < 1e-29


@pytest.mark.parametrize(
    "name", ["sani_deteriorating", "yusuf_two_of_four", "bala_series_parallel"]
)
def test_the_limits_in_time_are_the_long_run_measures(name):
    model = derive.load(name)
    mttf = float(model.evaluate("mttf"))
    area = mpmath.quad(
        lambda x: model.evaluate("reliability", t=x),
        [0, mttf / 30, mttf, 8 * mttf, 50 * mttf],
        method="gauss-legendre",
        maxdegree=4,
    )
    assert float(area) == pytest.approx(mttf, rel=1e-9)
    assert float(model.evaluate("point_availability", t=10**5)) == pytest.approx(
        float(model.evaluate("availability")), rel=1e-14
    )
