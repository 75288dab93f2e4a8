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
        self._open: int | None = None
        self._covered_until: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append((self.getpos()[0], []))
            self._open = None
        elif tag in ("td", "th") and self.rows:
            cells, spans = self.rows[-1][1], dict(attrs)
            while self._covered_until.get(len(cells), 0) >= len(self.rows):
                cells.append("")
            self._open = len(cells)
            for _ in range(_span(spans.get("colspan"))):
                self._covered_until[len(cells)] = len(self.rows) + _span(spans.get("rowspan")) - 1
                cells.append("")
        elif tag in ("sub", "sup"):
            self.handle_data(f"<{tag}>")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("sub", "sup"):
            self.handle_data(f"</{tag}>")
        elif tag in ("td", "th"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][1][self._open] += data


def _span(text: str | None) -> int:
    return max(1, int(text)) if text and text.isdecimal() and len(text) < 3 else 1
