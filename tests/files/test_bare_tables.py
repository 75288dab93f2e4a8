"""A table on the command line. Its states A and B have the probabilities 9/10 and 1/10."""

import pytest

import derive

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def table(write):
    write("r.csv", "from,to,rate\nA,B,l\nB,A,9*l\n")
    write("c.toml", '[[number]]\nof = "availability"\nprinted = "1.0"')


def test_a_probability_needs_no_down_states(run):
    assert run("show", "r.csv", "P(B)").stdout == "P(B) = 1/10\n"
    assert derive.load("r.csv").evaluate("10*P(not B)", l=2) == 9


@pytest.mark.parametrize(
    "command",
    [
        "show r.csv",
        "eval r.csv availability",
        "eval r.csv P(A)+unavailability",
        "eval r.csv P(down)",
        "eval r.csv time_in(up,1)",
        "eval r.csv failure_frequency",
        "prove r.csv",
        "rank r.csv",
        "sweep r.csv mttf --over t=1,2",
        "export r.csv",
        "build r.csv --out out",
        "check c.toml --model r.csv",
    ],
)
def test_all_else_still_needs_them(run, command):
    assert "down states are not named" in run(*command.split(), "--set", "l=1", status=2).stderr


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("eval r.csv -log10(unavailability) --down B --set l=1", "-log10(unavailability) = 1"),
        ("eval --down B r.csv --set=l=1 -mttf P(A) --exact", "-mttf = -1\nP(A) = 9/10"),
        ("eval r.csv --set l=1 -- -10*P(B)", "-10*P(B) = -1"),
        ("sweep r.csv -log10(P(B)) --over l=1,2 --format csv", "\n2,1"),
    ],
)
def test_a_measure_may_start_with_a_minus(run, command, printed):
    assert printed in run(*command.split()).stdout


@pytest.mark.parametrize(
    ("option", "message"), [("-x", "No such option"), ("--digits", "requires an argument")]
)
def test_a_faulty_option_is_still_one(run, option, message):
    assert message in run("eval", "r.csv", "P(A)", option, status=2).stderr
