"""An admission outcome: a school and a kind of seat for each student (Definition 1)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Market, Seat
from contracts_engine.model.school import Applicant, Choice, best_first


class Assignment(NamedTuple):
    """A student's school and seat. Both are None when she is unmatched."""

    school: str | None
    seat: Seat | None


UNMATCHED = Assignment(None, None)

Outcome = Mapping[str, Assignment]


def outcome_of(students: Iterable[str], choices: Mapping[str, Choice]) -> dict[str, Assignment]:
    """The outcome in which each school admits its choice and everybody else is unmatched."""
    outcome = dict.fromkeys(students, UNMATCHED)
    for school, choice in choices.items():
        outcome.update((applicant.id, Assignment(school, "open")) for applicant in choice.open)
        outcome.update((applicant.id, Assignment(school, "reserved")) for applicant in choice.reserved)
    return outcome


def choices_of(market: Market, outcome: Outcome) -> dict[str, Choice]:
    """Whom each school admits in `outcome`, best first."""
    holders: dict[Assignment, list[Applicant]] = {}
    for student in market.students:
        assignment = _assignment_of(student.id, market, outcome)
        if assignment.school is not None:
            holders.setdefault(assignment, []).append(student.at(assignment.school))
    return {
        school: Choice(
            open=best_first(holders.get(Assignment(school, "open"), ())),
            reserved=best_first(holders.get(Assignment(school, "reserved"), ())),
        )
        for school in market.schools
    }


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
    reserved: dict[tuple[str, str], int] = {}
    for student in market.students:
        name, seat = _assignment_of(student.id, market, outcome)
        if name is not None:
            admitted[name] = admitted.get(name, 0) + 1
            if seat == "reserved":
                reserved[name, student.type] = reserved.get((name, student.type), 0) + 1
    if len(outcome) > len(market.students):
        stranger = min(outcome.keys() - {student.id for student in market.students}, key=str)
        raise InputError(f"the outcome names unknown student {stranger!r}")
    for name, seats in admitted.items():
        if seats > (capacity := market.schools[name].capacity):
            raise InputError(f"the outcome gives {name} {seats} students, above its capacity of {capacity}")
    for (name, kind), seats in reserved.items():
        if seats > (quota := market.schools[name].reserves[kind]):
            raise InputError(
                f"the outcome gives type {kind} {seats} reserved at {name}, above its quota of {quota}"
            )


def feasible_choices(market: Market, outcome: Outcome) -> dict[str, Choice]:
    """`choices_of`, or an InputError if `outcome` is not feasible."""
    require_feasible(market, outcome)
    return choices_of(market, outcome)
