"""The edges of a Graphviz file, as a table with the columns from, to and rate."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from itertools import pairwise, product
from typing import Any

from lark import Lark, Token, UnexpectedInput

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.files.grids import Grid, Row, make_row
from derive.places import Place

Attributes = dict[str, str]

# An edge's rate is in the first of these that it has.
_LABELS = ("label", "xlabel", "taillabel", "headlabel")
# An arrow out of a node that is drawn like this only points at the start.
_MARKER_SHAPES = ("point", "none", "plain", "plaintext")
# `\n`, `\l` and `\r` end a line, unless they start a command such as `\lambda`.
_ESCAPE = re.compile(r'\\(?:(?P<itself>["\\])|(?P<joins>\n)|[nlr](?![A-Za-z]))')
_TAG = re.compile(r"<(/?)(\w*+)[^<>]*+>")
_LINE_TAGS = ("br", "td", "hr")


@dataclass(slots=True)
class _Edge:
    source: str
    target: str
    line: int
    attributes: Attributes


@dataclass(slots=True)
class _Subgraph:
    """Its nodes, and the defaults that it sets for the `node`s and `edge`s that follow in it."""

    nodes: dict[str, None] = field(default_factory=dict)
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"node": {}, "edge": {}})


@cache
def _lark() -> Lark:
    grammar = files(__package__).joinpath("dot.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", lexer="basic")


def graphviz_grid(path: str, text: str) -> Grid:
    """A row for each edge. Those out of the start come first, so that it is the first state."""
    graph = _Graph(path, text)
    targets = {edge.target for edge in graph.edges}
    starts = []
    rows = []
    problems = []
    for edge in graph.edges:
        label = next(filter(None, (edge.attributes.get(key, "").strip() for key in _LABELS)), "")
        if not label and edge.source not in targets and _is_marker(graph.nodes[edge.source]):
            starts.append(edge.target)
        elif label or "invis" not in edge.attributes.get("style", ""):
            try:
                rows.append(_row(edge, label))
            except DeriveError as error:
                problems += error.placed(Place(path, edge.line))
    if problems:
        raise DeriveError(problems)
    sources = {row.cells[0] for row in rows}
    start = next((node for node in [*starts, *graph.nodes] if node in sources), None)
    rows.sort(key=lambda row: row.cells[0] != start)
    return Grid(path, (Row(1, ("from", "to", "rate")), *rows))


def _is_marker(node: Attributes) -> bool:
    is_hidden = "invis" in node.get("style", "") or node.get("label") == ""
    return is_hidden or node.get("shape") in _MARKER_SHAPES


def _row(edge: _Edge, label: str) -> Row:
    named = f"the edge {edge.source} -> {edge.target}"
    direction = edge.attributes.get("dir", "forward")
    if not label:
        raise DeriveError(f"{named} has no label", 'Give its rate, as in [label="2*lambda"].')
    if "\n" in label:
        raise DeriveError(f"the label of {named} has several lines", "Keep only the rate in it.")
    if direction == "back":
        return make_row(edge.line, [edge.target, edge.source, label])
    if direction != "forward":
        raise DeriveError(f"{named} has dir={direction}", "Draw one arrow for each direction.")
    return make_row(edge.line, [edge.source, edge.target, label])


class _Graph:
    """The nodes and edges of a file, each with the defaults that held where it first stood."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[_Edge] = []
        self._named: dict[str, _Subgraph] = {}
        self._edge_between: dict[tuple[str, str], _Edge] = {}
        strict, kind, _, block = self._parse(text).children
        self._is_strict = strict is not None
        if kind.type != "DIGRAPH":
            raise self._undirected(kind)
        self._read_block(block, [_Subgraph()])

    def _parse(self, text: str) -> Any:
        try:
            return _lark().parse(text)
        except UnexpectedInput as error:
            line = max(error.line, 1)
            shown = text.split("\n")[line - 1][max(error.column - 1, 0) :][:40]
            raise DeriveError(
                f"this is not valid Graphviz at '{shown}'",
                'Write one digraph { S0 -> S1 [label="2*lambda"] }, with formulas in quotes.',
                Place(self.path, line),
            ) from None

    def _undirected(self, token: Token) -> DeriveError:
        return DeriveError(
            "the graph's edges have no direction",
            "Write digraph, and -> between the states.",
            Place(self.path, token.line),
        )

    def _read_block(self, block: Any, within: list[_Subgraph]) -> None:
        """`within` are the subgraphs that are open, from the outside in."""
        if len(within) > limits.NESTING:
            cause = f"the subgraphs are nested more than {limits.NESTING} deep"
            raise LimitError(cause, "Check the braces for a slip.", Place(self.path))
        for statement in block.children:
            if statement.data == "chain":
                self._read_chain(statement, within)
            elif statement.data == "defaults":
                kind, attributes = statement.children
                within[-1].defaults.get(kind.lower(), {}).update(_attributes(attributes))

    def _read_chain(self, chain: Any, within: list[_Subgraph]) -> None:
        *parts, listed = chain.children
        attributes = _attributes(listed)
        ends = [self._read_end(end, within) for end in parts[::2]]
        arrows = parts[1::2]
        if not arrows and parts[0].data == "nodes":
            for node in ends[0]:
                self.nodes[node].update(attributes)
        for arrow, (sources, targets) in zip(arrows, pairwise(ends), strict=True):
            if arrow != "->":
                raise self._undirected(arrow)
            if len(self.edges) + len(sources) * len(targets) > limits.MATRIX_CELLS:
                cause = f"the graph has more than {limits.MATRIX_CELLS:,} edges"
                raise LimitError(cause, "Lump states that behave alike.", Place(self.path))
            defaults = _defaults("edge", within)
            for source, target in product(sources, targets):
                self._edge(source, target, arrow.line, defaults).attributes.update(attributes)

    def _read_end(self, end: Any, within: list[_Subgraph]) -> list[str]:
        """The nodes at one end of an arrow. A port says only where the arrow is drawn."""
        if end.data == "subgraph":
            *_, name, block = end.children
            subgraph = self._named.setdefault(_text(name), _Subgraph()) if name else _Subgraph()
            self._read_block(block, [*within, subgraph])
            return list(subgraph.nodes)
        names = [_text(node.children[0]).strip() for node in end.children]
        for name in names:
            if name not in self.nodes:
                self.nodes[name] = _defaults("node", within)
            for subgraph in within:
                subgraph.nodes[name] = None
        return names

    def _edge(self, source: str, target: str, line: int, defaults: Attributes) -> _Edge:
        """A new edge, except that a strict graph has only one from each node to each other."""
        if not self._is_strict or (source, target) not in self._edge_between:
            self.edges.append(_Edge(source, target, line, dict(defaults)))
            self._edge_between[source, target] = self.edges[-1]
        return self._edge_between[source, target]


def _defaults(kind: str, within: list[_Subgraph]) -> Attributes:
    return {key: value for subgraph in within for key, value in subgraph.defaults[kind].items()}


def _attributes(listed: Any) -> Attributes:
    settings = [setting.children for setting in listed.children] if listed else []
    return {_text(key): _text(value) for key, value in settings}


def _text(name: Any) -> str:
    """What a word, quoted strings or an HTML label shows. Only its scripts keep their tags."""
    first = name.children[0]
    if first.type == "WORD":
        return str(first)
    if first.type == "HTML":
        return html.unescape(_TAG.sub(_tag_text, " ".join(first[1:-1].split())))
    quoted = "".join(part[1:-1] for part in name.children)
    # Only whole entities count, so that `a&micro` stays as it is.
    return re.sub(r"&#?\w{1,9};", lambda entity: html.unescape(entity[0]), _unescaped(quoted))


def _unescaped(quoted: str) -> str:
    def shown(escape: re.Match[str]) -> str:
        if escape["joins"]:
            return ""
        return escape["itself"] or "\n"

    return _ESCAPE.sub(shown, quoted)


def _tag_text(tag: re.Match[str]) -> str:
    closes, name = tag[1], tag[2].lower()
    if name in ("sub", "sup"):
        return f"<{closes}{name}>"
    return "\n" if name in _LINE_TAGS else ""
