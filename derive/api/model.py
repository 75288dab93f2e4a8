"""A model, as Python users hold it."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from derive.api.arguments import as_data
from derive.api.closed_form import ClosedForm
from derive.model.measures import measure_names
from derive.model.values import check_values, read_values
from derive.opening import Source, open_fields, open_model
from derive.solve.solver import Solver, with_fixed

if TYPE_CHECKING:
    pass


class Model:
    """A chain or a lifetime, from the fields of a model file. Rates may be SymPy expressions."""

    def __init__(self, **fields: Any) -> None:
        self._adopt(open_fields(as_data(fields)))

    def _adopt(self, solver: Solver) -> Model:
        self._solver = solver
        for warning in solver.model.warnings:
            warnings.warn(str(warning), stacklevel=3)
        return self

    @property
    def title(self) -> str:
        return self._solver.model.title

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self._solver.model.states)

    @property
    def parameters(self) -> dict[str, Fraction | None]:
        """Each parameter's default value, or None."""
        return {
            name: parameter.default for name, parameter in self._solver.model.parameters.items()
        }

    @property
    def measures(self) -> tuple[str, ...]:
        return tuple(measure_names(self._solver.model))

    def closed_form(self, measure: str, /, **fixed: Any) -> ClosedForm:
        """The formula of a measure, or of any formula of measures, with some parameters `fixed`."""
        if not fixed:
            return ClosedForm(self._solver, measure)

        values = read_values(self._solver.model, fixed)
        check_values(self._solver.model, values)
        return ClosedForm(Solver(with_fixed(self._solver.model, values)), measure, values)

    def evaluate(self, measure: str, digits: int | None = None, /, **values: Any) -> Any:
        """A Fraction where the value is rational, and else an mpmath number. It needs no closed
        form.
        """
        from derive.solve.evaluation import evaluate

        return evaluate(
            self._solver,
            self._solver.measure(measure),
            read_values(self._solver.model, values),
            digits,
        ).value

    def __repr__(self) -> str:
        model = self._solver.model
        return f"<Model {model.title or model.name!r}: {model.system.summary}>"


def load(
    source: Source,
    *,
    down: Sequence[str] | str | None = None,
    initial: str | None = None,
    constants: Mapping[str, Any] | None = None,
) -> Model:
    """The model at a path, or the bundled one of that name.

    `down` and `initial` replace the file's own. `constants` are those of a PRISM or JANI file.
    """
    return Model.__new__(Model)._adopt(
        open_model(source, [down] if isinstance(down, str) else down, initial, constants)
    )
