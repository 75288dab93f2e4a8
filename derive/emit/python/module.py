"""A model as a Python module that stands alone."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from derive import limits
from derive.algebra.cancellation import guarded_formula
from derive.algebra.formula import Formula
from derive.emit.catalogue import Entry, formula_text
from derive.emit.python.code import (
    PythonPrinter,
    filled,
    listing,
    python_name,
    quoted,
    statement,
)
from derive.emit.python.runtime import runtime_for, taken_names
from derive.emit.rendering import render
from derive.model.definition import Definition
from derive.model.operators import variables_of
from derive.model.queries import queries
from derive.notation.names import fresh_name
from derive.notation.numerals import exact_text
from derive.notation.printing import to_text
from derive.notation.tree import (
    Add,
    Div,
    Expr,
    Integral,
    Mul,
    Sym,
    add,
    map_children,
    symbols,
)
from derive.solve.graphs.values import EXACT_STATES

_MOST_OPERANDS = 60


@dataclass(frozen=True, slots=True)
class Function:
    name: str
    decorator: list[str]
    signature: list[str]
    description: str
    formula: str
    notes: list[str]
    body: list[str]


class _Module:
    def __init__(self, model: Definition) -> None:
        self.model, self.printer = model, PythonPrinter(model)
        self.count = len(model.graph.states) if model.graph else 0
        self.has_chain = 0 < self.count <= limits.GENERATED_STATES
        self.guarded = [
            *model.rate_parameters,
            *(n for life in model.lifetimes.values() for n in symbols(*life.positive)),
        ]

    def function(self, entry: Entry) -> Function | None:
        model, found = self.model, queries(entry.measure)
        solvable = self.has_chain and not any(query.by or query.transformed for query in found)
        numerical = entry.formula is None or (self.count > 0 and any(q.is_in_time for q in found))
        if numerical and not solvable:
            return None
        needs = variables_of(model, entry.measure)
        idle = [name for name in self.guarded if name not in needs and name not in model.defaults]
        own = [name for name in needs if name not in self.guarded]
        defaults = (
            "_DEFAULTS | dict.fromkeys("
            + listing(map(quoted, map(python_name, idle)), "[]", 4)
            + ', "1/2")'
            if idle
            else "_DEFAULTS"
        )
        decorator = [
            "_PARAMETERS"
            + (f" + {listing(map(quoted, map(python_name, own)), '[]', 4)}" if own else ""),
            "_validate",
            defaults,
        ]
        notes = [entry.formula.note] if entry.formula and entry.formula.note else []
        if numerical:
            local = fresh_name("chain", model.names.spellings.values())
            arguments = listing(
                (f"{n}={n}" for n in map(python_name, model.rate_parameters)), "()", 4
            )
            body = [
                f"    {local} = _chain{arguments}",
                statement("return ", PythonPrinter(model, local)(entry.measure)),
            ]
            why = (
                "that stays accurate where sums of exponentials cancel"
                if entry.timed
                else entry.reason
            )
            notes.append(f"Numerical: this function solves the chain on each call, since {why}.")
            decorator.append("numerical=True")
        else:
            assert entry.formula is not None
            body = self._body(
                entry.formula if self.count else guarded_formula(entry.formula), entry.measure
            )
            if solvable and found:
                code = PythonPrinter(model, "_chain(**p)", 'p["{}"]')(entry.measure)
                decorator.append(statement("definition=lambda **p: ", code, 4).lstrip())
        text = formula_text(entry.formula) if entry.formula else ""
        shown = (
            "\n".join(
                textwrap.fill(
                    line,
                    95,
                    initial_indent=" " * 8,
                    subsequent_indent=" " * 12,
                    break_on_hyphens=False,
                )
                for line in text.split("\n")
            )
            if 0 < len(text) <= 700
            else ""
        )
        name = f"{entry.key}_" if entry.key in taken_names() else python_name(entry.key)
        return Function(
            name,
            decorator,
            self._signature(needs),
            entry.description.rstrip("."),
            shown,
            notes,
            body,
        )

    def _signature(self, needs: Sequence[str]) -> list[str]:
        first = [f"{name}: Number" for name in needs if name not in self.model.parameters]
        rest = []
        for name, parameter in self.model.parameters.items():
            default = (
                ""
                if parameter.default is None and name in needs
                else " = None"
                if parameter.default is None
                else f" = {_literal(parameter.default)}"
            )
            rest.append(f"{python_name(name)}: Number{default}")
        return (
            [filled((f"{item}," for item in [*first, *["*"] * bool(rest), *rest]), 4)]
            if first or rest
            else []
        )

    def _body(self, formula: Formula, measure: Expr) -> list[str]:
        taken = {*self.model.names.spellings.values(), *(name for name, _ in formula.parts)}
        lines: list[str] = []

        def assigned(name: str, node: Expr) -> Expr:
            lines.append(statement(f"{python_name(name)} = ", self.printer.value(shallow(node))))
            return Sym(name)

        def new(wanted: str, node: Expr) -> Expr:
            taken.add(name := fresh_name(wanted, taken))
            return assigned(name, node)

        def shallow(node: Expr) -> Expr:
            """Python's compiler recurses once for each operand of a sum."""
            node = node if isinstance(node, Integral) else map_children(node, shallow)
            operands = (
                node.terms
                if isinstance(node, Add)
                else node.factors
                if isinstance(node, Mul)
                else ()
            )
            if len(operands) <= _MOST_OPERANDS:
                return node
            join = add if isinstance(node, Add) else Mul
            return shallow(
                join(
                    tuple(
                        new("part", join(operands[i : i + _MOST_OPERANDS]))
                        for i in range(0, len(operands), _MOST_OPERANDS)
                    )
                )
            )

        for name, part in formula.parts:
            assigned(name, part)
        body = formula.body
        if isinstance(body, Div) and len(self.printer.value(body)) > 70:
            body = Div(new("numerator", body.numerator), new("denominator", body.denominator))
        code = self.printer.value(shallow(body))
        for query in queries(measure):
            if query.kind == "mean" and (
                margin := self.model.lifetimes[query.subject].formulas.get("finite_if_positive")
            ):
                code = f"_finite_if({self.printer(margin)} > 0, {code})"
        return [*lines, statement("return ", code)]

    def checks(self) -> list[str]:
        lines = []
        for name, parameter in self.model.parameters.items():
            if parameter.bounds and name in self.guarded:
                low, high = parameter.bounds
                holds = f"({python_name(name)} >= _number({low.numerator}, {low.denominator}))"
                holds += (
                    ""
                    if high is None
                    else f" & ({python_name(name)} <= _number({high.numerator}, "
                    f"{high.denominator}))"
                )
                lines.append(f'    _require({holds}, "{name} is outside its range")')
        for formula in dict.fromkeys(
            f for lifetime in self.model.lifetimes.values() for f in lifetime.positive if symbols(f)
        ):
            lines.append(
                f"    _require({self.printer(formula)} > 0, "
                f"{quoted(f'{to_text(formula)} is negative or zero')})"
            )
        chain = self.model.graph
        rates = [
            rate
            for rate in dict.fromkeys([*chain.rates, *chain.initial.values()] if chain else [])
            if symbols(rate)
        ]
        return [
            *lines,
            "    return _nonnegative("
            f"{listing((f'{quoted(to_text(r))}: {self.printer(r)}' for r in rates), '{}', 4)})",
        ]

    def tables(self) -> dict[str, str]:
        chain = self.model.graph
        if chain is None or not self.has_chain:
            return {}
        return {
            "states": listing(map(quoted, chain.states), "[]"),
            "down": listing(map(str, sorted(chain.down)), "[]"),
            "transitions": listing(map(str, chain.transitions()), "[]"),
            "rates": listing(map(self.printer.value, chain.rates), "[]", 4),
            "start": listing(
                (f"{state}: {self.printer.value(share)}" for state, share in chain.initial.items()),
                "{}",
                4,
            ),
            "kind": "_LargeChain" if self.count > EXACT_STATES else "_NumericChain",
        }


def _literal(value: Fraction) -> str:
    text = exact_text(value)
    return (
        text.replace("/", " / ") if len(text) < 60 else f"{value.numerator} / {value.denominator}"
    )


def python_module(model: Definition, entries: Sequence[Entry]) -> tuple[str, list[Entry]]:
    """The source, and the entries that can have no function."""
    module = _Module(model)
    functions = [module.function(entry) for entry in entries]
    guarded = [python_name(name) for name in model.parameters if name in module.guarded]
    kept = [function for function in functions if function]
    values = {
        "model": model,
        "functions": kept,
        "exported": listing(
            map(quoted, sorted([f.name for f in kept] + ["P"] * module.has_chain)), "[]"
        ),
        "defaults": listing(
            (f'"{python_name(name)}": "{value}"' for name, value in model.defaults.items()), "{}"
        ),
        "guarded": listing(map(quoted, guarded), "[]"),
        "guarded_signature": filled(
            [*["*,"] * bool(guarded), *(f"{name}: Number," for name in guarded), "**_: Number,"], 4
        ),
        "parameters": [
            (python_name(name), parameter.description)
            for name, parameter in model.parameters.items()
        ],
        "all_parameters": listing(map(quoted, map(python_name, model.parameters)), "[]"),
        "checks": module.checks(),
        "chain": module.tables(),
    }
    code = render("measures.py", **values)
    imports, runtime = runtime_for(code)
    return render("module.py", imports=imports, runtime=runtime, code=code, **values), [
        e for e, f in zip(entries, functions, strict=True) if f is None
    ]
