"""What it means to prove a closed form. It imports nothing that derives one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

from derive.notation.tree import Expr

# The definitions of the names in a form.
Parts = Sequence[tuple[str, Expr]]


class NotProvedError(Exception):
    """No proof was found. The message says why."""


class RefutedError(NotProvedError):
    """The form is wrong. The message says how that shows."""


class Prover(Protocol):
    """Derives the measures of one model a second time, and remembers what it has derived."""

    def derive(self, measure: Expr) -> None:
        """Answer the measure's queries, or raise NotProvedError. It needs no form."""

    def expression(self, measure: Expr) -> Any:
        """The measure as SymPy derives it, in SymPy's symbols. Raises NotProvedError."""

    def prove(self, measure: Expr, body: Expr, parts: Parts) -> str:
        """The method by which the form is identical to the measure. Raises NotProvedError."""
