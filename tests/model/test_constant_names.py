"""`e`, `pi` and SymPy's symbols have one meaning in one model."""

import math
from fractions import Fraction

import pytest
import sympy

import derive


def unit(failure, repair, **fields):
    transitions = [["up", "down", failure], ["down", "up", repair]]
    return derive.Model(transitions=transitions, initial="up", down=["down"], **fields)


@pytest.mark.parametrize(
    ("failure", "repair", "fields", "availability"),
    [
        ("e^2*lam", "e", {}, Fraction(3, 21)),
        ("e", "e^2*lam", {}, Fraction(18, 21)),
        ("e^2*e", "lam", {}, Fraction(2, 29)),
        ("w", "e", {"let": {"w": "e^2 * lam"}}, Fraction(3, 21)),
        ("(e)^lam", "e", {}, Fraction(3, 12)),
    ],
)
def test_a_bare_e_makes_it_a_parameter_throughout(failure, repair, fields, availability):
    assert unit(failure, repair, **fields).evaluate("availability", e=3, lam=2) == availability


def test_e_in_a_table_and_in_a_lifetime(write):
    path = write("rates.csv", "from,to,rate\nup,down,e^2\ndown,up,e\n")
    assert derive.load(path, down="down", initial="up").evaluate("mttf", e=3) == Fraction(1, 9)
    lifetime = derive.Model(failure={"hazard": "e^2"}, repair={"hazard": "e"})
    assert lifetime.evaluate("mttf", e=3) == Fraction(1, 9)


def test_without_a_bare_e_it_is_eulers_number():
    model = unit("e^2*lam", "e^{-lam}")
    assert list(model.parameters) == ["lam"]
    assert float(model.evaluate("mttf", lam=1)) == pytest.approx(math.exp(-2))


@pytest.mark.parametrize("rates", [("e^k", "e"), ("e", "e^k")])
def test_an_unclear_power_is_refused_or_named(rates):
    with pytest.raises(derive.DeriveError, match=r"Write exp\(x\)"):
        unit(*rates)
    with pytest.warns(UserWarning, match="was read as the exponential"):
        declared = unit(*rates, parameters={"e": 3, "k": 0})
    assert declared.evaluate("mttf*mean_down_time") == Fraction(1, 3)


@pytest.mark.parametrize(
    ("symbol", "name"),
    [
        *((sympy.Symbol(name), name) for name in "e pi inf E I exp log Gamma E1 P oo".split()),
        (sympy.Symbol("π"), "pi"),
        (sympy.Symbol("pi", positive=True), "pi"),
        (sympy.Symbol("n", integer=True), "n"),
        (sympy.Symbol("x'"), "x_prime"),
        (sympy.Symbol(r"\hat{\mu}"), "mu_hat"),
        (sympy.Symbol("wear rate"), "wear_rate"),
        (sympy.Symbol("a+b"), "a_b"),
        (sympy.Dummy("d"), "d"),
    ],
    ids=str,
)
def test_a_sympy_symbol_is_a_parameter(symbol, name):
    model = unit(symbol**2, 2 * symbol)
    assert list(model.parameters) == [name]
    assert model.evaluate("availability", **{name: 3}) == Fraction(6, 15)
    assert model.closed_form("mttf").expr == sympy.Symbol(name) ** -2
    assert model.sweep("mttf", over={symbol: [2]})["mttf"].tolist() == [0.25]


def test_sympys_constants_stay_beside_parameters_of_their_names():
    e, pi, k = sympy.symbols("e pi k")
    model = unit(sympy.pi * sympy.E * e**k, pi)
    assert float(model.evaluate("1/mttf", e=2, k=3, pi=5)) == pytest.approx(8 * math.pi * math.e)
    declared = unit(sympy.pi, "pi", parameters={"pi": 5})
    assert float(declared.evaluate("availability")) == pytest.approx(5 / (5 + math.pi))


@pytest.mark.parametrize(
    ("failure", "repair", "cause"),
    [
        (sympy.Symbol("a1"), sympy.Symbol("a_1"), "would both be the parameter"),
        (sympy.Dummy("a"), sympy.Dummy("a"), "would both be the parameter"),
        (sympy.Symbol("exp"), sympy.exp(2), "both a parameter and"),
        (sympy.Symbol("2"), 1, "cannot be the name"),
    ],
)
def test_symbols_that_would_be_confused_are_refused(failure, repair, cause):
    with pytest.raises(derive.DeriveError, match=cause):
        unit(failure, repair)


def test_a_form_tells_the_number_pi_from_the_parameter():
    model = derive.Model(failure={"hazard": "pi*t"}, parameters={"pi": 2})
    form = model.closed_form("mttf")
    assert str(form).count("pi") == 1
    # The mean of a Rayleigh distribution.
    assert float(model.evaluate(str(form))) == pytest.approx(math.sqrt(math.pi / 4))
