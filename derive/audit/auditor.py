"""An audit from its claims to its report."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from derive import progress
from derive.audit.checks.best import check_best
from derive.audit.checks.equations import check_equation
from derive.audit.checks.formulas import check_formula
from derive.audit.checks.matrices import check_matrix
from derive.audit.checks.numbers import check_number
from derive.audit.checks.states import check_states
from derive.audit.checks.tables import check_table
from derive.audit.checks.trends import check_trend
from derive.audit.claims import KINDS, Claim, Claims, Written
from derive.audit.context import Context
from derive.audit.printed.vocabulary import Vocabulary
from derive.audit.results import Report, Result, Unchecked, group
from derive.errors import (
    DeriveError,
    LimitError,
    MissingValueError,
    NoClosedFormError,
    NotationError,
    UndefinedError,
)
from derive.model.values import read_values
from derive.solve.solver import Solver

_CHECKS: dict[str, Callable[[Context, Any], Result]] = {
    "equation": check_equation,
    "relation": check_equation,
    "matrix": check_matrix,
    "formula": check_formula,
    "states": check_states,
    "number": check_number,
    "table": check_table,
    "best": check_best,
    "trend": check_trend,
}
# Formulas come first, since numbers may follow their misprints. Tables show a cause better than
# single numbers do, which may then share it.
_ORDER = [*(kind for kind in KINDS if kind != "number"), "number"]


def audit(solver: Solver, claims: Claims, name: str, unchecked: Sequence[Unchecked] = ()) -> Report:
    """A fault in the claims file itself is an error. What a paper prints gets a verdict."""
    document = claims.document
    try:
        read_values(solver.model, claims.file.at)
        context = Context(solver, claims, Vocabulary(solver, claims.file.symbols))
    except DeriveError as error:
        raise DeriveError([*document.problems, *error.placed(document.place())]) from None
    for claim in claims.entries:
        try:
            context.own_values(claim)
            if claim.kind != "states" and (measure := getattr(claim, "of", None)) is not None:
                solver.measure(measure)
        except DeriveError as error:
            document.problems += error.placed(claim.place)
    document.raise_problems()
    results = {}
    for done, (position, claim) in enumerate(
        sorted(enumerate(claims.entries), key=lambda entry: _ORDER.index(entry[1].kind))
    ):
        progress.report("checking claims", done, len(claims.entries))
        results[position] = _checked(context, claim)
    document.raise_problems()
    ordered = [results[position] for position in range(len(results))]
    return Report(
        ordered,
        group(ordered),
        solver.model,
        name,
        unchecked,
        [*solver.model.warnings, *document.warnings],
    )


def _checked(context: Context, claim: Claim) -> Result:
    absorbing = isinstance(claim, Written) and claim.absorbing
    try:
        result = _CHECKS[claim.kind](context.absorbing if absorbing else context, claim)
    except (NoClosedFormError, UndefinedError) as error:
        result = Result("undecided", f"It cannot be decided, since {error.cause}.")
    except (NotationError, LimitError) as error:
        result = Result("unreadable", f"It cannot be read: {error.cause}.")
    except DeriveError as error:
        if (
            context.claims.document.path is not None
            and claim.kind not in ("formula", "equation", "relation")
            and not isinstance(error, MissingValueError)
        ):
            context.claims.document.problems += error.placed(claim.place)
        result = Result("undecided", f"It cannot be decided, since {error.cause}.")
    if isinstance(claim, Written) and result.method:
        conditions = [f"at {name} = {value}" for name, value in claim.at.items()]
        conditions += ["with the down states absorbing"] * absorbing
        result = replace(result, method=", ".join([result.method, *conditions]))
    printed = getattr(claim, "printed", "")
    return replace(
        result,
        id=claim.id,
        kind=claim.kind,
        where=claim.place,
        of=getattr(claim, "of", ""),
        printed=result.printed or (printed if isinstance(printed, str) else ""),
    )
