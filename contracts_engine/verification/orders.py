"""What a student infers from her score and the cutoffs (Lemma 1, Proposition 1, Definition 3).

A student expects the best school on her list at which she meets a cutoff. There she goes through the kinds of
seat in a *verification order*, and expects the first kind whose cutoff she meets. An outcome is verifiable if
everybody has what she expects. `admissions/placement_audit.py` makes the same test on arrays.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, cast

from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Market, Seat, Student
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome, feasible_choices
from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.verification.cutoffs import Cutoffs, cutoffs, describe_cutoff
from contracts_engine.verification.violation import Violation

VerificationOrder = Literal["reserve-first", "open-first"]
ORDERS: tuple[VerificationOrder, VerificationOrder] = ("reserve-first", "open-first")


def seats_in_order(order: VerificationOrder) -> tuple[Seat, Seat]:
    """The two kinds of seat, in the order in which a student checks them."""
    if order not in ORDERS:
        raise InputError(f"the order must be 'reserve-first' or 'open-first', not {order!r}")
    return ("reserved", "open") if order == "reserve-first" else ("open", "reserved")


def meets(student: Student, school: str, seat: Seat, published: Mapping[str, Cutoffs]) -> bool:
    """Whether the student meets the school's cutoff for `seat`. Any reserve that she may hold will do."""
    at_school = published[school]
    if student.traits and seat != "open":
        her_reserves = filter(student.qualifies, at_school.reserved)
        return any(student.score_at(school) >= at_school.of(seat, name) for name in her_reserves)
    return bool(student.score_at(school) >= at_school.of(seat, student.type))


def steps_of(order: str | Sequence[str]) -> Sequence[str]:
    """A verification order as a list of steps, which `kinds_in_order` completes.

    >>> steps_of("a, open, b"), steps_of("open-first"), steps_of("reserve-first")
    (['a', 'open', 'b'], ['open'], [])
    """
    if not isinstance(order, str):
        if not isinstance(order, Sequence):
            raise InputError(f"the order must be 'reserve-first', 'open-first' or a list, not {order!r}")
        return order
    if "," in order:
        return [step.strip() for step in order.split(",")]
    first_seat, _ = seats_in_order(cast(VerificationOrder, order))  # This refuses any other word.
    return ["open"] if first_seat == "open" else []


def best_achievable(student: Student, published: Mapping[str, Cutoffs]) -> str | None:
    """The first school on the student's list where she meets a cutoff, or None (Lemma 1)."""
    for school in student.preferences:
        if any(meets(student, school, seat, published) for seat in SEATS):
            return school
    return None


def staged_assignment(
    student: Student, published: Mapping[str, Cutoffs], order: VerificationOrder
) -> Assignment:
    """What the cutoffs give the student in a sequential mechanism with stages in `order` (Proposition 1)."""
    for seat in seats_in_order(order):
        for school in student.stage_list(seat):
            if meets(student, school, seat, published):
                return Assignment(school, seat)
    return UNMATCHED


def school_violations(market: Market, outcome: Outcome) -> list[Violation]:
    """The students who do not have their best achievable school. An infeasible outcome is an InputError."""
    feasible_choices(market, outcome)
    published = cutoffs(market, outcome)
    violations = []
    for student in market.students:
        actual = outcome[student.id].school
        expected = best_achievable(student, published)
        if actual != expected:
            reason = (
                f"by the cutoffs {student.id} should have {expected or 'no school'}, "
                f"but she has {actual or 'none'}"
            )
            violations.append(Violation("best-achievable-school", student.id, expected or actual, reason))
    return violations


def verification_violations(market: Market, outcome: Outcome, order: str | Sequence[str]) -> list[Violation]:
    """The students who cannot verify their school or their seat in `order` (Definition 3). Empty if all can.

    `order` is `reserve-first`, `open-first`, or the kinds of seat, as in `["a", "open", "b"]`. A student
    expects the first kind for which she qualifies and meets the cutoff. Kinds that the order leaves out come
    last: reserves by name, then `open`.

    >>> from contracts_engine import School
    >>> students = [Student("i1", "m1", 9, ["s1"]), Student("i2", "m1", 4, ["s1"])]
    >>> market = Market(students, {"s1": School(2, {"m1": 1})})
    >>> outcome = {"i1": Assignment("s1", "open"), "i2": Assignment("s1", "reserved")}
    >>> verification_violations(market, outcome, "open-first")
    []
    >>> [violation.student for violation in verification_violations(market, outcome, "reserve-first")]
    ['i1']
    """
    steps = steps_of(order)
    published = cutoffs(market, outcome)
    violations = school_violations(market, outcome)
    if market.traits or order not in ORDERS:
        label = order if isinstance(order, str) else ",".join(map(str, order))
        return [*violations, *_wrong_seat_violations(market, outcome, published, steps, label)]
    first_seat, second_seat = seats_in_order(order)
    for student in market.students:
        school, seat = outcome[student.id]
        if school is None:
            continue
        expected = first_seat if meets(student, school, first_seat, published) else second_seat
        if seat != expected:
            reason = (
                f"{student.id} scores {student.score_at(school)} at {school}, which "
                f"{'meets' if expected == first_seat else 'misses'} its {first_seat} cutoff "
                f"({describe_cutoff(published[school].of(first_seat, student.type))}), "
                f"so checking {order} she expects her seat to be {expected}, but it is {seat}"
            )
            violations.append(Violation(order, student.id, school, reason))
    return violations


def _wrong_seat_violations(
    market: Market, outcome: Outcome, published: Mapping[str, Cutoffs], steps: Sequence[str], label: str
) -> Iterator[Violation]:
    """The students who meet the cutoff of a kind of seat that comes before theirs in the order.

    This is the general test, for any reserves and any order. `label` names the order in the messages.
    """
    reserve_names: list[str] = []
    for name, school in market.schools.items():
        reserve_names += school.reserves
        reserve_names += published[name].reserved
    seat_kinds = kinds_in_order(steps, dict.fromkeys((*reserve_names, *market.traits)))
    for student in market.students:
        assignment = outcome[student.id]
        if assignment.school is None:
            continue
        score = student.score_at(assignment.school)
        at_school = published[assignment.school]
        held_seat_kind = OPEN if assignment.seat == "open" else (assignment.reserve or student.type)
        # The student meets the cutoff of her own seat, so only an earlier kind of seat can mislead her.
        for seat_kind in seat_kinds[: seat_kinds.index(held_seat_kind)]:
            cutoff = at_school.open if seat_kind is OPEN else at_school.of("reserved", seat_kind)
            if (seat_kind is OPEN or student.qualifies(seat_kind)) and score >= cutoff:
                reason = (
                    f"{student.id} scores {score} at {assignment.school}, "
                    f"which meets the cutoff for {_seat_in_words(seat_kind)} ({describe_cutoff(cutoff)}), "
                    f"so checking {label} she expects one, but has {_seat_in_words(held_seat_kind)}"
                )
                yield Violation(label, student.id, assignment.school, reason)
                break


def _seat_in_words(seat_kind: str | None) -> str:
    return "an open seat" if seat_kind is OPEN else f"a seat reserved for {seat_kind}"
