"""An admission outcome: a school and a kind of seat for each student (Definition 1)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

from contracts_engine.errors import InputError
from contracts_engine.model.extra_field import extended
from contracts_engine.model.market import SEATS, Market, Seat
from contracts_engine.model.reserves import over_quota
from contracts_engine.model.school import Applicant, Choice, best_first


class _AssignmentFields(NamedTuple):
    school: str | None
    seat: Seat | None


class Assignment(_AssignmentFields):
    """A student's school and seat, into which it unpacks. Both are None when she is unmatched.

    `reserve` names the reserve that she holds, where that is not her type's.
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
        return extended(cls, (school, seat), "reserve", reserve)  # type: ignore[no-any-return]

    def _replace(self, /, **changes: Any) -> Self:
        kept = self.reserve if changes.get("seat", self.seat) == "reserved" else None
        reserve = changes.pop("reserve", kept)
        plain: Any = getattr(self, "_plain", type(self))
        return plain(*super()._replace(**changes), reserve)  # type: ignore[no-any-return]

    __replace__ = _replace


UNMATCHED = Assignment(None, None)

Outcome = Mapping[str, Assignment]


def outcome_of(students: Iterable[str], choices: Mapping[str, Choice]) -> dict[str, Assignment]:
    """The outcome in which each school admits its choice and everybody else is unmatched."""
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
    named = set()
    for student in market.students:
        own = _assignment_of(student.id, market, outcome)
        if own.school is not None:
            holders.setdefault((own.school, own.seat), []).append(student.at(own.school))
            if own.reserve:
                named.add(own.school)

    def choice(school: str) -> Choice:
        open_seats, reserved = (best_first(holders.get((school, seat), ())) for seat in SEATS)
        if school not in named:
            return Choice(open_seats, reserved)
        by_name: dict[str, list[Applicant]] = {}
        for holder in reserved:
            by_name.setdefault(outcome[holder.id].reserve or holder.type, []).append(holder)
        return Choice(open_seats, by_name)

    return {school: choice(school) for school in market.schools}


def _assignment_of(student: str, market: Market, outcome: Outcome) -> Assignment:
    if student not in outcome:
        raise InputError(f"the outcome leaves out student {student!r}")
    own = outcome[student]
    if not isinstance(own, Assignment):
        raise InputError(f"the outcome gives student {student!r} {own!r}, which is not an Assignment")
    if own.school is not None and own.school not in market.schools:
        raise InputError(f"the outcome places student {student!r} at unknown school {own.school!r}")
    if own.school is not None and own.seat not in SEATS:
        raise InputError(f"the seat of student {student!r} must be 'open' or 'reserved', not {own.seat!r}")
    return own


def require_feasible(market: Market, outcome: Outcome) -> None:
    """Raise an InputError unless `outcome` is feasible in this market (Definition 1). It reads no score."""
    admitted: dict[str, int] = {}
    reserved: dict[str, Counter[str]] = {}
    for student in market.students:
        own = _assignment_of(student.id, market, outcome)
        if own.school is not None:
            admitted[own.school] = admitted.get(own.school, 0) + 1
            if own.reserve and not student.qualifies(own.reserve):
                raise InputError(
                    f"the outcome gives {student.id} a seat reserved for {own.reserve}, "
                    "for which she does not qualify"
                )
            if own.seat == "reserved":
                reserved.setdefault(own.school, Counter())[own.reserve or student.type] += 1
    if len(outcome) > len(market.students):
        stranger = min(outcome.keys() - {student.id for student in market.students}, key=str)
        raise InputError(f"the outcome names unknown student {stranger!r}")
    for name, seats in admitted.items():
        if seats > (capacity := market.schools[name].capacity):
            raise InputError(f"the outcome gives {name} {seats} students, above its capacity of {capacity}")
    types = {student.type for student in market.students}
    for name, held in reserved.items():
        if fault := over_quota(held, market.schools[name].reserves, types, f" at {name}"):
            raise InputError(f"the outcome {fault}")


def feasible_choices(market: Market, outcome: Outcome) -> dict[str, Choice]:
    """`choices_of`, or an InputError if `outcome` is not feasible."""
    require_feasible(market, outcome)
    return choices_of(market, outcome)
