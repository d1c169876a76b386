"""`check_implication`, which tests whether some conditions imply a conclusion.

The check goes through every small set of contracts, smallest first, and builds every choice function on it
that meets the premises. A conclusion is either a condition from `conditions.py`, or a property of markets
from `conclusions.py`. A property of markets is tested under every profile of students' lists.
"""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement, permutations, product
from string import ascii_lowercase

from contracts_engine.errors import InputError
from contracts_engine.offers import Contract
from contracts_engine.wording import counted
from proofs_check.contracts.conclusions import CONCLUSIONS, Profiles, list_in_words
from proofs_check.contracts.conditions import CONDITIONS, Condition, first_failure, validated_ids
from proofs_check.contracts.economy import Economy
from proofs_check.contracts.naming import Names
from proofs_check.contracts.results import ContractResult, Contracts, ContractWitness, verdict_of
from proofs_check.contracts.table import ChoiceLookup

# The largest bounds that `check_implication` accepts.
MOST_CONTRACTS_IN_SCOPE = 6
MOST_SCHOOLS_IN_SCOPE = 3

# One school's choice from each set of offers.
ChoiceMap = Mapping[Contracts, Contracts]
# A set of contracts without its names: a row for each student, with her number of contracts at each school.
Shape = tuple[tuple[int, ...], ...]


@cache
def contract_sets(size: int, schools: int) -> tuple[tuple[Contract, ...], ...]:
    """Every way to share `size` contracts among students and exactly `schools` schools, up to renaming.

    The sets with the fewest students come first.
    """
    shapes = {_canonical(shape, schools) for shape in _shapes(size, schools)}
    in_order = sorted(shapes, key=lambda shape: (len(shape), shape))
    return tuple(_contracts_of(shape) for shape in in_order)


def _shapes(size: int, schools: int) -> Iterator[Shape]:
    """The shapes with `size` contracts, in which every student and every school has at least one."""
    rows = [row for row in product(range(size + 1), repeat=schools) if 0 < sum(row) <= size]
    for students in range(1, size + 1):
        # A row must leave a contract for each of the other students.
        short_rows = [row for row in rows if sum(row) <= size - (students - 1)]
        for shape in combinations_with_replacement(short_rows, students):
            if sum(map(sum, shape)) == size and all(any(column) for column in zip(*shape, strict=True)):
                yield shape


def _canonical(shape: Shape, schools: int) -> Shape:
    """One fixed representative of the shapes that equal this one after reordering rows and columns."""
    renamings = []
    for order in permutations(range(schools)):
        rows = [tuple(row[school] for school in order) for row in shape]
        renamings.append(tuple(sorted(rows, reverse=True)))
    return max(renamings)


def _contracts_of(shape: Shape) -> tuple[Contract, ...]:
    """Name the contracts of a shape. Several between one student and one school get the terms a, b, ..."""
    contracts = []
    for student, row in enumerate(shape, 1):
        for school, count in enumerate(row, 1):
            for letter in ascii_lowercase[:count]:
                contracts.append(Contract(f"i{student}", f"s{school}", letter if count > 1 else None))
    return tuple(contracts)


def choice_functions(contracts: Sequence[Contract], premises: Sequence[Condition]) -> Iterator[ChoiceLookup]:
    """Every choice function on `contracts` that meets `premises`.

    The table is filled in one set of offers at a time, backtracking as soon as a premise fails. The same
    table is yielded each time, so copy what you need of it before asking for the next.
    """
    table = ChoiceLookup(contracts)
    set_count = len(table.chosen)
    subsets = [
        [part for part in table.smallest_first if part & offers == part] for offers in range(set_count)
    ]

    def fill_from(offers: int) -> Iterator[ChoiceLookup]:
        if offers == set_count:
            yield table
            return
        # A condition reads only `offers` and its subsets. The subsets have smaller masks, so their choices
        # are already filled in.
        for choice in subsets[offers]:
            table.chosen[offers] = choice
            for premise in premises:
                _, failure = premise(table, offers)
                if failure:
                    break
            else:
                yield from fill_from(offers + 1)

    return fill_from(0)


def _choices_of_all_schools(
    contracts_by_school: Sequence[Sequence[Contract]], premises: Sequence[Condition]
) -> Iterator[dict[str, ChoiceMap]]:
    """Every way to give each school a choice function that meets `premises`."""
    if not contracts_by_school:
        yield {}
        return
    contracts, *rest = contracts_by_school
    school = contracts[0].school
    for table in choice_functions(contracts, premises):
        choice_map = table.as_dict()
        for other_schools in _choices_of_all_schools(rest, premises):
            yield {school: choice_map, **other_schools}


def _condition_cases(
    contracts: Sequence[Contract], premises: Sequence[Condition], conclusion: str
) -> Iterator[ContractWitness | None]:
    """For each choice function that meets the premises, a witness if it fails the conclusion, or None."""
    for table in choice_functions(contracts, premises):
        _, witness = first_failure(table, CONDITIONS[conclusion])
        if witness is None:
            yield None
        else:
            # The witness carries the whole function, so that a reader can check the premises too.
            yield ContractWitness(witness.explanation, {contracts[0].school: table.as_dict()})


def _market_cases(
    contracts: Sequence[Contract], premises: Sequence[Condition], conclusion: str
) -> Iterator[ContractWitness | None]:
    """For each market whose schools meet the premises, a witness if it fails the conclusion, or None."""
    schools = sorted({contract.school for contract in contracts})
    by_school = [[contract for contract in contracts if contract.school == school] for school in schools]
    for choices in _choices_of_all_schools(by_school, premises):
        functions = {school: choice_map.__getitem__ for school, choice_map in choices.items()}
        profiles = Profiles(contracts, functions)
        for economy in profiles.economies:
            reason = CONCLUSIONS[conclusion](economy, profiles)
            yield None if reason is None else _market_witness(reason, economy, choices, profiles.names)


def _market_witness(
    reason: str, economy: Economy, choices: Mapping[str, ChoiceMap], names: Names
) -> ContractWitness:
    """A witness that gives the students' lists, then each choice that rejects something, then `reason`."""
    lines = [f"{list_in_words(student, ranking, names)}." for student, ranking in economy.preferences.items()]
    for school, choice_map in choices.items():
        rejections = [
            f"{school} chooses {names.of_set(chosen)} from {names.of_set(offers)}."
            for offers, chosen in choice_map.items()
            if chosen != offers
        ]
        if rejections:
            lines += [*rejections, f"{school} otherwise takes all that is offered."]
        else:
            lines.append(f"{school} takes all that is offered.")
    return ContractWitness("\n".join([*lines, reason]), choices, economy.preferences)


def _require_bound(what: str, bound: int, most: int) -> None:
    if type(bound) is not int or not 1 <= bound <= most:
        raise InputError(f"{what} must be a whole number from 1 to {most}, not {bound!r}")


def _scope_text(contracts: int, schools: int) -> str:
    phrase = f"up to {counted(contracts, 'contract')}"
    return f"{phrase} and {schools} schools" if schools > 1 else phrase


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
    ids = validated_ids(premises, CONDITIONS, "condition")
    validated_ids([conclusion], [*CONDITIONS, *CONCLUSIONS], "conclusion")
    _require_bound("contracts", contracts, MOST_CONTRACTS_IN_SCOPE)
    _require_bound("schools", schools, MOST_SCHOOLS_IN_SCOPE)
    if not isinstance(timeout, int | float) or not timeout > 0:
        raise InputError(f"the timeout must be a number of seconds above zero, not {timeout!r}")

    if conclusion in CONCLUSIONS:
        try_every_case = _market_cases
    else:
        try_every_case = _condition_cases
        schools = 1
    name = f"{' + '.join(ids) or 'any choice function'} => {conclusion}"
    conditions = [CONDITIONS[premise] for premise in ids]
    deadline = time.monotonic() + timeout
    premise_met = 0
    for size, school_count in product(range(1, contracts + 1), range(1, schools + 1)):
        for contract_set in contract_sets(size, school_count):
            for witness in try_every_case(contract_set, conditions, conclusion):
                premise_met += 1
                if witness:
                    scope = f"with {counted(size, 'contract')}"
                    return ContractResult(name, "refuted", scope, premise_met, witness)
                if time.monotonic() > deadline:
                    scope = f"out of time; finished {_scope_text(size - 1, schools)}"
                    return ContractResult(name, "inconclusive", scope, premise_met)
    return ContractResult(name, verdict_of(None, premise_met), _scope_text(contracts, schools), premise_met)
