"""Slips and wrong values, planted in what SymPy derives for random chains."""

import json
import tempfile
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from random import Random

import sympy

import derive
from tests.models import random_transitions, sympy_measure

NAMES = ("lambda1", "lambda2", "mu1", "mu2", "eta")
SLIPS = (
    "symbol",
    "subscript",
    "unknown symbol",
    "exponent",
    "coefficient",
    "sign",
    "missing factor",
    "extra factor",
    "missing term",
    "extra term",
)


@dataclass(frozen=True)
class Case:
    transitions: list
    count: int
    measure: str
    formula: sympy.Expr
    values: dict

    def audit(self, claims):
        parameters = "".join(f'{name} = "{value}"\n' for name, value in self.values.items())
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "m.toml").write_text(
                f'initial = "S0"\ndown = ["S{self.count - 1}"]\ntransitions = '
                f"{json.dumps(self.transitions)}\n[parameters]\n{parameters}"
            )
            Path(folder, "c.toml").write_text(f'model = "m.toml"\n{claims}')
            return derive.check(Path(folder, "c.toml")).claims

    def judged(self, printed, definitions=""):
        return self.audit(
            f"[definitions]\n{definitions}\n[[formula]]\nof = '{self.measure}'\nprinted = "
            f"'{printed}'"
        )[0]


def random_case(random):
    while True:
        count, measure = random.randint(3, 5), random.choice(["availability", "mttf"])
        transitions = random_transitions(random, count, (*NAMES, "2*lambda1"))
        formula = sympy_measure(transitions, count, measure)
        if len(formula.free_symbols) > 2 and sympy.count_ops(formula) > 8:
            used = sorted({rate.split("*")[-1] for _, _, rate in transitions})
            return Case(
                transitions,
                count,
                measure,
                formula,
                dict(
                    zip(
                        used,
                        random.sample(["0.02", "0.15", "0.4", "0.07", "1.3", "0.25"], len(used)),
                        strict=True,
                    )
                ),
            )


def terms_of(polynomial):
    return [
        [
            int(term.as_coeff_Mul()[0]),
            {s.name: int(e) for s, e in term.as_powers_dict().items() if s.is_Symbol},
        ]
        for term in sympy.Add.make_args(sympy.expand(polynomial))
    ]


def spelled(name, tex):
    return (
        ("\\" + name[:-1] + "_" + name[-1] if name[-1].isdigit() else "\\" + name) if tex else name
    )


def written(terms, tex):
    text = ""
    for coefficient, powers in terms:
        factors = [
            spelled(name, tex) + f"^{e}" * (e > 1) for name, e in sorted(powers.items()) if e
        ]
        text += (" - " if coefficient < 0 else " + ") + (" " if tex else "*").join(
            [str(abs(coefficient))] * (abs(coefficient) > 1 or not factors) + factors
        )
    return text.removeprefix(" + ").strip()


def planted(random, terms, kind, names):
    """The terms with one slip, or None if this kind does not fit the chosen term."""
    terms = [[coefficient, dict(powers)] for coefficient, powers in terms]
    term = random.choice(terms)
    powers, own = term[1], random.choice(sorted(term[1]) or [None])
    absent = [name for name in names if name not in powers]
    alike = [name for name in absent if own and name[:-1] == own[:-1]]
    others = {"symbol": absent, "subscript": alike, "unknown symbol": ["theta", "lambda7"]}.get(
        kind
    )
    if others and own:
        powers[random.choice(others)] = powers.pop(own)
    elif kind == "exponent" and own:
        powers[own] += -1 if powers[own] > 1 and random.random() < 0.5 else 1
    elif kind == "coefficient":
        term[0] += random.choice([1, 2, 17])
    elif kind == "sign":
        term[0] *= -1
    elif kind == "missing factor" and own:
        del powers[own]
    elif kind == "extra factor" and absent:
        powers[random.choice(absent)] = 1
    elif kind == "missing term" and len(terms) > 1:
        terms.remove(term)
    elif kind == "extra term":
        terms.insert(
            random.randrange(len(terms)),
            [random.randint(1, 3), dict.fromkeys(random.sample(names, 2), 1)],
        )
    else:
        return None
    return terms


def slip_trial(seed, kind):
    """The result on a formula with one slip, and the verdict on its correction."""
    random = Random(f"{seed} {kind}")
    while True:
        case, side, tex = random_case(random), random.randrange(2), random.random() < 0.6
        sides = [terms_of(part) for part in sympy.fraction(case.formula)]
        if (wrong := planted(random, sides[side], kind, sorted(case.values))) is not None:
            break
    sides[side] = wrong
    above, below = (written(terms, tex) for terms in sides)
    if random.random() < 0.5:
        printed, definitions = r"\frac{N}{D}" if tex else "N/D", f"N = '{above}'\nD = '{below}'"
    else:
        printed, definitions = (
            rf"\frac{{{above}}}{{{below}}}" if tex else f"({above})/({below})",
            "",
        )
    result = case.judged(printed, definitions)
    return result, result.corrected and case.judged(result.corrected, definitions).verdict


def rearranged_trial(seed):
    """The verdicts on a right formula in several arrangements."""
    random = Random(seed)
    case = random_case(random)
    above, below = sympy.fraction(case.formula)
    first, second = random.sample(sorted(case.formula.free_symbols, key=str), 2)
    forms = [
        sympy.factor(case.formula),
        sympy.horner(above) / sympy.collect(below, first),
        sympy.expand(above * (first + 2 * second)) / sympy.expand(below * (first + 2 * second)),
        1 - sympy.expand(below - above) / below,
        sympy.expand(above / first**3) / sympy.expand(below / first**3),
        sum(term / below for term in sympy.Add.make_args(above)),
    ]
    return [case.judged(printer(form)).verdict for form in forms for printer in (str, sympy.latex)]


def _table(case, axis, cells):
    return case.audit(
        f'[[table]]\nof = "{case.measure}"\nrows = {{ {axis} = ["0.1", "0.2", "0.35", "0.5", '
        f'"0.8"] }}\nprinted = {json.dumps(cells)}'
    )[0]


def _cells(case, axis, values):
    return [
        float(
            case.formula.subs(
                {name: sympy.Rational(value) for name, value in {**values, axis: x}.items()}
            )
        )
        for x in ("0.1", "0.2", "0.35", "0.5", "0.8")
    ]


def value_trial(seed):
    """Whether the values that a table was really computed with are found, or some as good."""
    random = Random(seed)
    while True:
        case = random_case(random)
        axis, name, other = random.sample(sorted(s.name for s in case.formula.free_symbols), 3)
        stated = case.values[name]
        changed = random.choice(
            [
                {name: str(Fraction(stated) * 10)},
                {name: str(Fraction(stated) / 10)},
                {name: stated[:-1] + str(int(stated[-1]) % 9 + 1)},
                {name: case.values[other], other: stated},
            ]
        )
        cells = [f"{value:#.6g}" for value in _cells(case, axis, case.values | changed)]
        if cells != [f"{value:#.6g}" for value in _cells(case, axis, case.values)]:
            break
    cause = _table(case, axis, cells).cause
    return (
        bool(cause and cause.values)
        and [f"{value:#.6g}" for value in _cells(case, axis, case.values | dict(cause.values))]
        == cells
    )


def noise_trial(seed):
    """The cause that is given to numbers near the right ones, in a table or alone."""
    random = Random(seed)
    case = random_case(random)
    axis = min(s.name for s in case.formula.free_symbols)
    cells = [
        f"{value * random.uniform(0.8, 1):#.{3 + seed % 4}g}"
        for value in _cells(case, axis, case.values)
    ]
    if seed % 2:
        return _table(case, axis, cells).cause
    return (
        replace(case, values={**case.values, axis: "0.1"})
        .audit(f'[[number]]\nof = "{case.measure}"\nprinted = "{cells[0]}"')[0]
        .cause
    )


def _terms_apart(first, second):
    """The most terms that one fraction has and the other lacks."""
    terms = [
        {
            (side, term)
            for side, part in enumerate(sympy.fraction(sympy.cancel(formula)))
            for term in sympy.Add.make_args(sympy.expand(part))
        }
        for formula in (first, second)
    ]
    return max(len(terms[0] - terms[1]), len(terms[1] - terms[0]))


def variant_trial(seed, terms_apart=1):
    """The result on the formula of a chain with one transition redirected, and that transition."""
    random = Random(seed)
    while True:
        case = random_case(random)
        changed = [list(row) for row in case.transitions]
        row = random.choice(
            [row for row in changed if int(row[1][1:]) != (int(row[0][1:]) + 1) % case.count]
            or [None]
        )
        if row:
            text, row[1] = (
                f"{row[0]} → {row[1]}",
                random.choice([f"S{i}" for i in range(case.count) if f"S{i}" not in row[:2]]),
            )
            formula = sympy_measure(changed, case.count, case.measure)
            if _terms_apart(formula, case.formula) >= terms_apart:
                return case.judged(sympy.latex(formula)), text
