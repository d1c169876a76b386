"""Every profile of students' lists, as arrays. Truncated and empty lists are included."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import permutations, product
from math import perm
from typing import Any, Literal

import numpy as np

from contracts_engine.model.market import SEATS
from enumerators.case import school_id
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.markets.frames import Report

PreferenceList = tuple[int, ...]
Masks = Sequence[Array] | Array
Kind = Literal["schools", "seats", "consistent", "default"]


def anywhere(masks: Masks) -> Array:
    return reduce(np.bitwise_or, masks)


def differing(masks: Masks, others: Masks) -> Array:
    """The students who are in one and not the other, at any option."""
    return anywhere([one ^ other for one, other in zip(masks, others, strict=True)])


def rankings(options: int) -> list[PreferenceList]:
    """Every list of distinct options, shortest first."""
    return [ranking for length in range(options + 1) for ranking in permutations(range(options), length)]


def list_count(schools: int, kind: Kind = "schools") -> int:
    """How many lists one student can submit."""
    options = 2 * schools if kind == "seats" else schools
    return sum(perm(options, n) << (n if kind == "consistent" else 0) for n in range(options + 1))


def schools_on(seats: PreferenceList) -> PreferenceList:
    """The schools on a list of seats, in the order in which they first appear."""
    return tuple(dict.fromkeys(seat // 2 for seat in seats))


def _lists(schools: int, kind: Kind) -> list[PreferenceList]:
    if kind in ("schools", "seats"):
        return rankings(2 * schools if kind == "seats" else schools)
    return [
        tuple(2 * s + seat for s, first in zip(ranking, firsts, strict=True) for seat in (first, 1 - first))
        for ranking in rankings(schools)
        for firsts in product((0, 1) if kind == "consistent" else (0,), repeat=len(ranking))
    ]


class Profiles:
    """Each student submits one of `lists`. Profiles are numbered as the cells of an array of `shape`,
    which has one axis for each student.

    Under the kind `schools`, an option on a list is a school. Under the others it is a seat: 2s is
    the open seat of school s and 2s + 1 the reserved one. `seats` has every list of those,
    `consistent` the lists that keep each school's two together, and `default` those of them that
    put open first, numbered as under `schools`.

    Methods take and give one array of student masks for each option, with profiles on the last axis.
    Where one is given other `wishes`, it reads the lists from those.

    >>> profiles = Profiles(2, 2)
    >>> profiles.lists, profiles.count
    ([(), (0,), (1,), (0, 1), (1, 0)], 25)
    >>> profiles.reports(9)
    [{'preferences': ['s1']}, {'preferences': ['s2', 's1']}]
    """

    def __init__(self, students: int, schools: int, kind: Kind = "schools") -> None:
        self.students, self.schools, self.kind = students, schools, kind
        self.lists = _lists(schools, kind)
        self.options = schools if kind == "schools" else 2 * schools
        self.shape = (len(self.lists),) * students
        self.count: int = len(self.lists) ** students
        self.everyone: Array = np.array(2**students - 1, mask_type(students))

    @cached_property
    def wishes(self) -> Array:
        """At [rank, option, profile], the students who list that option at that rank."""
        return self.wishes_under(lambda ranking: ranking)

    def wishes_under(self, rewrite: Callable[[PreferenceList], PreferenceList]) -> Array:
        """`wishes`, if every list were rewritten first."""
        lists = [rewrite(ranking) for ranking in self.lists]
        listed = np.zeros((max(map(len, lists)), self.options, len(lists)), self.everyone.dtype)
        for number, ranking in enumerate(lists):
            listed[range(len(ranking)), ranking, number] = 1
        wishes = listed
        for student in range(1, self.students):
            wishes = (wishes[..., None] | listed[..., None, :] << student).reshape(*listed.shape[:2], -1)
        return wishes

    @cached_property
    def preferences(self) -> Array:
        """`wishes` for schools: on a list of seats, in the order in which they first appear."""
        return self.wishes if self.kind == "schools" else self.wishes_under(schools_on)[:, : self.schools]

    @cached_property
    def truthful(self) -> Array:
        """`preferences`, but a list of seats that is not consistent with any wishes for nothing."""
        if self.kind != "seats":
            return self.preferences
        consistent = set(_lists(self.schools, "consistent"))
        return self.wishes_under(lambda own: schools_on(own) if own in consistent else ())[:, : self.schools]

    @cached_property
    def listed(self) -> Array:
        """At [school, profile], the students who list that school."""
        return anywhere(self.preferences)

    @cached_property
    def lengths(self) -> Array:
        """For each profile, the total length of its lists."""
        total: Array = np.bitwise_count(anywhere(self.wishes)).sum(axis=0, dtype=np.int16)
        return total

    def preferred(self, held: Masks, wishes: Array | None = None) -> list[Array]:
        """For each option, who lists it above what she holds. All that she lists beats what she does not."""
        found, waiting = [np.zeros_like(self.everyone)] * len(held), self.everyone
        for wished in self.wishes if wishes is None else wishes:
            waiting = waiting & ~anywhere([w & h for w, h in zip(wished, held, strict=True)])
            found = [f | w & waiting for f, w in zip(found, wished, strict=True)]
        return found

    def demand(self, held: Masks, wishes: Array | None = None) -> list[Array]:
        """For each option, who holds it or would rather."""
        return [own | envious for own, envious in zip(held, self.preferred(held, wishes), strict=True)]

    def best_among(self, available: Masks, wishes: Array | None = None) -> list[Array]:
        """For each option, the students for whom it is the first listed of those available to them."""
        found, waiting = [np.zeros_like(self.everyone)] * self.options, self.everyone
        for wished in self.wishes if wishes is None else wishes:
            hits = [w & a & waiting for w, a in zip(wished, available, strict=True)]
            found, waiting = [f | hit for f, hit in zip(found, hits, strict=True)], waiting & ~anywhere(hits)
        return found

    def simplest(self, wanted: Array) -> int | None:
        """The profile with the shortest lists among those where `wanted` is not zero."""
        if not wanted.any():
            return None
        numbers = np.flatnonzero(wanted)
        return int(numbers[self.lengths[numbers].argmin()])

    def digits(self, profile: int) -> list[int]:
        """The number of each student's list in a profile."""
        return [int(digit) for digit in np.unravel_index(profile, self.shape)]

    def report(self, number: int) -> Report:
        """A list, as fields of `Student`."""
        ranking = self.lists[number]
        if self.kind == "schools":
            return {"preferences": [school_id(school) for school in ranking]}
        report: dict[str, Any] = {"preferences": [school_id(school) for school in schools_on(ranking)]}
        return report | {"seat_preferences": [[school_id(seat // 2), SEATS[seat % 2]] for seat in ranking]}

    def reports(self, profile: int) -> list[Report]:
        """A profile, as `Frame.market` takes it."""
        return [self.report(digit) for digit in self.digits(profile)]


@lru_cache(maxsize=4)
def profiles_of(students: int, schools: int, kind: Kind = "schools") -> Profiles:
    return Profiles(students, schools, kind)
