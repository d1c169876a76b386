"""Do some conditions imply a conclusion? Tried on every choice function over a few contracts."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, permutations, product
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.offers import Contract
from contracts_engine.wording import counted
from proofs_check.contracts.conditions import CONDITIONS, Condition, first_failure, known_ids
from proofs_check.contracts.economy import Economy
from proofs_check.contracts.outcomes import OUTCOMES, Profiles, list_in_words
from proofs_check.contracts.results import ContractResult, Contracts, ContractWitness, verdict_of
from proofs_check.contracts.table import ChoiceLookup

LARGEST_SCOPE = 6

ChoiceMap = Mapping[Contracts, Contracts]


@cache
def contract_sets(size: int, schools: int) -> tuple[tuple[Contract, ...], ...]:
    """Every way to share `size` contracts among students and exactly `schools` schools, up to renaming."""
    # A student is the number of contracts that she has with each school.
    students = [counts for counts in product(range(size + 1), repeat=schools) if 0 < sum(counts) <= size]
    shapes = {
        max(
            tuple(sorted((tuple(counts[s] for s in order) for counts in shape), reverse=True))
            for order in permutations(range(schools))
        )
        for number in range(1, size + 1)
        for shape in combinations_with_replacement(
            [c for c in students if sum(c) <= size - number + 1], number
        )
        if sum(map(sum, shape)) == size and all(map(any, zip(*shape, strict=True)))
    }
    return tuple(
        tuple(
            Contract(f"i{i}", f"s{s}", "abcdef"[terms] if count > 1 else None)
            for i, counts in enumerate(shape, 1)
            for s, count in enumerate(counts, 1)
            for terms in range(count)
        )
        for shape in sorted(shapes, key=lambda shape: (len(shape), shape))
    )


def choice_functions(contracts: Sequence[Contract], premises: Sequence[Condition]) -> Iterator[ChoiceLookup]:
    """Every choice function that meets `premises`. It is one table, filled in afresh each time."""
    f = ChoiceLookup(contracts)
    subsets = [
        [part for part in f.smallest_first if part & offers == part] for offers in range(len(f.chosen))
    ]

    def fill(offers: int) -> Iterator[ChoiceLookup]:
        if offers == len(f.chosen):
            yield f
            return
        # A set's number is above those of its subsets, which are all that a condition reads.
        for choice in subsets[offers]:
            f.chosen[offers] = choice
            if all(premise(f, offers)[1] is None for premise in premises):
                yield from fill(offers + 1)

    return fill(0)


def _schools_choices(
    own_contracts: Sequence[Sequence[Contract]], premises: Sequence[Condition]
) -> Iterator[dict[Any, ChoiceMap]]:
    if not own_contracts:
        yield {}
        return
    first, *rest = own_contracts
    for f in choice_functions(first, premises):
        listed = {f.members(offers): f.members(f.chosen[offers]) for offers in f.smallest_first}
        for others in _schools_choices(rest, premises):
            yield {first[0].school: listed, **others}


def _cases(
    contracts: Sequence[Contract], premises: Sequence[Condition], conclusion: str
) -> Iterator[ContractWitness | None]:
    """One item for each case that meets the premises: a witness if it fails the conclusion."""
    if conclusion in CONDITIONS:
        for f in choice_functions(contracts, premises):
            witness = first_failure(f, CONDITIONS[conclusion])[1]
            whole = witness and {f.members(s): f.members(f.chosen[s]) for s in f.smallest_first}
            yield witness and ContractWitness(witness.explanation, {contracts[0].school: whole or {}})
        return
    schools = sorted({contract.school for contract in contracts})
    for choices in _schools_choices([[c for c in contracts if c.school == s] for s in schools], premises):
        profiles = Profiles(contracts, {school: own.__getitem__ for school, own in choices.items()})
        for economy in profiles.economies:
            fault = OUTCOMES[conclusion](economy, profiles)
            yield None if fault is None else _market_witness(fault, economy, choices, profiles)


def _market_witness(
    fault: str, economy: Economy, choices: Mapping[Any, ChoiceMap], profiles: Profiles
) -> ContractWitness:
    shown = profiles.names.of_set
    lines = [
        f"{list_in_words(student, own, profiles.names)}." for student, own in economy.preferences.items()
    ]
    for school, own_choices in choices.items():
        rejecting = [
            f"{shown(kept)} from {shown(offers)}" for offers, kept in own_choices.items() if kept != offers
        ]
        lines += [f"{school} chooses {each}." for each in rejecting]
        lines.append(f"{school} {'otherwise ' * bool(rejecting)}takes all that is offered.")
    return ContractWitness("\n".join([*lines, fault]), choices, economy.preferences)


def check_implication(
    premises: str | Iterable[str],
    conclusion: str,
    *,
    contracts: int = 3,
    schools: int = 2,
    timeout: float = 60,
) -> ContractResult:
    """Whether all choice functions that meet `premises` have `conclusion`, on up to so many contracts.

    A conclusion about a market is tried with up to `schools` schools, under every profile of lists.
    A witness has the fewest contracts, then schools. After `timeout` seconds the verdict is inconclusive.

    The conclusion is a condition, or one of these properties of the cumulative offer process:

    - `stable`: it ends at a stable allocation.
    - `student-optimal`: it does, and no student prefers another stable allocation.
    - `rural-hospitals`: each student and school signs equally many contracts in all stable allocations.
    - `group-strategy-proof`: no group of students can misreport so that all of them gain.

    The known theorems of this form are proved in Peter Gammie's *Stable Matching* (Archive of Formal
    Proofs, 2016). Dropping any one of their premises gives a counterexample with at most 4 contracts,
    except that `rural-hospitals` still holds at that size without `irc`.

    >>> check_implication(["substitutes", "aggregate-demand"], "irc").verdict
    'holds'
    """
    ids = known_ids(premises, CONDITIONS, "condition")
    known_ids([conclusion], [*CONDITIONS, *OUTCOMES], "conclusion")
    for what, bound, most in (("contracts", contracts, LARGEST_SCOPE), ("schools", schools, 3)):
        if type(bound) is not int or not 1 <= bound <= most:
            raise InputError(f"{what} must be a whole number from 1 to {most}, not {bound!r}")
    if not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"the timeout must be a number of seconds above zero, not {timeout!r}")
    schools = schools if conclusion in OUTCOMES else 1
    name = f"{' + '.join(ids) or 'any choice function'} => {conclusion}"
    conditions, deadline, met = [CONDITIONS[each] for each in ids], time.monotonic() + timeout, 0

    def scope(size: int) -> str:
        return f"up to {counted(size, 'contract')}" + f" and {schools} schools" * (schools > 1)

    for size, sides in product(range(1, contracts + 1), range(1, schools + 1)):
        for each in contract_sets(size, sides):
            for witness in _cases(each, conditions, conclusion):
                met += 1
                if witness:
                    return ContractResult(name, "refuted", f"with {counted(size, 'contract')}", met, witness)
                if time.monotonic() > deadline:
                    return ContractResult(
                        name, "inconclusive", f"out of time; finished {scope(size - 1)}", met
                    )
    return ContractResult(name, verdict_of(None, met), scope(contracts), met)
