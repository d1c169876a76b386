"""A market with contracts, and stability against blocking sets as Hatfield and Milgrom (2005) define it.

An *allocation* is a set of signed contracts. `stability.py` builds an `Economy` from a user's input, and
`conclusions.py` builds one for every profile of lists. Students and schools are any hashable values, hence
`Any`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

from contracts_engine.offers import Contract
from contracts_engine.wording import and_list
from proofs_check.contracts.naming import Names, student_name
from proofs_check.contracts.results import Block, Contracts


class Objection(NamedTuple):
    """A reason why an allocation is not stable. `as_block` makes a `Block` of it.

    Either one student or one school would drop contracts, or a school and some students would sign new ones.
    """

    school: Any  # None if a student objects alone.
    students: tuple[Any, ...]  # Empty if a school objects alone.
    added: tuple[Contract, ...]  # The contracts that are not yet in the allocation.
    contracts: Contracts  # All that the school, or the lone student, would then hold.


@dataclass(frozen=True)
class Economy:
    """Each student's acceptable contracts, best first, and each school's choice function."""

    preferences: Mapping[Any, tuple[Contract, ...]]
    choices: Mapping[Any, Callable[[Contracts], Contracts]]

    def rank(self, student: Any, allocation: Contracts) -> int:
        """How many contracts on the student's list she prefers to what the allocation gives her."""
        ranking = self.preferences[student]
        for position, contract in enumerate(ranking):
            if contract in allocation:
                return position
        return len(ranking)

    def objections(self, allocation: Contracts) -> Iterator[Objection]:
        """Every objection to an allocation: the students' first, then the schools', then blocking sets."""
        signed = {
            school: frozenset(contract for contract in allocation if contract.school == school)
            for school in self.choices
        }
        for student, ranking in self.preferences.items():
            # The student would keep the best of her contracts, or nothing if she lists none of them.
            rank = self.rank(student, allocation)
            kept = frozenset(ranking[rank : rank + 1])
            if kept != {contract for contract in allocation if contract.student == student}:
                yield Objection(None, (student,), (), kept)
        for school, choose in self.choices.items():
            kept = choose(signed[school])
            if kept != signed[school]:
                yield Objection(school, (), (), kept)
        yield from self._blocking_sets(allocation, signed)

    def _blocking_sets(self, allocation: Contracts, signed: Mapping[Any, Contracts]) -> Iterator[Objection]:
        """The sets that block an allocation X, those with the fewest new contracts first.

        A set Y blocks if a school chooses Y from X+Y but not from X, and each contract in Y is its student's
        best in X+Y. So it is enough to offer each school its signed contracts plus some new ones. The new
        ones come from different students, and each student prefers hers to what she has. `signed` has each
        school's part of X.
        """
        # At [school][student], the student's contracts with that school which she prefers to what she has.
        preferred: dict[Any, dict[Any, list[Contract]]] = {school: {} for school in self.choices}
        best_signed: set[Contract] = set()
        for student, ranking in self.preferences.items():
            rank = self.rank(student, allocation)
            best_signed.update(ranking[rank : rank + 1])
            for contract in ranking[:rank]:
                preferred[contract.school].setdefault(student, []).append(contract)

        for size in range(1, len(self.preferences) + 1):
            for school, preferred_by_student in preferred.items():
                for students in combinations(preferred_by_student, size):
                    staying = {contract for contract in best_signed if contract.student not in students}
                    for added in product(*(preferred_by_student[student] for student in students)):
                        chosen = self.choices[school](signed[school].union(added))
                        if chosen - staying == set(added):
                            yield Objection(school, students, added, chosen)

    def stable_allocations(self) -> list[Contracts]:
        """Try every way to give each student one contract on her list, or none, and keep the stable ones."""
        options = [(*ranking, None) for ranking in self.preferences.values()]
        stable = []
        for picks in product(*options):
            allocation = frozenset(filter(None, picks))
            if next(self.objections(allocation), None) is None:
                stable.append(allocation)
        return stable

    def weakly_preferred(self, allocation: Contracts, other: Contracts) -> bool:
        """Whether every student likes `allocation` at least as well as `other`."""
        return all(
            self.rank(student, allocation) <= self.rank(student, other) for student in self.preferences
        )


def as_block(objection: Objection, allocation: Contracts, names: Names) -> Block:
    """An objection to `allocation`, with a sentence that explains it."""
    school, students, added, contracts = objection
    students_text = and_list([student_name(student) for student in students])
    school_text = "the school" if school is None else f"school {school}"
    if added:
        verb = "prefers" if len(added) == 1 else "prefer"
        explanation = (
            f"{students_text} {verb} {names.of_set(added)}, "
            f"and {school_text} would then choose {names.of_set(contracts)}."
        )
    else:
        if students:
            signed = [contract for contract in allocation if contract.student in students]
        else:
            signed = [contract for contract in allocation if contract.school == school]
        objector = students_text or school_text
        explanation = f"{objector} holds {names.of_set(signed)} but would keep {names.of_set(contracts)}."
    return Block(school, students, contracts, explanation)
