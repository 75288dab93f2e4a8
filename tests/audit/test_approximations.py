"""Formulas after ≈. Two units with one crew have the MTTF (3λ + μ)/(2λ²), by first steps."""

from random import Random

import pytest

import derive
from tests.audit.approximating import planted, random_case
from tests.models import chain_text

PAIR = chain_text(
    "S0 S1 2*lambda; S1 S0 mu; S1 S2 lambda; S2 S1 mu", "S2", "[parameters]\nlambda=0.01\nmu=0.5"
)
COVERED = PAIR.replace('"2*lambda"]', '"2*c*lambda"], ["S0", "S2", "2*(1-c)*lambda"]') + "\nc=0.99"
WEIBULL = '[failure]\ndistribution = "weibull"\nshape = "k"\nscale = "a"'


@pytest.fixture
def judged(write):
    def result(measure, printed, model=PAIR):
        write("m.toml", model)
        claims = f"model = 'm.toml'\n[[formula]]\nof = '{measure}'\nprinted = '{printed}'"
        return derive.check(write("c.toml", claims)).claims[0]

    return result


def test_the_verdict_gives_the_order_and_the_gap(judged):
    method = judged("mttf", r"MTTF \approx \frac{\mu}{2\lambda^2}").method
    assert method.startswith("the leading term for small lambda, of order -2")
    assert method.endswith("it gives 2500.0 for 2650.0, which is off by 5.7%")
    assert "starts with mu/(2*lambda^2)" in judged("mttf", "≈ mu/lambda^2").explanation


@pytest.mark.parametrize(
    ("measure", "printed", "verdict"),
    [
        ("mttf", "(3 lambda + mu)/(2 lambda^2) ≈ mu/(2 lambda^2) = 2500", "agrees"),
        ("mttf", "(4 lambda + mu)/(2 lambda^2) ≈ mu/(2 lambda^2)", "disagrees"),
        ("mttf", "≈ (lambda + mu)/(2 lambda^2)", "disagrees"),
        ("mttf", "≈ 2600", "disagrees"),
        ("availability", "≈ 1 - 2 (lambda/mu)^2", "agrees"),
        ("availability", "≈ 1 - (lambda/mu)^2", "disagrees"),
        ("availability", "≈ mu^2/(mu^2 + 2 lambda^2)", "agrees"),
        ("unavailability", "≈ 2 lambda^2/(lambda + mu)^2", "undecided"),
        ("reliability", "≈ exp(-2 lambda^2 t/mu)", "agrees"),
        ("reliability", "≈ exp(-lambda^2 t/mu)", "disagrees"),
        ("point_availability", "≈ A + exp(-mu t)", "undecided"),
        ("mttf", "≈ leading(MTTF, lambda)", "unreadable"),
        ("leading(mttf, lambda)", "mu/(2 lambda^2)", "agrees"),
    ],
)
def test_verdicts(judged, measure, printed, verdict):
    assert judged(measure, printed).verdict == verdict


def test_a_coverage_near_one(judged):
    result = judged("unavailability", "≈ 2 (1 - c) lambda/mu + 2 lambda^2/mu^2", COVERED)
    assert "small lambda and 1 - c, of order 2" in result.method


def test_an_order_that_is_a_symbol(judged):
    assert judged("reliability", "≈ 1 - (t/a)^k", WEIBULL).verdict == "agrees"
    assert judged("reliability", "≈ exp(-(t/a)^(k + 1))", WEIBULL).verdict == "disagrees"


@pytest.mark.parametrize(
    "text",
    [
        r"\[A \approx 1 - \frac{@\lambda^2}{\mu^2}, \quad \lambda \ll \mu\]",
        r"Hence $U \simeq @\rho^2$, where $\rho = \lambda/\mu$.",
        r"\begin{align} X &\approx \mu \\ U &≈ @λ^2/μ^2 \end{align}",
        r"It is approximately \[MTTF \approx \frac{\mu}{@\lambda^2} \approx 2500\]",
        r"So MTTF $\approx \mu/(@\lambda^2)$.",
    ],
)
def test_in_a_manuscript(write, text):
    for factor, verdict in (("2", "agrees"), ("4", "disagrees")):
        paper = write("p.tex", text.replace("@", factor))
        report = derive.check(paper, model=write("m.toml", PAIR))
        assert [claim.verdict for claim in report.claims] == [verdict]


@pytest.mark.parametrize("seed", [106, 109])
def test_expansions_of_random_chains(seed):
    case = random_case(seed)
    assert case.judged(case.terms)[1] == ["agrees"]
    assert case.judged(planted(case.terms, "factor", Random(seed)))[1] == ["disagrees"]


def test_an_exact_side_and_an_approximation_are_two_claims(write):
    text = r"\[MTTF = \frac{4\lambda + \mu}{2\lambda^2} \approx \frac{\mu}{2\lambda^2}\]"
    report = derive.check(write("p.tex", text), model=write("m.toml", PAIR))
    assert [claim.verdict for claim in report.claims] == ["disagrees", "agrees"]


def test_a_formula_in_a_size_is_tried_at_many(judged):
    model = "[parameters]\nn = 3\nlambda = 1\nmu = 9\n[subsystems.A]\nunits = 'n'\n"
    model += "needed = 'n - 1'\nfailure = 'lambda'\nrepair = 'mu'"
    assert "for each of n = " in judged("mttf", "≈ mu/(n (n - 1) lambda^2)", model).method


def test_a_relation_whose_left_side_is_a_measure(write):
    write("m.toml", PAIR)
    claims = "".join(
        f"[[relation]]\nprinted = '{text}'\n" for text in ("P_1 ≈ 2λ/μ", "A ≈ 1 - P_1", "2 U ≈ P_2")
    )
    report = derive.check(write("c.toml", f"model = 'm.toml'\n{claims}"))
    assert [claim.verdict for claim in report.claims] == ["agrees", "disagrees", "undecided"]


@pytest.mark.parametrize(("printed", "verdict"), [("1/c", "agrees"), ("2/c", "disagrees")])
@pytest.mark.parametrize("sign", [r"\approx", "="])
def test_a_parameter_after_a_slash_is_no_unit(write, judged, sign, printed, verdict):
    unit = chain_text("U D c; D U 1", "D", "[parameters]\nc = 2")
    assert judged("mttf", f"MTTF {sign} {printed}", unit).verdict == verdict
    paper = write("paper.tex", rf"We find \[ MTTF {sign} {printed} \]")
    (claim,) = derive.check(paper, model="m.toml").claims
    assert (claim.kind, claim.verdict) == ("formula", verdict)


def test_another_word_after_a_slash_is_a_unit(judged):
    assert judged("failure_rate(0) + lambda", "≈ 0.01/h").verdict == "agrees"
