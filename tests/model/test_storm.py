import json
from fractions import Fraction

import pytest

import derive
from tests.models import chain_text

QUEUE = """
ctmc
const int N;
const double arrival;
module queue
  n : [0..N] init 0;
  [in] n < N -> arrival : (n' = n + 1);
  [] n > 0 -> 3 : (n' = n - 1);
endmodule
label "down" = n = N;
rewards "waiting" true : n; endrewards
rewards "arrivals" [in] true : 1; endrewards
"""


def test_labels_rewards_and_open_constants(write, run, stormpy):
    # An M/M/1/2 queue at a load of 1/3 has the weights 9, 3 and 1.
    model = derive.load(write("queue.prism", QUEUE), constants={"N": 2})
    assert [
        model.evaluate(m, arrival=1)
        for m in (
            "availability",
            "reward(waiting)",
            "reward(arrivals)",
            "P(n >= 1)",
            "reward_until_down(waiting)",
        )
    ] == [Fraction(12, 13), Fraction(5, 13), Fraction(12, 13), Fraction(4, 13), 1]
    assert model.closed_form("unavailability").expr.subs({"arrival": 1}) == Fraction(1, 13)
    values = json.loads(
        run(
            "eval",
            "queue.prism",
            "reward(waiting)",
            "--set",
            "N=9000",
            "--set",
            "arrival=1",
            "--json",
        ).stdout
    )["values"]
    assert float(values["reward(waiting)"]) == pytest.approx(0.5, rel=1e-9)
    assert "--set N=VALUE" in run("eval", "queue.prism", "mttf", status=2).stderr


def test_a_jani_file(write, stormpy):
    def edge(guard, rate, value):
        return {
            "location": "l",
            "rate": {"exp": rate},
            "guard": {"exp": {"op": "=", "left": "x", "right": guard}},
            "destinations": [{"location": "l", "assignments": [{"ref": "x", "value": value}]}],
        }

    jani = {
        "jani-version": 1,
        "name": "unit",
        "type": "ctmc",
        "constants": [{"name": "T", "type": "real"}],
        "variables": [
            {
                "name": "x",
                "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 1},
                "initial-value": 0,
            }
        ],
        "automata": [
            {
                "name": "a",
                "locations": [{"name": "l"}],
                "initial-locations": ["l"],
                "edges": [edge(0, 1, 1), edge(1, 4, 0)],
            }
        ],
        "system": {"elements": [{"automaton": "a"}]},
    }
    assert derive.load(write("unit.jani", json.dumps(jani)), down="x = 1").evaluate(
        "availability"
    ) == Fraction(4, 5)


def test_storm_loads_an_export_to_the_same_results(write, run, stormpy):
    text = chain_text(
        "ok half 2*c*S; ok dead 2*(1-c)*S; half ok 1/T; half dead S^2; dead ok 1/3",
        "dead",
        'title = "a\\nlabel"\n[parameters]\nS = 0.25\nT = 3\nc = 0.9',
    )
    run("export", write("m.toml", text), "--to", "prism", "--out", "m.prism")
    program = stormpy.parse_prism_program("m.prism", prism_compatibility=True)
    for measure, question in (("availability", 'LRA=? [!"down"]'), ("mttf", 'T=? [F "down"]')):
        properties = stormpy.parse_properties(question, context=program)
        built = stormpy.build_model[stormpy.Rational](program, properties)
        assert Fraction(
            str(stormpy.model_checking(built, properties[0])[built.initial_states[0]]).split()[0]
        ) == derive.load("m.toml").evaluate(measure)


def test_a_broken_file_gets_a_message(write, run, stormpy):
    assert (
        "Storm cannot read" in run("eval", write("m.prism", "ctmc module"), "mttf", status=2).stderr
    )
