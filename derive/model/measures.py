"""The built-in measures, and how any formula of measures comes down to queries."""

from __future__ import annotations

from collections.abc import Callable, KeysView
from dataclasses import dataclass, replace

from derive.errors import DeriveError, suggest
from derive.model.definition import Definition
from derive.model.operators import accumulated, derivative, laplace
from derive.model.parameters import Parameter
from derive.model.queries import (
    AT_TIME,
    LONG_RUN,
    SURVIVING,
    UNTIL_DOWN,
    UNTIL_TIME,
    Query,
    at_time,
)
from derive.model.states.graph import FAILURES
from derive.model.states.selection import select
from derive.notation.expansion import check_size
from derive.notation.names import Names, name_key
from derive.notation.parser import parse
from derive.notation.tree import (
    INFINITY,
    ONE,
    TIME,
    Call,
    Div,
    Expr,
    Group,
    Integral,
    Select,
    Sym,
    Timed,
    divide,
    map_children,
    multiply,
    symbols,
)


@dataclass(frozen=True, slots=True)
class BuiltIn:
    description: str
    latex: str
    timed: bool = False


CHAIN_MEASURES = {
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
}
_LIFETIME_QUERIES: dict[str, tuple[str, str, BuiltIn]] = {
    "failure_rate": (
        "failure",
        "hazard",
        BuiltIn("Rate of failure at t, given none before", "h(t)", True),
    ),
    "reliability": (
        "failure",
        "survival",
        BuiltIn("Probability of no failure until t", "R(t)", True),
    ),
    "unreliability": ("failure", "cdf", BuiltIn("Probability of a failure by t", "F(t)", True)),
    "failure_density": ("failure", "pdf", BuiltIn("Density of the time to failure", "f(t)", True)),
    "mttf": ("failure", "mean", BuiltIn("Mean time to failure", r"\mathrm{MTTF}")),
    "repair_rate": (
        "repair",
        "hazard",
        BuiltIn("Rate at which a repair ends at t, given that it has not", "m(t)", True),
    ),
    "maintainability": (
        "repair",
        "cdf",
        BuiltIn("Probability that a repair has ended by t", "M(t)", True),
    ),
    "repair_density": ("repair", "pdf", BuiltIn("Density of the time to repair", "g(t)", True)),
    "mttr": ("repair", "mean", BuiltIn("Mean time to repair", r"\mathrm{MTTR}")),
}
# These yield to a parameter or measure of the same name, so that adding one breaks no model.
YIELDING = frozenset(
    {"unreliability", "expected_up_time", "expected_profit", "failure_density", "repair_density"}
)
_EXPECTED_PROFIT = BuiltIn("Expected profit until t", r"G_{\mathrm{profit}}(t)", True)


def built_ins(model: Definition) -> dict[str, BuiltIn]:
    if model.graph is None:
        found = {
            name: about
            for name, (part, _, about) in _LIFETIME_QUERIES.items()
            if part in model.lifetimes
        }
    else:
        found = dict(CHAIN_MEASURES)
        if "profit" in model.measures and _accumulates(model):
            found["expected_profit"] = _EXPECTED_PROFIT
    return {
        name: replace(about, latex=model.symbols.get(name, about.latex))
        for name, about in found.items()
        if name not in model.parameters and name not in model.measures and name not in model.lets
    }


def _accumulates(model: Definition) -> bool:
    try:
        lower(model, Call("accumulated", (Sym("profit"),)))
    except DeriveError:
        return False
    return True


def measure_names(model: Definition) -> list[str]:
    """Long-run measures first, the model's own among them."""
    about = built_ins(model)
    if model.graph is None:
        return [*about, *model.measures]
    return [
        *(n for n in about if not about[n].timed),
        *model.measures,
        *(n for n in about if about[n].timed),
    ]


_RESERVED = {
    True: {name: name for name in (*CHAIN_MEASURES, "expected_profit")},
    False: {name: name for name in _LIFETIME_QUERIES},
}
_TIMED = {
    True: {"expected_profit", *(name for name, about in CHAIN_MEASURES.items() if about.timed)},
    False: {name for name, (_, _, about) in _LIFETIME_QUERIES.items() if about.timed},
}
_TIMELESS = {chain: frozenset(_RESERVED[chain].keys() - _TIMED[chain]) for chain in _TIMED}
# What people ask of the other kind of model.
_INSTEAD = {
    "mttr": "A chain's mean time to repair is mean_down_time.",
    "availability": "With [repair], a lifetime's long-run availability is mttf/(mttf + mttr).",
}


def reserved_names(chain: bool) -> KeysView[str]:
    return _RESERVED[chain].keys()


def know_measures(names: Names, chain: bool) -> None:
    names.timed |= _TIMED[chain].difference(names.spellings)
    names.timeless = _TIMELESS[chain].difference(names.spellings)
    names.spellings |= _RESERVED[chain]


def read_measure(model: Definition, text: str) -> Expr:
    """Any formula of measures, as written."""
    return Sym(text) if text in CHAIN_MEASURES else parse(text, model.names.copy())


def lower(model: Definition, node: Expr) -> Expr:
    """The formula in parameters, `t` and queries alone."""
    if isinstance(node, Sym):
        return _named(model, node.name)
    if isinstance(node, Timed):
        return at_time(_named(model, node.name), lower(model, node.time))
    if isinstance(node, Select):
        return _selected(model, node)
    if isinstance(node, Group):
        return lower(model, node.inner)
    if isinstance(node, Integral) and node.variable != "t":
        # In the integrand, the variable is a name like a parameter's.
        own = {**model.parameters, node.variable: Parameter(node.variable)}
        body = lower(replace(model, parameters=own), node.body)
        return replace(
            node, body=body, lower=lower(model, node.lower), upper=lower(model, node.upper)
        )
    lowered = map_children(node, lambda child: lower(model, child))
    if isinstance(lowered, Call) and lowered.name in _OPERATORS:
        lowered = _OPERATORS[lowered.name](model, *lowered.arguments)
        check_size(lowered, {})
    return lowered


def _named(model: Definition, name: str) -> Expr:
    if name in model.parameters or name == "t":
        return Sym(name)
    if name in model.expanded_lets:
        return model.expanded_lets[name]
    if name in model.measures:
        return lower(model, model.measures[name].formula)
    if model.graph is not None and (
        name in CHAIN_MEASURES or (name == "expected_profit" and "profit" in model.measures)
    ):
        return _of_chain(model, name, model.graph.up, model.graph.down)
    if name in _LIFETIME_QUERIES and model.graph is None:
        part, kind, about = _LIFETIME_QUERIES[name]
        if part not in model.lifetimes:
            raise DeriveError(f"{name} needs a [{part}] section", "Add one to the model.")
        return Query(kind, subject=part, time=TIME if about.timed else None)
    if name == model.transform_variable:
        return Sym(name)
    raise DeriveError(
        f"'{name}' is not a measure or a parameter",
        _INSTEAD.get(name)
        or suggest(name, [*measure_names(model), *model.parameters], "measures and parameters"),
    )


def _of_chain(model: Definition, name: str, up: frozenset[int], down: frozenset[int]) -> Expr:
    match name:
        case "availability" | "unavailability":
            return Query(LONG_RUN, up if name == "availability" else down)
        case "mttf":
            return Query(UNTIL_DOWN, up)
        case "failure_frequency":
            return Query(LONG_RUN, subject=FAILURES)
        case "mean_up_time" | "mean_down_time" | "mtbf":
            above = (
                ONE if name == "mtbf" else Query(LONG_RUN, up if name == "mean_up_time" else down)
            )
            return Div(above, Query(LONG_RUN, subject=FAILURES))
        case "reliability" | "unreliability":
            return Query(SURVIVING, up if name == "reliability" else down, time=TIME)
        case "failure_rate":
            return Div(
                Query(SURVIVING, subject=FAILURES, time=TIME), Query(SURVIVING, up, time=TIME)
            )
        case "point_availability" | "expected_up_time":
            return Query(AT_TIME if name == "point_availability" else "time_in", up, time=TIME)
    return accumulated(model, _named(model, "profit"))


def _selected(model: Definition, node: Select) -> Expr:
    if model.graph is None:
        raise DeriveError(
            "a lifetime model has no states", suggest("", measure_names(model), "measures")
        )
    time = None if node.time in (None, INFINITY) or node.time is None else lower(model, node.time)
    if node.function in ("P", "time_in"):
        states = select(model.graph, node.selector)
        return (
            Query(UNTIL_TIME, states, time=time or TIME)
            if node.function == "time_in"
            else Query(AT_TIME if time else LONG_RUN, states, time=time)
        )
    if node.selector not in model.graph.rewards:
        raise DeriveError(
            f"'{node.selector}' is not a reward",
            suggest(node.selector, model.graph.rewards, "rewards"),
        )
    if node.function == "reward_until_down":
        return Query(UNTIL_DOWN, subject=node.selector)
    return Query(AT_TIME if time else LONG_RUN, subject=node.selector, time=time)


_OPERATORS: dict[str, Callable[..., Expr]] = {
    "derivative": derivative,
    "elasticity": lambda model, node, variable: divide(
        multiply([variable, derivative(model, node, variable)]), node
    ),
    "laplace": laplace,
    "accumulated": accumulated,
}


def mark_timed(model: Definition, name: str) -> None:
    """Let a measure of the model's own take a time in brackets, if it depends on one."""
    if "t" in symbols(_named(model, name)):
        model.names.timed.add(name_key(name))
    else:
        model.names.timeless |= {name}
