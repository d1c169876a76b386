"""The gallery gives the answers in the literature: a verdict, or the students in a counterexample."""

import ast
import runpy
from importlib import import_module
from pathlib import Path

import pytest

GALLERY = Path(__file__).parents[2] / "examples" / "literature"
ANSWERS = {
    "boston": [3, 3],
    "top_trading_cycles": ["holds", "holds", 3],
    "majority_caps": [2],
    "minority_reserves": [3],
    "somebody_is_no_worse_off": ["holds"],
    "reserves_dominate_caps": ["holds"],
    "precedence": ["proved"],
    # No justified envy, substitutable, IRC, no gain from hiding and maximal accommodation.
    "india": [*(3, 3, 3, 2, 2), *["holds"] * 5, *(3, "holds", "holds", "holds", 3)],
    "india_meritorious": ["holds"] * 5,
    "brazil": [2, 2, "holds", "holds", "holds", "holds"],
}
# Its own scope takes most of a minute. The other Indian rules all fail within this one.
QUICKER = {"india_meritorious": {"students": 3, "capacity": 2}}


@pytest.mark.parametrize("file", sorted(GALLERY.glob("*.py")), ids=lambda file: file.stem)
def test_an_entry_gives_the_known_answers_with_public_names_in_under_40_lines(file):
    text = file.read_text(encoding="utf-8")
    assert len(text.splitlines()) < 40
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            assert {name.name for name in node.names} <= set(import_module(node.module).__all__)
    results = runpy.run_path(str(file))["results"](**QUICKER.get(file.stem, {}))
    found = [len(r.witness.market.students) if r.verdict == "refuted" else r.verdict for r in results]
    assert found == ANSWERS[file.stem]
