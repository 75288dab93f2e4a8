"""Audits, as Python users ask for them."""

from __future__ import annotations

from derive.api.model import Model
from derive.audit.results import Report
from derive.opening import Source, audit_file, open_model


def check(source: Source, *, model: Model | Source | None = None) -> Report:
    """The audit of a claims file, or of a manuscript against a `model`."""
    if model is None:
        return audit_file(source)
    return audit_file(source, model._solver if isinstance(model, Model) else open_model(model))
