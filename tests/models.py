"""Small models that many tests use, and a solution by SymPy alone to hold ours against."""

import json
from pathlib import Path

import sympy
from sympy.polys.matrices import DomainMatrix

import derive

ROOT = Path(__file__).resolve().parents[1]
DUPLEX = """
title = "Two units, one repair crew"
initial = "S0"
down = ["S2"]
transitions = [
  ["S0", "S1", "2*lambda"],
  ["S1", "S0", "mu"],
  ["S1", "S2", "lambda"],
  ["S2", "S1", "mu"],
]

[parameters]
lambda = 0.001
mu = { value = "1/8", description = "repair rate" }
"""


def triples(text):
    return [part.split() for part in text.split(";")]


def chain(text, down, **fields):
    """`A B rate; B A rate`, which starts in its first state."""
    return derive.Model(
        **{"transitions": triples(text), "initial": text.split()[0], "down": down.split(), **fields}
    )


def chain_text(text, down, rest=""):
    return (
        f'initial = "{text.split()[0]}"\ndown = {json.dumps(down.split())}\ntransitions = '
        f"{json.dumps(triples(text))}\n{rest}"
    )


def random_transitions(random, count, rates=("a", "b", "c", "d", "2*a", "3*b")):
    """A cycle through all states, so that the chain is irreducible, and some more."""
    pairs = {(i, (i + 1) % count) for i in range(count)} | {
        tuple(random.sample(range(count), 2)) for _ in range(count)
    }
    return [[f"S{i}", f"S{j}", random.choice(rates)] for i, j in sorted(pairs)]


def generator(transitions, count):
    matrix = sympy.zeros(count)
    for source, target, text in transitions:
        rate = sympy.Mul(
            *(sympy.Integer(p) if p.isdigit() else sympy.Symbol(p) for p in text.split("*"))
        )
        matrix[int(source[1:]), int(target[1:])] += rate
        matrix[int(source[1:]), int(source[1:])] -= rate
    return matrix


def solved(matrix, right):
    left, right = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(right))
    numerators, denominator = left.solve_den(right)
    return numerators.to_Matrix(), left.domain.to_sympy(denominator)


def sympy_measure(transitions, count, measure):
    """Availability or MTTF, with the last state down."""
    matrix = generator(transitions, count)
    if measure == "mttf":
        times, denominator = solved(-matrix[:-1, :-1], sympy.ones(count - 1, 1))
        return sympy.cancel(times[0] / denominator)
    weights, denominator = solved(
        matrix.T[:-1, :].col_join(sympy.ones(1, count)), sympy.eye(count)[:, -1]
    )
    return sympy.cancel(sum(weights[:-1, 0]) / denominator)


def same(left, right):
    return sympy.simplify(left - right) == 0
