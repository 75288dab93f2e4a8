"""What users hold can be copied, and sent to another process."""

import copy
import importlib
import multiprocessing
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from operator import methodcaller

import pytest

import derive
from tests.models import DUPLEX, ROOT, chain, triples

COPIERS = [copy.deepcopy, copy.copy, lambda value: pickle.loads(pickle.dumps(value))]
UNIT = {"transitions": triples("up down a; down up b"), "initial": "up", "down": ["down"]}
MODELS = {
    "chain": UNIT,
    "steps": {**UNIT, "time": "discrete"},
    "subsystems": {"subsystems": {"pump": {"failure": "a", "repair": "b"}}},
    "lifetime": {"failure": {"hazard": "a"}},
}


@pytest.mark.parametrize("copied", COPIERS)
@pytest.mark.parametrize("kind", MODELS)
def test_a_model_and_its_forms_before_and_after_use(kind, copied):
    model = derive.Model(**MODELS[kind])
    for _ in ("before", "after"):
        assert copied(model).evaluate("mttf", a="1/4") == 4
        for measure in ("mttf", "reliability"):
            form = model.closed_form(measure)
            early = copied(form)
            shown = (str(form), form.latex(), form.expr, form.note)
            for twin in (early, copied(form)):
                assert (str(twin), twin.latex(), twin.expr, twin.note) == shown
    assert copied(model.closed_form("mttf", a="1/8")).evaluate() == 8


@pytest.mark.parametrize("paper", sorted(path.stem for path in ROOT.glob("models/*.toml")))
def test_a_form_with_named_parts(paper):
    model = derive.load(paper)
    form = model.closed_form(model.measures[0])
    assert copy.deepcopy(form)._repr_latex_() == form._repr_latex_()


def test_a_report():
    report = derive.check("sani_deteriorating")
    for copied in COPIERS:
        twin = copied(report)
        assert type(twin) is derive.Report
        assert twin._repr_html_() == report._repr_html_()
        assert twin.findings[0].claims[0] in twin.claims


@pytest.mark.parametrize("copied", COPIERS)
def test_an_error_keeps_its_problems(write, copied):
    path = write("bad.toml", DUPLEX.replace("2*lambda", "2*lamda").replace('"S0"\n', '"S9"\n'))
    with pytest.raises(derive.DeriveError) as caught:
        derive.load(path)
    twin = copied(caught.value)
    assert len(twin.problems) == 2
    assert (twin.problems, str(twin)) == (caught.value.problems, str(caught.value))
    assert type(copied(derive.NoClosedFormError("too long"))) is derive.NoClosedFormError


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["spawn", "fork"])
def test_a_process_pool(method, built, tmp_path, monkeypatch):
    built(DUPLEX, name="pooled")
    monkeypatch.syspath_prepend(tmp_path / "out")
    monkeypatch.delitem(sys.modules, "pooled", raising=False)
    module = importlib.import_module("pooled")
    model = chain("up down a; down up b", "down")
    model.closed_form("availability")
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        form = pool.submit(model.closed_form, "availability").result()
        assert pool.submit(methodcaller("evaluate", a=1, b=3), form).result() == Fraction(3, 4)
        decayed = pool.submit(model.evaluate, "reliability", a=1, b=3, t=1).result()
        assert float(decayed) == pytest.approx(0.36787944117144233)
        # (3 lambda + mu)/(2 lambda^2)
        assert pool.submit(module.mttf, lambda_=Fraction(1), mu=3).result() == 3
        assert pool.submit(module.P, "S0", t=0.0).result() == 1
        with pytest.raises(derive.DeriveError, match="no value is given for a"):
            pool.submit(model.evaluate, "mttf").result()
