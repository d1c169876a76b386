"""An admission outcome: a school and a kind of seat for each student (Definition 1).

An outcome is keyed by student, and the schools' choices say the same thing school by school. Mechanisms turn
choices into an outcome with `outcome_of`, and `verification/` turns an outcome back into choices with
`choices_of`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from contracts_engine.errors import InputError
from contracts_engine.model.extra_field import extended
from contracts_engine.model.market import SEATS, Market, Seat
from contracts_engine.model.reserves import over_quota_message
from contracts_engine.model.school import Applicant, Choice, best_first


class _AssignmentFields(NamedTuple):
    school: str | None
    seat: Seat | None


class Assignment(_AssignmentFields):
    """A student's school and kind of seat (Definition 1). Both are None when she is unmatched.

    `reserve` names the reserve that she holds. It is None if she holds her type's reserve, or no reserve.
    Unpacking gives only the school and the seat.

    >>> assignment = Assignment("s1", "reserved", "woman")
    >>> tuple(assignment), assignment.reserve
    (('s1', 'reserved'), 'woman')
    """

    __slots__ = ()
    reserve: str | None = None

    def __new__(cls, school: str | None, seat: Seat | None, reserve: str | None = None) -> Self:
        if reserve is None:
            return tuple.__new__(cls, (school, seat))
        if seat != "reserved" or not isinstance(reserve, str) or not reserve:
            raise InputError(
                f"a reserve is a name and goes with a reserved seat, not {reserve!r} with {seat!r}"
            )
        return extended(cls, (school, seat), "reserve", reserve)

    def _replace(self, /, **changes: Any) -> Self:
        """A copy with some fields changed. The reserve is dropped if the seat stops being a reserved one."""
        stays_reserved = changes.get("seat", self.seat) == "reserved"
        reserve = changes.pop("reserve", self.reserve if stays_reserved else None)
        base_class: type[Self] = getattr(self, "_plain", type(self))
        school, seat = super()._replace(**changes)
        return base_class(school, seat, reserve)

    __replace__ = _replace


UNMATCHED = Assignment(None, None)

# Each student's assignment, by her id.
Outcome = Mapping[str, Assignment]


def outcome_of(students: Iterable[str], choices: Mapping[str, Choice]) -> dict[str, Assignment]:
    """The outcome in which each school admits its choice. The other ids in `students` are unmatched."""
    outcome = dict.fromkeys(students, UNMATCHED)
    for school, choice in choices.items():
        for applicant in choice.open:
            outcome[applicant.id] = Assignment(school, "open")
        for holder in choice.reserved:
            name = choice.reserve_of(holder)
            outcome[holder.id] = Assignment(school, "reserved", None if name == holder.type else name)
    return outcome


def choices_of(market: Market, outcome: Outcome) -> dict[str, Choice]:
    """Whom each school admits in `outcome`, best first."""
    holders: dict[tuple[str, Seat | None], list[Applicant]] = {}
    schools_naming_reserves = set()
    for student in market.students:
        assignment = _assignment_of(student.id, market, outcome)
        if assignment.school is not None:
            holders.setdefault((assignment.school, assignment.seat), []).append(student.at(assignment.school))
            if assignment.reserve:
                schools_naming_reserves.add(assignment.school)

    def choice(school: str) -> Choice:
        open_seats = best_first(holders.get((school, "open"), ()))
        reserved = best_first(holders.get((school, "reserved"), ()))
        if school not in schools_naming_reserves:
            return Choice(open_seats, reserved)
        holders_by_reserve: dict[str, list[Applicant]] = {}
        for holder in reserved:
            holders_by_reserve.setdefault(outcome[holder.id].reserve or holder.type, []).append(holder)
        return Choice(open_seats, holders_by_reserve)

    return {school: choice(school) for school in market.schools}


def _assignment_of(student: str, market: Market, outcome: Outcome) -> Assignment:
    """The student's assignment. Raises an InputError if it is missing or malformed."""
    if student not in outcome:
        raise InputError(f"the outcome leaves out student {student!r}")
    assignment = outcome[student]
    if not isinstance(assignment, Assignment):
        raise InputError(f"the outcome gives student {student!r} {assignment!r}, which is not an Assignment")
    if assignment.school is not None and assignment.school not in market.schools:
        raise InputError(f"the outcome places student {student!r} at unknown school {assignment.school!r}")
    if assignment.school is not None and assignment.seat not in SEATS:
        raise InputError(
            f"the seat of student {student!r} must be 'open' or 'reserved', not {assignment.seat!r}"
        )
    return assignment


def require_feasible(market: Market, outcome: Outcome) -> None:
    """Raise an InputError unless `outcome` is feasible in this market (Definition 1). No score is read."""
    admitted_counts: dict[str, int] = {}
    holders_at: dict[str, Counter[str]] = {}
    for student in market.students:
        assignment = _assignment_of(student.id, market, outcome)
        if assignment.school is not None:
            admitted_counts[assignment.school] = admitted_counts.get(assignment.school, 0) + 1
            if assignment.reserve and not student.qualifies(assignment.reserve):
                raise InputError(
                    f"the outcome gives {student.id} a seat reserved for {assignment.reserve}, "
                    "for which she does not qualify"
                )
            if assignment.seat == "reserved":
                holders_at.setdefault(assignment.school, Counter())[assignment.reserve or student.type] += 1
    if len(outcome) > len(market.students):
        unknown_id = min(outcome.keys() - {student.id for student in market.students}, key=str)
        raise InputError(f"the outcome names unknown student {unknown_id!r}")
    for name, seats in admitted_counts.items():
        capacity = market.schools[name].capacity
        if seats > capacity:
            raise InputError(f"the outcome gives {name} {seats} students, above its capacity of {capacity}")
    types = {student.type for student in market.students}
    for name, holder_counts in holders_at.items():
        fault = over_quota_message(holder_counts, market.schools[name].reserves, types, f" at {name}")
        if fault:
            raise InputError(f"the outcome {fault}")


def feasible_choices(market: Market, outcome: Outcome) -> dict[str, Choice]:
    """Whom each school admits in `outcome`. Raises an InputError if the outcome is not feasible."""
    require_feasible(market, outcome)
    return choices_of(market, outcome)
