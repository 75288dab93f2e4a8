"""LaTeX, HTML and figures, as the programs that read them see them."""

import ast
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

import derive
from checks.typeset import typeset
from derive.emit.figures.diagram import draw, rate_labels
from tests.benchmarks import families
from tests.models import DUPLEX, ROOT

NASTY = "a \"\"\" ''' \\input{x} 100% & <b>#1</b> $x^^5c_ | ` é λ 数 \\"
HOSTILE = f"""
title = {json.dumps(NASTY + chr(10) + "import os")}
source = {json.dumps(NASTY)}
initial = {json.dumps(NASTY)}
down = ["=1+1"]
transitions = [[{json.dumps(NASTY)}, "=1+1", "l"], ["=1+1", {json.dumps(NASTY)}, "m"]]
parameters = {{ l = {{ value = 1, description = {json.dumps(NASTY)} }}, m = 2 }}
measures.twice = {{ formula = "2*mttf", description = {json.dumps(NASTY)} }}
tables = [{{ id = "t", caption = {json.dumps(NASTY)}, of = 'P("=1+1")', over = {{ l = [1, 2] }} }}]
figures = [{{ id = "f", caption = {json.dumps(NASTY)}, of = "twice", over = {{ l = "1:2" }} }}]
"""


def test_everything_generated_typesets_in_one_document(tex, tmp_path):
    assert typeset(sorted((ROOT / "generated").glob("*.tex")), tmp_path) == []


def test_an_overfull_line_is_noticed(tex, write, tmp_path):
    assert (
        "Overfull"
        in typeset([write("wide.erratum.tex", r"\[" + "x" * 200 + r"\]")], tmp_path / "pdf")[0]
    )


def test_long_formulas_stay_on_the_page(tex, write, run, tmp_path):
    for case in ("ladder 40", "kofn 25", "grid 5", "plant 4"):
        run(
            "build",
            write(f"{case}.toml", families.model_text(*families.chain(case))),
            "--out",
            "out",
            "--measure",
            "availability",
        )
    run(
        "build",
        write("huge.toml", DUPLEX.replace('"2*lambda"', '"7^90*lambda + sqrt(lambda^3 + mu)"')),
        "--out",
        "out",
    )
    assert typeset(sorted(Path("out").glob("*.tex")), tmp_path / "pdf", size=12) == []


def test_the_seventeen_state_availability_is_short():
    latex = derive.load("bala_series_parallel").closed_form("availability").latex()
    assert "X_{1}" in latex
    assert len(latex) < 400


def test_users_text_stays_text(built, write, run):
    module = built(HOSTILE)
    assert module.availability() == pytest.approx(2 / 3)
    assert '"""' in ast.get_docstring(ast.parse(Path("out/model.py").read_text("utf-8")))
    assert "\\input{x}" not in Path("out/model.tex").read_text("utf-8")
    write(
        "c.toml",
        f"model = 'model.toml'\n[[formula]]\nid = {json.dumps(NASTY)}\nof = 'mttf'\nprinted = "
        f"'2/l'\n[[formula]]\nof = 'mttf'\nprinted = {json.dumps(NASTY)}",
    )
    run(
        "check",
        "c.toml",
        "--report",
        "r.html",
        "--report",
        "r.md",
        "--report",
        "out/r.erratum.tex",
        status=1,
    )
    assert all("<b>" not in Path(name).read_text("utf-8") for name in ("r.html", "r.md"))
    assert run(
        "sweep", "model.toml", "--over", "l=1,2", "--format", "csv", "--", "-mttf"
    ).stdout.startswith("l,'-mttf\n")


def test_users_text_typesets(tex, built, write, run, tmp_path):
    built(HOSTILE)
    write(
        "c.toml",
        f"model = 'model.toml'\n[[formula]]\nid = {json.dumps(NASTY)}\nof = 'mttf'\nprinted = "
        "'2/l'",
    )
    run("check", "c.toml", "--report", "out/r.erratum.tex", status=1)
    assert typeset(sorted(Path("out").glob("*.tex")), tmp_path / "out") == []


@pytest.mark.parametrize(
    "name", ["sani_deteriorating", "yusuf_two_of_four", "bala_series_parallel"]
)
def test_no_label_of_a_diagram_collides(name):
    assert draw(*rate_labels(derive.load(name)._solver.model)).collisions == 0


@pytest.mark.parametrize("width", [1100, 360])
def test_the_html_report_in_a_browser(chromium, run, write, tmp_path, width):
    run("check", "sani_deteriorating", "waziri_example2", "--report", "r.html", status=1)
    page = Path("r.html").read_text("utf-8")
    assert not re.search(r"""(?:src|href)=["'](?!data:)|<script""", page)
    assert page.index("Findings") < page.index("State diagram") < page.index("Claims that agree")
    # The report forbids scripts, so a page around it does the measuring.
    probe = """<iframe src="r.html" width=%d onload="
      const d = this.contentDocument, marked = d.querySelector('math .wrong');
      document.title = JSON.stringify([d.documentElement.scrollWidth <= this.clientWidth,
        marked.textContent, marked.getBoundingClientRect().width > 10,
        d.querySelector('ins').textContent, d.images[0].naturalWidth > 0])"></iframe>"""
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    )
    command = [
        chromium,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
        write("probe.html", probe % width).resolve().as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert json.loads(re.search("<title>(.*)</title>", dom)[1]) == [
        True,
        "−λ4p4(t)",
        True,
        "3×10−6",
        True,
    ]


def test_figures_are_found_beside_the_generated_file(tex, write, run):
    figure = '[[figures]]\nid = "f"\nof = "mttf"\nover = { mu = "0.1:1:3" }'
    run("build", write("m.toml", DUPLEX + figure), "--out", "gen")
    write(
        "p.tex",
        r"\documentclass{article}\usepackage{amsmath,booktabs,graphicx,longtable,tikz}"
        r"\input{gen/m}\begin{document}\Derive{m}{all}\end{document}",
    )
    subprocess.run(["pdflatex", "-interaction=batchmode", "p.tex"], check=True)
    assert "gen/figures/m-f.pdf" in Path("p.log").read_text("latin-1").replace("\n", "")
