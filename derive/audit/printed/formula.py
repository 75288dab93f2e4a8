"""A printed formula with its helper definitions, parsed so that each part keeps its place."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from derive import limits
from derive.audit.claims import Helper
from derive.audit.printed.unknown_names import describe_names
from derive.audit.printed.vocabulary import Vocabulary, symbol_in
from derive.errors import AmbiguousSlashError, LimitError, NotationError
from derive.model.measures import lower
from derive.model.queries import AT_TIME, LONG_RUN, Query, at_time
from derive.notation.builder import Slash
from derive.notation.expansion import check_size
from derive.notation.lexer import LAYOUT
from derive.notation.names import name_key
from derive.notation.parser import parse
from derive.notation.tree import (
    D_DT,
    INFINITY,
    TIME,
    Expr,
    Group,
    Integral,
    RootSum,
    Select,
    Sym,
    Timed,
    map_children,
    substitute,
    walk,
)

_TRAILING = re.compile(rf"(?:[.,;]|{LAYOUT}){{1,40}}$")
MAIN = ""


def sides_of(text: str) -> list[tuple[int, int]]:
    """The spans between the equals signs that stand outside all brackets."""
    spans, start, depth = [], 0, 0
    for match in re.finditer(r"\\[{}]|\\[A-Za-z]+|[(){}\[\]]|:?=", text):
        depth += 1 if match[0][-1] in "({[" else -1 if match[0][-1] in ")}]" else 0
        if depth <= 0 and match[0] in ("=", ":=", r"\equiv", r"\coloneqq", r"\triangleq"):
            spans.append((start, match.start()))
            start = match.end()
    return [*spans, (start, len(text))]


def without_punctuation(text: str) -> str:
    found = _TRAILING.search(text, max(0, len(text) - 300))
    return text[: found.start()] if found else text


@dataclass(frozen=True)
class Printed:
    """`sides` are the spans of the main text that are read. With `timed`, a bare `P_0` is at t."""

    vocabulary: Vocabulary
    text: str
    sides: tuple[int, ...]
    helpers: Mapping[str, Helper]
    timed: bool = False
    slash: Slash = "refuse"
    indices: Mapping[str, int] | None = None

    @cached_property
    def helper_keys(self) -> dict[str, str]:
        return {found[0]: text for text in self.helpers if (found := symbol_in(text))}

    def _parse(self, text: str, start: int, end: int) -> Expr:
        names = self.vocabulary.names.copy()
        for key, spelled in self.helper_keys.items():
            names.add(key)
            (names.timed.add if "(" in spelled else names.timed.discard)(key)
        return parse(
            " " * start + without_punctuation(text[start:end]),
            names,
            layout=True,
            slash=self.slash,
            indices=self.indices,
        )

    @cached_property
    def roots(self) -> list[Expr]:
        spans = sides_of(self.text)
        return [self._parse(self.text, *spans[side]) for side in self.sides]

    @cached_property
    def definitions(self) -> dict[str, Expr]:
        """The helpers that the formula uses, by key, each after those that it uses itself."""
        found: dict[str, Expr] = {}

        def visit(node: Expr, path: tuple[str, ...]) -> None:
            for key in filter(None, map(self.helper_of, walk(node))):
                if key in path:
                    raise NotationError(f"the definition of {self.helper_keys[key]} is circular")
                if len(path) > 4 * limits.NESTING:
                    raise LimitError("the definitions are nested too deep")
                if key not in found:
                    text = self.source(key)
                    try:
                        tree = self._parse(text, 0, len(text))
                    except NotationError as error:
                        raise type(error)(
                            f"in {self.helper_keys[key]}, {error.cause}", error.problems[0].remedy
                        ) from None
                    visit(tree, (*path, key))
                    found[key] = tree

        for root in self.roots:
            visit(root, ())
        return found

    def helper_of(self, node: Expr) -> str | None:
        return (
            key
            if isinstance(node, Sym | Timed) and (key := name_key(node.name)) in self.helper_keys
            else None
        )

    def source(self, key: str) -> str:
        return self.helpers[self.helper_keys[key]].printed if key else self.text

    def with_sources(self, texts: Mapping[str, str]) -> Printed:
        changed = {
            self.helper_keys[key]: Helper(
                printed=text, place=self.helpers[self.helper_keys[key]].place
            )
            for key, text in texts.items()
            if key
        }
        return replace(self, text=texts.get(MAIN, self.text), helpers={**self.helpers, **changed})

    def meaning(self, node: Expr) -> Expr:
        """A symbol in the model's terms. A helper and an unknown name stay symbols."""
        vocabulary, model = self.vocabulary, self.vocabulary.model
        if isinstance(node, Select):
            state = vocabulary.state_named(node.selector) if node.function == "P" else None
            time = node.time and self.lowered(node.time)
            return lower(model, node) if state is None else self._probability(state, time)
        assert isinstance(node, Sym | Timed)
        node = node if self.helper_of(node) else vocabulary.starred(node)
        key, time = (
            name_key(node.name),
            self.lowered(node.time) if isinstance(node, Timed) else None,
        )
        if (
            key in self.helper_keys
            or node.name in model.lets
            or (node.name in model.parameters and time is None)
        ):
            return Sym(key if key in self.helper_keys else node.name)
        if key in vocabulary.aliases and time is None:
            return Sym(vocabulary.aliases[key])
        if text := vocabulary.measure(node):
            measure = vocabulary.solver.measure(text)
            if time is None:
                return measure
            return (
                substitute(measure, {model.transform_variable: time})
                if text.startswith("laplace")
                else at_time(measure, time)
            )
        state = vocabulary.state(node.name.removesuffix("_star"))
        if state is not None and node.name.endswith("_star") and time is not None:
            return Query(AT_TIME, frozenset([state]), time=time, transformed=True)
        return Sym(key) if state is None else self._probability(state, time)

    def _probability(self, state: int, time: Expr | None) -> Query:
        if time == INFINITY or (not self.timed and time in (None, TIME)):
            return Query(LONG_RUN, frozenset([state]))
        return Query(AT_TIME, frozenset([state]), time=time or TIME)

    def lowered(self, node: Expr) -> Expr:
        """The formula in the model's terms, with helpers and abbreviations still as symbols."""
        if isinstance(node, Group):
            return self.lowered(node.inner)
        if isinstance(node, Sym | Timed | Select):
            if (
                isinstance(node, Timed)
                and self.helper_of(node)
                and node.time not in (TIME, INFINITY, Sym(self.vocabulary.model.transform_variable))
            ):
                return substitute(
                    self.written_out(self.definitions[name_key(node.name)]),
                    {"t": self.lowered(node.time)},
                )
            return self.meaning(node)
        return map_children(node, self.lowered)

    @cached_property
    def parts(self) -> dict[str, Expr]:
        """The abbreviations and then the helpers, in the model's terms and in order of use."""
        lets = {
            name: formula
            for name, formula in self.vocabulary.model.expanded_lets.items()
            if name_key(name) not in self.helper_keys
        }
        return lets | {key: self.lowered(tree) for key, tree in self.definitions.items()}

    def written_out(self, node: Expr) -> Expr:
        """The formula with no helper. It is refused if that would make it too large."""
        values: dict[str, Expr] = dict(self.vocabulary.model.expanded_lets)
        sizes: dict[str, tuple[int, int]] = {}
        wanted = {key for key in map(self.helper_of, walk(node)) if key}
        for key, tree in reversed(self.definitions.items()):
            wanted |= (
                {other for other in map(self.helper_of, walk(tree)) if other}
                if key in wanted
                else set()
            )
        for key in (key for key in self.definitions if key in wanted):
            sizes[key] = check_size(part := self.lowered(self.definitions[key]), sizes)
            values[key] = _spliced(part, values)
        check_size(body := self.lowered(node), sizes)
        return _spliced(body, values)

    @cached_property
    def unknown(self) -> list[str]:
        """The names that mean nothing in the model."""
        model, nodes = (
            self.vocabulary.model,
            [
                node
                for tree in (*self.roots, *self.definitions.values())
                for node in walk(self.lowered(tree))
            ],
        )
        bound = {node.variable for node in nodes if isinstance(node, Integral | RootSum)}
        known = {
            *model.parameters,
            *model.expanded_lets,
            *self.helper_keys,
            *bound,
            "t",
            model.transform_variable,
            D_DT.name,
        }
        return list(
            dict.fromkeys(
                node.name for node in nodes if isinstance(node, Sym) and node.name not in known
            )
        )

    def describe_unknown(self) -> str:
        return describe_names(self.unknown)


def _spliced(node: Expr, values: Mapping[str, Expr]) -> Expr:
    """Substitution that lets a helper mention the variable of a sum over roots."""
    return (
        values.get(node.name, node)
        if isinstance(node, Sym)
        else map_children(node, lambda child: _spliced(child, values))
    )


def readings(printed: Printed) -> list[Printed]:
    """The one reading of a formula, or both if it has a product after a slash."""
    try:
        printed.definitions  # noqa: B018
    except AmbiguousSlashError:
        return [replace(printed, slash="tight"), replace(printed, slash="loose")]
    return [printed]
