"""The passages of a LaTeX manuscript. pylatexenc finds its structure."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

from pylatexenc import latexwalker

from derive import limits
from derive.errors import DeriveError, LimitError, Problem
from derive.files.latex_tables import tabular_grid
from derive.files.text import read_text
from derive.manuscript.formats.macros import expand_macros
from derive.manuscript.formats.numbering import Numbering
from derive.manuscript.passages import Display, Heading, Manuscript, Passage, Prose, Table
from derive.notation.arrays import display_rows
from derive.notation.brackets import closing_brace
from derive.notation.lines import Lines
from derive.notation.patterns import OPTION, body_after, environment_body
from derive.places import Place

_INPUT = re.compile(
    r"\\(?:input|include|subfile|(?:sub)?import\*?\{([^{}]*)\})(?:\s*\{([^{}]+)\}|\s+([\w./-]+))"
)
_ADDRESS = re.compile(r"\\(?:url|href)\{[^{}]*\}")
# What follows the start of the environment that the first group names.
_REST = rf"{environment_body()}\\end\{{\1\}}"
_SWITCHED_OFF = body_after(r"\\iffalse\b")
_PANEL = re.compile(rf"\\begin\{{(subtable|minipage)\}}{_REST}", re.DOTALL)
_HIDDEN = re.compile(
    rf"\\begin\{{(verbatim|comment|lstlisting|minted|tikzpicture|thebibliography)\}}{_REST}"
    rf"|\\iffalse\b{_SWITCHED_OFF}\\fi\b|\\verb(\W).*?\2|\\end\{{document\}}.*",
    re.DOTALL,
)
_CELLS = re.compile(rf"\\begin\{{(tabular[*xy]?|longtable|(?:long)?tblr)\}}{_REST}", re.DOTALL)
_BLOCK = re.compile(r"\\Derive(Block|Once|)\{([^{}]*)\}\{([^{}]*)\}")
_ONE_NUMBER, _EACH_ROW = (
    ("equation", "multline", "displaymath", "dmath"),
    ("align", "gather", "eqnarray", "flalign", "alignat", "IEEEeqnarray"),
)


def read_latex(path: Path, warnings: list[Problem]) -> Manuscript:
    lines = _lines(path, path.resolve().parent, (), warnings, [limits.FILE_BYTES])
    text = _HIDDEN.sub(
        lambda hidden: "\n" * hidden[0].count("\n"), "\n".join(line for line, _ in lines)
    )
    text = expand_macros(text, Place(path))
    reader = _read(text, str(path))
    origins = [origin for _, origin in lines]
    return Manuscript(reader.passages, origins, _argument(text, "title"), reader.unread)


def latex_passages(text: str, path: str, first_line: int = 1) -> list[Passage]:
    return _read(text, path, first_line).passages


def _read(text: str, path: str, first_line: int = 1) -> _Reader:
    reader = _Reader(text, path, first_line)
    logging.getLogger("pylatexenc").setLevel(logging.ERROR)
    try:
        reader.visit(
            latexwalker.LatexWalker(reader.text, tolerant_parsing=True).get_latex_nodes()[0]
        )
    except RecursionError:
        raise LimitError(
            "the manuscript's braces are nested too deep",
            "Look for one that is never closed.",
            Place(path),
        ) from None
    except latexwalker.LatexWalkerError as error:
        raise DeriveError(
            f"cannot read the manuscript: {str(error)[:200]}",
            "Make sure that LaTeX accepts it.",
            Place(path),
        ) from None
    reader.flush(len(reader.text))
    return reader


def _lines(
    path: Path, folder: Path, within: tuple[Path, ...], warnings: list[Problem], budget: list[int]
) -> list[tuple[str, Place]]:
    """Each line without its comment, with its file and number. Inputs stand in their place."""
    text, found = read_text(path, warnings), []
    budget[0] -= len(text) + 10_000
    if budget[0] < 0:
        raise LimitError(
            f"the manuscript and its inputs are larger than {limits.FILE_BYTES:,} bytes",
            "Check it in parts.",
            Place(path),
        )
    for number, raw in enumerate(text.split("\n"), 1):
        line, origin, position = (
            re.sub(r"((?<!\\)(?:\\\\)*)%.*", r"\1", _ADDRESS.sub("", raw)) or "{}" * bool(raw),
            Place(path, number),
            0,
        )
        for command in _INPUT.finditer(line):
            name = str(Path(command[1] or "", (command[2] or command[3]).strip()))
            root = within[0].parent if within else path.parent
            target = next((p for p in (root / f"{name}.tex", root / name) if p.is_file()), None)
            if (
                target is None
                or not target.resolve().is_relative_to(folder)
                or target.resolve() in map(Path.resolve, (*within, path))
            ):
                why = (
                    "was not found"
                    if target is None
                    else "is outside the manuscript's folder, or includes itself"
                )
                warnings.append(
                    Problem(
                        f"the input '{name}' {why}, so it is not checked", "", Place(path, number)
                    )
                )
                continue
            found += [
                (line[position : command.start()], origin),
                *_lines(target, folder, (*within, path), warnings, budget),
            ]
            position = command.end()
        found.append((line[position:], origin))
    return found


def _uncaptioned(panel: re.Match[str]) -> str:
    return "" if "\\caption" in panel[0] else panel[0]


def _argument(text: str, command: str) -> str:
    found = re.search(rf"\\{command}\*?\s*+(?:\[{OPTION}\])?\s*+(?=\{{)", text)
    close = found and closing_brace(text, found.end())
    return " ".join(text[found.end() + 1 : close].split()) if found and close else ""


class _Float(NamedTuple):
    caption: str
    number: str
    label: str
    notes: str


class _Reader:
    """Whatever is no display, table or heading is prose."""

    def __init__(self, text: str, path: str, first_line: int) -> None:
        self.text, self.path = text, path
        self.passages: list[Passage] = []
        self.unread: list[Passage] = []
        self.done, self.numbering = 0, Numbering()
        self.line = Lines(text, first_line).at
        self.float: _Float | None = None

    def flush(self, end: int, resume: int = 0) -> None:
        for paragraph in re.compile(r"\S(?:[^\n]|\n(?!\s*\n))*+").finditer(
            self.text, self.done, max(end, self.done)
        ):
            self.passages.append(Prose(self.line(paragraph.start()), paragraph[0]))
        self.done = max(self.done, resume)

    def visit(self, nodes: Any) -> None:
        block = None
        for node in filter(None, nodes or ()):
            name = getattr(node, "environmentname", "")
            source = self.text[node.pos : node.pos + node.len]
            if (defined := _BLOCK.match(self.text, node.pos)) and defined[1] != "Block":
                self.numbering.place((defined[2], defined[3]), once=bool(defined[1]))
            elif defined:
                block = (defined.end(), (defined[2], defined[3]))
            elif block and node.pos == block[0]:
                self._generated(node, block[1])
            elif (
                name.rstrip("*") in (*_ONE_NUMBER, *_EACH_ROW)
                or getattr(node, "displaytype", "") == "display"
            ):
                self._display(node.pos, source, name)
            elif name.rstrip("*xy") in ("tabular", "longtable", "tblr", "longtblr"):
                self._tabular(node.pos, source, name)
            elif name.rstrip("*") in ("table", "sidewaystable"):
                self.flush(node.pos, node.pos)
                self.float = self._captioned(_PANEL.sub(_uncaptioned, source))
                self.visit(node.nodelist)
                self.float, self.done = None, node.pos + node.len
            elif self.float and name in ("subtable", "minipage") and "\\caption" in source:
                outer = self.float
                inner = self._captioned(source, counts=not outer.number)
                self.float = inner._replace(
                    caption=f"{outer.caption} {inner.caption}".strip(),
                    number=inner.number or outer.number,
                    notes=f"{outer.notes} {inner.notes}",
                )
                self.visit(node.nodelist)
                self.float = outer
            elif name == "subequations":
                with self.numbering.lettered():
                    self.visit(node.nodelist)
            elif getattr(node, "macroname", "").endswith("section") and (
                title := _argument(source, node.macroname)
            ):
                self.flush(node.pos, node.pos + node.len)
                self.passages.append(Heading(self.line(node.pos), title))
            elif not isinstance(node, latexwalker.LatexMathNode):
                self.visit(getattr(getattr(node, "nodeargd", None), "argnlist", None))
                self.visit(getattr(node, "nodelist", None))

    def _generated(self, node: Any, key: tuple[str, str]) -> None:
        """A generated block. One that is marked as unchecked is listed, and not read."""
        end = node.pos + node.len
        self.flush(node.pos, node.pos)
        before = len(self.passages)
        line = self.line(node.pos)
        with self.numbering.defining(key):
            self.visit(getattr(node, "nodelist", None))
        if "\\DeriveUnchecked" in self.text[node.pos : end]:
            self.flush(end, end)
            del self.passages[before:]
            stem, name = key
            # A narrow copy says the same as its block, which is either read or listed.
            if not name.endswith(":narrow"):
                self.unread.append(Passage(line, f"the generated block {name} of {stem}"))

    def _captioned(self, source: str, counts: bool = True) -> _Float:
        caption = _argument(source, "caption")
        return _Float(
            caption,
            self.numbering.step("table") if counts and "\\caption" in source else "",
            _argument(source, "label"),
            " ".join(_CELLS.sub("", source).split()).replace(caption, ""),
        )

    def _display(self, position: int, source: str, name: str) -> None:
        self.flush(position, position + len(source))
        columns = r"\s*\{[^{}]*\}" if name.rstrip("*") in ("alignat", "IEEEeqnarray") else ""
        body = re.sub(
            rf"^(?:\\begin\{{[^{{}}]*\}}{columns}|\\\[|\$\$)|(?:\\end\{{[^{{}}]*\}}|\\\]|\$\$)$",
            "",
            source,
        )
        numbers = []
        for row in (
            [text for _, text in display_rows(body, nested=False)] if name in _EACH_ROW else [body]
        ):
            counts = (
                name in (*_ONE_NUMBER, *_EACH_ROW)
                and name != "displaymath"
                and not re.search(r"\\(?:nonumber|notag|tag)(?![a-zA-Z])", row)
            )
            numbers.append(self.numbering.step("equation") if counts else "")
        self.passages.append(Display(self.line(position), body, numbers))

    def _tabular(self, position: int, source: str, name: str) -> None:
        self.flush(position if self.float is None else self.done, position + len(source))
        caption, number, label, notes = self.float or self._captioned(source)
        body = source.removeprefix(f"\\begin{{{name}}}").removesuffix(f"\\end{{{name}}}")
        self.passages.append(
            Table(
                self.line(position),
                caption,
                tabular_grid(self.path, body, self.line(position), name),
                number,
                label,
                notes,
            )
        )
