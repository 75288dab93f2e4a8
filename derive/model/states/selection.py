"""The states that `P(...)` means: by name, by label or by condition."""

from __future__ import annotations

import operator
import re
from collections import Counter
from fractions import Fraction
from typing import Any

from derive.errors import DeriveError, NotationError, suggest
from derive.model.states.graph import StateGraph
from derive.model.states.names import state_key, state_number
from derive.notation.conditions import (
    And,
    AtLeast,
    Bracketed,
    Comparison,
    Name,
    Not,
    Or,
    Predicate,
    parse_condition,
)
from derive.notation.evaluate import Evaluator, NotRationalError, exact_value
from derive.notation.names import Names
from derive.notation.parser import parse

_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_MOST_SUGGESTED = 2000
_WORD = re.compile(r"(?<![\w\\{.])[A-Za-z_]\w*+(?![{\\])")


def select(chain: StateGraph, text: str) -> frozenset[int]:
    """The states that `text` names, or else those in which it holds as a condition."""
    text = text.strip()
    named = _named(chain, text)
    return _satisfying(chain, parse_condition(text)) if named is None else named


def states_numbered(chain: StateGraph, number: str) -> list[int]:
    """The states whose names end in this number, as `S3` does in 3."""
    if not number.isdigit():
        return []
    return [state for state, name in enumerate(chain.states) if state_number(name) == number]


def _named(chain: StateGraph, text: str) -> frozenset[int] | None:
    """The states of a label, or the one state that has this name or number."""
    if text in chain.labels:
        return chain.labels[text]
    state = chain.index.get(state_key(text))
    if state is not None:
        return frozenset([state])
    labels = {"up": chain.up, "down": chain.down, **chain.labels}
    unquoted = text.strip("\"'")
    if unquoted in labels:
        chain.require_down()
        return labels[unquoted]
    numbered = states_numbered(chain, text)
    return frozenset(numbered) if len(numbered) == 1 else None


def _satisfying(chain: StateGraph, condition: Predicate) -> frozenset[int]:
    def states_of(part: Predicate) -> frozenset[int]:
        # A name comes first, even one that reads as a condition too.
        named = _named(chain, part.text)
        return _satisfying(chain, part) if named is None else named

    match condition:
        case Or(parts=parts):
            return frozenset.union(*map(states_of, parts))
        case And(parts=parts):
            return frozenset.intersection(*map(states_of, parts))
        case AtLeast(parts=parts):
            needed = condition.needed(_count(chain, condition.count))
            votes = Counter(state for part in parts for state in states_of(part))
            return frozenset(state for state, count in votes.items() if count >= needed)
        case Not(operand=operand):
            return chain.everywhere - states_of(operand)
        case Bracketed(inner=inner):
            return states_of(inner)
        case Comparison() if chain.variables:
            return _compared(chain, condition)
        case Name(variable) if variable in chain.variables:
            return _compared(chain, Comparison(f"{variable} != 0", (variable, "0"), ("!=",)))
    known = [*chain.labels, *chain.states[:_MOST_SUGGESTED]]
    raise DeriveError(
        f"'{condition.text}' is not a state", suggest(condition.text, known, "states")
    )


def _count(chain: StateGraph, text: str) -> Fraction | None:
    """The value of a formula of the chain's constants, if it is one."""
    names = Names()
    constants = {names.add(name): Fraction(value) for name, value in chain.constants.items()}
    try:
        return exact_value(parse(text, names), constants)
    except (NotationError, ZeroDivisionError):
        return None


class _OverStates(Evaluator):
    """A formula of the chain's variables and constants, as an array with a value for each state."""

    def __init__(self, chain: StateGraph) -> None:
        self.values: dict[str, Any] = {"true": 1, "false": 0, **chain.constants, **chain.variables}
        self.names = Names()
        for name in self.values:
            self.names.add(name)
        # The parser takes `a1` for `a_1`, and has no `_a`, so each exact name gets a stand-in.
        self.stand_ins = {name: f"exactly{k}" for k, name in enumerate(self.values)}
        for name, stand_in in self.stand_ins.items():
            self.values[self.names.add(stand_in)] = self.values[name]

    def of_text(self, text: str) -> Any:
        marked = _WORD.sub(lambda word: self.stand_ins.get(word[0], word[0]), text)
        return self(parse(marked, self.names))

    def number(self, value: Fraction) -> Any:
        return float(value)

    def symbol(self, name: str) -> Any:
        import numpy as np

        if name not in self.values:
            raise DeriveError(
                f"'{name}' is not a subsystem or a variable",
                suggest(name, self.stand_ins, "names in a condition"),
            )
        return np.asarray(self.values[name], dtype=float)


def _compared(chain: StateGraph, comparison: Comparison) -> frozenset[int]:
    import numpy as np

    evaluate = _OverStates(chain)
    try:
        with np.errstate(all="raise"):
            sides = [evaluate.of_text(side) for side in comparison.sides]
    except (NotRationalError, ArithmeticError):
        raise DeriveError(
            f"cannot evaluate the condition '{comparison.text}'",
            "Use sums and products of the variables.",
        ) from None
    holds = np.ones(len(chain.states), dtype=bool)
    for left, sign, right in zip(sides, comparison.signs, sides[1:], strict=False):
        holds &= _COMPARISONS[sign](left, right)
    return frozenset(np.flatnonzero(holds).tolist())
