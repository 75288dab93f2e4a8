"""Holds every function of every generated module to an independent solution at 50 digits.

The reference reads the model files itself and uses mpmath's own linear algebra, matrix exponential
and quadrature. It shares no code with Derive, not even the parser.
"""

from __future__ import annotations

import ast
import importlib.util
import inspect
import operator
import re
import sys
import tomllib
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from random import Random
from types import ModuleType
from typing import Any

from mpmath import mp

ROOT = Path(__file__).resolve().parents[1]
POINTS = 2
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}


def arithmetic(text: str, lookup: Callable[[str], Any]) -> Any:
    """A plain-text formula's value. `P(S1)` is looked up as `P_S1`."""

    def value(node: Any) -> Any:
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.UnaryOp):
            return OPERATORS[type(node.op)](value(node.operand))
        if isinstance(node, ast.Call):
            return lookup(f"P_{ast.unparse(node.args[0]).strip(chr(39))}")
        return (
            lookup(node.id.removesuffix("__"))
            if isinstance(node, ast.Name)
            else mp.mpf(str(node.value))
        )

    return value(
        ast.parse(re.sub(r"\blambda\b", "lambda__", str(text).replace("^", "**")), mode="eval").body
    )


def formula_of(entry: Any) -> str:
    return str(entry["formula"] if isinstance(entry, dict) else entry)


def resolver(model: Mapping[str, Any], known: Mapping[str, Any]) -> Callable[[str], Any]:
    own = {**model.get("let", {}), **model.get("measures", {})}

    def lookup(name: str) -> Any:
        return known[name] if name in known else arithmetic(formula_of(own[name]), lookup)

    return lookup


def chain_reference(model: Mapping[str, Any], values: Mapping[str, Any], t: Any) -> dict[str, Any]:
    """Every measure of an irreducible chain."""
    states = list(
        dict.fromkeys(
            [
                *model.get("states", ()),
                *(state for row in model["transitions"] for state in row[:2]),
            ]
        )
    )
    count, start = len(states), states.index(model["initial"])
    up = [i for i, state in enumerate(states) if state not in model["down"]]
    down = [i for i in range(count) if i not in up]
    generator = mp.zeros(count)
    for source, target, text in model["transitions"]:
        rate = arithmetic(text, resolver(model, values))
        generator[states.index(source), states.index(target)] += rate
        generator[states.index(source), states.index(source)] -= rate

    def shares(vector: Any) -> dict[str, Any]:
        named = {f"P_{state}": vector[i] for i, state in enumerate(states)}
        return named | {
            "availability": mp.fsum(vector[i] for i in up),
            "unavailability": mp.fsum(vector[i] for i in down),
        }

    balance = generator.T
    balance[count - 1, :] = mp.ones(1, count)
    stationary = mp.lu_solve(balance, mp.matrix([0] * (count - 1) + [1]))
    found = shares(stationary)
    frequency = mp.fsum(stationary[i] * generator[i, j] for i in up for j in down)
    within = mp.matrix([[generator[i, j] for j in up] for i in up])
    alive = mp.expm(within * t)[up.index(start), :]
    row = mp.expm(generator * t)[start, :]
    # The times spent in the states sum to t, and their net flows are the changes in probability.
    changes = mp.matrix([row[i] - (i == start) for i in range(count - 1)] + [t])
    spent = mp.lu_solve(balance, changes)
    now, until = shares(row), shares(spent)
    remaining = mp.lu_solve(-within, mp.ones(len(up), 1))
    mttf = remaining[up.index(start)]
    found |= {
        "mttf": mttf,
        "ttf_variance": 2 * mp.lu_solve(-within, remaining)[up.index(start)] - mttf**2,
        "residual_life": mp.fdot(alive, remaining) / mp.fsum(alive),
        "cumulative_hazard": -mp.log(mp.fsum(alive)),
        "expected_failures": mp.fsum(spent[i] * generator[i, j] for i in up for j in down),
        "failure_frequency": frequency,
        "mean_up_time": found["availability"] / frequency,
        "mean_down_time": found["unavailability"] / frequency,
        "mtbf": 1 / frequency,
        "reliability": mp.fsum(alive),
        "unreliability": 1 - mp.fsum(alive),
        "failure_rate": -mp.fsum(alive * within) / mp.fsum(alive),
        "point_availability": now["availability"],
        "expected_up_time": until["availability"],
        "P": {state: (found[f"P_{state}"], now[f"P_{state}"]) for state in states},
    }
    if "profit" in model.get("measures", {}):
        found["expected_profit"] = resolver(model, {**values, **until})("profit")
    return found


def lifetime_reference(
    model: Mapping[str, Any], values: Mapping[str, Any], t: Any
) -> dict[str, Any]:
    """Every measure of Weibull lifetimes, from the cumulative hazard alone."""
    found: dict[str, Any] = {}
    for part, names in (
        ("failure", "failure_rate reliability unreliability failure_density mttf"),
        ("repair", "repair_rate _ maintainability repair_density mttr"),
    ):
        given = {
            key: arithmetic(text, resolver(model, values))
            for key, text in model.get(part, {}).items()
            if key != "distribution"
        }
        if not given:
            continue
        scale = given.get("scale") or (
            1 / given["rate"] if "rate" in given else given["coefficient"] ** (-1 / given["shape"])
        )

        def cumulative(u: Any, scale: Any = scale, shape: Any = given["shape"]) -> Any:
            return (u / scale) ** shape

        hazard, survival = mp.diff(cumulative, t), mp.exp(-cumulative(t))
        mean = mp.quad(
            lambda u, cumulative=cumulative: mp.exp(-cumulative(u)),
            [
                0,
                *(scale * k / 2 for k in range(1, 7)),
                scale * 400 ** (1 / given["shape"]) + 3 * scale,
            ],
        )
        found |= dict(
            zip(
                names.split(),
                (hazard, survival, 1 - survival, hazard * survival, mean),
                strict=True,
            )
        )
        if part == "failure":
            found |= {
                "cumulative_hazard": cumulative(t),
                "ttf_variance": second_moment(scale, given["shape"]) - mean**2,
                "residual_life": residual_life(scale, given["shape"], t),
            }
    return found


def second_moment(scale: Any, shape: Any) -> Any:
    """By quadrature over the cumulative hazard, which is an exponential variable."""
    return mp.quad(lambda h: scale**2 * h ** (2 / shape) * mp.exp(-h), [0, 1, 10, 50, 400])


def residual_life(scale: Any, shape: Any, t: Any) -> Any:
    """The same, from the cumulative hazard at t on. That has no memory."""
    spent = (t / scale) ** shape

    def left(h: Any) -> Any:
        return t * mp.expm1(mp.log1p(h / spent) / shape) * mp.exp(-h)

    return mp.quad(left, sorted([0, min(spent, 0.5), 1, 10, 50, 400]))


def load(path: Path) -> ModuleType:
    specification = importlib.util.spec_from_file_location(f"checked_{path.stem}", path)
    assert specification and specification.loader
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def faults_of(module_path: Path, model_path: Path) -> tuple[int, list[str]]:
    """How many values were compared, and those that differ."""
    module, model, random = (
        load(module_path),
        tomllib.loads(model_path.read_text("utf-8")),
        Random(module_path.stem),
    )
    defaults = {
        name: Fraction(str(entry["value"] if isinstance(entry, dict) else entry))
        for name, entry in model["parameters"].items()
    }
    faults, compared = [], 0
    with mp.workdps(70):
        for _ in range(POINTS):
            floats = {
                name: float(value) * 2 ** random.uniform(-1, 1) for name, value in defaults.items()
            }
            t, values = (
                random.uniform(0.5, 2),
                {name: mp.mpf(value) for name, value in floats.items()},
            )
            reference = (chain_reference if "transitions" in model else lifetime_reference)(
                model, values, mp.mpf(t)
            )
            lookup = resolver(model, {**values, **reference})
            for name in module.__all__:
                function = getattr(module, name)
                timed = (t,) if "t" in inspect.signature(function).parameters else ()
                calls = (
                    [
                        ((state,), (t,) * k, pair[k])
                        for state, pair in reference["P"].items()
                        for k in (0, 1)
                    ][:: 1 + len(reference["P"]) // 3 * 2]
                    if name == "P"
                    else [((), timed, lookup(name))]
                )
                for first, times, right in calls:
                    for kind, tolerance in ((float, 1e-11), (mp.mpf, 1e-48)):
                        with mp.workdps(50):
                            value = function(
                                *first,
                                *map(kind, times),
                                **{
                                    f"{n}_" if n == "lambda" else n: kind(x)
                                    for n, x in floats.items()
                                },
                            )
                        compared += 1
                        if (
                            not abs(value - right)
                            <= abs(right) * tolerance + (kind is float) * 1e-320
                        ):
                            faults.append(
                                f"{module_path.stem}.{name}{first + times} gives {value}, and "
                                f"mpmath {mp.nstr(right, 52)}"
                            )
    return compared, faults


def main() -> int:
    failed = False
    for model_path in sorted((ROOT / "models").glob("*.toml")):
        compared, faults = faults_of(ROOT / "generated" / f"{model_path.stem}.py", model_path)
        print("\n".join(faults) or f"{model_path.stem}: {compared} values agree with mpmath")
        failed = failed or bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
