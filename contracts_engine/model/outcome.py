"""An admission outcome: a school and a kind of seat for each student (Definition 1)."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from contracts_engine.model.market import Market, Seat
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
        assignment = outcome[student.id]
        if assignment.school is not None:
            holders.setdefault(assignment, []).append(student.at(assignment.school))
    return {
        school: Choice(
            open=best_first(holders.get(Assignment(school, "open"), ())),
            reserved=best_first(holders.get(Assignment(school, "reserved"), ())),
        )
        for school in market.schools
    }
