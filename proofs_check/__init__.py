"""Check admission rules, and the theorems about them. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs_check.api.checking import check, compare
    from proofs_check.api.paper import paper
    from proofs_check.api.replaying import replay
    from proofs_check.regression.against import check_against
    from proofs_check.regression.saving import save_baseline
    from proofs_check.results.result import Result, Results
    from proofs_check.results.witness import Witness

# Loaded on first use, so that `matchproof --help` imports none of the solvers.
_HOMES = {
    "api.checking": ["check", "compare"],
    "api.paper": ["paper"],
    "api.replaying": ["replay"],
    "regression.against": ["check_against"],
    "regression.saving": ["save_baseline"],
    "results.result": ["Result", "Results"],
    "results.witness": ["Witness"],
}

__all__ = [
    "Result",
    "Results",
    "Witness",
    "check",
    "check_against",
    "compare",
    "paper",
    "replay",
    "save_baseline",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
