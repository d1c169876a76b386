"""Check admission rules, and the theorems about them. The names in `__all__` are the public API.

This package has the questions and their answers. It takes markets, rules and mechanisms from
`contracts_engine`, and ways to search from `enumerators`. To follow a question from the call to its verdict,
start at `api/pipeline.py`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Type checkers and editors cannot follow `__getattr__`, so the same names are also imported here for them.
if TYPE_CHECKING:
    from enumerators.executor.assertions import assume as assume
    from enumerators.one_market.equilibria import nash_equilibria as nash_equilibria
    from enumerators.one_market.outcome_lists import all_outcomes as all_outcomes
    from enumerators.one_market.outcome_lists import stable_outcome_graph as stable_outcome_graph
    from enumerators.one_market.outcome_lists import stable_outcomes as stable_outcomes
    from enumerators.statement import Problem as Problem
    from proofs_check.api.baseline_checking import check_against as check_against
    from proofs_check.api.baseline_saving import save_baseline as save_baseline
    from proofs_check.api.checking import check as check
    from proofs_check.api.comparing import compare as compare
    from proofs_check.api.family import family as family
    from proofs_check.api.paper import paper as paper
    from proofs_check.api.replaying import replay as replay
    from proofs_check.api.synthesize import synthesize as synthesize
    from proofs_check.markets.problem import MarketProblem as MarketProblem
    from proofs_check.results.result import Result as Result
    from proofs_check.results.result import Results as Results
    from proofs_check.results.witness import Witness as Witness
    from proofs_check.synthesis.general import find_mechanism as find_mechanism
    from proofs_check.user_statements import axiom as axiom
    from proofs_check.user_statements import conjecture as conjecture

# Each module is loaded on first use, so that `matchproof --help` imports none of the solvers.
_NAMES_BY_MODULE = {
    "enumerators.one_market.equilibria": ["nash_equilibria"],
    "enumerators.one_market.outcome_lists": ["all_outcomes", "stable_outcome_graph", "stable_outcomes"],
    "enumerators.statement": ["Problem"],
    "enumerators.executor.assertions": ["assume"],
    "proofs_check.api.checking": ["check"],
    "proofs_check.api.comparing": ["compare"],
    "proofs_check.markets.problem": ["MarketProblem"],
    "proofs_check.user_statements": ["axiom", "conjecture"],
    "proofs_check.api.paper": ["paper"],
    "proofs_check.api.replaying": ["replay"],
    "proofs_check.api.family": ["family"],
    "proofs_check.api.baseline_checking": ["check_against"],
    "proofs_check.api.baseline_saving": ["save_baseline"],
    "proofs_check.results.result": ["Result", "Results"],
    "proofs_check.results.witness": ["Witness"],
    "proofs_check.api.synthesize": ["synthesize"],
    "proofs_check.synthesis.general": ["find_mechanism"],
}

__all__ = sorted(name for names in _NAMES_BY_MODULE.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
