"""How often `derive.compare` decides, on seeded random pairs of chains, and whether it is right.

    python -m tests.benchmarks.comparisons [PAIRS] [SEED]

Each answer is held to NumPy and SciPy alone, at random values from 0.01 to 100.
"""

import sys
import time
from collections import Counter
from fractions import Fraction
from random import Random

import numpy as np
import sympy
from scipy.linalg import expm

import derive
from tests.models import random_transitions

NAMES = "abcd"
RATES = ("a", "b", "c", "d", "2*a", "3*b")
MEASURES = ("availability", "mttf", "reliability")
FAMILIES = ("unrelated", "variant", "discrete")
SIGNS = {"greater": 1, "less": -1, "equal": 0}
# Floats tell two values apart if they differ by this share.
TOLERANCE = 1e-7


def random_pair(random, family):
    """Two chains of 3 to 6 states: unrelated, or the second with one transition changed."""
    count = random.randint(3, 6)
    first = random_transitions(random, count)
    if family == "unrelated":
        return first, random_transitions(random, random.randint(3, 6))
    source, target = (f"S{state}" for state in random.sample(range(count), 2))
    kept = [row for row in first if row[:2] != [source, target]]
    before = [row[2] for row in first if row not in kept]
    return first, [*kept, [source, target, random.choice([r for r in RATES if r not in before])]]


def size_of(transitions):
    return 1 + max(int(row[0][1:]) for row in transitions)


def model_of(transitions, is_discrete):
    last = f"S{size_of(transitions) - 1}"
    clock = {"time": "discrete"} if is_discrete else {}
    return derive.Model(transitions=transitions, initial="S0", down=[last], **clock)


def generator_at(transitions, point):
    matrix = np.zeros((size_of(transitions),) * 2)
    for source, target, rate in transitions:
        factor, _, name = rate.rpartition("*")
        matrix[int(source[1:]), int(target[1:])] += int(factor or 1) * point[name]
    return matrix - np.diag(matrix.sum(axis=1))


def value_at(transitions, measure, point, is_discrete):
    matrix = generator_at(transitions, point)
    up = matrix[:-1, :-1]
    if measure == "mttf":
        return np.linalg.solve(-up, np.ones(len(up)))[0]
    if measure == "availability":
        balance = np.vstack([matrix.T[:-1], np.ones(len(matrix))])
        return np.linalg.solve(balance, np.eye(len(matrix))[-1])[:-1].sum()
    if is_discrete:
        return np.linalg.matrix_power(up + np.eye(len(up)), int(point["t"]))[0].sum()
    return expm(up * point["t"])[0].sum()


def sign_at(pair, measure, point, is_discrete):
    """The sign of the difference, or 0 where floats cannot tell."""
    first, second = (value_at(chain, measure, point, is_discrete) for chain in pair)
    noise = TOLERANCE * max(first, second, 1e-6)
    return int(first > second + noise) - int(first < second - noise)


def random_points(random, pair, is_discrete, count):
    for _ in range(count):
        point = {name: 10 ** random.uniform(-2, 2) for name in (*NAMES, "t")}
        if is_discrete:
            busiest = max(-generator_at(chain, point).min() for chain in pair)
            scale = random.uniform(0.05, 1) / busiest
            point = {name: value * scale for name, value in point.items()}
            point["t"] = random.randint(1, 40)
        yield point


def condition_of(text):
    """The printed condition as a function of a point, by SymPy's own reading of it."""
    symbols = {name: sympy.Symbol(name) for name in (*NAMES, "t")}
    return sympy.lambdify(list(symbols.values()), sympy.sympify(text, symbols), "mpmath")


def faults_of(found, pair, measure, is_discrete, random, samples=200):
    """What sampling holds against a comparison."""
    holds = condition_of(found.condition) if found.condition else None
    for point in random_points(random, pair, is_discrete, samples):
        sign = sign_at(pair, measure, point, is_discrete)
        if sign and sign != SIGNS.get(found.order, sign):
            yield f"the sign is {sign} at {point}"
        if sign and holds and bool(holds(**point)) != (sign > 0):
            yield f"the condition fails at {point}"
    for example in found.examples:
        given = {name: float(Fraction(value)) for name, value in example["at"].items()}
        point = dict.fromkeys(NAMES, 1e-3) | given
        sign = sign_at(pair, measure, point, is_discrete)
        if sign and sign != SIGNS.get(example["order"]):
            yield f"the example at {point} is wrong"


def main(count=30, seed=0):
    for family in FAMILIES:
        is_discrete = family == "discrete"
        for measure in MEASURES:
            tally = Counter()
            started = time.process_time()
            for number in range(count):
                random = Random(f"{seed} {family} {number}")
                pair = random_pair(random, family)
                found = derive.compare([model_of(chain, is_discrete) for chain in pair], measure)
                tally["proved" if found.order in SIGNS else found.order] += 1
                tally["with a condition"] += bool(found.condition)
                if fault := next(faults_of(found, pair, measure, is_discrete, random), None):
                    tally["WRONG"] += 1
                    print(f"wrong: {family} {number} {measure}: {fault}")
                if found.order == "undecided":
                    print(f"undecided: {family} {number} {measure}", file=sys.stderr)
            seconds = (time.process_time() - started) / count
            print(f"{family}, {measure}: {dict(sorted(tally.items()))}, {seconds:.2f} s a pair")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
