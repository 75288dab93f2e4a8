"""One or two small slips anywhere in any formula, found by trying them all at a point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from derive.algebra.floats import Floating
from derive.audit.repair.editing import Change, Editor
from derive.audit.repair.terms import Term
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import D_DT, ONE, Expr, Neg, Num, Select, Sym, Timed, children, walk

_MOST_TERMS, _MOST_PAIRED = 1500, 40


@dataclass(frozen=True, slots=True)
class _Trial:
    """The term's value becomes `value * scale + shift`."""

    scale: float
    shift: float
    change: Callable[[], Change | None]


class _Values(Floating):
    """Evaluates again only the nodes above a changed term, for all of its trials at once."""

    def __init__(self, editor: Editor, leaf: Callable[[Expr], float], root: Expr) -> None:
        super().__init__({})
        self.printed, self.leaf, self.root = editor.printed, leaf, root
        self.known: dict[int, Any] = {}
        self.changes: Mapping[int, tuple[Any, Any]] = {}
        self.stale: set[int] = set()
        self.parents: dict[int, list[int]] = {}
        for tree in (root, *self.printed.definitions.values()):
            for node in walk(tree):
                helper = self.printed.helper_of(node)
                for child in [self.printed.definitions[helper]] if helper else children(node):
                    self.parents.setdefault(id(child), []).append(id(node))

    def __call__(self, node: Expr) -> Any:
        if id(node) in self.known and id(node) not in self.stale:
            return self.known[id(node)]
        if helper := self.printed.helper_of(node):
            value = self(self.printed.definitions[helper])
        elif isinstance(node, Sym | Timed | Select):
            value = np.float64(self.leaf(self.printed.lowered(node)))
        else:
            value = super().__call__(node)
        if id(node) in self.changes:
            scale, shift = self.changes[id(node)]
            return value * scale + shift
        return self.known.setdefault(id(node), value) if not self.stale else value

    def changed(self, changes: Mapping[int, tuple[Any, Any]]) -> Any:
        self.changes, self.stale, stack = changes, set(), list(changes)
        while stack:
            if (node := stack.pop()) not in self.stale:
                self.stale.add(node)
                stack += self.parents.get(node, ())
        try:
            return self(self.root)
        finally:
            self.changes, self.stale = {}, set()


class NearMisses:
    """`leaf` gives a symbol's value at the point, and `target` is what `root` should come to."""

    def __init__(
        self,
        editor: Editor,
        root: Expr,
        leaf: Callable[[Expr], float],
        target: float,
        vocabulary: Sequence[Expr],
    ) -> None:
        self.editor, self.target = editor, target
        self.values = _Values(editor, leaf, root)
        self.trials: dict[Term, list[_Trial]] = {}
        try:
            with np.errstate(all="ignore"):
                self.values(root)
                helpers = {
                    Sym(key): self.values(tree) for key, tree in editor.printed.definitions.items()
                }
                self.symbols = {
                    key: helpers[key] if key in helpers else np.float64(leaf(key))
                    for key in vocabulary
                }
                self.trials = {
                    term: list(self._trials(term)) for term in editor.terms[:_MOST_TERMS]
                }
        except (ArithmeticError, NotRationalError, KeyError):
            self.trials = {}

    def _trials(self, term: Term) -> Iterator[_Trial]:
        editor, one = self.editor, Fraction(1)

        def scaled(scale: float, ratio: Fraction, powers: Mapping[Expr, int]) -> _Trial:
            return _Trial(scale, 0.0, partial(editor.scaled, term, ratio, powers))

        yield _Trial(0.0, 0.0, partial(editor.removed, term))
        yield scaled(-1.0, -one, {})
        if now := term.coefficient:
            for wanted in {
                *map(Fraction, range(1, 13)),
                now + 1,
                now - 1,
                now * 2,
                now / 2,
                now * 10,
                now / 10,
            } - {now, Fraction(0)}:
                yield scaled(float(wanted / now), wanted / now, {})
        for factor in term.factors:
            if not isinstance(factor.node, Num) and factor.key != D_DT:
                base, exponent = self.values(factor.base), factor.exponent
                for change in sorted({-exponent, -1, 1, 2, max(-2, -exponent)}):
                    yield scaled(base**change, one, {factor.key: change})
                for key, value in self.symbols.items() if factor.is_symbol else ():
                    if key != factor.key:
                        yield scaled(
                            (value / base) ** exponent, one, {factor.key: -exponent, key: exponent}
                        )
        for key, value in self.symbols.items():
            yield scaled(value, one, {key: 1})
        for key, value in {**self.symbols, ONE: 1.0}.items() if term.is_last else ():
            yield _Trial(1.0, value, partial(editor.extended, term, key))
            if [factor.key for factor in term.factors] != [key]:
                yield _Trial(1.0, -value, partial(editor.extended, term, Neg(key)))

    def _arrays(self, term: Term, axis: int = 0) -> tuple[Any, Any]:
        scale, shift = np.array(
            [(trial.scale, trial.shift) for trial in self.trials[term]], dtype=float
        ).T
        return (scale[:, None], shift[:, None]) if axis else (scale, shift)

    def _hits(self, changes: Mapping[int, tuple[Any, Any]]) -> Any:
        try:
            with np.errstate(all="ignore"):
                return np.argwhere(
                    np.abs(self.values.changed(changes) - self.target)
                    <= 1e-11 * (abs(self.target) or 1)
                )
        except ArithmeticError:
            return []

    def singles(self) -> list[list[Change]]:
        found = [
            self.trials[term][hit[0]].change()
            for term in self.trials
            for hit in self._hits({id(term.node): self._arrays(term)})
            if len(hit)
        ]
        return [[change] for change in found if change]

    def pairs(self) -> list[list[Change]]:
        found: list[list[Change]] = []
        for a, b in combinations(self.trials, 2) if len(self.trials) <= _MOST_PAIRED else ():
            for hit in self._hits({id(a.node): self._arrays(a, 1), id(b.node): self._arrays(b)})[
                :20
            ]:
                if (
                    len(hit) == 2
                    and (first := self.trials[a][hit[0]].change())
                    and (second := self.trials[b][hit[1]].change())
                ):
                    found.append([first, second])
        return found
