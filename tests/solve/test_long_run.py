from fractions import Fraction
from random import Random

import mpmath
import pytest
import sympy
from sympy.abc import T, a, b, c, l, m

import derive
from derive.algebra.elimination.modular import Interpolating
from derive.notation.evaluate import exact_value
from derive.solve.closed_forms import Writer
from derive.solve.graphs.exact import ExactSolver
from tests.benchmarks import families
from tests.models import chain, generator, random_transitions, same, sympy_measure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def model_of(transitions, down, **fields):
    return derive.Model(
        **{"transitions": transitions, "initial": transitions[0][0], "down": down, **fields}
    )


@pytest.mark.parametrize("seed", range(20))
def test_random_chains_against_sympy_and_the_balance_equations(seed):
    random = Random(seed)
    count = random.randint(2, 6)
    transitions = random_transitions(random, count)
    model = model_of(transitions, [f"S{count - 1}"])
    for measure in ("availability", "mttf"):
        ours = model.closed_form(measure).expr
        assert sympy.cancel(ours - sympy_measure(transitions, count, measure)) == 0
        assert sympy.gcd(*sympy.fraction(ours)) == 1
    point = {name: sympy.Rational(random.randint(1, 99), 17) for name in "abcd"}
    weights = sympy.Matrix([[model.closed_form(f"P(S{i})").expr.subs(point) for i in range(count)]])
    assert sum(weights) == 1
    assert (weights * generator(transitions, count).subs(point)).is_zero_matrix


@pytest.mark.parametrize("seed", range(25))
def test_any_graph_against_the_limit_of_its_resolvent(seed):
    random, s = Random(seed), sympy.Symbol("s")
    transitions = [
        [f"S{i}", f"S{j}", random.choice(["a", "b", "2*a"])]
        for i, j in (random.sample(range(6), 2) for _ in range(8))
    ]
    states = sorted({state for row in transitions for state in row[:2]})
    start = dict(zip(random.sample(states, 2), ("1/3", "2/3"), strict=True))
    model = model_of(transitions, states[-1:], initial=start)
    row = sympy.Matrix([[sympy.Rational(start.get(f"S{i}", 0)) for i in range(6)]])
    expected = sympy.cancel(
        s
        * (row * (s * sympy.eye(6) - generator(transitions, 6).subs({a: 2, b: 7})).inv())[
            int(states[-1][1:])
        ]
    ).subs(s, 0)
    assert model.closed_form("unavailability").expr.subs({a: 2, b: 7}) == expected
    assert (
        model.evaluate(
            "unavailability", **{name: {"a": 2, "b": 7}[name] for name in model.parameters}
        )
        == expected
    )


def test_the_start_decides_between_closed_classes():
    model = chain("A B a; A C b; B D x; D B y", "C")
    assert same(model.closed_form("availability").expr, a / (a + b))
    assert model.closed_form("mttf").expr == sympy.oo
    assert "b/(a + b)" in model.closed_form("mttf").note
    assert model.evaluate("mttf", a=1, b=1, x=1, y=1) == mpmath.inf


def test_no_repair():
    model = chain("U D l", "D")
    assert (model.closed_form("availability").expr, model.closed_form("mttf").expr) == (0, 1 / l)
    with pytest.raises(derive.DeriveError, match="0/0"):
        model.closed_form("mean_up_time")


def test_a_zero_rate_changes_the_graph():
    model = chain("U D l; D U m", "D")
    assert [model.evaluate("availability", l=x, m=y) for x, y in ((1, 0), (0, 1), (0, 0))] == [
        0,
        1,
        1,
    ]
    assert model.closed_form("availability", l=0).expr == 1


def test_frequency_and_the_mean_times():
    model = chain("U D (1-c)*l; D U 1/T", "D")
    up = 1 / ((1 - c) * l)
    expected = {
        "mean_up_time": up,
        "mean_down_time": T,
        "mtbf": up + T,
        "failure_frequency": 1 / (up + T),
    }
    assert all(same(model.closed_form(name).expr, value) for name, value in expected.items())


def test_a_cost_with_no_revenue_is_a_loss():
    assert (
        chain(
            "U D 1; D U 3", "D", measures={"profit": "C0*availability - 8*unavailability"}
        ).evaluate("profit", C0=0)
        == -2
    )


def test_a_rate_with_a_root_and_a_start_in_a_down_state():
    model = chain("U D sqrt(l); D U m", "D", initial={"U": "p", "D": "1 - p"})
    assert same(model.closed_form("mttf").expr, sympy.Symbol("p") / sympy.sqrt(l))
    assert same(
        model.closed_form("derivative(availability, l)").expr,
        sympy.diff(m / (m + sympy.sqrt(l)), l),
    )


def test_a_parameter_that_plays_no_part_needs_no_value():
    assert chain("U D l; D U m", "D").evaluate("mttf", l=4) == Fraction(1, 4)


def structured(kind, random):
    """Chains on which one short cut applies, or nearly does."""
    if kind == "independent":
        return derive.Model(
            subsystems={
                n: {"units": 2, "failure": random.choice("ab"), "repair": "m", "common_cause": "c"}
                for n in "AB"
            },
            fails_while_down=True,
        )
    if kind == "lumpable":
        moves = [(s, s ^ 1 << u, "m" if s >> u & 1 else "l") for s in range(16) for u in range(4)]
        return model_of([*moves, (15, 0, "r"), *[(1, 0, "r")] * random.randint(0, 1)], [15])
    moves, down = families.plant(2)
    return model_of(
        moves if kind == "reversible" else [*moves, (*random.choice(moves)[:2], "x")], down
    )


@pytest.mark.parametrize("kind", ["reversible", "nearly reversible", "lumpable", "independent"])
@pytest.mark.parametrize("seed", range(3))
def test_each_short_cut_agrees_with_the_plain_elimination(kind, seed):
    solver = structured(kind, Random(seed))._solver
    for text in ("availability", "unavailability", "mttf", "failure_frequency"):
        assert solver.exact.solve(solver.measure(text)) == ExactSolver(
            solver.model, shortcuts=False
        ).solve(solver.measure(text))


def _cannot_fail(transitions):
    """The numbers of the states from which no path leads to S7."""
    failing = {"S7"}
    for _ in range(8):
        failing |= {source for source, target, _ in transitions if target in failing}
    return [state for state in range(8) if f"S{state}" not in failing]


@pytest.mark.parametrize("seed", range(12))
def test_interpolation_and_nesting_agree_with_the_plain_elimination(seed):
    random = Random(seed)
    transitions = random_transitions(
        random, 8, ("a", "b", "3*c", "a*b", "1 - a") if seed % 2 else ("a", "2*b", "c")
    )
    if seed % 3 == 0:
        # Without its last transitions, the chain may have several classes. Each can still fail.
        transitions = transitions[:-3]
        transitions += [[f"S{state}", "S7", "b"] for state in _cannot_fail(transitions)]
    solver = model_of([*transitions, ["S0", "S7", "a"]], ["S7"])._solver
    for text in ("unavailability", "mttf"):
        query, point = (
            solver.measure(text),
            {"a": Fraction(1, 3), "b": Fraction(2), "c": Fraction(5)},
        )
        plain = solver.exact.solve(query)
        assert plain.numerator != 0
        assert solver.exact._in_polynomials.answer([query], Interpolating()) == [plain]
        writer = Writer(solver)
        nested = writer.parts.formula(writer.forms.in_steps(query)).whole()
        assert (
            exact_value(nested, point)
            == exact_value(Writer(solver).write(query).whole(), point)
            == exact_value(Writer(solver).write(query).whole(), point)
        )


def test_a_ladder_of_forty_stays_nested():
    transitions, down = families.ladder(40)
    form = model_of(transitions, down).closed_form("availability")
    # With all rates 1, state i has the weight 2^-i, and the last one that of the one before.
    assert len(str(form)) < 5000
    assert form.expr.xreplace(
        dict.fromkeys(form.expr.free_symbols, sympy.Integer(1))
    ) == 1 - sympy.Rational(1, 2**40)


def test_past_the_limit_the_ways_out_are_named():
    with pytest.raises(derive.NoClosedFormError, match="eval or sweep"):
        model_of(*families.grid(40)).closed_form("availability")


def test_sensitivities_against_sympy():
    model = chain("0 1 2*l; 1 0 m; 1 2 l; 2 1 m", "2")
    mttf = (3 * l + m) / (2 * l**2)
    assert same(model.closed_form("derivative(mttf, l)").expr, mttf.diff(l))
    assert same(model.closed_form("elasticity(mttf, m)").expr, m / (3 * l + m))
    assert float(model.evaluate("elasticity(mttf, m)", l=1, m=7)) == pytest.approx(0.7, rel=1e-14)
