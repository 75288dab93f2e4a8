"""What the symbols of a paper mean: parameters, state probabilities and measures."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache

from derive.errors import DeriveError
from derive.model.measures import built_ins, measure_names
from derive.model.states.names import squashed, state_number, subscripts
from derive.notation.names import ACCENTS, Names, ascii_name, name_key, split_name, state_subscript
from derive.notation.parser import parse
from derive.notation.tree import D_DT, INFINITY, Expr, Sym, Timed
from derive.solve.solver import Solver

# The field's usual symbols, without case and underscores: (in the long run, at a time).
_USUAL: dict[str, tuple[str | None, str | None]] = {
    **dict.fromkeys(
        ("a", "av", "at", "ass", "avss", "as", "asys", "ainf", "avail"),
        ("availability", "point_availability"),
    ),
    **dict.fromkeys(("u", "abar", "uss"), ("unavailability", None)),
    **dict.fromkeys(("mttf", "mtsf", "mttsf", "mttff", "mtff", "mttfs", "mttfsys"), ("mttf", None)),
    **dict.fromkeys(("r", "rs", "rsys", "ry", "s", "fbar"), (None, "reliability")),
    **dict.fromkeys(("pf",), ("profit", None)),
}


# How papers mark a Laplace transform.
_MARKS = ("star", *ACCENTS)


def _loose(name: str) -> str:
    return name.replace("_", "").lower()


@lru_cache(maxsize=4096)
def symbol_in(latex: str) -> tuple[str, bool] | None:
    """The name that a symbol such as `B_{1}(\\infty)` spells, and whether it is in the time."""
    head, bracket, rest = latex.partition("(")
    head = re.sub(r"\\left\s*$", "", head).strip()
    try:
        whole = head.isascii() and head.isidentifier() and ascii_name(head)
        node = (
            Sym(head)
            if whole
            else parse(re.sub(r"^[A-Za-z]{2,}", r"\\mathit{\g<0>}", head), Names(printed=True))
        )
    except DeriveError:
        return None
    if node == D_DT:
        return None
    return (
        (name_key(node.name), bool(bracket) and "infty" not in rest and "∞" not in rest)
        if isinstance(node, Sym)
        else None
    )


class Vocabulary:
    """`given` maps a paper's own symbols to measures or parameters."""

    def __init__(self, solver: Solver, given: Mapping[str, str] | None = None) -> None:
        self.solver, self.model = solver, solver.model
        model = self.model
        self.aliases = {
            f"lambda_{sub}".rstrip("_"): name
            for name in model.parameters
            for base, sub in [split_name(name)]
            if base == "lam"
        }
        self.aliases |= {
            found[0]: name
            for name, p in model.parameters.items()
            if p.latex and (found := symbol_in(p.latex))
        }
        self.aliases = {
            name_key(alias): name
            for alias, name in self.aliases.items()
            if alias not in model.names
        }
        self.measures: dict[tuple[str, bool], str] = {}
        latex = {name: about.latex for name, about in built_ins(model).items()} | {
            name: m.latex for name, m in model.measures.items() if m.latex
        }
        for name, text in latex.items():
            if found := symbol_in(text):
                self.measures[found] = name
        self.measures |= {
            (name_key(name), model.names.takes_time(name)): name for name in measure_names(model)
        }
        for text, meaning in (given or {}).items():
            if (found := symbol_in(text)) is None:
                raise DeriveError(
                    f"'{text}' under [symbols] is not a symbol",
                    "Write it as the paper prints it, such as 'A_0'.",
                )
            solver.measure(meaning)
            if (
                parameter := model.names.find(meaning)
                if model.names.find(meaning) in model.parameters
                else None
            ):
                self.aliases[found[0]] = parameter
            else:
                self.measures[found] = meaning
        self._by_loose = {
            (_loose(name), timed): text
            for (name, timed), text in self.measures.items()
            if len(name) > 1
        }

    @cached_property
    def names(self) -> Names:
        names = self.model.names.copy()
        names.printed = True
        for name in (
            *self.aliases,
            *(name for name, _ in self.measures if state_subscript(name) is None or len(name) > 1),
        ):
            names.add(name)
        for name in (
            "MTTF",
            "MTSF",
            "MTTSF",
            "MTTFF",
            "MTBF",
            "Av",
            "AV",
            "PF",
            "Availability",
            "Profit",
            "Reliability",
        ):
            names.add(name)
        names.timed |= {
            name
            for name, timed in self.measures
            if timed and name not in self.model.parameters and name not in self.aliases
        }
        names.timed |= {
            f"{name}_{mark}" for name in (*names.timed, "A", "R", "R_Y") for mark in _MARKS
        }
        return names

    @cached_property
    def labels(self) -> list[str]:
        return subscripts(self.model.graph.states) if self.model.graph else []

    @cached_property
    def _by_subscript(self) -> dict[str, int]:
        states = self.model.graph.states if self.model.graph else ()
        found = {squashed(name): i for i, name in enumerate(states)} | {
            label: i for i, label in enumerate(self.labels)
        }
        # Positions stand in for subscripts only where no state has a number that they could shadow.
        numbered = any(state_number(name) for name in states)
        return {
            key: i
            for key, i in found.items()
            if not (numbered and key.isdigit() and state_number(states[i]) != key)
        } | {
            number: i
            for i, name in enumerate(states)
            if (number := state_number(name))
            and sum(state_number(other) == number for other in states[:200]) == 1
        }

    def state(self, name: str) -> int | None:
        subscript = state_subscript(name)
        return None if subscript is None else self._by_subscript.get(squashed(subscript))

    def state_named(self, text: str) -> int | None:
        return self._by_subscript.get(squashed(text))

    def starred(self, node: Sym | Timed) -> Sym | Timed:
        """A function of the Laplace variable is a transform, however it is marked."""
        if isinstance(node, Sym) or node.time != Sym(self.model.transform_variable):
            return node
        return replace(node, name=re.sub(rf"_(?:{'|'.join(_MARKS)})$", "", node.name) + "_star")

    def measure(self, node: Expr) -> str | None:
        """The measure that a printed symbol stands for."""
        if not isinstance(node, Sym | Timed) or (
            isinstance(node, Sym)
            and (
                node.name in self.model.parameters
                or node.name in self.model.lets
                or name_key(node.name) in self.aliases
            )
        ):
            return None
        key, timed = name_key(node.name), isinstance(node, Timed) and node.time != INFINITY
        if key.endswith("_star") and isinstance(node, Timed):
            inner = self.measure(Timed(key.removesuffix("_star"), node.time))
            return inner and f"laplace({inner})"
        if found := self.measures.get((key, timed)) or self._by_loose.get((_loose(key), timed)):
            return found
        usual = (
            _USUAL.get(_loose(key), (None, None))[timed]
            if key[0].isupper()
            else "failure_rate"
            if timed and key in ("h", "r", "z")
            else None
        )
        if usual in measure_names(self.model):
            return usual
        # A measure in the time may be written without it.
        return self.measures.get((key, True)) if isinstance(node, Sym) and len(key) > 1 else None
