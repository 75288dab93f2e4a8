"""The four papers. The right values and their errors were worked out in exact arithmetic, apart
from Derive.
"""

import math
from fractions import Fraction

import pytest

import derive
from checks import compare_audits, cross_validate
from derive.emit.reports.documents import document
from generated import bala_series_parallel as bala
from generated import sani_deteriorating as sani
from generated import waziri_example1, waziri_example2
from generated import yusuf_two_of_four as yusuf
from tests.models import ROOT

NAMES = sorted(path.stem for path in (ROOT / "models").glob("*.toml"))


def test_the_right_values_come_out_of_the_generated_modules():
    exact = {"C1": Fraction(10_000)}
    assert (sani.availability(**exact), sani.profit(**exact), sani.mttf(**exact)) == (
        Fraction(134, 149),
        Fraction(66595000, 149),
        Fraction(268, 9),
    )
    assert (yusuf.availability(**exact), yusuf.mttf(**exact)) == (
        Fraction(172876, 221593),
        Fraction(1728760, 48717),
    )
    assert bala.availability(**exact) == Fraction(68202000, 68357029)
    assert (yusuf.profit(), bala.profit(), bala.mttf()) == pytest.approx(
        (15522.2098622, 99124.4743097, 932.937282647), rel=1e-11
    )
    first = (
        waziri_example1.failure_rate(2),
        waziri_example1.repair_rate(2),
        waziri_example1.instantaneous_availability(2),
        waziri_example1.maintainability(2),
    )
    assert first == pytest.approx(
        (0.008 * 8, 0.036 * 32, math.exp(-0.002 * 16), 1 - math.exp(-0.006 * 64))
    )
    assert waziri_example2.repair_rate(2) == pytest.approx(3e-6 * 4)


@pytest.mark.parametrize("name", NAMES)
def test_generated_is_not_stale(run, name, tmp_path):
    run("build", name, "--out", "out", "--no-figures", "--prove")
    for path in (tmp_path / "out").iterdir():
        assert path.read_bytes() == (ROOT / "generated" / path.name).read_bytes(), (
            "run `make derive`"
        )


def test_generated_has_no_orphans():
    assert {path.name.split(".")[0] for path in (ROOT / "generated").glob("*.*")} == set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_each_generated_function_agrees_with_mpmath(name):
    compared, faults = cross_validate.faults_of(
        ROOT / "generated" / f"{name}.py", ROOT / "models" / f"{name}.toml"
    )
    assert compared > 20
    assert not faults


def test_the_checks_can_fail(write):
    source = (ROOT / "generated/sani_deteriorating.py").read_text("utf-8")
    _, faults = cross_validate.faults_of(
        write("wrong.py", source.replace("return 1 / alpha3", "return 1 / alpha2")),
        ROOT / "models/sani_deteriorating.toml",
    )
    assert {fault.split("(")[0] for fault in faults} == {"wrong.mean_down_time"}
    claims = write(
        "checks/sani_deteriorating.toml",
        "model = 'sani_deteriorating'\n[[number]]\nof = 'mttf'\nprinted = '29.8'",
    )
    assert compare_audits.main(claims.parent, ROOT / "generated") == 1


def wrong_claims(name):
    report = derive.check(name)
    for suffix, kind in ((".md", "audit"), (".tex", "erratum")):
        assert document([report], suffix) == (
            ROOT / "generated" / f"{name}.{kind}{suffix}"
        ).read_text("utf-8"), "run `make derive`"
    assert {claim.verdict for claim in report.claims} == {"agrees", "disagrees"}
    return {claim.id: claim for claim in report.claims if claim.verdict == "disagrees"}


def test_sani():
    wrong = wrong_claims("sani_deteriorating")
    assert {name: claim.edits[0].should_be for name, claim in wrong.items()} == {
        "eq 1, line 4": r"-\lambda_{4} p_{3}(t)",
        "eq 6": r"p_4(\infty)",
        "maintenance states": "1, 2, 4",
    }


def test_yusuf():
    wrong = wrong_claims("yusuf_two_of_four")
    assert list(wrong) == ["eq 9", "eq 10", "eq 11"]
    assert all("S5 → S4 (rate alpha) leads to S6" in claim.cause.text for claim in wrong.values())
    assert [[slip.within for slip in claim.cause.slips] for claim in wrong.values()] == [
        ["N_0"] * 5 + ["D"] * 4,
        ["D"] * 4,
        ["N_2"] + ["D"] * 4,
    ]
    assert "0.791703" in wrong["eq 9"].effect


def test_bala():
    wrong = wrong_claims("bala_series_parallel")
    assert [name for name in wrong if name.startswith("eq")] == [
        f"eq {n}" for n in (6, 10, 11, 12, 13, 14)
    ]
    assert wrong["eq 6"].edits[0].should_be == r"\beta_1 P_2(t)"
    assert wrong["eq 12"].edits[0].should_be == "X_3(X_1X_2^2 + X_1 + X_1X_2)"
    tables = [claim for claim in wrong.values() if claim.kind == "table"]
    assert sum(cell.status == "disagrees" for claim in tables for cell in claim.cells) == 92
    assert [(claim.cause.kind.split("+")[0], claim.cause.values) for claim in tables] == [
        ("misprinted_formula", {"beta2": "0.05"})
    ] + [("misprinted_formula", {})] * 5
    assert [claim.corrected for claim in wrong.values() if claim.kind == "best"] == [
        "beta1 = 0.004, alpha1 = 0.5",
        "C",
    ]


def test_waziri():
    first, second = wrong_claims("waziri_example1"), wrong_claims("waziri_example2")
    reliability = {"lambda": "0.006", "alpha": "3"}
    assert [claim.cause.values for claim in first.values()] == [
        {"lambda": "0.02"},
        {},
        reliability,
        reliability,
        {"beta": "0.002", "theta": "3"},
    ]
    assert "a factor t too many" in first["table 1, h"].cause.text
    assert {name: claim.cause.values for name, claim in second.items()} == {
        "table 2, h": {"beta": "0.1"},
        "table 2, IM": {"beta": "0.1"},
    }
