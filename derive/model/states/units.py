"""Units after numbers. `400d` would parse as a product, as `2λ` does, so it must be found first."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

# These are as likely to be parameters, so they are units only in a cell with no other symbol.
_LETTERS = frozenset("s m h d w y H D Y".split())
_WORDS = re.compile(
    r"(?:(?:milli|micro|nano)?second|m?sec|minute|min|hour|k?hr|day|week|wk|month|mth|year|yr"
    r"|annum|decade|cycle|demand|failure|repair|event|fault|fit"
    r"|seconde|heure|jour|semaine|année|segundo|minuto|hora|d[ií]a|semana|año|ano)s?"
    r"|[mnµμ]s|mo|kh|k?hz|fpmh|ppm|million|thousand|mois|ans|mes|meses|giorn[oi]|ann[oi]|or[ae]"
    r"|sekunden?|minuten|stunden?|std|tage?n?|wochen?|monate?n?|jahre?n?"
    r"|[dhm]\d++(?:h|m|min|s)",
    re.IGNORECASE,
)
_PRODUCT_SIGN = re.compile(r"\\(?:times|cdot)|[×·⋅]")
_MARKUP = re.compile(
    r"\\(?:[dt]?frac|text(?:rm|it)?|math(?:rm|it)|rm|mbox|SI|si|qty|unit|num|left|right|quad)"
    r"(?![A-Za-z])|\\[,;:!]|</?(?:sup|i|b)>|[${}~\\⁰¹²³⁴-⁹⁻]"
)
_NUMBER = re.compile(r"(?<![\w.])[\d.]++(?:[eE][-−+]?\d++)?")
_WORD = re.compile(r"[^\W\d]\w*+")
# What stands before a unit, once each number is a 0: `0 `, `0/`, `0 (0/`, `per `.
_AFTER_NUMBER = re.compile(r"(?:(?<!\w)0[ )]{0,2}(?:[(\[] ?)?(?:/ ?)?|per )$")
_AFTER_SLASH = re.compile(r"/ ?$")
_CONTEXT = 8
_PLAIN_SYMBOL = re.compile(r"(?:^|[-+*(] ?)([^\W\d]\w*+)(?= ?(?:$|[-+*)]))")


def unit_in(cell: str, is_parameter: Callable[[str], bool]) -> str | None:
    """The unit that a cell gives its number, if it has one.

    >>> [unit_in(cell, lambda name: False) for cell in ("400 days", "1e-3/h", "2 mu", "2*d")]
    ['days', 'h', None, None]
    """
    text = _skeleton(cell)
    words = list(_WORD.finditer(text))
    has_symbols = any(not _may_be_unit(word[0]) and word[0] != "per" for word in words)
    for word in words:
        name = word[0]
        is_call = name == "min" and text.startswith("(", word.end())
        if not _may_be_unit(name) or is_call or is_parameter(name):
            continue
        before = text[max(0, word.start() - _CONTEXT) : word.start()]
        if before.endswith("per "):
            return name
        if name in _LETTERS:
            if not has_symbols and _AFTER_NUMBER.search(before):
                return name
        elif _AFTER_NUMBER.search(before) or _AFTER_SLASH.search(before):
            return name
    return None


def plain_symbols(cells: Iterable[str]) -> set[str]:
    """The names that some cell uses as no unit is used: alone, or as in `2*d` or `d + mu`."""
    return {
        name
        for cell in cells
        if unit_in(cell, lambda _: False) is None
        for name in _PLAIN_SYMBOL.findall(_skeleton(cell))
    }


def _may_be_unit(word: str) -> bool:
    return word in _LETTERS or bool(_WORDS.fullmatch(word))


def _skeleton(cell: str) -> str:
    """The cell without markup, with single spaces, and with 0 for each number."""
    text = _MARKUP.sub(" ", _PRODUCT_SIGN.sub("*", cell))
    return _NUMBER.sub("0", " ".join(text.split()))
