"""Arrangements of subsystems, against enumeration and against a generator that NumPy solves."""

from fractions import Fraction
from itertools import product
from math import prod
from random import Random

import numpy as np
import pytest

import derive

NAMES = "ABCD"
UNIT = {"failure": "1", "repair": "4"}


def arrangement(random, depth=2):
    """A condition as text, and as a function of the set of subsystems that work."""
    if depth == 0:
        name = random.choice(NAMES)
        return name, lambda working: name in working
    inputs = [arrangement(random, random.randrange(depth)) for _ in range(random.randint(2, 3))]
    texts, tests = zip(*inputs, strict=True)
    k = random.randint(1, len(inputs))
    text, needed = random.choice(
        [
            (f"({' and '.join(texts)})", len(inputs)),
            (f"({' or '.join(texts)})", 1),
            (f"{k} of ({', '.join(texts)})", k),
            (f"atleast({k}, {', '.join(texts)})", k),
        ]
    )
    return text, lambda working: sum(test(working) for test in tests) >= needed


def by_numpy(parts, works, fails_while_down):
    """The availability and the MTTF, from the generator over all counts of failed units."""
    states = list(product(*(range(part["units"] + 1) for part in parts.values())))
    generator = np.zeros((len(states), len(states)))
    up = []
    for row, state in enumerate(states):
        failed = dict(zip(parts, state, strict=True))
        working = {n for n, p in parts.items() if p["units"] - failed[n] >= p["needed"]}
        up.append(works(working))
        runs = up[-1] or fails_while_down
        for name, part in parts.items():
            failure = (part["units"] - failed[name]) * part["failure"] * runs
            repair = part["repair"] * (failed[name] > 0 and (runs or name not in working))
            for step, rate in ((1, failure), (-1, repair)):
                if rate:
                    target = tuple({**failed, name: failed[name] + step}.values())
                    generator[row, states.index(target)] += rate
    generator -= np.diag(generator.sum(axis=1))
    balance = np.vstack([generator.T[1:], np.ones(len(states))])
    stationary = np.linalg.solve(balance, np.eye(len(states))[-1])
    times = np.linalg.solve(-generator[np.ix_(up, up)], np.ones(sum(up)))
    return stationary[up].sum(), times[0]


@pytest.mark.filterwarnings("ignore:.*does not name")
@pytest.mark.parametrize("fails_while_down", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_random_arrangements(seed, fails_while_down):
    random = Random(seed)
    text, works = arrangement(random)
    parts = {}
    for name in NAMES:
        units = random.randint(1, 2)
        rates = {"failure": random.randint(1, 3), "repair": random.randint(2, 9)}
        parts[name] = {"units": units, "needed": random.randint(1, units), **rates}
    model = derive.Model(subsystems=parts, works=text, fails_while_down=fails_while_down)
    ours = [float(model.evaluate(measure)) for measure in ("availability", "mttf")]
    assert ours == pytest.approx(by_numpy(parts, works, fails_while_down), rel=1e-9)


def test_a_bridge_has_the_textbook_availability():
    model = derive.Model(
        subsystems={name: {"failure": "l", "repair": "m"} for name in "ABCDE"},
        works="A and C or B and D or A and E and D or B and E and C",
        fails_while_down=True,
    )
    p = Fraction(4, 5)
    expected = 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    assert model.closed_form("availability").expr.subs({"l": 1, "m": 4}) == expected
    assert model.evaluate("P(A_down)", l=1, m=4) == 1 - p


@pytest.mark.filterwarnings("ignore:.*does not name")
@pytest.mark.parametrize("seed", range(4))
def test_closed_forms_of_independent_subsystems_are_those_of_enumeration(seed):
    text, works = arrangement(Random(seed))
    parts = {name: {"units": 2, "crews": 2, "failure": f"l{name}", "repair": "m"} for name in NAMES}
    model = derive.Model(subsystems=parts, works=text, fails_while_down=True)
    rates = {f"l{name}": rate for rate, name in enumerate(NAMES, 1)}
    down = {name: Fraction(rate, rate + 5) ** 2 for rate, name in enumerate(NAMES, 1)}
    expected = Fraction(0)
    for working in map(set, product(*((name, "") for name in NAMES))):
        if not works(working):
            expected += prod(1 - down[name] if name in working else down[name] for name in NAMES)
    # The text is read again, since `expr` and `evaluate` do not come from the printed form.
    body, _, named = str(model.closed_form("unavailability")).partition("\nwhere\n")
    lets = dict(line.strip().split(" = ") for line in named.splitlines())
    printed = derive.Model(subsystems=parts, let=lets, measures={"printed": body})
    assert printed.evaluate("printed", m=5, **rates) == expected
    assert model.closed_form("availability", m=5, **rates).expr == 1 - expected


@pytest.mark.parametrize("works", ["C and (B and A)", "3 of (A, B, C)"])
def test_a_series_that_is_written_out_is_the_usual_one(works):
    parts = {name: {"units": 2, **UNIT} for name in "ABC"}
    written, usual = derive.Model(subsystems=parts, works=works), derive.Model(subsystems=parts)
    assert written.states == usual.states
    assert written.evaluate("availability") == usual.evaluate("availability")


@pytest.mark.parametrize(
    "text",
    ["2 of (A_down, B_down, C > 0)", "atleast(2, A, B, C)", "not 2 out of (A = 0, !B, not C)"],
)
def test_k_out_of_n_selects_states(text):
    model = derive.Model(subsystems=dict.fromkeys("ABC", UNIT), fails_while_down=True)
    chances = [Fraction(4, 5), Fraction(1, 5)]
    states = [state for state in product((0, 1), repeat=3) if sum(state) >= 2]
    assert model.evaluate(f"P({text})") == sum(prod(chances[x] for x in s) for s in states)


def test_an_unused_subsystem_is_named_and_does_not_count():
    with pytest.warns(UserWarning, match="does not name the subsystem B"):
        model = derive.Model(subsystems=dict.fromkeys("AB", UNIT), works="A", fails_while_down=True)
    assert model.closed_form("availability").expr == Fraction(4, 5)


@pytest.mark.parametrize(
    ("works", "cause"),
    [
        ("A or Z", "'Z' is not a subsystem"),
        ("A or", "is missing"),
        ("(A or B", "cannot read"),
        ("not A or not B", "down at the start"),
        ("3 of (A, B)", "not a whole number from 1 to 2"),
        ("1.5 of (A, B)", "not a whole number"),
        ("A + B < 2", "cannot hold the comparison"),
    ],
)
def test_a_faulty_arrangement_is_refused(works, cause):
    with pytest.raises(derive.DeriveError, match=cause):
        derive.Model(subsystems=dict.fromkeys("AB", UNIT), works=works)
