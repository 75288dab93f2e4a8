"""The table of a CSV or TSV file."""

from __future__ import annotations

import csv
import io
import re

from derive import limits
from derive.errors import DeriveError, LimitError
from derive.files.grids import Grid, make_grid, make_row
from derive.places import Place


def delimited_grid(path: str, text: str) -> Grid:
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
