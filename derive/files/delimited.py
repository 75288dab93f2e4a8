"""The table of a text whose cells are parted by commas, semicolons, tabs, pipes or spaces."""

from __future__ import annotations

import csv
import io
import re

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.files.grids import Grid, make_grid, make_row
from derive.notation.numerals import read_numeral
from derive.places import Place

# Excel's way to name the delimiter, on the first line.
_DECLARATION = re.compile(r'"?sep=(.)"?\n')
_SAMPLE_CHARACTERS = 100_000
_SAMPLE_LINES = 50
_LONGEST_NUMBER = 40
# Between spaces, a comma may be a decimal mark, or part of R's `[1,]` and `[,1]`.
_OWN_COMMA = re.compile(r"[-−+]?\d++,\d++(?:[eE][-+]?\d++)?|\[\d*+,\d*+\]")


def delimited_grid(path: str, text: str) -> Grid:
    """The cells of a text whose delimiter is declared or guessed. `# ` starts a comment."""
    if declaration := _DECLARATION.match(text):
        delimiter = declaration[1]
        text = "\n" + text[declaration.end() :]  # The other lines keep their numbers.
    else:
        delimiter = _guess_delimiter(text)
    if delimiter == " ":
        text = "\n".join(map(_single_spaced, text.split("\n")))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    cells_read = 0
    line = 1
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


def _guess_delimiter(text: str) -> str:
    """A comma may be a decimal mark, so another delimiter wins wherever most lines have it."""
    lines = text[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES]
    sample = [_delimiting_part(line) for line in lines if line.strip() and line[0] != "#"]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) > len(sample) / 2:
            return delimiter
    is_spaced = sum(map(_is_spaced, sample)) > len(sample) / 2
    return " " if is_spaced and not _is_one_column(sample) else ","


def _is_spaced(line: str) -> bool:
    """Whether a line has spaces between its cells, and no comma between them."""
    cells = line.split()
    has_comma = any("," in cell and not _OWN_COMMA.fullmatch(cell) for cell in cells)
    return len(cells) > 1 and not has_comma


def _is_one_column(lines: list[str]) -> bool:
    """Whether the spaces stand within numbers, as in `1 250` and `99.5 %`."""
    numbers = [line.strip() for line in lines if line.lstrip(" -$")[:1].isdigit()]
    return bool(numbers) and all(
        text.endswith("%") or (len(text) < _LONGEST_NUMBER and read_numeral(text))
        for text in numbers
    )


def _single_spaced(line: str) -> str:
    """A line without its padding. `#` and `%` start a comment."""
    line = " ".join(line.split())
    return "" if line.startswith(("#", "%")) else line


def _delimiting_part(line: str) -> str:
    """A line with its quoted cells emptied, and without tabs that only trail after commas."""
    unquoted = re.sub(r'"[^"]*"', '""', line)
    return unquoted.rstrip("\t") if "," in unquoted else unquoted
