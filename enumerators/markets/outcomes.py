"""Tables of outcomes: a mechanism's outcome at every profile, or every outcome that a frame allows.

Every mechanism here is the cumulative offer process, `offers_made`, run on arrays with a cell for each
profile. A school's choice is looked up in a table from `school_tables.py`. The conditions of
`proofs_check.markets` are then evaluated on the `OutcomeArrays` that result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from contracts_engine.mechanisms.sequential import open_stage, reserved_stage
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.school import School
from contracts_engine.verification.orders import VerificationOrder
from enumerators.case import school_id, student_id
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.markets.frames import Frame, View
from enumerators.markets.profiles import Masks, Profiles, union_of_masks
from enumerators.markets.school_tables import (
    ChoiceTable,
    Condition,
    condition_masks,
    condition_masks_by_name,
    pair,
    stage_table,
)


@dataclass(frozen=True)
class OutcomeArrays:
    """Many outcomes of one frame, as arrays of masks of students. All the arrays have one shape."""

    students: int
    # For each school, who holds its open seats, and who holds its reserved ones.
    open: Masks
    reserved: Masks
    # For each school, the holders of each of `Kinds.holder_names`.
    holders: Sequence[Sequence[Array]] = ()

    @cached_property
    def admitted(self) -> list[Array]:
        """For each school, who holds any of its seats."""
        return [in_open | in_reserved for in_open, in_reserved in zip(self.open, self.reserved, strict=True)]

    @property
    def seats(self) -> list[Array]:
        """Who holds each seat: the first school's open seat, then its reserved seat, and so on."""
        return [masks for both in zip(self.open, self.reserved, strict=True) for masks in both]

    @property
    def labelled_seats(self) -> list[Array]:
        """`seats`, followed by the holders of each named reserve."""
        return [*self.seats, *(masks for school in self.holders for masks in school)]

    @property
    def held_twice(self) -> Array:
        """The students left with two schools. An outcome that has such a student is otherwise meaningless."""
        at_both = (one & other for one, other in combinations(self.admitted, 2))
        return union_of_masks([np.zeros_like(self.open[0]), *at_both])

    def at(self, index: int | tuple[int, ...]) -> dict[str, Assignment]:
        """One outcome, as the engine writes it."""
        outcome = {student_id(student): UNMATCHED for student in range(self.students)}
        for option, masks in enumerate(self.seats):
            seat = Assignment(school_id(option // 2), SEATS[option % 2])
            for student in range(self.students):
                if (masks[index] >> student) & 1:
                    outcome[student_id(student)] = seat
        return outcome

    def groups_of_condition(self, condition: Condition, frame: Frame, demand: Masks) -> list[Array]:
        """For each school, the group that `condition` returns there.

        A school's `demand` is the students who hold a seat there or would rather hold one.
        """
        if frame.kinds is None:
            schools = zip(frame.views, demand, self.open, self.reserved, strict=True)
            return [condition_masks(condition, *school) for school in schools]
        return [
            condition_masks_by_name(condition, view, frame.kinds, [demanding, in_open, *holders])
            for view, demanding, in_open, holders in zip(
                frame.views, demand, self.open, self.holders, strict=True
            )
        ]

    def wronged(self, condition: Condition, frame: Frame, profiles: Profiles) -> Array:
        """The students seated at a school that they did not list, or in `condition`'s group at any school.

        The arrays' last axis runs over `profiles`, or has length 1.
        """
        named = self.groups_of_condition(
            condition, frame, profiles.demand(self.admitted, profiles.school_ranks)
        )
        return union_of_masks([self.unlisted(profiles), *named])

    def unlisted(self, profiles: Profiles) -> Array:
        """The students seated at a school that they did not list."""
        schools = zip(self.admitted, profiles.listed, strict=True)
        return union_of_masks([admitted & ~listers for admitted, listers in schools])


def offers_made(
    option_ranks: Array,
    holders_given: Callable[[Masks], Array],
    entrants: Array,
    *,
    forgetful: Sequence[Array] = (),
) -> list[Array]:
    """For each option, who has offered to it when the cumulative offer process ends, at all profiles at once.

    `option_ranks` has the students' lists, as in `Profiles.option_ranks`. In each round, every one of the
    `entrants` who holds no contract offers to the next option on her list. `holders_given` says who holds a
    contract, given each option's offers.

    A school normally keeps every offer that it has received. To make schools drop the offers that they have
    rejected, pass each school's table of admitted students as `forgetful`.
    """
    offers = [entrants & listers for listers in option_ranks[0]]
    if len(option_ranks) == 1:
        return offers
    later_wishes_by_option = option_ranks[1:].swapaxes(0, 1)
    # For each rank after the first, the students whose next offer would be their option at that rank.
    queues = [entrants & union_of_masks(option_ranks[0])] + [np.zeros_like(offers[0])] * (
        len(option_ranks) - 2
    )
    while True:
        unheld = ~holders_given(offers)
        movers = [queue & unheld for queue in queues]
        new_offers = [
            union_of_masks([moving & listers for moving, listers in zip(movers, by_rank, strict=True)])
            for by_rank in later_wishes_by_option
        ]
        offering = union_of_masks(new_offers)
        if not offering.any():
            return offers
        if forgetful:
            # A profile at which the process has ended keeps the offers of its last round.
            offers = [
                np.where(offering, admitted.take(old), old)
                for admitted, old in zip(forgetful, offers, strict=True)
            ]
        offers = [old | new for old, new in zip(offers, new_offers, strict=True)]
        # Each student who has just made an offer moves to the queue for the next rank.
        later_queues = zip(queues[1:], movers[1:], movers[:-1], strict=True)
        queues = [
            queues[0] ^ movers[0],
            *((queue ^ leaving) | joining for queue, leaving, joining in later_queues),
        ]


def _outcomes_at(students: int, tables: Sequence[ChoiceTable], indexes: Masks) -> OutcomeArrays:
    """The outcomes in which each school makes the choice at its index in its table."""
    schools = list(zip(tables, indexes, strict=True))
    return OutcomeArrays(
        students,
        open=[table.open.take(index) for table, index in schools],
        reserved=[table.reserved.take(index) for table, index in schools],
        holders=[[masks.take(index) for masks in table.holders] for table, index in schools],
    )


def _admitted_anywhere(admitted: Masks, indexes: Masks) -> Array:
    """The students whom any school admits, given each school's table and an index into that table."""
    return union_of_masks([table.take(index) for table, index in zip(admitted, indexes, strict=True)])


def rule_outcomes(
    tables: Sequence[ChoiceTable], profiles: Profiles, *, forgetful: bool = False
) -> OutcomeArrays:
    """Deferred acceptance with a table for each school.

    Who holds which kind of seat is decided by a school's choice from all the offers that it ever received. If
    `forgetful` is set, it is decided by the choice from the last round's held and new applicants.
    """
    admitted = [table.admitted for table in tables]
    offers = offers_made(
        profiles.option_ranks,
        lambda offers: _admitted_anywhere(admitted, offers),
        profiles.everyone,
        forgetful=admitted if forgetful else (),
    )
    return _outcomes_at(profiles.students, tables, offers)


def seat_outcomes(
    tables: Sequence[ChoiceTable], profiles: Profiles, option_ranks: Array | None = None
) -> OutcomeArrays:
    """The cumulative offer process on lists of seats.

    Each school's table is indexed by a `pair` of masks: who offers for its open seats, and who offers for its
    reserved ones.
    """
    admitted = [table.admitted for table in tables]

    def pairs(offers: Masks) -> list[Array]:
        """Each school's index: the offers for its open seat, paired with those for its reserved one."""
        schools = range(profiles.schools)
        return [pair(profiles.students, offers[2 * school], offers[2 * school + 1]) for school in schools]

    option_ranks = profiles.option_ranks if option_ranks is None else option_ranks
    offers = offers_made(
        option_ranks, lambda offers: _admitted_anywhere(admitted, pairs(offers)), profiles.everyone
    )
    return _outcomes_at(profiles.students, tables, pairs(offers))


def sequential_outcomes(
    frame: Frame, order: VerificationOrder, profiles: Profiles, *, two_lists: bool
) -> OutcomeArrays:
    """Deferred acceptance for one kind of seat and then the other: SeqRO if `reserve-first`, else SeqOR.

    With `two_lists` the arrays have two axes: the profile of lists for the first stage, then that for the
    second. Otherwise each student uses the same list in both stages.
    """
    first_rule = reserved_stage if order == "reserve-first" else open_stage
    first_stage = rule_outcomes([stage_table(first_rule, view) for view in frame.views], profiles).admitted
    endings = np.array(first_stage)
    ending_of_profile: Array | slice = slice(None)
    if two_lists:
        # An ending is who is admitted where in the first stage. Many profiles have the same ending, so the
        # second stage is run once for each distinct ending.
        endings, ending_of_profile = np.unique(endings, axis=1, return_inverse=True)
        endings = endings[..., None]
        first_stage = [masks[:, None] for masks in first_stage]

    tables = [_second_stage_table(view, order) for view in frame.views]
    # The high bits of an index into those tables are the number of seats given in the first stage.
    taken_bits = np.bitwise_count(endings).astype(np.int32) << frame.students
    unseated = profiles.everyone & ~union_of_masks(endings)
    offers = offers_made(
        profiles.option_ranks, lambda offers: _admitted_anywhere(tables, taken_bits | offers), unseated
    )
    second_stage = [
        table.take(index)[ending_of_profile] for table, index in zip(tables, taken_bits | offers, strict=True)
    ]

    first_stage = [np.broadcast_to(masks, second_stage[0].shape) for masks in first_stage]
    if order == "reserve-first":
        return OutcomeArrays(frame.students, open=second_stage, reserved=first_stage)
    return OutcomeArrays(frame.students, open=first_stage, reserved=second_stage)


def _second_stage_table(view: View, order: VerificationOrder) -> Array:
    """Whom the school admits in the second stage.

    The table is indexed by the number of seats given in the first stage, and then by the mask of applicants.
    """
    capacity = view.school.capacity
    seats_given = range(min(capacity, len(view.types)) + 1)
    if order == "open-first":
        # The reserves are the same however many open seats were given.
        return np.tile(stage_table(reserved_stage, view).reserved, len(seats_given))
    with_seats_left = (view._replace(school=School(capacity - taken)) for taken in seats_given)
    return np.concatenate([stage_table(open_stage, smaller).open for smaller in with_seats_left])


def all_outcomes(frame: Frame) -> OutcomeArrays:
    """Every outcome that respects capacities and quotas (the paper's Definition 1).

    The arrays have the shape (number of outcomes, 1).
    """
    seats = _seat_assignments(frame.students, len(frame.schools))
    feasible = np.ones(seats.shape[1], bool)
    for school, for_open, for_reserved in zip(frame.schools, seats[::2], seats[1::2], strict=True):
        feasible &= np.bitwise_count(for_open | for_reserved) <= min(school.capacity, frame.students)
        for kind, quota in school.reserves.items():
            members = sum(1 << student for student, her_type in enumerate(frame.types) if her_type == kind)
            feasible &= np.bitwise_count(for_reserved & members) <= min(quota, frame.students)
    feasible_seats = seats[:, feasible, None]
    return OutcomeArrays(frame.students, list(feasible_seats[::2]), list(feasible_seats[1::2]))


@lru_cache(maxsize=2)
def _seat_assignments(students: int, schools: int) -> Array:
    """At [seat, number], who holds that seat in each way of giving every student one seat or none."""
    digits = np.indices((2 * schools + 1,) * students, np.int8).reshape(students, -1)
    bits = (1 << np.arange(students)).astype(mask_type(students))
    return np.array([bits @ (digits == seat + 1) for seat in range(2 * schools)])
