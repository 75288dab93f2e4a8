"""The time by which a share of the systems has failed, for any kind of model."""

from __future__ import annotations

from derive.errors import DeriveError
from derive.model.definition import Definition
from derive.model.operators import at_time
from derive.notation.evaluate import constant_value
from derive.notation.names import fresh_name
from derive.notation.numerals import exact_text
from derive.notation.tree import INFINITY, Expr, Quantile, Sym


def life(model: Definition, share: Expr) -> Expr:
    """The least time at which the unreliability reaches `share`."""
    value = constant_value(share)
    if value is not None and not 0 < value < 1:
        raise DeriveError(
            f"the share {exact_text(value)} in life(...) is not between 0 and 1",
            "Write life(0.1) for the B10 life.",
        )
    unreliability = model.system.measure("unreliability")
    variable = fresh_name("x", model.names.spellings.values())
    return Quantile(
        cdf=at_time(model, unreliability, Sym(variable)),
        variable=variable,
        share=share,
        highest=at_time(model, unreliability, INFINITY),
        whole=model.system.time.whole_steps,
    )
