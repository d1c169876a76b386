"""Stability and verification orders of a feasible outcome (Definitions 1 to 3, Proposition 1).

Every comparison is strict, so a tie that no tie-break settles is never a violation.
"""

from collections.abc import Iterator

import numpy as np

from contracts_engine.admissions.findings import AuditCheck, check_of, either_order
from contracts_engine.admissions.placement import Placement, pick
from contracts_engine.admissions.scale import UNREACHABLE, Array
from contracts_engine.mechanisms.catalog import CATALOG, BuiltinMechanism
from contracts_engine.model.market import SEATS
from contracts_engine.verification.orders import ORDERS, VerificationOrder, seats_in_order
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted


class PlacementAudit:
    def __init__(self, placement: Placement) -> None:
        self.placement, self.market = placement, placement.market

    def checks(
        self, order: VerificationOrder | None, mechanism: str | None, declared: str | None
    ) -> list[AuditCheck]:
        holds = "No student has justified envy, wants a seat left unused, or has a school she did not list."
        promises_stability = mechanism is None or CATALOG[mechanism].stable
        stable = check_of("stable", list(self._instabilities()), holds, required=promises_stability)
        orders = [self._order(name, stable, required=name == order) for name in ORDERS]
        checks = [stable, either_order(orders, required=mechanism is None and order is None), *orders]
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
        school, reserve = market.school[wanted], market.reserve_pool[wanted]
        empty = (placement.admitted < market.capacity)[school]
        unused = pick(placement.taken < market.pools.quota, reserve, 0) > 0
        weakest_open, weakest_peer = placement.weakest[school], pick(placement.weakest, reserve, UNREACHABLE)
        envies = market.priority[wanted] > np.minimum(weakest_open, weakest_peer)
        for item in np.flatnonzero(empty | unused | envies).tolist():
            student = market.applicant[wanted[item]]
            who, name = self._who_where(wanted[item])
            wish = f"{who} is unmatched and wants {name}"
            if placement.school[student] >= 0:
                wish = f"{who} prefers {name} to {market.school_names[placement.school[student]]}"
            if empty[item]:
                yield Violation("non-wastefulness", who, name, f"{wish}, which has an empty seat")
            if unused[item]:
                kind = market.types[market.type_of[student]]
                reason = f"{wish}, which has not used up its reserve for her type, {kind}"
                yield Violation("reserve-non-wastefulness", who, name, reason)
            if envies[item]:
                peer = weakest_peer[item] < weakest_open[item]
                rival = placement.last[reserve[item] if peer else school[item]]
                reason = (
                    f"{wish}, where {self._who_where(rival)[0]} holds "
                    f"{'a seat reserved for her type' if peer else 'an open seat'} with "
                    f"{self._score(rival)}, behind her {self._score(wanted[item])}"
                )
                yield Violation("justified-envy", who, name, reason)

    def _order(self, order: VerificationOrder, stable: AuditCheck, *, required: bool) -> AuditCheck:
        first, second = seats_in_order(order)
        placement = self.placement
        holders = placement.application[placement.reserved == (second == "reserved")]
        passed_over = holders[holders >= 0] * 2 + (first == "reserved")
        but = f"so checking {order} she expects her seat to be {first}, but it is {second}"
        found = list(self._cleared(order, passed_over, placement.bars(), but))
        if stable.findings and not found:
            why = "The seats follow this order, but the schools do not: the outcome is not stable."
            return AuditCheck(order, "refuted", why, required=required)
        holds = f"Each admitted student who meets her school's {first} cutoff holds that kind of seat."
        return check_of(order, found, holds, required=required)

    def _cleared(self, condition: str, offers: Array, bars: Array, why_wrong: str) -> Iterator[Violation]:
        """A violation for each of these offers that beats its cutoff."""
        pools = self.market.pools_of(offers)
        clears = self.market.priority[offers >> 1] > pick(bars, pools, UNREACHABLE)
        for offer, pool in zip(offers[clears].tolist(), pools[clears].tolist(), strict=True):
            who, name = self._who_where(offer >> 1)
            cutoff = "unfilled" if bars[pool] < 0 else self._score(self.placement.last[pool])
            met = f"{who} has {self._score(offer >> 1)} at {name}, which meets its {SEATS[offer & 1]} cutoff"
            yield Violation(condition, who, name, f"{met} ({cutoff}), {why_wrong}")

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
