"""What a proof rests on, in words."""

from collections.abc import Sequence

from contracts_engine.wording import some
from proofs_check.results.result import Support

_SAID = {
    ("lean", True): "the Lean theorem {} (checked in this run)",
    ("lean", False): "the Lean theorem {} (not rechecked: add --kernel)",
    ("premise", True): "{} (proved in this run)",
    ("argument", False): "{} (argued on paper)",
}


def supports_text(supports: Sequence[Support]) -> str:
    names: dict[tuple[str, bool], list[str]] = {}
    for support in supports:
        names.setdefault((support.kind, support.checked), []).append(support.name)
    return "; ".join(_SAID.get(kind, "{}").format(some(own, most=len(own))) for kind, own in names.items())
