"""The conclusions that `check_implication` can draw about a market with contracts.

`CONCLUSIONS` has a function for each, which tests one economy. The function returns the reason why the
conclusion fails there, in words, or None if it holds.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import permutations, product
from typing import Any

from contracts_engine.offers import Contract, cumulative_offer
from contracts_engine.wording import and_list
from proofs_check.contracts.economy import Economy, as_block
from proofs_check.contracts.naming import Names
from proofs_check.contracts.results import Contracts


class Profiles:
    """Fixed choice functions, with an economy for every profile of lists.

    A student's list is any subset of her contracts, in any order.
    """

    def __init__(
        self, contracts: Sequence[Contract], choices: Mapping[Any, Callable[[Contracts], Contracts]]
    ) -> None:
        self.names = Names(contracts)
        students = dict.fromkeys(contract.student for contract in contracts)
        lists = [_possible_lists(student, contracts) for student in students]
        self.economies = [
            Economy(dict(zip(students, profile, strict=True)), choices) for profile in product(*lists)
        ]

    @cached_property
    def outcomes(self) -> list[tuple[Economy, Contracts]]:
        """Each economy, with its `offer_outcome`."""
        return [(economy, offer_outcome(economy)) for economy in self.economies]


def _possible_lists(student: object, contracts: Sequence[Contract]) -> Iterator[tuple[Contract, ...]]:
    own_contracts = [contract for contract in contracts if contract.student == student]
    for length in range(len(own_contracts) + 1):
        yield from permutations(own_contracts, length)


def offer_outcome(economy: Economy) -> Contracts:
    """The allocation at which the cumulative offer process ends."""
    return cumulative_offer(economy.preferences, economy.choices).held


def list_in_words(student: object, ranking: Sequence[Contract], names: Names) -> str:
    return f"{student} lists {' > '.join(map(names.of, ranking)) or 'nothing'}"


def why_not_stable(economy: Economy, profiles: Profiles) -> str | None:
    """Who would block the allocation at which the cumulative offer process ends, or None if it is stable."""
    outcome = offer_outcome(economy)
    objection = next(economy.objections(outcome), None)
    if objection is None:
        return None
    names = profiles.names
    return f"The process ends at {names.of_set(outcome)}, where {as_block(objection, outcome, names)}"


def why_not_student_optimal(economy: Economy, profiles: Profiles) -> str | None:
    """Why the cumulative offer process misses the student-optimal stable allocation, or None if it does not.

    Either the process ends at an unstable allocation, or some student prefers another stable one.
    """
    if reason := why_not_stable(economy, profiles):
        return reason
    outcome = offer_outcome(economy)
    for other in economy.stable_allocations():
        if not economy.weakly_preferred(outcome, other):
            return (
                f"The process ends at {profiles.names.of_set(outcome)}, "
                f"but a student prefers {profiles.names.of_set(other)}, which is stable."
            )
    return None


def why_rural_hospitals_fails(economy: Economy, profiles: Profiles) -> str | None:
    """Two stable allocations in which a student or a school signs different numbers of contracts, or None."""
    # An allocation's pattern is how many contracts each student and school signs. Two different patterns make
    # a counterexample.
    by_pattern = {}
    for allocation in economy.stable_allocations():
        matched_students = frozenset(contract.student for contract in allocation)
        school_sizes = frozenset(Counter(contract.school for contract in allocation).items())
        by_pattern[matched_students, school_sizes] = allocation
    if len(by_pattern) < 2:
        return None
    first, second, *_ = map(profiles.names.of_set, by_pattern.values())
    return f"Both {first} and {second} are stable, and somebody signs more contracts in one of them."


def why_not_group_strategy_proof(economy: Economy, profiles: Profiles) -> str | None:
    """A misreport to the cumulative offer process by which every student in a group gains, or None."""
    names = profiles.names
    outcome = offer_outcome(economy)
    truthful_rank = {student: economy.rank(student, outcome) for student in economy.preferences}
    # Every other profile is a misreport by the students whose lists differ from the true ones.
    for reported, new_outcome in profiles.outcomes:
        lies = {
            student: ranking
            for student, ranking in reported.preferences.items()
            if ranking != economy.preferences[student]
        }
        if lies and all(economy.rank(liar, new_outcome) < truthful_rank[liar] for liar in lies):
            lies_text = and_list([list_in_words(liar, ranking, names) for liar, ranking in lies.items()])
            return (
                f"The process ends at {names.of_set(outcome)}. "
                f"If {lies_text} instead, it ends at {names.of_set(new_outcome)}, and whoever lied gains."
            )
    return None


CONCLUSIONS: dict[str, Callable[[Economy, Profiles], str | None]] = {
    "stable": why_not_stable,
    "student-optimal": why_not_student_optimal,
    "rural-hospitals": why_rural_hospitals_fails,
    "group-strategy-proof": why_not_group_strategy_proof,
}
