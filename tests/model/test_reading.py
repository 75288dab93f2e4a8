import pytest

import derive
from tests.models import DUPLEX, chain_text


def error_of(write, text):
    with pytest.raises(derive.DeriveError) as raised:
        derive.load(write("m.toml", text))
    return str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title", "titel", "m.toml:2: 'titel' is not a key here\n  Did you mean 'title'?"),
        (
            '["S2"]',
            '["S22"]',
            "m.toml:4: the down state 'S22' is in no transition\n  Did you mean 'S2'?",
        ),
        (
            '"2*lambda"',
            '"2*lamda"',
            "m.toml:6: 'lamda' is not under [parameters]\n  Did you mean 'lambda'?",
        ),
        ('"2*lambda"', '"-lambda"', "m.toml:6: the rate '-lambda' is negative"),
        ('"2*lambda"', '"lambda/(mu - mu)"', "divides by zero"),
        ('"2*lambda"', '"lambda*t"', "cannot depend on the time"),
        ('"2*lambda"', '""', "m.toml:6: the rate is missing"),
        (', "2*lambda"', "", "m.toml:6: a transition has three entries"),
        ('"2*lambda"', '"(lambda + mu + 1)^5000"', "expands to more than"),
        ('initial = "S0"', 'initial = { S0 = "0.9", S1 = "0.2" }', "sums to 1.1, not to 1"),
        ("0.001", "-0.001", "is negative at lambda = -0.001"),
        ("0.001", '""', "m.toml:13: a value is missing"),
        ("0.001", "{ value = 2, range = [0, 1] }", "outside its range"),
        ("0.001", "{ valeu = 2 }", "Did you mean 'value'?"),
        ("0.001", "true", "must be a number"),
        ("title", "format = 2\ntitle", "format 2 is newer"),
        ("[parameters]", '[let]\na = "b"\nb = "2*a"\n[parameters]', "circular"),
        ("[parameters]", '[measures]\na = "b"\nb = "a + mttf"\n[parameters]', "circular"),
        (
            "[parameters]",
            '[measures]\na = "availabilty"\n[parameters]',
            "Did you mean 'availability'?",
        ),
        ("[parameters]", '[measures]\na = "P(S7)"\n[parameters]', "m.toml:13: 'S7' is not a state"),
        (
            "[parameters]",
            "[measures]\na = { formula = \"mttf\", latex = '\\input{x}' }\n[parameters]",
            "not a plain LaTeX symbol",
        ),
        (
            "[parameters]",
            '[states]\nS0 = ""\nS1 = ""\n[parameters]',
            "m.toml:8: 'S2' is not a state",
        ),
        ('down = ["S2"]', "", "the down states are not named"),
        ('"S0"\n', "S0\n", "m.toml:3: this is not valid TOML"),
    ],
)
def test_an_error_names_its_place_cause_and_remedy(write, old, new, message):
    assert message in error_of(write, DUPLEX.replace(old, new, 1))


def test_all_errors_come_at_once(write):
    text = (
        DUPLEX.replace("title", "titel")
        .replace('["S2"]', '["S9"]')
        .replace("2*lambda", "2*(lambda")
        + '[measures]\nm = "nothing"'
    )
    assert [
        line.split(":")[1]
        for line in error_of(write, text).split("\n")
        if line.startswith("m.toml")
    ] == ["2", "6", "4", "16"]


def test_abbreviations_that_double_are_refused_before_they_are_written_out(write):
    lets = "".join(f'x{i + 1} = "x{i} + x{i}*x{i}"\n' for i in range(80))
    assert "too long or too deep" in error_of(write, chain_text("U D x80", "D", f"[let]\n{lets}"))


@pytest.mark.parametrize(
    ("transitions", "rest", "message"),
    [
        ("U D a; X U a", "", "1 state unreachable"),
        ("U D a; U U a", "", "self-loop"),
        ("U D a; U D a", "", "repeated"),
        ("U D a", "[parameters]\na = 1\nb = 1", "b is unused"),
    ],
)
def test_warnings(write, transitions, rest, message):
    with pytest.warns(UserWarning, match=message):
        model = derive.load(write("m.toml", chain_text(transitions, "D", rest)))
    assert model.evaluate("mttf", a=1) == (0.5 if message == "repeated" else 1)


def test_states_that_differ_in_case_are_two(write):
    assert derive.load(write("m.toml", chain_text("AB aB x; aB Ab x; Ab ab x", "ab"))).states == (
        "AB",
        "aB",
        "Ab",
        "ab",
    )
