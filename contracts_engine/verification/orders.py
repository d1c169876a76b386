"""What a student infers from her score and the cutoffs (Lemma 1, Proposition 1, Definition 3)."""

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
    if order not in ORDERS:
        raise InputError(f"the order must be 'reserve-first' or 'open-first', not {order!r}")
    return ("reserved", "open") if order == "reserve-first" else ("open", "reserved")


def meets(student: Student, school: str, seat: Seat, published: Mapping[str, Cutoffs]) -> bool:
    """Whether she meets the open cutoff, or that of some reserve for which she qualifies."""
    own = published[school]
    names = filter(student.qualifies, own.reserved) if student.traits and seat != "open" else [student.type]
    return any(student.score_at(school) >= own.of(seat, name) for name in names)


def steps_of(order: str | Sequence[str]) -> Sequence[str]:
    """An order as the steps that `kinds_in_order` takes. Text has commas between them."""
    if not isinstance(order, str):
        if not isinstance(order, Sequence):
            raise InputError(f"the order must be 'reserve-first', 'open-first' or a list, not {order!r}")
        return order
    if "," in order:
        return [step.strip() for step in order.split(",")]
    return ["open"] if seats_in_order(cast(VerificationOrder, order))[0] == "open" else []


def best_achievable(student: Student, published: Mapping[str, Cutoffs]) -> str | None:
    """The first school on her list where she meets a cutoff."""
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


def verification_violations(market: Market, outcome: Outcome, order: str | Sequence[str]) -> list[Violation]:
    """The students who cannot verify their school or their seat in `order`; empty if all can.

    `order` is `reserve-first`, `open-first`, or the kinds of seat, as in `["a", "open", "b"]`. She
    expects the first for which she qualifies and meets the cutoff. Kinds that it leaves out come
    last: reserves by name, then `open`.
    """
    steps = steps_of(order)
    published = cutoffs(market, outcome)
    found = school_violations(market, outcome)
    if market.traits or order not in ORDERS:
        label = order if isinstance(order, str) else ",".join(map(str, order))
        return [*found, *_wrong_kinds(market, outcome, published, steps, label)]
    first, second = seats_in_order(order)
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


def _wrong_kinds(
    market: Market, outcome: Outcome, published: Mapping[str, Cutoffs], steps: Sequence[str], label: str
) -> Iterator[Violation]:
    names = (name for s in market.schools for name in (*market.schools[s].reserves, *published[s].reserved))
    kinds = kinds_in_order(steps, dict.fromkeys((*names, *market.traits)))
    for student in market.students:
        own = outcome[student.id]
        if own.school is None:
            continue
        score, held = (
            student.score_at(own.school),
            OPEN if own.seat == "open" else own.reserve or student.type,
        )
        # She meets the cutoff of the seat that she holds, so only an earlier one can mislead her.
        for kind in kinds[: kinds.index(held)]:
            cutoff = published[own.school].of("open" if kind is OPEN else "reserved", kind or "")
            if (kind is OPEN or student.qualifies(kind)) and score >= cutoff:
                reason = (
                    f"{student.id} scores {score} at {own.school}, which meets the cutoff for {_seat(kind)} "
                    f"({describe_cutoff(cutoff)}), so checking {label} she expects one, but has {_seat(held)}"
                )
                yield Violation(label, student.id, own.school, reason)
                break


def _seat(kind: str | None) -> str:
    return "an open seat" if kind is OPEN else f"a seat reserved for {kind}"
