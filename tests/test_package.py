"""What the package says of itself."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_citation_is_of_this_release():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    cited = dict(re.findall(r"(?m)^(\w+): (.+)$", (ROOT / "CITATION.cff").read_text(encoding="utf-8")))
    assert (cited["version"], cited["license"]) == (project["version"], project["license"])
