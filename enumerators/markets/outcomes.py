"""Tables of outcomes: a mechanism's at every profile, or all that a frame allows."""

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
from enumerators.markets.profiles import Masks, Profiles, anywhere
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
    """For each school, the masks of its open and of its reserved seats, in arrays of one shape.

    Where reserves overlap, `holders` has for each school the masks of each name in `Kinds.held`.
    """

    students: int
    open: Masks
    reserved: Masks
    holders: Sequence[Sequence[Array]] = ()

    @cached_property
    def admitted(self) -> list[Array]:
        return [o | r for o, r in zip(self.open, self.reserved, strict=True)]

    @property
    def seats(self) -> list[Array]:
        """Who holds each option of a list of seats."""
        return [masks for both in zip(self.open, self.reserved, strict=True) for masks in both]

    @property
    def labelled_seats(self) -> list[Array]:
        return [*self.seats, *(masks for school in self.holders for masks in school)]

    @property
    def held_twice(self) -> Array:
        """The students left with two schools. Where there is one, the rest of that outcome means nothing."""
        return anywhere([np.zeros_like(self.open[0]), *(a & b for a, b in combinations(self.admitted, 2))])

    def at(self, index: int | tuple[int, ...]) -> dict[str, Assignment]:
        """One outcome, as the engine writes it."""
        outcome = {student_id(student): UNMATCHED for student in range(self.students)}
        for option, masks in enumerate(self.seats):
            seat = Assignment(school_id(option // 2), SEATS[option % 2])
            outcome |= {student_id(i): seat for i in range(self.students) if masks[index] >> i & 1}
        return outcome

    def named_by(self, condition: Condition, frame: Frame, demand: Masks) -> list[Array]:
        """At each school, the students whom `condition` names. `demand` includes the admitted."""
        if (kinds := frame.kinds) is not None:
            by_name = zip(frame.views, demand, self.open, self.holders, strict=True)
            return [condition_masks_by_name(condition, v, kinds, [d, o, *h]) for v, d, o, h in by_name]
        schools = zip(frame.views, demand, self.open, self.reserved, strict=True)
        return [condition_masks(condition, *school) for school in schools]

    def wronged(self, condition: Condition, frame: Frame, profiles: Profiles) -> Array:
        """The students placed at a school they did not list, or named by `condition` at any school.

        The arrays' last axis runs over `profiles`, or has length 1.
        """
        named = self.named_by(condition, frame, profiles.demand(self.admitted, profiles.preferences))
        return anywhere([self.unlisted(profiles), *named])

    def unlisted(self, profiles: Profiles) -> Array:
        return anywhere([held & ~own for held, own in zip(self.admitted, profiles.listed, strict=True)])


def offers_made(
    wishes: Array, held: Callable[[Masks], Array], entrants: Array, *, forgetful: Sequence[Array] = ()
) -> list[Array]:
    """The cumulative offer process in simultaneous rounds, at all profiles at once.

    `held` says who holds a contract, given each option's offers; the last offers are returned. With
    `forgetful`, each school's table of admitted sets, a school drops the offers it has rejected.
    """
    offers = [entrants & wished for wished in wishes[0]]
    # By rank, the students whose next offer would be their option at that rank.
    queues = [entrants & anywhere(wishes[0]), *[np.zeros_like(offers[0])] * (len(wishes) - 2)]
    while len(wishes) > 1:
        free = ~held(offers)
        movers = [queue & free for queue in queues]
        new = [
            anywhere([m & w for m, w in zip(movers, own, strict=True)]) for own in wishes[1:].swapaxes(0, 1)
        ]
        going = anywhere(new)
        if not going.any():
            break
        if forgetful:
            offers = [np.where(going, t.take(old), old) for t, old in zip(forgetful, offers, strict=True)]
        offers = [old | more for old, more in zip(offers, new, strict=True)]
        queues = [
            queues[0] ^ movers[0],
            *(q ^ m | b for q, m, b in zip(queues[1:], movers[1:], movers, strict=False)),
        ]
    return offers


def _chosen(students: int, tables: Sequence[ChoiceTable], indexes: Masks) -> OutcomeArrays:
    chosen = [
        (table.open.take(index), table.reserved.take(index), [own.take(index) for own in table.holders])
        for table, index in zip(tables, indexes, strict=True)
    ]
    return OutcomeArrays(students, *zip(*chosen, strict=True))


def _holders(admitted: Masks, indexes: Masks) -> Array:
    return anywhere([table.take(index) for table, index in zip(admitted, indexes, strict=True)])


def rule_outcomes(
    tables: Sequence[ChoiceTable], profiles: Profiles, *, forgetful: bool = False
) -> OutcomeArrays:
    """Deferred acceptance with a table for each school. Seats are labelled from all offers ever received
    or, if `forgetful`, from the held and new applicants of the last round."""
    admitted = [table.admitted for table in tables]
    offers = offers_made(
        profiles.wishes,
        lambda offers: _holders(admitted, offers),
        profiles.everyone,
        forgetful=admitted if forgetful else (),
    )
    return _chosen(profiles.students, tables, offers)


def seat_outcomes(
    tables: Sequence[ChoiceTable], profiles: Profiles, wishes: Array | None = None
) -> OutcomeArrays:
    """The cumulative offer process on lists of seats, with tables indexed by pairs of offers."""
    admitted = [table.admitted for table in tables]

    def pairs(offers: Masks) -> list[Array]:
        return [pair(profiles.students, *offers[2 * s : 2 * s + 2]) for s in range(profiles.schools)]

    wishes = profiles.wishes if wishes is None else wishes
    offers = offers_made(wishes, lambda offers: _holders(admitted, pairs(offers)), profiles.everyone)
    return _chosen(profiles.students, tables, pairs(offers))


def sequential_outcomes(
    frame: Frame, order: VerificationOrder, profiles: Profiles, *, two_lists: bool
) -> OutcomeArrays:
    """SeqRO (`reserve-first`) or SeqOR. With `two_lists` the arrays have two axes: the profile of lists
    for the first stage, then that for the second. Without, each student uses one list in both."""
    first_rule = reserved_stage if order == "reserve-first" else open_stage
    first = rule_outcomes([stage_table(first_rule, view) for view in frame.views], profiles).admitted
    before = np.array(first)
    rows: Array | slice = slice(None)
    if two_lists:
        # Many first-stage profiles end alike, and the second stage is run once for each ending.
        before, rows = np.unique(before, axis=1, return_inverse=True)
        before, first = before[..., None], [masks[:, None] for masks in first]
    tables = [_second_stage(view, order) for view in frame.views]
    taken = np.bitwise_count(before).astype(np.int32) << frame.students
    waiting = profiles.everyone & ~anywhere(before)
    offers = offers_made(profiles.wishes, lambda offers: _holders(tables, taken | offers), waiting)
    second = [table.take(index)[rows] for table, index in zip(tables, taken | offers, strict=True)]
    first = [np.broadcast_to(masks, second[0].shape) for masks in first]
    return OutcomeArrays(frame.students, *((second, first) if order == "reserve-first" else (first, second)))


def _second_stage(view: View, order: VerificationOrder) -> Array:
    """Whom the school admits, by the pair of the number of seats it gave before and its applicants."""
    capacity = view.school.capacity
    counts = range(min(capacity, len(view.types)) + 1)
    if order == "open-first":
        return np.tile(stage_table(reserved_stage, view).reserved, len(counts))
    left = (view._replace(school=School(capacity - taken)) for taken in counts)
    return np.concatenate([stage_table(open_stage, smaller).open for smaller in left])


def all_outcomes(frame: Frame) -> OutcomeArrays:
    """Every outcome that respects capacities and quotas (Definition 1), in arrays of shape (count, 1)."""
    seats = _placements(frame.students, len(frame.schools))
    feasible = np.ones(seats.shape[1], bool)
    for school, for_open, for_reserved in zip(frame.schools, seats[::2], seats[1::2], strict=True):
        feasible &= np.bitwise_count(for_open | for_reserved) <= min(school.capacity, frame.students)
        for kind, quota in school.reserves.items():
            members = sum(1 << student for student, own in enumerate(frame.types) if own == kind)
            feasible &= np.bitwise_count(for_reserved & members) <= min(quota, frame.students)
    kept = seats[:, feasible, None]
    return OutcomeArrays(frame.students, list(kept[::2]), list(kept[1::2]))


@lru_cache(maxsize=2)
def _placements(students: int, schools: int) -> Array:
    """At [seat, number], who holds that seat in each way of giving every student one seat or none."""
    digits = np.indices((2 * schools + 1,) * students, np.int8).reshape(students, -1)
    bits = (1 << np.arange(students)).astype(mask_type(students))
    return np.array([bits @ (digits == seat + 1) for seat in range(2 * schools)])
