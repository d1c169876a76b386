"""A market: students with scores and lists, and schools with seats (Section 2).

A `Market` is what a mechanism takes. A market is validated when it is made, so code that uses a market need
not look for ties or unknown schools. `admissions/large_market.py` holds the same data as arrays, for markets
of a city's size.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal

from contracts_engine.errors import MarketError
from contracts_engine.model.reserves import (
    NO_TRAITS,
    as_traits,
    qualifies,
    refuse_shared_names,
    reserves_by_traits,
)
from contracts_engine.model.school import Applicant, School, Score, ScoreStandIn, best_first

Seat = Literal["open", "reserved"]
SEATS: tuple[Seat, Seat] = ("open", "reserved")
# The names of the `Student` fields that rank schools. `LISTS` adds the field that ranks subschools.
SCHOOL_LISTS = ("preferences", "reserved_preferences", "open_preferences")
LISTS = (*SCHOOL_LISTS, "seat_preferences")


@dataclass(frozen=True, slots=True)
class Student:
    """A student, with her type, her score and her list of schools, best first (Section 2).

    `score` is one number, or a mapping with one for each school that she lists. Higher is better. `traits` is
    stored as a frozenset. A trait qualifies her for the reserve of the same name.

    The other three lists are optional, and follow `preferences` by default. `reserved_preferences` and
    `open_preferences` are for the two stages of a sequential mechanism (Section 3.1). `seat_preferences`
    ranks subschools, which are pairs of a school and a kind of seat (Section 5.2).

    >>> ann = Student("ann", "m1", {"s1": 90, "s2": 70}, ["s2", "s1"])
    >>> ann.score_at("s2"), ann.prefers("s1")
    (70, ('s2',))
    """

    id: str
    type: str
    score: Score | Mapping[str, Score]
    preferences: Sequence[str] = ()
    reserved_preferences: Sequence[str] | None = None
    open_preferences: Sequence[str] | None = None
    seat_preferences: Sequence[tuple[str, Seat]] | None = None
    traits: Collection[str] = NO_TRAITS

    def __post_init__(self) -> None:
        if self.traits is not NO_TRAITS:
            object.__setattr__(self, "traits", as_traits(self.traits, self.type, self.id) or NO_TRAITS)
        for name in SCHOOL_LISTS:
            schools = getattr(self, name)
            if schools is not None or name == "preferences":
                # A set has no order, so it cannot be a ranking.
                if isinstance(schools, str | set | frozenset) or not isinstance(schools, Iterable):
                    actual = "a string" if isinstance(schools, str) else type(schools).__name__
                    raise MarketError(f"student {self.id!r}: {name} must be a list of schools, not {actual}")
                object.__setattr__(self, name, tuple(schools))
        if self.seat_preferences is not None:
            object.__setattr__(self, "seat_preferences", tuple(map(tuple, self.seat_preferences)))

    def __repr__(self) -> str:
        names = [attribute.name for attribute in fields(self) if attribute.name != "traits"]
        arguments = [f"{name}={getattr(self, name)!r}" for name in names]
        if self.traits:
            arguments.append(f"traits={sorted(self.traits)}")
        return f"{type(self).__qualname__}({', '.join(arguments)})"

    def qualifies(self, name: str) -> bool:
        """Whether the student may hold the reserve `name`: a type, a trait, or several joined with +."""
        return qualifies(self.type, self.traits, name)

    def score_at(self, school: str) -> Score:
        """The student's score at `school`. Raises a MarketError if she has none there."""
        scores = self.score
        # A dict is tested first, because that is far quicker than the test for any mapping.
        if not isinstance(scores, (dict, Mapping)):
            return scores
        if school not in scores:
            raise MarketError(f"student {self.id!r} has no score at school {school!r}")
        return scores[school]

    def at(self, school: str) -> Applicant:
        """The applicant that `school` sees when the student applies."""
        return Applicant(self.id, self.type, self.score_at(school), self.traits)

    def stage_list(self, seat: Seat) -> Sequence[str]:
        """The student's list for the stage of a sequential mechanism that hands out `seat`."""
        for_stage = self.open_preferences if seat == "open" else self.reserved_preferences
        return self.preferences if for_stage is None else for_stage

    def seat_list(self) -> Sequence[tuple[str, Seat]]:
        """The student's list of subschools.

        By default it has the open seats and then the reserved seats of each school in `preferences`.
        """
        if self.seat_preferences is not None:
            return self.seat_preferences
        return [(school, seat) for school in self.preferences for seat in SEATS]

    def listed_schools(self) -> list[str]:
        """Every school on any of the student's lists."""
        listed = [*self.preferences, *(self.reserved_preferences or ()), *(self.open_preferences or ())]
        if self.seat_preferences:
            listed += [school for school, _ in self.seat_preferences]
        return list(dict.fromkeys(listed))

    def prefers(self, school: str | None) -> Sequence[str]:
        """The schools that the student ranks above `school`: her whole list if it is None or unlisted."""
        if school in self.preferences:
            return self.preferences[: self.preferences.index(school)]
        return self.preferences


@dataclass(frozen=True)
class Market:
    """Students and schools, checked for consistency (Section 2). No two scores may tie at a school.

    Every school is given a quota, zero by default, for every type and reserve of the market.

    >>> market = Market([Student("i1", "m1", 10, ["s1"])], {"s1": School(2)})
    >>> market.schools["s1"]
    School(2, {'m1': 0})
    """

    students: Sequence[Student]
    schools: Mapping[str, School]
    # The students' types, and any type that has a reserve but no student. This field is left out of
    # comparisons, because two equal markets may list their types in different orders.
    types: tuple[str, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        students = tuple(self.students)
        object.__setattr__(self, "students", students)
        student_types = dict.fromkeys([student.type for student in students])
        reserves = [name for school in self.schools.values() for name in school.reserves]
        names = tuple(dict.fromkeys([*reserves, *student_types]))
        by_traits = {name for school in self.schools.values() for name in school.by_traits}
        by_traits -= student_types.keys()
        if any(student.traits for student in students):
            refuse_shared_names(student_types, self.traits)
            by_traits |= reserves_by_traits(names, student_types, self.traits)
        schools = {name: _with_every_quota(school, names, by_traits) for name, school in self.schools.items()}
        object.__setattr__(self, "types", tuple([name for name in names if name not in by_traits]))
        object.__setattr__(self, "schools", schools)
        self._validate()

    @cached_property
    def traits(self) -> tuple[str, ...]:
        """Every trait that some student has."""
        return tuple(sorted({trait for student in self.students for trait in student.traits}))

    def _validate(self) -> None:
        """Raise a MarketError for a repeated id, a bad list, a bad score or a tie."""
        ids: set[str] = set()
        first_id_with_score: dict[tuple[str, Score, int], str] = {}
        for student in self.students:
            if student.id in ids:
                raise MarketError(f"student id {student.id!r} is repeated")
            ids.add(student.id)
            _validate_lists(student)
            for school in student.listed_schools():
                if school not in self.schools:
                    raise MarketError(f"student {student.id!r} lists unknown school {school!r}")
                score = student.score_at(school)
                if isinstance(score, ScoreStandIn):  # A stand-in represents any valid score.
                    continue
                if isinstance(score, bool) or not isinstance(score, Score) or not _is_finite(score):
                    raise MarketError(f"student {student.id!r}: the score {score!r} is not a finite number")
                # A score may carry its tie-break in an attribute, `place`. Equal scores tie only if that
                # attribute is equal too.
                rival = first_id_with_score.setdefault(
                    (school, score, getattr(score, "place", 0)), student.id
                )
                if rival != student.id:
                    raise MarketError(
                        f"students {rival!r} and {student.id!r} are tied at school {school!r} "
                        f"with a score of {score}"
                    )

    def applicants(self, school: str) -> tuple[Applicant, ...]:
        """The students who list `school`, best first."""
        return best_first(
            student.at(school) for student in self.students if school in student.listed_schools()
        )

    def with_student(self, student: str, **changes: Any) -> Market:
        """The same market, with some fields changed for the student who has this id."""
        students = [replace(old, **changes) if old.id == student else old for old in self.students]
        return Market(students, self.schools)


def one_school_market(school: School, applicants: Iterable[Applicant], name: str = "s1") -> Market:
    """The market in which a rule is judged: one school, which every applicant lists (Definition 5)."""
    students = [
        Student(applicant.id, applicant.type, applicant.score, (name,), traits=applicant.traits)
        for applicant in applicants
    ]
    return Market(students, {name: school})


def _with_every_quota(school: School, names: tuple[str, ...], by_traits: set[str]) -> School:
    """The school with a quota for each of the market's types and reserves, in the order of `names`."""
    if tuple(school.reserves) == names and school.by_traits == by_traits:
        return school
    return School(school.capacity, dict.fromkeys(names, 0) | dict(school.reserves), by_traits=by_traits)


def _is_finite(score: Score) -> bool:
    # Only NaN differs from itself.
    return score == score and abs(score) != float("inf")


def _validate_lists(student: Student) -> None:
    """Raise a MarketError if the student lists something twice, or lists a malformed subschool."""
    for name in LISTS:
        entries = getattr(student, name)
        if entries and len(set(entries)) < len(entries):
            repeated = next(entry for entry in entries if entries.count(entry) > 1)
            raise MarketError(f"student {student.id!r} lists {repeated!r} twice in {name}")
    for entry in student.seat_preferences or ():
        if len(entry) != 2 or entry[1] not in SEATS:
            raise MarketError(
                f"student {student.id!r}: {list(entry)} is not a school followed by 'open' or 'reserved'"
            )
