"""SeqRO and SeqOR: one stage of deferred acceptance for each kind of seat (Section 3.1)."""

from collections import Counter

from contracts_engine.mechanisms.rounds import Trace
from contracts_engine.mechanisms.simultaneous import choices_under
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import UNMATCHED, Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, School, best_of_each_type
from contracts_engine.verification.orders import VerificationOrder, seats_in_order


def open_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    return Choice(open=applicants[: school.open_quota])


def reserved_stage(school: School, applicants: tuple[Applicant, ...]) -> Choice:
    return Choice(reserved=best_of_each_type(school.reserves, applicants))


def in_stages(market: Market, order: VerificationOrder, trace: Trace | None = None) -> Outcome:
    """The second stage is among the students still unmatched.

    After the reserves, every seat left is open. After the open quota, unfilled reserves are lost.
    """
    outcome = dict.fromkeys((student.id for student in market.students), UNMATCHED)
    for seat in seats_in_order(order):
        schools = market.schools
        if (order, seat) == ("reserve-first", "open"):
            taken = Counter(own.school for own in outcome.values())
            schools = {name: School(school.capacity - taken[name]) for name, school in schools.items()}
        unmatched = (student for student in market.students if outcome[student.id] == UNMATCHED)
        stage = Market(
            [Student(s.id, s.type, s.score, s.stage_list(seat), traits=s.traits) for s in unmatched], schools
        )
        rounds: Trace | None = None if trace is None else []
        rule = open_stage if seat == "open" else reserved_stage
        outcome |= outcome_of((), choices_under(stage, rule, rounds))
        if trace is not None and rounds:
            earlier = trace[-1].held if trace else []
            trace += [made._replace(stage=seat, held=earlier + made.held) for made in rounds]
    return outcome
