"""Tables of text cells, from CSV, TSV, xlsx, Markdown and LaTeX."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from derive import limits
from derive.errors import DeriveError, LimitError, Problem
from derive.files.text import read_text
from derive.notation.arrays import split_cells, split_rows
from derive.places import Place

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".md", ".markdown", ".tex")
_DECIMAL_COMMA = re.compile(r"(?<![\w.,{])(\d+),(\d+)(?![\d,.])")
_RULE_ROW = re.compile(r"[\s|:]*-[-\s|:]*")
_TABULAR = re.compile(r"\\begin\{(tabular[x*y]?|longtable|array)\}(.*?)\\end\{\1\}", re.DOTALL)
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_RULES = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead)(?:\[[^\]]*\])?"
    rf"|\\(?:c(?:midrule|line)(?:\([a-z]*\))?|label|caption|rowcolor|cellcolor|noalign|Xhline){_BRACED}"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{_BRACED}({_BRACED})")
_MULTIROW = re.compile(rf"\\multirow\{{([^{{}}]*)\}}(?:\*|{_BRACED})({_BRACED})")
_FACE = re.compile(
    rf"\\(?:textbf|emph|textit|underline|bfseries\s*)({_BRACED})|\*{{1,3}}([^*]+)\*{{1,3}}|`([^`]*)`"
)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Grid:
    """Rows with their line numbers. Cells are stripped, and empty rows left out."""

    path: str
    rows: tuple[Row, ...]
    sheet: str = ""

    def place(self, row: Row, column: int | None = None) -> Place:
        return Place(self.path, row.line, sheet=self.sheet, column=column)


def make_row(line: int, cells: list[str]) -> Row:
    stripped = [cell.strip().strip("\u200b\ufeff") for cell in cells]
    faced = [
        m[1][1:-1] if (m := _FACE.fullmatch(c)) and m[1] else (m[2] or m[3] or "") if m else c
        for c in stripped
    ]
    return Row(line, tuple(faced))


def make_grid(path: str, rows: list[Row], sheet: str = "") -> Grid:
    return Grid(path, tuple(row for row in rows if any(row.cells)), sheet)


def read_grids(path: Path, warnings: list[Problem], displayed: bool = False) -> list[Grid]:
    """Every table of a file. With `displayed`, a spreadsheet's numbers have the digits it shows."""
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        from derive.files.spreadsheet import read_sheets

        grids = [
            make_grid(str(path), [make_row(*row) for row in rows], name)
            for name, rows in read_sheets(path, displayed)
        ]
    elif suffix not in SUFFIXES:
        raise DeriveError(
            f"cannot read a table from a '{suffix}' file",
            "Save it as .csv, .tsv, .xlsx, .md or .tex.",
            Place(path),
        )
    else:
        text = read_text(path, warnings)
        if suffix == ".tex":
            text = re.sub(r"(?<!\\)%.*", "", text)
            grids = [
                tabular_grid(str(path), m[2], text.count("\n", 0, m.start(2)) + 1, m[1])
                for m in _TABULAR.finditer(text)
            ]
        elif suffix in (".md", ".markdown"):
            grids = markdown_grids(str(path), text)
        else:
            grids = [_delimited(str(path), text)]
    if not any(grid.rows for grid in grids):
        raise DeriveError(
            "the file holds no table", "Put the table in it, or name another file.", Place(path)
        )
    return [grid for grid in grids if grid.rows]


def _delimited(path: str, text: str) -> Grid:
    declared = re.match(r'"?sep=(.)"?\n', text)
    text = "\n" + text[declared.end() :] if declared else text
    sample = [
        re.sub(r'"[^"]*"', "", line)
        for line in text[:100_000].split("\n")[:50]
        if line.strip() and line[0] != "#"
    ]
    # A comma may be a decimal mark, so the others win wherever most lines have them.
    delimiter = (
        declared[1]
        if declared
        else next(
            (
                d
                for d in "\t;|"
                if 2 * sum(d in line.rstrip("\t" * ("," in line)) for line in sample) > len(sample)
            ),
            ",",
        )
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, cells_read, line = [], 0, 1
    try:
        for cells in reader:
            cells_read += len(cells)
            if cells_read > limits.MATRIX_CELLS:
                raise LimitError(
                    f"the table has more than {limits.MATRIX_CELLS:,} cells",
                    "Write it as a from/to/rate list.",
                    Place(path),
                )
            if cells and not cells[0].startswith("# "):
                rows.append(make_row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise DeriveError(
            f"cannot read the table: {error}", "Check its quotation marks.", Place(path, line)
        ) from None
    return make_grid(path, rows)


def with_decimal_points(cell: str, grid_has_points: bool) -> str:
    """`0,5*mu` as `0.5*mu`. `1,000` is refused where it could be a thousand."""

    def pointed(match: re.Match[str]) -> str:
        if (
            grid_has_points
            and len(match[2]) == 3
            and len(match[1]) <= 3
            and not match[1].startswith("0")
        ):
            raise DeriveError(
                f"'{match[0]}' could have a decimal comma or a thousands separator",
                f"Write {match[1]}.{match[2]} or {match[1]}{match[2]}.",
            )
        return f"{match[1]}.{match[2]}"

    return _DECIMAL_COMMA.sub(pointed, cell) if "," in cell else cell


def has_decimal_commas(cells: list[str]) -> bool:
    """Whether some cell shows beyond doubt that the comma is the decimal mark."""
    return any(
        len(m[2]) != 3 or m[1].startswith("0")
        for cell in cells
        if "," in cell
        for m in _DECIMAL_COMMA.finditer(cell)
    )


def markdown_grids(path: str, text: str) -> list[Grid]:
    """Runs of lines with pipes or tabs. PDF converters leave out the rule under the header."""
    grids: list[Grid] = []
    rows: list[Row] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        piped = re.split(r"(?<!\\)\|", line.strip())
        if len(piped) > 2 or (len(piped) == 2 and rows):
            cells = piped[not piped[0] : len(piped) - (not piped[-1])]
            if not (_RULE_ROW.fullmatch(line) and len(rows) == 1):
                rows.append(make_row(number, [cell.replace("\\|", "|") for cell in cells]))
        elif "\t" in line.lstrip("\t") or (line.startswith("\t") and rows):
            rows.append(make_row(number, line.split("\t")))
        elif rows:
            grids.append(make_grid(path, rows))
            rows = []
    return [grid for grid in grids if grid.rows]


def tabular_grid(path: str, body: str, line: int, environment: str) -> Grid:
    """The cells of a tabular, whose `body` starts with its column specification."""
    width = rf"\s*{_BRACED}" if environment[-1] in "x*y" and environment != "array" else ""
    head = re.match(rf"{width}\s*(?:\[\w*\])?\s*{_BRACED}", body)
    position = head.end() if head else 0
    line += body.count("\n", 0, position)
    rows: list[Row] = []
    # For each column, the row until which a \multirow fills it, and its text.
    merged: dict[int, tuple[int, str]] = {}
    for _, raw in split_rows(body[position:]):
        text = _RULES.sub("", raw)
        cells: list[str] = []
        for _, cell in split_cells(text):
            tall = _MULTIROW.search(cell)
            cell = _MULTIROW.sub(lambda m: m[2][1:-1], cell).strip()
            if tall and tall[1].isdecimal():
                merged[len(cells)] = (len(rows) + int(tall[1][:6]), cell)
            elif not cell and len(rows) < merged.get(len(cells), (0,))[0]:
                cell = merged[len(cells)][1]
            spanning = _MULTICOLUMN.fullmatch(cell)
            cells += [spanning[2][1:-1], *[""] * (int(spanning[1]) - 1)] if spanning else [cell]
        rows.append(
            make_row(
                line + text[: len(text) - len(text.lstrip())].count("\n"),
                [re.sub(r"\\[()]", "$", c) for c in cells],
            )
        )
        line += raw.count("\n")
    return make_grid(path, rows)
