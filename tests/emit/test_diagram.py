"""Diagrams of planar chains have no crossing, as counted here from the TikZ that is written."""

import os
import re
import subprocess
import sys
from itertools import combinations, pairwise, product
from random import Random

import pytest

import derive
from derive.emit.figures.diagram import picture, rate_labels, tikz
from derive.emit.figures.style import journal_style
from tests.models import ROOT


def grid(rows, columns, keep=lambda row, column: True):
    cells = [cell for cell in product(range(rows), range(columns)) if keep(*cell)]
    return [(a, b) for a, b in combinations(cells, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]


def line(count):
    return list(pairwise(range(count)))


def ring(count):
    return [*line(count), (count - 1, 0)]


def star(leaves):
    return [("hub", leaf) for leaf in range(leaves)]


def tree(count, seed):
    random = Random(seed)
    return [(int(random.random() * state), state) for state in range(1, count)]


def with_leaves(links, each):
    states = dict.fromkeys(state for link in links for state in link)
    return links + [(state, ("down", state, k)) for state in states for k in range(each)]


GRAPHS = {
    "grid 3x3": grid(3, 3),
    "grid 5x6": grid(5, 6),
    "ladder 8": grid(2, 8),
    "half grid 5": grid(5, 5, lambda row, column: row + column < 5),
    "line 20": line(20),
    "ring 5": ring(5),
    "ring 16": ring(16),
    "star 7": star(7),
    "star 12": star(12),
    "tree 20": tree(20, 1),
    "wheel 6": ring(6) + star(6),
    "fan 6": line(6) + star(6),
    "grid 2x3, 2 leaves": with_leaves(grid(2, 3), 2),
    "grid 3x3, 1 leaf": with_leaves(grid(3, 3), 1),
    "grid 3x4, 2 leaves": with_leaves(grid(3, 4), 2),
    "ring 6, 2 leaves": with_leaves(ring(6), 2),
    "grid 4x10": grid(4, 10),
    "ladder 15": grid(2, 15),
    "corner": grid(5, 5, lambda row, column: row < 2 or column < 2),
    "ring 30": ring(30),
    "star 39": star(39),
    "tree 35": tree(35, 6),
    "wheel 9": ring(9) + star(9),
    "cube": [(a, b) for a, b in combinations(range(8), 2) if a ^ b in (1, 2, 4)],
    "comb": with_leaves(line(7), 2),
    "grid 2x4, 3 leaves": with_leaves(grid(2, 4), 3),
    "grid 4x4, 1 leaf": with_leaves(grid(4, 4), 1),
}


def chain_of(links, seed=0):
    """A chain with arrows both ways along each link, and its states in a shuffled order."""
    random = Random(seed)
    states = list(dict.fromkeys(state for link in links for state in link))
    states.sort(key=lambda _: random.random())
    name = {state: f"S{index}" for index, state in enumerate(states)}
    rows = []
    for index, (a, b) in enumerate(sorted(links, key=lambda _: random.random())):
        rows.append([name[a], name[b], f"lambda{index % 3}"])
        rows.append([name[b], name[a], f"mu{index % 3}"])
    return derive.Model(transitions=rows, initial="S0", down=["S1"])._solver.model


def points_of(text):
    return [complex(float(x), float(y)) for x, y in re.findall(r"\((\S+), (\S+?)\)", text)]


def crossings(source):
    """The pairs of arrows that meet, by solving a + s (b - a) = c + t (d - c)."""
    arrows = [points_of(row) for row in source.splitlines() if row.startswith(r"\draw")]
    assert arrows
    count = 0
    for (a, b), (c, d) in combinations(arrows, 2):
        determinant = ((b - a).conjugate() * (d - c)).imag
        if abs(determinant) > 1e-9:
            s = ((c - a).conjugate() * (d - c)).imag / determinant
            t = ((c - a).conjugate() * (b - a)).imag / determinant
            count += 0 <= s <= 1 and 0 <= t <= 1
    return count


def overlaps(model):
    """The pairs of labels and states that overlap, as Matplotlib measures them."""
    with journal_style():
        (axes,) = picture(*rate_labels(model)).axes
        states = len(model.states)
        boxes = [item.get_window_extent() for item in axes.patches[:states] + axes.texts[states:]]
    return sum(first.overlaps(second) for first, second in combinations(boxes, 2))


@pytest.mark.parametrize("name", GRAPHS)
def test_planar_chains_have_no_crossing(name):
    model = chain_of(GRAPHS[name])
    assert crossings(tikz(*rate_labels(model))) == 0
    assert overlaps(model) == 0


@pytest.mark.parametrize(
    "name", ["bala_series_parallel", "sani_deteriorating", "yusuf_two_of_four"]
)
def test_the_papers_chains_have_no_crossing(name):
    model = derive.load(name)._solver.model
    assert crossings(tikz(*rate_labels(model))) == 0
    assert overlaps(model) == 0


def test_crossings_are_counted_where_there_must_be_some():
    # Five states that are all linked cannot be drawn in the plane.
    assert crossings(tikz(*rate_labels(chain_of(list(combinations(range(5), 2)))))) > 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rows", "columns"), [(2, 3), (3, 3), (3, 5), (4, 4)])
def test_a_grid_is_drawn_as_one(rows, columns, seed):
    source = tikz(*rate_labels(chain_of(grid(rows, columns), seed)))
    centres = [points_of(row)[0] for row in source.splitlines() if row.startswith(r"\node[")]
    assert len({centre.real for centre in centres}) == columns
    assert len({centre.imag for centre in centres}) == rows


@pytest.mark.filterwarnings("ignore")
def test_parts_that_are_not_linked_keep_apart():
    model = chain_of([*grid(2, 2), *ring(3), ("a", "b")])
    assert crossings(tikz(*rate_labels(model))) == 0
    assert overlaps(model) == 0


def test_another_process_draws_the_same_bytes(write, tmp_path):
    command = [sys.executable, "-m", "derive", "plot", "bala_series_parallel", "-o", "other.tex"]
    settings = {**os.environ, "PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT)}
    subprocess.run(command, check=True, capture_output=True, env=settings)
    here = tikz(*rate_labels(derive.load("bala_series_parallel")._solver.model))
    assert here in (tmp_path / "other.tex").read_text()
