"""The names and the assumptions of a run's scopes, said once for all its results."""

from collections.abc import Iterable

from contracts_engine.wording import some
from proofs_check.records.result import ResultRecord

# The paper's claims have many scopes, whose types are only numbered and whose rules single out none.
MOST_SCOPES_NAMED = 4


def assumed(results: Iterable[ResultRecord]) -> list[str]:
    """Sentences for the results that claim something of a whole scope. A counterexample assumes nothing."""
    scopes = [result.scope for result in results if result.witness is None or result.holds]
    if not scopes:
        return []
    names = list(dict.fromkeys(scope.names_in_words for scope in scopes))
    covered = [f"Covers {'; or '.join(names)}."] if len(names) <= MOST_SCOPES_NAMED else []
    assumptions = list(dict.fromkeys(words for scope in scopes for words in scope.assumptions))
    return [*covered, f"Assumes {some(assumptions)}."]
