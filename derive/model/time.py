"""How a system's time passes. This is continuous time; a kind of model may bring another."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from derive.errors import DeriveError
from derive.model.queries import Query
from derive.notation.numerals import exact_text
from derive.notation.tree import ONE, TIME, Div, Expr


class TimeDomain:
    """Time as a real number t from 0 on, with the Laplace transform in s."""

    name = "continuous"
    transform_letter = "s"
    transform_name = "Laplace transform"
    # Whether papers agree on what a mark such as the star of R*(s) means.
    has_usual_transform = True
    # Letters that papers write in place of t.
    other_letters: tuple[str, ...] = ()
    whole_steps = False

    def transform(self, query: Query, variable: Expr) -> Expr:
        """The transform of a query at a time."""
        return replace(query, time=variable, transformed=True)

    def transform_of_one(self, variable: Expr) -> Expr:
        return Div(ONE, variable)

    def transform_of_total(self, transform: Expr, variable: Expr) -> Expr:
        """The transform of a measure's total until t, from that of the measure."""
        return Div(transform, variable)

    def check(self, time: Fraction) -> None:
        """Refuse what is not a time."""
        if time < 0:
            raise DeriveError(
                f"the time t = {exact_text(time)} is negative", "Give a time of zero or more."
            )

    def check_derivative(self) -> None:
        """Refuse a derivative in the time, if there is no such thing."""

    def steps_ahead(self, time: Expr) -> int | None:
        """The k of a time t + k that state equations may speak of, or None for any other time."""
        return 0 if time == TIME else None

    def trial_time(self, value: Fraction) -> Fraction:
        """A time at which to try a formula, from a generic positive number."""
        return value

    def trial_transform_variable(self, value: Fraction) -> Fraction:
        """A value at which transforms converge, from a generic positive number."""
        return value


CONTINUOUS = TimeDomain()
