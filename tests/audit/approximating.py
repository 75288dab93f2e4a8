"""Expansions that SymPy derives for random chains, and slips that are planted in them.

`python -m tests.audit.approximating FIRST LAST` prints how they are judged for those seeds.
"""

import json
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

import sympy

import derive
from tests.models import generator, random_transitions, sympy_measure

RATES = ("lambda1", "lambda2", "mu1", "mu2", "2*lambda1")
VALUES = {"lambda1": "0.001", "lambda2": "0.003", "mu1": "0.2", "mu2": "0.4"}
SLIPS = ("factor", "power", "sign", "symbol", "missing term")
SYMBOLS = {"mttf": "MTTF", "availability": "A", "unavailability": "U", "unreliability": "F(t)"}
DRESSES = (
    r"\[ LEFT \approx RIGHT \]",
    r"For small rates, $LEFT \simeq RIGHT$.",
    r"\begin{equation} LEFT ≈ RIGHT, \quad \lambda_1 \ll \mu_1 \end{equation}",
    r"It is approximately \begin{align} LEFT &\approx RIGHT. \end{align}",
)
SMALL = sympy.Symbol("x")


@dataclass(frozen=True)
class Case:
    """`terms` are the first of the measure's series that are not zero."""

    model: str
    measure: str
    terms: list
    dress: str

    def judged(self, terms):
        """The result in a claims file, and the verdicts in a manuscript."""
        right = " + ".join(map(sympy.latex, terms)).replace("+ -", "-")
        paper = self.dress.replace("LEFT", SYMBOLS[self.measure]).replace("RIGHT", right)
        claim = f"[[formula]]\nof = '{self.measure}'\nprinted = '\\approx {right}'"
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "m.toml").write_text(self.model)
            Path(folder, "c.toml").write_text(f'model = "m.toml"\n{claim}')
            Path(folder, "p.tex").write_text(paper, "utf-8")
            (result,) = derive.check(Path(folder, "c.toml")).claims
            try:
                report = derive.check(Path(folder, "p.tex"), model=Path(folder, "m.toml"))
            except derive.DeriveError:
                return result, []
        return result, [each.verdict for each in report.claims]


def series_terms(formula, small, count):
    """The first terms that are not zero, as the `small` symbols go to 0 together."""
    terms = []
    rest = sympy.cancel(formula.subs({symbol: symbol * SMALL for symbol in small}))
    while rest != 0 and len(terms) < count:
        above, below = (sympy.Poly(part, SMALL).terms()[-1] for part in sympy.fraction(rest))
        terms.append(sympy.factor(above[1] / below[1]))
        rest = sympy.cancel(rest - terms[-1] * SMALL ** (above[0][0] - below[0][0]))
    return terms


def early_terms(transitions, states, count):
    """The first terms of the unreliability in t, from the powers of the generator."""
    matrix = generator(transitions, states)
    matrix[-1, :] = sympy.zeros(1, states)
    t = sympy.Symbol("t")
    terms = [(matrix**k)[0, -1] * t**k / sympy.factorial(k) for k in range(1, states + count)]
    return [sympy.factor(term) for term in terms if sympy.expand(term) != 0][:count]


def random_case(seed):
    random = Random(seed)
    while True:
        states, count = random.randint(3, 4), random.randint(1, 3)
        transitions = random_transitions(random, states, RATES)
        measure = random.choice(sorted(SYMBOLS))
        used = sorted({rate.removeprefix("2*") for *_, rate in transitions})
        if measure == "unreliability":
            terms = early_terms(transitions, states, count)
        else:
            formula = sympy_measure(transitions, states, measure)
            formula = 1 - formula if measure == "unavailability" else formula
            small = [name for name in used if "lambda" in name or random.random() < 0.1]
            terms = series_terms(formula, sympy.symbols(small), count)
        if len(used) > 2 and len(terms) == count and terms[-1].free_symbols:
            break
    time = 'time = "discrete"\n' * (measure != "unreliability" and random.random() < 0.2)
    values = "".join(f"{name} = {float(VALUES[name]) / 2}\n" for name in used)
    model = (
        f'{time}initial = "S0"\ndown = ["S{states - 1}"]\n'
        f"transitions = {json.dumps(transitions)}\n[parameters]\n{values}"
    )
    return Case(model, measure, terms, random.choice(DRESSES))


def planted(terms, slip, random):
    """The terms with one slip, or None if they have no place for it."""
    position = random.choice([k for k, term in enumerate(terms) if term.free_symbols])
    term = terms[position]
    symbol = random.choice(sorted(term.free_symbols, key=str))
    others = sorted(sympy.Add(*terms).free_symbols - {symbol}, key=str)
    if slip == "missing term":
        return [terms[0], terms[2]] if len(terms) == 3 else None
    changed = {
        "factor": term * random.choice([2, sympy.Rational(1, 2), sympy.Rational(3, 2)]),
        "power": term * symbol ** random.choice([1, -1]),
        "sign": -term,
        "symbol": term.subs(symbol, random.choice(others or [symbol])),
    }[slip]
    if sympy.cancel(changed - term) == 0 or not changed.free_symbols or changed.has(sympy.zoo):
        return None
    return [*terms[:position], changed, *terms[position + 1 :]]


def main(first, last):
    counts = Counter()
    for seed in range(first, last):
        case = random_case(seed)
        slips = {slip: planted(case.terms, slip, Random(seed)) for slip in SLIPS}
        for name, terms in {"right": case.terms, **slips}.items():
            if terms:
                result, verdicts = case.judged(terms)
                expected = "agrees" if name == "right" else "disagrees"
                counts[expected, "claims file", result.verdict] += 1
                counts[expected, "manuscript", "".join(verdicts) or "not checked"] += 1
                if [result.verdict, *verdicts] != [expected] * 2:
                    print(
                        seed, name, terms, verdicts, result.method or result.explanation, flush=True
                    )
    for (expected, where, verdict), count in sorted(counts.items()):
        print(f"expected {expected}, in a {where}: {count} {verdict}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
