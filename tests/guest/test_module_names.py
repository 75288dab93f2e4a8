"""A generated module hides no module that Python or its libraries need."""

import subprocess
import sys
from pathlib import Path

from derive.emit.catalogue import module_name
from tests.models import DUPLEX

MODULES = {
    "random": "model_random",
    "platform": "model_platform",
    "threading": "model_threading",
    "time": "model_time",
    "numpy": "model_numpy",
    "Random": "Random",
    "NumPy": "NumPy",
    "pumps": "pumps",
}


def test_modules_import_side_by_side(write, run):
    models = [write(f"{i}/{name}.toml", DUPLEX) for i, name in enumerate(MODULES)]
    run("build", *models, "--out", "out", "--measure", "mttf")
    # (3 lambda + mu)/(2 lambda^2)
    checks = [f"import {m}; assert {m}.mttf(lambda_=1, mu=3) == 3" for m in MODULES.values()]
    subprocess.run([sys.executable, "-c", "\n".join(checks)], cwd="out", check=True)
    assert Path("out/platform.tex").exists()


def test_no_name_of_the_standard_library_is_kept():
    assert not set(map(module_name, sys.stdlib_module_names)) & sys.stdlib_module_names
