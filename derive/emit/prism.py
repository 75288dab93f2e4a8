"""A chain in the PRISM language."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from derive.emit.catalogue import identifier
from derive.emit.rendering import render
from derive.errors import DeriveError
from derive.model.definition import Definition
from derive.notation.evaluate import whole_number
from derive.notation.names import fresh_name
from derive.notation.printing import ATOM, TextPrinter
from derive.notation.tree import Call, Expr, Pow, symbols

_RESERVED = set(
    "A bool ceil chain clock const ctmc C double dtmc E endinit endinvariant endmodule "
    "endobservables endplayer endrewards endsystem "
    "false floor formula filter func F global G init invariant I int label log LRA ma max mdp min "
    "mod module X nondeterministic "
    "observable observables of player Pmax Pmin P pomdp popta pow probabilistic prob pta rate "
    "rewards Rmax Rmin R round S smg "
    "stochastic system T true U W".split()
)


class _PrismPrinter(TextPrinter):
    def symbol(self, name: str) -> str:
        return f"{name}_" if name in _RESERVED else name

    def number(self, value: Fraction) -> str:
        # With a point, so that no tool divides whole numbers or overflows one.
        return f"{value.numerator}.0" + (
            f"/{value.denominator}.0" if value.denominator != 1 else ""
        )

    def binding(self, node: Expr) -> int:
        return ATOM if isinstance(node, Pow) else super().binding(node)

    def power(self, node: Pow) -> str:
        whole = whole_number(node.exponent)
        return f"pow({self(node.base)}, {self(node.exponent) if whole is None else whole})"

    def call(self, node: Call) -> str:
        if node.name == "sqrt":
            return f"pow({self(node.arguments[0])}, 0.5)"
        if node.name == "exp":
            return f"pow(2.718281828459045235, {self(node.arguments[0])})"
        raise DeriveError(f"PRISM has no {node.name}", "Give that rate a parameter of its own.")


def prism_program(model: Definition, values: Mapping[str, Fraction]) -> str:
    """Parameters without one of the `values` stay open constants."""
    chain, printer = model.graph, _PrismPrinter()
    if chain is None:
        raise DeriveError(
            "a lifetime model is no Markov chain", "Export a model with transitions or subsystems."
        )
    if len(chain.initial) > 1:
        raise DeriveError(
            "a PRISM chain cannot start from a distribution",
            "Export it once for each start, with --initial, and weight the results.",
        )
    variable = fresh_name("s", model.parameters)
    moves: dict[int, list[str]] = {}
    for (source, target), rate in chain.merged().items():
        moves.setdefault(source, []).append(f"({printer(rate)}) : ({variable}' = {target})")

    def condition(states: Iterable[int]) -> str:
        runs: list[list[int]] = []
        for state in sorted(states):
            runs += [] if runs and runs[-1][1] == state - 1 else [[state, state]]
            runs[-1][1] = state
        tests = [
            f"{variable} = {a}" if a == b else f"({variable} >= {a} & {variable} <= {b})"
            for a, b in runs
        ]
        while len(tests) > 50:  # A parser recurses once for each operand.
            tests = [f"({' | '.join(tests[i : i + 50])})" for i in range(0, len(tests), 50)]
        return " | ".join(tests) or "false"

    labels = {
        identifier(name): states
        for name, states in chain.labels.items()
        if name not in ("init", "deadlock")
    } | {"down": chain.down, "up": chain.up}
    rewards = [
        (
            identifier(name),
            [(condition([state]), printer(amount)) for state, amount in reward.items()],
        )
        for name, reward in chain.rewards.items()
        if reward
    ]
    used = symbols(
        *chain.rates,
        *(amount for reward in chain.rewards.values() for amount in set(reward.values())),
    )
    return render(
        "model.prism",
        model=model,
        notes=[
            'Availability is LRA=? [!"down"] in Storm, and S=? [!"down"] in PRISM.',
            'MTTF is T=? [F "down"] in Storm.',
        ],
        constants=[
            (
                printer.symbol(n),
                ("-" * (values[n] < 0) + printer.number(abs(values[n]))) if n in values else "",
            )
            for n in model.parameters
            if n in used
        ],
        variable=variable,
        last=max(1, len(chain.states) - 1),
        start=min(chain.initial),
        commands=[
            (state, re.sub(r"[^ -~]", "?", chain.states[state]), moves[state])
            for state in sorted(moves)
        ],
        labels=[(name, condition(states)) for name, states in labels.items()],
        rewards=rewards,
    )
