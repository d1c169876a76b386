"""Stability and verification orders of a feasible outcome (Definitions 1 to 3, Proposition 1).

Every comparison is strict, so a tie that no tie-break settles is never a violation.
"""

from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from contracts_engine.admissions.findings import AuditCheck, check_of, either_order
from contracts_engine.admissions.placement import Placement, pick
from contracts_engine.admissions.published import seat_kinds
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.reserves import OPEN
from contracts_engine.verification.orders import ORDERS, seats_in_order
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted


class PlacementAudit:
    def __init__(self, placement: Placement) -> None:
        self.placement, self.market = placement, placement.market

    def checks(self, order: str | None, mechanism: str | None, declared: str | None) -> list[AuditCheck]:
        holds = "No student has justified envy, wants a seat left unused, or has a school she did not list."
        promises_stability = mechanism is None or CATALOG[mechanism].stable
        stable = check_of("stable", list(self._instabilities()), holds, required=promises_stability)
        names: list[str] = [*ORDERS, *([] if order in (None, *ORDERS) else [order or ""])]
        orders = [self._order(name, stable, required=name == order) for name in names]
        overlap = self.market.reserve_by_traits is not None
        if overlap and all(c.verdict != "holds" for c in orders) and (found_order := self._some_order()):
            orders += [self._order(found_order, stable, required=False)] * (found_order not in names)
        verifiable = either_order(orders, required=mechanism is None and order is None, any_order=overlap)
        checks = [stable, verifiable, *orders]
        if declared in CATALOG and CATALOG[declared].own_lists:
            holds = f"Each student has the first seat on her {declared} lists whose cutoff she meets."
            found = list(self._off_list(CATALOG[declared]))
            checks.append(check_of("own-lists", found, holds, required=mechanism is not None))
        return checks

    def _who_where(self, application: int) -> tuple[str, str]:
        market = self.market
        return market.students[market.applicant[application]], market.school_names[market.school[application]]

    def _score(self, application: int) -> str:
        score, tie = self.market.scores.number(application), self.market.tie_value(application)
        return str(score) if tie is None else f"{score} (tie-break {tie})"

    def _above_own(self, entries: Array, owners: Array, own: Array) -> tuple[Array, Array]:
        """The entries that students list above their own, and the students whose own is not listed."""
        places = np.full(len(own), UNREACHABLE)
        hits = np.flatnonzero(entries == own[owners])
        places[owners[hits]] = hits
        unlisted = np.flatnonzero((self.placement.school >= 0) & (places == UNREACHABLE))
        return entries[np.arange(len(entries)) < places[owners]], unlisted

    def _instabilities(self) -> Iterator[Violation]:
        market, placement = self.market, self.placement
        listed = market.preferences
        wanted, unlisted = self._above_own(listed, market.applicant[listed], placement.application)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            reason = f"{who} is placed at {name}, which she did not list"
            yield Violation("individual-rationality", who, name, reason)
        claims = placement.claims(wanted)
        empty = (placement.admitted < market.capacity)[claims[:, 0]]
        spare = pick(placement.taken < placement.pools.quota, claims[:, 1:], 0) > 0
        weakest = pick(placement.weakest, claims, UNREACHABLE)
        unused, envies = spare.any(axis=1), market.priority[wanted] > weakest.min(axis=1)
        for item in np.flatnonzero(empty | unused | envies).tolist():
            student = market.applicant[wanted[item]]
            who, name = self._who_where(wanted[item])
            wish = f"{who} is unmatched and wants {name}"
            if placement.school[student] >= 0:
                wish = f"{who} prefers {name} to {market.school_names[placement.school[student]]}"
            if empty[item]:
                yield Violation("non-wastefulness", who, name, f"{wish}, which has an empty seat")
            for pool in claims[item, 1:][spare[item]]:
                kind, hers = placement.names[placement.pools.type[pool]], self._is_her_type(pool, student)
                reason = f"{wish}, which has not used up its reserve for {'her type, ' * hers}{kind}"
                yield Violation("reserve-non-wastefulness", who, name, reason)
            if envies[item]:
                pool = claims[item, weakest[item].argmin()]
                rival = placement.last[pool]
                seat = (
                    "a seat reserved for her type" if self._is_her_type(pool, student) else self._seat(pool)
                )
                reason = (
                    f"{wish}, where {self._who_where(rival)[0]} holds {seat} with "
                    f"{self._score(rival)}, behind her {self._score(wanted[item])}"
                )
                yield Violation("justified-envy", who, name, reason)

    def _is_her_type(self, pool: int, student: int) -> bool:
        return bool(self.placement.pools.type[pool] == self.market.type_of[student])

    def _seat(self, pool: int) -> str:
        kind = self.placement.pools.type[pool]
        return "an open seat" if kind < 0 else f"a seat reserved for {self.placement.names[kind]}"

    @cached_property
    def _also_met(self) -> tuple[Array, Array]:
        """Each admitted student with each other pool of her school whose cutoff she beats."""
        placement = self.placement
        students = np.flatnonzero(placement.application >= 0)
        claims = placement.claims(placement.application[students])
        priority = self.market.priority[placement.application[students]]
        beats = priority[:, None] > pick(placement.bars(), claims, UNREACHABLE)
        rows, places = np.nonzero(beats & (claims != placement.pool[students, None]))
        return students[rows], claims[rows, places]

    def _some_order(self) -> str | None:
        """An order in which everybody holds the first kind of seat whose cutoff she meets, if any."""
        placement, (students, pools) = self.placement, self._also_met
        names = ["open", *placement.names]
        graph = TopologicalSorter[str]({names[kind + 1]: () for kind in np.unique(placement.pools.type)})
        for key in np.unique(
            pair_keys(placement.pools.type[pools] + 1, placement.reserve[students] + 1)
        ).tolist():
            graph.add(names[key >> 32], names[key & 0xFFFFFFFF])
        try:
            return ",".join(graph.static_order())
        except CycleError:
            return None

    def _order(self, order: str, stable: AuditCheck, *, required: bool) -> AuditCheck:
        found = list(self._misled(order))
        if stable.findings and not found:
            why = "The seats follow this order, but the schools do not: the outcome is not stable."
            return AuditCheck(order, "refuted", why, required=required)
        holds = "Each admitted student holds the first kind of seat whose cutoff she meets."
        if order in ORDERS and not self.market.reserve_by_traits:
            first = seats_in_order(order)[0]
            holds = f"Each admitted student who meets her school's {first} cutoff holds that kind of seat."
        return check_of(order, found, holds, required=required)

    def _misled(self, order: str) -> Iterator[Violation]:
        placement, (students, pools) = self.placement, self._also_met
        places = {kind: place for place, kind in enumerate(seat_kinds(order, placement.names))}
        turn = np.array([places[name] for name in (*placement.names, OPEN)])
        earlier = np.flatnonzero(turn[placement.pools.type[pools]] < turn[placement.reserve[students]])
        earlier = earlier[np.lexsort((turn[placement.pools.type[pools[earlier]]], students[earlier]))]
        earlier = earlier[np.diff(students[earlier], prepend=-1) > 0]
        bars = placement.bars()
        for student, pool in zip(students[earlier].tolist(), pools[earlier].tolist(), strict=True):
            due, own = (self._kind(each) for each in (pool, placement.pool[student]))
            but = f"so checking {order} she expects her seat to be {due}, but it is {own}"
            yield self._meets(order, placement.application[student], pool, bars, but)

    def _kind(self, pool: int) -> str:
        if (kind := self.placement.pools.type[pool]) < 0:
            return "open"
        by_type = self.market.reserve_by_traits is None
        return "reserved" if by_type else f"reserved for {self.placement.names[kind]}"

    def _meets(self, condition: str, application: int, pool: int, bars: Array, why_wrong: str) -> Violation:
        who, name = self._who_where(application)
        cutoff = "unfilled" if bars[pool] < 0 else self._score(self.placement.last[pool])
        kind = self._kind(pool).removeprefix("reserved for ")
        met = f"{who} has {self._score(application)} at {name}, which meets its {kind} cutoff"
        return Violation(condition, who, name, f"{met} ({cutoff}), {why_wrong}")

    def _cleared(self, condition: str, offers: Array, bars: Array, why_wrong: str) -> Iterator[Violation]:
        """A violation for each of these offers that beats its cutoff."""
        pools = self.market.pools_of(offers)
        clears = self.market.priority[offers >> 1] > pick(bars, pools, UNREACHABLE)
        for offer, pool in zip(offers[clears].tolist(), pools[clears].tolist(), strict=True):
            yield self._meets(condition, offer >> 1, pool, bars, why_wrong)

    def _off_list(self, mechanism: BuiltinMechanism) -> Iterator[Violation]:
        market, placement = self.market, self.placement
        offers = market.subschool_offers()
        if mechanism.stage_order:
            offers = np.concatenate(list(map(market.stage_offers, seats_in_order(mechanism.stage_order))))
        own = placement.application * 2 + placement.reserved
        wanted, unlisted = self._above_own(offers, market.applicant[offers >> 1], own)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            yield Violation("own-lists", who, name, f"{who} holds a seat at {name} that she did not ask for")
        set_aside = mechanism.reserves_set_aside
        for (name, school), taken in zip(market.schools.items(), placement.taken, strict=False):
            if set_aside and taken > school.open_quota:
                reason = f"{name} fills {counted(taken, 'open seat')}, above its quota of {school.open_quota}"
                yield Violation("over-open-quota", None, name, reason)
        bars = placement.bars(reserves_set_aside=set_aside)
        yield from self._cleared("own-lists", wanted, bars, "and her lists put that seat before what she got")
