"""An outcome as arrays, and its cutoffs (Equation 1)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket, Pools
from contracts_engine.admissions.published import CLOSED, UNFILLED, Cutoff, SchoolCutoffs
from contracts_engine.admissions.ranking import plain
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys, positions_in
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Score


@dataclass(frozen=True, eq=False)
class Placement:
    """For each student: her school, her reserve as a place in `names`, and her application there, or -1.

    `names` starts with the market's types, and goes on to any other name under which a seat is held.
    """

    market: LargeMarket
    school: Array
    reserve: Array
    application: Array
    names: Sequence[str]

    @staticmethod
    def of_applications(
        market: LargeMarket, held: Array, reserve: Array, names: Sequence[str]
    ) -> "Placement":
        return Placement(market, pick(market.school, held), reserve, held, names)

    @staticmethod
    def of_offers(market: LargeMarket, held: Array) -> "Placement":
        reserve = np.where((held >= 0) & (held & 1 == 1), market.type_of, -1)
        return Placement.of_applications(market, held >> 1, reserve, market.types)

    @staticmethod
    def of_outcome(market: LargeMarket, outcome: Mapping[str, Assignment]) -> "Placement":
        """Students whom `outcome` leaves out are unmatched."""
        index = {name: number for number, name in enumerate(market.schools)}
        own = [outcome.get(student, UNMATCHED) for student in market.students]
        school = np.array([-1 if name is None else index[name] for name, _ in own], np.int64)
        reserve = np.where(np.array([seat == "reserved" for _, seat in own], bool), market.type_of, -1)
        names = {name: number for number, name in enumerate(market.types)}
        for student, seat in enumerate(own):
            if seat.reserve:
                reserve[student] = names.setdefault(seat.reserve, len(names))
        applications = market.applications_of(np.arange(len(own)), school)
        return Placement(market, school, reserve, applications, list(names))

    @cached_property
    def reserved(self) -> Array:
        return self.reserve >= 0

    def with_unlisted_scores(self) -> "Placement":
        """A student at a school that she did not list still sets its cutoff, and can be envied."""
        unlisted = np.flatnonzero((self.school >= 0) & (self.application < 0))
        if (market := self.market.with_unlisted(unlisted, self.school[unlisted])) is self.market:
            return self
        applications = market.applications_of(np.arange(len(self.school)), self.school)
        return replace(self, market=market, application=applications)

    def outcome(self) -> dict[str, Assignment]:
        named = np.where(self.reserve == self.market.type_of, 1, (self.reserve + 2) * self.reserved)
        keys, codes = np.unique(pair_keys(self.school + 1, named), return_inverse=True)
        schools, reserves = [None, *self.market.schools], [None, None, *self.names]
        shared = [
            Assignment(schools[school], SEATS[kind > 0], reserves[kind]) if school else UNMATCHED
            for school, kind in (divmod(key, 1 << 32) for key in keys.tolist())
        ]
        return dict(zip(self.market.students, map(shared.__getitem__, codes.tolist()), strict=True))

    def scores(self) -> list[Score | None]:
        """Each student's score at her school, where she has one."""
        scale, scored = self.market.scores, self.application >= 0
        values, found = scale.values[scale.level[self.application[scored]]], np.full(len(scored), None)
        if values.dtype == object:
            found[scored] = np.fromiter(map(cache(plain), values), object, len(values))
        else:
            whole, places = values % 1 == 0, np.flatnonzero(scored)
            found[places[whole]], found[places[~whole]] = values[whole].astype(np.int64), values[~whole]
        scores: list[Score | None] = found.tolist()
        return scores

    @cached_property
    def pools(self) -> Pools:
        """The market's, then those with no quota whose holders sit in a narrower reserve's seats."""
        pools, market = self.market.pools, self.market
        held = (
            np.unique(pair_keys(self.school, self.reserve)[self.reserved])
            if market.traits_of is not None
            else pools.type[:0]
        )
        extra = [
            (school, kind, 0)
            for school, kind in (divmod(key, 1 << 32) for key in held.tolist())
            if not (quotas := market.schools[market.school_names[school]].reserves).get(self.names[kind])
            and any(seats and parts(self.names[kind]) < parts(other) for other, seats in quotas.items())
        ]
        return Pools(*np.hstack([pools, np.array(extra, np.int64).reshape(-1, 3).T]))

    def _pools_of(self, schools: Array, reserves: Array) -> Array:
        return positions_in(
            pair_keys(self.pools.school, self.pools.type + 1), pair_keys(schools, reserves + 1)
        )

    @cached_property
    def pool(self) -> Array:
        """Each student's pool: -1 if she is unmatched, or holds a reserved seat that does not exist."""
        pool = self.school.copy()
        pool[self.reserved] = self._pools_of(pool[self.reserved], self.reserve[self.reserved])
        return pool

    def claims(self, applications: Array) -> Array:
        """A row for each application: the school's open pool, then the reserves that she may hold, or -1."""
        market, classes = self.market, self.market.classes
        students, schools = market.applicant[applications], market.school[applications]
        if market.traits_of is None:
            return np.column_stack([schools, market.reserve_pool[applications]])
        may = np.array([classes.qualify(name) for name in self.names]).T
        hers = np.sort(np.where(may, np.arange(len(self.names)), -1))[:, ::-1][:, : may.sum(axis=1).max()]
        columns = (column[classes.of[students]] for column in hers.T)
        return np.column_stack([schools, *(np.where(c < 0, -1, self._pools_of(schools, c)) for c in columns)])

    @cached_property
    def admitted(self) -> Array:
        """How many students each school admits."""
        return np.bincount(self.school[self.school >= 0], minlength=len(self.market.schools))

    @cached_property
    def taken(self) -> Array:
        """How many seats of each pool are held."""
        return np.bincount(self.pool[self.pool >= 0], minlength=len(self.pools.quota))

    @cached_property
    def last(self) -> Array:
        """The application of each pool's weakest holder, or -1."""
        scored = (self.pool >= 0) & (self.application >= 0)
        applications = self.application[scored]
        weakest = np.full(len(self.taken), UNREACHABLE)
        np.minimum.at(weakest, self.pool[scored], pair_keys(self.market.priority[applications], applications))
        return np.where(weakest == UNREACHABLE, -1, weakest & 0xFFFFFFFF)

    @cached_property
    def weakest(self) -> Array:
        """The priority of each pool's weakest holder."""
        return pick(self.market.priority, self.last, UNREACHABLE)

    def bars(self, *, reserves_set_aside: bool = False) -> Array:
        """Each pool's cutoff as a priority: -1 where seats are unfilled."""
        filled = self.taken >= self.pools.quota
        if not reserves_set_aside:
            filled[: len(self.admitted)] = self.admitted >= self.market.capacity
        return np.where(filled, self.weakest, -1)

    def cutoffs(
        self, *, reserves_set_aside: bool = False, every_tie_value: bool = False
    ) -> dict[str, SchoolCutoffs]:
        """A tie-break value comes only with a score that is shared, unless `every_tie_value` is asked for."""
        market, schools = self.market, len(self.market.schools)
        bars = self.bars(reserves_set_aside=reserves_set_aside).tolist()

        def cutoff(bar: int, last: int, shared: bool) -> Cutoff:
            if bar in (-1, UNREACHABLE):
                return UNFILLED if bar == -1 else CLOSED
            return Cutoff(market.scores.number(last), market.tie_value(last) if shared else None)

        shared = [True] * len(bars) if every_tie_value else self._last_score_is_shared().tolist()
        found = list(map(cutoff, bars, self.last.tolist(), shared))
        reserved: list[dict[str, Cutoff]] = [{} for _ in range(schools)]
        for pool in range(schools, len(found)):
            reserved[self.pools.school[pool]][self.names[self.pools.type[pool]]] = found[pool]
        return dict(zip(market.schools, map(SchoolCutoffs, found, reserved), strict=True))

    def _last_score_is_shared(self) -> Array:
        if self.market.ranking.tie_break is None:
            return np.zeros(len(self.last), bool)
        keys = pair_keys(self.market.school, self.market.scores.level)
        ordered, wanted = np.sort(keys), pick(keys, self.last)
        return np.asarray(np.searchsorted(ordered, wanted, "right") - np.searchsorted(ordered, wanted) > 1)

    def choice_numbers(self) -> Array:
        """Where each student's school is on her main list, from 1. It is 0 if it is not there."""
        listed = self.market.preferences
        owners = self.market.applicant[listed]
        hits = np.flatnonzero(self.application[owners] == listed)
        numbers = np.zeros(len(self.school), np.int64)
        numbers[owners[hits]] = hits - np.searchsorted(owners, owners[hits]) + 1
        return numbers


def pick(values: Array, indexes: Array, missing: int = -1) -> Array:
    """`values[indexes]`, with `missing` where an index is -1."""
    return np.append(values, missing)[indexes]
