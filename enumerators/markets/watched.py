"""Markets for a user's function, which note whether it looks at types or reserves.

One that never does is run once for all the frames that differ only in those.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

from contracts_engine.model.market import Market, Student
from contracts_engine.model.reserves import NO_TRAITS
from contracts_engine.model.school import Applicant, School
from enumerators.kinds import traits_of, type_of
from enumerators.markets.frames import Frame, Report, school_id, student_id
from enumerators.scores.unknown import Entrant


class _Looks(threading.local):
    count = 0
    applicants_made = 0


looks = _Looks()


def _noting(read: Callable[[Any], Any], write: Callable[[Any, Any], None] | None = None) -> Any:
    def look(own: Any) -> Any:
        looks.count += 1
        return read(own)

    return property(look, write)


def _field(name: str) -> Any:
    return _noting(
        lambda own: own.__dict__[f"_{name}"], lambda own, value: own.__dict__.update({f"_{name}": value})
    )


class _Entrant(Entrant):
    __slots__ = ()
    type = _noting(lambda own: tuple.__getitem__(own, 1))

    def __iter__(self) -> Any:
        looks.count += 1
        return tuple.__iter__(self)

    def __contains__(self, value: object) -> bool:
        return value in tuple(self)

    def __getitem__(self, index: Any) -> Any:
        looks.count += index not in (0, 2)
        return tuple.__getitem__(self, index)


_type_slot: Any = vars(Student)["type"]


class _Student(Student):
    __slots__ = ()
    type = _noting(_type_slot.__get__, _type_slot.__set__)

    def at(self, school: str) -> Applicant:
        looks.applicants_made += 1
        return _Entrant(self.id, _type_slot.__get__(self), self.score_at(school), self.traits or NO_TRAITS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Student) and all(
            getattr(self, f.name) == getattr(other, f.name) for f in fields(Student)
        )

    __hash__ = Student.__hash__


class _School(School):
    reserves, open_quota = _field("reserves"), _field("open_quota")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, School) and (self.capacity, self.reserves) == (
            other.capacity,
            other.reserves,
        )

    __hash__ = School.__hash__


class _Market(Market):
    types = _field("types")

    def with_student(self, student: str, **changes: Any) -> Market:
        """Another list of schools is the usual change. It is made without a look at anybody's type."""
        listed = changes.get("preferences")
        usual = (
            len(changes) == 1 and type(listed) in (list, tuple) and all(type(s) is str for s in listed or ())
        )
        if not usual or len(self.schools.keys() & set(listed or ())) != len(listed or ()):
            return super().with_student(student, **changes)
        before, market = looks.count, object.__new__(_Market)
        students = tuple([replace(own, **changes) if own.id == student else own for own in self.students])
        vars(market).update(vars(self), students=students, schools=dict(self.schools))
        looks.count = before
        return market


class WatchedMarkets:
    """The markets of a frame, on the given scores, each by the number of every student's list."""

    def __init__(self, frame: Frame, scores: Sequence[Sequence[Any]], reports: Sequence[Report]) -> None:
        names = [school_id(school) for school in range(len(frame.schools))]
        self._types = frame.kinds.types if frame.kinds else tuple(frame.schools[0].reserves)
        self._schools = {
            n: _School(s.capacity, s.reserves) for n, s in zip(names, frame.schools, strict=True)
        }
        own = (dict(zip(names, each, strict=True)) for each in zip(*scores, strict=True))
        self._students = [
            [
                _Student(student_id(number), type_of(kind), score, traits=traits_of(kind), **report)
                for report in reports
            ]
            for number, (kind, score) in enumerate(zip(frame.types, own, strict=True))
        ]

    def __call__(self, lists: Sequence[int]) -> Market:
        # A frame's markets are sound, and checking each again would take longer than most mechanisms do.
        market = object.__new__(_Market)
        students = tuple([own[number] for own, number in zip(self._students, lists, strict=True)])
        vars(market).update(students=students, schools=dict(self._schools), _types=self._types)
        return market
