"""A sweep as a table: for the terminal, or in CSV, Markdown or LaTeX."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from derive.emit import escaping
from derive.emit.catalogue import symbol_of
from derive.emit.rendering import render
from derive.model.definition import Definition
from derive.solve.sweeps import Sweep

_WIDEST_GRID = 12


@dataclass(frozen=True, slots=True)
class Table:
    """Each of `groups` heads `span` columns."""

    header: list[str]
    rows: list[list[str]]
    groups: tuple[str, ...] = ()
    span: int = 1


def _cell(value: float, digits: int) -> str:
    if not math.isfinite(value) or value == 0:
        return "undefined" if math.isnan(value) else f"{value:g}"
    if 0 < 1 - value < 10.0**-digits:
        # Many nines must not round to a certain 1.
        digits = min(16, 1 + math.ceil(-math.log10(1 - value)))
    return (
        f"{value:.0f}"
        if 10 ** (digits - 1) <= abs(value) < 1e15
        else re.sub(r"\.(?=e|$)", "", f"{value:#.{digits}g}")
    )


def _columns(sweep: Sweep) -> list[list[float]]:
    grid = np.meshgrid(*sweep.points, indexing="ij")
    return [
        array.ravel().tolist()
        for array in (*grid, *(sweep.values[m] for m in sweep.exhibit.measures))
    ]


def tabulate(
    sweep: Sweep,
    name: Callable[[str], str] = str,
    number: Callable[[str], str] = str,
    by: str = " \\ ",
) -> Table:
    """A small grid as a matrix for each measure, and anything else with a row for each point."""
    exhibit, axes = sweep.exhibit, [name(axis.name) for axis in sweep.exhibit.axes]
    if len(axes) == 1 or len(sweep.points[1]) > _WIDEST_GRID:
        columns = [
            [number(f"{x:.12g}" if i < len(axes) else _cell(x, exhibit.digits)) for x in column]
            for i, column in enumerate(_columns(sweep))
        ]
        return Table(
            [*axes, *map(name, exhibit.measures)], [list(row) for row in zip(*columns, strict=True)]
        )
    across = [number(f"{x:.12g}") for x in sweep.points[1]]
    rows = [
        [
            number(f"{x:.12g}"),
            *(
                number(_cell(v, exhibit.digits))
                for m in exhibit.measures
                for v in sweep.values[m][i]
            ),
        ]
        for i, x in enumerate(sweep.points[0])
    ]
    return Table(
        [by.join(axes), *across * len(exhibit.measures)],
        rows,
        tuple(map(name, exhibit.measures)),
        len(across),
    )


def csv_table(sweep: Sweep, digits: int | None) -> str:
    head = io.StringIO()
    csv.writer(head, lineterminator="\n").writerow(
        map(
            escaping.spreadsheet_cell,
            [*(a.name for a in sweep.exhibit.axes), *sweep.exhibit.measures],
        )
    )
    row = (
        ",".join(
            ["%.15g"] * len(sweep.points) + [f"%.{digits or 15}g"] * len(sweep.exhibit.measures)
        )
        + "\n"
    )
    return head.getvalue() + "".join(map(row.__mod__, zip(*_columns(sweep), strict=True)))


def _with_groups(table: Table) -> list[list[str]]:
    groups = (
        [["", *(cell for group in table.groups for cell in [group, *[""] * (table.span - 1)])]]
        if table.groups
        else []
    )
    return [*groups, table.header, *table.rows]


def text_table(table: Table) -> str:
    rows = _with_groups(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.rjust, row, widths)).rstrip() + "\n" for row in rows)


def markdown_table(sweep: Sweep) -> str:
    first, *rest = _with_groups(tabulate(sweep, escaping.markdown, by=" \\\\ "))
    return "".join(f"| {' | '.join(row)} |\n" for row in [first, ["---:"] * len(first), *rest])


def _latex_number(text: str) -> str:
    if found := re.fullmatch(r"(.+)e([-+]\d+)", text):
        return f"${found[1]} \\times 10^{{{int(found[2])}}}$"
    return f"${text}$".replace("inf", "\\infty") if text.startswith(("-", "inf")) else text


def latex_table(model: Definition, sweep: Sweep) -> str:
    return render(
        "table.tex",
        table=tabulate(
            sweep, lambda text: f"${symbol_of(model, text)}$", _latex_number, r" $\backslash$ "
        ),
    ).strip()
