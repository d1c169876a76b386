"""What the theorems conclude about a market with contracts. Each says what is wrong, or returns None."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import permutations, product
from typing import Any

from contracts_engine.offers import Contract, cumulative_offer
from contracts_engine.wording import some
from proofs_check.contracts.economy import Economy, in_words
from proofs_check.contracts.naming import Names
from proofs_check.contracts.results import Contracts


class Profiles:
    """Given choice functions under every profile: each student ranks any subset of her contracts."""

    def __init__(
        self, contracts: Sequence[Contract], choices: Mapping[Any, Callable[[Contracts], Contracts]]
    ) -> None:
        self.names = Names(contracts)
        students = dict.fromkeys(contract.student for contract in contracts)
        lists = (_lists([c for c in contracts if c.student == student]) for student in students)
        self.economies = [
            Economy(dict(zip(students, each, strict=True)), choices) for each in product(*lists)
        ]

    @cached_property
    def outcomes(self) -> list[tuple[Economy, Contracts]]:
        return [(economy, offer_outcome(economy)) for economy in self.economies]


def _lists(own: Sequence[Contract]) -> Iterator[tuple[Contract, ...]]:
    for length in range(len(own) + 1):
        yield from permutations(own, length)


def offer_outcome(economy: Economy) -> Contracts:
    return cumulative_offer(economy.preferences, economy.choices).held


def list_in_words(student: Any, own: Sequence[Contract], names: Names) -> str:
    return f"{student} lists {' > '.join(map(names.of, own)) or 'nothing'}"


def stable(economy: Economy, profiles: Profiles) -> str | None:
    """The cumulative offer process ends at a stable allocation."""
    held, names = offer_outcome(economy), profiles.names
    objection = next(economy.objections(held), None)
    if objection is None:
        return None
    return f"The process ends at {names.of_set(held)}, where {in_words(objection, held, names)}"


def student_optimal(economy: Economy, profiles: Profiles) -> str | None:
    """It ends at a stable allocation that every student likes at least as well as any other."""
    if fault := stable(economy, profiles):
        return fault
    held, shown = offer_outcome(economy), profiles.names.of_set
    for other in economy.stable_allocations():
        if not economy.liked_at_least(held, other):
            return (
                f"The process ends at {shown(held)}, but a student prefers {shown(other)}, which is stable."
            )
    return None


def rural_hospitals(economy: Economy, profiles: Profiles) -> str | None:
    """Each student and each school signs as many contracts in one stable allocation as in another."""
    by_signatures = {
        (frozenset(c.student for c in each), frozenset(Counter(c.school for c in each).items())): each
        for each in economy.stable_allocations()
    }
    if len(by_signatures) < 2:
        return None
    first, second, *_ = map(profiles.names.of_set, by_signatures.values())
    return f"Both {first} and {second} are stable, and somebody signs more contracts in one of them."


def group_strategy_proof(economy: Economy, profiles: Profiles) -> str | None:
    """No group of students can misreport to the process so that every member gains."""
    held, names = offer_outcome(economy), profiles.names
    ranks = {student: economy.rank(student, held) for student in economy.preferences}
    for reported, reached in profiles.outcomes:
        lies = {s: own for s, own in reported.preferences.items() if own != economy.preferences[s]}
        if lies and all(economy.rank(liar, reached) < ranks[liar] for liar in lies):
            told = some([list_in_words(liar, own, names) for liar, own in lies.items()])
            return (
                f"The process ends at {names.of_set(held)}. "
                f"If {told} instead, it ends at {names.of_set(reached)}, and whoever lied gains."
            )
    return None


OUTCOMES: dict[str, Callable[[Economy, Profiles], str | None]] = {
    "stable": stable,
    "student-optimal": student_optimal,
    "rural-hospitals": rural_hospitals,
    "group-strategy-proof": group_strategy_proof,
}
