"""The concrete reading: the value of a term in one market.

A group is an int with one bit for each place in the ranking, and bit 0 is the best place. A count is an
int and a truth is a bool. This reading runs a symbolic rule on real applicants, and confirms what the
searches find. The other readings are tested against this one.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import and_, or_

from contracts_engine.errors import RuleError
from contracts_engine.model.school import School
from contracts_engine.vocabulary.classes import ApplicantClass, belongs
from contracts_engine.vocabulary.reading import Reading, Refusal

# A `repeat` whose state is still changing after this many rounds is an error in the rule.
MOST_ROUNDS = 100_000

# Why this reading refuses the operations that call a plain rule. The subclass `CaseReading`, in
# `enumerators/case.py`, supports them.
_NO_PLAIN_RULES = "it has no plain rule to call, as a CaseReading has"


def places(group: int) -> Iterator[int]:
    """The places in a group, best first."""
    while group:
        lowest = group & -group
        yield lowest.bit_length() - 1
        group ^= lowest


class ConcreteReading(Reading):
    """Reads terms at one school, with one list of applicants.

    `ranking` holds the type or class at each place, best first, and None at an empty place. `unknowns` holds
    the values that a statement ranges over, by name: a mask for each group, and 0 or 1 for each flag.
    """

    digit: Callable[..., int] = Refusal(_NO_PLAIN_RULES)
    coded: Callable[..., int] = Refusal(_NO_PLAIN_RULES)
    plain_choice: Callable[..., tuple[int, ...]] = Refusal(_NO_PLAIN_RULES)

    def __init__(
        self, school: School, ranking: Sequence[str | None], unknowns: Mapping[str, int] | None = None
    ) -> None:
        super().__init__()
        self._school = school
        self._unknowns = unknowns or {}
        self._group_by_kind: dict[str, int] = {}
        for place, kind in enumerate(ranking):
            if kind is not None:
                self._group_by_kind[kind] = self._group_by_kind.get(kind, 0) | (1 << place)
        self._has_classes = ApplicantClass in map(type, self._group_by_kind)

    def everyone(self) -> int:
        return self.union(*self._group_by_kind.values())

    def nobody(self) -> int:
        return 0

    def members(self, name: str) -> int:
        if self._has_classes:
            return self.union(*(group for kind, group in self._group_by_kind.items() if belongs(kind, name)))
        return self._group_by_kind.get(name, 0)

    def unknown_group(self, name: str) -> int:
        return self._unknowns[name]

    def union(self, *groups: int) -> int:
        return reduce(or_, groups, 0)

    def meet(self, *groups: int) -> int:
        return reduce(and_, groups)

    def minus(self, group: int, other: int) -> int:
        return group & ~other

    def best(self, group: int, count: int) -> int:
        def count_within(length: int) -> int:
            return (group & ((1 << length) - 1)).bit_count()

        # A binary search finds how many places, from the top, it takes to include `count` of the group.
        places_needed = bisect_left(range(group.bit_length()), count, key=count_within)
        return group & ((1 << places_needed) - 1)

    def down_to(self, group: int, other: int) -> int:
        return group & ((1 << other.bit_length()) - 1)

    def when(self, group: int, condition: bool) -> int:
        return group if condition else 0

    def longest_top(self, group: int, fits: Callable[[int], bool]) -> int:
        top = group
        while top and not fits(top):
            worst_bit = 1 << (top.bit_length() - 1)
            top ^= worst_bit
        return top

    def repeat(
        self, state: tuple[int, ...], step: Callable[[Sequence[int]], tuple[int, ...]]
    ) -> tuple[int, ...]:
        # A state that comes back after a change shows a cycle, which would never settle.
        seen: set[tuple[int, ...]] = set()
        while state not in seen and len(seen) < MOST_ROUNDS:
            seen.add(state)
            before, state = state, step(state)
            if state == before:
                return state
        raise RuleError(f"repeat() does not settle: its state is still changing after {len(seen):,} rounds")

    def constant(self, number: int) -> int:
        return number

    def capacity(self) -> int:
        return self._school.capacity

    def quota(self, name: str) -> int:
        return self._school.reserves.get(name, 0)

    def size(self, group: int) -> int:
        return group.bit_count()

    def total(self, *counts: int) -> int:
        return sum(counts)

    def scale(self, count: int, factor: int) -> int:
        return count * factor

    def divide(self, count: int, divisor: int) -> int:
        return count // divisor

    def minimum(self, *counts: int) -> int:
        return min(counts)

    def pick(self, condition: bool, then: int, otherwise: int) -> int:
        return then if condition else otherwise

    def truth(self, value: bool) -> bool:
        return value

    def unknown_flag(self, name: str) -> bool:
        return bool(self._unknowns[name])

    def at_most(self, count: int, limit: int) -> bool:
        return count <= limit

    def is_empty(self, group: int) -> bool:
        return not group

    def negation(self, condition: bool) -> bool:
        return not condition

    def conjunction(self, *conditions: bool) -> bool:
        return all(conditions)
