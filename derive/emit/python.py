"""A model as a Python module that stands alone."""

from __future__ import annotations

import keyword
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from derive import limits
from derive.emit.catalogue import Entry, formula_text
from derive.emit.rendering import render
from derive.emit.runtime import runtime_for, taken_names
from derive.model.measures import Query, queries, variables_of
from derive.model.records import FAILURES, Definition
from derive.notation.evaluate import constant_value
from derive.notation.names import fresh_name
from derive.notation.numerals import exact_text
from derive.notation.printing import ATOM, TextPrinter, to_text
from derive.notation.tree import (
    Add,
    Call,
    Div,
    Expr,
    Integral,
    Mul,
    Num,
    Pow,
    Sym,
    add,
    map_children,
    symbols,
)
from derive.solve.chain_values import EXACT_STATES
from derive.solve.closed_forms import Formula

_WIDTH, _MOST_OPERANDS = 99, 60


def python_name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) or name.endswith("_") else name


class PythonPrinter(TextPrinter):
    """With `chain`, the code that holds the solved chain, it prints queries too."""

    caret = "**"

    def __init__(self, model: Definition, chain: str = "", lookup: str = "{}") -> None:
        self.model, self.chain, self.lookup = model, chain, lookup

    def __call__(self, node: Expr, level: int = 0) -> str:
        # Python would make a float of 1/3, and the caller may want Fractions.
        if (
            isinstance(node, Num | Div | Pow)
            and (value := constant_value(node)) is not None
            and (value.denominator != 1 or not isinstance(node, Num))
        ):
            return f"_number({value.numerator}, {value.denominator})"
        return super().__call__(node, level)

    def value(self, node: Expr) -> str:
        """Code whose result has the caller's kind of number, even if it is a constant."""
        constant = constant_value(node) if not queries(node) else None
        return (
            f"_number({constant})"
            if constant is not None and constant.denominator == 1
            else self(node)
        )

    def binding(self, node: Expr) -> int:
        return ATOM if self.chain and isinstance(node, Div) else super().binding(node)

    def symbol(self, name: str) -> str:
        return (
            self.lookup.format(python_name(name))
            if name in self.model.parameters or name == "t"
            else python_name(name)
        )

    def number(self, value: Fraction) -> str:
        return str(value) if value.numerator.bit_length() < 10_000 else hex(value.numerator)

    def product(self, factors: tuple[Expr, ...]) -> str:
        return " * ".join(self(factor, 1) for factor in factors)

    def quotient(self, node: Div) -> str:
        return (
            f"_quotient({self(node.numerator)}, {self(node.denominator)})"
            if self.chain
            else f"{self(node.numerator, 1)} / {self(node.denominator, 2)}"
        )

    def call(self, node: Call) -> str:
        arguments = [self.value(argument) for argument in node.arguments]
        return (
            f"_{node.name}({arguments[0]})"
            if node.name in ("exp", "expm1")
            else f"_special({', '.join([_quoted(node.name), *arguments])})"
        )

    def other(self, node: Expr) -> str:
        if isinstance(node, Integral):
            return f"_integral(lambda {python_name(node.variable)}: {self.value(node.body)}, {self.value(node.lower)}, {self.value(node.upper)})"
        assert isinstance(node, Query) and self.model.chain is not None
        chain = self.model.chain
        if node.subject in chain.rewards:
            reward = (
                "{"
                + ", ".join(
                    f"{state}: {self.value(amount)}"
                    for state, amount in chain.rewards[node.subject].items()
                )
                + "}"
            )
        else:
            reward = (
                f"{self.chain}.failures"
                if node.subject == FAILURES
                else "_UP"
                if node.states == chain.up
                else "_DOWN"
                if node.states == chain.down
                else str(sorted(node.states))
            )
        return f"{self.chain}.{node.kind}({reward}{'' if node.time is None else ', ' + self.value(node.time)})"


def _quoted(text: str) -> str:
    literal = ascii(text)
    return (
        f'"{literal[1:-1]}"'
        if literal[0] == "'" and '"' not in text and "'" not in text
        else literal
    )


def _filled(items: Iterable[str], indent: int) -> str:
    """Pieces of code, as many to a line as fit."""
    lines = [""]
    for item in items:
        if lines[-1] and indent + len(lines[-1]) + len(item) >= _WIDTH:
            lines.append("")
        lines[-1] += f" {item}" if lines[-1] else item
    return "\n".join(" " * indent + line for line in lines)


def _statement(head: str, code: str, indent: int = 4, end: str = "") -> str:
    margin = " " * indent
    if indent + len(head + code + end) <= _WIDTH:
        return f"{margin}{head}{code}{end}"
    pieces = [
        piece
        for term in re.split(r" (?=[-+] )|(?<=,) ", code)
        for piece in (re.split(r" (?=[*/] )", term) if len(term) > 70 else [term])
    ]
    return f"{margin}{head}(\n{_filled(pieces, indent + 4)}\n{margin}){end}"


def _listing(items: Iterable[str], brackets: str, indent: int = 0) -> str:
    items = list(items)
    inline = ", ".join(items)
    if len(inline) < 60:
        return f"{brackets[0]}{inline}{brackets[1]}"
    return f"{brackets[0]}\n{_filled((f'{item},' for item in items), indent + 4)}\n{' ' * indent}{brackets[1]}"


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
        self.count = len(model.chain.states) if model.chain else 0
        self.has_chain = 0 < self.count <= limits.GENERATED_STATES
        self.guarded = [
            *model.chain_parameters,
            *(n for life in model.lifetimes.values() for n in symbols(*life.positive)),
        ]

    def function(self, entry: Entry) -> Function | None:
        model, found = self.model, queries(entry.measure)
        solvable = self.has_chain and not any(query.by or query.transformed for query in found)
        numerical = entry.formula is None or (
            self.count > 0 and any(q.time is not None and not q.transformed for q in found)
        )
        if numerical and not solvable:
            return None
        needs = variables_of(model, entry.measure)
        idle = [name for name in self.guarded if name not in needs and name not in model.defaults]
        own = [name for name in needs if name not in self.guarded]
        defaults = (
            "_DEFAULTS | dict.fromkeys("
            + _listing(map(_quoted, map(python_name, idle)), "[]", 4)
            + ', "1/2")'
            if idle
            else "_DEFAULTS"
        )
        decorator = [
            "_PARAMETERS"
            + (f" + {_listing(map(_quoted, map(python_name, own)), '[]', 4)}" if own else ""),
            "_validate",
            defaults,
        ]
        notes = [entry.formula.note] if entry.formula and entry.formula.note else []
        if numerical:
            local = fresh_name("chain", model.names.spellings.values())
            arguments = _listing(
                (f"{n}={n}" for n in map(python_name, model.chain_parameters)), "()", 4
            )
            body = [
                f"    {local} = _chain{arguments}",
                _statement("return ", PythonPrinter(model, local)(entry.measure)),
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
            body = self._body(entry.formula, entry.measure)
            if solvable and found:
                code = PythonPrinter(model, "_chain(**p)", 'p["{}"]')(entry.measure)
                decorator.append(_statement("definition=lambda **p: ", code, 4).lstrip())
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
            [_filled((f"{item}," for item in [*first, *["*"] * bool(rest), *rest]), 4)]
            if first or rest
            else []
        )

    def _body(self, formula: Formula, measure: Expr) -> list[str]:
        taken = {*self.model.names.spellings.values(), *(name for name, _ in formula.parts)}
        lines: list[str] = []

        def assigned(name: str, node: Expr) -> Expr:
            lines.append(_statement(f"{python_name(name)} = ", self.printer.value(shallow(node))))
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
        if isinstance(body, Div) and len(to_text(body)) > 70:
            body = Div(new("numerator", body.numerator), new("denominator", body.denominator))
        code = self.printer.value(shallow(body))
        for query in queries(measure):
            if query.kind == "mean" and (
                margin := self.model.lifetimes[query.subject].formulas.get("finite_if_positive")
            ):
                code = f"_finite_if({self.printer(margin)} > 0, {code})"
        return [*lines, _statement("return ", code)]

    def checks(self) -> list[str]:
        lines = []
        for name, parameter in self.model.parameters.items():
            if parameter.bounds and name in self.guarded:
                low, high = parameter.bounds
                holds = f"({python_name(name)} >= _number({low.numerator}, {low.denominator}))"
                holds += (
                    ""
                    if high is None
                    else f" & ({python_name(name)} <= _number({high.numerator}, {high.denominator}))"
                )
                lines.append(f'    _require({holds}, "{name} is outside its range")')
        for formula in dict.fromkeys(
            f for lifetime in self.model.lifetimes.values() for f in lifetime.positive if symbols(f)
        ):
            lines.append(
                f"    _require({self.printer(formula)} > 0, {_quoted(f'{to_text(formula)} is negative or zero')})"
            )
        chain = self.model.chain
        rates = [
            rate
            for rate in dict.fromkeys([*chain.rates, *chain.initial.values()] if chain else [])
            if symbols(rate)
        ]
        return [
            *lines,
            f"    return _nonnegative({_listing((f'{_quoted(to_text(r))}: {self.printer(r)}' for r in rates), '{}', 4)})",
        ]

    def tables(self) -> dict[str, str]:
        chain = self.model.chain
        if chain is None or not self.has_chain:
            return {}
        return {
            "states": _listing(map(_quoted, chain.states), "[]"),
            "down": _listing(map(str, sorted(chain.down)), "[]"),
            "transitions": _listing(map(str, chain.transitions()), "[]"),
            "rates": _listing(map(self.printer.value, chain.rates), "[]", 4),
            "start": _listing(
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
        "exported": _listing(
            map(_quoted, sorted([f.name for f in kept] + ["P"] * module.has_chain)), "[]"
        ),
        "defaults": _listing(
            (f'"{python_name(name)}": "{value}"' for name, value in model.defaults.items()), "{}"
        ),
        "guarded": _listing(map(_quoted, guarded), "[]"),
        "guarded_signature": _filled(
            [*["*,"] * bool(guarded), *(f"{name}: Number," for name in guarded), "**_: Number,"], 4
        ),
        "parameters": [
            (python_name(name), parameter.description)
            for name, parameter in model.parameters.items()
        ],
        "all_parameters": _listing(map(_quoted, map(python_name, model.parameters)), "[]"),
        "checks": module.checks(),
        "chain": module.tables(),
    }
    code = render("measures.py", **values)
    imports, runtime = runtime_for(code)
    return render("module.py", imports=imports, runtime=runtime, code=code, **values), [
        e for e, f in zip(entries, functions, strict=True) if f is None
    ]
