"""Printed generator matrices, and printed lists of states."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product, starmap

from derive.audit.algebra import Algebra
from derive.audit.claims import MatrixClaim, StatesClaim
from derive.audit.context import Context
from derive.audit.corrections import describe, edits_of
from derive.audit.editing import Editor, spliced
from derive.audit.mending import Mender
from derive.audit.printed import Printed, readings
from derive.audit.results import Edit, Result
from derive.audit.terms import terms_of
from derive.errors import DeriveError, NotationError
from derive.model.queries import queries
from derive.model.states.graph import Chain
from derive.model.states.names import state_number
from derive.model.states.selection import select
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import ZERO, Expr, Span, collected, negate

MATRIX = re.compile(
    r"\\begin\{((?:[pbBvV]|small)?matrix\*?|array)\}(?:(?<=array\})\s*\{[^{}]*\})?(.*?)\\end\{\1\}",
    re.DOTALL,
)


def matrix_cells(text: str) -> list[list[Span]]:
    """The span of each entry of a LaTeX matrix."""
    found = MATRIX.search(text)
    start, end = found.span(2) if found else (0, len(text))
    rows: list[list[Span]] = [[]]
    for match in re.compile(r"&|\\\\(?:\[[-\d.]+[a-z]{2}\])?|\\cr\b|$").finditer(text, start, end):
        cell = text[start : match.start()]
        rows[-1].append(
            (
                start + len(cell) - len(cell.lstrip()),
                max(start + len(cell.rstrip()), start + len(cell) - len(cell.lstrip())),
            )
        )
        rows += [] if match[0] == "&" else [[]]
        start = match.end()
    return [row for row in rows if len(row) > 1 or any(a < b for a, b in row)]


def _chain(context: Context) -> Chain:
    if context.model.chain is None:
        raise DeriveError(
            "a lifetime model has no states", "Remove this claim, or name another model."
        )
    return context.model.chain


def _in_paper_order(context: Context, states: Sequence[int]) -> list[int]:
    labels = context.vocabulary.labels
    return sorted(
        states, key=lambda state: int(labels[state]) if labels[state].isdigit() else state
    )


def _matched(states: Sequence[int], fits: Callable[[int, int], bool]) -> list[int]:
    """A state for each row, and one that fits it where there is one."""
    chosen = {row: state for row, state in enumerate(states) if fits(row, state)}
    for row, state in product(range(len(states)), states) if len(states) <= 60 else ():
        if row not in chosen and state not in chosen.values() and fits(row, state):
            chosen[row] = state
    rest = iter([state for state in states if state not in chosen.values()])
    return [chosen[row] if row in chosen else next(rest) for row in range(len(states))]


def check_matrix(context: Context, claim: MatrixClaim) -> Result:
    chain, text = _chain(context), claim.printed
    if not isinstance(text, str):
        text = (
            "\\begin{pmatrix} "
            + " \\\\ ".join(" & ".join(row) if isinstance(row, list) else row for row in text)
            + " \\end{pmatrix}"
        )
    spans = matrix_cells(text)
    size = len(spans)
    if not spans or any(len(row) != size for row in spans):
        raise NotationError(
            "the matrix is not square: its rows have "
            f"{', '.join(str(len(row)) for row in spans[:20]) or 'no'} entries"
        )
    if claim.states:
        order = [min(select(chain, name)) for name in claim.states]
    else:
        order = _in_paper_order(
            context, sorted(chain.up) if size == len(chain.up) else range(len(chain.states))
        )
    if len(order) != size:
        return Result(
            "disagrees",
            f"The matrix has {size} rows, and the chain has {len(order)} states, of which "
            f"{len(chain.up)} are up.",
            printed=text,
        )
    distinct = {text[a:b] for row in spans for a, b in row}
    cells = {
        cell: readings(Printed(context.vocabulary, cell or "0", (0,), context.helpers(claim)))[0]
        for cell in sorted(distinct)
    }
    rates, same = chain.merged(), dict[tuple[object, ...], bool]()
    diagonal = {
        i: negate(collected(rate for (source, _), rate in rates.items() if source == i))
        for i in order
    }

    def is_right(cell: Printed, wanted: Expr) -> bool:
        key = (wanted, cell.text, *map(cell.source, cell.definitions))
        if key not in same:
            algebra = Algebra(cell, context.own_values(claim))
            same[key] = False
            with suppress(NotRationalError, ZeroDivisionError):
                same[key] = bool(algebra(cell.lowered(cell.roots[0])) == algebra(wanted))
        return same[key]

    def fits(row: int, state: int) -> bool:
        return is_right(cells[text[slice(*spans[row][row])]], diagonal[state])

    # The diagonal tells whether the order is the model's own, or for named states some other.
    if not claim.states and not all(starmap(fits, enumerate(order))):
        if all(starmap(fits, enumerate(sorted(order)))):
            order = sorted(order)
        elif not all(state_number(chain.states[state]) for state in order):
            order = _matched(order, fits)

    def wrong_cells(
        transposed: bool, negated: bool, absorbing: bool
    ) -> list[tuple[int, int, Expr]]:
        # One line of ones is the normalising condition.
        lines = [[(i, j) if transposed else (j, i) for j in range(size)] for i in range(size)]
        ones = next(
            (
                line
                for line in lines
                if size > 1 and all(text[slice(*spans[i][j])] == "1" for i, j in line)
            ),
            [],
        )
        found = []
        for i, j in product(range(size), repeat=2):
            source, target = (order[j], order[i]) if transposed else (order[i], order[j])
            wanted = (
                ZERO
                if absorbing and source in chain.down
                else diagonal[source]
                if i == j
                else rates.get((source, target), ZERO)
            )
            wanted = negate(wanted) if negated else wanted
            blank_diagonal = i == j and spans[i][j][0] == spans[i][j][1]
            if (
                (i, j) not in ones
                and not blank_diagonal
                and not is_right(cells[text[slice(*spans[i][j])]], wanted)
            ):
                found.append((i, j, wanted))
        return found

    forms = {
        form: wrong_cells(*form)
        for form in sorted(product((False, True), repeat=3), key=lambda form: form[::-1])
    }
    form = min(forms, key=lambda form: len(forms[form]) + 0.9 * (form[1] + form[2]))
    if not forms[form]:
        extras = ", negated" * form[1] + ", with the down states absorbing" * form[2]
        return Result(
            "agrees",
            method="the generator, with the rates out of a state in its "
            f"{'column' if form[0] else 'row'}{extras}, by exact algebra",
            printed=text,
        )
    edits, splices = list[Edit](), []
    for i, j, wanted in forms[form]:
        cell = cells[text[slice(*spans[i][j])]]
        mender = Mender(cell, wanted, context.own_values(claim), partial(is_right, wanted=wanted))
        mend = mender.best() if len(forms[form]) <= 12 and cell.text != "0" else None
        if mend and mend.is_in_helpers:
            context.remember(cell, mend.changes)
            edits += [edit for edit in edits_of(mender, mend.changes) if edit not in edits]
            continue
        style = Printed(
            context.vocabulary,
            max(distinct, key=lambda c: (len(c), c)),
            (0,),
            context.helpers(claim),
            slash="tight",
        )
        new = (
            mend.mended.text
            if mend and len(mend.changes) == 1 and mend.mended.text != cell.text
            else Editor(style, terms_of(style)).write(wanted)
        )
        source, target = (order[j], order[i]) if form[0] else (order[i], order[j])
        about = (
            f"the diagonal of {chain.states[source]}"
            if i == j
            else f"{chain.states[source]} → {chain.states[target]}"
        )
        edits.append(
            Edit(cell.text, new, f"row {i + 1}, column {j + 1}: {about}", span=spans[i][j])
        )
        splices.append((*spans[i][j], new))
    return Result(
        "disagrees",
        f"The matrix is not the chain's generator. {describe(edits)}",
        printed=text,
        edits=edits,
        corrected=(spliced(text, splices) or "") if len(splices) == len(edits) else "",
    )


def check_states(context: Context, claim: StatesClaim) -> Result:
    chain, printed = _chain(context), claim.printed
    try:
        right = select(chain, claim.of)
    except DeriveError:
        right = frozenset().union(
            *(query.states for query in queries(context.solver.measure(claim.of)))
        )
    names = (
        [str(name) for name in printed]
        if isinstance(printed, list)
        else [n for n in re.split(r"\s*(?:,\s*and\b|[,;]|\band\b)\s*", printed.strip(" .")) if n]
    )
    for name in list(names):
        if (run := re.fullmatch(r"\D*(\d{1,4})\s*(?:[-–—]+|to)\s*\D*(\d{1,4})", name)) and _state(
            context, name
        ) is None:
            names[names.index(name) : names.index(name) + 1] = map(
                str, range(int(run[1]), int(run[2]) + 1)
            )
    listed = {name: _state(context, name) for name in names}
    text = ", ".join(printed) if isinstance(printed, list) else printed
    if set(listed.values()) == right:
        return Result("agrees", method="the same set of states", printed=text)
    spelled = context.vocabulary.labels if all(name.isdigit() for name in names) else chain.states
    faults = {
        "Not states of the chain": [name for name, state in listed.items() if state is None],
        "Listed wrongly": [
            name for name, state in listed.items() if state is not None and state not in right
        ],
        "Missing": [
            spelled[state]
            for state in _in_paper_order(context, sorted(right - set(listed.values())))
        ],
    }
    corrected = ", ".join(spelled[state] for state in _in_paper_order(context, sorted(right)))
    explanation = f"The states are {corrected}." + "".join(
        f" {fault}: {', '.join(found)}." for fault, found in faults.items() if found
    )
    return Result(
        "disagrees",
        explanation,
        printed=text,
        edits=[Edit(text, corrected, "wrong states", span=(0, len(text)))],
        corrected=corrected,
    )


def _state(context: Context, name: str) -> int | None:
    with suppress(DeriveError):
        return min(found) if len(found := select(_chain(context), name)) == 1 else None
    return None
