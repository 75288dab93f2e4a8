"""The splices that turn a printed product into another, and keep as much of its text as can be."""

from __future__ import annotations

from derive.audit.repair.classifying import Scaling
from derive.audit.repair.spelling import Speller
from derive.audit.repair.terms import Factor, Splice
from derive.model.queries import Query
from derive.notation.names import state_subscript
from derive.notation.numerals import exact_text
from derive.notation.printing import PRODUCT
from derive.notation.tree import D_DT, Expr, Num, Sym

# More than this between two factors is layout, and no sign of multiplication.
_LONGEST_JOINT = 7
_LINE_BREAK = "\\\\"


class ProductRewriter:
    """Writes one scaling into its term's text, apart from the sign.

    A new factor takes the place of one that leaves. Those left over follow the last symbol.
    """

    def __init__(self, speller: Speller, scaling: Scaling) -> None:
        self.speller = speller
        self.scaling = scaling
        self.term = scaling.term
        self.factors = scaling.term.factors
        self.text = speller.printed.source(self.term.source)
        self.coefficient = scaling.coefficient

    def splices(self) -> list[Splice]:
        waiting = list(self.scaling.arriving)
        splices: list[Splice] = []
        dropped: list[int] = []
        for position, factor in enumerate(self.factors):
            exponent = self.scaling.exponents[position]
            if factor is self.term.number:
                is_changed = self.coefficient != self.term.coefficient
                if self.coefficient == 1 and (is_changed or waiting):
                    exponent = 0
                elif is_changed and exponent:
                    splices.append((*factor.node.span, self._coefficient_text()))
            if exponent == 0 and waiting:
                splices.append(self._replaced(factor, *waiting.pop(0)))
            elif exponent == 0:
                dropped.append(position)
            elif exponent != factor.exponent:
                splices.append((factor.base.span[1], factor.end, self.speller.raised(exponent)))
        if len(dropped) == len(self.factors):
            return [(self.factors[0].start, self.factors[-1].end, self._coefficient_text())]
        splices += self._deletions(dropped)
        return self._with_insertions(splices, dropped)

    def _coefficient_text(self) -> str:
        text = exact_text(self.coefficient)
        if "/" in text:
            return self.speller.write(Num(self.coefficient), PRODUCT)
        return text

    def _joint(self) -> str:
        """What the author writes between two factors, in this term if it shows that."""
        if len(self.factors) > 1:
            own = self.text[self.factors[0].end : self.factors[1].start]
            is_layout = len(own) > _LONGEST_JOINT or _LINE_BREAK in own
            if not is_layout and (own or self.speller.tex):
                return own
        return self.speller.joint

    def _replaced(self, factor: Factor, key: Expr, exponent: int) -> Splice:
        """A new factor in the place of an old one. A probability is spelled like the old one."""
        like = ""
        if isinstance(factor.key, Query) or state_subscript(getattr(factor.key, "name", "")):
            like = self.text[slice(*factor.base.span)]
        symbol = self.speller.spell(key, like)
        if exponent == factor.exponent:
            return (*factor.base.span, symbol)
        return (*factor.node.span, symbol + self.speller.raised(exponent))

    def _deletions(self, dropped: list[int]) -> list[Splice]:
        """Leading factors go with the joint after them, and others with the one before."""
        factors = self.factors
        first_kept = next(i for i in range(len(factors)) if i not in dropped)
        splices = []
        if first_kept > 0:
            splices.append((factors[0].start, factors[first_kept].start, ""))
        splices += [(factors[i - 1].end, factors[i].end, "") for i in dropped if i > first_kept]
        return splices

    def _with_insertions(self, splices: list[Splice], dropped: list[int]) -> list[Splice]:
        """The splices, and those for a new coefficient and for factors that replace none."""
        joint = self._joint()
        between = joint or " "
        new = [
            self.speller.spell(key) + self.speller.raised(power)
            for key, power in self.scaling.inserted
        ]
        symbol_ends = [
            factor.end
            for position, factor in enumerate(self.factors)
            if position not in dropped and isinstance(factor.key, Sym | Num) and factor.key != D_DT
        ]
        leading = []
        if not self.term.number and self.coefficient != 1:
            leading.append(self._coefficient_text())
        if new and symbol_ends:
            end = max(symbol_ends)
            splices = [*splices, (end, end, joint + between.join(new))]
        else:
            leading += new
        if not leading:
            return splices
        start = self.factors[0].start
        after = "" if self.speller.tex and not joint.strip() else joint
        return [(start, start, between.join(leading) + after), *splices]
