"""The measures that a build writes, each with its name, its symbol and its closed form."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from derive import limits
from derive.algebra.formula import Formula
from derive.errors import DeriveError, NoClosedFormError, UndefinedError
from derive.model.definition import Definition
from derive.model.measures import built_ins, measure_names, read_measure
from derive.model.queries import LONG_RUN, Query, queries
from derive.model.states.names import subscripts
from derive.model.states.selection import select
from derive.notation.latex_symbols import latex_name
from derive.notation.names import fresh_name, split_name, without_markup
from derive.notation.printing import LatexPrinter, quoted, to_text, with_plain_exponentials
from derive.notation.tree import Expr, Select, Sym, map_children, symbols
from derive.solve.closed_forms import Writer

LISTED_STATES = 24
_IMPORTED = (
    "math",
    "numpy",
    "mpmath",
    "scipy",
    "fractions",
    "typing",
    "functools",
    "inspect",
    "heapq",
    "collections",
    "contextvars",
    "numbers",
    "decimal",
)


@dataclass(frozen=True, slots=True)
class Entry:
    """`formula` is None where there is none to write, and `failure` then says why."""

    key: str
    text: str
    description: str
    measure: Expr
    formula: Formula | None
    failure: DeriveError | None = None

    @property
    def reason(self) -> str:
        return self.failure.cause if self.failure else ""

    @property
    def timed(self) -> bool:
        return "t" in symbols(self.measure)


def identifier(text: str) -> str:
    plain = unicodedata.normalize("NFKD", without_markup(text)).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:80]


def module_name(stem: str) -> str:
    """A name that Python can import and LaTeX can cite."""
    name = identifier(stem) or "model"
    return (
        f"model_{name}"
        if name[0].isdigit() or keyword.iskeyword(name) or name in _IMPORTED
        else name
    )


def catalogue(writer: Writer, wanted: Sequence[str] = ()) -> list[Entry]:
    solver, model = writer.solver, writer.model
    texts = list(dict.fromkeys(wanted)) or measure_names(model)
    if not wanted and len(model.states) <= LISTED_STATES:
        texts += [f"P({quoted(state)})" for state in model.states]
    measures = {text: solver.measure(text) for text in texts}
    long_run = [q for measure in measures.values() for q in queries(measure) if q.kind == LONG_RUN]
    with suppress(NoClosedFormError):
        solver.exact.prepare(long_run, limits.PRINTED_TERMS)
    entries: list[Entry] = []
    for text, measure in measures.items():
        name = (
            text
            if text in measure_names(model)
            else identifier(text).lstrip("0123456789_") or "measure"
        )
        key = (
            name
            if name == text
            else fresh_name(name, [*measure_names(model), *(entry.key for entry in entries)])
        )
        try:
            formula, failure = writer.write(measure), None
        except (NoClosedFormError, UndefinedError) as error:
            formula, failure = None, error
        entries.append(
            Entry(key, text, description(model, text, measure), measure, formula, failure)
        )
    return entries


def description(model: Definition, text: str, measure: Expr) -> str:
    if text in model.measures:
        return (
            model.measures[text].description
            or f"The measure {to_text(model.measures[text].formula)}"
        )
    if text in (about := built_ins(model)):
        return about[text].description
    if (
        isinstance(measure, Query)
        and measure.kind == LONG_RUN
        and len(measure.states) == 1
        and not measure.by
    ):
        return f"Long-run probability of the state {model.states[min(measure.states)]}"
    return f"The measure {text}"


def parameter_symbols(model: Definition) -> dict[str, str]:
    """Since `lambda` is a keyword, many write `lam`, and mean the same letter."""
    short = {
        name: f"lambda_{split_name(name)[1]}".rstrip("_")
        for name in model.parameters
        if split_name(name)[0] == "lam"
    }
    found = {name: latex_name(full) for name, full in short.items() if full not in model.names}
    return found | {
        name: parameter.latex for name, parameter in model.parameters.items() if parameter.latex
    }


def state_symbol(letter: str, subscript: str) -> str:
    return (
        f"{letter}_{{{subscript}}}"
        if subscript.isdigit()
        else f"{letter}_{{\\mathrm{{{subscript}}}}}"
    )


def measure_symbols(model: Definition) -> dict[str, str]:
    found = {name: about.latex for name, about in built_ins(model).items()}
    return found | {
        name: m.latex or latex_name(name) + "(t)" * model.names.takes_time(name)
        for name, m in model.measures.items()
    }


def symbol_of(model: Definition, text: str) -> str:
    """Any formula of measures, in LaTeX."""
    known = parameter_symbols(model) | measure_symbols(model)

    def named(node: Expr) -> Expr:
        if (
            isinstance(node, Select)
            and node.function == "P"
            and model.graph
            and len(states := select(model.graph, node.selector)) == 1
        ):
            time = r"\infty" if node.time is None else LatexPrinter(known)(node.time)
            known[str(node)] = (
                f"{state_symbol('P', subscripts(model.graph.states)[min(states)])}({time})"
            )
            return Sym(str(node))
        return map_children(node, named)

    formula = named(read_measure(model, text))
    return LatexPrinter(known)(formula)


def formula_text(formula: Formula) -> str:
    lines = [to_text(with_plain_exponentials(formula.body))]
    if formula.parts:
        lines += [
            "where",
            *(
                f"  {name} = {to_text(with_plain_exponentials(part))}"
                for name, part in formula.parts
            ),
        ]
    return "\n".join(lines)
