"""A market: students with scores and lists, and schools with seats."""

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
SCHOOL_LISTS = ("preferences", "reserved_preferences", "open_preferences")
LISTS = (*SCHOOL_LISTS, "seat_preferences")


@dataclass(frozen=True, slots=True)
class Student:
    """A student. `score` is one number, or one for each school she lists; higher is better.

    The three optional lists serve the sequential and the subschool mechanisms. `traits` become a
    frozenset, and open to her the reserves that are named after them.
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
                    given = "a string" if isinstance(schools, str) else type(schools).__name__
                    raise MarketError(f"student {self.id!r}: {name} must be a list of schools, not {given}")
                object.__setattr__(self, name, tuple(schools))
        if self.seat_preferences is not None:
            object.__setattr__(self, "seat_preferences", tuple(map(tuple, self.seat_preferences)))

    def __repr__(self) -> str:
        shown = [f"{own.name}={getattr(self, own.name)!r}" for own in fields(self) if own.name != "traits"]
        shown += [f"traits={sorted(self.traits)}"] * bool(self.traits)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    def qualifies(self, name: str) -> bool:
        """Whether she may hold the reserve with this name: a type, a trait, or several joined with +."""
        return qualifies(self.type, self.traits, name)

    def score_at(self, school: str) -> Score:
        scores = self.score
        # A dict is tested first, because that is far quicker than the test for any mapping.
        if not isinstance(scores, (dict, Mapping)):
            return scores
        if school not in scores:
            raise MarketError(f"student {self.id!r} has no score at school {school!r}")
        return scores[school]

    def at(self, school: str) -> Applicant:
        return Applicant(self.id, self.type, self.score_at(school), self.traits)

    def stage_list(self, seat: Seat) -> Sequence[str]:
        """Her list for the stage of a sequential mechanism that hands out `seat`."""
        own = self.open_preferences if seat == "open" else self.reserved_preferences
        return self.preferences if own is None else own

    def seat_list(self) -> Sequence[tuple[str, Seat]]:
        """Her list of subschools: by default open, then reserved, at each school in turn."""
        if self.seat_preferences is not None:
            return self.seat_preferences
        return [(school, seat) for school in self.preferences for seat in SEATS]

    def listed_schools(self) -> list[str]:
        """Every school on any of her lists."""
        listed = [*self.preferences, *(self.reserved_preferences or ()), *(self.open_preferences or ())]
        if self.seat_preferences:
            listed += [school for school, _ in self.seat_preferences]
        return list(dict.fromkeys(listed))

    def prefers(self, school: str | None) -> Sequence[str]:
        """The listed schools that she ranks above `school`. None stands for no school."""
        if school in self.preferences:
            return self.preferences[: self.preferences.index(school)]
        return self.preferences


@dataclass(frozen=True)
class Market:
    """Students and schools, checked for consistency. Every school gets a quota for every type and reserve.

    >>> market = Market([Student("i1", "m1", 10, ["s1"])], {"s1": School(2)})
    >>> market.schools["s1"]
    School(2, {'m1': 0})
    """

    students: Sequence[Student]
    schools: Mapping[str, School]
    # Its order follows that of the reserves, which is no part of a market.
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
        schools = {name: _listing(school, names, by_traits) for name, school in self.schools.items()}
        object.__setattr__(self, "types", tuple([name for name in names if name not in by_traits]))
        object.__setattr__(self, "schools", schools)
        self._validate()

    @cached_property
    def traits(self) -> tuple[str, ...]:
        """Every trait that some student has."""
        return tuple(sorted({trait for student in self.students for trait in student.traits}))

    def _validate(self) -> None:
        seen: set[str] = set()
        holder: dict[tuple[str, Score, int], str] = {}
        for student in self.students:
            if student.id in seen:
                raise MarketError(f"student id {student.id!r} is repeated")
            seen.add(student.id)
            _validate_lists(student)
            for school in student.listed_schools():
                if school not in self.schools:
                    raise MarketError(f"student {student.id!r} lists unknown school {school!r}")
                score = student.score_at(school)
                if isinstance(score, ScoreStandIn):  # It stands for any valid score.
                    continue
                if isinstance(score, bool) or not isinstance(score, Score) or not _is_finite(score):
                    raise MarketError(f"student {student.id!r}: the score {score!r} is not a finite number")
                # Scores that a tie-break tells apart hash alike, so their places join the key.
                rival = holder.setdefault((school, score, getattr(score, "place", 0)), student.id)
                if rival != student.id:
                    raise MarketError(
                        f"students {rival!r} and {student.id!r} are tied at school {school!r} "
                        f"with a score of {score}"
                    )

    def applicants(self, school: str) -> tuple[Applicant, ...]:
        """The students who list `school`, best first."""
        return best_first(s.at(school) for s in self.students if school in s.listed_schools())

    def with_student(self, student: str, **changes: Any) -> Market:
        """The same market, with some fields of one student changed."""
        return Market([replace(s, **changes) if s.id == student else s for s in self.students], self.schools)


def one_school_market(school: School, applicants: Iterable[Applicant], name: str = "s1") -> Market:
    """The economy of one school that every applicant finds acceptable."""
    return Market(
        [Student(a.id, a.type, a.score, (name,), traits=a.traits) for a in applicants], {name: school}
    )


def _listing(school: School, names: tuple[str, ...], by_traits: set[str]) -> School:
    """The school with a quota for each of the market's names, in the market's order."""
    if tuple(school.reserves) == names and school.by_traits == by_traits:
        return school
    return School(school.capacity, dict.fromkeys(names, 0) | dict(school.reserves), by_traits=by_traits)


def _is_finite(score: Score) -> bool:
    return score == score and abs(score) != float("inf")


def _validate_lists(student: Student) -> None:
    for name in LISTS:
        entries = getattr(student, name)
        if entries and len(set(entries)) < len(entries):
            twice = next(entry for entry in entries if entries.count(entry) > 1)
            raise MarketError(f"student {student.id!r} lists {twice!r} twice in {name}")
    for entry in student.seat_preferences or ():
        if len(entry) != 2 or entry[1] not in SEATS:
            raise MarketError(
                f"student {student.id!r}: {list(entry)} is not a school followed by 'open' or 'reserved'"
            )
