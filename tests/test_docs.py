"""The manual's examples are run, in order, in one folder for each page."""

import doctest
import re
import shlex
import sys

import pytest
from click.testing import CliRunner

from derive import limits
from derive.cli.main import main
from tests.models import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\s*)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(console|pycon)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, write, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, language, body in BLOCK.findall(page.read_text("utf-8")):
        if name:
            write(name, body)
        elif language == "pycon":
            assert (
                doctest.DocTestRunner()
                .run(doctest.DocTestParser().get_doctest(body, {}, page.name, None, 0))
                .failed
                == 0
            )
        for command, expected in re.findall(
            r"^\$ derive (.*)\n((?:(?!\$ ).*\n)*)", body, re.MULTILINE
        ):
            result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
            assert result.exit_code == ("A slip" in expected), result.output
            pattern = f"...{expected}" if expected.startswith("...") else expected
            assert doctest.OutputChecker().check_output(pattern, result.stdout, doctest.ELLIPSIS), (
                result.stdout
            )


def test_the_stated_limits_are_the_real_ones():
    stated = dict(
        re.findall(r"\| `(\w+)` \| ([\d,]+) \|", (ROOT / "docs/limits.md").read_text("utf-8"))
    )
    assert stated == {name: f"{value:,}" for name, value in vars(limits).items() if name.isupper()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
        if not (page.parent / link).exists()
    ] == []
