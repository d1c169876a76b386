"""`check_allocation` and `stable_allocations`: who blocks an allocation, and which allocations are stable.

Both validate a user's lists and choice functions, and leave the search for blocks to `economy.py`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.offers import ChoiceFunction, Contract, cumulative_offer
from contracts_engine.wording import counted, quoted
from proofs_check.contracts.calling import CheckedChoice, refuse_too_many, validated_contracts
from proofs_check.contracts.economy import Economy, as_block
from proofs_check.contracts.naming import Names
from proofs_check.contracts.results import Contracts, Stability, StableAllocations

# The most allocations that `stable_allocations` will try.
MOST_ALLOCATIONS = 200_000


def check_allocation(
    allocation: Iterable[Contract],
    preferences: Mapping[Any, Sequence[Contract]],
    choices: Mapping[Any, ChoiceFunction],
) -> Stability:
    """Find every block of `allocation`. The other arguments are those of `cumulative_offer`.

    A block is a student or a school that would drop a contract, or a blocking set as Hatfield and Milgrom
    (2005) define it. `stable_allocations` gives the definition.

    >>> x = Contract("ann", "s")
    >>> check_allocation([], {"ann": [x]}, {"s": lambda offers: offers})
    not stable
      ann prefers {ann}, and school s would then choose {ann}.
    """
    contracts = validated_contracts(allocation, "the allocation")
    economy, checked_choices, names = _validated_market(preferences, choices, contracts)
    signed = frozenset(contracts)
    blocks = tuple(as_block(objection, signed, names) for objection in economy.objections(signed))
    for choice in checked_choices:
        choice.confirm()
    return Stability(blocks)


def stable_allocations(
    preferences: Mapping[Any, Sequence[Contract]], choices: Mapping[Any, ChoiceFunction]
) -> StableAllocations:
    """Find every stable allocation, by trying them all. The arguments are those of `cumulative_offer`.

    An allocation X is stable when nobody would drop a contract of X, and no set blocks it. A set Y blocks
    when a school chooses Y from X+Y but not from X, and each contract in Y is its student's best in X+Y.
    This is the definition of Hatfield and Milgrom (2005). The limits are 16 contracts for each school and
    200,000 allocations.

    >>> x = Contract("ann", "s")
    >>> stable_allocations({"ann": [x]}, {"s": lambda offers: offers})
    1 stable allocation among 2
      {ann} (student-optimal)
    """
    economy, checked_choices, names = _validated_market(preferences, choices)
    count = prod(len(ranking) + 1 for ranking in economy.preferences.values())
    if count > MOST_ALLOCATIONS:
        raise InputError(
            f"these lists allow more than {MOST_ALLOCATIONS:,} allocations, and each would be tried: "
            "shorten them, or test one allocation with check_allocation"
        )
    stable = economy.stable_allocations()
    for choice in checked_choices:
        choice.confirm()
    best = _student_optimal(economy, stable)

    heading = f"{counted(len(stable), 'stable allocation')} among {count:,}"
    if stable and best is None:
        heading += "; none is student-optimal"
    lines = [heading]
    for allocation in stable:
        remark = " (student-optimal)" if allocation == best else ""
        lines.append(names.of_set(allocation) + remark)
    return StableAllocations(tuple(stable), best, "\n  ".join(lines))


def _student_optimal(economy: Economy, allocations: Sequence[Contracts]) -> Contracts | None:
    """The allocation that every student likes at least as well as all the others, if there is one."""
    for allocation in allocations:
        if all(economy.weakly_preferred(allocation, other) for other in allocations):
            return allocation
    return None


class _ValidatedMarket(NamedTuple):
    """A user's market. After the search, call `confirm` on each of the economy's `checked_choices`."""

    economy: Economy
    checked_choices: list[CheckedChoice]
    names: Names


def _validated_market(
    preferences: Mapping[Any, Sequence[Contract]],
    choices: Mapping[Any, ChoiceFunction],
    allocation: Sequence[Contract] = (),
) -> _ValidatedMarket:
    """Build an economy from a user's input, or raise InputError. `allocation` may have unlisted contracts."""
    if not isinstance(preferences, Mapping) or not isinstance(choices, Mapping):
        raise InputError(
            "give a dict from students to their lists, then one from schools to choice functions"
        )
    lists = {}
    for student, ranking in preferences.items():
        if isinstance(ranking, set | frozenset):
            raise InputError(f"the list of student {student!r} is a set, which has no order")
        lists[student] = validated_contracts(ranking, f"the list of student {student!r}")
    # This call is only a check: it refuses a list that names another student or an unknown school.
    cumulative_offer(lists, dict.fromkeys(choices, lambda offers: offers))
    for contract in allocation:
        if contract.student not in lists or contract.school not in choices:
            raise InputError(f"{quoted(contract)} in the allocation names an unknown student or school")

    listed = [contract for ranking in lists.values() for contract in ranking]
    contracts = dict.fromkeys([*listed, *allocation])
    for school, count in Counter(contract.school for contract in contracts).items():
        refuse_too_many(count, f"school {school!r} has")
    names = Names(contracts)
    checked = {
        school: CheckedChoice(choose, names, f"the choice function of school {school!r}")
        for school, choose in choices.items()
    }
    return _ValidatedMarket(Economy(lists, checked), list(checked.values()), names)
