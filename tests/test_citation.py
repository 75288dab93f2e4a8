import re
import tomllib

from tests.models import ROOT


def test_the_citation_names_this_version_and_licence():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    text = (ROOT / "CITATION.cff").read_text("utf-8")
    citation = dict(re.findall(r"^([\w-]+): (.+)$", text, re.MULTILINE))
    assert citation["version"] == project["version"]
    assert citation["license"] == project["license"]
