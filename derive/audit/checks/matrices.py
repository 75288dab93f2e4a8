"""Printed generator matrices, and printed lists of states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product, starmap

from derive.audit.checks.states import chain_of, in_paper_order
from derive.audit.claims import MatrixClaim
from derive.audit.context import Context
from derive.audit.printed.algebra import Algebra
from derive.audit.printed.formula import Printed, readings
from derive.audit.repair.corrections import describe, edits_of
from derive.audit.repair.editing import Editor, spliced
from derive.audit.repair.mending import Mender
from derive.audit.repair.terms import terms_of
from derive.audit.results import Edit, Result
from derive.errors import NotationError
from derive.model.states.names import state_number
from derive.model.states.selection import select
from derive.notation.arrays import matrix_cells
from derive.notation.evaluate import NotRationalError
from derive.notation.tree import ZERO, Expr, collected, negate


def _matched(states: Sequence[int], fits: Callable[[int, int], bool]) -> list[int]:
    """A state for each row, and one that fits it where there is one."""
    chosen = {row: state for row, state in enumerate(states) if fits(row, state)}
    for row, state in product(range(len(states)), states) if len(states) <= 60 else ():
        if row not in chosen and state not in chosen.values() and fits(row, state):
            chosen[row] = state
    rest = iter([state for state in states if state not in chosen.values()])
    return [chosen[row] if row in chosen else next(rest) for row in range(len(states))]


def check_matrix(context: Context, claim: MatrixClaim) -> Result:
    chain, text = chain_of(context), claim.printed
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
        order = in_paper_order(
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
        gist="The matrix is not the chain's generator.",
        corrected=(spliced(text, splices) or "") if len(splices) == len(edits) else "",
    )
