"""Trying every member of a family on a few markets, with no solver.

This is how `proofs_check.families` confirms and explains a defeat that the solver has found. An order is
built one seat at a time, and its first few seats are called a *start*. A start is dropped as soon as it seats
a student wrongly, because no later seat can undo that.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.rules.slots import slot_specific
from enumerators.families.members import Member, RuleFamily, Seat

SeatOrder = tuple[Seat, ...]
# Whom one seat takes in each example, with None where it stays empty.
Takers = tuple[Applicant | None, ...]
# A way to fill the first few seats, with the takers of each seat in turn.
Way = tuple[Takers, ...]


class Example(NamedTuple):
    """One market: the applicants by their places, best first, and the choice that a member must make."""

    applicants: Mapping[int, Applicant]
    wanted: Choice


class _Filled(NamedTuple):
    """All that the later seats depend on: which seats are used, and who is seated in each example."""

    seats: frozenset[Seat]
    seated: tuple[frozenset[Applicant], ...]


def member_choice(
    family: RuleFamily, member: Member, school: School, applicants: Mapping[int, Applicant]
) -> Choice:
    """A member's choice, as the engine's slot-specific rule makes it."""
    return slot_specific(family.slots(member, applicants))(school, tuple(applicants.values()))


def awarded_seats(family: RuleFamily, choice: Choice) -> frozenset[tuple[Applicant, bool]]:
    """The part of a choice that tells members apart: each admitted student, and whether her seat is reserved.

    If the family compares only who is admitted, no seat counts as reserved.
    """
    return frozenset(
        (student, not family.admitted_only and student in choice.reserved) for student in choice.admitted
    )


def agreeing_orders(family: RuleFamily, school: School, examples: Sequence[Example]) -> Iterator[SeatOrder]:
    """Every order of the seats that makes all the wanted choices. The seats must have no priority lists."""
    wanted = [awarded_seats(family, example.wanted) for example in examples]
    # Two starts that use the same seats and make the same choices can be completed in the same ways. So a
    # start that cannot be completed is remembered by its seats and choices.
    dead_ends = set()

    def beginning_with(start: SeatOrder) -> Iterator[SeatOrder]:
        choices = [member_choice(family, Member(start), school, example.applicants) for example in examples]
        awarded = [awarded_seats(family, choice) for choice in choices]
        state = (frozenset(start), *choices)
        if state in dead_ends or not all(map(frozenset.issubset, awarded, wanted)):
            return
        next_seats = family.next_seats(school, start)
        any_agrees = awarded == wanted and all(seat.shadow for seat in next_seats)
        if any_agrees:
            yield start
        for seat in next_seats:
            for order in beginning_with((*start, seat)):
                any_agrees = True
                yield order
        if not any_agrees:
            dead_ends.add(state)

    return beginning_with(())


def viable_ways(family: RuleFamily, school: School, examples: Sequence[Example]) -> list[list[Way]]:
    """For one seat, two seats and so on, the ways to fill them that could still end in the wanted choices.

    This is for a family whose seats have priority lists, and tries every such list for every seat. Of the
    ways that use the same seats and seat the same students, only one is kept. The result's last entry is
    empty exactly if no member makes the wanted choices.
    """
    wanted = [awarded_seats(family, example.wanted) for example in examples]
    nobody_seated: tuple[frozenset[Applicant], ...] = (frozenset(),) * len(examples)
    ways: dict[_Filled, Way] = {_Filled(frozenset(), nobody_seated): ()}
    ways_by_seat_count = []
    for seats_left in reversed(range(school.capacity)):
        longer_ways: dict[_Filled, Way] = {}
        for filled, way in ways.items():
            waiting = [
                set(example.applicants.values()) - seated
                for example, seated in zip(examples, filled.seated, strict=True)
            ]
            for seat in family.next_seats(school, list(filled.seats)):
                allowed = [
                    {
                        student
                        for student in students
                        if (student, student.type == seat.reserved_for) in awards
                    }
                    for students, awards in zip(waiting, wanted, strict=True)
                ]
                for takers in _possible_takers(waiting, allowed):
                    seated_after = tuple(
                        seated | {taker} if taker else seated
                        for seated, taker in zip(filled.seated, takers, strict=True)
                    )
                    enough_seats_remain = all(
                        len(awards) - len(seated) <= seats_left
                        for awards, seated in zip(wanted, seated_after, strict=True)
                    )
                    if enough_seats_remain:
                        longer_ways.setdefault(_Filled(filled.seats | {seat}, seated_after), (*way, takers))
        ways = longer_ways
        ways_by_seat_count.append(list(ways.values()))
    return ways_by_seat_count


def _possible_takers(waiting: Sequence[set[Applicant]], allowed: Sequence[set[Applicant]]) -> list[Takers]:
    """Whom one seat takes, under each priority list that makes it take only `allowed` students.

    Both arguments have a set for each example. The priority lists are built up from the empty list, by adding
    one student at a time to the end.
    """
    students = sorted(set().union(*waiting), key=lambda applicant: -applicant.score)
    possible: list[Takers] = [(None,) * len(waiting)]
    seen = set(possible)
    # The loop also visits what it appends.
    for takers in possible:
        for student in students:
            # The added student wins the seat in each example where she is waiting and it is still empty.
            examples_won = [k for k, taker in enumerate(takers) if taker is None and student in waiting[k]]
            takers_after = tuple(student if k in examples_won else taker for k, taker in enumerate(takers))
            if takers_after not in seen and all(student in allowed[k] for k in examples_won):
                seen.add(takers_after)
                possible.append(takers_after)
    return possible


def is_defeated(family: RuleFamily, school: School, examples: Sequence[Example]) -> bool:
    """Whether no member of the family makes all the wanted choices."""
    if family.has_priorities:
        return not viable_ways(family, school, examples)[-1]
    return next(agreeing_orders(family, school, examples), None) is None
