"""The command that has SymPy prove closed forms, and the same proof before a build."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import click

from derive import limits
from derive.cli.options import Choices, json_option, model_options
from derive.cli.output import printable, say, warn
from derive.errors import DeriveError, Problem, UndefinedError
from derive.places import Place

if TYPE_CHECKING:
    from derive.solve.proving import Outcome
    from derive.solve.solver import Solver

_NOT_PROVED = 1


@click.command()
@click.argument("model")
@click.argument("measures", nargs=-1, metavar="[MEASURE]...")
@json_option
@model_options
def prove(model: str, measures: Sequence[str], as_json: bool, choices: Choices) -> None:
    """Have SymPy derive each closed form on its own, and prove it equal to Derive's.

    Without a MEASURE, all that build writes, apart from a chain's forms in t and their transforms.
    The exit status is 1 if a form is refuted or not proved.
    """
    solver, values = choices.fixed(model)
    texts = measures or _provable(solver, _all_measures(solver))
    outcomes = {}
    try:
        for text, outcome in _outcomes(solver, texts, values, skips_undefined=not measures):
            outcomes[text] = outcome
            if not as_json:
                say(printable(f"{text}: {outcome}"))
    except DeriveError as error:
        raise DeriveError(error.placed(Place(model))) from None
    if solver.model.sizes:
        warn([Problem(f"these are the forms for {solver.model.sizes}")], "note")
    all_proved = all(outcome.is_proved for outcome in outcomes.values())
    if as_json:
        forms = [
            {"measure": text, "status": outcome.status, "reason": outcome.reason}
            for text, outcome in outcomes.items()
        ]
        say(json.dumps({"proved": all_proved, "forms": forms}))
    if not all_proved:
        click.get_current_context().exit(_NOT_PROVED)


def proved_for_build(solver: Solver, measures: Sequence[str], source: str) -> str:
    """The sentence for the generated files. If a form is not proved, the command ends."""
    texts = _provable(solver, measures or _all_measures(solver))
    failures = [
        Problem(str(outcome), "", Place(source, entry=text))
        for text, outcome in _outcomes(solver, texts, {}, skips_undefined=True)
        if not outcome.is_proved
    ]
    if failures:
        warn(failures, "error")
        say("Nothing was written. To write forms that are not proved, leave out --prove.", True)
        click.get_current_context().exit(_NOT_PROVED)
    if solver.model.system.explicit_in_time:
        if measures:
            return "SymPy has proved the closed form of each measure here, by calculus."
        return "SymPy has proved all forms but the variance, residual life and cumulative hazard."
    if not texts:
        return "SymPy has proved nothing here, since it does not prove a chain's forms in t."
    return (
        "SymPy has proved each closed form, except the variance, those in t and their transforms."
    )


def _all_measures(solver: Solver) -> list[str]:
    """The main ones that a build writes."""
    from derive.model.measures import main_measure_names
    from derive.notation.printing import quoted

    model = solver.model
    listed = model.states if len(model.states) <= limits.LISTED_STATES else ()
    return [*main_measure_names(model), *(f"P({quoted(state)})" for state in listed)]


def _provable(solver: Solver, texts: Sequence[str]) -> list[str]:
    from derive.model.approach import with_inner_measures

    def is_in_time(text: str) -> bool:
        return any(map(solver.is_solved_in_time, with_inner_measures(solver.measure(text))))

    return [text for text in texts if not is_in_time(text)]


def _outcomes(
    solver: Solver, texts: Sequence[str], values: Mapping[str, Fraction], skips_undefined: bool
) -> Iterator[tuple[str, Outcome]]:
    """A measure that is undefined, such as 0/0, has no form to prove."""
    from derive.solve.proving import Proofs

    # All are read first, so that a mistyped one is refused before anything is printed.
    measures = {text: solver.at_values(solver.measure(text), values) for text in texts}
    proofs = Proofs(solver)
    for text, measure in measures.items():
        try:
            yield text, proofs.prove(measure)
        except UndefinedError as error:
            if not skips_undefined:
                raise
            warn(error.placed(Place(entry=text)), "note")
