"""Proofs of signs, held to the values at random points."""

from fractions import Fraction
from random import Random

import pytest

from derive.algebra.inequalities.conditions import criterion
from derive.algebra.inequalities.formulas import Signs
from derive.notation.evaluate import exact_value
from derive.notation.parser import parse


def signs_where(*positive):
    return Signs(["x", "y", "z", "t"], [parse(text) for text in ("x", "y", "z", "t", *positive)])


@pytest.mark.parametrize(
    ("formula", "where", "expected"),
    [
        ("x^2 - x*y + y^2", [], (1, True)),
        ("-(x - y)^2/z", [], (-1, False)),
        ("x^2 + y^2 + z^2 - x*y - y*z - z*x", [], (1, False)),
        ("x^3 + y^3 + z^3 - 2*x*y*z", [], (1, True)),
        ("1000*(x - 3)^2 + 1/1000", [], (1, True)),
        ("1000*(x - 3)^2 - 1/1000", [], None),
        ("1 - x - y*z", ["1 - x - y", "(1 - z)*t"], (1, True)),
        ("1 - x - y*z", ["1 - x - y"], None),
        ("3/2 - x - y - z", ["1 - x - y", "1 - y - z", "1 - z - x"], (1, True)),
        ("7/5 - x - y - z", ["1 - x - y", "1 - y - z", "1 - z - x"], None),
        ("2*exp(-x*t) - exp(-(2*x + y)*t) - exp(-x*t)", [], (1, True)),
        ("(2*x)^y - x^y", [], (1, True)),
        ("x^y - x^(2*y)", [], None),
        ("pi*x - 3*x", [], (1, True)),
        ("sqrt(x - y) + 1", [], None),
        ("log(x)", [], None),
    ],
)
def test_known_inequalities(formula, where, expected):
    sign = signs_where(*where).of(parse(formula))
    assert (sign and (sign.value, sign.is_strict)) == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(x - y)/(z + 1)", ["x > y"]),
        ("3*exp(-2*x*t) - 2*exp(-3*x*t) - exp(-x*t)", ["t < log(2)/x"]),
        ("y^2 - x*y - x^2", ["y^2 > x*(x + y)", "y/x > 1.61803"]),
        ("(x - 1)*(2 - x)", ["(x - 1)*(x - 2) < 0", "1 < x < 2"]),
    ],
)
def test_conditions(formula, expected):
    signs = signs_where()
    found = criterion(signs, signs.factored(parse(formula)))
    assert list(map(str, [found.exact, *found.spans])) == expected


def random_sum(random, terms):
    monomials = ["1", "x", "y", "z", "x*y", "y*z", "x*z", "x^2", "y^2"]
    return " ".join(f"{random.randint(-3, 4):+}*{m}" for m in random.sample(monomials, terms))


def test_no_proved_sign_is_refuted_by_a_point(count=16):
    proved = 0
    for seed in range(count):
        random = Random(seed)
        formula = parse(f"({random_sum(random, 2)})^2 {random_sum(random, 3)}")
        where = [f"1 {random_sum(random, 2)}" for _ in range(seed % 3)]
        signs = signs_where(*where)
        sign = None if signs.region.is_empty else signs.of(formula)
        proved += sign is not None
        for _ in range(60 if sign else 0):
            point = {
                name: Fraction(random.randint(1, 9), random.randint(1, 9)) ** 2 for name in "xyz"
            }
            if all(exact_value(parse(text), point) > 0 for text in where):
                value = exact_value(formula, point) * sign.value
                assert value > 0 or (value == 0 and not sign.is_strict), (seed, point)
    assert proved > count // 8
