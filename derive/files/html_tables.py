"""The cells of an HTML table, which PDF converters write where Markdown has no spans."""

from __future__ import annotations

from html.parser import HTMLParser

from derive.files.grids import Grid, make_grid, make_row


def html_grid(path: str, text: str, line: int) -> Grid:
    """A cell that spans others stands in the first, and leaves the rest empty."""
    reader = _Reader()
    reader.feed(text)
    reader.close()
    return make_grid(path, [make_row(line + own - 1, cells) for own, cells in reader.rows])


class _Reader(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[int, list[str]]] = []
        # The column of the cell that is being read.
        self._open_column: int | None = None
        # For each column, the last row that a cell from above covers.
        self._covered_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append((self.getpos()[0], []))
            self._open_column = None
        elif tag in ("td", "th") and self.rows:
            self._start_cell(dict(attrs))
        elif tag in ("sub", "sup"):
            self.handle_data(f"<{tag}>")

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        row = len(self.rows)
        _, cells = self.rows[-1]
        while self._covered_until.get(len(cells), 0) >= row:
            cells.append("")
        self._open_column = len(cells)
        last_row = row + _span(attributes.get("rowspan")) - 1
        for _ in range(_span(attributes.get("colspan"))):
            self._covered_until[len(cells)] = last_row
            cells.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("sub", "sup"):
            self.handle_data(f"</{tag}>")
        elif tag in ("td", "th"):
            self._open_column = None

    def handle_data(self, data: str) -> None:
        if self._open_column is not None:
            self.rows[-1][1][self._open_column] += data


def _span(text: str | None) -> int:
    """The rows or columns that a cell covers: 1, unless the attribute says 2 to 99."""
    return max(1, int(text)) if text and text.isdecimal() and len(text) < 3 else 1
