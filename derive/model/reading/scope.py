"""The parameters and abbreviations of a model that is being read, and formulas made of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from graphlib import CycleError, TopologicalSorter

from derive import limits
from derive.errors import DeriveError, LimitError, Problem, suggest
from derive.files.document import Document, Key
from derive.model.parameters import Parameter, read_value
from derive.model.reading.schema import ModelFile, ParameterEntry
from derive.notation.evaluate import exact_value
from derive.notation.expansion import check_size, extent
from derive.notation.latex_symbols import is_plain_symbol
from derive.notation.names import Names, ascii_name, name_key
from derive.notation.numerals import exact_text
from derive.notation.parser import parse
from derive.notation.tree import Call, Expr, Select, Sym, Timed, substitute, symbols, walk
from derive.places import Place

_OF_MEASURES = ("derivative", "elasticity", "laplace", "accumulated", "inf")
_FLAT_SUBSCRIPT = re.compile(r"([α-ωµ])([A-Z]+)")


class Scope:
    """With a [parameters] table it is closed. Without one, every new name is a parameter."""

    def __init__(self, document: Document, file: ModelFile) -> None:
        self.document = document
        self.closed = file.parameters is not None
        self.names = Names()
        self.parameters: dict[str, Parameter] = {}
        self.defaults: dict[str, Fraction] = {}
        self.lets: dict[str, Expr] = {}
        self.expanded: dict[str, Expr] = {}
        self.used: set[str] = set()
        self.reserved = {"t"}
        self.other_names: set[str] = set()
        self._extents: dict[str, tuple[int, int]] = {}
        for text, entry in (file.parameters or {}).items():
            if name := self.declare(text, ("parameters", text)):
                self._add_parameter(name, entry or ParameterEntry(), ("parameters", text))
        self._let_texts = {
            name: (text, formula)
            for text, formula in file.let.items()
            if (name := self.declare(text, ("let", text)))
        }
        self.other_names.update(self._let_texts)

    def declare(self, text: str, key: Key) -> str | None:
        name = ascii_name(text)
        if name is None:
            self.document.refuse(
                key,
                f"'{text}' is not a name",
                "Start with a letter, and use letters, digits and single underscores.",
            )
        elif name == "t":
            self.document.refuse(key, "'t' is the time", "Choose another name.")
        elif name in self.names:
            self.document.refuse(
                key,
                f"'{text}' is already defined, as '{self.names.find(name)}'",
                "Keep one, or rename one.",
            )
        else:
            return self.names.add(name)
        return None

    def _add_parameter(self, name: str, entry: ParameterEntry, key: Key) -> None:
        default, bounds = None, None
        try:
            default = None if entry.value is None else read_value(entry.value)
            if entry.range:
                bounds = (
                    read_value(entry.range[0]),
                    None if entry.range[1] == "inf" else read_value(entry.range[1]),
                )
                if bounds[1] is not None and bounds[0] > bounds[1]:
                    raise DeriveError(f"the range of {name} is empty", "Put the lower bound first.")
                if default is not None and (
                    default < bounds[0] or (bounds[1] is not None and default > bounds[1])
                ):
                    raise DeriveError(
                        f"{name} = {exact_text(default)} is outside its range",
                        "Correct the value or the range.",
                    )
        except DeriveError as error:
            self.document.record(key, error)
        self.parameters[name] = Parameter(
            name, default, entry.description, bounds, self.symbol(entry.latex, key)
        )
        if default is not None:
            self.defaults[name] = default

    def symbol(self, latex: str, key: Key) -> str:
        latex = latex.strip().strip("$")
        if not is_plain_symbol(latex):
            self.document.refuse(
                key,
                f"'{latex[:80]}' is not a plain LaTeX symbol",
                r"Use letters, Greek, subscripts, accents, brackets and \mathrm.",
            )
        return latex

    def read_lets(self) -> None:
        if not self._let_texts:
            return
        formulas: dict[str, Expr] = {}
        for name, (text, formula) in self._let_texts.items():
            try:
                if formula is not None:
                    formulas[name] = self.parsed(
                        formula, partial(self.document.place, "let", text), time=True
                    )
            except DeriveError as error:
                self.document.record(("let", text), error)
        order = in_order_of_use({n: symbols(f) for n, f in formulas.items()}, self.document, "let")
        try:
            # All sizes first, since even the last one that fits is slow to write out.
            for name in order:
                self._extents[name] = check_size(formulas[name], self._extents)
            for name in order:
                self.expanded[name], self.lets[name] = self.expand(formulas[name]), formulas[name]
        except DeriveError as error:
            self.document.record(("let", self._let_texts[name][0]), error)
            self.document.raise_problems()

    def parsed(
        self, text: str, place: Callable[[], Place], time: bool = False, measures: bool = False
    ) -> Expr:
        """A formula as written. `place` is called only for a warning, as lines are slow to find."""
        formula = parse(text, self.names)
        for word in self.names.split_words:
            remedy = (
                f"LaTeX reads letters side by side as a product. Write \\mathit{{{word}}} for one "
                "name."
            )
            self.document.warnings.append(
                Problem(f"'{word}' was read as {'*'.join(word)}", remedy, place())
            )
        self.names.split_words.clear()
        if not (self.closed or text.isascii()) and (flat := _FLAT_SUBSCRIPT.search(text)):
            cause = f"'{flat[0]}' was read as {flat[1]}*{flat[2]}"
            remedy = f"Write {flat[1]}_{flat[2]} for one name, or * for a product."
            self.document.warnings.append(Problem(cause, remedy, place()))
        if isinstance(formula, Sym):
            used = [formula.name]
        else:
            used = symbols(formula)
            if not measures and any(
                isinstance(n, Select | Timed) or (isinstance(n, Call) and n.name in _OF_MEASURES)
                for n in walk(formula)
            ):
                raise DeriveError(
                    f"'{text}' is not a finite formula of parameters",
                    "Use measures under [measures] only.",
                )
        problems = [problem for name in used if (problem := self._use(name, time, measures))]
        if problems:
            raise DeriveError(problems)
        return formula

    def _use(self, name: str, time: bool, measures: bool) -> Problem | None:
        self.used.add(name)
        if name in self.parameters or name in self._let_texts or (name == "t" and time):
            return None
        if name == "t":
            return Problem(
                "a chain's rates cannot depend on the time t",
                "Rename the parameter, or describe a lifetime.",
            )
        if name in self.reserved or name in self.other_names:
            return (
                None
                if measures
                else Problem(
                    f"'{name}' is a measure, and cannot stand here", "Rename the parameter."
                )
            )
        if not self.closed:
            self.parameters[name] = Parameter(name)
            return None
        del self.names.spellings[name_key(name)]
        known = [
            *self.parameters,
            *self._let_texts,
            *(sorted(self.reserved | self.other_names) if measures else ()),
        ]
        return Problem(
            f"'{name}' is not under [parameters]" + (" or [measures]" if measures else ""),
            suggest(name, known, "names"),
        )

    def expand(self, formula: Expr) -> Expr:
        """The formula in parameters alone."""
        if isinstance(formula, Sym):
            return self.expanded.get(formula.name, formula)
        check_size(formula, self._extents)
        expanded = substitute(formula, self.expanded)
        if extent(expanded) > limits.EXPANSION_TERMS:
            raise LimitError(
                f"the formula expands to more than {limits.EXPANSION_TERMS:,} terms",
                "Check its exponents for a slip.",
            )
        return expanded

    def rate(self, text: str, place: Callable[[], Place], what: str = "rate") -> tuple[Expr, Expr]:
        """A formula that cannot be negative, as written and expanded."""
        written = self.parsed(text, place)
        expanded = self.expand(written)
        if (
            isinstance(expanded, Sym)
            and expanded.name != "t"
            and self.defaults.get(expanded.name, 0).numerator >= 0
        ):
            return written, expanded
        used = symbols(expanded)
        if "t" in used:
            raise DeriveError(
                f"the {what} '{text}' depends on the time t",
                "Use constant rates, or describe a lifetime.",
            )
        at = ", ".join(
            f"{name} = {exact_text(self.defaults[name])}" for name in used if name in self.defaults
        )
        try:
            values = [exact_value(expanded, self.defaults)]
            if values[0] is None:
                values = [exact_value(expanded, point) for point in self._trial_points(used)]
        except ZeroDivisionError:
            raise DeriveError(
                f"the {what} '{text}' divides by zero" + (f" at {at}" if at else ""),
                "Correct the formula or the value.",
            ) from None
        if all(value is not None and value < 0 for value in values):
            raise DeriveError(
                f"the {what} '{text}' is negative" + (f" at {at}" if at else ""),
                f"A {what} is zero or more. Leave the diagonal of a generator out.",
            )
        return written, expanded

    def _trial_points(self, used: list[str]) -> Iterable[dict[str, Fraction]]:
        """Small, large and mixed values. A rate that is negative at all of them is wrong."""
        for scales in (
            [Fraction(1, 10**6)] * len(used),
            [Fraction(10**6)] * len(used),
            *(
                [Fraction(10**6) ** (1 if i == j else -1) for i in range(len(used))]
                for j in range(min(len(used), 8))
            ),
        ):
            yield {
                name: scale * (1013 + 7 * i) / 1009
                for i, (name, scale) in enumerate(zip(used, scales, strict=True))
            } | self.defaults

    def register_plain(self, texts: Collection[str]) -> None:
        """Learn the names in plain text first, so that LaTeX does not split them into letters."""
        if not self.closed:
            for text in texts if any("\\" in text or "{" in text for text in texts) else ():
                if re.fullmatch(r"[A-Za-z][A-Za-z0-9]+", text) and text not in ("pi", "inf"):
                    self.names.add(text)


def in_order_of_use(uses: Mapping[str, list[str]], document: Document, section: str) -> list[str]:
    """The names, each after those that it uses. Those in a circle are reported and left out."""
    graph = {name: [other for other in used if other in uses] for name, used in uses.items()}
    if not any(graph.values()):
        return list(graph)
    while True:
        try:
            return [name for name in TopologicalSorter(graph).static_order() if name in graph]
        except CycleError as error:
            circle = error.args[1][::-1]
            document.refuse(
                (section, circle[0]),
                f"the definition is circular: {' uses '.join(circle[:12])}",
                "Define one of them without the others.",
            )
            graph = {name: used for name, used in graph.items() if name not in circle}
