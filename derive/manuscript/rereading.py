"""Other readings that a manuscript allows for a claim which disagrees as first read."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from derive.audit.results import Result
from derive.manuscript.found import Found
from derive.manuscript.passages import Display
from derive.manuscript.scanning import Scanner, numbered

Judge = Callable[[Sequence[Found]], Mapping[str, Result]]
_IN_TIME = re.compile(r"(?:[Pp]|\\pi)[^=+]{0,25}?\(\s*[ts]\s*(?:\\right)?\)|^P\(.*, t\)")
_OF_SURVIVAL = re.compile(r"reliability|mttf")


def _with(claim: Found, change: Mapping[str, Any]) -> Found:
    return replace(claim, entry={**claim.entry, **change})


def without_redundant_rows(claims: Sequence[Found], judge: Judge) -> list[Found]:
    """The rows of a matrix equation count only where the matrix is right and they are not."""
    lines = {claim.line for claim in claims if claim.derived}
    trial = [c for c in claims if c.line in lines and (c.derived or c.kind == "matrix")]
    results = judge(named := numbered(trial))
    verdicts = [(c, results[n.id].verdict) for c, n in zip(trial, named, strict=True)]
    faulty = {c.line for c, verdict in verdicts if not c.derived and verdict != "agrees"}
    wrong = [c for c, verdict in verdicts if verdict == "disagrees" and c.line not in faulty]
    # A matrix with absorbing states gives rows that hold in that chain alone.
    again = judge(named := numbered(_with(c, {"absorbing": True}) for c in wrong))
    kept = {id(c) for c, n in zip(wrong, named, strict=True) if again[n.id].verdict != "agrees"}
    return [claim for claim in claims if not claim.derived or id(claim) in kept]


def reread(
    scanner: Scanner, claims: Sequence[Found], results: Mapping[str, Result], judge: Judge
) -> list[Found]:
    absorbing = _absorbing(scanner, claims, results, judge)

    def best(claim: Found) -> Found:
        if claim.id in absorbing:
            return _with(claim, {"absorbing": True})
        options = claim.readings if results[claim.id].verdict == "disagrees" else ()
        others = (_with(claim, change) for change in options)
        return next((o for o in others if judge([o])[o.id].verdict == "agrees"), claim)

    return list(map(best, claims))


def _absorbing(
    scanner: Scanner, claims: Sequence[Found], results: Mapping[str, Result], judge: Judge
) -> set[str]:
    """The claims about the chain that stays down, from which papers derive reliability.

    A forgotten repair term looks just the same. So a run of displays is read in this way as a
    whole or not at all, and one equation that fits better is not reason enough.
    """
    passages, section = scanner.manuscript.passages, scanner.values.section
    words = [passage for passage in passages if not isinstance(passage, Display)]
    timed = [
        claim
        for claim in claims
        if claim.kind == "equation"
        or (
            claim.kind in ("relation", "formula")
            and any(_IN_TIME.search(claim.entry.get(key, "")) for key in ("printed", "of"))
            and "availability" not in claim.entry.get("of", "")
        )
    ]
    if scanner.model.graph is None or all(results[c.id].verdict != "disagrees" for c in timed):
        return set()
    others = judge([_with(claim, {"absorbing": True}) for claim in timed])
    found: set[str] = set()
    latest: bool | None = None
    lines = [passage.line for passage in words]
    # The line on which each section first speaks of absorbing states.
    first_said = {section(p.line): p.line for p in reversed(words) if "absorb" in p.text.lower()}
    for words_before, group in groupby(timed, lambda claim: bisect_right(lines, claim.line)):
        run = list(group)
        plain, stays = (
            {c.id for c in run if r[c.id].verdict == "agrees"} for r in (results, others)
        )
        line, equations = run[0].line, any(claim.kind == "equation" for claim in run)
        said = first_said.get(section(line), line + 1) <= line
        of_survival = any(_OF_SURVIVAL.search(claim.entry.get("of", "")) for claim in run)
        follows = not equations and (latest or (latest is None and of_survival))
        lead = words[words_before - 1].text[-200:].lower() if words_before else ""
        barred = "availability" in lead and not re.search("reliability|mt[ts]f|time to", lead)
        better = stays > plain and (said or follows or len(stays - plain) > 1)
        if not barred and (
            better or (stays == plain and len(plain) < len(run) and "absorb" in lead)
        ):
            found |= {claim.id for claim in run}
        if equations and stays != plain:
            latest = run[0].id in found
    return found
