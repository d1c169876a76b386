"""Every profile of students' lists, as arrays. Truncated and empty lists are included.

A profile is one list for each student. A list ranks *options*, which are schools or seats. An array here has
a cell for each profile, and a cell is usually a bit mask of students. `outcomes.py` runs mechanisms on these
arrays, and the conditions in `proofs_check.markets` use the methods of `Profiles` to ask what each student
would rather have.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import permutations, product
from math import perm
from typing import Literal

import numpy as np

from contracts_engine.model.market import SEATS
from enumerators.case import school_id
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.markets.frames import Report

# The numbers of the options that a student lists, best first.
PreferenceList = tuple[int, ...]
# One array of masks of students for each option.
Masks = Sequence[Array] | Array
# The kind of list that students submit. `Profiles` explains each kind.
ListKind = Literal["schools", "seats", "consistent", "default"]

# The two orders in which a list can have one school's seats, as offsets from `2 * school`. A school's open
# seat has the number `2 * school`, and its reserved seat has `2 * school + 1`.
_OPEN_FIRST, _RESERVED_FIRST = (0, 1), (1, 0)


def union_of_masks(masks: Masks) -> Array:
    """The union of the masks, cell by cell."""
    return reduce(np.bitwise_or, masks)


def differing(masks: Masks, others: Masks) -> Array:
    """The students who, for some option, are in just one of `masks` and `others`."""
    return union_of_masks([one ^ other for one, other in zip(masks, others, strict=True)])


def rankings(options: int) -> list[PreferenceList]:
    """Every list of distinct options, shortest first."""
    return [ranking for length in range(options + 1) for ranking in permutations(range(options), length)]


def list_count(schools: int, kind: ListKind = "schools") -> int:
    """How many lists one student can submit."""
    options = 2 * schools if kind == "seats" else schools
    # A consistent list also chooses, for each school on it, which of the two seats comes first.
    seat_orders = 2 if kind == "consistent" else 1
    return sum(perm(options, length) * seat_orders**length for length in range(options + 1))


def schools_on(seats: PreferenceList) -> PreferenceList:
    """The schools on a list of seats, in the order in which they first appear."""
    return tuple(dict.fromkeys(seat // 2 for seat in seats))


def _lists(schools: int, kind: ListKind) -> list[PreferenceList]:
    """Every list of this kind, shortest first."""
    if kind == "schools":
        return rankings(schools)
    if kind == "seats":
        return rankings(2 * schools)
    allowed_seat_orders = [_OPEN_FIRST, _RESERVED_FIRST] if kind == "consistent" else [_OPEN_FIRST]
    lists = []
    for ranking in rankings(schools):
        for seat_orders in product(allowed_seat_orders, repeat=len(ranking)):
            by_school = zip(ranking, seat_orders, strict=True)
            lists.append(tuple(2 * school + seat for school, order in by_school for seat in order))
    return lists


class Profiles:
    """All profiles in which each student submits one of `lists`.

    Profiles are numbered as the cells of an array of `shape`, which has one axis for each student.

    If `kind` is `schools`, an option on a list is a school. Otherwise an option is a seat: `2 * school` is a
    school's open seat, and `2 * school + 1` is its reserved seat. The kind `seats` allows every list of
    seats. `consistent` allows the lists that keep each school's two seats together. The kind `default` has
    the lists of seats that are assumed of students who list only schools: the consistent lists that put each
    open seat first. Each of these has the same number as the list of schools that it comes from.

    Methods take and return one array of student masks for each option, with profiles on the last axis. The
    attribute `option_ranks` holds all the students' lists as one array. Some methods take another such array
    as the argument `option_ranks`, and then use its lists instead.

    >>> profiles = Profiles(2, 2)
    >>> profiles.lists, profiles.count
    ([(), (0,), (1,), (0, 1), (1, 0)], 25)
    >>> profiles.fields_of_profile(9)
    [{'preferences': ['s1']}, {'preferences': ['s2', 's1']}]
    """

    def __init__(self, students: int, schools: int, kind: ListKind = "schools") -> None:
        self.students, self.schools, self.kind = students, schools, kind
        self.lists = _lists(schools, kind)
        self.options = schools if kind == "schools" else 2 * schools
        self.shape = (len(self.lists),) * students
        self.count: int = len(self.lists) ** students
        self.everyone: Array = np.array(2**students - 1, mask_type(students))

    @cached_property
    def option_ranks(self) -> Array:
        """At [rank, option, profile], the students who list that option at that rank."""
        return self.option_ranks_under(lambda ranking: ranking)

    def option_ranks_under(self, rewrite: Callable[[PreferenceList], PreferenceList]) -> Array:
        """`option_ranks`, if every list were rewritten first."""
        lists = [rewrite(ranking) for ranking in self.lists]
        one_student = np.zeros((max(map(len, lists)), self.options, len(lists)), self.everyone.dtype)
        for number, ranking in enumerate(lists):
            one_student[range(len(ranking)), ranking, number] = 1
        # Each further student adds an axis for her list, and sets her bit.
        option_ranks = one_student
        for student in range(1, self.students):
            option_ranks = (option_ranks[..., None] | (one_student[..., None, :] << student)).reshape(
                *one_student.shape[:2], -1
            )
        return option_ranks

    @cached_property
    def school_ranks(self) -> Array:
        """`option_ranks` for schools. A list of seats ranks schools by where they first appear on it."""
        return (
            self.option_ranks
            if self.kind == "schools"
            else self.option_ranks_under(schools_on)[:, : self.schools]
        )

    @cached_property
    def consistent_school_ranks(self) -> Array:
        """`school_ranks`, except that a list of seats counts as empty unless it is `consistent`."""
        if self.kind != "seats":
            return self.school_ranks
        consistent_lists = set(_lists(self.schools, "consistent"))
        option_ranks = self.option_ranks_under(
            lambda seats: schools_on(seats) if seats in consistent_lists else ()
        )
        return option_ranks[:, : self.schools]

    @cached_property
    def listed(self) -> Array:
        """At [school, profile], the students who list that school."""
        return union_of_masks(self.school_ranks)

    @cached_property
    def lengths(self) -> Array:
        """For each profile, the total length of its lists."""
        total: Array = np.bitwise_count(union_of_masks(self.option_ranks)).sum(axis=0, dtype=np.int16)
        return total

    def who_prefers(self, held: Masks, option_ranks: Array | None = None) -> list[Array]:
        """For each option, who prefers it to what she holds. Any listed option beats an unlisted one."""
        envious = [np.zeros_like(self.everyone)] * len(held)
        # Going down the ranks, these are the students who have not yet come to what they hold.
        waiting = self.everyone
        for at_rank in self.option_ranks if option_ranks is None else option_ranks:
            satisfied = union_of_masks(
                [listers & holding for listers, holding in zip(at_rank, held, strict=True)]
            )
            waiting = waiting & ~satisfied
            envious = [so_far | (listers & waiting) for so_far, listers in zip(envious, at_rank, strict=True)]
        return envious

    def demand(self, held: Masks, option_ranks: Array | None = None) -> list[Array]:
        """For each option, who holds it or would rather hold it."""
        return [
            holding | envious
            for holding, envious in zip(held, self.who_prefers(held, option_ranks), strict=True)
        ]

    def best_among(self, available: Masks, option_ranks: Array | None = None) -> list[Array]:
        """For each option, the students for whom it is the first listed of those available to them."""
        takers = [np.zeros_like(self.everyone)] * self.options
        # Going down the ranks, these are the students who have not yet come to an available option.
        waiting = self.everyone
        for at_rank in self.option_ranks if option_ranks is None else option_ranks:
            taking = [
                listers & eligible & waiting for listers, eligible in zip(at_rank, available, strict=True)
            ]
            takers = [so_far | new for so_far, new in zip(takers, taking, strict=True)]
            waiting = waiting & ~union_of_masks(taking)
        return takers

    def simplest(self, wanted: Array) -> int | None:
        """The profile with the shortest lists among those where `wanted` is not zero, or None if none is."""
        if not wanted.any():
            return None
        numbers = np.flatnonzero(wanted)
        return int(numbers[self.lengths[numbers].argmin()])

    def list_numbers(self, profile: int) -> list[int]:
        """The number of each student's list in a profile."""
        return [int(number) for number in np.unravel_index(profile, self.shape)]

    def fields_of_list(self, number: int) -> Report:
        """The list with this number, as fields of `Student`."""
        ranking = self.lists[number]
        if self.kind == "schools":
            return {"preferences": [school_id(school) for school in ranking]}
        return {
            "preferences": [school_id(school) for school in schools_on(ranking)],
            "seat_preferences": [[school_id(seat // 2), SEATS[seat % 2]] for seat in ranking],
        }

    def fields_of_profile(self, profile: int) -> list[Report]:
        """A profile, as `Frame.market` takes it."""
        return [self.fields_of_list(number) for number in self.list_numbers(profile)]


@lru_cache(maxsize=4)
def profiles_of(students: int, schools: int, kind: ListKind = "schools") -> Profiles:
    """A cached `Profiles`, so that callers share its arrays."""
    return Profiles(students, schools, kind)
