from fractions import Fraction

import pytest

from derive.algebra.ratios import Ring
from derive.notation.tree import Sym

RING = Ring([Sym("a"), Sym("b")])
A = RING.symbol("a")
B = RING.symbol("b")
PROBABILITY = A / (A + B)


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        (0, PROBABILITY),
        (PROBABILITY, 1),
        (-PROBABILITY, 0),
        (PROBABILITY, Fraction(3, 2)),
        (PROBABILITY, A / B),
        (-B, -A * B / (A + B)),
        (RING.number(2), 3),
    ],
)
def test_an_order_that_holds_for_all_positive_values(smaller, larger):
    assert smaller < larger
    assert larger > smaller
    assert not smaller > larger
    assert not larger < smaller


@pytest.mark.parametrize(
    ("left", "right"),
    [(A, B), (A, 1), (PROBABILITY, Fraction(1, 2)), (A / (A - B), 0), (A, A), (A - A, 0)],
)
def test_no_order_between_equals_or_where_it_depends_on_the_values(left, right):
    assert not left < right
    assert not left > right


def test_a_ratio_is_not_compared_with_what_is_no_exact_number():
    with pytest.raises(TypeError):
        assert A > "0"
    with pytest.raises(TypeError):
        assert A < 0.5
