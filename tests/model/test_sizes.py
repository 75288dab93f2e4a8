"""Sizes as parameters, against the textbook formulas of k-out-of-n systems."""

import json
import pickle
from fractions import Fraction
from math import comb, isnan

import pytest
import sympy

import derive

VOTING = """
fails_while_down = true

[parameters]
n = 3
k = 2
lambda = 1
mu = 4

[let]
spares = "n - k"

[subsystems.A]
units = "n"
needed = "k"
crews = "spares + k"
failure = "lambda"
repair = "mu"

[measures]
profit = "100*availability - 2*n - mu"
"""


def availability(n, k, mu=4):
    up = Fraction(mu) / (1 + Fraction(mu))
    return sum(comb(n, i) * up**i * (1 - up) ** (n - i) for i in range(k, n + 1))


@pytest.fixture
def path(write):
    return write("voting.toml", VOTING)


@pytest.fixture
def model(path):
    return derive.load(path)


def test_each_size_has_its_own_numbers_and_forms(model):
    copy = pickle.loads(pickle.dumps(model))
    for n, k in [(1, 1), (5, 4), (3, 2), (5, 2)]:
        assert copy.evaluate("availability", n=n, k=k) == availability(n, k)
        assert model.evaluate("P(A <= n - k)", n=n, k=k) == availability(n, k)
        form = model.closed_form("profit", n=n, k=k, lambda_=1)
        assert form.expr.subs("mu", 4) == 100 * availability(n, k) - 2 * n - 4
        assert form.note == f"This holds for n = {n}, k = {k}."
    assert model.parameters["n"] == 3


def test_a_size_may_stand_in_a_rate_and_in_an_arrangement():
    unit = {"failure": "l/k"}
    model = derive.Model(
        parameters={"k": 2, "l": {}}, subsystems=dict.fromkeys("ABC", unit), works="k of (A, B, C)"
    )
    for k in (1, 2, 3):
        expected = sum(sympy.Rational(k, i) for i in range(k, 4))
        assert model.closed_form("l*mttf", k=k).expr == expected
    with pytest.raises(derive.DeriveError, match="from 1 to 3 at k = 4"):
        model.evaluate("mttf", k=4, l=1)


def test_a_sweep_takes_whole_steps_and_leaves_impossible_cells_undefined(model):
    table = model.sweep("availability", k=[3, 1], mu=[1, 4], n="1:4")
    assert list(table["n"][:4]) == [1, 2, 3, 4]
    for k, mu, n, value in zip(*table.values(), strict=True):
        assert isnan(value) if k > n else value == float(availability(int(n), int(k), mu))


def test_a_size_that_is_set_need_not_fit_the_default_of_one_that_varies(run, path):
    rows = run("sweep", path, "P(A5)", "--over", "n=5:6", "--set", "k=4", "--format", "csv").stdout
    values = [float(row.split(",")[1]) for row in rows.split()[1:]]
    assert values == pytest.approx([0.2**5, 6 * 0.8 * 0.2**5])


def test_the_best_size(model):
    best = max(range(2, 9), key=lambda n: 100 * availability(n, 2) - 2 * n)
    assert model.optimize("profit", n=(1, 8)).at == {"n": best}


def test_the_best_size_and_rate_together(model):
    found = model.optimize("(mu - n)^2 + (n - 3)^2", n=(2, 3), mu=(1, 5), minimize=True)
    assert found.at == pytest.approx({"n": 3, "mu": 3})


@pytest.mark.parametrize("target", ["0.5", "0.896", "0.999"])
def test_the_least_size_that_reaches_a_target(model, target):
    least = next(n for n in range(2, 20) if availability(n, 2) >= Fraction(target))
    assert model.optimize("availability", "n", target=target).at == {"n": least}
    assert model.optimize("unavailability", "n", target=1 - Fraction(target)).at == {"n": least}


def test_what_holds_at_one_size_says_so(run, path, model):
    ranking = json.loads(run("rank", path, "--set", "n=4", "--json").stdout)
    assert ranking["sizes"] == {"n": "4", "k": "2"} and len(ranking["ranking"]) == 2
    assert model.rank(n=4)[0].sizes == {"n": 4, "k": 2}
    assert "chain for n = 4, k = 2" in run("export", path, "--set", "n=4").stdout
    with pytest.raises(derive.DeriveError, match="holds for n = 3, k = 2, and not for n = 4"):
        model.closed_form("mttf").evaluate(n=4)
    with pytest.raises(derive.DeriveError, match="cannot vary the size n"):
        model.evaluate("elasticity(profit, n)")


def test_a_generated_function_is_of_one_size(built):
    module = built(VOTING, "--set", "n=4", "--measure", "availability")
    assert module.availability() == pytest.approx(float(availability(4, 2)))
    assert "n = 4, k = 2" in module.availability.__doc__
    with pytest.raises(TypeError):
        module.availability(n=5)


def test_a_table_over_sizes_keeps_a_fixed_parameter(run, write):
    table = '[[tables]]\nid = "sizes"\nof = "availability"\nover = { n = "2:4" }\n'
    small = write("small.toml", VOTING.replace("n = 3", "n = 2") + table)
    run("build", small, "--out", "out", "--set", "mu=1", "--set", "lambda=1")
    assert f"{float(availability(4, 2, mu=1)):.6f}" in (small.parent / "out/small.tex").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("eval mttf --set n=2.5", "the size n = 2.5 is not a whole number"),
        ("eval mttf --set n=1e30", "the size n is more than"),
        ("show mttf --set k=4", "A needs 4 units but has 3 at n = 3, k = 4"),
        ("eval mttf --set k=0", "'needed' of A is 0 at k = 0"),
        ("sweep mttf --over n=1:3", "A needs 2 units but has 1"),
        ("sweep mttf --over n=2:3.5", "not a whole number"),
        ("sweep mttf --over n=2:99999", "more than 10,000 sizes"),
        ("optimize availability --over n=2:3 --target 0.99", "no n from 2 to 3 reaches"),
    ],
)
def test_a_faulty_size_is_refused(run, path, arguments, cause):
    command, *others = arguments.split()
    assert cause in run(command, path, *others, status=2).stderr


@pytest.mark.parametrize(
    ("parameters", "units", "cause"),
    [
        ({"n": 1.5}, "2*n", "the size n = 1.5 is not a whole number"),
        ({"n": 3}, "n/2", "'units' of A is 1.5 at n = 3"),
        (None, 0, "'units' of A is 0"),
    ],
)
def test_a_faulty_count_is_refused(parameters, units, cause):
    with pytest.raises(derive.DeriveError, match=cause):
        derive.Model(parameters=parameters, subsystems={"A": {"units": units, "failure": 1}})


WITHOUT_DEFAULTS = """
[subsystems.A]
units = "n"
needed = "k"
failure = "lambda"
"""


def test_a_size_needs_no_default(run, write):
    path = write("open.toml", WITHOUT_DEFAULTS)
    model = derive.load(path)
    assert model.parameters == {"n": None, "k": None, "lambda": None}
    # The mean is the sum of 1/(i*lambda) for i from k to n.
    assert model.evaluate("mttf", n=3, k=3, lambda_=1) == Fraction(1, 3)
    assert model.sweep("mttf", n="2:3", k=2, lambda_=1)["mttf"] == pytest.approx([1 / 2, 5 / 6])
    assert "5/(6*lambda)" in run("show", path, "mttf", "--set", "n=3", "--set", "k=2").stdout
    for command in ("show", "eval", "rank", "prove"):
        refusal = run(command, path, "mttf", "--set", "n=3", "--set", "lambda=1", status=2)
        assert "the size k has no value" in refusal.stderr
    with pytest.raises(derive.DeriveError, match="the size k has no value"):
        model.closed_form("mttf")


def test_claims_about_sizes_without_defaults(write):
    write("open.toml", WITHOUT_DEFAULTS)
    head = 'model = "open.toml"\nat = { lambda = "1" }\n'
    formulas = [r"\sum_{i=k}^{n} \frac{1}{i \lambda}", r"\frac{1}{3 \lambda}"]
    text = head + "".join(f"[[formula]]\nof = 'mttf'\nprinted = '{each}'\n" for each in formulas)
    report = derive.check(write("claims.toml", text))
    assert [claim.verdict for claim in report.claims] == ["agrees", "disagrees"]
    with pytest.raises(derive.DeriveError, match="has no value"):
        derive.check(write("number.toml", head + "[[number]]\nof = 'mttf'\nprinted = '0.33'"))
