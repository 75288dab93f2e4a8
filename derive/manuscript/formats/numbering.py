"""LaTeX's counters. A generated block counts where it is placed, and not where it is defined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import cycle
from string import ascii_lowercase

Key = tuple[str, str]


@dataclass(slots=True)
class _Block:
    counts: Counter[str] = field(default_factory=Counter)
    placed: list[tuple[Key, bool]] = field(default_factory=list)


class Numbering:
    def __init__(self) -> None:
        self._document = self._current = _Block()
        self._blocks: dict[Key, _Block] = {}
        self._shown: set[Key] = set()
        self._letters: Iterator[str] | None = None

    def step(self, counter: str) -> str:
        """The next number, or nothing within a block's definition."""
        letter = next(self._letters) if self._letters and counter == "equation" else ""
        self._current.counts[counter] += not letter
        return f"{self._current.counts[counter]}{letter}" * (self._current is self._document)

    @contextmanager
    def lettered(self) -> Iterator[None]:
        """Equations share one number within, as in `subequations`."""
        self.step("equation")
        self._letters = cycle(ascii_lowercase)
        yield
        self._letters = None

    @contextmanager
    def defining(self, key: Key) -> Iterator[None]:
        outer = self._current
        self._current = self._blocks[key] = _Block()
        yield
        self._current = outer

    def place(self, key: Key, once: bool) -> None:
        if self._current is not self._document:
            self._current.placed.append((key, once))
            return
        waiting, seen = [(key, once)], set()
        while waiting:
            key, once = waiting.pop()
            if key in self._blocks and key not in seen and not (once and key in self._shown):
                seen.add(key)
                self._shown.add(key)
                self._document.counts += self._blocks[key].counts
                waiting += self._blocks[key].placed
