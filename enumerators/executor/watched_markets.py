"""Markets for a user's function, which note whether it looks at types or reserves.

A function that never looks gives the same answers in all the frames that differ only in types and reserves,
so `in_markets.py` runs it once for all those frames. This module subclasses the engine's students, schools
and markets. Each field that reveals a type or a reserve becomes a property that records a *look* in `looks`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, ApplicantOnStandIn, School
from enumerators.case import school_id, student_id
from enumerators.kinds import traits_of, type_of


class _Looks:
    """Tokens that are replaced at every look. If a token is not the object that it was, there was a look.

    All threads share the tokens, since the function may hand its work to other threads. A look by another
    search at the same time is harmless: it only causes extra work.
    """

    # This is replaced when a type or a reserve is read.
    at_types = object()
    # This is replaced when a student is made into an applicant, whose type a library can read unnoticed.
    at_applicants = object()


looks = _Looks()


def note_a_look() -> None:
    looks.at_types = object()


def _noting(read: Callable[[Any], Any], write: Callable[[Any, Any], None] | None = None) -> Any:
    """A property that records a look whenever it is read. It is typed Any, so that it can replace a field."""

    def look(self: Any) -> Any:
        looks.at_types = object()
        return read(self)

    return property(look, write)


def _noted_field(owner: type, name: str) -> Any:
    """A property that records looks at a field. The value stays in `__dict__`, so that `vars` shows it."""
    state = vars(owner)["__dict__"].__get__
    return _noting(lambda self: state(self)[name], lambda self, value: state(self).update({name: value}))


class _Applicant(ApplicantOnStandIn):
    """An applicant who notes a look at her type. As a tuple she is (id, type, score)."""

    __slots__ = ()
    type = _noting(lambda self: tuple.__getitem__(self, 1))

    def __iter__(self) -> Any:
        note_a_look()
        return tuple.__iter__(self)

    def __contains__(self, value: object) -> bool:
        return value in tuple(self)

    def __getitem__(self, index: Any) -> Any:
        if index not in (0, 2):
            note_a_look()
        return tuple.__getitem__(self, index)


# The engine's own descriptors, through which we can reach the fields without recording a look.
_type_slot: Any = vars(Student)["type"]
_school_state = vars(School)["__dict__"].__get__
_market_state = vars(Market)["__dict__"].__get__
_STUDENT_FIELDS = [field.name for field in fields(Student)]


class _Student(Student):
    """A student who notes a look at her type. She equals an ordinary student with the same fields."""

    __slots__ = ()
    type = _noting(_type_slot.__get__, _type_slot.__set__)

    def at(self, school: str) -> Applicant:
        looks.at_applicants = object()
        return _Applicant(self.id, _type_slot.__get__(self), self.score_at(school), self.traits)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Student):
            return NotImplemented
        return all(getattr(self, name) == getattr(other, name) for name in _STUDENT_FIELDS)

    __hash__ = Student.__hash__


class _School(School):
    """A school that notes a look at its reserves, or at the open quota that follows from them."""

    reserves, open_quota = _noted_field(School, "reserves"), _noted_field(School, "open_quota")
    __dict__ = _noting(_school_state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, School):
            return NotImplemented
        return (self.capacity, self.reserves) == (other.capacity, other.reserves)

    __hash__ = School.__hash__


class _Market(Market):
    """A market that notes a look at its types."""

    types = _noted_field(Market, "types")
    __dict__ = _noting(_market_state)

    def with_student(self, student: str, **changes: Any) -> Market:
        """The market with one student changed. The usual change, of her list, needs no look at any type."""
        if changes.keys() != {"preferences"} or not self._is_a_list_of_schools(changes["preferences"]):
            return super().with_student(student, **changes)
        students = [
            _Student(**unnoted_fields(original) | changes) if original.id == student else original
            for original in self.students
        ]
        return _unchecked_market(students, self.schools, _market_state(self)["types"])

    def _is_a_list_of_schools(self, listed: Any) -> bool:
        """Whether this is clearly a valid list: distinct ids of the market's schools."""
        if type(listed) not in (list, tuple) or not all(type(school) is str for school in listed):
            return False
        return len(self.schools.keys() & set(listed)) == len(listed)


def unnoted_fields(student: Student) -> dict[str, Any]:
    """The student's fields, read for our own use without recording a look."""
    return {
        name: _type_slot.__get__(student) if name == "type" else getattr(student, name)
        for name in _STUDENT_FIELDS
    }


def unnoted_reserves(school: School) -> Mapping[str, int]:
    """The school's reserves, read for our own use without recording a look."""
    reserves: Mapping[str, int] = _school_state(school)["reserves"]
    return reserves


def _unchecked_market(
    students: Sequence[Student], schools: Mapping[str, School], types: Sequence[str]
) -> Market:
    """Build a market without validating it.

    A frame's markets are valid already, and checking each would take longer than most mechanisms do.
    """
    market = object.__new__(_Market)
    _market_state(market).update(students=tuple(students), schools=dict(schools), types=types)
    return market


class WatchedMarkets:
    """The markets that differ only in the students' lists.

    `classes` has each student's class, and `scores[school][student]` her score. Calling this object builds a
    market from the index of each student's list in `reports`.
    """

    def __init__(
        self,
        classes: Sequence[str],
        schools: Sequence[School],
        scores: Sequence[Sequence[Any]],
        reports: Sequence[Mapping[str, Any]],
    ) -> None:
        self._types = schools[0].types
        self._schools = {
            school_id(number): _School(school.capacity, school.reserves, by_traits=school.by_traits)
            for number, school in enumerate(schools)
        }
        self._classes, self._scores, self._reports = classes, scores, reports
        # A student is made when she is first needed, since some scores serve for a single market.
        self._students: dict[tuple[int, int], Student] = {}

    def __call__(self, lists: Sequence[int]) -> Market:
        students = [self._students.get(key) or self._new_student(*key) for key in enumerate(lists)]
        return _unchecked_market(students, self._schools, self._types)

    def _new_student(self, number: int, list_number: int) -> Student:
        kind, report = self._classes[number], self._reports[list_number]
        score = {name: scores[number] for name, scores in zip(self._schools, self._scores, strict=True)}
        student = _Student(student_id(number), type_of(kind), score, traits=traits_of(kind), **report)
        self._students[number, list_number] = student
        return student
