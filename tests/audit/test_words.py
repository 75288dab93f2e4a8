"""An audit says how it knows what it says, and where it has not looked."""

import json
import re

import pytest

import derive
from derive import limits
from derive.emit.reports.documents import document
from tests.models import DUPLEX, chain_text

# No few edits make this the duplex's availability, and no chain near the duplex has it.
FAR = "(7*mu^5 + 11*lambda^3*mu + 13*lambda + 5*mu)/(17*mu^4 + 19*lambda^6 + 23*mu^2*lambda + 29)"


@pytest.fixture
def report(write):
    def checked(kind, model=DUPLEX, more="", **fields):
        write("m.toml", model)
        lines = [f"{key} = {json.dumps(value)}" for key, value in fields.items()]
        text = "\n".join(['model = "m.toml"', f"[[{kind}]]", *lines, more])
        return derive.check(write("c.toml", text))

    return checked


def ladder(count):
    moves = [f"S{k} S{k + 1} lambda; S{k + 1} S{k} mu" for k in range(count - 1)]
    return chain_text("; ".join(moves), f"S{count - 1}", "[parameters]\nlambda = 0.9\nmu = 1")


@pytest.mark.parametrize(
    ("count", "sentence"),
    [
        (13, "not tried with slips on top, since the chain has over 12 states"),
        (31, "whole weight was not sought as a slip, since the chain has over 30 states"),
        (41, "Variant chains were not tried, since the chain has over 40 states"),
    ],
)
def test_a_large_chain_names_its_dropped_search(report, monkeypatch, count, sentence):
    monkeypatch.setattr(limits, "VARIANTS", 5)
    (result,) = report("formula", ladder(count), of="availability", printed=FAR).claims
    assert sentence in result.explanation


@pytest.mark.parametrize(
    ("limit", "sentence"),
    [
        ("VARIANTS", "Only the 1 simplest variant chains"),
        ("SLIP_VARIANTS", "Only 1 variant chains"),
        ("SLIP_VARIANT_TERMS", "the formula has over 1 terms"),
        ("EDITED_TERMS", "Small slips were tried in only 1 terms"),
        ("PAIRED_TERMS", "Pairs of small slips were not tried"),
        ("EDIT_SYMBOLS", "Only 1 symbols"),
        ("LEFT_OVER_TERMS", "where over 1 terms differ"),
        ("EDIT_STEPS", "The search for edits stopped after 1 steps"),
        ("EDITS", "The search for edits stopped at 1 edits"),
    ],
)
def test_each_limit_on_a_formula_is_named_when_it_is_passed(report, monkeypatch, limit, sentence):
    monkeypatch.setattr(limits, limit, 1)
    assert sentence in report("formula", of="availability", printed=FAR).claims[0].explanation


@pytest.mark.parametrize(
    ("limit", "sentence"),
    [
        ("CAUSE_STEPS", "The search for a cause stopped after 0 steps"),
        ("VARIANT_STATES", "Variant chains were not tried"),
        ("CAUSE_FORM_STATES", "Other exponents were not tried"),
        ("CAUSE_POWERS", "Other exponents were tried in only 0 powers"),
        ("PAIRED_PARAMETERS", "among only 0 parameters"),
    ],
)
def test_each_limit_on_a_number_is_named_when_it_is_passed(report, monkeypatch, limit, sentence):
    monkeypatch.setattr(limits, limit, 0)
    assert sentence in report("number", of="mttf", printed="12345.678").claims[0].explanation


def test_a_whole_search_has_nothing_to_add(report):
    (result,) = report("formula", of="availability", printed=FAR).claims
    assert result.explanation.endswith("No few edits mend it.")


@pytest.mark.parametrize("suffix", [".txt", ".md", ".html", ".tex"])
@pytest.mark.parametrize(("kind", "printed"), [("formula", FAR), ("number", "0.1234567")])
def test_every_report_says_it_once(report, monkeypatch, kind, printed, suffix):
    monkeypatch.setattr(limits, "VARIANT_STATES", 2)
    text = document([report(kind, of="availability", printed=printed)], suffix)
    assert len(re.findall(r"Variant\s+chains\s+were\s+not\s+tried", text)) == 1


def test_a_matrix_whose_rows_were_not_matched_is_not_called_wrong(report, monkeypatch):
    model = chain_text("up worn a; worn out b; out up c", "out")
    rows = [["-c", "c", "0"], ["0", "-a", "a"], ["b", "0", "-b"]]
    rows = [[rows[i][j] for j in (1, 0, 2)] for i in (1, 0, 2)]
    assert report("matrix", model, printed=rows).agrees
    monkeypatch.setattr(limits, "MATCHED_ROWS", 1)
    (result,) = report("matrix", model, printed=rows).claims
    assert result.verdict == "undecided"
    assert "were not matched" in result.explanation


def test_a_variant_that_fits_only_at_points_is_not_called_exact(report):
    # If the second repair leads to S0, the weights are mu(lambda + mu), 2 lambda mu and 2 lambda^2.
    printed = "{}*(mu^2 + 3*lambda*mu)/(mu^2 + 3*lambda*mu + 2*lambda^2)"
    exact = report("formula", of="availability", printed=printed.removeprefix("{}*"))
    assert "exactly" in exact.claims[0].explanation
    assert "exactly" in document([exact], ".md")
    sampled = report(
        "formula", of="availability", printed=printed.format("(sin(mu)^2 + cos(mu)^2)")
    )
    assert "to 22 digits at 3 seeded random points" in sampled.claims[0].explanation
    assert "exactly" not in document([sampled], ".md")
    refuted = report("formula", of="availability", printed=printed.format("(1 + 10^(-25))"))
    assert "exactly" not in refuted.claims[0].explanation


@pytest.mark.parametrize(
    ("printed", "method"),
    [
        (r"P_{i} = P_{i} \cdot (\mu + 1)/(1 + \mu)", "by exact algebra"),
        (r"P_{i} = P_{i} \cdot (\sin(\mu)^2 + \cos(\mu)^2)", "at 12 seeded random points"),
    ],
)
def test_an_indexed_equation_names_its_real_method(report, printed, method):
    (result,) = report("equation", printed=printed, more="for_each = { i = [0, 1] }").claims
    assert result.method.endswith(method)


def test_a_chain_of_equalities_is_known_as_well_as_its_weakest_side(report):
    right = "(3*lambda + mu)/(2*lambda^2)"
    printed = f"M = (sin(mu)^2 + cos(mu)^2)*{right} = {right}"
    assert "random points" in report("formula", of="mttf", printed=printed).claims[0].method


def trend(report, model, measure, name, direction, **fields):
    fields |= {"of": measure, "in": name, "direction": direction}
    return report("trend", model, **fields).claims[0]


def test_a_trend_is_not_proved_across_a_pole(report):
    assert (
        trend(
            report, DUPLEX, "1/(mu - lambda)", "lambda", "increasing", range=["0.01", "1"]
        ).verdict
        == "disagrees"
    )


def test_a_trend_is_not_proved_beyond_the_positive_values(report):
    model = DUPLEX + 'c = 1\n[measures]\ncost = "c^2*availability"'
    assert "proved for all" in trend(report, model, "cost", "c", "increasing").method
    assert trend(report, model, "cost", "c", "increasing", range=["-2", "2"]).verdict == "disagrees"


def test_a_proof_for_probabilities_says_so(report):
    model = chain_text("U D (1-c)*l; D U 1", "D", "[parameters]\nc = 0.9\nl = 1")
    method = trend(report, model, "availability", "c", "increasing").method
    assert method.startswith("proved for all positive values with c up to 1")
