"""An outcome of a large market, held as arrays, and its cutoffs (Equation 1).

`running.py` makes a `Placement` from a mechanism's result, and `outcome_audit.py` from a published outcome,
which need not be feasible. The audits, the summaries and the writers of files all take a placement.
`large_market.py` says what applications, offers, pools and priorities are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket, Pools
from contracts_engine.admissions.offer_codes import application_in, is_for_reserved
from contracts_engine.admissions.published import CLOSED, UNFILLED, Cutoff, SchoolCutoffs
from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys, pairs_in, seconds
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Score

# A pool's *bar* is its cutoff as a priority. A pool with unfilled seats has `NO_BAR`, which everybody beats.
NO_BAR = -1

# How `Placement.outcome` numbers the kinds of seat. A reserve other than that of the student's type gets
# `_FIRST_NAMED_RESERVE` plus the reserve's position in `names`.
_OPEN_SEAT, _HER_TYPES_RESERVE, _FIRST_NAMED_RESERVE = range(3)


@dataclass(frozen=True, eq=False)
class Placement:
    """Each student's seat. The three arrays have an entry for each student, which is -1 for none."""

    market: LargeMarket
    school: Array
    reserve: Array  # The reserve that the student holds, as a position in `names`.
    application: Array  # Her application to her school. It may be -1 at a school that she did not list.
    names: Sequence[str]  # The market's `types`, and then any other name under which a seat is held.

    @staticmethod
    def of_applications(
        market: LargeMarket, applications: Array, reserve: Array, names: Sequence[str]
    ) -> "Placement":
        """The placement in which each student holds her entry of `applications` and of `reserve`."""
        return Placement(market, pick(market.school, applications), reserve, applications, names)

    @staticmethod
    def of_offers(market: LargeMarket, offers: Array) -> "Placement":
        """The placement in which each student holds her entry of `offers`. Any reserve is her type's."""
        reserve = np.where((offers >= 0) & is_for_reserved(offers), market.type_of, -1)
        return Placement.of_applications(market, application_in(offers), reserve, market.types)

    @staticmethod
    def of_outcome(market: LargeMarket, outcome: Mapping[str, Assignment]) -> "Placement":
        """The placement of an outcome. Students whom it leaves out are unmatched."""
        school_index = {name: number for number, name in enumerate(market.schools)}
        assignments = [outcome.get(student, UNMATCHED) for student in market.students]
        school = np.array([-1 if name is None else school_index[name] for name, _ in assignments], np.int64)
        is_reserved = np.array([seat == "reserved" for _, seat in assignments], bool)
        reserve = np.where(is_reserved, market.type_of, -1)
        name_index = {name: number for number, name in enumerate(market.types)}
        for student, assignment in enumerate(assignments):
            if assignment.reserve:
                reserve[student] = name_index.setdefault(assignment.reserve, len(name_index))
        applications = market.applications_of(np.arange(len(assignments)), school)
        return Placement(market, school, reserve, applications, list(name_index))

    @cached_property
    def reserved(self) -> Array:
        """For each student, whether she holds a reserved seat."""
        return self.reserve >= 0

    def with_unlisted_scores(self) -> "Placement":
        """The placement, with an application added for each student who is placed where she did not apply.

        Such a student still sets the school's cutoff, and can be envied, so her score there is needed.
        """
        unlisted = np.flatnonzero((self.school >= 0) & (self.application < 0))
        market = self.market.with_unlisted(unlisted, self.school[unlisted])
        if market is self.market:
            return self
        applications = market.applications_of(np.arange(len(self.school)), self.school)
        return replace(self, market=market, application=applications)

    def outcome(self) -> dict[str, Assignment]:
        """Each student's assignment, by her id. Equal assignments are one shared object."""
        seat_kinds = np.where(self.reserved, self.reserve + _FIRST_NAMED_RESERVE, _OPEN_SEAT)
        seat_kinds[self.reserve == self.market.type_of] = _HER_TYPES_RESERVE
        # The schools are shifted by one, because a pair's key cannot hold the -1 of an unmatched student.
        keys, positions = np.unique(pair_keys(self.school + 1, seat_kinds), return_inverse=True)
        distinct = [self._assignment(school - 1, seat_kind) for school, seat_kind in pairs_in(keys)]
        return dict(zip(self.market.students, map(distinct.__getitem__, positions.tolist()), strict=True))

    def _assignment(self, school: int, seat_kind: int) -> Assignment:
        if school < 0:
            return UNMATCHED
        name = self.market.school_names[school]
        if seat_kind == _OPEN_SEAT:
            return Assignment(name, "open")
        if seat_kind == _HER_TYPES_RESERVE:
            return Assignment(name, "reserved")
        return Assignment(name, "reserved", self.names[seat_kind - _FIRST_NAMED_RESERVE])

    def scores(self) -> list[Score | None]:
        """Each student's score at her school, or None where she has no school or no score there."""
        scale = self.market.scores
        has_score = self.application >= 0
        values_held = scale.values[scale.level[self.application[has_score]]]
        scores = np.full(len(has_score), None)
        if values_held.dtype == object:
            scores[has_score] = np.fromiter(
                map(cache(simplest_number), values_held), object, len(values_held)
            )
        else:
            # For an array of numbers, this does what `simplest_number` would do to each.
            is_whole = values_held % 1 == 0
            students = np.flatnonzero(has_score)
            scores[students[is_whole]] = values_held[is_whole].astype(np.int64)
            scores[students[~is_whole]] = values_held[~is_whole]
        as_list: list[Score | None] = scores.tolist()
        return as_list

    @cached_property
    def pools(self) -> Pools:
        """The market's pools, then a pool for each reserve that is held at a school where it has no quota.

        Only a reserve whose holders can sit in the seats of a narrower reserve gets such a pool.
        """
        market = self.market
        extra_rows = []
        if market.traits_of is not None:
            reserves_held = np.unique(pair_keys(self.school, self.reserve)[self.reserved])
            for school, reserve in pairs_in(reserves_held):
                name = self.names[reserve]
                quotas = market.schools[market.school_names[school]].reserves
                if quotas.get(name):
                    continue
                if any(seats and parts(name) < parts(other) for other, seats in quotas.items()):
                    extra_rows.append((school, reserve, 0))
        return Pools(*np.hstack([market.pools, np.array(extra_rows, np.int64).reshape(-1, 3).T]))

    @cached_property
    def pool(self) -> Array:
        """Each student's pool: -1 if she is unmatched, or holds a reserved seat that does not exist."""
        pool = self.school.copy()
        pool[self.reserved] = self.pools.find(self.school[self.reserved], self.reserve[self.reserved])
        return pool

    def eligible_pools(self, applications: Array) -> Array:
        """A row for each application, of the pools at its school in which the student may hold a seat.

        The open pool comes first. The reserves follow, with -1 as padding and for a reserve that the school
        lacks.
        """
        market = self.market
        students, schools = market.applicant[applications], market.school[applications]
        if market.traits_of is None:
            return np.column_stack([schools, market.reserve_pool[applications]])
        # `qualifies` and `reserves_of_class` have a row for each class of students.
        qualifies = np.array([market.classes.qualify(name) for name in self.names]).T
        reserves_of_class = np.where(qualifies, np.arange(len(self.names)), -1)
        # Sorting downwards puts the -1 padding last, where the columns that no class needs can be cut off.
        most_reserves = qualifies.sum(axis=1).max()
        reserves_of_class = np.sort(reserves_of_class)[:, ::-1][:, :most_reserves]
        columns = [schools]
        for column in reserves_of_class.T:
            reserves = column[market.classes.of_student[students]]
            columns.append(np.where(reserves < 0, -1, self.pools.find(schools, reserves)))
        return np.column_stack(columns)

    @cached_property
    def admitted(self) -> Array:
        """How many students each school admits."""
        return np.bincount(self.school[self.school >= 0], minlength=len(self.market.schools))

    @cached_property
    def taken(self) -> Array:
        """How many seats of each pool are held."""
        return np.bincount(self.pool[self.pool >= 0], minlength=len(self.pools.quota))

    @cached_property
    def weakest_application(self) -> Array:
        """The application of each pool's weakest holder, or -1."""
        has_score = (self.pool >= 0) & (self.application >= 0)
        applications = self.application[has_score]
        # Each priority is paired with its application, so that the minimum also says whose it is.
        weakest_keys = np.full(len(self.taken), UNREACHABLE)
        np.minimum.at(
            weakest_keys, self.pool[has_score], pair_keys(self.market.priority[applications], applications)
        )
        return np.where(weakest_keys == UNREACHABLE, -1, seconds(weakest_keys))

    @cached_property
    def weakest_priority(self) -> Array:
        """The priority of each pool's weakest holder, or `UNREACHABLE` if it has none."""
        return pick(self.market.priority, self.weakest_application, UNREACHABLE)

    def bars(self, *, reserves_set_aside: bool = False) -> Array:
        """Each pool's cutoff as a priority, or `NO_BAR` if the pool is unfilled.

        A pool that counts as filled but has no holder has the bar `UNREACHABLE`. The open seats count as
        filled once the school is full. With `reserves_set_aside`, they do once the open quota is filled.
        """
        is_filled = self.taken >= self.pools.quota
        if not reserves_set_aside:
            is_filled[: len(self.market.schools)] = self.admitted >= self.market.capacity
        return np.where(is_filled, self.weakest_priority, NO_BAR)

    def cutoffs(
        self, *, reserves_set_aside: bool = False, every_tie_value: bool = False
    ) -> dict[str, SchoolCutoffs]:
        """Every school's cutoffs, as they are published.

        A cutoff has a tie value only if another applicant shares its score, unless `every_tie_value` is set.
        """
        market = self.market
        bars = self.bars(reserves_set_aside=reserves_set_aside).tolist()

        def cutoff(bar: int, application: int, shows_tie_value: bool) -> Cutoff:
            if bar == NO_BAR:
                return UNFILLED
            if bar == UNREACHABLE:
                return CLOSED
            tie_value = market.tie_value(application) if shows_tie_value else None
            return Cutoff(market.scores.number(application), tie_value)

        shows_tie_value = [True] * len(bars) if every_tie_value else self._weakest_score_is_shared().tolist()
        by_pool = list(map(cutoff, bars, self.weakest_application.tolist(), shows_tie_value))
        school_count = len(market.schools)
        reserved: list[dict[str, Cutoff]] = [{} for _ in range(school_count)]
        for pool in range(school_count, len(by_pool)):
            reserved[self.pools.school[pool]][self.names[self.pools.type[pool]]] = by_pool[pool]
        return dict(zip(market.schools, map(SchoolCutoffs, by_pool[:school_count], reserved), strict=True))

    def _weakest_score_is_shared(self) -> Array:
        """For each pool, whether another applicant to the school has the same score as its weakest holder.

        If the market has no tie-break, the answer is False for every pool.
        """
        if self.market.ranking.tie_break is None:
            return np.zeros(len(self.weakest_application), bool)
        keys = pair_keys(self.market.school, self.market.scores.level)
        ordered = np.sort(keys)
        at_cutoff = pick(keys, self.weakest_application)
        sharers = np.searchsorted(ordered, at_cutoff, "right") - np.searchsorted(ordered, at_cutoff, "left")
        return np.asarray(sharers > 1)

    def positions_in_preferences(self) -> Array:
        """The position of each student's school in her `preferences`, from 1, or 0 if it is not there."""
        entries = self.market.preferences
        owners = self.market.applicant[entries]
        granted_entries = np.flatnonzero(self.application[owners] == entries)
        list_starts = np.searchsorted(owners, owners[granted_entries])
        numbers = np.zeros(len(self.school), np.int64)
        numbers[owners[granted_entries]] = granted_entries - list_starts + 1
        return numbers


def pick(values: Array, indexes: Array, missing: int = -1) -> Array:
    """`values[indexes]`, with `missing` where an index is -1."""
    return np.append(values, missing)[indexes]
