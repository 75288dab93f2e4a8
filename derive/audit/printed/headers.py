"""What the words and symbols in a table's header or caption stand for."""

from __future__ import annotations

import re

from derive.audit.printed.vocabulary import Vocabulary, symbol_in
from derive.model.measures import measure_names
from derive.notation.inline import INLINE
from derive.notation.names import name_key
from derive.notation.printing import quoted
from derive.notation.tree import TIME, Sym, Timed

_WORDS = {
    "mean time to (?:system |first )?failure|mtsf": "mttf",
    "mean time between failures": "mtbf",
    "hazard(?: rate)?": "failure_rate",
}


_FILLER = re.compile(
    r"\b(?:the|system|steady.state|long.run|limiting|expected|net|values?|of)\b|\([^()]*\)$"
    r"|\[[^\]]*\]$|[^a-z ]"
)


_INEXACT = re.compile(r"simul|\bsim\b|monte|approx|bound|error|estimat", re.IGNORECASE)
SCALED = re.compile(r"10\s*\^|\\times|×")


class Headers:
    """What the words and symbols in a header stand for."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary, self.model = vocabulary, vocabulary.model

    def _symbols(self, cell: str) -> list[tuple[str, bool]]:
        cell = re.sub(
            r"\\(?:diagbox|backslashbox)(?:\[[^\]]*\])?|\$?\\(?:text)?backslash\$?|\\textbf",
            " ",
            cell,
        )
        texts = [found[1] or found[2] for found in INLINE.finditer(cell)] or [cell]
        pieces = [
            piece
            for text in texts
            for piece in (
                [text]
                if symbol_in(text)
                else re.split(r"\s+|/|\\(?=[^A-Za-z]|$)|(?<=[^\x00-\x7f])\\", text)
            )
        ]
        return [
            found
            for piece in pieces
            if piece
            and (
                found := symbol_in(
                    piece.strip("{},") if piece.count("{") != piece.count("}") else piece
                )
            )
        ]

    def parameter(self, text: str) -> str | None:
        name = (symbol_in(text.strip("$ ")) or ("", True))[0]
        # An estimate is the value that the paper goes on to use.
        name = name if name in self.model.names else name.removesuffix("_hat")
        name = self.vocabulary.aliases.get(name) or self.model.names.find(name) or name
        return name if name in self.model.parameters or name == "t" else None

    def parameters(self, cell: str) -> list[str]:
        words = " ".join(_FILLER.sub(" ", cell.lower()).split())
        described = [
            name
            for name, p in self.model.parameters.items()
            if words and p.description.lower() == words
        ] + ["t"] * (words == "time")
        found = [
            name
            for symbol, timed in self._symbols(re.sub(r"^([^\s$]{1,3}) [(\[].*[)\]]$", r"\1", cell))
            if not timed and (name := self.parameter(symbol))
        ]
        return list(dict.fromkeys(found or described))

    def measure(self, cell: str, in_caption: bool = False) -> str | None:
        if not in_caption and (SCALED.search(cell) or _INEXACT.search(cell)):
            return None
        words = " ".join(_FILLER.sub(" ", INLINE.sub(" ", cell).lower().replace("_", " ")).split())
        spoken = {name.replace("_", " "): name for name in measure_names(self.model)} | {
            k: v for k, v in _WORDS.items() if v in measure_names(self.model)
        }
        named = {
            name
            for pattern, name in spoken.items()
            if (
                re.search(rf"\b(?:{pattern})\b", words)
                if in_caption
                else re.fullmatch(pattern, words)
            )
        }
        symbols = (
            self._symbols(cell) if "$" in cell or (not in_caption and len(cell.split()) < 3) else []
        )
        by_symbol = {name for symbol, timed in symbols if (name := self._by_symbol(symbol, timed))}
        # `$1 - A$` or `$\Delta A$` mentions a measure, and is none.
        found = (
            by_symbol
            if len(by_symbol) == 1
            and (
                in_caption
                or not re.search(
                    r"[-−+/]|\\frac|partial|Delta|\\log|sim",
                    re.sub(r"\([^()]*\)$|[a-z]-[a-z]", "", cell),
                    re.IGNORECASE,
                )
            )
            else named
        )
        if not in_caption and not by_symbol and found == {"failure_rate"} and self.parameters(cell):
            return None  # It is a unit's rate, and not the system's.
        return min(found) if len(found) == 1 else None

    def _by_symbol(self, symbol: str, timed: bool) -> str | None:
        node = Timed(symbol, TIME) if timed else Sym(self.model.names.find(symbol) or symbol)
        if found := self.vocabulary.measure(node):
            return found
        state = self.vocabulary.state(name_key(symbol))
        return None if state is None else state_measure(self.vocabulary, state, timed)


def state_measure(vocabulary: Vocabulary, state: int, timed: bool) -> str:
    assert vocabulary.model.graph is not None
    return f"P({quoted(vocabulary.model.graph.states[state])}{', t' * timed})"
