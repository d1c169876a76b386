"""A market held as arrays with one entry for each application, never as a student-by-school matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.ranking import TIE_JOIN, RankingPolicy, TieStep, lottery_number
from contracts_engine.admissions.scale import (
    Array,
    Scale,
    first_equal,
    has_repeats,
    id_scale,
    number_scale,
    pair_keys,
    positions_in,
)
from contracts_engine.errors import MarketError
from contracts_engine.model.market import Seat
from contracts_engine.model.reserves import NO_TRAITS, qualifies
from contracts_engine.model.school import School, Score
from contracts_engine.wording import counted, some, suggestion

_TIES_SHOWN = 5


class Pools(NamedTuple):
    """Groups of seats. Pool s is school s's open seats; the reserves follow. Open pools have type -1."""

    school: Array
    type: Array
    quota: Array


class Classes(NamedTuple):
    """Students with the same type and traits form a class. `of` has each student's."""

    of: Array
    members: list[tuple[str, frozenset[str]]]

    def qualify(self, name: str) -> Array:
        """For each class, whether it may hold this reserve."""
        return np.array([qualifies(kind, traits, name) for kind, traits in self.members], bool)


@dataclass(frozen=True, eq=False, repr=False)
class LargeMarket:
    """What `read_market` returns. Scores may tie. Only `students`, `schools`, `types` and `notes` are public.

    An application is a student and a school on any of her lists. `applicant`, `school` and `scores`
    have an entry for each. A list is an array of applications, student by student and best first.
    An offer is twice an application, plus one if it asks for a reserved seat.
    `given_scores` has each student's score as it was given, where that may reach beyond her lists.
    `types` has the names of the reserves too. `traits_of` is each student's place in `trait_sets`, or None
    if nobody has a trait. The `declared_traits` are known to be traits, whether or not anybody has them.
    `tie_columns` are keyed by their case-folded names.
    """

    students: Sequence[str]
    schools: Mapping[str, School]
    types: Sequence[str]
    type_of: Array
    applicant: Array
    school: Array
    scores: Scale
    preferences: Array
    stage_lists: Mapping[Seat, Array] = field(default_factory=dict)
    seat_offers: Array | None = None
    ranking: RankingPolicy = field(default_factory=RankingPolicy)
    tie_columns: Mapping[str, Scale] = field(default_factory=dict)
    notes: Sequence[str] = ()
    given_scores: Sequence[Score | str | Mapping[str, Score] | None] = ()
    trait_sets: Sequence[frozenset[str]] = ()
    traits_of: Array | None = None
    declared_traits: frozenset[str] = NO_TRAITS

    def __repr__(self) -> str:
        return f"<market of {counted(len(self.students), 'student')}, {counted(len(self.schools), 'school')}>"

    @cached_property
    def school_names(self) -> list[str]:
        return list(self.schools)

    @cached_property
    def capacity(self) -> Array:
        return np.array([school.capacity for school in self.schools.values()], np.int64)

    def traits_at(self, student: int) -> frozenset[str]:
        return NO_TRAITS if self.traits_of is None else self.trait_sets[self.traits_of[student]] or NO_TRAITS

    @cached_property
    def classes(self) -> Classes:
        if self.traits_of is None:
            return Classes(self.type_of, [(kind, NO_TRAITS) for kind in self.types])
        keys, of = np.unique(pair_keys(self.type_of, self.traits_of), return_inverse=True)
        return Classes(of, [(self.types[k >> 32], self.trait_sets[k & 0xFFFFFFFF]) for k in keys.tolist()])

    @cached_property
    def reserves(self) -> list[str]:
        """The reserves that have a seat at some school."""
        return [self.types[kind] for kind in np.unique(self.pools.type[len(self.schools) :])]

    @cached_property
    def reserve_by_traits(self) -> str | None:
        """A reserve that somebody's traits open to her, if there is any."""
        members = [own for own in self.classes.members if own[1]]
        opened = (
            n for kind, traits in members for n in self.reserves if n != kind and qualifies(kind, traits, n)
        )
        return next(opened, None)

    def quotas(self, name: str) -> Array:
        return np.array([school.reserves.get(name, 0) for school in self.schools.values()], np.int64)

    @cached_property
    def pools(self) -> Pools:
        index = {kind: number for number, kind in enumerate(self.types)}
        schools = list(enumerate(self.schools.values()))
        rows = [(number, -1, school.open_quota) for number, school in schools]
        for number, school in schools:
            rows += [(number, index[kind], seats) for kind, seats in school.reserves.items() if seats]
        return Pools(*np.array(rows, np.int64).reshape(-1, 3).T)

    def reserve_pools(self, schools: Array, types: Array) -> Array:
        """The pool that each school reserves for each type, or -1."""
        return positions_in(pair_keys(self.pools.school, self.pools.type + 1), pair_keys(schools, types + 1))

    @cached_property
    def reserve_pool(self) -> Array:
        """For each application, the reserve that it may use, or -1."""
        return self.reserve_pools(self.school, self.type_of[self.applicant]).astype(np.int32)

    def pools_of(self, offers: Array) -> Array:
        pools: Array = np.where(offers & 1, self.reserve_pool[offers >> 1], self.school[offers >> 1])
        return pools

    def applications_of(self, students: Array, schools: Array) -> Array:
        return positions_in(pair_keys(self.applicant, self.school), pair_keys(students, schools))

    def with_unlisted(self, students: Array, schools: Array) -> "LargeMarket":
        """With an application on no list for each of these students and schools, where her score is known."""
        if not (len(students) and len(self.given_scores)):
            return self
        # A column that breaks ties is read for applications only, so she needs one to take her value from.
        own = positions_in(self.applicant, students)
        given = [self.given_scores[student] for student in students]
        names = [self.school_names[school] for school in schools]
        scores = [s.get(name) if isinstance(s, Mapping) else s for s, name in zip(given, names, strict=True)]
        known = np.array([score is not None for score in scores]) & ((own >= 0) | (not self.tie_columns))
        rows = np.append(np.arange(len(self.school)), own[known])
        return replace(
            self,
            applicant=np.append(self.applicant, students[known]),
            school=np.append(self.school, schools[known]),
            scores=self.scores.extended([s for s in compress(scores, known) if s is not None]),
            tie_columns={name: column.take(rows) for name, column in self.tie_columns.items()},
        )

    def both_seats(self, first: Seat) -> Array:
        """Offers for both kinds of seat at each school in turn."""
        terms = np.array([0, 1] if first == "open" else [1, 0], np.int32)
        return np.asarray((self.preferences[:, None] * 2 + terms).ravel())

    def subschool_offers(self) -> Array:
        return self.both_seats("open") if self.seat_offers is None else self.seat_offers

    def stage_offers(self, seat: Seat) -> Array:
        return np.asarray(self.stage_lists.get(seat, self.preferences) * 2 + (seat == "reserved"))

    @cached_property
    def tie_values(self) -> list[Scale]:
        """Each application's value in each step of the tie-break."""
        return list(map(self._tie_scale, self.ranking.steps))

    def _tie_scale(self, step: TieStep) -> Scale:
        if step.column:
            return self.tie_columns[step.column.casefold()]
        if step.method == "id":
            return id_scale(self.students).take(self.applicant)
        seed = int(step.setting)
        return number_scale([lottery_number(seed, name) for name in self.students]).take(self.applicant)

    def tie_parts(self, application: int) -> list[str]:
        return [
            self.students[self.applicant[application]] if step.method == "id" else scale.text(application)
            for step, scale in zip(self.ranking.steps, self.tie_values, strict=True)
        ]

    def tie_value(self, application: int) -> str | None:
        return TIE_JOIN.join(self.tie_parts(application)) or None

    @cached_property
    def priority(self) -> Array:
        """For each application, zero or more. Higher is better, and equal is a tie that nothing breaks."""
        level = _reversed(self.scores) if self.ranking.lower_is_better else self.scores.level
        for step, ties in zip(self.ranking.steps, self.tie_values, strict=True):
            second = ties.level if step.method == "highest" else _reversed(ties)
            level = np.unique(pair_keys(level, second), return_inverse=True)[1]
        return level.astype(np.int64)

    def places(self) -> list[int]:
        """Each application's priority, as a place counted from the bottom."""
        places: list[int] = (self.priority + 1).tolist()
        return places

    def refuse_ties(self) -> None:
        keys = pair_keys(self.school, self.priority)
        if not has_repeats(keys):
            return
        first = first_equal(keys)
        groups = np.flatnonzero(np.bincount(first) > 1)
        lines = [
            f"students {some([repr(self.students[s]) for s in self.applicant[first == group]])} are tied at "
            f"school {self.school_names[self.school[group]]!r} with a score of {self.scores.number(group)}"
            for group in groups[:_TIES_SHOWN]
        ]
        if len(groups) > _TIES_SHOWN:
            lines.append(f"and {counted(len(groups) - _TIES_SHOWN, 'more tie')}")
        advice = "Choose a tie-break: --tie-break id, lottery:SEED, lowest:COLUMN or highest:COLUMN"
        if self.ranking.tie_break:
            advice = f"The tie-break {self.ranking.tie_break} does not separate them"
        raise MarketError("\n  ".join(lines) + f".\n{advice}")

    def departures(self) -> list[str]:
        """The ways in which the market leaves the paper's standing assumptions."""
        pools, names, found = self.pools, self.school_names, []
        if closed := [names[s] for s in np.flatnonzero(pools.quota[: len(names)] == 0)]:
            found.append(f"The paper assumes an open seat at every school; there is none at {some(closed)}.")
        population = np.bincount(self.type_of, minlength=len(self.types))
        if self.traits_of is not None:
            sizes = np.bincount(self.classes.of)
            population = np.array([sizes[self.classes.qualify(name)].sum() for name in self.types])
        population = population[pools.type[len(names) :]]
        kinds, quotas = pools.type[len(names) :], pools.quota[len(names) :]
        if absent := [self.types[kind] for kind in np.unique(kinds[population == 0])]:
            held = [
                *(self.types[kind] for kind in np.unique(self.type_of)),
                *NO_TRAITS.union(*self.trait_sets),
            ]
            what = "is of such a type" if self.traits_of is None else "has such a type or traits"
            found.append(
                f"Seats are reserved for {some(absent)}, but no student {what}{suggestion(absent[0], held)}."
            )
        if few := [self.types[kind] for kind in np.unique(kinds[(population > 0) & (population <= quotas)])]:
            found.append(
                "The paper assumes that a type has more students than any school reserves seats for it; "
                f"this fails for {some(few)}."
            )
        return found


def _reversed(scale: Scale) -> Array:
    return len(scale.values) - 1 - scale.level
