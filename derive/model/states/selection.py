"""The states that `P(...)` means: by name, by label or by condition."""

from __future__ import annotations

import operator
import re
from fractions import Fraction
from typing import Any

from derive import limits
from derive.errors import DeriveError, LimitError, suggest
from derive.model.states.graph import StateGraph
from derive.model.states.names import state_key, state_number
from derive.notation.evaluate import Evaluator, NotRationalError
from derive.notation.names import Names
from derive.notation.parser import parse

_COMPARISONS = {
    "<=": operator.le,
    "≤": operator.le,
    ">=": operator.ge,
    "≥": operator.ge,
    "!=": operator.ne,
    "≠": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_COMPARISON = re.compile(f"({'|'.join(_COMPARISONS)})")
_OR, _AND, _NOT = (
    re.compile(r"\bor\b|\|+|[()]"),
    re.compile(r"\band\b|&+|[()]"),
    re.compile(r"not\b|!(?!=)"),
)


def select(chain: StateGraph, text: str, depth: int = 0) -> frozenset[int]:
    text = text.strip()
    if depth > limits.NESTING:
        raise LimitError(f"a condition is nested more than {limits.NESTING} deep", "Simplify it.")
    labels = {"up": chain.up, "down": chain.down, **chain.labels}
    if text in chain.labels:
        return chain.labels[text]
    if (state := chain.index.get(state_key(text))) is not None:
        return frozenset([state])
    if text.strip("\"'") in labels:
        return labels[text.strip("\"'")]
    for separator, join in ((_OR, frozenset.union), (_AND, frozenset.intersection)):
        if len(pieces := _split(text, separator)) > 1:
            return join(*(select(chain, piece, depth + 1) for piece in pieces))
    if negation := _NOT.match(text):
        return (chain.up | chain.down) - select(chain, text[negation.end() :], depth + 1)
    if (
        text.startswith("(")
        and text.endswith(")")
        and len(_split(text, re.compile(r"[<>=≤≥≠]|[()]"))) == 1
    ):
        return select(chain, text[1:-1], depth + 1)
    if chain.variables and (_COMPARISON.search(text) or text in chain.variables):
        return _compared(chain, text if _COMPARISON.search(text) else f"{text} != 0")
    if len(numbered := states_numbered(chain, text)) == 1:
        return frozenset(numbered)
    raise DeriveError(
        f"'{text}' is not a state", suggest(text, [*chain.labels, *chain.states[:2000]], "states")
    )


def states_numbered(chain: StateGraph, number: str) -> list[int]:
    return (
        [i for i, name in enumerate(chain.states) if state_number(name) == number]
        if number.isdigit()
        else []
    )


def _split(text: str, separator: re.Pattern[str]) -> list[str]:
    pieces, depth, start = [], 0, 0
    for match in separator.finditer(text):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if depth == 0 and match[0] not in "()":
            pieces.append(text[start : match.start()])
            start = match.end()
    return [*pieces, text[start:]]


class _OverStates(Evaluator):
    def __init__(self, chain: StateGraph) -> None:
        self.variables = chain.variables

    def number(self, value: Fraction) -> Any:
        return float(value)

    def symbol(self, name: str) -> Any:
        import numpy as np

        if name not in self.variables:
            raise DeriveError(
                f"'{name}' is not a subsystem or a variable",
                suggest(name, self.variables, "names in a condition"),
            )
        return np.asarray(self.variables[name], dtype=float)


def _compared(chain: StateGraph, text: str) -> frozenset[int]:
    import numpy as np

    names, pieces = Names(), _COMPARISON.split(text)
    for name in chain.variables:
        names.add(name)
    holds = np.ones(len(chain.states), dtype=bool)
    try:
        with np.errstate(all="raise"):
            sides = [_OverStates(chain)(parse(side.strip(), names)) for side in pieces[::2]]
    except (NotRationalError, ArithmeticError):
        raise DeriveError(
            f"cannot evaluate the condition '{text}'", "Use sums and products of the variables."
        ) from None
    for left, sign, right in zip(sides, pieces[1::2], sides[1:], strict=False):
        holds &= _COMPARISONS[sign](left, right)
    return frozenset(np.flatnonzero(holds).tolist())
