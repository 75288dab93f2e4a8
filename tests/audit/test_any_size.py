"""Textbook formulas for any number of units, and claims that set or vary a size."""

import pytest

import derive

MODEL = """
[parameters]
n = 3
k = 1
lambda = 0.5
mu = 2

[let]
rho = "lambda/mu"

[subsystems.A]
units = "n"
needed = "k"
failure = "lambda"
repair = "mu"
"""
PARALLEL = "at = { k = 1 }"
NO_REPAIR = "at = { k = 1, mu = 0 }"
# With k = 1, the probability of i failed units is proportional to n! rho^i/(n - i)!.
EMPTY = r"\left[\sum_{i=0}^{n} %s \rho^i\right]^{-1}"


@pytest.fixture
def check(write):
    write("model.toml", MODEL)
    return lambda text: derive.check(write("claims.toml", f'model = "model.toml"\n{text}')).claims


def formula(of, printed, more=""):
    return f"[[formula]]\nof = '{of}'\nprinted = '{printed}'\n{more}\n"


@pytest.mark.parametrize(
    ("of", "printed", "more"),
    [
        ("P(A0)", EMPTY % r"\frac{n!}{(n-i)!}", PARALLEL),
        ("P(A0)", EMPTY % r"\binom{n}{i} i!", PARALLEL),
        ("P(A0)", EMPTY % r"{n \choose i} factorial(i)", PARALLEL),
        ("P(A0)", EMPTY % r"C_n^i (\prod_{j=1}^{i} \min(j, n))", PARALLEL),
        ("P(A0)", EMPTY % r"\left(\begin{array}{c} n \\ i \end{array}\right) i!", PARALLEL),
        ("availability", "1 - P_n", PARALLEL),
        ("mttf", r"(1 + 1/2 + \dots + 1/n)/\lambda", NO_REPAIR),
        ("mttf", r"\sum^{n}_{k=1} \frac{(-1)^{k+1} C(n, k)}{k\lambda}", NO_REPAIR),
    ],
)
def test_a_formula_in_n_agrees_and_its_sizes_are_named(check, of, printed, more):
    (result,) = check(formula(of, printed, more))
    assert result.verdict == "agrees" and "n = 1 to 10" in result.method


def test_two_sizes_vary_apart(check):
    harmonic = r"\sum_{i=%s}^{n} \frac{1}{i\lambda}"
    claims = [formula("mttf", harmonic % first, "at = { mu = 0 }") for first in "k1"]
    right, wrong = check("".join(claims))
    assert right.verdict == "agrees" and "(n, k) = (1, 1), (2, 1), (2, 2)" in right.method
    assert wrong.verdict == "disagrees" and "for (n, k) = (2, 2)" in wrong.explanation
    assert wrong.corrected == harmonic % "k"


@pytest.mark.parametrize("printed", [r"11/(6\lambda)", r"(3n + 2)/(6\lambda)"])
def test_a_formula_that_holds_at_the_default_alone_disagrees(check, printed):
    special = formula("mttf", printed, "at = { n = 3, k = 1, mu = 0 }")
    general, special = check(formula("mttf", printed, NO_REPAIR) + special)
    assert (general.verdict, special.verdict) == ("disagrees", "agrees")
    assert "for n = 1, 2 and 4 to 10. It holds for n = 3." in general.explanation


def test_a_slip_is_mended_and_typeset_in_n(run, write):
    write("model.toml", MODEL)
    printed = (EMPTY % r"\binom{n}{i} i!").replace("^{n}", "^{n-1}")
    claims = write("claims.toml", 'model = "model.toml"\n' + formula("P(A0)", printed, PARALLEL))
    run("check", claims, "--report", "r.tex", "--report", "r.html", status=1)
    assert r"$\sum_{i=0}^{n - 1}$ read $\sum_{i=0}^{n}$" in claims.with_name("r.tex").read_text()
    assert '<mfrac linethickness="0"><mrow><mi>n</mi>' in claims.with_name("r.html").read_text()


def test_too_few_sizes_decide_nothing(write):
    parts = {name: {"units": "n", "failure": 1} for name in "ABCDE"}
    model = derive.Model(parameters={"n": 1}, subsystems=parts, fails_while_down=True)
    claims = write("claims.toml", formula("P(up, 0)", "n/n"))
    (result,) = derive.check(claims, model=model).claims
    assert result.verdict == "undecided" and "too few" in result.explanation


def test_numbers_tables_choices_and_trends_take_sizes(check):
    results = check("""
        at = { mu = 0 }
        number = [
          { of = "mttf", at = { n = 4 }, printed = "4.167" },
          { of = "mttf", at = { n = 4 }, printed = "3.667" },
        ]
        best = [{ of = "mttf - 0.6*n", rows = { n = [1, 2, 3, 4] }, printed = { n = 3 } }]
        trend = [
          { of = "mttf", in = "n", direction = "increasing" },
          { of = "mttf", in = "k", direction = "increasing" },
        ]
        [[table]]
        of = "mttf"
        rows = { n = [1, 2, 3] }
        columns = { k = [1, 2] }
        printed = [["2.00", ""], ["3.00", "1.00"], ["3.67", "1.67"]]
    """)
    assert [result.id for result in results if result.verdict != "agrees"] == [
        "number 2",
        "trend 2",
    ]
    assert "at n = 4, k = 1" in next(r.method for r in results if r.id == "number 1")


def test_a_manuscript(write):
    paper = r"""
For any number of units,
$$P_0 = \left[\sum_{i=0}^{n} \frac{n!}{(n-i)!} \rho^i\right]^{-1}.$$
For $n = 2$ this gives
$$MTTF = \frac{3\lambda + \mu}{2\lambda^2}.$$

| $n$ | MTTF |
| --- | --- |
| 1 | 2.00 |
| 2 | 7.00 |
"""
    report = derive.check(write("paper.md", paper), model=write("model.toml", MODEL))
    assert [claim.verdict for claim in report.claims] == ["agrees"] * 3
