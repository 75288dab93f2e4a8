"""Generated LaTeX: what it prints is true, reads as a paper does, and fits the page."""

import re
import subprocess
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy

import derive
from checks.typeset import typeset, typeset_text
from derive.emit.catalogue import catalogue
from derive.emit.latex import measure_blocks
from derive.emit.latex.module import Contents
from derive.notation.evaluate import Evaluator
from derive.notation.tree import Timed
from derive.solve.closed_forms import Writer
from tests.benchmarks import families
from tests.models import DUPLEX, ROOT, chain_text

GENERATED = ROOT / "generated"
BALA = "bala_series_parallel"

# The keys of commit 67fc5d8, by the start of their labels. Those under "" had no label.
CHAIN = (
    "generator kolmogorov availability unavailability mttf failure_frequency mean_up_time "
    "mean_down_time mtbf profit reliability_laplace point_availability_laplace "
    "P_S0 P_S1 P_S2 P_S3 P_S4 "
)
IN_TIME = "reliability unreliability failure_rate point_availability expected_up_time "
PARTS = "all expected_profit parts-1 parts-2 parts-3 parts-4 parts-5 parts-6 parts-7 parts-8 "
LIFETIME = (
    "failure_rate reliability unreliability failure_density mttf repair_rate maintainability "
    "repair_density mttr instantaneous_reliability instantaneous_maintainability "
    "instantaneous_availability"
)
RELEASED = {
    BALA: {
        "eq": CHAIN + "busy_minor busy_major P_S5 P_S6 P_S7 P_S8 P_S9 P_S10 P_S11 P_S12 P_S13 "
        "P_S14 P_S15 P_S16",
        "tab": "states transitions table2 table3 table4 table5a table5b table5c",
        "fig": "diagram figure3a figure3b figure4a figure4b figure5a figure5b",
        "": IN_TIME + PARTS,
    },
    "sani_deteriorating": {
        "eq": CHAIN + IN_TIME + "busy_minor busy_major busy_replacement",
        "tab": "states transitions",
        "fig": "diagram figure1 figure2 figure3 figure4 figure5 figure6 figure7 figure8 figure9 "
        "figure10 figure11 figure12",
        "": PARTS + "parts-9 parts-10",
    },
    "yusuf_two_of_four": {
        "eq": CHAIN + "busy_repair busy_replacement P_S5 P_S6",
        "tab": "states transitions",
        "fig": "diagram figure1 figure2 figure3 figure4",
        "": IN_TIME + PARTS + "parts-9 parts-10 parts-11 parts-12 parts-13",
    },
    "waziri_example1": {
        "eq": LIFETIME,
        "tab": "table1",
        "fig": "figure1 figure2 figure3 figure4 figure5 figure6",
        "": "all",
    },
    "waziri_example2": {
        "eq": LIFETIME,
        "tab": "table2",
        "fig": "figure7 figure8 figure9 figure10 figure11 figure12",
        "": "all",
    },
}
RELEASED_MACROS = ["Derive", "DeriveBlock", "DeriveOnce", "DeriveFit", "DeriveFigures"]

MESH = "S0 S1 a; S0 S2 b; S1 S0 c; S1 S2 a; S1 S3 b; S2 S0 c; S2 S1 q; S2 S4 a; S3 S1 c; S4 S0 q"
VALUES = {"a": Fraction(1, 7), "b": Fraction(1, 5), "c": Fraction(1, 3), "q": Fraction(1, 11)}
OWN = '[measures]\nprofit = "5*availability - 2*P(S1) - mttf/9"'
CHAINS = {
    "continuous": chain_text(MESH, "S3 S4", OWN),
    "discrete": 'time = "discrete"\n' + chain_text(MESH, "S3 S4", OWN),
    "two_starts": chain_text(MESH, "S3 S4", OWN).replace('"S0"', "{ S0 = 0.25, S2 = 0.75 }", 1),
}
OTHERS = {
    **CHAINS,
    "absorbing": chain_text(MESH.removesuffix("; S3 S1 c; S4 S0 q"), "S3 S4", OWN),
    "subsystems": """
        [subsystems]
        pump = { units = 3, needed = 2, failure = "lambda_pump", repair = "mu_pump" }
        valve = { units = 2, failure = "lambda_valve", repair = "mu_valve" }
    """,
    "long_names": chain_text(
        "all_working one_degraded 2*degradation_rate; one_degraded all_working inspection_rate; "
        "one_degraded under_repair coverage*failure_rate_worn; under_repair all_working "
        "repair_rate_crew; one_degraded failed_unseen (1-coverage)*failure_rate_worn; "
        "failed_unseen under_repair inspection_rate",
        "under_repair failed_unseen",
    ),
    "ladder": families.model_text(*families.chain("ladder 30")),
}


def printed(body, folder, stem=BALA):
    """The text of a document that cites some blocks."""
    assert typeset_text(f"\\input{{{GENERATED / stem}}}{body}", folder) == []
    command = ["pdftotext", "derive.pdf", "-"]
    text = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return " ".join(text.split())


def cited(*keys):
    return "".join(f"Thus \\Derive{{{BALA}}}{{{key}}}\n\n" for key in keys)


@pytest.mark.parametrize("stem", RELEASED)
def test_released_keys_labels_and_macros_still_work(tex, tmp_path, stem):
    body = [f"\\input{{{GENERATED / stem}}}"]
    body += [f"\\ifdefined\\{macro}\\else\\missing\\fi" for macro in RELEASED_MACROS]
    for start, keys in RELEASED[stem].items():
        for key in keys.split():
            if key != "all":
                body.append(f"\\par Thus \\Derive{{{stem}}}{{{key}}}")
            if start:
                body.append(f"\\par\\ref{{{start}:{stem}:{key}}}")
    assert typeset_text("\n".join(body), tmp_path) == []


def test_the_bundled_models_fit_two_columns(tex, tmp_path):
    assert typeset([GENERATED / f"{stem}.tex" for stem in RELEASED], tmp_path, columns=2) == []


def test_other_models_fit_one_column_and_two(tex, write, run, tmp_path):
    run("build", *(write(f"{name}.toml", text) for name, text in OTHERS.items()), "--out", "out")
    files = sorted(Path("out").glob("*.tex"))
    assert typeset(files, tmp_path / "pdf") == []
    assert typeset(files, tmp_path / "pdf", size=10, columns=2) == []
    assert not any(re.search(r"w_\{\d\d\}", path.read_text("utf-8")) for path in files)


def test_profit_alone_is_as_its_author_wrote_it_and_defines_its_measures(tex, tmp_path):
    source = (GENERATED / f"{BALA}.tex").read_text("utf-8")
    assert r"= C_{0} A(\infty) - C_{1} B_{P1}(\infty) - C_{2} B_{P2}(\infty)" in source
    text = printed(cited("profit"), tmp_path)
    assert text.count("where") == 1
    assert "is the busy period of minor failures" in text
    assert text.count("D =") == 1


def test_nothing_is_defined_twice(tex, tmp_path):
    text = printed(cited("P_S3", "availability", "profit", "mttf", "generator"), tmp_path)
    assert text.count("D =") == 1
    assert text.count("is the total rate out of") == 1
    assert "share of the time that the system is up" not in text


def test_every_state_equation_has_a_number(tex, tmp_path):
    text = printed(cited("kolmogorov"), tmp_path)
    assert len(re.findall(r"\(1[a-q]\)", text)) == 17


def test_a_block_with_no_formula_is_a_note_and_not_text(tex, write, run, tmp_path):
    model = write("m.toml", families.model_text(*families.chain("grid 3")))
    result = run("build", model, "--out", "out", "--measure", "derivative(reliability, t)")
    assert "the LaTeX has no formula for derivative_reliability_t" in result.stderr
    body = r"\input{../out/m}Text \Derive{m}{derivative_reliability_t}"
    assert typeset_text(body, tmp_path / "pdf") == []
    assert "Package derive Warning" in (tmp_path / "pdf/derive.log").read_text("latin-1")


@pytest.mark.parametrize("stem", [BALA, "sani_deteriorating"])
def test_the_blocks_that_a_manuscript_cites_pass_its_audit(write, stem):
    write("blocks.tex", (GENERATED / f"{stem}.tex").read_text("utf-8"))
    paper = write("paper.tex", f"\\input{{blocks}}\n\\Derive{{{stem}}}{{all}}")
    report = derive.check(paper, model=stem)
    assert {claim.verdict for claim in report.claims} == {"agrees"}
    assert all(passage.text.startswith("the generated block") for passage in report.unchecked)


class InSymPy(Evaluator):
    """Parameters have their values, and any other name is an unknown."""

    def __init__(self, values):
        self.values = values

    def number(self, value):
        return sympy.Rational(value)

    def symbol(self, name):
        return sympy.Rational(self.values[name]) if name in self.values else sympy.Symbol(name)

    def other(self, node):
        assert isinstance(node, Timed)
        return sympy.Symbol(node.name)


@pytest.fixture(params=CHAINS)
def by_states(request, write, monkeypatch):
    """A model, and what is printed for it if no closed form is short enough."""
    monkeypatch.setattr(measure_blocks, "_LONGEST", 0)
    model = derive.load(write("m.toml", CHAINS[request.param]))
    writer = Writer(model._solver, 0)
    return model, Contents(writer, catalogue(writer))


def test_the_printed_linear_systems_give_the_true_values(by_states):
    model, contents = by_states
    variable = model._solver.model.transform_variable
    value = InSymPy(VALUES | {variable: 2})
    names = ("long run", "first step 0", "first step 1", "transform", "surviving transform")
    terms = map(contents.glossary.term, names)
    equations = [value(e.left) - value(e.right) for term in terms for e in term.equations]
    equations.append(value.symbol("(sum of all)") - sum(sympy.symbols("long\\ run[0:5]")))
    (known,) = sympy.solve(equations, dict=True)
    timeless = [statement for statement in contents.statements if not statement.entry.timed]
    assert len(timeless) == 16
    # A measure comes before those that use it, apart from the states' own probabilities.
    for statement in sorted(timeless, key=lambda s: not s.entry.key.startswith("P_")):
        text = statement.entry.text
        found = value(statement.equation.right).subs(known)
        known[sympy.Symbol(f"value {text}")] = found
        at = {variable: 2} if "laplace" in text else {}
        assert found == model.evaluate(text, **VALUES, **at), text


@pytest.mark.parametrize(
    ("measure", "family", "term"),
    [("reliability", "surviving", "surviving"), ("point_availability", "at", "state equations")],
)
def test_the_printed_equations_in_time_give_the_true_values(by_states, measure, family, term):
    model, contents = by_states
    value = InSymPy(VALUES)
    rights = sympy.Matrix([value(e.right) for e in contents.glossary.term(term).equations])
    unknowns = [sympy.Symbol(f"{family}[{state}]") for state in range(len(rights))]
    matrix = mpmath.matrix(rights.jacobian(unknowns).evalf().tolist())
    start = {
        value(e.left): value(e.right) for e in contents.glossary.term(f"{family} start").equations
    }
    step = matrix if model._solver.model.system.time.whole_steps else mpmath.expm(matrix)
    later = step**3 * mpmath.matrix([float(start.get(unknown, 0)) for unknown in unknowns])
    (statement,) = [s for s in contents.statements if s.entry.key == measure]
    found = value(statement.equation.right).subs(dict(zip(unknowns, later, strict=True)))
    assert float(found) == pytest.approx(float(model.evaluate(measure, t=3, **VALUES)))


def test_a_fixed_cost_is_a_number_in_the_definition_of_profit(write, run):
    text = DUPLEX + 'C = 3\n[measures]\nprofit = "C*availability - P(S1)"'
    run("build", write("m.toml", text), "--out", "out", "--set", "C=7")
    assert r"= 7 A(\infty) - P_{1}(\infty)" in Path("out/m.tex").read_text("utf-8")
