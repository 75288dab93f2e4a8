"""The Python interface. What is public here stays as it is in every later release."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from derive import limits
from derive.algebra.formula import Formula
from derive.algebra.ratios import Ratio
from derive.errors import DeriveError, NoClosedFormError
from derive.model.measures import measure_names
from derive.model.values import check_values, read_values
from derive.notation.evaluate import NotRationalError
from derive.notation.printing import to_text
from derive.opening import Source, audit_file, open_fields, open_model
from derive.solve.closed_forms import Writer
from derive.solve.solver import Solver, with_fixed

if TYPE_CHECKING:
    from derive.audit.results import Report


class Model:
    """A chain or a lifetime, from the fields of a model file. Rates may be SymPy expressions."""

    def __init__(self, **fields: Any) -> None:
        self._adopt(open_fields(_as_data(fields)))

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


class ClosedForm:
    """A measure's formula. `Model.closed_form` makes it."""

    def __init__(
        self, solver: Solver, measure: str, fixed: Mapping[str, Fraction] | None = None
    ) -> None:
        self._solver, self._text = solver, measure
        self._measure = (
            solver.at_values(solver.measure(measure), fixed) if fixed else solver.measure(measure)
        )
        try:
            solver.exact.solve(self._measure, limits.PRINTED_TERMS)
        except (NotRationalError, NoClosedFormError):
            # A form that is not a short ratio is written now, so that a refusal comes now.
            self._formula  # noqa: B018

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self._solver)

    @cached_property
    def _formula(self) -> Formula:
        return self._writer.write(self._measure)

    @cached_property
    def expr(self) -> Any:
        """A SymPy expression in the parameters. It is reduced, unless it is too large to expand."""
        from derive.algebra.sympy_forms import ratio_to_sympy
        from derive.notation.symbolic import to_sympy

        try:
            value = self._solver.exact.solve(self._measure)
            if isinstance(value, Ratio):
                return ratio_to_sympy(self._solver.exact, value)
        except (NotRationalError, NoClosedFormError):
            pass
        parts: dict[str, Any] = {}
        for name, part in self._formula.parts:
            parts[name] = to_sympy(part, parts)
        return to_sympy(self._formula.body, parts)

    @property
    def note(self) -> str:
        """What a reader should know, such as why an MTTF is infinite; or else empty."""
        return self._formula.note

    def latex(self) -> str:
        """Mathematics for any display environment, with the named parts defined below it."""
        from derive.emit.latex.equations import displayed

        return displayed(self._writer, "", self._formula)

    def evaluate(self, digits: int | None = None, /, **values: Any) -> Any:
        """As `Model.evaluate`."""
        from derive.solve.evaluation import evaluate

        return evaluate(
            self._solver, self._measure, read_values(self._solver.model, values), digits
        ).value

    def __str__(self) -> str:
        from derive.emit.catalogue import formula_text

        return formula_text(self._formula)

    def __repr__(self) -> str:
        text = str(self)
        return f"<ClosedForm {self._text} = {text if len(text) < 200 else text[:200] + ' ...'}>"

    def _repr_latex_(self) -> str:
        from derive.emit.catalogue import symbol_of
        from derive.emit.latex.equations import displayed

        return (
            "$$"
            f"{displayed(self._writer, symbol_of(self._solver.model, self._text), self._formula)}$$"
        )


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


def check(source: Source, *, model: Model | Source | None = None) -> Report:
    """The audit of a claims file, or of a manuscript against a `model`."""
    if model is None:
        return audit_file(source)
    return audit_file(source, model._solver if isinstance(model, Model) else open_model(model))


def _as_data(value: Any) -> Any:
    """Python's values as a TOML file would hold them."""
    if isinstance(value, Mapping):
        return {str(key): _as_data(part) for key, part in value.items() if part is not None}
    if getattr(value, "ndim", 0) and hasattr(value, "tolist"):
        return _as_data(value.tolist())
    if isinstance(value, list | tuple | set | frozenset | range):
        return [
            _as_data(part)
            for part in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)
        ]
    if hasattr(value, "free_symbols"):
        from derive.notation.symbolic import from_sympy

        return to_text(from_sympy(value))
    if isinstance(value, Fraction | Decimal) or hasattr(value, "dtype"):
        return str(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if not isinstance(value, str | int | float):
        raise DeriveError(
            f"cannot use {value!r} in a model",
            "Use text, numbers, lists, dictionaries and SymPy expressions.",
        )
    return value
