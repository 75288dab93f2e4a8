"""A mend as its reader sees it: the edits, the corrected text, and a sentence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from derive.audit.printed.formula import MAIN, Printed
from derive.audit.repair.editing import Change, spliced
from derive.audit.repair.mending import NO_RATIO, Mend, Mender
from derive.audit.results import Edit, Slip
from derive.notation.tree import Expr, walk
from derive.places import NOWHERE

_START = re.compile(r"\\[A-Za-z]+|[(\[]|(?<![\w^{])[^\W_]\w*")


def edits_of(mender: Mender, changes: Sequence[Change]) -> list[Edit]:
    """The changes for a reader, each with enough of its surroundings to find it."""
    found = []
    for change in sorted(
        changes,
        key=lambda c: (
            c.term.source != MAIN,
            list(mender.printed.definitions).index(c.term.source) if c.term.source else 0,
            c.splices[0],
        ),
    ):
        term, text = change.term, mender.printed.source(change.term.source)
        start, end = (
            min(term.node.span[0], *(s[0] for s in change.splices)),
            max(term.node.span[1], *(s[1] for s in change.splices)),
        )
        if change.kind == Slip.EXTRA_TERM:
            place = next(i for i, other in enumerate(term.siblings) if other is term.node)
            start, end = (
                min(start, term.siblings[max(place - 1, 0)].span[0]),
                max(end, term.siblings[max(place, 1)].span[1]),
            )
        around = term
        while end - start < 3 or text.count(text[start:end]) > 1:
            wider = [(around.siblings[0].span[0], around.siblings[-1].span[1])]
            wider = [around.outer.node.span, *wider] if around.outer else wider
            place = next(i for i, other in enumerate(around.siblings) if other is around.node)
            wider.append(
                (
                    around.siblings[max(place - 1, 0)].span[0],
                    around.siblings[min(place + 1, len(around.siblings) - 1)].span[1],
                )
            )
            fitting = next(
                (
                    span
                    for span in wider
                    if span[1] - span[0] <= 60 and (span[0] < start or span[1] > end)
                ),
                None,
            )
            if fitting is None:
                break
            start, end, around = (
                min(start, fitting[0]),
                max(end, fitting[1]),
                around.outer or around,
            )
        start, end = _unique(text, start, end)
        should_be = (
            spliced(text[start:end], [(a - start, b - start, new) for a, b, new in change.splices])
            or ""
        )
        kind = change.description or change.kind.value
        with suppress(*NO_RATIO):
            if change.kind in (
                Slip.WRONG_EXPONENT,
                Slip.MISSING_FACTOR,
                Slip.EXTRA_FACTOR,
                Slip.EXTRA_TERM,
                Slip.WRONG_TERM,
            ) and mender.residuals.has_wrong_dimension(term):
                kind += (
                    ", which gives the term the wrong dimension"
                    if change.kind != Slip.EXTRA_TERM
                    else " of the wrong dimension"
                )
        name = mender.printed.helper_keys.get(term.source, "")
        found.append(
            Edit(
                text[start:end].strip(),
                should_be.strip(),
                kind,
                name,
                mender.printed.helpers[name].place if name else NOWHERE,
                (start, end),
                change.kind,
            )
        )
    return found


def _unique(text: str, start: int, end: int) -> tuple[int, int]:
    """A span that stands elsewhere too, with enough before it to tell the place."""
    marks = [mark.start() for mark in _START.finditer(text, max(0, start - 60), start)]
    for first in [start, *reversed(marks)]:
        depths = list(accumulate((c in "({[") - (c in ")}]") for c in text[first:end]))
        last = end + (depths[-1] if depths else 0)
        whole = min(depths, default=0) >= 0 and not text[end:last].strip(")}]")
        if whole and text.count(text[first:last]) == 1:
            return first, last
    return start, end


def corrected_text(printed: Printed, mend: Mend) -> tuple[str, dict[str, str]]:
    """The main text with each faulty helper written out in it, so that it stands alone."""
    mended = mend.mended
    changed = {change.term.source for change in mend.changes} - {MAIN}

    def written_out(key: str, trees: Sequence[Expr]) -> str:
        text = mended.source(key)
        splices = [
            (*node.span, f"({written_out(used, [mended.definitions[used]])})")
            for tree in trees
            for node in walk(tree)
            if (used := mended.helper_of(node)) in spoilt
        ]
        return spliced(text, splices) or text

    spoilt = set(changed)
    for key, tree in mended.definitions.items():
        spoilt |= {key} if any(mended.helper_of(node) in spoilt for node in walk(tree)) else set()
    definitions = {printed.helper_keys[key]: mended.source(key) for key in sorted(changed)}
    return written_out(MAIN, mended.roots) if len(spoilt) <= 12 else mended.text, definitions


def describe(edits: Sequence[Edit]) -> str:
    if len(edits) > 3:
        return f"{len(edits)} edits mend it."
    return " ".join(
        f"{f'In {edit.within}, ' if edit.within else ''}{' '.join(edit.printed.split())} should "
        f"be {' '.join(edit.should_be.split())} ({edit.kind})."
        for edit in edits
    )
