"""The eight mechanisms of practice on heaps: a second text, tested equal to the literal engine.

No school here ever takes back an offer that it turned down, so offers may be made one at a time and
in any order. Each function returns, for each student, the offer that she holds, or -1.
"""

from collections import Counter
from collections.abc import Callable
from functools import partial
from heapq import heappop, heappush, heappushpop, heapreplace
from itertools import chain, pairwise

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys
from contracts_engine.model.market import Seat

_NOBODY = -1
_FEW = 100  # A round over all students costs about as much as seating one in a hundred of them singly.


class _Queue:
    """Every student's offers. A key orders an offer by priority; modulo `size` it is its student."""

    def __init__(self, market: LargeMarket, offers: Array) -> None:
        self.offers, self.size = offers, len(market.students)
        students = market.applicant[offers >> 1]
        self.keys = market.priority[offers >> 1] * self.size + students
        bounds = np.append(0, np.cumsum(np.bincount(students, minlength=self.size)))
        self.next, self.ends = bounds[:-1].copy(), bounds[1:]
        # Memory views give Python integers without keeping an object for each offer.
        self.views = self.keys.data, self.next.data, self.ends.data

    def in_order(self, students: Array) -> list[int]:
        """Those with an offer left. The strong go first, so that few are seated only to be displaced."""
        waiting = students[self.next[students] < self.ends[students]]
        order: list[int] = waiting[np.argsort(-self.keys[self.next[waiting]])].tolist()
        return order

    def latest(self, heaps: list[list[int]]) -> Array:
        """The last offer of each student who is in one of the heaps."""
        holders = np.fromiter(chain.from_iterable(heaps), np.int64) % max(self.size, 1)
        held = np.full(self.size, _NOBODY)
        held[holders] = self.offers[self.next[holders] - 1]
        return held


def _in_bulk(
    market: LargeMarket, queue: _Queue, pool_of: Array, open_seats: Array, flexible: bool
) -> tuple[list[list[int]], list[int], Array]:
    """Rounds in which all offer at once, until few are left: each pool's heap and seats, and those few."""
    schools, size = len(market.schools), max(queue.size, 1)
    quota = np.append(open_seats, market.pools.quota[schools:])
    edges, bar = np.arange(len(quota) + 1) << 32, np.where(quota > 0, -1, UNREACHABLE)
    # Each student's pool and her priority there, as one number that sorts. Those with no seat come first.
    held, waiting = np.full(queue.size, -1), np.arange(queue.size)
    while True:
        while len(waiting := waiting[queue.next[waiting] < queue.ends[waiting]]):
            offers = queue.next[waiting]
            queue.next[waiting] += 1
            pools, priority = pool_of[offers], queue.keys[offers] // size
            clears = priority >= bar[pools]
            held[waiting[clears]] = pair_keys(pools[clears], priority[clears])
            waiting = waiting[~clears]
        ranked = np.append(np.sort(held), -1)
        bounds = np.searchsorted(ranked[:-1], edges)
        room, taken = quota.copy(), np.minimum(np.diff(bounds), quota)
        if flexible:
            np.subtract.at(room, market.pools.school[schools:], taken[schools:])
        full = np.diff(bounds) >= room
        bar[full] = np.where(room[full] > 0, ranked[(bounds[1:] - room)[full]] & 0xFFFFFFFF, UNREACHABLE)
        waiting = np.flatnonzero(held < np.append(edges[:-1] + bar, -1)[held >> 32])
        held[waiting] = -1
        if len(waiting) * _FEW <= size:
            break
    holders = np.flatnonzero(held >= 0)
    holders = holders[np.argsort(held[holders])]
    keys = queue.keys[queue.next[holders] - 1].tolist()
    bounds = np.searchsorted(held[holders], edges)
    return [keys[start:stop] for start, stop in pairwise(bounds.tolist())], room.tolist(), waiting


def _over_pools(market: LargeMarket, offers: Array, open_seats: Array, *, flexible: bool) -> Array:
    """Deferred acceptance over subschools. If `flexible`, each reserved seat taken costs an open one."""
    pool_of = market.pools_of(offers)
    queue = _Queue(market, offers[pool_of >= 0])
    pool_of, schools, owner = pool_of[pool_of >= 0], len(market.schools), market.pools.school.tolist()
    heaps, room, waiting = _in_bulk(market, queue, pool_of, open_seats, flexible)
    pools, (keys, upcoming, ends), size = pool_of.data, queue.views, queue.size
    bar = [
        -1 if len(heap) < seats else heap[0] if heap else UNREACHABLE
        for heap, seats in zip(heaps, room, strict=True)
    ]
    for student in queue.in_order(waiting):
        while student != _NOBODY:
            for offer in range(upcoming[student], ends[student]):
                if keys[offer] > bar[pools[offer]]:
                    break
            else:
                break
            upcoming[student] = offer + 1
            pool = pools[offer]
            heap = heaps[pool]
            if len(heap) == room[pool]:
                student = heapreplace(heap, keys[offer]) % size
                bar[pool] = heap[0]
                continue
            heappush(heap, keys[offer])
            student = _NOBODY
            if len(heap) == room[pool]:
                bar[pool] = heap[0]
            if flexible and pool >= schools:
                pool = owner[pool]
                heap = heaps[pool]
                room[pool] -= 1
                if len(heap) > room[pool]:
                    student = heappop(heap) % size
                if len(heap) == room[pool]:
                    bar[pool] = heap[0] if heap else UNREACHABLE
    return queue.latest(heaps)


def _open_quotas(market: LargeMarket) -> Array:
    return market.pools.quota[: len(market.schools)]


def sim_ro(market: LargeMarket) -> Array:
    """SimFlex when everybody asks for a reserved seat first (Proposition 3)."""
    return _over_pools(market, market.both_seats("reserved"), market.capacity, flexible=True)


def sim_or(market: LargeMarket) -> Array:
    """SimFlex when everybody asks for an open seat first (Proposition 3)."""
    return _over_pools(market, market.both_seats("open"), market.capacity, flexible=True)


def sim_flex(market: LargeMarket) -> Array:
    return _over_pools(market, market.subschool_offers(), market.capacity, flexible=True)


def sim_sep(market: LargeMarket) -> Array:
    return _over_pools(market, market.subschool_offers(), _open_quotas(market), flexible=False)


def _in_stages(market: LargeMarket, first: Seat, second: Seat) -> Array:
    held = _over_pools(market, market.stage_offers(first), _open_quotas(market), flexible=False)
    left = market.capacity - np.bincount(market.school[held[held >= 0] >> 1], minlength=len(market.schools))
    offers = market.stage_offers(second)
    waiting = offers[held[market.applicant[offers >> 1]] == _NOBODY]
    return np.where(held == _NOBODY, _over_pools(market, waiting, left, flexible=False), held)


def sim_oro(market: LargeMarket) -> Array:
    """Whoever drops out of the open quota tries her reserve, and then the reserved seats left unfilled."""
    queue = _Queue(market, market.preferences * 2)
    (keys, upcoming, ends), size = queue.views, queue.size
    school_of, reserve_of = (of[market.preferences].data for of in (market.school, market.reserve_pool))
    room, spare_room = market.pools.quota.tolist(), (market.capacity - _open_quotas(market)).tolist()
    heaps: list[list[int]] = [[] for _ in room]
    spare: list[list[int]] = [[] for _ in spare_room]

    def displaced(school: int, key: int) -> int:
        if len(heaps[school]) < room[school]:
            heappush(heaps[school], key)
            return _NOBODY
        key = heappushpop(heaps[school], key)
        reserve = reserve_of[upcoming[key % size] - 1]
        if reserve < 0:
            heappush(spare[school], key)
        elif len(heaps[reserve]) < room[reserve]:
            heappush(heaps[reserve], key)
            spare_room[school] -= 1
        else:
            heappush(spare[school], heappushpop(heaps[reserve], key))
        return heappop(spare[school]) % size if len(spare[school]) > spare_room[school] else _NOBODY

    for student in queue.in_order(np.arange(size)):
        while student != _NOBODY and (offer := upcoming[student]) < ends[student]:
            upcoming[student] = offer + 1
            student = displaced(school_of[offer], keys[offer])
    held = queue.latest(heaps + spare)
    held[queue.latest(heaps[len(spare) :]) != _NOBODY] += 1
    return held


def backward_transfer(market: LargeMarket) -> Array:
    """SimOR's students, with as few open seats as fill the school in place of as many (Section 6.2)."""
    held = sim_or(market)
    offers = held[held >= 0]
    schools, quota = len(market.schools), market.pools.quota.tolist()
    full = np.bincount(market.school[offers >> 1], minlength=schools) == market.capacity
    taken = Counter(market.pools_of(offers).tolist())
    in_open = offers[offers & 1 == 0] >> 1
    worst_first = in_open[np.argsort(market.priority[in_open])]
    shrinking = full.tolist()
    columns = (market.applicant, market.school, market.reserve_pool)
    for student, school, reserve in zip(*(column[worst_first].tolist() for column in columns), strict=True):
        if shrinking[school] and reserve >= 0 and taken[reserve] < quota[reserve]:
            taken[reserve] += 1
            held[student] += 1
        else:
            shrinking[school] = False
    return held


# A mechanism needs no entry here: without one, it runs literally.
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
