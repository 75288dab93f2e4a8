"""The search for what wrong numbers really follow.

A cause is stated only if it reproduces more digits than chance would, given how many hypotheses
were tried before it. The search counts its steps, so every run gives the same report.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from derive import limits
from derive.audit.causes.hypotheses import (
    Hypothesis,
    altered_hypotheses,
    misprinted_hypotheses,
    shifted_hypotheses,
)
from derive.audit.causes.other_values import OtherValues, misplacements, value_changes
from derive.audit.context import Context
from derive.audit.results import Cause, CauseKind
from derive.errors import counted
from derive.model.exhibits import Axis
from derive.model.operators import variables_of
from derive.notation.numerals import Numeral, exact_text
from derive.notation.tree import Expr

# Digits of evidence beyond the logarithm of the number of hypotheses: one false cause in a
# thousand.
_MARGIN = 3.0
_KNOWN_MARGIN = 1.25
_AS_STATED = [OtherValues()]


@dataclass(frozen=True, slots=True)
class Observation:
    point: dict[str, Fraction]
    printed: Numeral
    wrong: bool

    @property
    def unit(self) -> float:
        return max(float(self.printed.unit), abs(float(self.printed.value)) * 1e-11)


def find_cause(
    context: Context, measure: Expr, axes: Sequence[Axis], observations: Sequence[Observation]
) -> Cause | None:
    observations = [o for o in observations if abs(o.printed.value) < 1e300 and o.unit > 0]
    wrong = [o for o in observations if o.wrong]
    if not wrong:
        return None
    # One wrong row or column may have a cause of its own, such as another value in its heading.
    for axis in axes if len(axes) == 2 and len(wrong) > 1 else ():
        if len({o.point[axis.name] for o in wrong}) == 1 and len(axis) > 1:
            line = [o for o in observations if o.point[axis.name] == wrong[0].point[axis.name]]
            return _Search(
                context,
                measure,
                [other for other in axes if other is not axis],
                line,
                f" at {axis.name} = {exact_text(wrong[0].point[axis.name])}",
            ).run()
    return _Search(context, measure, axes, observations, "").run()


class _Search:
    def __init__(
        self,
        context: Context,
        measure: Expr,
        axes: Sequence[Axis],
        observations: Sequence[Observation],
        scope: str,
    ) -> None:
        self.context, self.measure, self.axes, self.scope = context, measure, axes, scope
        self.right = Hypothesis(context.solver, measure)
        rights = [self._values(self.right, _AS_STATED, o)[0] for o in observations]
        surprises = [
            math.log10(1 + abs(float(o.printed.value) - r) / o.unit) if math.isfinite(r) else 0.0
            for o, r in zip(observations, rights, strict=True)
        ]
        ranked = sorted(zip(surprises, range(len(observations)), strict=True), reverse=True)
        self.observations, self.surprises = (
            [observations[i] for _, i in ranked],
            [surprise for surprise, _ in ranked],
        )
        self.allowed_misses = int(len(observations) >= 8)

    def _values(
        self, hypothesis: Hypothesis, changes: Sequence[OtherValues], observation: Observation
    ) -> np.ndarray:
        base = self.context.model.completed(observation.point)
        arrays = {name: np.full(len(changes), float(value)) for name, value in base.items()}
        for i, change in enumerate(changes):
            for name, value in (
                change.applied(base, self.axes)
                if change.scales or change.swapped or change.transposed or change.moved
                else change.values
            ).items():
                arrays[name][i] = value
        allowed, found = hypothesis.allows(arrays, len(changes)), np.full(len(changes), np.nan)
        found[allowed] = hypothesis(
            {name: array[allowed] for name, array in arrays.items()}, int(allowed.sum())
        )
        return found

    def _tiers(self) -> Iterator[tuple[Sequence[Hypothesis], Callable[[], list[OtherValues]]]]:
        context, point = self.context, self.observations[0].point
        varied = {axis.name for axis in self.axes}
        stated = {
            name: point[name]
            for name in variables_of(context.model, self.measure)
            if name not in varied
        }
        likely, digits, rounded, pairs = (cache(make) for make in value_changes(stated, self.axes))
        misprinted, right = misprinted_hypotheses(context, self.measure), [self.right]
        variants = [
            Hypothesis(
                v.solver,
                self.measure,
                CauseKind.VARIANT_CHAIN,
                f"the chain in which {v.text}",
                f"The results belong to the chain in which {v.text}",
                True,
            )
            for v in context.variants
        ]
        known = [
            hypothesis
            for hypothesis, variant in zip(variants, context.variants, strict=True)
            if variant.text in context.established
        ]
        yield [*misprinted, *known], _AS_STATED.copy
        yield right, likely
        yield [*misprinted, *known], likely
        yield shifted_hypotheses(context, self.measure), _AS_STATED.copy
        yield right, lambda: misplacements(self.axes)
        yield right, digits
        altered = altered_hypotheses(context, self.measure, self.axes)
        yield altered, _AS_STATED.copy
        yield misprinted, digits
        yield variants, _AS_STATED.copy
        yield right, rounded
        yield right, pairs
        yield altered, likely
        yield misprinted, rounded

    def run(self) -> Cause | None:
        tried, steps = 0, limits.CAUSE_STEPS
        for hypotheses, make in self._tiers():
            matches: list[tuple[int, Hypothesis, OtherValues, list[Observation]]] = []
            best_possible = self._evidence(self.observations)
            for hypothesis in hypotheses:
                changes = make()[: max(steps, 0) // hypothesis.steps]
                tried, steps = tried + len(changes), steps - len(changes) * hypothesis.steps
                if changes and (
                    tried < 10
                    or best_possible >= math.log10(tried) + _MARGIN
                    or self._any_established(hypothesis, changes)
                ):
                    matches += [
                        (len(missed), hypothesis, change, missed)
                        for change, missed in self._matching(hypothesis, changes)
                    ]
            matches.sort(key=lambda match: match[0])
            for _, hypothesis, change, missed in matches:
                summary = self._summary(hypothesis, change)
                evidence = self._evidence(
                    [o for o in self.observations if o not in missed]
                ) - 2 * len(missed)
                numbers = {
                    (summary, self.measure, frozenset(o.point.items()), o.printed.value)
                    for o in self.observations
                }
                needed = self._needed(hypothesis, change, tried)
                if numbers <= self.context.explained or evidence >= needed:
                    self.context.explained |= numbers
                    self.context.established.add(summary)
                    rivals = [
                        self._phrase(w, c)
                        for count, w, c, _ in matches
                        if count == len(missed)
                        and (w, c) != (hypothesis, change)
                        and (c.kind or w.kind != CauseKind.MISPRINTED_FORMULA)
                    ]
                    return self._cause(hypothesis, change, missed, rivals)
        return None

    def _needed(self, hypothesis: Hypothesis, change: OtherValues, tried: int) -> float:
        """A cause that another table has shown, or the paper's own formula, needs less evidence."""
        if self._summary(hypothesis, change) in self.context.established:
            return _KNOWN_MARGIN
        if hypothesis.kind == CauseKind.MISPRINTED_FORMULA and not change.kind:
            return _MARGIN - 1
        return math.log10(tried) + _MARGIN

    def _any_established(self, hypothesis: Hypothesis, changes: Sequence[OtherValues]) -> bool:
        return len(changes) < 500 and any(
            self._summary(hypothesis, change) in self.context.established for change in changes
        )

    def _matching(
        self, hypothesis: Hypothesis, changes: Sequence[OtherValues]
    ) -> list[tuple[OtherValues, list[Observation]]]:
        alive: list[tuple[OtherValues, list[Observation]]] = [(change, []) for change in changes]
        for observation in self.observations:
            values, printed = (
                self._values(hypothesis, [change for change, _ in alive], observation),
                float(observation.printed.value),
            )
            beyond = (values - printed) * (-1 if printed < 0 else 1) / observation.unit
            fits = (beyond >= -0.5001) & (beyond < 1)
            alive = [
                (change, missed if fit else [*missed, observation])
                for (change, missed), fit in zip(alive, fits, strict=True)
                if fit or len(missed) < self.allowed_misses
            ]
            if not alive:
                break
        return alive

    def _evidence(self, matched: Sequence[Observation]) -> float:
        """The digits that a match gets right, less what the model or a neighbour gives away."""
        evidence, seen = 0.0, list[float]()
        for observation, surprise in zip(self.observations[:200], self.surprises, strict=False):
            if observation.wrong and observation in matched:
                value = float(observation.printed.value)
                nearest = min(
                    (math.log10(1 + abs(value - other) / observation.unit) for other in seen),
                    default=math.inf,
                )
                evidence += min(
                    surprise,
                    max(nearest, 0.3),
                    observation.printed.digits if observation.printed.value else 0.3,
                )
                seen.append(value)
        return evidence

    def _phrase(self, hypothesis: Hypothesis, change: OtherValues) -> str:
        return (
            f"{hypothesis.text or 'the model'} with {change.text}"
            if change.kind
            else hypothesis.text
        )

    def _summary(self, hypothesis: Hypothesis, change: OtherValues) -> str:
        if hypothesis.kind == CauseKind.MISPRINTED_FORMULA and change.kind:
            return f"The numbers follow the misprinted formulas with {change.text}"
        return (
            hypothesis.summary
            if hypothesis.summary and not change.kind
            else f"The numbers follow {self._phrase(hypothesis, change)}"
        )

    def _cause(
        self,
        hypothesis: Hypothesis,
        change: OtherValues,
        missed: Sequence[Observation],
        rivals: Sequence[str],
    ) -> Cause:
        matched = [o for o in self.observations if o not in missed]
        cut = sum(
            abs(self._values(hypothesis, [change], o)[0] - float(o.printed.value)) > 0.5001 * o.unit
            for o in matched
        )
        cells = (
            "The number follows"
            if len(self.observations) == 1
            else f"{'All ' * (not missed)}{len(matched)}"
            f"{f' of {len(self.observations)}' * bool(missed)} cells{self.scope} follow"
        )
        text = (
            f"{cells} {self._phrase(hypothesis, change)}: that reproduces "
            f"{counted(sum(o.printed.digits for o in matched), 'printed digit')}"
        )
        text += f" ({counted(cut, 'value')} cut off)." if cut else "."
        text += (
            f" The digits cannot tell this from {' or from '.join(rivals[:3])}." if rivals else ""
        )
        kinds = [CauseKind(hypothesis.kind)] if hypothesis.kind else []
        if change.kind:
            kinds.append(change.kind)
        return Cause(
            tuple(kinds),
            text,
            self._summary(hypothesis, change),
            {name: exact_text(value) for name, value in change.values.items()},
        )
