"""The signs of approximate equality, and the sides that they join."""

from __future__ import annotations

import re

from derive.audit.printed.formula import sides_of, without_punctuation
from derive.notation.brackets import ANY_BRACKET, spans_between

APPROXIMATELY = r"(?:\\(?:approx|simeq|cong|doteq)(?![a-zA-Z])|[≈≃≅])"
_SIGNS = re.compile(rf"{ANY_BRACKET.pattern}|(?P<separator>{APPROXIMATELY})")


def split_approximations(text: str) -> tuple[str, list[str]]:
    """What stands before the first ≈, and each side after it, whichever sign leads to that.

    >>> split_approximations("A = x ≈ y = z")
    ('A = x ', ['y', 'z'])
    """
    exact, *pieces = (text[start:end] for start, end in spans_between(_SIGNS, text))
    sides = [piece[start:end] for piece in pieces for start, end in sides_of(piece)]
    return exact, [without_punctuation(side).strip(" &\n") for side in sides]


def with_equals_signs(text: str) -> str:
    """The text with = for each ≈, and all else in its place."""
    return re.sub(APPROXIMATELY, lambda sign: "=".ljust(len(sign[0])), text)
