"""A comparison of models: for the terminal, in Markdown, CSV or LaTeX, and as JSON."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Sequence
from typing import Any

from derive.audit import orderings
from derive.audit.phrases import (
    Figure,
    Part,
    Phrase,
    Quantity,
    Setting,
    Tree,
    joined,
    parts_of,
    phrase,
)
from derive.emit import escaping, tables
from derive.emit.catalogue import parameter_symbols, symbol_of
from derive.emit.rendering import render
from derive.emit.tables import Table
from derive.model.conditions import Values
from derive.model.definition import Definition
from derive.notation.numerals import exact_text
from derive.notation.printing import LatexPrinter
from derive.notation.tree import Sym
from derive.solve.comparison.contest import Contest
from derive.solve.comparison.examples import Crossing, Example
from derive.solve.comparison.ordering import Ordering
from derive.solve.comparison.ranking import Standings, owner_of
from derive.solve.sweeps import Sweep

_Style = Callable[[str], str]


def model_of_axis(contest: Contest, sweep: Sweep) -> Definition:
    """The model whose symbols and descriptions head a table or label a figure."""
    return owner_of(contest, sweep.exhibit.axes[0].name)[0].model


def _ranking_heading(standings: Standings) -> Phrase:
    at = phrase(" at {}", orderings.values_phrase(standings.at)) if standings.at else ""
    if standings.is_proved:
        reach = "The ranking is proved for all allowed values."
    elif any(pair.order == "depends" for pair in standings.pairs):
        reach = "The order of some of them depends on the values."
    else:
        reach = "The ranking is not proved for other values."
    varies = standings.at.keys() - standings.pairs[0].fixed.keys()
    heading = phrase("The models by {}{}.", Quantity(standings.measure), at)
    return joined(" ", [heading, reach if varies else ""])


def _ranking_table(standings: Standings, measure: str, words: _Style, number: _Style) -> Table:
    rows = [[str(each.rank), words(each.label), number(each.text)] for each in standings.ranking]
    return Table(["rank", "model", measure], rows)


def _sweep_heading(sweep: Sweep) -> Phrase:
    at = sweep.exhibit.at
    values = phrase(", at {}", orderings.values_phrase(at)) if at else ""
    return phrase("The {} of each model{}.", Quantity(sweep.of), values)


def _paragraphs(standings: Standings) -> list[list[Phrase]]:
    """The sentences on each pair. Among several, a proved order needs no example."""
    found = []
    for pair in standings.pairs:
        sentences = list(orderings.sentences(pair))
        if len(standings.pairs) > 1 and pair.methods:
            sentences = sentences[: -len(pair.examples)]
        found.append(sentences)
    return found


def as_text(standings: Standings, sweep: Sweep | None) -> str:
    line = escaping.one_line
    blocks = []
    if len(standings.pairs) > 1:
        table = _ranking_table(standings, line(standings.measure), line, str)
        blocks.append(f"{line(_ranking_heading(standings))}\n{tables.text_table(table)}")
    for pair, (first, *rest) in zip(standings.pairs, _paragraphs(standings), strict=True):
        evidence = "".join(f"  {line(sentence)}\n" for sentence in rest)
        blocks.append(f"{pair.order}: {line(first)}\n{evidence}")
    if sweep:
        table = tables.tabulate(sweep, line)
        blocks.append(f"{line(_sweep_heading(sweep))}\n{tables.text_table(table)}")
    return "\n".join(blocks)


def as_markdown(standings: Standings, sweep: Sweep | None) -> str:
    words = escaping.markdown
    blocks = []
    if len(standings.pairs) > 1:
        table = _ranking_table(standings, words(standings.measure), words, str)
        blocks += [words(_ranking_heading(standings)) + "\n", tables.pipe_table(table)]
    blocks += [words(" ".join(sentences)) + "\n" for sentences in _paragraphs(standings)]
    if sweep:
        blocks += [words(_sweep_heading(sweep)) + "\n", tables.markdown_table(sweep)]
    return "\n".join(blocks)


def as_csv(standings: Standings, sweep: Sweep | None, digits: int | None) -> str:
    """The values along the axis if there is one, and else the ranking."""
    if sweep:
        return tables.csv_table(sweep, digits)
    cell = escaping.spreadsheet_cell
    text = io.StringIO()
    rows = [[each.rank, cell(each.label), each.value] for each in standings.ranking]
    csv.writer(text, lineterminator="\n").writerows(
        [["rank", "model", cell(standings.measure)], *rows]
    )
    return text.getvalue()


class _Latex:
    """Sets phrases in the symbols that the models give to their parameters and measures."""

    def __init__(self, contest: Contest) -> None:
        self.model = contest.entrants[0].model
        symbols = {}
        for entrant in reversed(contest.entrants):
            for own, symbol in parameter_symbols(entrant.model).items():
                symbols[entrant.spelling.get(own, own)] = symbol
        self.printer = LatexPrinter(symbols)

    def __call__(self, text: str) -> str:
        parts = parts_of(text)
        pieces: list[str] = []
        for before, part in zip(("", *parts), parts, strict=False):
            if isinstance(before, Tree) and part in (" < ", " > "):
                # An inequality is one formula, so the dollar signs around its sign go.
                pieces[-1] = f"{pieces[-1][:-1]}{part}"
            elif isinstance(part, Tree) and before in (" < ", " > "):
                pieces[-1] += self._part(part)[1:]
            else:
                pieces.append(self._part(part))
        return "".join(pieces)

    def _part(self, part: str | Part) -> str:
        match part:
            case Tree(_, formula):
                return f"${self.printer(formula)}$"
            case Quantity(text):
                return f"${symbol_of(self.model, text)}$"
            case Setting(_, name, value):
                return f"${self.printer(Sym(name))} = {tables.latex_number(value).strip('$')}$"
            case Figure(text):
                return tables.latex_number(text)
        return escaping.latex_between(part if isinstance(part, str) else part.text)


def as_latex(contest: Contest, standings: Standings, sweep: Sweep | None) -> str:
    """Paragraphs and tables to input. The tables need booktabs."""
    typeset = _Latex(contest)
    measure = typeset(Phrase(Quantity(standings.measure)))
    floats = []
    if len(standings.pairs) > 1:
        table = _ranking_table(standings, measure, escaping.latex, tables.latex_number)
        floats.append((typeset(_ranking_heading(standings)), render("table.tex", table=table)))
    if sweep:
        along = tables.latex_table(model_of_axis(contest, sweep), sweep)
        floats.append((typeset(_sweep_heading(sweep)), along))
    paragraphs = [list(map(typeset, sentences)) for sentences in _paragraphs(standings)]
    return render("comparison.tex", paragraphs=paragraphs, floats=floats)


def as_json(standings: Standings, sweep: Sweep | None) -> dict[str, Any]:
    """For two models, the keys of their one pair come first."""
    pairs = list(map(_pair, standings.pairs))
    found = dict(pairs[0]) if len(pairs) == 1 else {}
    found |= {
        "measure": standings.measure,
        "models": list(standings.labels),
        "ranking": [
            {"rank": each.rank, "model": each.label, "value": str(each.value)}
            for each in standings.ranking
        ],
        "ranking_at": _texts(standings.at),
        "ranking_is_proved": standings.is_proved,
        "pairs": pairs,
    }
    if sweep:
        name = sweep.exhibit.axes[0].name
        found["table"] = {
            "over": {name: _numbers(sweep.points[0])},
            "at": _texts(sweep.exhibit.at),
            "values": {label: _numbers(column) for label, column in sweep.values.items()},
        }
    return found


def _pair(ordering: Ordering) -> dict[str, Any]:
    found: dict[str, Any] = {
        "order": ordering.order,
        "models": [ordering.first, ordering.second],
        "statement": str(orderings.statement(ordering)),
        "allowed": list(map(str, ordering.allowed)),
        "set": _texts(ordering.fixed),
    }
    if ordering.methods:
        found |= {"strict": ordering.is_strict, "method": str(orderings.proof(ordering))}
    if criterion := ordering.criterion:
        found["condition"] = str(criterion.exact)
        if criterion.spans:
            found["spans"] = list(map(str, criterion.spans))
    if ordering.crossing:
        found["crossing"] = _crossing(ordering.crossing)
    if ordering.tried:
        found["tried"] = list(ordering.tried)
    return found | {"examples": [_example(each, ordering.fixed) for each in ordering.examples]}


def _crossing(crossing: Crossing) -> dict[str, Any]:
    found = {
        "variable": crossing.variable,
        "value": crossing.value,
        "between": [exact_text(crossing.low), exact_text(crossing.high)],
        "at": _texts(crossing.at),
    }
    return {key: value for key, value in found.items() if value is not None}


def _example(example: Example, fixed: Values) -> dict[str, Any]:
    return {
        "order": {1: "greater", -1: "less", 0: "equal", None: "undecided"}[example.sign],
        "at": _texts({**fixed, **example.at}),
        "values": list(map(str, example.values)),
        "estimated": example.is_estimated,
    }


def _texts(values: Values) -> dict[str, str]:
    return {name: exact_text(value) for name, value in values.items()}


def _numbers(column: Sequence[float]) -> list[str]:
    return [f"{value:.15g}" for value in column]
