"""Which disagreements are no findings, because the text is about something else."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from derive.audit.phrases import (
    joined,
    phrase,
    settings,
)
from derive.audit.printed.approximate import split_approximations
from derive.audit.printed.numbers import stated_number
from derive.audit.printed.unknown_names import describe_foreign_symbols
from derive.audit.results import CauseKind, Result, Slip
from derive.manuscript.found import Found
from derive.manuscript.passages import Heading
from derive.manuscript.scanning import Scanner
from derive.model.parameters import read_value
from derive.notation.arrays import matrix_cells
from derive.notation.numerals import exact_text, read_numeral

_EXAMPLE = re.compile(
    r"\b(?:example|case|model|system|configuration)\s+(?:\d+|[IVX]+|[A-D])\b", re.IGNORECASE
)
_MISSPELLINGS = (Slip.NO_SUCH_SYMBOL, Slip.NO_SUCH_STATE)


def beside_the_point(
    scanner: Scanner, claims: Sequence[Found], results: Mapping[str, Result]
) -> dict[str, str]:
    """The reason for each claim, by its id, that is not to be judged."""
    right = {_heading(claim) for claim in claims if results[claim.id].verdict == "agrees"}
    mended = {edit.where for r in results.values() if r.kind == "formula" for edit in r.edits}
    reasons = {}
    for claim in claims:
        result = results[claim.id]
        if result.verdict == "agrees":
            continue
        twin = claim.kind == "table" and _heading(claim) in right
        excuse = "another column of this table gives the measure" if twin else claim.excuse
        if claim.kind == "relation" and claim.entry["place"] in mended:
            excuse = "the slip in this definition is reported where it is used"
        # Cells that are right, or that a slip explains, show that it is about the model.
        slips = [CauseKind.MISPRINTED_FORMULA]
        if claim.kind == "table" and not twin:
            slips.append(CauseKind.PARAMETER_VALUES)
        related = any(cell.status == "agrees" for cell in result.cells) or (
            result.cause and result.cause.kinds[0] in slips
        )
        if reason := _unrelated(result) or ("" if related else excuse):
            reasons[claim.id] = reason
    return reasons | _other_examples(scanner, claims, results)


def _heading(claim: Found) -> str:
    fields = [claim.entry.get(key) for key in ("of", "at", "rows", "columns")]
    return json.dumps([claim.line, *fields], sort_keys=True)


def with_values(claim: Found, result: Result) -> Result:
    """Says which values were taken from the text, since that choice may be what is wrong."""
    if result.verdict != "disagrees" or not (at := claim.entry.get("at")):
        return result
    stated = settings(at)
    remark = phrase("The text was read as giving {}.", stated)
    effect = joined(" ", [result.effect, remark])
    return replace(result, effect=effect, stated=stated)


def in_doubt(scanner: Scanner, claim: Found, result: Result) -> Result:
    """Numbers are not wrong for following a value that the text may state in words of its own."""
    cause = result.cause
    if not cause or cause.kinds != (CauseKind.PARAMETER_VALUES,) or not cause.values:
        return result
    if cause.values.keys() & claim.entry.get("at", {}).keys():
        return result
    if not scanner.mentioned_values.issuperset(cause.values.items()):
        return result
    explanation = phrase(
        "It is right for {}. The text mentions that, but not in a way that ties it to "
        "these numbers. Give it with --set, or under `at` in a claims file.",
        settings(cause.values, " and "),
    )
    return replace(
        result,
        verdict="undecided",
        explanation=explanation,
        cause=None,
        edits=(),
        corrected="",
        cells=(),
    )


def _is_rounding(printed: str, right: str) -> bool:
    """Whether the last digits of the decimals in some arithmetic can make up its error."""
    if read_numeral(printed) or not (value := stated_number(printed)) or not stated_number(right):
        return False
    slack = Fraction(0)
    for found in re.finditer(r"(?:(?<!\d)\d++)?\.(\d+)", printed):
        moved = exact_text(read_value(found[0]) + Fraction(1, 10 ** len(found[1])))
        other = stated_number(printed[: found.start()] + moved + printed[found.end() :])
        slack += abs(read_value(other or value) - read_value(value))
    return abs(read_value(value) - read_value(right)) < min(slack, abs(read_value(right)) / 50)


def _unrelated(result: Result) -> str:
    if result.kind == "number" and _is_rounding(result.printed, result.corrected):
        return "it is arithmetic on rounded numbers, and right as far as they allow"
    is_open = result.verdict == "undecided" and not result.unknown_names
    if is_open and result.kind == "formula" and split_approximations(result.printed)[1]:
        return "it is an approximation that is neither shown to be an expansion, nor to be wrong"
    if result.kind == "matrix" and result.verdict == "disagrees":
        filled = sum(
            result.printed[a:b] not in ("0", "")
            for row in matrix_cells(result.printed)
            for a, b in row
        )
        return (
            "it is some other matrix than the generator"
            if len(result.edits) > max(2, filled // 4) or len(result.edits) >= filled > 0
            else ""
        )
    if result.cause or any(edit.slip in _MISSPELLINGS for edit in result.edits):
        return ""
    return describe_foreign_symbols(result.unknown_names)


def _other_examples(
    scanner: Scanner, claims: Sequence[Found], results: Mapping[str, Result]
) -> dict[str, str]:
    """An example is about another model if it defines a measure unlike one that fits."""
    titles = [
        passage.text for passage in scanner.manuscript.passages if isinstance(passage, Heading)
    ]
    verdicts: dict[int, dict[str, bool]] = {}
    for claim in claims:
        section = scanner.values.section(claim.line)
        if section and _EXAMPLE.search(titles[section - 1]) and claim.kind in ("formula", "matrix"):
            own, subject = verdicts.setdefault(section, {}), claim.entry.get("of", "generator")
            # What one edit mends is a slip, and no other model.
            result = results[claim.id]
            fits = result.verdict == "agrees" or len(result.edits) == 1
            own[subject] = own.get(subject, True) and fits
    fitting = {subject for own in verdicts.values() if all(own.values()) for subject in own}
    foreign = {
        section
        for section, own in verdicts.items()
        if any(not right and subject in fitting for subject, right in own.items())
    }
    sections = {claim.id: scanner.values.section(claim.line) for claim in claims}
    return {
        name: f"'{titles[section - 1][:60]}' describes another model"
        for name, section in sections.items()
        if section in foreign
    }
