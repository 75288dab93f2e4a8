"""A model as LaTeX blocks, each of which a paper can cite alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from derive import limits
from derive.algebra.arrangement import length
from derive.algebra.formula import Formula
from derive.emit import escaping
from derive.emit.catalogue import Entry, state_symbol, symbol_of
from derive.emit.figures.diagram import tikz
from derive.emit.latex.equations import Display, Equations
from derive.emit.latex.line_breaking import LINE
from derive.emit.rendering import render
from derive.emit.tables import latex_table
from derive.emit.widths import width
from derive.errors import NoClosedFormError
from derive.model.states.equations import StateEquations
from derive.model.states.graph import StateGraph
from derive.model.states.names import subscripts
from derive.notation.tree import Expr, Neg, Sym, collected, number, symbols
from derive.solve.closed_forms import Writer
from derive.solve.sweeps import Sweep

_MATRIX_STATES, _LISTED_TRANSITIONS, _LONGEST_IN_TIME = 30, 600, 900


@dataclass(frozen=True, slots=True)
class Block:
    key: str
    heading: str
    text: str
    groups: Sequence[int] = ()
    note: str = ""


def latex_module(
    writer: Writer, stem: str, entries: Sequence[Entry], sweeps: Sequence[Sweep], proof: str
) -> str:
    model, equations = writer.model, Equations(writer)
    equations.share_denominators(entry.formula for entry in entries if entry.formula)
    blocks = _chain_blocks(equations, stem, model.graph) if model.graph else []
    for entry in entries:
        blocks += _measure_blocks(equations, stem, entry)
    for sweep in sweeps:
        exhibit = sweep.exhibit
        is_table = exhibit.kind == "table"
        label = f"{'tab' if is_table else 'fig'}:{stem}:{exhibit.id}"
        text = render(
            "float.tex",
            table=latex_table(model, sweep) if is_table else "",
            picture=f"{stem}-{exhibit.id}",
            caption=exhibit.caption.rstrip("."),
            fixed=[
                f"${equations.printer(Sym(name))} = {equations.printer(number(value))}$"
                for name, value in exhibit.at.items()
            ],
            label=label,
        )
        blocks.append(Block(exhibit.id, "", text.strip()))
    unique: dict[str, Block] = {}
    for block in blocks:
        key = block.key
        while key in unique or key == "all":
            key += "-again"
        unique[key] = block
    return render(
        "module.tex", model=model, proof=proof, stem=stem, blocks=unique, groups=equations.groups
    )


def _measure_blocks(equations: Equations, stem: str, entry: Entry) -> list[Block]:
    writer, formula = equations.writer, entry.formula
    left = symbol_of(writer.model, entry.text)

    def block(key: str, heading: str, symbol: str, found: Formula) -> Block:
        row, used = equations.row(symbol if width(symbol) < 14 else "y", found.body)
        return Block(
            key,
            heading,
            str(Display([row], f"eq:{stem}:{key}")),
            equations.groups_for(used),
            found.note,
        )

    in_time = entry.timed and not writer.model.system.explicit_in_time
    if formula and not (in_time and _length(formula) > _LONGEST_IN_TIME):
        blocks = [block(entry.key, entry.description, left, formula)]
    else:
        reason = entry.reason or "its form in t would fill pages"
        blocks = [
            Block(
                entry.key,
                entry.description,
                escaping.latex(f"No formula is printed here, since {reason}."),
            )
        ]
    if in_time and entry.key in ("reliability", "point_availability"):
        try:
            transform = writer.write(writer.solver.measure(f"laplace({entry.key})"))
        except NoClosedFormError:
            return blocks
        if _length(transform) <= 4 * _LONGEST_IN_TIME:
            symbol = f"{left[0]}^{{*}}({equations.printer(Sym(writer.model.transform_variable))})"
            name = writer.model.system.time.transform_name
            blocks.append(
                block(
                    f"{entry.key}_laplace",
                    f"{name} of the {entry.key.replace('_', ' ')}",
                    symbol,
                    transform,
                )
            )
    return blocks


def _length(formula: Formula) -> int:
    return length(formula.body) + sum(length(part) for _, part in formula.parts)


def _chain_blocks(equations: Equations, stem: str, chain: StateGraph) -> list[Block]:
    if len(chain.sources) > _LISTED_TRANSITIONS:
        return []
    printer, writer, labels = equations.printer, equations.writer, subscripts(chain.states)
    rates = {
        pair: writer.parts.name(rate, "a") if width(printer(rate)) > 14 else rate
        for pair, rate in chain.merged(as_written=True).items()
    }
    groups = equations.groups_for(symbols(*rates.values()))
    states = [
        (state_symbol("S", label), name, i in chain.down, chain.descriptions.get(i, ""))
        for i, (label, name) in enumerate(zip(labels, chain.states, strict=True))
    ]
    named = any(name != f"S{label}" for label, name in zip(labels, chain.states, strict=True))
    listed = [(states[i][0], states[j][0], printer(rate)) for (i, j), rate in sorted(rates.items())]
    blocks = [
        Block(
            "states",
            "",
            render("states.tex", states=states, named=named, label=f"tab:{stem}:states").strip(),
        ),
        Block(
            "transitions",
            "",
            render(
                "transitions.tex", rows=listed, weight=chain.weight, label=f"tab:{stem}:transitions"
            ).strip(),
            groups,
        ),
    ]
    if len(states) <= limits.DRAWN_STATES and len(rates) <= 4 * limits.DRAWN_STATES:
        drawing = tikz(chain, {pair: printer(rate) for pair, rate in rates.items()})
        blocks.append(
            Block(
                "diagram",
                "",
                render(
                    "float.tex",
                    table="",
                    drawing=drawing,
                    fixed=[],
                    caption="State diagram. The down states are shaded squares",
                    label=f"fig:{stem}:diagram",
                ).strip(),
                groups,
            )
        )
    leaving = [
        collected(
            sorted((rate for (source, _), rate in rates.items() if source == state), key=printer)
        )
        for state in range(len(states))
    ]
    moving = writer.model.system.equations
    if moving is None:
        return blocks
    if len(states) <= _MATRIX_STATES:
        blocks.append(_generator(equations, moving, stem, rates, leaving))
    return [*blocks, _kolmogorov(equations, moving, stem, labels, rates, leaving)]


def _generator(
    equations: Equations,
    moving: StateEquations,
    stem: str,
    rates: Mapping[tuple[int, int], Expr],
    leaving: list[Expr],
) -> Block:
    printer, span = equations.printer, range(len(leaving))
    if sum(width(printer(Neg(total))) + 0.6 for total in leaving) > 1.25 * LINE:
        leaving = [equations.writer.parts.name(total, "q") for total in leaving]
    cells = [
        [
            printer(moving.matrices[0].diagonal(leaving[i]))
            if i == j
            else printer(rates[i, j])
            if (i, j) in rates
            else "0"
            for j in span
        ]
        for i in span
    ]
    text = render(
        "generator.tex", cells=cells, letter=moving.matrix_letter, label=f"eq:{stem}:generator"
    ).strip()
    return Block(
        "generator",
        moving.matrix_heading,
        text,
        equations.groups_for(symbols(*leaving, *rates.values())),
    )


def _kolmogorov(
    equations: Equations,
    moving: StateEquations,
    stem: str,
    labels: list[str],
    rates: Mapping[tuple[int, int], Expr],
    leaving: list[Expr],
) -> Block:
    equations.symbols.update(
        {f"P({i})": state_symbol("P", label) + "(t)" for i, label in enumerate(labels)}
    )
    lefts = [moving.left_latex.format(state_symbol("P", label)) for label in labels]
    in_order = dict(sorted(rates.items()))
    rows, used = [], []
    for state, left in enumerate(lefts):
        right = moving.right_side(state, in_order, leaving[state], lambda i: Sym(f"P({i})"))
        row, names = equations.row(left, right, max(map(width, lefts)))
        rows.append(row)
        used += names
    return Block(
        "kolmogorov",
        f"{moving.name[0].upper()}{moving.name[1:]} equations",
        str(Display(rows, f"eq:{stem}:kolmogorov")),
        equations.groups_for(used),
    )
