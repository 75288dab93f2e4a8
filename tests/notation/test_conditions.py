import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import DeriveError, LimitError
from derive.model.states.graph import StateGraph
from derive.model.states.selection import select
from derive.notation.conditions import And, Bracketed, Comparison, Name, Not, Or, parse_condition
from derive.notation.tree import ONE

STATES = ["S0", "(0,2)", "both failed", "R&D", "not ready", "x>1", "(0,1]", "s<sub>7</sub>"]
GRAPH = StateGraph(
    STATES,
    sources=[],
    targets=[],
    rate_ids=[],
    rates=(),
    written=(),
    initial={0: ONE},
    down=frozenset([2, 3]),
    labels={"B_down": frozenset([1, 2])},
    variables={"A": [0, 1, 2, 0, 1, 2, 0, 0], "B": [0, 0, 0, 1, 1, 1, 0, 0]},
)


def test_not_binds_before_and_and_and_before_or():
    both = And("not B and C", (Not("not B", Name("B")), Name("C")))
    assert parse_condition("A or not B and C") == Or("A or not B and C", (Name("A"), both))


def test_brackets_group():
    group = Bracketed("(A or B)", Or("A or B", (Name("A"), Name("B"))))
    assert parse_condition("(A or B) & C") == And("(A or B) & C", (group, Name("C")))


@pytest.mark.parametrize("name", ["1) ok", "sad :(", "(0,1]"])
def test_brackets_around_a_name_with_an_odd_bracket(name):
    inner = Or(f"A or {name}", (Name("A"), Name(name)))
    assert parse_condition(f"(A or {name})") == Bracketed(f"(A or {name})", inner)


def test_a_comparison_keeps_its_formulas_as_text():
    text = "0 < 2*(A + B) ≤ 2"
    assert parse_condition(text) == Comparison(text, ("0", "2*(A + B)", "2"), ("<", "<="))


@pytest.mark.parametrize(
    "text", ["order", "rotor", "A_or_B", "nothing", "is not up", "1) ok", "f(a or b)"]
)
def test_names_that_hold_a_connective_or_a_bracket(text):
    assert parse_condition(text) == Name(text)


@given(
    st.lists(st.sampled_from([*"()[]&|!<=≠ A1,\n", " and ", " or ", "not"]), max_size=12).map(
        "".join
    )
)
def test_every_text_has_a_tree(text):
    assert parse_condition(text).text == text.strip()


@pytest.mark.parametrize("text", ["(" * 2000 + "A" + ")" * 2000, "!" * 2000 + "A"], ids=range(2))
def test_nesting_is_limited(text):
    with pytest.raises(LimitError):
        parse_condition(text)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("A >= 1 and not B_down", {4, 5}),
        ("!(A = 0) && B", {4, 5}),
        ("0 < A + B < 2", {1, 3}),
        ('"down" | 0', {0, 2, 3}),
        ("(0,2) or both failed", {1, 2}),
        ("R&D or not ready or x>1", {3, 4, 5}),
        ("down and not (R&D)", {2}),
        ("(S0 or (0,1])", {0, 6}),
        ("S0 or s<sub>7</sub>", {0, 7}),
    ],
)
def test_states_are_selected_whatever_their_names(text, states):
    assert select(GRAPH, text) == states


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S0 or S9", "'S9' is not a state"),
        ("S0 and", "'' is not a state"),
        ("C > 1", "'C' is not a subsystem"),
        ("1/A > 1", "cannot evaluate"),
    ],
)
def test_the_faulty_part_is_named(text, cause):
    with pytest.raises(DeriveError, match=cause):
        select(GRAPH, text)
