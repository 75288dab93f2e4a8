"""One measurement in one process: `python -m tests.benchmarks.tools TOOL CASE MEASURE`.

Each tool gets the chain in its own file format, is warmed up on another chain so that imports are
left out, and is timed from reading its file to the reduced closed form.
"""

import json
import os
import re
import resource
import statistics
import sys
import tempfile
import time
import tomllib
from fractions import Fraction
from pathlib import Path
from random import Random

from tests.benchmarks.families import chain, model_text

PRIME = 2**61 - 1


def names_in(transitions):
    return sorted({rate.split("*")[-1] for _, _, rate in transitions})


def value_of(name):
    return Fraction(Random(name).randrange(1, 5000), 7)


def derive_tool(path, measure):
    import derive
    from derive.errors import NoClosedFormError
    from derive.notation.evaluate import exact_value

    form = derive.load(path).closed_form(measure)
    solver = form._solver
    try:
        ratio = solver.exact.solve(form._measure)
    except NoClosedFormError:

        def nested():
            values = {name: value_of(name) for name in solver.model.parameters}
            for name, part in form._formula.parts:
                values[name] = exact_value(part, values)
            return exact_value(
                form._formula.body, values
            ), f"nested, {len(form._formula.parts)} parts"

        return nested

    def reduced():
        # Both polynomials are homogeneous, so the common denominator of the values comes out.
        point = [int(7 * value_of(leaf.name)) for leaf in solver.exact.leaves]
        scale = Fraction(7) ** int(
            ratio.denominator.total_degree() - ratio.numerator.total_degree()
        )
        return Fraction(
            int(ratio.numerator(*point)), int(ratio.denominator(*point))
        ) * scale, f"{len(ratio.denominator):,}"

    return reduced


def build_tool(path, measure):
    from derive.cli.main import main

    main(
        ["build", str(path), "--out", str(path.parent), "--measure", measure], standalone_mode=False
    )
    return lambda: (None, "")


def storm_tool(path, measure, elimination):
    import stormpy

    program = stormpy.parse_prism_program(str(path.with_suffix(".prism")), prism_compatibility=True)
    properties = stormpy.parse_properties(
        'LRA=? [!"down"]' if measure == "availability" else 'T=? [F "down"]', context=program
    )
    model = stormpy.build_model[stormpy.RationalFunction](program, properties)
    environment = stormpy.Environment()
    if elimination:
        environment.solver().set_linear_equation_solver_type(
            stormpy.environments.EquationSolverType.ELIMINATION
        )
    result = stormpy.model_checking(
        model, properties[0], only_initial_states=True, environment=environment
    )[model.initial_states[0]]

    def value():
        from derive.notation.evaluate import exact_value
        from derive.notation.parser import parse

        text = re.sub(r"_p\b", "", str(result))
        return exact_value(
            parse(text), {name: value_of(name) for name in re.findall(r"[a-z]\w*", text)}
        ), ""

    return value


def sympy_tool(path, measure, domain):
    import sympy
    from sympy.polys.matrices import DomainMatrix

    sympy.core.cache.clear_cache()
    model = tomllib.loads(path.read_text())
    down, count = set(map(int, model["down"])), 1 + max(int(row[1]) for row in model["transitions"])
    generator = sympy.zeros(count)
    for source, target, text in model["transitions"]:
        rate = sympy.Mul(
            *(
                sympy.Integer(part) if part.isdigit() else sympy.Symbol(part)
                for part in text.split("*")
            )
        )
        generator[int(source), int(target)] += rate
        generator[int(source), int(source)] -= rate
    up = [state for state in range(count) if state not in down]
    if measure == "availability":
        matrix, right, summed = (
            generator.T[:-1, :].col_join(sympy.ones(1, count)),
            sympy.eye(count)[:, -1],
            up,
        )
    else:
        matrix, right, summed = -generator.extract(up, up), sympy.ones(len(up), 1), [0]
    if domain:
        left, right = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(right))
        numerators, denominator = left.solve_den(right)
        above, below = sum(numerators[i, 0].element for i in summed).cancel(denominator)
        result = above.as_expr() / below.as_expr()
    else:
        (solution,) = sympy.linsolve((matrix, right))
        result = sympy.cancel(sum(solution[i] for i in summed))
    return lambda: (
        Fraction(
            str(result.xreplace({s: sympy.Rational(value_of(s.name)) for s in result.free_symbols}))
        ),
        "",
    )


TOOLS = {
    "derive": derive_tool,
    "build": build_tool,
    "storm": lambda *arguments: storm_tool(*arguments, False),
    "storm-elimination": lambda *arguments: storm_tool(*arguments, True),
    "linsolve": lambda *arguments: sympy_tool(*arguments, False),
    "DomainMatrix": lambda *arguments: sympy_tool(*arguments, True),
}


def write(path, transitions, down):
    path.write_text(model_text(transitions, down))
    lines = ["ctmc", *(f"const double {name}_p;" for name in names_in(transitions)), "module chain"]
    lines.append(f"s : [0..{max(b for _, b, _ in transitions)}] init 0;")
    lines += [f"[] s={a} -> {rate}_p : (s'={b});" for a, b, rate in transitions]
    path.with_suffix(".prism").write_text(
        "\n".join([*lines, "endmodule", f'label "down" = {" | ".join(f"s={s}" for s in down)};'])
    )
    return path


def main(tool, case, measure):
    resource.setrlimit(resource.RLIMIT_AS, (6 << 30, 6 << 30))
    report = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with tempfile.TemporaryDirectory() as folder:
        TOOLS[tool](
            write(
                Path(folder, "warm.toml"),
                [(0, 1, "2*p"), (1, 0, "q"), (1, 2, "p"), (2, 0, "q")],
                [2],
            ),
            measure,
        )
        (transitions, down), times, finish = chain(case), [], None
        while not times or (sum(times) < 1 and len(times) < 15):
            # Each repeat has symbols of its own, so that no tool can answer from a cache.
            suffix = f"x{len(times)}" if times else ""
            renamed = [(a, b, rate + suffix) for a, b, rate in transitions]
            path = write(Path(folder, f"timed{suffix}.toml"), renamed, down)
            start = time.perf_counter()
            finished = TOOLS[tool](path, measure)
            times.append(time.perf_counter() - start)
            finish = finish or finished
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        value, size = finish()
    fingerprint = (
        None if value is None else value.numerator * pow(value.denominator, -1, PRIME) % PRIME
    )
    print(
        json.dumps(
            {
                "seconds": statistics.median(times),
                "megabytes": megabytes,
                "value": fingerprint,
                "size": size,
            }
        ),
        file=report,
        flush=True,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
