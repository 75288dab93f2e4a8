"""What reports say, and how they set it."""

import copy
import pickle
import re
import shlex
import subprocess
from functools import cache
from pathlib import Path

import pytest

import derive
from derive.audit.phrases import Quantity, phrase
from derive.emit.reports.documents import document, fragment
from tests.models import ROOT

BUNDLED = sorted(path.stem for path in (ROOT / "checks").glob("*.toml"))
MODEL = r"""
title = "Two pumps"
initial = "S0"
down = ["S2"]
transitions = [["S0", "S1", "2*lam"], ["S1", "S2", "lam"], ["S1", "S0", "fix"], ["S2", "S1", "fix"]]
parameters = { lam = 0.01, fix = { value = 0.5, latex = '\mu_r' } }
measures.busy_crew = { formula = "P(S1) + P(S2)", latex = 'B_{c}(\infty)' }
measures.idle_crew = { formula = "P(S0)" }
"""
LONG_SUM = " + ".join(rf"{k}\lambda^{{{k}}}\mu_r" for k in range(1, 25))
RATES = [str(k) for k in range(1, 61)]
CLAIMS = rf"""
model = "pumps.toml"
symbols = {{ 'T_0' = "mttf" }}
definitions.D_1 = '\mu_r^2 + 3\lambda\mu_r + 2\lambda^2'
formula = [
  {{ id = "eq 1", of = "availability", printed = 'A_0 = \frac{{\mu_r^2 + 2\lambda\mu_r}}{{D_1}}' }},
  {{ id = "eq 2", of = "idle_crew", printed = '\dfrac{{\mu_r^2}}{{D_1}}' }},
  {{ id = "eq 3", of = "mttf", printed = '\frac{{{LONG_SUM}}}{{\sqrt{{{LONG_SUM}}}}}' }},
  {{ id = "eq 4", of = "busy_crew", printed = '\sum_{{i=0}}^{{2}} P_i' }},
]
equation = [{{ id = "eq 5", printed = "P_2'(t) = -\\lambda P_2(t) + \\mu_r P_0(t) + P_1(t)^2" }}]
matrix = [{{ printed = [["-2*lam", "2*lam", "0"], ["fix", "-fix", "lam"], ["0", "fix", "-fix"]] }}]
number = [{{ id = "text", of = "mttf", printed = "2.15e4" }}]
states = [{{ of = "up", printed = "S0 and S2" }}]
trend = [{{ of = "busy_crew", in = "fix", direction = "increasing" }}]

[[table]]
id = "long"
of = "mean_down_time"
rows = {{ fix = {RATES} }}
printed = {["7.0000"] * 60}

[[table]]
id = "wide"
of = "mttf"
rows = {{ lam = ["1"] }}
columns = {{ fix = {RATES[:12]} }}
printed = [{["2.0"] + ["0.12345"] * 11}]
"""
PAPER = r"""
Take $\lambda = 0.02$ and $\mu_r = 0.4$.
\[ P_1'(t) = -(\lambda - \mu_r) P_1(t) + 2\lambda P_0(t) + \mu_r P_2(t) \]
\[ \mathrm{MTSF} = \frac{2\lambda + \mu_r}{2\lambda^2} \]
Thus $\mathrm{MTSF} = 550.0$.
\begin{table}\caption{MTSF against $\lambda$}
\begin{tabular}{cc} $\lambda$ & MTSF \\ 0.01 & $2.10\times 10^{3}$ \\ 0.04 & 150.0 \end{tabular}
\end{table}
"""


@cache
def bundled(name):
    return derive.check(name)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "pumps.toml").write_text(MODEL, "utf-8")
    (folder / "claims.toml").write_text(CLAIMS, "utf-8")
    return derive.check(folder / "claims.toml")


def words_of(page):
    """What an HTML report has outside its mathematics and its styles."""
    return re.sub(r"<math.*?</math>|<style>.*?</style>|<[^>]*>", "", page, flags=re.DOTALL)


def mathematics_of(page):
    """The characters of each formula of an HTML report."""
    formulas = re.findall("<math.*?</math>", page.replace("</math><wbr><math", "<x"))
    return [re.sub("<[^>]*>", "", formula) for formula in formulas]


def test_a_phrase_is_a_string_that_keeps_its_parts():
    text = phrase("{} of {}", Quantity("mttf"), "a {} b")
    for same in (text, copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert same == "mttf of a {} b"
        assert Quantity("mttf") in same.parts


def test_names_and_values_are_mathematics():
    report = bundled("bala_series_parallel")
    erratum = document([report], ".tex")
    for wanted in ("A slip in $D_{0}$", r"$\beta_{2} = 0.05$", r"$B_{P1}(\infty)$"):
        assert wanted in erratum
    page = document([report], ".html")
    findings = page[: page.index("State diagram")]
    assert {"D0", "β2=0.05", "BP1(∞)"} <= set(mathematics_of(findings))
    assert not re.search(r"D_0|beta\d|busy_", words_of(findings))


def test_the_papers_own_symbols_are_used(own):
    erratum = document([own], ".tex")
    # As printed on the left, from the claims' [symbols], and from the model.
    for symbol in ("& $A_{0}$ &", "model's $T_{0}$", r"$B_{c}(\infty)$", r"$\mu_{r} = "):
        assert symbol in erratum
    assert r"for $\sum_{i=0}^{2}$ read $\sum_{i=1}^{2}$" in erratum
    assert r"\dfrac" not in erratum
    page = document([own], ".html")
    assert "<code>" not in page
    assert not re.search("mttf|busy_crew|lam|fix", words_of(page))


def test_a_manuscript_keeps_its_left_sides_signs_and_digits(write):
    paper = write("paper.tex", PAPER)
    report = derive.check(paper, model=write("pumps.toml", MODEL))
    page = document([report], ".html")
    assert {"MTSF=2λ+μr2λ2", "+", "μr", "2.10×103"} <= set(mathematics_of(page))
    assert r"for $-\mu_{r}$ read ${+}$$\mu_{r}$" in document([report], ".tex")
    assert page.count("The text was read as giving") == 1


def test_a_formula_gets_its_left_side():
    assert "AV(∞)=N0D" in mathematics_of(document([bundled("yusuf_two_of_four")], ".html"))


@pytest.mark.parametrize("suffix", [".txt", ".md", ".html", ".tex"])
def test_a_cause_is_said_once_and_long_formulas_are_put_away(suffix):
    text = document([bundled("yusuf_two_of_four")], suffix)
    assert text.count("chain in which") == 1
    assert text.index("chain in which") < text.index("wrong coefficient") < text.index("0.780151")
    if suffix == ".html":
        assert len(re.findall(r"<details><summary>What eq \d+ should read", text)) == 3
    else:
        assert max(map(len, text.splitlines())) < 300
        assert "derive show yusuf" in text


def test_the_named_command_prints_the_right_formulas(run):
    report = bundled("yusuf_two_of_four")
    command = re.search("run: derive (.*)", document([report], ".txt"))[1]
    shown = run(*shlex.split(command)).stdout
    assert all(claim.right in shown for claim in report.findings[0].claims)


def test_no_command_is_named_for_a_model_that_it_would_not_open(run):
    arguments = ["yusuf_two_of_four", "--model", "yusuf_two_of_four", "--initial", "S1"]
    text = run("check", *arguments, status=1).stdout
    assert "derive show" not in text
    assert "eq 9 should read eta*" in text


@pytest.mark.parametrize("name", BUNDLED)
def test_a_finding_names_each_claim_and_repeats_no_sentence(name):
    report = bundled(name)
    blocks = document([report], ".txt").split("\n\n")
    for finding, block in zip(report.findings, blocks, strict=False):
        assert all(claim.id in block for claim in finding.claims)
        sentences = re.findall(r"\b[A-Z][a-z]+ [a-z]+ [^\n]*?\.(?=\s|$)", block)
        assert len(sentences) == len(set(sentences))


@pytest.mark.parametrize("suffix", [".md", ".html", ".tex"])
def test_no_wrong_cell_is_lost(own, suffix):
    text = document([own], suffix)
    # The mean down time is 1/fix, and the MTTF at lam = 1 is (3 + fix)/2.
    assert all(f"{1 / fix:.4f}" in text for fix in range(1, 61) if fix != 32)
    assert all(f"{(3 + fix) / 2:.5f}" in text for fix in range(2, 13))


@pytest.mark.parametrize("options", ["10pt", "10pt,twocolumn", "12pt,twocolumn"])
def test_errata_fit_their_column(tex, own, write, options):
    write("erratum.tex", document([*map(bundled, BUNDLED), own], ".tex"))
    write(
        "paper.tex",
        rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,booktabs,graphicx}}"
        r"\begin{document}\input{erratum}\end{document}",
    )
    command = ["pdflatex", "-interaction=batchmode", "-no-shell-escape", "paper.tex"]
    subprocess.run(command, capture_output=True, check=False)
    log = Path("paper.log").read_text("latin-1")
    assert re.findall(r"^(?:!|Overfull|Missing character).*", log, re.MULTILINE) == []
    assert "Output written" in log


def test_a_fragment_styles_only_itself(own):
    piece = fragment(own)
    assert re.fullmatch(r'<div class="derive-report.*</div>', piece.strip(), re.DOTALL)
    assert not re.search("<(?:html|head|body|meta|script)", piece)
    (style,) = re.findall("<style>(.*?)</style>", piece, re.DOTALL)
    rules = re.findall(r"([^{}]+)\{", style)
    selectors = [selector.strip() for rule in rules for selector in rule.split(",")]
    assert all(selector.startswith((".derive-report", "@media")) for selector in selectors)
    assert piece.strip() in document([own], ".html")


def test_reprs_are_short():
    report = bundled("sani_deteriorating")
    assert repr(report).endswith("sani_deteriorating.toml': 35 claims, 3 findings>")
    assert repr(report.findings[1]) == "<Finding 'A slip in eq 6': 1 claim>"
    assert repr(report.findings[1].claims[0]) == "<Result 'eq 6': disagrees>"
