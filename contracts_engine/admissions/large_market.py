"""A market held as arrays with one entry for each application, never as a student-by-school matrix.

The readers in `files/` and `packing.py` make a `LargeMarket`, and everything else in this folder works on
one. Students, schools and types are known by their positions, and -1 stands for none. These words are used
throughout:

- An *application* is a student together with a school that is on any of her lists.
- An *offer* is an application together with a kind of seat. `offer_codes.py` encodes it as an integer.
- A *pool* is one school's open seats, or its seats for one reserve.
- A *priority* is an integer that orders applications by score and tie-break. Higher is better.
- A *tie value* is what an application has in the tie-break, such as the student's lottery number.

A large market's `types` include the names of its reserves. So a variable named `kind` may be a reserve too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.offer_codes import application_in, is_for_reserved, offers_for
from contracts_engine.admissions.ranking import TIE_JOIN, RankingPolicy, TieStep, lottery_number
from contracts_engine.admissions.scale import (
    Array,
    Scale,
    first_with_same_key,
    has_repeats,
    id_scale,
    number_scale,
    pair_keys,
    pairs_in,
    positions_in,
)
from contracts_engine.errors import MarketError
from contracts_engine.model.market import Seat
from contracts_engine.model.reserves import NO_TRAITS, qualifies
from contracts_engine.model.school import School, Score
from contracts_engine.wording import and_list, counted, suggestion

_TIES_SHOWN = 5  # The most ties that an error lists.


class Pools(NamedTuple):
    """Every pool of seats. Pool number s is the open seats of school s, and the reserves' pools come last."""

    school: Array
    type: Array  # The position of the reserve's name in the market's `types`, or -1 for open seats.
    quota: Array

    def find(self, schools: Array, types: Array) -> Array:
        """The pool that each of `schools` has for the corresponding one of `types`, or -1."""
        # The types are shifted by one, because a pair's key cannot hold the -1 of the open seats.
        return positions_in(pair_keys(self.school, self.type + 1), pair_keys(schools, types + 1))


class Classes(NamedTuple):
    """The students, grouped into classes that share a type and traits."""

    of_student: Array  # Each student's class.
    definitions: list[tuple[str, frozenset[str]]]  # Each class's type and traits.

    def qualify(self, name: str) -> Array:
        """For each class, whether its students may hold this reserve."""
        return np.array([qualifies(kind, traits, name) for kind, traits in self.definitions], bool)


@dataclass(frozen=True, eq=False, repr=False)
class LargeMarket:
    """A market of any size, as `read_market` returns it. Its scores may tie.

    Only `students`, `schools`, `types` and `notes` are public.
    """

    students: Sequence[str]  # Their ids.
    schools: Mapping[str, School]
    types: Sequence[str]  # The names of the types, and of the reserves too.
    type_of: Array  # Each student's type.

    # These three have an entry for each application: the student, the school and her score there.
    applicant: Array
    school: Array
    scores: Scale

    # Each of these holds all students' lists end to end, student by student and best first.
    preferences: Array  # Applications.
    stage_lists: Mapping[Seat, Array] = field(
        default_factory=dict
    )  # Applications, by the stage's kind of seat.
    seat_offers: Array | None = None  # Offers, if students rank subschools.

    ranking: RankingPolicy = field(default_factory=RankingPolicy)
    # Each application's value in the columns that break ties, by the columns' case-folded names.
    tie_columns: Mapping[str, Scale] = field(default_factory=dict)
    notes: Sequence[str] = ()  # Remarks on the files from which the market was read.
    # Each student's score as it was given. Unlike `scores`, this may cover schools that she does not list.
    original_scores: Sequence[Score | str | Mapping[str, Score] | None] = ()

    trait_sets: Sequence[frozenset[str]] = ()
    traits_of: Array | None = None  # Each student's position in `trait_sets`. None if nobody has a trait.
    declared_traits: frozenset[str] = NO_TRAITS  # Names known to be traits, even if nobody has them.

    def __repr__(self) -> str:
        return f"<market of {counted(len(self.students), 'student')}, {counted(len(self.schools), 'school')}>"

    @cached_property
    def school_names(self) -> list[str]:
        return list(self.schools)

    @cached_property
    def capacity(self) -> Array:
        """Each school's capacity."""
        return np.array([school.capacity for school in self.schools.values()], np.int64)

    def traits_at(self, student: int) -> frozenset[str]:
        """The traits of the student at this position."""
        if self.traits_of is None:
            return NO_TRAITS
        return self.trait_sets[self.traits_of[student]] or NO_TRAITS

    @cached_property
    def classes(self) -> Classes:
        """The classes of student. Without traits, the classes are simply the types."""
        if self.traits_of is None:
            return Classes(self.type_of, [(kind, NO_TRAITS) for kind in self.types])
        keys, of_student = np.unique(pair_keys(self.type_of, self.traits_of), return_inverse=True)
        definitions = [(self.types[kind], self.trait_sets[traits]) for kind, traits in pairs_in(keys)]
        return Classes(of_student, definitions)

    @cached_property
    def reserves(self) -> list[str]:
        """The reserves that have a seat at some school."""
        return [self.types[kind] for kind in np.unique(self.pools.type[len(self.schools) :])]

    @cached_property
    def reserve_by_traits(self) -> str | None:
        """A reserve for which some student qualifies by her traits, or None if types alone matter."""
        for kind, traits in self.classes.definitions:
            if not traits:
                continue
            for name in self.reserves:
                if name != kind and qualifies(kind, traits, name):
                    return name
        return None

    def quotas(self, name: str) -> Array:
        """Each school's quota for the reserve with this name."""
        return np.array([school.reserves.get(name, 0) for school in self.schools.values()], np.int64)

    @cached_property
    def pools(self) -> Pools:
        """The open pool of every school, and then a pool for each reserve that has seats."""
        type_index = {kind: number for number, kind in enumerate(self.types)}
        schools = list(enumerate(self.schools.values()))
        rows = [(number, -1, school.open_quota) for number, school in schools]
        for number, school in schools:
            rows += [(number, type_index[kind], seats) for kind, seats in school.reserves.items() if seats]
        return Pools(*np.array(rows, np.int64).reshape(-1, 3).T)

    @cached_property
    def reserve_pool(self) -> Array:
        """For each application, the pool that its school reserves for the student's type, or -1."""
        return self.pools.find(self.school, self.type_of[self.applicant]).astype(np.int32)

    def pools_of(self, offers: Array) -> Array:
        """The pool that each offer asks for, or -1 if the school has no such seats."""
        return np.where(
            is_for_reserved(offers),
            self.reserve_pool[application_in(offers)],
            self.school[application_in(offers)],
        )

    def applications_of(self, students: Array, schools: Array) -> Array:
        """The application of each of `students` to the corresponding one of `schools`, or -1."""
        return positions_in(pair_keys(self.applicant, self.school), pair_keys(students, schools))

    def with_unlisted(self, students: Array, schools: Array) -> "LargeMarket":
        """The market with an application added for each of `students` at the corresponding one of `schools`.

        The new applications are on nobody's list, and serve only to hold a score. A student is passed over
        if her score at that school is not known.
        """
        if not (len(students) and len(self.original_scores)):
            return self
        scores = []
        for student, school in zip(students, schools, strict=True):
            score = self.original_scores[student]
            scores.append(score.get(self.school_names[school]) if isinstance(score, Mapping) else score)
        can_add = np.array([score is not None for score in scores])
        # Tie columns are held by application, so a new application copies its values from an application that
        # the student already has.
        existing_applications = positions_in(self.applicant, students)
        if self.tie_columns:
            can_add &= existing_applications >= 0
        tie_rows = np.append(np.arange(len(self.school)), existing_applications[can_add])
        return replace(
            self,
            applicant=np.append(self.applicant, students[can_add]),
            school=np.append(self.school, schools[can_add]),
            scores=self.scores.extended([score for score in compress(scores, can_add) if score is not None]),
            tie_columns={name: column.take(tie_rows) for name, column in self.tie_columns.items()},
        )

    def offers_for_both_seats(self, first: Seat) -> Array:
        """Every student's offers, if at each school she asks for a `first` seat and then the other kind."""
        reserved = np.array([first == "reserved", first == "open"], np.int32)
        return offers_for(self.preferences[:, None], reserved=reserved).ravel()

    def subschool_offers(self) -> Array:
        """Every student's offers in a mechanism in which she ranks subschools."""
        return self.offers_for_both_seats("open") if self.seat_offers is None else self.seat_offers

    def stage_offers(self, seat: Seat) -> Array:
        """Every student's offers in the stage of a sequential mechanism that hands out `seat`."""
        return offers_for(self.stage_lists.get(seat, self.preferences), reserved=seat == "reserved")

    @cached_property
    def tie_values(self) -> list[Scale]:
        """For each step of the tie-break, a scale that has every application's value in that step."""
        return list(map(self._tie_scale, self.ranking.steps))

    def _tie_scale(self, step: TieStep) -> Scale:
        if step.column:
            return self.tie_columns[step.column.casefold()]
        if step.method == "id":
            return id_scale(self.students).take(self.applicant)
        seed = int(step.setting)
        return number_scale([lottery_number(seed, name) for name in self.students]).take(self.applicant)

    def tie_parts(self, application: int) -> list[str]:
        """An application's value in each step of the tie-break, as text."""
        return [
            self.students[self.applicant[application]] if step.method == "id" else scale.text(application)
            for step, scale in zip(self.ranking.steps, self.tie_values, strict=True)
        ]

    def tie_value(self, application: int) -> str | None:
        """An application's tie value as it is published, or None if there is no tie-break."""
        return TIE_JOIN.join(self.tie_parts(application)) or None

    @cached_property
    def priority(self) -> Array:
        """Each application's priority, from zero up. Equal priorities mean a tie that is not broken."""
        level = _reversed_levels(self.scores) if self.ranking.lower_is_better else self.scores.level
        for step, ties in zip(self.ranking.steps, self.tie_values, strict=True):
            tie_level = ties.level if step.method == "highest" else _reversed_levels(ties)
            # Numbering the distinct pairs in order refines the levels by this step.
            level = np.unique(pair_keys(level, tie_level), return_inverse=True)[1]
        return level.astype(np.int64)

    def priority_scores(self) -> list[int]:
        """Each application's priority plus one. These numbers can replace the scores, and break ties too."""
        scores: list[int] = (self.priority + 1).tolist()
        return scores

    def refuse_ties(self) -> None:
        """Raise a MarketError if two students have the same priority at a school."""
        keys = pair_keys(self.school, self.priority)
        if not has_repeats(keys):
            return
        # Each tie is known by the first application in it.
        tie_of = first_with_same_key(keys)
        ties = np.flatnonzero(np.bincount(tie_of) > 1)
        lines = []
        for tie in ties[:_TIES_SHOWN]:
            tied = [repr(self.students[student]) for student in self.applicant[tie_of == tie]]
            lines.append(
                f"students {and_list(tied)} are tied at school {self.school_names[self.school[tie]]!r} "
                f"with a score of {self.scores.number(tie)}"
            )
        if len(ties) > _TIES_SHOWN:
            lines.append(f"and {counted(len(ties) - _TIES_SHOWN, 'more tie')}")
        if self.ranking.tie_break:
            advice = f"The tie-break {self.ranking.tie_break} does not separate them"
        else:
            advice = "Choose a tie-break: --tie-break id, lottery:SEED, lowest:COLUMN or highest:COLUMN"
        raise MarketError("\n  ".join(lines) + f".\n{advice}")

    def assumption_notes(self) -> list[str]:
        """A note on each way in which the market departs from the paper's standing assumptions."""
        notes = []
        school_count = len(self.schools)
        open_quotas = self.pools.quota[:school_count]
        all_reserved = [self.school_names[school] for school in np.flatnonzero(open_quotas == 0)]
        if all_reserved:
            notes.append(
                f"The paper assumes an open seat at every school; there is none at {and_list(all_reserved)}."
            )

        # These three have an entry for each pool of reserved seats.
        kinds = self.pools.type[school_count:]
        quotas = self.pools.quota[school_count:]
        eligible_counts = self._eligible_counts()[kinds]
        unclaimed = [self.types[kind] for kind in np.unique(kinds[eligible_counts == 0])]
        if unclaimed:
            names_in_use = [self.types[kind] for kind in np.unique(self.type_of)]
            names_in_use += NO_TRAITS.union(*self.trait_sets)
            qualifying_phrase = "is of such a type" if self.traits_of is None else "has such a type or traits"
            hint = suggestion(unclaimed[0], names_in_use)
            notes.append(
                f"Seats are reserved for {and_list(unclaimed)}, but no student {qualifying_phrase}{hint}."
            )
        scarce_types = [
            self.types[kind] for kind in np.unique(kinds[(eligible_counts > 0) & (eligible_counts <= quotas)])
        ]
        if scarce_types:
            notes.append(
                "The paper assumes that a type has more students than any school reserves seats for it; "
                f"this fails for {and_list(scarce_types)}."
            )
        return notes

    def _eligible_counts(self) -> Array:
        """For each name in `types`, how many students qualify for a reserve of that name."""
        if self.traits_of is None:
            return np.bincount(self.type_of, minlength=len(self.types))
        class_sizes = np.bincount(self.classes.of_student)
        return np.array([class_sizes[self.classes.qualify(name)].sum() for name in self.types])


def _reversed_levels(scale: Scale) -> Array:
    """Each item's level, counted from the highest value down."""
    return len(scale.values) - 1 - scale.level
