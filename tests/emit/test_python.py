import inspect
import math
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import derive
from derive.emit.python.layout import statement
from tests.benchmarks import families
from tests.models import DUPLEX, ROOT, chain_text, same

TRIPLE = chain_text("0 1 3*l; 1 2 2*l; 2 3 l; 1 0 m; 2 1 m; 3 2 m", "3")


def test_each_kind_of_number_is_answered_in_kind(built):
    module = built(DUPLEX)
    assert module.mttf() == pytest.approx(64_000)
    assert module.mttf(lambda_=Fraction(1, 3), mu=2) == Fraction(27, 2)
    assert module.mttf(lambda_=np.array([[1.0], [2.0]]), mu=[1, 5]).tolist() == [
        [2, 4],
        [0.875, 1.375],
    ]
    with mpmath.workdps(50):
        assert (
            abs(
                module.mttf(mu=mpmath.mpf(1) / 3)
                - (mpmath.mpf(3) / 1000 + mpmath.mpf(1) / 3) * 500_000
            )
            < 1e-43
        )
    assert isinstance(module.reliability(Fraction(1)), float)
    assert all(
        getattr(module, name).__doc__ and inspect.signature(getattr(module, name)).return_annotation
        for name in module.__all__
    )


def test_a_module_stands_alone_and_passes_ruff(built):
    built(DUPLEX, name="my model-2")
    code = (
        "import sys, my_model_2 as m; m.reliability(1.0); print({'sympy', 'derive', 'flint'} & "
        "set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", code], cwd="out", capture_output=True, text=True
        ).stdout
        == "set()\n"
    )
    assert (
        subprocess.run(
            [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F,E4,E7,E9", "out"],
            capture_output=True,
        ).returncode
        == 0
    )


def test_a_tiny_unavailability_keeps_its_digits(built):
    assert built(TRIPLE).unavailability(l=1e-9, m=1.0) == pytest.approx(
        6e-27 / (1 + 3e-9 + 6e-18), rel=1e-14, abs=0
    )


@pytest.mark.parametrize(("l", "m"), [(1e-130, 1e-100), (1e150, 1e160), (1e-90, 1.0)])
def test_no_overflow_or_underflow_on_the_way(built, l, m):
    module, x = built(TRIPLE), Fraction(l) / Fraction(m)
    expected = float(6 * x**3 / (1 + 3 * x + 6 * x**2 + 6 * x**3))
    assert (
        module.unavailability(l=l, m=m)
        == module.unavailability(l=np.array([1.0, l]), m=m)[1]
        == pytest.approx(expected, rel=1e-14, abs=0)
    )


def test_zero_rates(built):
    module = built(chain_text("U D l; D U m", "D"))
    assert module.availability(l=np.array([1, 0, 0, 1]), m=np.array([0, 1, 0, 1])).tolist() == [
        0,
        1,
        1,
        0.5,
    ]
    assert module.mttf(l=0) == module.mtbf(l=0, m=1) == math.inf
    assert module.availability(l=Fraction(0), m=0) == 1


def test_bad_values_are_named(built):
    module = built(
        chain_text(
            "U D (1-c)*lambda; D U mu",
            "D",
            "[parameters]\nc = { value = 0.5, range = [0, 1] }\nlambda = 1\nmu = {}",
        )
    )
    for values, message in [
        ({"mu": -1}, "mu is negative"),
        ({"mu": 1, "lambda_": [1, -1]}, "lambda is negative"),
        ({"mu": 1, "c": 2}, "c is outside"),
        ({"mu": math.nan}, "mu is not a finite"),
    ]:
        with pytest.raises(ValueError, match=message):
            module.availability(**values)
    with pytest.raises(TypeError, match="mu"):
        module.availability()


def test_awkward_names_are_ordinary(built):
    names = [
        "lambda",
        "beta",
        "gamma",
        "E",
        "I",
        "N",
        "S",
        "exp_rate",
        "np",
        "chain",
        "numerator",
        "p",
        "math",
        "Number",
        "s",
        "D",
    ]
    module = built(
        chain_text(
            f"U X {'+'.join(names)}; X U 1",
            "X",
            '[measures]\nsum = "2*availability"\nclass = "exp(-mttf)"',
        )
    )
    values = {f"{name}_" if name == "lambda" else name: 0.125 for name in names}
    assert (module.mttf(**values), module.sum_(**values), module.class_(**values)) == pytest.approx(
        (0.5, 2 / 3, math.exp(-0.5))
    )
    assert module.reliability(1.0, **values) == pytest.approx(math.exp(-2))


def test_time_with_stiff_equal_and_tiny_rates(built):
    module = built(chain_text("A B a; B A m; B C b", "C"))
    times = np.array([0, 1e-30, 0.3, 2, 600])
    for b in (1, 1 + 1e-12):
        assert module.reliability(times, a=1, b=b, m=0) == pytest.approx(
            (1 + times) * np.exp(-times), rel=1e-9 if b != 1 else 1e-12, abs=0
        )
    assert module.unreliability(1e-30, a=1, b=1, m=0) == pytest.approx(5e-61, rel=1e-13, abs=0)
    assert module.failure_rate(5000.0, a=1, b=1, m=0) == pytest.approx(5000 / 5001, rel=1e-12)
    with mpmath.workdps(60):
        stiff = sum(
            mpmath.expm(mpmath.matrix([[-1e-6, 1e-6], [1e3, -mpmath.mpf(1e3) - 1e-6]]) * 1e15)[0, :]
        )
    assert module.reliability(1e15, a=1e-6, b=1e-6, m=1e3) == pytest.approx(float(stiff), rel=1e-12)
    assert module.P("B", 2.0, a=1, b=1, m=0) == pytest.approx(2 * math.exp(-2))


def test_a_form_of_a_hundred_thousand_operations(built):
    transitions, down = families.grid(21)
    module = built(families.model_text(transitions, down), "--measure", "availability")
    assert sum(Path("out/model.py").read_text().count(f" {sign} ") for sign in "+*/") > 100_000
    assert max(map(len, Path("out/model.py").read_text().split("\n"))) < 200
    values = {"a": 1, "b": 2, "d": 3, "m": 2, "e": 1}
    assert module.availability(**values) == pytest.approx(
        float(derive.load("model.toml").evaluate("availability", **values)), rel=1e-12
    )


@pytest.mark.parametrize(
    ("given", "measure", "time", "expected"),
    [
        # Two of three units: F = 3x² - 5x³ + ... in x = a t.
        ('survival = "3*exp(-2*a*t) - 2*exp(-3*a*t)"', "unreliability", 1e-9, 3e-18 - 5e-27),
        # The longer of two lives: its hazard tends to that of one.
        ('cdf = "(1 - exp(-a*t))^2"', "failure_rate", 37.0, 1.0),
        ('cdf = "(1 - exp(-a*t))^2"', "failure_rate", 3000.0, 1.0),
        ('cdf = "exp(-(a/t)^3)"', "reliability", 0.0, 1.0),
    ],
)
def test_a_lifetime_keeps_its_digits(built, run, given, measure, time, expected):
    function = getattr(
        built(f"[failure]\n{given}\n[parameters]\na = 1", "--measure", measure), measure
    )
    assert function(time) == pytest.approx(expected, rel=1e-12, abs=0)
    assert function(np.array([time, 1.0]))[0] == pytest.approx(expected, rel=1e-12, abs=0)
    rows = run(
        "sweep", "model.toml", measure, "--over", f"t={time}:{time + 1}:101", "--format", "csv"
    )
    assert float(rows.stdout.split()[1].split(",")[1]) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_mean_of_a_linear_hazard(built):
    # Its expansion in b is 1/a - b/a³ + 3b²/a⁵.
    module = built('[failure]\nhazard = "a + b*t"', "--measure", "mttf")
    assert module.mttf(a=1.0, b=1e-6) == pytest.approx(1 - 1e-6 + 3e-12, rel=1e-9)


def test_a_parameter_named_p_is_no_probability(built):
    module = built(chain_text("ok bad 2*P; bad ok 1", "bad", "[parameters]\nP = 2"))
    assert module.P_ok() == pytest.approx(1 / 5)


def test_the_formulas_come_first_and_share_their_denominator():
    source = (ROOT / "generated/sani_deteriorating.py").read_text()
    assert source[: source.index("def availability(")].count("\n") < 130
    assert source.index("def P_S4(") < source.index("class _Calculation")
    assert source.count("lambda4 * alpha2 * alpha3") + source.count("lambda4*alpha2*alpha3") == 1
    formulas = source[: source.index("# The formulas end here.")]
    assert max(map(len, formulas.split("\n"))) < 100


def test_lines_break_between_terms_or_at_a_bracket():
    code = "a * (" + " + ".join(f"b{i} * c{i}" for i in range(14)) + ") / d + e"
    assert statement("x = ", code).split("\n") == [
        "    x = (",
        "        a * (",
        "            " + " + ".join(f"b{i} * c{i}" for i in range(9)),
        "            + " + " + ".join(f"b{i} * c{i}" for i in range(9, 14)),
        "        ) / d",
        "        + e",
        "    )",
    ]


def test_the_default_in_a_signature_is_the_one_that_is_used(built):
    module = built(chain_text("U D l; D U m", "D", '[parameters]\nl = 0.1\nm = "1/3"'))
    stated = inspect.signature(module.availability).parameters
    assert (stated["l"].default, stated["m"].default) == (0.1, Fraction(1, 3))
    assert module.availability(m=Fraction(1, 3)) == Fraction(10, 13)
    edited = {}
    exec(Path("out/model.py").read_text().replace("l: Number = 0.1", "l: Number = 0.5"), edited)  # noqa: S102
    assert edited["mttf"]() == 2
    assert edited["P"]("U") == pytest.approx(2 / 5)


def test_closed_forms_take_symbols(built):
    module = built(DUPLEX)
    a, b = sympy.symbols("a b")
    assert same(module.mttf(lambda_=a, mu=b), (3 * a + b) / (2 * a**2))
    assert module.mttf(lambda_=a).subs(a, sympy.Rational(1, 1000)) == 64_000
    assert module.availability(lambda_=a, mu=0) == 0
    assert module.mtbf(lambda_=0, mu=b) == sympy.oo
    with pytest.raises(ValueError, match="mu is negative"):
        module.mttf(lambda_=a, mu=-1)
    with pytest.raises(TypeError, match="takes no symbols"):
        module.reliability(a)


def test_a_lifetime_takes_symbols(built):
    module = built(
        '[failure]\ndistribution = "weibull"\nshape = "k"\nscale = "c"\n'
        '[repair]\ndistribution = "loglogistic"\nshape = "k"\nscale = 1'
    )
    t, k, c = sympy.symbols("t k c", positive=True)
    assert same(module.unreliability(t, k=k, c=c), 1 - sympy.exp(-((t / c) ** k)))
    assert module.mttf(k=2, c=c) == c * sympy.sqrt(sympy.pi) / 2
    mean = module.mttr(k=k)
    assert (mean.subs(k, 2), mean.subs(k, sympy.Rational(2, 3))) == (sympy.pi / 2, sympy.oo)


def test_a_form_that_is_left_out_says_where_to_get_it(built):
    transitions, down = families.grid(5)
    module = built(families.model_text(transitions, down))
    for name in ("availability", "reliability"):
        assert f"derive show MODEL {name}" in " ".join(getattr(module, name).__doc__.split())


def test_a_measure_may_take_the_name_of_what_the_runtime_imports(built):
    module = built(chain_text("U D l; D U 1", "D", '[measures]\nsys = "2*mttf"'))
    assert module.sys(l=sympy.Symbol("x")) == 2 / sympy.Symbol("x")
