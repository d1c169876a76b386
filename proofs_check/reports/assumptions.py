"""The sentences that say which types a run's verdicts cover, and what the verdicts assume of a market.

Text, LaTeX and HTML reports each show these sentences once, for all the results of the run.
"""

from collections.abc import Iterable, Sequence

from contracts_engine.wording import and_list
from proofs_check.results.result import Result


def coverage_sentences(results: Iterable[Result]) -> list[str]:
    """What the results cover and assume. A result with a counterexample assumes nothing, and is skipped."""
    without_counterexample = [result for result in results if result.witness is None or result.holds]
    if not without_counterexample:
        return []
    assumptions = dict.fromkeys(
        words for result in without_counterexample for words in result.scope.assumptions
    )
    return [*_names_covered(without_counterexample), f"Assumes {and_list(list(assumptions))}."]


def _names_covered(results: Sequence[Result]) -> list[str]:
    """A sentence for each set of types and traits that some of the results were searched with."""
    # A claim of the paper has an expected verdict and, unlike a user's check, names no rule as its subject.
    has_a_claim = any(result.expected and not result.subject for result in results)
    if has_a_claim:
        return []  # The paper's rules ignore the names and order of the types, so there is nothing to say.

    ids_by_names: dict[str, list[str]] = {}
    for result in results:
        ids = ids_by_names.setdefault(result.scope.names_in_words, [])
        if result.id not in ids:
            ids.append(result.id)
    if len(ids_by_names) == 1:
        return [f"Covers {names}." for names in ids_by_names]
    return [f"{and_list(ids, most=3)}: covers {names}." for names, ids in ids_by_names.items()]
