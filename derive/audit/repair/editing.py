"""Changes to the text of a printed formula, in the author's own style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from derive.audit.repair.spelling import Speller
from derive.audit.repair.terms import Term
from derive.audit.results import Slip
from derive.model.queries import Query
from derive.notation.evaluate import constant_value
from derive.notation.names import split_name, state_subscript
from derive.notation.numerals import exact_text
from derive.notation.printing import PRODUCT
from derive.notation.tree import (
    D_DT,
    Add,
    Expr,
    Num,
    Span,
    Sym,
    number,
)

Splice = tuple[int, int, str]


@dataclass(frozen=True, slots=True)
class Change:
    term: Term
    splices: tuple[Splice, ...]
    kind: Slip
    cost: float
    meant: Mapping[str, Expr] = field(default_factory=dict)
    description: str = ""


def spliced(text: str, splices: Sequence[Splice]) -> str | None:
    """The text with the splices made, or None if they overlap."""
    result, position = "", 0
    for start, end, new in sorted(splices, key=lambda splice: splice[:2]):
        if start < position:
            return None
        result, position = _joined(_joined(result, text[position:start]), new), end
    return _joined(result, text[position:])


def _joined(left: str, right: str) -> str:
    runs_on = right[:1].isalnum() and (
        left[-1:].isalpha() or (left[-1:].isdigit() and right[0].isdigit())
    )
    return f"{left} {right}" if runs_on else left + right


class Editor(Speller):
    """Makes the changes to one printed formula."""

    def _wrapped(self, term: Term, splices: list[Splice]) -> list[Splice]:
        if term.enclosed:
            return splices
        opening, closing = "{}" if self.tex and term.in_exponent else "()"
        return [
            (term.siblings[0].span[0], term.siblings[0].span[0], opening),
            *splices,
            (term.siblings[-1].span[1], term.siblings[-1].span[1], closing),
        ]

    def _sign(self, term: Term) -> Span:
        """The span of the sign before a term, which is empty for a leading plus."""
        text, start = self.printed.source(term.source), term.node.span[0]
        if term.negative:
            return start, start + 1
        position = next(i for i, other in enumerate(term.siblings) if other is term.node)
        plus = text.rfind("+", term.siblings[position - 1].span[1], start) if position else -1
        return (plus, plus + 1) if plus >= 0 else (start, start)

    def removed(self, term: Term) -> Change | None:
        if len(term.siblings) < 2:
            return None
        if term.node is term.siblings[0]:
            splice = (term.node.span[0], term.siblings[1].span[0], "")
        else:
            start = self._sign(term)[0]
            splice = (
                len(self.printed.source(term.source)[:start].rstrip(" ")),
                term.node.span[1],
                "",
            )
        return Change(term, (splice,), Slip.EXTRA_TERM, 1.3)

    def extended(self, term: Term, addend: Expr, description: str = "") -> Change:
        """A term, or several, after the last of a sum."""
        own, more = constant_value(term.node), constant_value(addend)
        if len(term.siblings) == 1 and own is not None and more is not None:
            splice = (*term.node.span, self.write(number(own + more)))
            return Change(term, tuple(self._wrapped(term, [splice])), Slip.WRONG_NUMBER, 1.4)
        text = self.write(addend)
        if len(term.siblings) == 1 and own == 0:
            return Change(
                term,
                tuple(self._wrapped(term, [(*term.node.span, text)])),
                Slip.MISSING_TERM,
                1.4,
                description=description,
            )
        text = f" - {text[1:]}" if text.startswith("-") else f" + {text}"
        count = len(addend.terms) if isinstance(addend, Add) else 1
        return Change(
            term,
            tuple(self._wrapped(term, [(term.node.span[1], term.node.span[1], text)])),
            Slip.MISSING_TERM,
            # What an equation lacks belongs on the side without the derivative.
            1.4 + 0.3 * (count - 1) + 0.3 * any(f.key == D_DT for f in term.factors),
            description=description,
        )

    def scaled(self, term: Term, ratio: Fraction, powers: Mapping[Expr, int]) -> Change | None:
        """The term times a number and some powers, if the factors to be taken out are there."""
        exponents, arriving = [factor.exponent for factor in term.factors], []
        for key, change in powers.items():
            places = [i for i, factor in enumerate(term.factors) if factor.key == key]
            if change > 0 and places:
                exponents[places[0]] += change
            elif change > 0:
                arriving.append((key, change))
            for i in places:
                taken = min(exponents[i], max(-change, 0))
                exponents[i], change = exponents[i] - taken, change + taken
            if change < 0:
                return None
        arriving.sort(key=lambda entry: self.spell(entry[0]))
        splices = self._factor_splices(term, exponents, arriving, term.coefficient * abs(ratio))
        if ratio < 0:
            start, end = self._sign(term)
            splices.insert(
                0,
                (
                    start,
                    end,
                    "-" if not term.negative else "" if term.node is term.siblings[0] else "+",
                ),
            )
        grows = (
            bool(arriving)
            or ratio < 0
            or (ratio != 1 and not term.number)
            or (term.in_exponent and ratio != 1)
        )
        kind, cost = self._kind(term, ratio, powers, exponents)
        # Of two terms that could be at fault, the one that is printed twice is the likelier.
        cost -= 0.01 * (len(term.siblings) < 200 and term.siblings.count(term.node) > 1)
        # Beside a power of the same symbol, the slip is more likely in that power's exponent.
        cost += 0.2 * any(
            getattr(f.base, "base", None) == key for f in term.factors for key, _ in arriving
        )
        unknown = [
            key.name
            for key, change in powers.items()
            if change < 0 and isinstance(key, Sym) and key.name in self.printed.unknown
        ]
        gained = [key for key, change in powers.items() if change > 0]
        meant = {unknown[0]: gained[0]} if len(unknown) == len(gained) == 1 else {}
        swap = len(powers) == 2 and sum(powers.values()) == 0 and ratio == 1
        return Change(
            term,
            tuple(self._wrapped(term, splices) if grows and not swap else splices),
            kind,
            cost,
            meant,
        )

    def _factor_splices(
        self,
        term: Term,
        exponents: list[int],
        arriving: list[tuple[Expr, int]],
        coefficient: Fraction,
    ) -> list[Splice]:
        text, factors = self.printed.source(term.source), term.factors
        splices: list[Splice] = []
        gone = []
        joint = (
            text[factors[0].node.span[1] : factors[1].node.span[0]]
            if len(factors) > 1
            else self.joint
        )
        joint = (
            joint if len(joint) < 8 and "\\\\" not in joint and (joint or self.tex) else self.joint
        )
        written = (
            exact_text(coefficient)
            if "/" not in exact_text(coefficient)
            else self.write(Num(coefficient), PRODUCT)
        )
        for i, (factor, exponent) in enumerate(zip(factors, exponents, strict=True)):
            if factor is term.number and coefficient != term.coefficient:
                exponent = 0 if coefficient == 1 else exponent
                splices += [(*factor.node.span, written)] if exponent else []
            elif factor is term.number and coefficient == 1 and arriving:
                exponent = 0
            if exponent == 0 and arriving:
                key, wanted = arriving.pop(0)
                like = (
                    text[slice(*factor.base.span)]
                    if isinstance(factor.key, Query)
                    or state_subscript(getattr(factor.key, "name", ""))
                    else ""
                )
                same = wanted == factor.exponent
                splices.append(
                    (
                        *(factor.base if same else factor.node).span,
                        self.spell(key, like) + ("" if same else self.raised(wanted)),
                    )
                )
            elif exponent == 0:
                gone.append(i)
            elif exponent != factor.exponent:
                splices.append((factor.base.span[1], factor.node.span[1], self.raised(exponent)))
        first = next((i for i in range(len(factors)) if i not in gone), None)
        start = factors[0].node.span[0]
        if first is None:
            return [(start, factors[-1].node.span[1], written)]
        splices += [(start, factors[first].node.span[0], "")] if first else []
        splices += [
            (factors[i - 1].node.span[1], factors[i].node.span[1], "") for i in gone if i > first
        ]
        last = max(
            (
                f.node.span[1]
                for i, f in enumerate(factors)
                if i not in gone and (isinstance(f.key, Sym | Num) and f.key != D_DT)
            ),
            default=None,
        )
        new = [self.spell(key) + self.raised(exponent) for key, exponent in arriving]
        if new and last is not None:
            splices.append((last, last, joint + (joint or " ").join(new)))
        leading = [written] * (not term.number and coefficient != 1) + (new if last is None else [])
        return (
            [
                (
                    start,
                    start,
                    (joint or " ").join(leading)
                    + ("" if self.tex and not joint.strip() else joint),
                ),
                *splices,
            ]
            if leading
            else splices
        )

    def _kind(
        self, term: Term, ratio: Fraction, powers: Mapping[Expr, int], exponents: list[int]
    ) -> tuple[Slip, float]:
        lost, gained = (
            [k for k, c in powers.items() if c < 0],
            [k for k, c in powers.items() if c > 0],
        )
        slips = (
            (ratio < 0)
            + (abs(ratio) != 1)
            + max(len(lost), len(gained))
            + 0.3
            * sum(max(abs(c) - 1, 0) for c in powers.values())
            * (len(powers) != 2 or sum(powers.values()) != 0)
        )
        if not powers:
            return (
                (Slip.WRONG_SIGN, 1.05)
                if ratio == -1
                else (
                    Slip.WRONG_COEFFICIENT,
                    1.1
                    # A new number fits a term of a sum better than a whole fraction's part.
                    + (0.02 if term.number else 0.04 * (len(term.siblings) == 1))
                    - 0.01 * (term.coefficient * ratio == 1)
                    + 0.6 * (ratio < 0)
                    + 0.2 * ((term.coefficient * ratio).denominator > 1),
                )
            )
        if ratio != 1 or len(lost) > 1 or len(gained) > 1:
            return Slip.WRONG_TERM, 0.5 + 0.7 * slips
        if lost and gained:
            old, new = lost[0], gained[0]
            if isinstance(old, Sym) and old.name in self.printed.unknown:
                return (Slip.NO_SUCH_STATE if isinstance(new, Query) else Slip.NO_SUCH_SYMBOL), 0.8
            alike = type(old) is type(new) and (
                isinstance(old, Query)
                or split_name(getattr(old, "name", ""))[0]
                == split_name(getattr(new, "name", ""))[0]
            )
            return (Slip.WRONG_SUBSCRIPT if alike else Slip.WRONG_SYMBOL), (
                0.9 if alike else 1.0
            ) + slips - 1 + 0.5 * (not isinstance(old, Sym | Query))
        present = [
            e for factor, e in zip(term.factors, exponents, strict=True) if factor.key in powers
        ]
        return (
            (Slip.WRONG_EXPONENT, 0.1 + slips)
            if any(present)
            else (Slip.EXTRA_FACTOR if lost else Slip.MISSING_FACTOR, 0.2 + slips)
        )
