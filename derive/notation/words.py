"""Where a name ends: `exp_rate` is one name, `a^{2}bc` has three, and `\\alpha_12` is α₁·2."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from derive.notation.brackets import closing_brace
from derive.notation.functions import CALL_NAMES
from derive.notation.names import (
    GREEK,
    GREEK_LETTERS,
    SELECTORS,
    Names,
    greek_command,
    name_key,
    without_markup,
)

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_LETTERS = re.compile(r"[A-Za-z]+")
_DIGITS = re.compile(r"[0-9]+")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_FONT = re.compile(
    r"\\(?:text(?:rm|it|bf|sf|sc|normal)?|math(?:rm|it|bf|sf|cal)|operatorname|boldsymbol|bm)\s*"
    r"\{\s*(\\?[A-Za-z](?:[A-Za-z0-9]|\\?_)*)\s*\}|\{\\(?:rm|it)\s+([A-Za-z]+)\s*\}"
)
_ACCENT = re.compile(r"\\(bar|overline|hat|widehat|tilde|widetilde|dot)(?![a-zA-Z])\s*")
_BRACED_BASE = re.compile(r"\{\s*(?=[^{}]{1,20}\}\s*_)")
_PRIME = re.compile(r"\s*(?:['′’]|\^\s*\\prime|\^\s*\{\s*(?:\\prime|')\s*\})")
_STAR = re.compile(r"\^\s*(?:\*|\\ast|\{\s*(?:\*|\\ast|\\star)\s*\})")
_SUPERSCRIPT_FIRST = re.compile(r"\^\s*(?:\{[^{}]*\}|\w)\s*(?=_)")
_UNDERSCORE = re.compile(r"\s*_\s*")
_SMALL = re.compile("[₀-₉ₐ-ₜᵢ-ᵪⱼ]+|<sub>[^<]*</sub>")
_CLOSING = re.compile(r"\s*\}")
_PIECE = re.compile(r"[A-Za-z](?:_?\d+|_[A-Za-z])?")
_ACCENT_NAMES = {"overline": "bar", "widehat": "hat", "widetilde": "tilde"}


class Word(NamedTuple):
    base: str
    subscript: str
    end: int
    marks: tuple[str, ...] = ()
    # The span of a subscript that follows a superscript, as in `X^2_1`.
    late_subscript: tuple[int, int] | None = None

    def spelled(self, subscript: str | None = None) -> str:
        subscript = self.subscript if subscript is None else subscript
        if not subscript and not self.marks:
            return self.base
        pieces = re.findall(
            r"[A-Za-z0-9]+", subscript.replace("+", "p").replace("-", "m").replace(" ", "")
        )
        return name_key("_".join([self.base, *pieces, *self.marks]))


class WordReader:
    def __init__(self, text: str, names: Names, tex: bool) -> None:
        self.text, self.names, self.tex = text, names, tex
        self._split_until = 0
        self._warned_until = 0

    def read(self, start: int, one_letter: bool = False) -> Word | None:
        """The name that starts at `start`. A TeX argument without braces is `one_letter`."""
        text = self.text
        if accent := _ACCENT.match(text, start):
            word = (
                self._in_braces(accent.end())
                if text.startswith("{", accent.end())
                else self._unaccented(accent.end(), True)
            )
            mark = _ACCENT_NAMES.get(accent[1], accent[1])
            return word and self._decorated(word._replace(marks=(*word.marks, mark)))
        if _BRACED_BASE.match(text, start) and (word := self._in_braces(start)):
            return self._decorated(word)
        return self._unaccented(start, one_letter)

    def _in_braces(self, start: int) -> Word | None:
        inner = start + 1
        while self.text.startswith(" ", inner):
            inner += 1
        word = self._unaccented(inner, False)
        closing = word and _CLOSING.match(self.text, word.end)
        return word._replace(end=closing.end()) if word and closing else None

    def _unaccented(self, start: int, one_letter: bool) -> Word | None:
        text = self.text
        if font := _FONT.match(text, start):
            name = without_markup(font[1] or font[2])
            return self._decorated(Word(name, "", font.end())) if _PLAIN.fullmatch(name) else None
        if command := _COMMAND.match(text, start):
            letter = greek_command(command[1]) or (
                command[1] if command[1] in CALL_NAMES or command[1] == "ell" else None
            )
            if letter in CALL_NAMES and letter not in GREEK:
                return Word(letter, "", command.end())
            return self._letter(letter, command.end()) if letter else None
        character = text[start : start + 1]
        if not character.isascii():
            folded = unicodedata.normalize("NFKC", character)
            letter = GREEK_LETTERS.get(folded) or (folded if _LETTERS.fullmatch(folded) else None)
            return (
                self._letter(letter, start + 1)
                if letter and unicodedata.category(character) != "Lm"
                else None
            )
        plain = _PLAIN.match(text, start, start + 200)
        return plain and self._ascii(start, plain[0], one_letter)

    def _ascii(self, start: int, word: str, one_letter: bool) -> Word:
        end = start + len(word)
        whole = self._decorated(Word(word, "", end))
        if self._known(whole.spelled()) or (whole.marks and self._known(word)):
            return whole
        if not self.tex and start >= self._split_until:
            if not (self.names.printed and self._is_product(word)):
                return whole
            self._split_until = end
        letters = word[
            : len(word) - len(word.lstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"))
        ]
        for length in range(1 if one_letter else len(letters), 1, -1):
            prefix = self._letter(letters[:length], start + length)
            if self._known(prefix.spelled()) or self._known(prefix.base):
                return prefix
        if len(letters) > 2 - letters.isupper() and start >= self._warned_until and not one_letter:
            self.names.split_words.append(letters)
            self._warned_until = end
        return self._letter(word[0], start + 1)

    def _known(self, name: str) -> bool:
        base = name.rstrip("0123456789")
        if (
            name in self.names
            or name_key(name) in self.names.timed
            or name in CALL_NAMES
            or name in SELECTORS
        ):
            return True
        return (
            (base in GREEK and len(base) > 2)
            or name in ("mu", "pi")
            or (base == "mu" and not self.tex)
        )

    def _is_product(self, word: str) -> bool:
        """Whether a word that names nothing is known names written side by side."""
        known = unknown = position = 0
        while position < len(word):
            end = next(
                (e for e in range(len(word), position, -1) if word[position:e] in self.names), None
            )
            if end is not None and not re.match(r"[\d_]", word[end:]):
                known += 1
            elif piece := _PIECE.match(word, position):
                end = piece.end()
                if self.names.is_state_probability(piece[0]):
                    known += 1
                else:
                    unknown += 1
            else:
                return False
            position = end
        return known + unknown > 1 and unknown <= min(1, known)

    def _letter(self, letter: str, end: int) -> Word:
        digits = _DIGITS.match(self.text, end)
        return self._decorated(
            Word(letter, digits[0], digits.end()) if digits else Word(letter, "", end)
        )

    def _decorated(self, word: Word) -> Word:
        """`word` with the subscript, primes and star that follow it."""
        while True:
            if prime := _PRIME.match(self.text, word.end):
                word = word._replace(end=prime.end(), marks=(*word.marks, "prime"))
            elif star := _STAR.match(self.text, word.end):
                word = word._replace(end=star.end(), marks=(*word.marks, "star"))
            elif not word.subscript and (found := self._subscript(word.end)):
                word = word._replace(subscript=found[0], end=found[1])
            else:
                break
        first = None if word.subscript else _SUPERSCRIPT_FIRST.match(self.text, word.end)
        if first and (found := self._subscript(first.end())):
            return word._replace(subscript=found[0], late_subscript=(first.end(), found[1]))
        return word

    def _subscript(self, start: int) -> tuple[str, int] | None:
        text = self.text
        if small := _SMALL.match(text, start):
            return without_markup(small[0]).strip("_"), small.end()
        underscore = _UNDERSCORE.match(text, start)
        if not underscore:
            return None
        first = underscore.end()
        if text.startswith("{", first):
            last = closing_brace(text, first)
            end = first if last is None else last + 1
        else:
            run = re.compile(r"[^\W_]" if self.tex else r"[0-9]+|[A-Za-z][A-Za-z0-9]*|[^\W_]")
            found = (
                _FONT.match(text, first) or _COMMAND.match(text, first) or run.match(text, first)
            )
            end = found.end() if found else first
        content = without_markup(text[first:end]).strip("_")
        return (content, end) if re.fullmatch(r"[A-Za-z0-9][-+A-Za-z0-9_, ]*", content) else None
