"""Matrices as programs save them, and Graphviz files.

The chain has the rates 1→2: 2, 2→1: 3, 2→3: 1/10 and 3→2: 4. By detailed balance its weights are
1, 2/3 and 1/60, so the third state has the probability 1/101.
"""

import io
from fractions import Fraction

import numpy as np
import pytest

import derive

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Q = np.array([[-2, 2, 0], [3, -3.1, 0.1], [0, 4, -4]])
HOLLOW = Q - np.diag(np.diag(Q))
THIRD = Fraction(1, 101)


def saved(matrix, **options):
    text = io.StringIO()
    np.savetxt(text, matrix, **options)
    return text.getvalue()


NUMBERED = {
    "hollow.csv": "0,2,0\n3,0,0.1\n0,4,0\n",
    "gaps.csv": ",2,\n3,,0.1\n,4,\n",
    "dashes.csv": "Rates per hour,,\n-,2,-\n3,-,0.1\n-,4,-\n",
    "savetxt.txt": saved(Q, header="the generator"),
    "savetxt.csv": saved(HOLLOW, delimiter=","),
    "spaces.csv": saved(HOLLOW),
    "ascii.dat": saved(Q, fmt="%16.7e"),
    "print.txt": str(Q),
    "scientific.txt": np.array2string(Q, formatter={"float": "{:.1e}".format}, max_line_width=20),
    "repr.txt": repr(HOLLOW),
    "list.txt": f"Q = {Q.tolist()}",
    "write.csv": '"","V1","V2","V3"\n"1",-2,2,0\n"2",3,-3.1,0.1\n"3",0,4,-4\n',
    "write2.csv": '"";"V1";"V2";"V3"\n"1";NA;2;0\n"2";3;NA;0,1\n"3";0;4;NA\n',
    "no_rows.csv": '"V1","V2","V3"\n0,2,0\n3,0,0.1\n0,4,0\n',
    "table.txt": '"V1" "V2" "V3"\n"1" -2 2 0\n"2" 3 -3.1 0.1\n"3" 0 4 -4\n',
    "no_columns.txt": '"1" 0 2 0\n"2" 3 0 0.1\n"3" 0 4 0\n',
    "printed.txt": "     [,1] [,2] [,3]\n[1,]  -2  2.0  0.0\n[2,]  3 -3.1  0.1\n[3,]  0  4.0 -4.0",
    "line.m": "[-2 2 0; 3 -3.1 .1; 0 4 -4]",
    "line.csv": "Q = [0, 2, 0; 3, 0, 0.1; 0, 4, 0];",
    "script.m": "% rates [1/h]\nclear; p0 = [1 0 0];\nQ = [ -2 1 + 1 0 % up\n"
    "  3 -(3 + 0.1) ... more\n 1./10\n 0 +4 -4 ];\ndisp('done [ok')\n",
    "turned.m": "Q = [0 3 0; 2 0 4; 0 0.1 0]';\nQ = Q - diag(sum(Q, 2));",
    "display.txt": "Q =\n\n   -2.0000    2.0000    0\n  3.0000   -3.1000    0.1000\n 0  4  -4\n",
}
NAMED = {
    "header.csv": "A,B,C\n0,2,0\n3,0,0.1\n0,4,0\n",
    "side.csv": "A,0,2,0\nB,3,0,0.1\nC,0,4,0\n",
    "dimnames.txt": '"A" "B" "C"\n"A" 0 2 0\n"B" 3 0 0.1\n"C" 0 4 0\n',
    "frame.csv": '"","A","B","C"\n"1",0,2,0\n"2",3,0,0.1\n"3",0,4,0\n',
    "rownames.csv": '"","V1","V2","V3"\n"A",0,2,0\n"B",3,0,0.1\n"C",0,4,0\n',
    "last.csv": "C,B,A,state\n0,2,0,A\n0.1,0,3,B\n0,4,0,C\n",
    "sums.csv": ",A,B,C,Total,Notes\nA,,2,,2,x\nB,3,,0.1,3.1,\nC,,4,,4,\n",
    "spanned.csv": ",,To,,\n,,A,B,C\nFrom,A,,2,\n,B,3,,0.1\n,C,,4,\n",
    "list.dat": "from to rate\nA B 2\nB  A 3\nB C 0.1\nC B 4\n",
    "plain.dot": 'digraph { A -> B [label=2]; B -> A [label="3"] B -> C [label=1e-1]\n'
    "C -> B [label=4] }",
    "dressed.gv": '/* A -> C [label=9] */ strict DiGraph "a b" {\n# 1 "x"\nrankdir=LR\n'
    "node [shape=circle]; go [shape=point]; go -> A; A -> C [style=invis] // A -> C\n"
    'subgraph cluster_up { label="up"; edge [label=2]; A:e -> "B":w:n }\n'
    "B -> A [label=7]; B -> A [color=red][label=<<b>3</b>>];\n"
    'B -> {C} [xlabel=<10<SUP>-1</SUP>>]; B -> C [style=bold]; C -> B [label="2*" + "2\\l"] }',
    "back.dot": "digraph { B -> A [label=2, dir=back]; B -> A [label=3]; B -> C [label=.1];"
    "C -> B [label=1]; C -> B [label=3] }",
}


@pytest.mark.parametrize("name", NUMBERED)
def test_a_matrix_without_labels_counts_from_one(write, name):
    with pytest.warns(UserWarning, match="numbered 1 to 3"):
        model = derive.load(write(name, NUMBERED[name]), down="3")
    assert model.evaluate("unavailability") == THIRD


@pytest.mark.parametrize("name", NAMED)
def test_named_states(write, name):
    assert derive.load(write(name, NAMED[name]), down="C").evaluate("unavailability") == THIRD


def test_states_count_from_zero_if_one_is_named(write):
    model = derive.load(write("q.txt", saved(Q)), down="2", initial="0")
    assert model.evaluate("unavailability") == THIRD


@pytest.mark.parametrize("text", ["0,1,2\n1,0,1\n2,1,0", "0,a,b\na,0,a\nb,a,0"])
def test_a_symmetric_matrix_keeps_its_first_row(write, text):
    model = derive.load(write("q.csv", text), down="3")
    assert model.evaluate("unavailability", **dict.fromkeys(model.parameters, 1)) == Fraction(1, 3)


@pytest.mark.parametrize(
    "text", ["state,1,2\n1,,3\n2,1,", ",1,2\n1,0,3\n2,1,0", "1 2\n1 0 3\n2 1 0", "1,2\n0,3\n1,0"]
)
def test_numbers_as_labels(write, text):
    assert derive.load(write("q.csv", text), down="2").evaluate("availability") == Fraction(1, 4)


def test_a_rounded_diagonal_passes(write):
    third = np.array([[-2 / 3, 1 / 3, 1 / 3], [1, -1, 0], [1, 0, -1]])
    model = derive.load(write("q.txt", str(third)), down=["2", "3"])
    assert model.evaluate("mttf") == 1 / Fraction("0.66666666")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.m", "P = [1-p p; 1/2 1/2]"),
        ("p.csv", "1-p,p\n0.5,0.5"),
        ("p.txt", saved(np.array([[0.9, 0.1], [0.5, 0.5]]))),
        ("p.dat", "0 0.1\n0.5 0"),
        ("p.dot", "digraph { 1 -> 1 [label=0.9]; 1 -> 2 [label=p]; 2 -> 1 [label=0.5] }"),
    ],
)
def test_a_matrix_of_probabilities(write, name, text):
    write(name, text.replace("label=p", "label=0.1"))
    model = f'time = "discrete"\ndown = [2]\ntransitions = "{name}"\n[parameters]\np = 0.1'
    assert derive.load(write("m.toml", model)).evaluate("availability") == Fraction(5, 6)


def test_declared_states_name_the_rows(write):
    write("q.m", "[0 3*l; m 0]")
    model = 'down = ["D"]\ntransitions = "q.m"\n[states]\nU = "works"\nD = "failed"'
    assert derive.load(write("m.toml", model)).evaluate("mttf", l=2) == Fraction(1, 6)


def test_a_chain_of_edges_starts_at_its_marker(write):
    text = r'digraph { {C D} -> E [label="\lambda"]; A -> B -> C [label="2&lambda;"];'
    model = derive.load(write("g.dot", text + '"" [shape=none]; "" -> A }'), down="E")
    assert model.evaluate("mttf", lambda_=1) == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("q.csv", ",1,2\n1,,3\n2,4,", "could be the states' labels"),
        ("q.csv", "0,1,2\n1,-3,3\n2,4,-4", "could be the states' labels"),
        ("q.csv", ",λ,μ\nλ,,μ\nμ,λ,", "could be the states' labels"),
        ("q.csv", ",1,2,Sum\n1,,3,3\n2,4,,4\nSum,4,3,", "could be a state"),
        ("q.csv", "0,5,2\n7,0,3", "neither"),
        ("q.csv", "0.9,0.1\n0.5,0.5", 'time = "discrete"'),
        ("q.csv", ",Up,Down\nup,,1\ndown,2,", "neither"),
        ("q.csv", "0,NA\n1,0", "is no rate"),
        ("q.txt", "1.0e-03 *\n-1 1\n2 -2", "neither"),
        ("q.txt", "[[0 1 ... 2]\n ...\n [1 0 ... 3]]", "neither|leaves entries out"),
        ("q.m", "Q = [0 2 mu; 1 0]", "q.m:1: the row has 2 entries"),
        ("q.m", "Q = [0 1 2; 1 0 3]", "2 rows and 3 columns"),
        ("q.m", "Q = [0 1; 2 0]/1000", "followed by '/1000'"),
        ("q.m", "Q = [0 1\n2 0];\nQ(1, 2) = 5;", "q.m:3: this statement changes Q"),
        ("q.m", "A = [0 1; 2 0]; B = [0 1; 3 0]", "2 matrices"),
        ("q.m", "Q = zeros(2)", "no matrix"),
        ("g.dot", "graph { 1 -- 2 [label=1] }", "no direction"),
        ("g.dot", "digraph {\n1 -> 2 }", "g.dot:2: the edge 1 -> 2 has no label"),
        ("g.dot", "digraph { { edge [label=1] } 1 -> 2 }", "no label"),
        ("g.dot", "digraph { 1 -> 2 [label=1 dir=both] }", "each direction"),
        ("g.dot", "digraph { 1 -> 2 [label=<fail<br/>0.1>] }", "several lines"),
        ("g.dot", 'digraph { 1 -> 2 [label="3 days"] }', "has a unit"),
        ("g.dot", "digraph { 1 -> 2 [label=2*a] }", "not valid Graphviz"),
        ("g.dot", "digraph {", "not valid Graphviz"),
        ("g.dot", "digraph " + "{" * 3000 + "}" * 3000, "nested"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_certain_is_refused(write, name, text, message):
    with pytest.raises(derive.DeriveError, match=message):
        derive.load(write(name, text), down="2")
