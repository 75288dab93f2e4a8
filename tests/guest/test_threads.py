"""Derive and its modules beside other threads, and under the caller's numerical settings."""

import decimal
import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cached_property

import flint
import matplotlib
import mpmath
import numpy as np
import pytest

import derive
from derive import turns
from derive.solve.solver import Solver
from tests.models import DUPLEX, chain

WEAR = '[failure]\nsurvival = "2*exp(-a*t) - exp(-2*a*t)"\n[parameters]\na = 0.003\n'
EARLY = "1e-39"
PAPER = "sani_deteriorating"


@pytest.fixture
def busy_host():
    """Threads change often, and one of them sets and checks mpmath's precision all the time."""
    finished = threading.Event()

    def host():
        seen = set()
        while not finished.is_set():
            with mpmath.workprec(20):
                seen.add((mpmath.mpf(1) / 3).bc)
                seen.add(mpmath.mp.prec)
        return seen

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(1) as pool:
        precisions = pool.submit(host)
        yield
        finished.set()
    sys.setswitchinterval(interval)
    assert precisions.result() <= {19, 20}


def in_threads(calls, rounds):
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(lambda call: call(), calls * rounds))


def test_functions_of_two_modules(built, tmp_path, request):
    wear = built(WEAR, name="wear")
    (tmp_path / "out/wear.py").unlink()
    duplex = built(DUPLEX, name="duplex")
    request.getfixturevalue("busy_host")
    calls = [lambda: wear.unreliability(float(EARLY)), lambda: duplex.unreliability(1e-150)]
    # Both units must fail, which at first has the probability (rate * t)^2.
    assert in_threads(calls, 15) == pytest.approx([9e-84, 1e-306] * 15, rel=1e-12, abs=0)


def test_values_of_one_shared_model(write, request):
    model = derive.load(write("wear.toml", WEAR))
    model.evaluate("unreliability", t=1)
    request.getfixturevalue("busy_host")
    calls = [
        lambda: model.evaluate("unreliability", t=EARLY),
        lambda: model.evaluate("unreliability", 60, t=EARLY),
        lambda: model.sweep("unreliability", t=[float(EARLY)])["unreliability"][0],
    ]
    found = [float(value) for value in in_threads(calls, 10)]
    assert found == pytest.approx([9e-84] * 30, rel=1e-12, abs=0)
    assert flint.ctx.prec == 53


def calls_on(model):
    return [
        lambda: str(model.closed_form("availability")),
        lambda: model.closed_form("mttf").latex(),
        lambda: model.evaluate("reliability", 40, t=10)._mpf_,
        lambda: model.sweep("reliability", t=[1e-200, 1, 1e7])["reliability"].tolist(),
        lambda: repr(model.rank("mttf")),
        lambda: model.plot("availability", lambda1=[0.1, 0.2])._repr_png_(),
        lambda: [claim.as_json() for claim in derive.check(PAPER, model=model).claims],
    ]


@pytest.fixture(scope="module")
def serial():
    return [call() for call in calls_on(derive.load(PAPER))]


def test_every_call_in_threads(serial):
    fonts = list(matplotlib.rcParams["font.family"])
    assert in_threads(calls_on(derive.load(PAPER)), 2) == serial * 2
    assert matplotlib.rcParams["font.family"] == fonts
    assert (mpmath.mp.prec, flint.ctx.prec) == (53, 53)


@pytest.mark.parametrize("bits", [8, 700])
def test_the_callers_settings_play_no_part(serial, bits, monkeypatch):
    strict = decimal.Context(2, decimal.ROUND_UP, traps=[decimal.Inexact, decimal.FloatOperation])
    monkeypatch.setitem(decimal.DefaultContext.traps, decimal.Inexact, True)
    with (
        mpmath.workprec(bits),
        flint.ctx.workprec(bits),
        np.errstate(all="raise"),
        decimal.localcontext(strict),
    ):
        assert [call() for call in calls_on(derive.load(PAPER))] == serial
        assert (mpmath.mp.prec, flint.ctx.prec, np.geterr()["under"]) == (bits, bits, "raise")


def test_mpmath_arguments_are_answered_at_their_precision(built):
    wear = built(WEAR)
    own = mpmath.MPContext()
    own.dps = 70
    with mpmath.workdps(40):
        for context in (mpmath.mp, own):
            found = wear.unreliability(context.mpf(1))
            right = context.expm1(context.mpf(-3) / 1000) ** 2
            assert type(found) is context.mpf
            assert abs(found / right - 1) < 8 * context.eps
    with mpmath.workprec(8), decimal.localcontext(traps=[decimal.FloatOperation]):
        assert wear.unreliability(decimal.Decimal(EARLY)) == pytest.approx(9e-84, rel=1e-13, abs=0)


def test_an_irrational_value_is_a_plain_mpmath_number():
    model = chain("up down 2; down up 3", "down")
    assert type(model.evaluate("reliability", t=1)) is mpmath.mpf
    assert type(model.closed_form("reliability").evaluate(t=1)) is mpmath.mpf


def _exit_with_availability():
    sys.exit(chain("up down 2; down up 3", "down").evaluate("availability") != Fraction(3, 5))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_while_another_thread_holds_the_locks(monkeypatch):
    monkeypatch.setattr(turns, "_FORK_PATIENCE_SECONDS", 0.01)
    inside = threading.Event()
    forked = threading.Event()
    methods = vars(Solver)["methods"]
    assert isinstance(methods, cached_property)
    compute = methods.func

    def stalled(solver):
        if not inside.is_set():
            inside.set()
            forked.wait()
        return compute(solver)

    monkeypatch.setattr(methods, "func", stalled)
    child = multiprocessing.get_context("fork").Process(target=_exit_with_availability, daemon=True)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(chain, "up down 1", "down")
        inside.wait()
        child.start()
        forked.set()
    child.join(60)
    assert child.exitcode == 0
