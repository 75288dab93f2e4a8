"""The built-in measures of a system with states, as formulas of queries."""

from __future__ import annotations

from collections.abc import Callable

from derive.model.definition import BuiltIn
from derive.model.queries import AT_TIME, LONG_RUN, SURVIVING, UNTIL_DOWN, UNTIL_TIME, Query
from derive.model.states.graph import FAILURES, StateGraph
from derive.notation.tree import ONE, TIME, Call, Div, Expr, Sym

GRAPH_MEASURES = {
    "availability": BuiltIn("Long-run share of the time that the system is up", r"A(\infty)"),
    "unavailability": BuiltIn("Long-run share of the time that the system is down", r"U(\infty)"),
    "mttf": BuiltIn("Mean time from the start to the first down state", r"\mathrm{MTTF}"),
    "failure_frequency": BuiltIn(
        "Long-run number of system failures per unit of time", r"\nu_{\mathrm{fail}}"
    ),
    "mean_up_time": BuiltIn("Long-run mean length of an up period", r"\mathrm{MUT}"),
    "mean_down_time": BuiltIn("Long-run mean length of a down period", r"\mathrm{MDT}"),
    "mtbf": BuiltIn("Long-run mean time between system failures", r"\mathrm{MTBF}"),
    "reliability": BuiltIn("Probability of no system failure until t", "R(t)", True),
    "unreliability": BuiltIn("Probability of a system failure by t", "F(t)", True),
    "failure_rate": BuiltIn(
        "Rate of the first system failure at t, given none before", "h(t)", True
    ),
    "point_availability": BuiltIn("Probability that the system is up at t", "A(t)", True),
    "expected_up_time": BuiltIn(
        "Expected time that the system is up until t", r"T_{\mathrm{up}}(t)", True
    ),
    "expected_profit": BuiltIn(
        "Expected profit until t",
        r"G_{\mathrm{profit}}(t)",
        True,
        Call("accumulated", (Sym("profit"),)),
    ),
}


_FREQUENCY = Query(LONG_RUN, subject=FAILURES)
_FAILURE_DENSITY = Query(SURVIVING, subject=FAILURES, time=TIME)
FORMULAS: dict[str, Callable[[StateGraph], Expr]] = {
    "availability": lambda graph: Query(LONG_RUN, graph.up),
    "unavailability": lambda graph: Query(LONG_RUN, graph.down),
    "mttf": lambda graph: Query(UNTIL_DOWN, graph.up),
    "failure_frequency": lambda graph: _FREQUENCY,
    "mean_up_time": lambda graph: Div(Query(LONG_RUN, graph.up), _FREQUENCY),
    "mean_down_time": lambda graph: Div(Query(LONG_RUN, graph.down), _FREQUENCY),
    "mtbf": lambda graph: Div(ONE, _FREQUENCY),
    "reliability": lambda graph: Query(SURVIVING, graph.up, time=TIME),
    "unreliability": lambda graph: Query(SURVIVING, graph.down, time=TIME),
    "failure_rate": lambda graph: Div(_FAILURE_DENSITY, Query(SURVIVING, graph.up, time=TIME)),
    "point_availability": lambda graph: Query(AT_TIME, graph.up, time=TIME),
    "expected_up_time": lambda graph: Query(UNTIL_TIME, graph.up, time=TIME),
}
