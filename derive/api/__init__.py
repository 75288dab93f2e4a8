"""The Python interface. What is public here stays as it is in every later release."""

from derive.api.closed_form import ClosedForm
from derive.api.comparison import compare
from derive.api.model import Model, load
from derive.api.report import Report, check
from derive.opening import Source

__all__ = ["ClosedForm", "Model", "Report", "Source", "check", "compare", "load"]
