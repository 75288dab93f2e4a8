"""The Python interface, held against the textbook formulas of one unit and against the commands."""

import base64
import json
import pickle
import re
import runpy
from fractions import Fraction
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import sympy

import derive
from derive.audit import results
from tests.kinds.test_every_kind import EXAMPLES
from tests.models import DUPLEX, chain


@pytest.fixture
def unit():
    return chain("up down lambda; down up mu", "down", parameters={"lambda": 1, "mu": 4})


@pytest.fixture
def duplex(write):
    return derive.load(write("duplex.toml", DUPLEX))


@pytest.mark.parametrize(
    "axis",
    [
        [1, 2, 3],
        (1.0, Fraction(2), "3"),
        range(1, 4),
        np.arange(1, 4),
        np.linspace(1, 3, 3, dtype=np.float32),
        {3, 1, 2},
        "1:3:3",
    ],
    ids=repr,
)
def test_an_axis_may_be_written_in_many_ways(unit, axis):
    for columns in (
        unit.sweep("availability", mu=axis),
        unit.sweep(["availability"], over={sympy.Symbol("mu"): axis}),
    ):
        assert columns["mu"].tolist() == [1, 2, 3]
        assert columns["availability"] == pytest.approx([1 / 2, 2 / 3, 3 / 4])


@pytest.mark.parametrize("count", [2, 40])
def test_a_grid_is_flat_columns_with_the_axes_first(unit, count):
    columns = unit.sweep(
        "point_availability", "mttf", "2", t=[0, 1], over={"lambda_": f"1:2:{count}"}, mu=[3, 5]
    )
    assert type(columns) is dict
    assert list(columns) == ["lambda", "t", "mu", "point_availability", "mttf", "2"]
    assert {column.shape for column in columns.values()} == {(4 * count,)}
    rate, t, mu = columns["lambda"], columns["t"], columns["mu"]
    assert len(set(zip(rate, t, mu, strict=True))) == 4 * count
    expected = (mu + rate * np.exp(-(rate + mu) * t)) / (rate + mu)
    assert columns["point_availability"] == pytest.approx(expected)
    assert columns["mttf"] == pytest.approx(1 / rate)


def test_a_parameter_may_be_named_like_an_argument():
    model = chain("up down over*at; down up target", "down")
    columns = model.sweep("availability", over={"over": [1, 3]}, at={"at": 1}, target=1)
    assert columns["availability"] == pytest.approx([1 / 2, 1 / 4])
    found = model.optimize("availability", "over", target=0.2, at={"target": 2, "at": 1})
    assert found.at == pytest.approx({"over": 8})


def test_a_note_is_a_warning_at_the_call(unit):
    with pytest.warns(UserWarning, match="nothing here depends on t") as caught:
        unit.sweep("availability", t=[1, 2])
    assert caught[0].filename == __file__


def test_a_figure_has_the_curves_and_leaves_the_settings_alone(unit):
    before = dict(matplotlib.rcParams.copy())
    figure = unit.plot("availability", mu="1:9", lambda_=[1, 2], log_y=True)
    assert figure._repr_png_().startswith(b"\x89PNG")
    (axes,) = pickle.loads(pickle.dumps(figure)).axes
    assert axes.get_yscale() == "log"
    for curve, rate in zip(axes.lines, (1, 2), strict=True):
        mu, availability = curve.get_data()
        assert availability == pytest.approx(mu / (mu + rate))
    assert dict(matplotlib.rcParams.copy()) == before


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({}, ""),
        ({"mu": "0.1:1"}, "mttf --over mu=0.1:1"),
        ({"mu": "0.1:1", "against": "availability"}, "mttf --over mu=0.1:1 --against availability"),
        (
            {"mu": "1:2:5", "lambda_": "1:2:5", "heatmap": True},
            "mttf --over mu=1:2:5 --over lambda=1:2:5 --heatmap",
        ),
    ],
)
def test_a_saved_figure_is_the_commands(duplex, run, arguments, options):
    from matplotlib.image import imread

    run("plot", "duplex.toml", *options.split(), "--out", "command.png")
    duplex.plot(*options.split()[:1], **arguments).savefig("python.png")
    assert np.array_equal(imread("python.png"), imread("command.png"))


def test_the_ranking_has_the_derivatives(unit):
    ranking = unit.rank(measure="availability*mu", mu=3)
    # The measure is mu^2/(lambda + mu).
    assert [entry.parameter for entry in ranking] == ["mu", "lambda"]
    assert [entry.derivative for entry in ranking] == pytest.approx([15 / 16, -9 / 16])
    assert [entry.elasticity for entry in ranking] == pytest.approx([5 / 4, -1 / 4])
    assert "undefined" in repr(unit.rank("mu - 4")[0])


def test_optima_within_and_at_the_bounds(unit):
    # The slope of 100 mu/(1 + mu) - mu is zero where (1 + mu)^2 = 100.
    best = unit.optimize("100*availability - mu", mu=(1, 50))
    assert (best.at["mu"], best.value) == pytest.approx((9, 81))
    assert best.at_bounds == best.others == ()
    worst = unit.optimize("availability", {"mu": (1, 5), "lambda_": "1:3"}, minimize=True)
    assert worst.at == {"mu": 1, "lambda": 3}
    assert worst.at_bounds == ("mu", "lambda")


def test_a_target_may_be_reached_twice(unit):
    # 100 mu/(1 + mu) - mu = 76 at the roots of mu^2 - 23 mu + 76.
    found = unit.optimize("100*availability - mu", mu=(1, 50), target=76)
    assert [solution.at["mu"] for solution in (found, *found.others)] == pytest.approx([4, 19])
    assert repr(found).endswith("at mu = 4, and 1 other>")


def test_the_solution_is_the_commands(duplex, run):
    command = run("optimize", "duplex.toml", "mttf", "--over", "mu", "--target", "1e6", "--json")
    (solution,) = json.loads(command.stdout)["solutions"]
    assert duplex.optimize("mttf", "mu", target=1e6).at["mu"] == float(solution["at"]["mu"])


def test_a_build_is_the_commands_and_spares_a_users_file(duplex, run, write):
    run("build", "duplex.toml", "--out", "command", "--set", "lambda=1", "--measure", "mttf")
    paths = duplex.build("python", "mttf", lambda_=1)
    assert sorted(paths) == [Path("python/duplex.py"), Path("python/duplex.tex")]
    for path in paths:
        assert path.read_bytes() == Path("command", path.name).read_bytes()
    mine = write("python/duplex.py", "mine")
    with pytest.raises(derive.DeriveError, match="force=True"):
        duplex.build("python")
    assert mine.read_text() == "mine"
    duplex.build(Path("python"), force=True)
    assert runpy.run_path(str(mine))["mttf"](lambda_=1, mu=1) == 2


def test_figures_go_where_they_are_told(write):
    text = DUPLEX + '[[figures]]\nid = "a"\nof = "mttf"\nover = { mu = "1:2" }\n'
    model = derive.load(write("m.toml", text))
    assert Path("out/figures/m-a.pdf") in model.build("out")
    assert Path("art/m-a.pdf") in model.build("out", figures="art")
    assert len(model.build("out", figures=False)) == 2
    with pytest.warns(UserWarning, match="left out: a"):
        model.build("out", mu=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.sweep("mttf"), "over={"),
        (lambda m: m.sweep(mu=[1, 2]), "no measure"),
        (lambda m: m.sweep("mttf", {"mu": [1, 2]}), "as text"),
        (lambda m: m.sweep("mttf", over="mu=1:2"), "dictionary"),
        (lambda m: m.sweep("mttf", mu=[]), "no values"),
        (lambda m: m.sweep("mttf", mu=np.ones((2, 2))), "flat list"),
        (lambda m: m.sweep("mttf", mu=[1, np.nan]), "not a finite"),
        (lambda m: m.sweep("mttf", mu=[-1, 1]), "negative"),
        (lambda m: m.sweep("mttf", over={"mu": [1, 2]}, mu=3), "twice"),
        (lambda m: m.sweep("mttf", lamda=[1, 2]), "Did you mean"),
        (lambda m: m.sweep("reliability", mu=[1, 2]), "with t=VALUE"),
        (lambda m: m.evaluate("reliability"), "with t=VALUE"),
        (lambda m: m.plot(mu=[1, 2]), "no measure"),
        (lambda m: m.plot("mttf", mu=[1, 2], lambda_=[1, 2], t=[1, 2]), "at most 2"),
        (lambda m: m.plot("availability", mu=[1, 2], heatmap=True), "two parameters"),
        (lambda m: m.rank(at=3), "dictionary"),
        (lambda m: m.optimize("availability", "mu"), "(0.1, 1)"),
        (lambda m: m.optimize("availability", mu=[1, 2, 3]), "(low, high)"),
        (lambda m: m.optimize("mttf", mu=(1, 2), lambda_=(1, 2), target=1), "one parameter"),
        (lambda m: m.optimize("availability", "mu", target=0.5, minimize=True), "Keep one"),
        (lambda m: m.optimize("availability", "mu", target=2), "reaches the target"),
        (lambda m: m.build(None), "not a path"),
    ],
)
def test_bad_input_has_a_remedy_for_python(unit, call, message):
    with pytest.raises(derive.DeriveError, match=re.escape(message)) as caught:
        call(unit)
    assert "--" not in str(caught.value)


@pytest.mark.parametrize("kind", EXAMPLES)
def test_a_model_of_every_kind_shows_in_a_notebook(kind, write):
    model = derive.load(write("model.toml", EXAMPLES[kind][0]))
    page = model._repr_html_()
    for name in (*model.parameters, *model.measures):
        assert f"<code>{name}</code>" in page
    assert ("<img" in page) == bool(model.states)
    assert len(repr(model)) < 80


def test_a_models_text_is_escaped():
    tag = "<script>x</script>"
    model = derive.Model(
        title=tag,
        transitions=[["<b>", "down", "a"], ["down", "<b>", 1]],
        initial="<b>",
        down=["down"],
        parameters={"a": {"description": tag}},
        measures={"cost": {"formula": "2*a", "description": tag}},
    )
    page = model._repr_html_()
    assert "<script>" not in page
    assert page.count("&lt;script&gt;") == 3
    assert b"<b>" not in base64.b64decode(re.search('base64,(.*?)"', page)[1])


def test_a_large_model_shows_briefly():
    model = chain(";".join(f"S{i} S{(i + 1) % 100} r{i}" for i in range(100)), "S99")
    page = model._repr_html_()
    assert "<img" not in page
    assert "and 60 more" in page


def test_a_report_shows_in_a_notebook():
    report = derive.check("sani_deteriorating")
    assert isinstance(report, derive.Report)
    assert isinstance(report, results.Report)
    assert all(finding.title in report._repr_html_() for finding in report.findings)
