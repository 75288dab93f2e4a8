"""LaTeX's counters. A generated block counts where it is placed, and not where it is defined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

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

    def step(self, counter: str) -> str:
        """The next number, or nothing within a block's definition."""
        self._current.counts[counter] += 1
        return str(self._current.counts[counter]) * (self._current is self._document)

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
