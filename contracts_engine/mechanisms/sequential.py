"""SeqRO and SeqOR: one stage of deferred acceptance for each kind of seat (Section 3.1).

Each stage is a market of its own, which `simultaneous.py` clears under `open_stage` or `reserved_stage`.
"""

from collections import Counter

from contracts_engine.mechanisms.rounds import Trace
from contracts_engine.mechanisms.simultaneous import choices_under
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import UNMATCHED, Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, School, best_of_each_type
from contracts_engine.verification.orders import VerificationOrder, seats_in_order


def open_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    """The rule of the stage for open seats: admit the best applicants, up to the open quota."""
    return Choice(open=applicants[: school.open_quota])


def reserved_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    """The rule of the stage for reserved seats: admit the best of each type, up to its quota."""
    return Choice(reserved=best_of_each_type(school.reserves, applicants))


def in_stages(market: Market, order: VerificationOrder, trace: Trace | None = None) -> Outcome:
    """Run the two stages in `order`. The second stage is for the students whom the first leaves unmatched.

    If the reserves go first, the second stage hands out every remaining seat as an open seat. If the open
    quota goes first, unfilled reserved seats stay empty. If there is a `trace`, the rounds are appended to
    it.
    """
    outcome = dict.fromkeys((student.id for student in market.students), UNMATCHED)
    for seat in seats_in_order(order):
        schools = market.schools
        if (order, seat) == ("reserve-first", "open"):
            seats_taken = Counter(assignment.school for assignment in outcome.values())
            schools = {name: School(school.capacity - seats_taken[name]) for name, school in schools.items()}
        unmatched = [
            Student(student.id, student.type, student.score, student.stage_list(seat), traits=student.traits)
            for student in market.students
            if outcome[student.id] == UNMATCHED
        ]
        stage_market = Market(unmatched, schools)
        rounds: Trace | None = None if trace is None else []
        rule = open_stage if seat == "open" else reserved_stage
        admitted = outcome_of(students=(), choices=choices_under(stage_market, rule, rounds))
        outcome |= admitted
        if trace is not None and rounds:
            first_stage_seats = trace[-1].held if trace else []
            trace += [traced._replace(stage=seat, held=first_stage_seats + traced.held) for traced in rounds]
    return outcome
