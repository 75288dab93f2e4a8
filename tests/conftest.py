import importlib.util
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from derive.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=200
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file into the test's own working folder."""
    monkeypatch.chdir(tmp_path)

    def written(name, content, encoding="utf-8"):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return written


@pytest.fixture
def run(write):
    """Runs a command in that folder, and holds it to its exit status."""

    def ran(*arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return ran


@pytest.fixture
def built(write, run):
    """Builds a model's text into out/, and imports its module."""

    def module(text, *options, name="model"):
        run("build", write(f"{name}.toml", text), "--out", "out", *options)
        (path,) = Path("out").glob("*.py")
        specification = importlib.util.spec_from_file_location(path.stem, path)
        found = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(found)
        return found

    return module


def _require(found, message):
    if not found:
        (pytest.fail if os.environ.get("DERIVE_REQUIRE_TOOLS") else pytest.skip)(message)
    return found


@pytest.fixture
def tex():
    _require(shutil.which("pdflatex"), "TeX Live is not installed, so nothing is typeset")


@pytest.fixture
def chromium():
    return _require(
        shutil.which("chromium"), "Chromium is not installed, so the HTML report is not rendered"
    )


@pytest.fixture
def stormpy():
    _require(
        importlib.util.find_spec("stormpy"), "stormpy is not installed, so PRISM files are not read"
    )
    import stormpy

    return stormpy
