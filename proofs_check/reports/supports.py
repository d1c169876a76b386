"""What a proof rests on, in words, for the text and HTML reports.

A `Support` is one thing that a proof trusts: a Lean theorem, another result, a solver or an argument.
"""

from collections.abc import Sequence

from contracts_engine.wording import and_list
from proofs_check.results.result import Support

# The wording of a support, by its kind and whether this run checked it. Any other support is shown by name.
_WORDINGS = {
    ("lean", True): "the Lean theorem {} (checked in this run)",
    ("lean", False): "the Lean theorem {} (not rechecked: add --kernel)",
    ("premise", True): "{} (proved in this run)",
    ("argument", False): "{} (argued on paper)",
}


def supports_text(supports: Sequence[Support]) -> str:
    """The supports as one phrase, in which supports with the same wording are named together."""
    groups: dict[tuple[str, bool], list[str]] = {}
    for support in supports:
        groups.setdefault((support.kind, support.checked), []).append(support.name)
    phrases = []
    for group, names in groups.items():
        wording = _WORDINGS.get(group, "{}")
        phrases.append(wording.format(and_list(names, most=len(names))))
    return "; ".join(phrases)
