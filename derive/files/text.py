"""The text of a file, whatever program saved it."""

from __future__ import annotations

import codecs
import re
import stat
from pathlib import Path

from derive import limits
from derive.errors import DeriveError, LimitError, Problem
from derive.places import Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GREEK_ALONE = re.compile(
    rb"(?<![A-Za-z\x80-\xff])[\xe1-\xf6\xf8\xf9]{1,2}(?![A-Za-z\x80-\xff]| [a-z]{2})"
)


def read_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise DeriveError("this is not a file", "Give the path of a file.", Place(path))
        if status.st_size > limits.FILE_BYTES:
            raise LimitError(
                f"the file is larger than {limits.FILE_BYTES:,} bytes",
                "Describe the system by its subsystems.",
                Place(path),
            )
        with open(path, "rb", buffering=0) as file:
            return file.readall()
    except DeriveError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DeriveError(
            f"cannot read the file: {reason}", "Check the path.", Place(path)
        ) from None


def read_text(path: Path, warnings: list[Problem]) -> str:
    """The text with `\\n` line ends. A guessed encoding is named in `warnings`."""
    data = read_bytes(path)
    marked = (name for mark, name in _MARKS if data.startswith(mark))
    encoding = "utf-8" if data[:4].isascii() else next(marked, "utf-8")
    # UTF-16 without a mark has many zero bytes. A stray one is damage.
    if encoding == "utf-8" and 8 * data[:200].count(0) > len(data[:200]):
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        guess = _code_page(data) if encoding == "utf-8" else None
        if guess is None:
            raise DeriveError(
                "this is not a text file, or it is cut short", "Save it as UTF-8 text.", Place(path)
            ) from None
        text = data.decode(guess)
        warnings.append(
            Problem(
                f"the file is not UTF-8, and was read as {guess}",
                "Save it as UTF-8 if any letter is wrong.",
                Place(path),
            )
        )
    if "\0" in text:
        raise DeriveError("this is not a text file", "Save it as UTF-8 text.", Place(path))
    return (
        text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
        if "\r" in text or "\ufeff" in text
        else text
    )


def _code_page(data: bytes) -> str | None:
    # Statistics cannot tell a lone λ from an ë, but in a model a letter that stands alone is Greek.
    candidates = ["cp1253", "cp1252"] if _GREEK_ALONE.search(data) else ["cp1252", "cp1253"]
    if candidates[0] == "cp1252" and re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        if best := from_bytes(
            data, cp_isolation=["cp1251", "cp1253", "cp1252", "cp932", "gb18030", "cp949"]
        ).best():
            candidates.insert(0, best.encoding)
    for encoding in candidates:
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return None
