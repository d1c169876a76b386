"""A market with contracts, and stability against blocking sets as Hatfield and Milgrom (2005) define it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, combinations, product
from typing import Any, NamedTuple

from contracts_engine.offers import Contract
from contracts_engine.wording import some
from proofs_check.contracts.naming import Names, student_name
from proofs_check.contracts.results import Block, Contracts


class Objection(NamedTuple):
    """A block not yet put in words. `new` are the contracts that it adds."""

    school: Any
    students: tuple[Any, ...]
    new: tuple[Contract, ...]
    contracts: Contracts


@dataclass(frozen=True)
class Economy:
    """Each student's acceptable contracts, best first, and each school's choice function."""

    preferences: Mapping[Any, tuple[Contract, ...]]
    choices: Mapping[Any, Callable[[Contracts], Contracts]]

    def listed(self) -> Iterator[Contract]:
        return chain.from_iterable(self.preferences.values())

    def rank(self, student: Any, allocation: Contracts) -> int:
        """How many contracts on her list she prefers to what she has."""
        own = self.preferences[student]
        return next((place for place, contract in enumerate(own) if contract in allocation), len(own))

    def objections(self, allocation: Contracts) -> Iterator[Objection]:
        held = {school: frozenset(c for c in allocation if c.school == school) for school in self.choices}
        for student, own in self.preferences.items():
            best = frozenset(own[self.rank(student, allocation) :][:1])
            if best != {contract for contract in allocation if contract.student == student}:
                yield Objection(None, (student,), (), best)
        for school, choose in self.choices.items():
            if (kept := choose(held[school])) != held[school]:
                yield Objection(school, (), (), kept)
        yield from self._blocking_sets(allocation, held)

    def _blocking_sets(self, allocation: Contracts, held: Mapping[Any, Contracts]) -> Iterator[Objection]:
        """Sets Y, other than a school's choice from the allocation X, that it chooses from X+Y, and in
        which each contract is its student's best in X+Y. They are listed by Y's new contracts."""
        better: dict[Any, dict[Any, list[Contract]]] = {school: {} for school in self.choices}
        favourites: set[Contract] = set()
        for student, own in self.preferences.items():
            rank = self.rank(student, allocation)
            favourites.update(own[rank : rank + 1])
            for contract in own[:rank]:
                better[contract.school].setdefault(student, []).append(contract)
        for size in range(1, len(self.preferences) + 1):
            for school, wishes in better.items():
                for students in combinations(wishes, size):
                    staying = {contract for contract in favourites if contract.student not in students}
                    for new in product(*map(wishes.__getitem__, students)):
                        chosen = self.choices[school](held[school].union(new))
                        if chosen - staying == set(new):
                            yield Objection(school, students, new, chosen)

    def stable_allocations(self) -> list[Contracts]:
        options: list[Iterable[Contract | None]] = [(*own, None) for own in self.preferences.values()]
        allocations = (frozenset(filter(None, picks)) for picks in product(*options))
        return [each for each in allocations if next(self.objections(each), None) is None]

    def liked_at_least(self, allocation: Contracts, other: Contracts) -> bool:
        return all(
            self.rank(student, allocation) <= self.rank(student, other) for student in self.preferences
        )


def in_words(objection: Objection, allocation: Contracts, names: Names) -> Block:
    school, students, new, contracts = objection
    who = some([student_name(student) for student in students])
    where = "the school" if school is None else f"school {school}"
    if new:
        said = (
            f"{who} {'prefers' if len(new) == 1 else 'prefer'} {names.of_set(new)}, "
            f"and {where} would then choose {names.of_set(contracts)}."
        )
    else:
        own = (c for c in allocation if (c.student in students if students else c.school == school))
        said = f"{who or where} holds {names.of_set(own)} but would keep {names.of_set(contracts)}."
    return Block(school, students, contracts, said)
