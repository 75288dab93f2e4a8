"""The code page of a file that is not Unicode. A model's Greek letters are the best clue."""

from __future__ import annotations

import re

_GREEK_ALONE = re.compile(
    rb"(?<![A-Za-z\x80-\xff])[\xe1-\xf6\xf8\xf9]{1,2}(?![A-Za-z\x80-\xff]| [a-z]{2})"
)
# Accents come singly, so a run of such bytes is another alphabet.
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]{4}")
_CODE_PAGES = ["cp1251", "cp1253", "cp1252", "cp932", "gb18030", "cp949"]
# Japanese, simplified Chinese, Korean and traditional Chinese each have Greek in another place.
_DOUBLE_BYTE_PAGES = ("cp932", "gb18030", "cp949", "cp950")
# π and σ are left out, since cp950 has them at the bytes of a Western `£k` and `£m`.
_RATE_LETTER = re.compile(r"(?<![^\x00-\x7fα-ω×−·])[α-ορτ-ω](?![^\x00-\x7fα-ω×−·])")
_KANA = re.compile("[ぁ-ヶ]")


def code_page(data: bytes) -> str | None:
    """The likeliest of the code pages that can decode `data`."""
    if encoding := _double_byte_page(data):
        return encoding
    return next((page for page in _likely_code_pages(data) if _decoded(data, page)), None)


def _decoded(data: bytes, encoding: str) -> str:
    """The text, or nothing if the bytes are not of this encoding."""
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _double_byte_page(data: bytes) -> str | None:
    """The East Asian code page in which the most Greek letters stand as symbols, if any do."""
    counts = {page: _count_symbols(_decoded(data, page)) for page in _DOUBLE_BYTE_PAGES}
    best = max(counts, key=counts.__getitem__)
    if not any(counts[best]):
        return None
    # EUC-JP has its Greek where the Chinese page has.
    if best == "gb18030" and _KANA.search(_decoded(data, "euc_jp")):
        return "euc_jp"
    return best


def _count_symbols(text: str) -> tuple[int, int]:
    """How many λ and μ stand outside words, and how many Greek letters in all."""
    letters = _RATE_LETTER.findall(text)
    return letters.count("λ") + letters.count("μ"), len(letters)


def _likely_code_pages(data: bytes) -> list[str]:
    # Statistics cannot tell a lone λ from an ë, but in a model a letter that stands alone is Greek.
    if _GREEK_ALONE.search(data):
        return ["cp1253", "cp1252"]
    if _FOREIGN_RUN.search(data):
        from charset_normalizer import from_bytes

        if best := from_bytes(data, cp_isolation=_CODE_PAGES).best():
            return [best.encoding, "cp1252", "cp1253"]
    return ["cp1252", "cp1253"]
