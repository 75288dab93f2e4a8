"""SymPy's budget of steps beside profilers, tracers and debuggers."""

import cProfile
import io
import pdb
import profile
import sys
import trace
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy

import derive
from derive import limits
from derive.notation.budget import within_budget


def in_a_thread(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def at_a_debuggers_prompt(work):
    found = []
    commands = io.StringIO("found.append(work())\ncontinue\n")
    debugger = pdb.Pdb(stdin=commands, stdout=io.StringIO(), nosigint=True, readrc=False)
    debugger.run("pass", {"found": found, "work": work})
    return found[0]


def traced(work):
    return trace.Trace(trace=False).runfunc(work)


HOSTS = {
    "cProfile": lambda work: cProfile.Profile().runcall(work),
    "profile": lambda work: profile.Profile().runcall(work),
    "trace": traced,
    "pdb": at_a_debuggers_prompt,
    "thread": in_a_thread,
}


@pytest.mark.parametrize("host", HOSTS)
def test_a_lifetime(host):
    def survival():
        return str(derive.Model(failure={"hazard": "3*a*t^2"}).closed_form("reliability"))

    assert survival() == "exp(-a*t^3)"
    assert HOSTS[host](survival) == "exp(-a*t^3)"


@pytest.mark.parametrize("host", HOSTS)
def test_the_budget_still_runs_out(host, monkeypatch):
    monkeypatch.setattr(limits, "CALCULUS_STEPS", 1000)

    def too_long():
        return sympy.Add(*(sympy.Symbol(f"x{i}") for i in range(5000)))

    assert HOSTS[host](lambda: within_budget(too_long)) is None


def test_the_callers_profiler_goes_on():
    def work():
        hook = sys.getprofile()
        within_budget(lambda: sympy.Integer(1))
        return sys.getprofile() is hook

    assert cProfile.Profile().runcall(work)


def test_a_proof(run, write):
    path = write("wear.toml", '[failure]\nhazard = "2*a*t"\n')
    plain = run("prove", path, "reliability").stdout
    assert cProfile.Profile().runcall(run, "prove", path, "reliability").stdout == plain
