"""Audits, as Python users ask for them."""

from __future__ import annotations

from dataclasses import fields

from derive.api.messages import python_remedies
from derive.api.model import Model
from derive.audit import results
from derive.opening import Source, audit_file, open_model


class Report(results.Report):
    """An audit: a result for each claim, and the wrong ones grouped. A notebook shows it."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        from derive.emit.reports import documents

        return documents.fragment(self)


def check(source: Source, *, model: Model | Source | None = None) -> Report:
    """The audit of a claims file, or of a manuscript against a `model`."""
    with python_remedies():
        if model is None:
            found = audit_file(source)
        elif isinstance(model, Model):
            found = audit_file(source, model._solver)
        else:
            found = audit_file(source, open_model(model))
    return Report(**{field.name: getattr(found, field.name) for field in fields(found)})
