"""A model as a Python module that stands alone."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from derive import limits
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
from derive.model.operators import variables_of
from derive.model.queries import queries
from derive.notation.names import fresh_name
from derive.notation.numerals import exact_text
from derive.notation.tree import (
    Add,
    Div,
    Expr,
    Integral,
    Mul,
    Sym,
    add,
    map_children,
    number,
    symbols,
)
from derive.solve.solver import Solver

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
    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.model = model = solver.model
        self.printer = PythonPrinter(model)
        self.program = (
            solver.methods.program if len(model.states) <= limits.GENERATED_STATES else None
        )
        self.guarded = symbols(*(condition.formula for condition in model.system.conditions()))

    def function(self, entry: Entry) -> Function | None:
        model, found = self.model, queries(entry.measure)
        solvable = self.program is not None and self.program.can_answer(entry.measure)
        numerical = entry.formula is None or self.solver.is_solved_in_time(entry.measure)
        if numerical and not solvable:
            return None
        needs = variables_of(model, entry.measure)
        idle = [name for name in self.guarded if name not in needs and name not in model.defaults]
        own = [name for name in needs if name not in self.guarded]
        defaults = "_DEFAULTS"
        if idle:
            harmless = (f'"{python_name(n)}": "{model.parameters[n].harmless}"' for n in idle)
            defaults += f" | {listing(harmless, '{}', 4)}"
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
                statement("return ", PythonPrinter(model, self.program, local)(entry.measure)),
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
            body = self._body(self.solver.methods.for_floats(entry.formula), entry.measure)
            if solvable and found:
                code = PythonPrinter(model, self.program, "_chain(**p)", 'p["{}"]')(entry.measure)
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
        for margin in self.solver.methods.margins(measure):
            code = f"_finite_if({self.printer(margin)} > 0, {code})"
        return [*lines, statement("return ", code)]

    def checks(self) -> list[str]:
        """The body of `_validate`, which says where a transition has vanished."""
        lines = []
        vanishing = {}
        for condition in dict.fromkeys(self.model.conditions):
            used = symbols(condition.formula)
            if not used or not set(used) <= set(self.guarded):
                continue
            code = self.printer(condition.formula)
            if condition.changes_graph:
                vanishing[quoted(condition.subject)] = code
                continue
            bounds = [x for x in (condition.low, condition.high) if x is not None]
            ends = ", ".join(self.printer.value(number(bound)) for bound in bounds)
            holds = f"{code} > {ends}" if condition.strict else f"_between({code}, {ends})"
            lines.append(f"    _require({holds}, {quoted(condition.complaint)})")
        items = (f"{subject}: {code}" for subject, code in vanishing.items())
        return [*lines, f"    return _nonnegative({listing(items, '{}', 4)})"]

    def tables(self) -> dict[str, str]:
        if self.program is None:
            return {}
        chain = self.program.graph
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
            "kind": f"_{self.program.runtime.__name__}",
        }


def _literal(value: Fraction) -> str:
    text = exact_text(value)
    return (
        text.replace("/", " / ") if len(text) < 60 else f"{value.numerator} / {value.denominator}"
    )


def python_module(solver: Solver, entries: Sequence[Entry], proof: str) -> tuple[str, list[Entry]]:
    """The source, and the entries that can have no function."""
    model = solver.model
    module = _Module(solver)
    functions = [module.function(entry) for entry in entries]
    guarded = [python_name(name) for name in model.parameters if name in module.guarded]
    kept = [function for function in functions if function]
    values = {
        "model": model,
        "proof": proof,
        "functions": kept,
        "exported": listing(
            map(quoted, sorted([f.name for f in kept] + (["P"] if module.program else []))), "[]"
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
    imports, runtime = runtime_for(
        code, module.program.runtime.__module__ if module.program else None
    )
    return render("module.py", imports=imports, runtime=runtime, code=code, **values), [
        e for e, f in zip(entries, functions, strict=True) if f is None
    ]
