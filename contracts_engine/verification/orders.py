"""What a student infers from her score and the cutoffs (Lemma 1, Proposition 1, Definition 3)."""

from collections.abc import Mapping
from typing import Literal

from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Market, Seat, Student
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome, feasible_choices
from contracts_engine.verification.cutoffs import Cutoffs, cutoffs, describe_cutoff
from contracts_engine.verification.violation import Violation

VerificationOrder = Literal["reserve-first", "open-first"]
ORDERS: tuple[VerificationOrder, VerificationOrder] = ("reserve-first", "open-first")


def seats_in_order(order: VerificationOrder) -> tuple[Seat, Seat]:
    if order not in ORDERS:
        raise InputError(f"the order must be 'reserve-first' or 'open-first', not {order!r}")
    return ("reserved", "open") if order == "reserve-first" else ("open", "reserved")


def meets(student: Student, school: str, seat: Seat, published: Mapping[str, Cutoffs]) -> bool:
    return student.score_at(school) >= published[school].of(seat, student.type)


def best_achievable(student: Student, published: Mapping[str, Cutoffs]) -> str | None:
    """The first school on her list where she meets one of the two cutoffs."""
    achievable = (s for s in student.preferences if any(meets(student, s, seat, published) for seat in SEATS))
    return next(achievable, None)


def staged_assignment(
    student: Student, published: Mapping[str, Cutoffs], order: VerificationOrder
) -> Assignment:
    """Her school and seat under the sequential mechanism whose stages come in `order`."""
    for seat in seats_in_order(order):
        for school in student.stage_list(seat):
            if meets(student, school, seat, published):
                return Assignment(school, seat)
    return UNMATCHED


def school_violations(market: Market, outcome: Outcome) -> list[Violation]:
    """The students who do not have their best achievable school. An infeasible outcome is an InputError."""
    feasible_choices(market, outcome)
    published = cutoffs(market, outcome)
    found = []
    for student in market.students:
        own, due = outcome[student.id].school, best_achievable(student, published)
        if own != due:
            reason = (
                f"by the cutoffs {student.id} should have {due or 'no school'}, but she has {own or 'none'}"
            )
            found.append(Violation("best-achievable-school", student.id, due or own, reason))
    return found


def verification_violations(market: Market, outcome: Outcome, order: VerificationOrder) -> list[Violation]:
    """The students who cannot verify their school or their seat in `order`; empty if all can."""
    first, second = seats_in_order(order)
    published = cutoffs(market, outcome)
    found = school_violations(market, outcome)
    for student in market.students:
        school, seat = outcome[student.id]
        if school is None:
            continue
        due = first if meets(student, school, first, published) else second
        if seat != due:
            reason = (
                f"{student.id} scores {student.score_at(school)} at {school}, which "
                f"{'meets' if due == first else 'misses'} its {first} cutoff "
                f"({describe_cutoff(published[school].of(first, student.type))}), "
                f"so checking {order} she expects her seat to be {due}, but it is {seat}"
            )
            found.append(Violation(order, student.id, school, reason))
    return found
