"""Everything that `derive build` writes for one model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from derive import progress
from derive.emit.catalogue import catalogue, module_name
from derive.emit.figures.plots import image, plot
from derive.emit.latex.module import latex_module
from derive.emit.python.module import python_module
from derive.errors import NoClosedFormError, Problem
from derive.places import Place
from derive.solve.closed_forms import Writer
from derive.solve.solver import Solver
from derive.solve.sweeps import sweep

# A form in t from a longer transform would fill pages.
_PRINTED_TRANSFORM = 80


@dataclass(frozen=True, slots=True)
class Build:
    files: dict[Path, str | bytes]
    notes: list[Problem]


def build(
    solver: Solver, measures: Sequence[str], folder: Path, figures: Path | None, proof: str = ""
) -> Build:
    """`proof` is the sentence in which each file says what has been proved."""
    model, stem = solver.model, module_name(solver.model.name)
    writer = Writer(solver, _PRINTED_TRANSFORM)
    entries = catalogue(writer, measures)
    sweeps = [] if measures else [sweep(solver, exhibit) for exhibit in model.exhibits]
    source, left_out = python_module(solver, entries, proof)
    files: dict[Path, str | bytes] = {
        folder / f"{stem}.py": source,
        folder / f"{stem}.tex": latex_module(writer, stem, entries, sweeps, proof),
    }
    drawn = [found for found in sweeps if found.exhibit.kind != "table"] if figures else []
    for done, found in enumerate(drawn):
        progress.report("drawing figures", done, len(drawn))
        files[Path(figures or folder) / f"{stem}-{found.exhibit.id}.pdf"] = image(
            partial(plot, model, found), "pdf"
        )
    notes = [
        Problem(
            f"{entry.text} has no Python function"
            + (f", since {entry.reason}" if entry.reason else ""),
            "Use derive eval for it.",
            Place(model.name),
        )
        for entry in left_out
    ]
    notes += [
        Problem(
            f"{e.text} is written as a numerical function, since {e.reason}", "", Place(model.name)
        )
        for e in entries
        if isinstance(e.failure, NoClosedFormError) and not e.timed and e not in left_out
    ]
    return Build(files, notes)
