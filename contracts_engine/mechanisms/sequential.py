"""SeqRO and SeqOR: one stage of deferred acceptance for each kind of seat (Section 3.1)."""

from collections import Counter
from collections.abc import Mapping

from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Seat, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.rules.literal import best_of_each_type


def open_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    return Choice(open=applicants[: school.open_quota])


def reserved_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    return Choice(reserved=best_of_each_type(school.reserves, applicants))


def seq_ro(market: Market) -> Outcome:
    """Reserved seats, then every seat left as open among the students still unmatched."""
    first = _stage(market, "reserved", market.schools, {})
    taken = Counter(assignment.school for assignment in first.values())
    left = {name: School(school.capacity - taken[name]) for name, school in market.schools.items()}
    return _stage(market, "open", left, first)


def seq_or(market: Market) -> Outcome:
    """The open quota, then the reserves among the students still unmatched. Unfilled reserves are lost."""
    return _stage(market, "reserved", market.schools, _stage(market, "open", market.schools, {}))


def _stage(market: Market, seat: Seat, schools: Mapping[str, School], earlier: Outcome) -> Outcome:
    waiting = [
        Student(student.id, student.type, student.score, student.stage_list(seat))
        for student in market.students
        if student.id not in earlier or earlier[student.id].school is None
    ]
    rule = open_stage if seat == "open" else reserved_stage
    return {**earlier, **deferred_acceptance(Market(waiting, schools), rule)}
