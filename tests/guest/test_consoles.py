"""The commands on a console or a pipe that is not UTF-8."""

import os
import subprocess
import sys
import tomllib

import pytest
from click.testing import CliRunner

from derive.cli.main import main
from tests.models import DUPLEX, ROOT

PAPER = "The mean time to failure is\n\n$$MTTF = \\frac{3λ + μ}{2λ^2}$$\n"
NAMED = DUPLEX.replace('"S1"', '"Ω₁"').replace('"S2"', '"故障"')
C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": ""}


def on_console(encoding, *arguments):
    return CliRunner(charset=encoding).invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize("settings", [{"PYTHONIOENCODING": "cp1252"}, C_LOCALE])
def test_scanned_claims_can_be_read_again(write, settings):
    write("duplex.toml", DUPLEX)
    write("paper.md", PAPER)
    command = [sys.executable, "-m", "derive", "scan", "paper.md", "--model", "duplex.toml"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **settings}
    printed = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    assert "3λ + μ" in str(tomllib.loads(printed.decode("utf-8")))


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp932"])
@pytest.mark.parametrize(
    "command",
    [
        ["sweep", "named.toml", "P('Ω₁')", "--over", "mu=1,2", "--format", "csv"],
        ["sweep", "named.toml", "P('故障')", "--over", "mu=1,2", "--format", "latex"],
        ["eval", "named.toml", "P('故障')", "--json"],
        ["export", "named.toml"],
    ],
)
def test_documents_are_the_same_bytes(write, encoding, command):
    write("named.toml", NAMED)
    found = on_console(encoding, *command)
    assert found.exit_code == 0, found.stderr
    assert found.stdout_bytes == on_console("utf-8", *command).stdout_bytes


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_people_get_names_and_no_question_marks(write, encoding):
    write("named.toml", NAMED)
    write("paper.md", PAPER.replace("3λ", "4λ"))
    assert on_console(encoding, "eval", "named.toml", "P('Ω₁')").stdout.startswith("P('Omega_1')")
    assert "\\u6545\\u969c" in on_console(encoding, "eval", "named.toml", "P('故障')").stdout
    report = on_console(encoding, "check", "paper.md", "--model", "named.toml").stdout
    assert "lambda" in report
    assert "?" not in report
    assert "lambda mu" in on_console(encoding, "show", "λμ.toml").stderr
