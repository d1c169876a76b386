"""Who blocks an allocation of contracts, and which allocations nobody blocks."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.offers import ChoiceFunction, Contract, cumulative_offer
from contracts_engine.wording import counted, quoted
from proofs_check.contracts.calling import CheckedChoice, given_contracts, refuse_too_many
from proofs_check.contracts.economy import Economy, in_words
from proofs_check.contracts.naming import Names
from proofs_check.contracts.results import Stability, StableAllocations

MOST_ALLOCATIONS = 200_000


def check_allocation(
    allocation: Iterable[Contract],
    preferences: Mapping[Any, Sequence[Contract]],
    choices: Mapping[Any, ChoiceFunction],
) -> Stability:
    """Every block of `allocation`. The other arguments are those of `cumulative_offer`.

    >>> x = Contract("ann", "s")
    >>> check_allocation([], {"ann": [x]}, {"s": lambda offers: offers})
    not stable
      ann prefers {ann}, and school s would then choose {ann}.
    """
    given = given_contracts(allocation, "the allocation")
    economy, checked, names = _economy(preferences, choices, given)
    held = frozenset(given)
    blocks = tuple(in_words(objection, held, names) for objection in economy.objections(held))
    for choice in checked:
        choice.confirm()
    return Stability(blocks)


def stable_allocations(
    preferences: Mapping[Any, Sequence[Contract]], choices: Mapping[Any, ChoiceFunction]
) -> StableAllocations:
    """Try every allocation against every blocking set. The arguments are those of `cumulative_offer`.

    An allocation X is stable when nobody would drop a contract of X, and no set blocks it. A set Y blocks
    when a school chooses Y from X+Y but not from X, and each contract in Y is its student's best in X+Y.
    The limits are 16 contracts for each school and 200,000 allocations.
    """
    economy, checked, names = _economy(preferences, choices)
    count = prod(len(own) + 1 for own in economy.preferences.values())
    if count > MOST_ALLOCATIONS:
        raise InputError(
            f"these lists allow more than {MOST_ALLOCATIONS:,} allocations, and each would be tried: "
            "shorten them, or test one allocation with check_allocation"
        )
    stable = economy.stable_allocations()
    for choice in checked:
        choice.confirm()
    best = next((one for one in stable if all(economy.liked_at_least(one, other) for other in stable)), None)
    heading = f"{counted(len(stable), 'stable allocation')} among {count:,}"
    heading += "; none is student-optimal" if stable and best is None else ""
    lines = [names.of_set(each) + " (student-optimal)" * (each == best) for each in stable]
    return StableAllocations(tuple(stable), best, "\n  ".join([heading, *lines]))


def _economy(
    preferences: Mapping[Any, Sequence[Contract]],
    choices: Mapping[Any, ChoiceFunction],
    held: Sequence[Contract] = (),
) -> tuple[Economy, list[CheckedChoice], Names]:
    if not isinstance(preferences, Mapping) or not isinstance(choices, Mapping):
        raise InputError(
            "give a dict from students to their lists, then one from schools to choice functions"
        )
    lists = {}
    for student, own in preferences.items():
        if isinstance(own, set | frozenset):
            raise InputError(f"the list of student {student!r} is a set, which has no order")
        lists[student] = given_contracts(own, f"the list of student {student!r}")
    # The process refuses lists that name another student or an unknown school.
    cumulative_offer(lists, dict.fromkeys(choices, lambda offers: offers))
    for contract in held:
        if contract.student not in lists or contract.school not in choices:
            raise InputError(f"{quoted(contract)} in the allocation names an unknown student or school")
    contracts = dict.fromkeys([*(contract for own in lists.values() for contract in own), *held])
    for school, count in Counter(contract.school for contract in contracts).items():
        refuse_too_many(count, f"school {school!r} has")
    names = Names(contracts)
    checked = {
        school: CheckedChoice(choose, names, f"the choice function of school {school!r}")
        for school, choose in choices.items()
    }
    return Economy(lists, checked), list(checked.values()), names
