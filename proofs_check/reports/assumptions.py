"""The names and the assumptions of a run's scopes, said once for all its results."""

from collections.abc import Iterable

from contracts_engine.wording import some
from proofs_check.results.result import Result


def assumed(results: Iterable[Result]) -> list[str]:
    """Sentences for the results that claim something of a whole scope. A counterexample assumes nothing."""
    general = [result for result in results if result.witness is None or result.holds]
    if not general:
        return []
    by_names: dict[str, dict[str, None]] = {}
    for result in general:
        by_names.setdefault(result.scope.names_in_words, {})[result.id] = None
    if any(result.expected and not result.subject for result in general):
        covered = []  # The paper's rules single out no name and no order.
    elif len(by_names) == 1:
        covered = [f"Covers {names}." for names in by_names]
    else:
        covered = [f"{some(list(ids), most=3)}: covers {names}." for names, ids in by_names.items()]
    assumptions = dict.fromkeys(words for result in general for words in result.scope.assumptions)
    return [*covered, f"Assumes {some(list(assumptions))}."]
