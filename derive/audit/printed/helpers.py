"""The helpers that a printed formula can use, such as the D of `A = N/D`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from derive.audit.claims import Helper
from derive.audit.printed.vocabulary import symbol_in


class Defined(NamedTuple):
    """A helper, and its symbol as the paper spells it."""

    spelling: str
    helper: Helper


class HelperTable(Mapping[str, str]):
    """The spelling of each helper, by the key of its name. Its `own` hide the `shared` ones.

    A paper has many helpers and each formula uses few, so the shared ones are never copied.
    """

    def __init__(
        self, shared: Mapping[str, Defined], own: Mapping[str, Defined] | None = None
    ) -> None:
        self._shared = shared
        self._own = dict(own or {})

    @staticmethod
    def of(helpers: Mapping[str, Helper]) -> HelperTable:
        """The table of helpers that are given by their spellings."""
        return HelperTable(_by_key(helpers))

    def with_own(self, helpers: Mapping[str, Helper]) -> HelperTable:
        return HelperTable(self._shared, self._own | _by_key(helpers))

    def helper(self, key: str) -> Helper:
        return self._defined(key).helper

    def _defined(self, key: str) -> Defined:
        return self._own[key] if key in self._own else self._shared[key]

    def __getitem__(self, key: str) -> str:
        return self._defined(key).spelling

    def __contains__(self, key: object) -> bool:
        return key in self._own or key in self._shared

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._shared, *self._own]))

    def __len__(self) -> int:
        return len(self._shared) + sum(key not in self._shared for key in self._own)


def _by_key(helpers: Mapping[str, Helper]) -> dict[str, Defined]:
    return {
        symbol[0]: Defined(spelling, helper)
        for spelling, helper in helpers.items()
        if (symbol := symbol_in(spelling))
    }


NO_HELPERS = HelperTable({})
