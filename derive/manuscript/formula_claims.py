"""The claims that one statement makes: formulas, numbers, equations and matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from derive.audit.printed.approximate import split_approximations
from derive.audit.printed.formula import Printed
from derive.audit.printed.numbers import stated_number, without_unit
from derive.audit.printed.vocabulary import symbol_in
from derive.audit.printed.words import sizes_named
from derive.manuscript.excuses import approximation_excuse, formula_excuse, number_excuse
from derive.manuscript.found import Found, Skipped
from derive.manuscript.glossary import Glossary
from derive.manuscript.passages import Display, Passage, Prose
from derive.manuscript.products import product_rows
from derive.manuscript.statements import Statement, trimmed_sides
from derive.model.operators import variables_of
from derive.model.queries import queries
from derive.notation.arrays import MATRIX, matrix_cells
from derive.notation.names import state_subscript
from derive.notation.numerals import read_numeral
from derive.notation.tree import D_DT, Add, symbols, walk

INDEX = re.compile(
    r"(?<![A-Za-z\\])([i-n])\s*=\s*((?:\d+\s*,\s*|\\[lc]?dots\s*+,?\s*|\.\.\.\s*+,?\s*)+\d+)"
)
_NO_CLAIM, _UNREAD = "it is no claim about the model", "it could not be read"


class StatementReader:
    """`near` are the statement's own passage and the one after it."""

    def __init__(self, glossary: Glossary, statement: Statement, near: Sequence[Passage]) -> None:
        self.glossary, self.statement, self.near = glossary, statement, near
        self.values = glossary.values
        self.solver = glossary.vocabulary.solver
        self.helpers = glossary.helpers(statement)

    @cached_property
    def _beside(self) -> dict[str, str]:
        return self.values.beside(self.statement, self.near[0])

    @cached_property
    def _stated(self) -> dict[str, str]:
        return self.values.at(self.near[0]) | self._beside

    def _is_number(self, side: str) -> bool:
        return bool(stated_number(side)) and not self.glossary.vocabulary.divides_by_name(side)

    def _found(self, kind: str, excuse: str = "", **fields: Any) -> Found:
        entry = {"id": self.statement.name} | fields
        return Found(kind, self.statement.line, entry, excuse=excuse)

    def read(self) -> Iterator[Found | Skipped]:
        text, sides = self.statement.text, self.statement.sides
        left, approximations = split_approximations(text)
        if approximations:
            yield from self._approximations(left.strip(" &"), approximations)
            return
        measure = self.glossary.subject(sides[0])
        if matrices := _matrices_in(text):
            yield from self._matrices(matrices)
            if measure and not _matrices_in(sides[-1]):
                yield from self.about(measure, [side for side in sides if not _matrices_in(side)])
        elif len(sides) < 2 or (len(sides[0]) == 1 and sides[0] in "ijklmn"):
            if len(sides) < 2 and not self.statement.inline:
                yield Skipped(text, _NO_CLAIM)
        elif measure:
            yield from self.about(measure, sides)
        elif (timed := self.glossary.subject_at(sides[0])) and "." in (
            stated_number(sides[-1]) or ""
        ):
            yield self._number(timed[0], sides[-1], {"t": timed[1]})
        elif self.is_closed_form(sides[0]) and (measure := self._last_subject(sides)):
            yield from self.about(measure, sides[::-1])
        else:
            yield self._equation(text, sides)

    def _approximations(self, left: str, sides: Sequence[str]) -> Iterator[Found | Skipped]:
        """A claim for each formula after ≈. A number there may be the value of either side."""
        measure = self.glossary.subject(left) if left else None
        if measure is None:
            if not self.statement.inline:
                yield Skipped(self.statement.text, _NO_CLAIM)
            return
        for side in sides:
            text = f"{left} \\approx {side}"
            printed = self.glossary.parsed(side, self.helpers)
            if self._is_number(side) and len(sides) == 1:
                yield from self.about(measure, [left, side])
            elif self._is_number(side):
                yield Skipped(text, "it is the value of an approximation")
            elif printed is None:
                yield Skipped(text, _UNREAD)
            else:
                found = self._formula(measure, printed, is_approximate=True)
                yield replace(found, entry=found.entry | {"printed": text}, left=left)

    def _last_subject(self, sides: Sequence[str]) -> str | None:
        first = self.glossary.parsed(sides[0], self.helpers)
        plain = first and not queries(first.lowered(first.roots[0]))
        return self.glossary.subject(sides[-1]) if plain else None

    def _indices(self) -> dict[str, list[int]]:
        """The values that the text around it gives to the letters in its subscripts."""
        bare = re.sub(r"\\sum\s*_\{[^{}]*\}[^=]*", "", self.statement.text)
        return {
            name: _index_values(values)
            for other in self.near
            if isinstance(other, Display | Prose)
            for name, values in _indices_in(other.text)
            if re.search(rf"_\s*(?:{name}|\{{[^{{}}]*\b{name}\b)", bare)
        }

    def _equation(self, text: str, sides: Sequence[str]) -> Found | Skipped:
        indices = self._indices()
        firsts = {name: values[0] for name, values in indices.items()}
        read = [p for side in sides if (p := self.glossary.parsed(side, self.helpers, firsts))]
        if len(read) < len(sides):
            return Skipped(text, _UNREAD)
        trees = [part.lowered(part.roots[0]) for part in read]
        if not any(map(queries, trees)) or any(
            (state_subscript(name) or "0").isalpha() for part in read for name in part.unknown
        ):
            return Skipped(text, _NO_CLAIM)
        nodes = [node for tree in trees for node in walk(tree)]
        if D_DT in nodes and "0" in sides and not any(isinstance(node, Add) for node in nodes):
            return Skipped(text, "it is the condition for a steady state, and no claim")
        each = {n: v for n, v in indices.items() if re.search(rf"[Pp]\s*_\s*\{{?{n}\b", sides[0])}
        return self._found(
            "equation" if D_DT in nodes else "relation",
            printed=text,
            for_each=each,
            for_some={name: values for name, values in indices.items() if name not in each},
            definitions=self.glossary.used_by(*read),
        )

    def _equates_parameters(self) -> bool:
        """Whether its sentence or its display has a condition such as λ₁ = λ₂."""
        equates = self.values.equates_parameters
        if equates(self.statement.sentence, False):
            return True
        return not self.statement.inline and equates(self.near[0].text, True)

    def _number(self, measure: str, text: str, own: dict[str, str]) -> Found:
        model = self.solver.model
        needed = [*variables_of(model, self.solver.measure(measure)), *model.sizes.parameters]
        at = {name: value for name, value in (self._stated | own).items() if name in needed}
        excuse = number_excuse(self.statement, self._equates_parameters())
        return self._found("number", excuse, of=measure, at=at, printed=without_unit(text))

    def _formula(self, measure: str, printed: Printed, is_approximate: bool = False) -> Found:
        """A value beside a formula that lacks its parameter makes that a special case."""
        model, statement = self.solver.model, self.statement
        trees = [printed.lowered(tree) for tree in (*printed.roots, *printed.definitions.values())]
        used = set(symbols(*trees))
        general = any(map(queries, trees)) or used & model.lets.keys()
        lacking = set() if general else {*variables_of(model, self.solver.measure(measure))} - used
        at, earlier = (
            {name: value for name, value in values.items() if name in lacking}
            for values in (self._beside, self.values.latest(statement.line))
        )
        excuse = formula_excuse(
            statement, trees, bool(lacking) and not at, self._equates_parameters()
        )
        if not excuse and not is_approximate:
            excuse = approximation_excuse(statement)
        if measure.startswith("P(") and printed.text in ("0", "1"):
            excuse = "it may be an initial condition"
        at |= self._sizes_meant(printed)
        definitions = self.glossary.used_by(printed)
        found = self._found(
            "formula", excuse, of=measure, at=at, printed=printed.text, definitions=definitions
        )
        return replace(found, readings=[{"at": earlier | at}] if earlier | at != at else [])

    def _sizes_meant(self, printed: Printed) -> dict[str, str]:
        """A formula that does not name a size is about the one last stated, or else the model's."""
        stated = self.values.latest(self.statement.line) | self._beside
        named = sizes_named(printed)
        return {
            name: stated.get(name, str(value))
            for name, value in self.solver.model.sizes.values.items()
            if name not in named
        }

    def about(self, measure: str, sides: Sequence[str]) -> Iterator[Found | Skipped]:
        left, *rights = sides
        needed = variables_of(self.solver.model, self.solver.measure(measure))
        defaults = self.solver.model.defaults
        claimed = False
        for right in rights:
            printed = self.glossary.parsed(right, self.helpers)
            found: Found | Skipped
            if (
                self._is_number(right)
                and (right.strip() not in ("0", "1") or self.statement.inline)
                and (read_numeral(without_unit(right)) or needed)
                and ("." in right or set(needed) <= {*defaults, *self._stated})
            ):
                found = self._number(measure, right, {})
            elif (
                printed and measure.startswith("P(") and queries(printed.lowered(printed.roots[0]))
            ):
                used = self.glossary.used_by(printed)
                found = self._found("relation", printed=f"{left} = {right}", definitions=used)
            elif printed:
                found = self._formula(measure, printed)
            elif right is rights[-1] and not claimed and self.is_closed_form(right):
                used = {
                    name: dict(self.helpers.helper(key))
                    for key, name in self.helpers.items()
                    if name in right
                }
                found = self._found("formula", of=measure, printed=right, definitions=used)
            else:
                found = Skipped(f"{left} = {right}", _UNREAD)
            if isinstance(found, Found):
                claimed = True
                found = replace(found, left=left)
            yield found

    def steps(self) -> Iterator[Found | Skipped]:
        """That the forms of a helper, as in `D = N + a = b + a`, are equal."""
        *others, last = self.statement.sides[1:]
        for other in others:
            read = [p for side in (other, last) if (p := self.glossary.parsed(side, self.helpers))]
            if len(read) < 2 or read[0].unknown or self._is_number(last):
                yield Skipped(f"{self.statement.sides[0]} = {other}", _UNREAD)
            else:
                used = self.glossary.used_by(*read)
                yield self._found("relation", printed=f"{last} = {other}", definitions=used)

    def is_closed_form(self, text: str) -> bool:
        """Whether text was meant as a formula of the parameters, and not as a definition."""
        words = re.findall(r"\\?[A-Za-z]+(?:_\{?\w+\}?)?|[^\x00-\x7f]", text)
        general = re.search(
            r"\\(?:lim|Pr|mathbb|mathbf|begin|in|det)(?![a-zA-Z])|\^\{?(?:-1|T|\\top)", text
        )
        return not general and any(
            self.values.parameter(word) not in (None, "t") or self._is_helper(word)
            for word in words
        )

    def _is_helper(self, word: str) -> bool:
        symbol = symbol_in(word)
        return symbol is not None and symbol[0] in self.glossary.definitions

    def _matrices(self, texts: Sequence[str]) -> Iterator[Found | Skipped]:
        chain, statement = self.solver.model.graph, self.statement
        sizes = (len(chain.states), len(chain.up)) if chain else ()
        square = [
            (text, cells)
            for text in texts
            if len(cells := matrix_cells(text)) in sizes and min(len(cells), len(cells[0])) > 1
        ]
        if not square:
            yield Skipped(statement.text, "it is not a matrix of the chain's size")
            return
        inverse = re.search(r"\^\s*\{\s*-\s*1", MATRIX.sub("", statement.sides[0]))
        for text, cells in square:
            entries = [text[a:b] for row in cells for a, b in row]
            yield self._found(
                "matrix",
                "it is an inverse, and not the generator" if inverse else "",
                printed=text,
                definitions=self.glossary.used_in(entries, statement.line),
            )
        rows = product_rows(statement.sides)
        if not rows and len(texts) > 1 and not self.glossary.subject(statement.sides[0]):
            yield Skipped(statement.text, "only its matrix can be held to the model")
        for row in rows:
            if isinstance(found := self._equation(row, trimmed_sides(row)), Found):
                yield replace(found, derived=True)


def _matrices_in(text: str) -> list[str]:
    """An array of one column that holds a sum only breaks its lines."""
    return [
        found[0]
        for found in MATRIX.finditer(text)
        if "&" in found[0] or not re.search(r"\{array\}\s*\{l\}|\\\\\s*\+", found[0])
    ]


@lru_cache(maxsize=64)
def _indices_in(text: str) -> tuple[tuple[str, str], ...]:
    """Each index with its last values. They are kept, since each statement of a passage asks."""
    return tuple(dict(INDEX.findall(text)).items())


def _index_values(text: str) -> list[int]:
    numbers = [int(number[:4]) for number in re.findall(r"\d+", text)]
    return list(range(numbers[0], numbers[-1] + 1)) if re.search(r"dots|\.\.\.", text) else numbers
