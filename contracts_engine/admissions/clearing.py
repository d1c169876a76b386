"""Fast versions of eight built-in mechanisms, for markets whose reserves go by type.

`running.py` looks these functions up in `FAST_PATHS`, and the tests compare them with the literal engine.
Each mechanism returns, for each student, her offer that was accepted, or -1. `large_market.py` says what
offers and pools are.

No school here ever takes back an offer that it turned down, so offers may be made in any order. Each pool
keeps its holders in a heap with the weakest on top, and a newcomer to a full pool has only the weakest holder
to beat.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush, heappushpop, heapreplace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.offer_codes import application_in, is_for_reserved, offers_for
from contracts_engine.admissions.scale import UNREACHABLE, Array, firsts, pair_keys, seconds
from contracts_engine.model.market import Seat

_NOBODY = -1
_NO_OFFER = -1
_NO_SEAT = -1
# A pool's *bar* is what an offer must reach to get in. `_NO_BAR` lets every offer in.
_NO_BAR = -1
# A round on whole arrays costs about as much as seating 1 student in every 100, one at a time.
_ROUND_COST_RATIO = 100


class _Queue:
    """All students' offers, end to end, and how far each student has got through hers.

    Heaps hold *keys*. An offer's key is its priority times the number of students, plus the number of the
    student who makes the offer. So keys sort by priority, and a key modulo `student_count` gives the student.
    """

    def __init__(self, market: LargeMarket, offers: Array) -> None:
        self.offers = offers
        self.student_count = len(market.students)
        students = market.applicant[application_in(offers)]
        self.keys = market.priority[application_in(offers)] * self.student_count + students
        bounds = np.append(0, np.cumsum(np.bincount(students, minlength=self.student_count)))
        # For each student, the position of her next offer, and the position just after her last.
        self.upcoming = bounds[:-1].copy()
        self.ends = bounds[1:]

    def with_offers_left(self, students: Array) -> Array:
        return np.asarray(students[self.upcoming[students] < self.ends[students]])

    def strongest_first(self, students: Array) -> list[int]:
        """The students with an offer left, in an order in which few are seated only to be displaced."""
        waiting = self.with_offers_left(students)
        order: list[int] = waiting[np.argsort(-self.keys[self.upcoming[waiting]])].tolist()
        return order

    def held_offers(self, heaps: list[list[int]]) -> Array:
        """For each student, the last offer that she made if she is in one of the heaps, or else -1."""
        holders = np.fromiter(chain.from_iterable(heaps), np.int64) % max(self.student_count, 1)
        offers = np.full(self.student_count, _NO_OFFER)
        offers[holders] = self.offers[self.upcoming[holders] - 1]
        return offers


class _Progress(NamedTuple):
    """Deferred acceptance part of the way through."""

    heaps: list[list[int]]  # The keys of each pool's holders.
    room: list[int]  # How many holders each pool may have.
    waiting: Array  # The students who have just lost their seats.


def _run_rounds(
    market: LargeMarket, queue: _Queue, pool_of: Array, open_seats: Array, unfilled_become_open: bool
) -> _Progress:
    """Start deferred acceptance with rounds on whole arrays, until few students are left waiting.

    A round costs too much to run for only a few students. `pool_of` has the pool of each offer in the queue.
    A bar here is the lowest priority that gets in.
    """
    school_count = len(market.schools)
    student_count = max(queue.student_count, 1)
    quota = np.append(open_seats, market.pools.quota[school_count:])
    bar = np.where(quota > 0, _NO_BAR, UNREACHABLE)
    # A student's seat is the pair of her pool and her priority there. Sorted, the seats of pool p run from
    # `pool_starts[p]` up to `pool_starts[p + 1]`, weakest first.
    seat_of = np.full(queue.student_count, _NO_SEAT)
    pool_numbers = np.arange(len(quota) + 1)
    pool_starts = pair_keys(pool_numbers, np.zeros_like(pool_numbers))
    waiting = np.arange(queue.student_count)
    while True:
        # Each waiting student goes down her list until an offer reaches its pool's bar.
        waiting = queue.with_offers_left(waiting)
        while len(waiting):
            positions = queue.upcoming[waiting]
            queue.upcoming[waiting] += 1
            pools = pool_of[positions]
            priority = queue.keys[positions] // student_count
            gets_in = priority >= bar[pools]
            seat_of[waiting[gets_in]] = pair_keys(pools[gets_in], priority[gets_in])
            waiting = queue.with_offers_left(waiting[~gets_in])

        # A full pool raises its bar to the priority of the weakest student for whom it has room. The
        # `_NO_SEAT` appended to the sorted seats keeps the index in range for a pool that has no room.
        sorted_seats = np.append(np.sort(seat_of), _NO_SEAT)
        bounds = np.searchsorted(sorted_seats[:-1], pool_starts)
        demand = np.diff(bounds)
        room = quota.copy()
        if unfilled_become_open:
            reserved_taken = np.minimum(demand, quota)[school_count:]
            np.subtract.at(room, market.pools.school[school_count:], reserved_taken)
        is_full = demand >= room
        weakest_kept = seconds(sorted_seats[(bounds[1:] - room)[is_full]])
        bar[is_full] = np.where(room[is_full] > 0, weakest_kept, UNREACHABLE)

        # Students below the bar lose their seats. A student with no seat has the pool -1, which picks the
        # appended `_NO_SEAT`.
        lowest_seat = np.append(pool_starts[:-1] + bar, _NO_SEAT)
        waiting = np.flatnonzero(seat_of < lowest_seat[firsts(seat_of)])
        seat_of[waiting] = _NO_SEAT
        if len(waiting) * _ROUND_COST_RATIO <= student_count:
            break

    # A sorted list is already a heap.
    holders = np.flatnonzero(seat_of != _NO_SEAT)
    holders = holders[np.argsort(seat_of[holders])]
    keys = queue.keys[queue.upcoming[holders] - 1].tolist()
    bounds = np.searchsorted(seat_of[holders], pool_starts)
    heaps = [keys[start:stop] for start, stop in pairwise(bounds.tolist())]
    return _Progress(heaps, room.tolist(), waiting)


def _finish_one_at_a_time(
    market: LargeMarket, queue: _Queue, pool_of: Array, progress: _Progress, unfilled_become_open: bool
) -> None:
    """Finish deferred acceptance in the heaps of `progress`, by seating one waiting student at a time.

    A student who is displaced is seated next. A bar here is the key that an offer must beat.
    """
    heaps, room, waiting = progress
    school_count, student_count = len(market.schools), queue.student_count
    school_of_pool = market.pools.school.tolist()
    # Memory views give Python integers without keeping an object for each offer.
    pools, keys, upcoming, ends = pool_of.data, queue.keys.data, queue.upcoming.data, queue.ends.data
    bar = [_NO_BAR] * len(heaps)
    for pool, heap in enumerate(heaps):
        if len(heap) >= room[pool]:
            bar[pool] = heap[0] if heap else UNREACHABLE

    for student in queue.strongest_first(waiting):
        while student != _NOBODY:
            for position in range(upcoming[student], ends[student]):
                if keys[position] > bar[pools[position]]:
                    break
            else:
                break  # No pool on the rest of her list will take her.
            upcoming[student] = position + 1
            pool = pools[position]
            heap = heaps[pool]
            if len(heap) == room[pool]:
                student = heapreplace(heap, keys[position]) % student_count
                bar[pool] = heap[0]
                continue
            heappush(heap, keys[position])
            student = _NOBODY
            if len(heap) == room[pool]:
                bar[pool] = heap[0]
            if unfilled_become_open and pool >= school_count:
                # The newcomer took an unfilled reserved seat, so the school's open pool loses a seat.
                open_pool = school_of_pool[pool]
                heap = heaps[open_pool]
                room[open_pool] -= 1
                if len(heap) > room[open_pool]:
                    student = heappop(heap) % student_count
                if len(heap) == room[open_pool]:
                    bar[open_pool] = heap[0] if heap else UNREACHABLE


def _over_pools(
    market: LargeMarket, offers: Array, open_seats: Array, *, unfilled_become_open: bool
) -> Array:
    """Deferred acceptance in which each pool chooses for itself among the offers made to it.

    `open_seats` has the size of each school's open pool. If `unfilled_become_open`, that pool shrinks by one
    for each reserved seat that is taken at the school.
    """
    pool_of = market.pools_of(offers)
    # An offer for a reserve that the school does not have is dropped.
    queue = _Queue(market, offers[pool_of >= 0])
    pool_of = pool_of[pool_of >= 0]
    progress = _run_rounds(market, queue, pool_of, open_seats, unfilled_become_open)
    _finish_one_at_a_time(market, queue, pool_of, progress, unfilled_become_open)
    return queue.held_offers(progress.heaps)


def _open_quotas(market: LargeMarket) -> Array:
    return market.pools.quota[: len(market.schools)]


def sim_ro(market: LargeMarket) -> Array:
    """SimRO, which is SimFlex when everybody asks for a reserved seat first (Proposition 3)."""
    return _over_pools(
        market, market.offers_for_both_seats("reserved"), market.capacity, unfilled_become_open=True
    )


def sim_or(market: LargeMarket) -> Array:
    """SimOR, which is SimFlex when everybody asks for an open seat first (Proposition 3)."""
    return _over_pools(
        market, market.offers_for_both_seats("open"), market.capacity, unfilled_become_open=True
    )


def sim_flex(market: LargeMarket) -> Array:
    """SimFlex: students rank subschools, and unfilled reserved seats become open (Section 5.2)."""
    return _over_pools(market, market.subschool_offers(), market.capacity, unfilled_become_open=True)


def sim_sep(market: LargeMarket) -> Array:
    """SimSep: students rank subschools, and each subschool keeps to its quota (Section 5.2)."""
    return _over_pools(market, market.subschool_offers(), _open_quotas(market), unfilled_become_open=False)


def _in_stages(market: LargeMarket, first: Seat, second: Seat) -> Array:
    """SeqRO or SeqOR: a stage for one kind of seat, and then one for the other kind (Section 3.1)."""
    first_stage = _over_pools(
        market, market.stage_offers(first), _open_quotas(market), unfilled_become_open=False
    )
    admitted = np.bincount(
        market.school[application_in(first_stage[first_stage != _NO_OFFER])], minlength=len(market.schools)
    )
    offers = market.stage_offers(second)
    offers = offers[first_stage[market.applicant[application_in(offers)]] == _NO_OFFER]
    # The seats left over matter only if the second stage is the open one. Reserves keep their quotas.
    second_stage = _over_pools(market, offers, market.capacity - admitted, unfilled_become_open=False)
    return np.where(first_stage == _NO_OFFER, second_stage, first_stage)


def sim_oro(market: LargeMarket) -> Array:
    """SimORO: whoever drops out of the open quota tries her reserve, and then the school's spare seats.

    *Spare* seats are reserved seats that their own type leaves unfilled. A student who takes a spare seat
    counts as holding an open seat.
    """
    queue = _Queue(market, offers_for(market.preferences, reserved=False))
    student_count = queue.student_count
    # Memory views give Python integers without keeping an object for each offer.
    keys, upcoming, ends = queue.keys.data, queue.upcoming.data, queue.ends.data
    # These two are indexed by an offer's position in the queue. `reserve_of` gives a pool, or -1.
    school_of = market.school[market.preferences].data
    reserve_of = market.reserve_pool[market.preferences].data
    # `room` and `heaps` have an entry for each pool. `spare_room` and `spare_heaps` have one for each school.
    room = market.pools.quota.tolist()
    heaps: list[list[int]] = [[] for _ in room]
    spare_room = (market.capacity - _open_quotas(market)).tolist()
    spare_heaps: list[list[int]] = [[] for _ in spare_room]

    def admit(school: int, key: int) -> int:
        """Add an offer to the school, and return the student whom it then rejects, or `_NOBODY`."""
        if len(heaps[school]) < room[school]:
            heappush(heaps[school], key)
            return _NOBODY
        dropped = heappushpop(heaps[school], key)
        reserve = reserve_of[upcoming[dropped % student_count] - 1]
        if reserve < 0:
            heappush(spare_heaps[school], dropped)
        elif len(heaps[reserve]) < room[reserve]:
            heappush(heaps[reserve], dropped)
            spare_room[school] -= 1
        else:
            heappush(spare_heaps[school], heappushpop(heaps[reserve], dropped))
        if len(spare_heaps[school]) > spare_room[school]:
            return heappop(spare_heaps[school]) % student_count
        return _NOBODY

    for student in queue.strongest_first(np.arange(student_count)):
        while student != _NOBODY:
            position = upcoming[student]
            if position >= ends[student]:
                break
            upcoming[student] = position + 1
            student = admit(school_of[position], keys[position])

    offer_of = queue.held_offers(heaps + spare_heaps)
    reserved_heaps = heaps[len(market.schools) :]
    # Adding one turns an offer for an open seat into the offer for a reserved seat.
    offer_of[queue.held_offers(reserved_heaps) != _NO_OFFER] += 1
    return offer_of


def backward_transfer(market: LargeMarket) -> Array:
    """The backward transfer rule, which admits SimOR's students but with fewer open seats (Section 6.2).

    At a full school, the holders of open seats move into their types' unfilled reserves, weakest first,
    until a holder has no such reserve to move into.
    """
    offer_of = sim_or(market)
    offers = offer_of[offer_of != _NO_OFFER]
    quota = market.pools.quota.tolist()
    taken = Counter(market.pools_of(offers).tolist())
    admitted = np.bincount(market.school[application_in(offers)], minlength=len(market.schools))
    is_transferring = (admitted == market.capacity).tolist()
    in_open_seats = application_in(offers[~is_for_reserved(offers)])
    weakest_first = in_open_seats[np.argsort(market.priority[in_open_seats])]
    for student, school, reserve in zip(
        market.applicant[weakest_first].tolist(),
        market.school[weakest_first].tolist(),
        market.reserve_pool[weakest_first].tolist(),
        strict=True,
    ):
        if is_transferring[school] and reserve >= 0 and taken[reserve] < quota[reserve]:
            taken[reserve] += 1
            offer_of[student] += 1  # Adding one turns an open seat's offer into a reserved seat's.
        else:
            is_transferring[school] = False
    return offer_of


# A mechanism that is not listed here runs on the literal engine.
FAST_PATHS: dict[str, Callable[[LargeMarket], Array]] = {
    "sim-ro": sim_ro,
    "sim-or": sim_or,
    "sim-oro": sim_oro,
    "sim-sep": sim_sep,
    "sim-flex": sim_flex,
    "seq-ro": partial(_in_stages, first="reserved", second="open"),
    "seq-or": partial(_in_stages, first="open", second="reserved"),
    "backward-transfer": backward_transfer,
}
