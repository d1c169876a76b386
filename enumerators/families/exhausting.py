"""Every member of a family tried on a few markets, with no solver: how a defeat is confirmed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.rules.slots import slot_specific
from enumerators.families.members import Member, RuleFamily, Seat

SeatOrder = tuple[Seat, ...]
# For each market, whom a seat takes there.
Takers = tuple[Applicant | None, ...]


class Example(NamedTuple):
    """The applicants by their places, best first, and the choice that a member must make from them."""

    applicants: Mapping[int, Applicant]
    wanted: Choice


def member_choice(
    family: RuleFamily, member: Member, school: School, applicants: Mapping[int, Applicant]
) -> Choice:
    return slot_specific(family.slots(member, applicants))(school, tuple(applicants.values()))


def seats_given(family: RuleFamily, choice: Choice) -> frozenset[tuple[Applicant, bool]]:
    """What tells members apart: each admitted student, and whether her seat is reserved."""
    return frozenset((a, not family.admitted_only and a in choice.reserved) for a in choice.admitted)


def agreeing_orders(family: RuleFamily, school: School, examples: Sequence[Example]) -> Iterator[SeatOrder]:
    """Every order that makes all the wanted choices. A seat is never taken back, so a bad start ends it."""
    wanted = [seats_given(family, example.wanted) for example in examples]
    dead_ends = set()

    def beginning_with(start: SeatOrder) -> Iterator[SeatOrder]:
        choices = [member_choice(family, Member(start), school, example.applicants) for example in examples]
        given, state = [seats_given(family, choice) for choice in choices], (frozenset(start), *choices)
        if state in dead_ends or not all(map(frozenset.issubset, given, wanted)):
            return
        following = family.next_seats(school, start)
        found = given == wanted and all(seat.shadow for seat in following)
        if found:
            yield start
        for seat in following:
            for order in beginning_with((*start, seat)):
                found = True
                yield order
        if not found:
            dead_ends.add(state)

    return beginning_with(())


def viable_starts(
    family: RuleFamily, school: School, examples: Sequence[Example]
) -> list[list[tuple[Takers, ...]]]:
    """For one seat, two seats and so on, the ways to fill them that could still end in the wanted choices.

    It ranges over every priority for every seat. Ways that leave the same students are listed once,
    and the last list is empty exactly if no member makes the wanted choices.
    """
    wanted = [seats_given(family, example.wanted) for example in examples]
    ways: dict[tuple[frozenset[Seat], tuple[frozenset[Applicant], ...]], tuple[Takers, ...]]
    ways = {(frozenset(), (frozenset(),) * len(examples)): ()}
    starts = []
    for seats_left in reversed(range(school.capacity)):
        earlier, ways = ways, {}
        for (used, seated), history in earlier.items():
            waiting = [{*e.applicants.values()} - gone for e, gone in zip(examples, seated, strict=True)]
            for seat in family.next_seats(school, [*used]):
                allowed = [
                    {a for a in left if (a, a.type == seat.reserved_for) in due}
                    for left, due in zip(waiting, wanted, strict=True)
                ]
                for takers in _takers(waiting, allowed):
                    after = tuple(gone | {a} if a else gone for gone, a in zip(seated, takers, strict=True))
                    if all(
                        len(due) - len(gone) <= seats_left for due, gone in zip(wanted, after, strict=True)
                    ):
                        ways.setdefault((used | {seat}, after), (*history, takers))
        starts.append(list(ways.values()))
    return starts


def _takers(waiting: Sequence[set[Applicant]], allowed: Sequence[set[Applicant]]) -> list[Takers]:
    """What one seat does under each priority list that takes only `allowed` students."""
    students = sorted(set().union(*waiting), key=lambda applicant: -applicant.score)
    found: list[Takers] = [(None,) * len(waiting)]
    seen = set(found)
    for takers in found:
        for student in students:
            # Put her next on the list: she gets the seat wherever she waits and nobody above her does.
            reached = [m for m, taker in enumerate(takers) if taker is None and student in waiting[m]]
            longer = tuple(student if m in reached else taker for m, taker in enumerate(takers))
            if longer not in seen and all(student in allowed[m] for m in reached):
                seen.add(longer)
                found.append(longer)
    return found


def is_defeated(family: RuleFamily, school: School, examples: Sequence[Example]) -> bool:
    if family.has_priorities:
        return not viable_starts(family, school, examples)[-1]
    return next(agreeing_orders(family, school, examples), None) is None
