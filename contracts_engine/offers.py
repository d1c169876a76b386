"""The cumulative offer process of Hatfield and Milgrom (2005), over any contracts.

This module knows nothing of scores, seats or reserves. `mechanisms/rounds.py` turns a market into contracts
and runs the mechanisms of school choice on it.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from contracts_engine.errors import InputError, RuleError


class Contract(NamedTuple):
    """An agreement between one student and one school, as in Hatfield and Milgrom (2005).

    Each of the three fields may be any hashable value.

    >>> Contract("ann", "s1", "reserved")
    Contract(student='ann', school='s1', terms='reserved')
    """

    student: Any
    school: Any
    terms: Any = None


# Given all the contracts offered to a school, its choice function returns the contracts to hold.
ChoiceFunction = Callable[[frozenset[Contract]], Iterable[Contract]]


@dataclass(frozen=True)
class Round:
    """One round's new offers, the contracts held at its end, and the contracts rejected in the round."""

    offered: tuple[Contract, ...]
    held: frozenset[Contract]
    rejected: frozenset[Contract]


@dataclass(frozen=True)
class OfferResult:
    """The contracts held at the end of the process, and all the contracts that were ever offered.

    `trace` is empty unless the caller passed `trace=True`.
    """

    held: frozenset[Contract]
    offered: frozenset[Contract]
    trace: tuple[Round, ...]

    @property
    def held_twice(self) -> frozenset[Any]:
        """The students left with several contracts, as can happen if a choice is not substitutable."""
        counts = Counter(contract.student for contract in self.held)
        return frozenset(student for student, count in counts.items() if count > 1)


def cumulative_offer(
    preferences: Mapping[Any, Sequence[Contract]],
    choices: Mapping[Any, ChoiceFunction],
    *,
    trace: bool = False,
) -> OfferResult:
    """Run the cumulative offer process of Hatfield and Milgrom (2005).

    In each round every student without a held contract offers the next contract on her list, and each school
    chooses from all the offers that it has ever received. `preferences` has each student's contracts, best
    first, and `choices` has each school's choice function. With `trace`, the result records every round.

    >>> x, y = Contract("ann", "s"), Contract("bo", "s")
    >>> cumulative_offer({"ann": [x], "bo": [y]}, {"s": lambda offers: [min(offers)]}).held == {x}
    True
    """
    _validate(preferences, choices)
    unoffered = {student: iter(contracts) for student, contracts in preferences.items()}
    offers_so_far: dict[Hashable, frozenset[Contract]] = dict.fromkeys(choices, frozenset())
    held_by_school = dict(offers_so_far)
    held: frozenset[Contract] = frozenset()
    rounds: list[Round] = []
    while True:
        holders = {contract.student for contract in held}
        proposals = (
            next(contracts, None) for student, contracts in unoffered.items() if student not in holders
        )
        round_offers = tuple(contract for contract in proposals if contract is not None)
        if not round_offers:
            return OfferResult(held, frozenset().union(*offers_so_far.values()), tuple(rounds))
        by_school: dict[Hashable, list[Contract]] = {}
        for contract in round_offers:
            by_school.setdefault(contract.school, []).append(contract)
        for school, new_offers in by_school.items():
            offers_so_far[school] = offers_so_far[school].union(new_offers)
            held_by_school[school] = frozenset(choices[school](offers_so_far[school]))
            if not held_by_school[school] <= offers_so_far[school]:
                raise RuleError(f"school {school!r} chose a contract that was not offered to it")
        held_before, held = held, frozenset().union(*held_by_school.values())
        if trace:
            rounds.append(Round(round_offers, held, held_before.union(round_offers) - held))


def _validate(preferences: Mapping[Any, Sequence[Contract]], choices: Mapping[Any, ChoiceFunction]) -> None:
    for student, contracts in preferences.items():
        if len(set(contracts)) < len(contracts):
            raise InputError(f"student {student!r} lists a contract twice")
        for contract in contracts:
            if contract.student != student:
                raise InputError(f"student {student!r} lists a contract of {contract.student!r}")
            if contract.school not in choices:
                raise InputError(f"student {student!r} lists unknown school {contract.school!r}")
