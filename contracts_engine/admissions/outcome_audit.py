"""Auditing an outcome against its market (Definitions 1 to 3, Proposition 1).

Every comparison is strict, so a tie that no tie-break settles is never a violation.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.admissions.findings import (
    Admitted,
    AuditResult,
    Check,
    Finding,
    SchoolRecord,
    either_order,
)
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import UNREACHABLE, Placement, pick
from contracts_engine.admissions.published import (
    CLOSED,
    RESERVES_SET_ASIDE,
    STAGES_OF,
    WITH_OWN_LISTS,
    Cutoff,
    Publication,
    SchoolCutoffs,
    promised,
)
from contracts_engine.admissions.ranking import plain
from contracts_engine.admissions.scale import Array, has_repeats, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.verification.orders import ORDERS, Order, seats_in_order
from contracts_engine.wording import counted


def audit_outcome(
    market: LargeMarket,
    published: Publication,
    *,
    order: Order | None = None,
    mechanism: str | None = None,
    absent_unmatched: bool = False,
) -> AuditResult:
    """By default the outcome must be feasible, stable and verifiable in one of the two orders.

    `order` demands that one. `mechanism` demands what that mechanism promises, and no more.
    With `absent_unmatched`, a student whom the outcome leaves out has no school.
    """
    if published.assignments is None:
        raise InputError("the outcome holds no assignments, so there is nothing to audit")
    mechanism, order = promised(mechanism, order, published.mechanism)
    if published.ranking.lower_is_better and not market.ranking.lower_is_better:
        raise InputError(
            "the outcome says that a lower score is better: read the market with lower_is_better"
        )
    outcome, faults = _recognise(market, published.assignments)
    faults += [
        Finding(
            "missing-student", who, None, f"{who} is missing (if she is unmatched, give --absent-unmatched)"
        )
        for who in market.students
        if who not in outcome and not absent_unmatched
    ]
    placement = Placement.of_outcome(market, outcome).with_unlisted_scores()
    faults += _over_quota(placement)
    declared = mechanism or published.mechanism
    cutoffs = placement.cutoffs(reserves_set_aside=declared in RESERVES_SET_ASIDE)
    checks = [_check("feasible", faults, "Each student appears once, and no capacity or quota is exceeded.")]
    cannot_show: list[str] = []
    if faults:
        why = "Not judged, because the outcome is not feasible."
        checks += [Check(name, "inconclusive", why) for name in ("stable", "verifiable")]
        checks += [Check(name, "inconclusive", why, required=name == order) for name in ORDERS]
    else:
        if published.cutoffs is not None:
            same_ties = market.ranking.tie_break == published.ranking.tie_break
            wrong = list(_wrong_cutoffs(cutoffs, published.cutoffs, same_ties))
            checks.append(_check("cutoffs", wrong, "The published cutoffs are those of the assignments."))
            cannot_show += _unchecked_ties(cutoffs, published.cutoffs, same_ties)
        checks += _Judge(placement).checks(order, mechanism, declared)
    notes = [*market.notes, *published.notes, *market.departures()]
    if has_repeats(pair_keys(market.school, market.priority)):
        notes.append("Some scores tie. A tie is not counted as a violation, whichever way it went.")
        if (used := published.ranking.tie_break) and not market.ranking.tie_break:
            notes.append(f"The outcome says that ties were broken by {used}: --tie-break {used} checks that.")
    if mechanism is None and declared in (*WITH_OWN_LISTS, "sim-oro"):
        notes.append(
            f"The outcome comes from {declared}, which does not promise a verification order. "
            f"--mechanism {declared} judges it by what that mechanism promises."
        )
    unscored = np.flatnonzero((placement.school >= 0) & (placement.application < 0))
    cannot_show += [
        f"Who has justified envy of {market.students[student]}: the market gives no score for her seat."
        for student in unscored.tolist()
    ]
    return AuditResult("outcome", checks, _records(placement, cutoffs), market.ranking, cannot_show, notes)


def _check(name: str, findings: Sequence[Finding], if_none: str, *, required: bool = True) -> Check:
    if findings:
        return Check(name, "refuted", f"{counted(len(findings), 'finding')}.", findings, required)
    return Check(name, "holds", if_none, required=required)


def _recognise(
    market: LargeMarket, assignments: Sequence[tuple[str, Assignment]]
) -> tuple[dict[str, Assignment], list[Finding]]:
    students, schools = NameIndex(market.students), NameIndex(market.school_names)
    outcome: dict[str, Assignment] = {}
    found = []
    for written, (place, seat) in assignments:
        who, school = students.name(written), None if place is None else schools.name(place)
        if who is None:
            found.append(Finding("unknown-student", written, place, f"{written} is not in the market"))
        elif who in outcome:
            found.append(Finding("repeated-student", who, place, f"{who} appears more than once"))
        else:
            outcome[who] = UNMATCHED if school is None else Assignment(school, seat)
            if place is not None and school is None:
                reason = f"{who} is placed at {place}, which is not in the market"
                found.append(Finding("unknown-school", who, place, reason))
            elif place is not None and seat not in SEATS:
                reason = f"{who}'s seat at {place} is neither open nor reserved"
                found.append(Finding("unknown-seat", who, place, reason))
    return outcome, found


def _over_quota(placement: Placement) -> Iterator[Finding]:
    market, names = placement.market, placement.market.school_names
    for school in np.flatnonzero(placement.admitted > market.capacity):
        admitted, capacity = counted(placement.admitted[school], "student"), market.capacity[school]
        reason = f"{names[school]} admits {admitted}, above its capacity of {capacity}"
        yield Finding("over-capacity", None, names[school], reason)
    held = pair_keys(placement.school, market.type_of)[placement.reserved]
    keys, counts = np.unique(held, return_counts=True)
    for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
        name, kind = names[key >> 32], market.types[key & 0xFFFFFFFF]
        if count > (quota := market.schools[name].reserves.get(kind, 0)):
            reason = f"{name} gives type {kind} {counted(count, 'reserved seat')}, above its quota of {quota}"
            yield Finding("over-quota", None, name, reason)


def _wrong_cutoffs(
    true: Mapping[str, SchoolCutoffs], published: Mapping[str, SchoolCutoffs], same_ties: bool
) -> Iterator[Finding]:
    schools = NameIndex(list(true))
    # Lists, because two spellings may name one school or type, and each must be right.
    given = [(schools.name(name) or name, cutoffs) for name, cutoffs in published.items()]
    named = {name for name, _ in given}
    for name in true:
        if name not in named:
            yield Finding("cutoffs", None, name, f"{name} has no published cutoffs")
    for name, cutoffs in given:
        if name not in true:
            yield Finding("cutoffs", None, name, f"{name} has cutoffs but is not in the market")
            continue
        for which, stated, right in _paired(cutoffs, true[name]):
            said = stated or CLOSED
            if said.score != right.score or (same_ties and said.tie_break not in (None, right.tie_break)):
                reason = (
                    f"{name} publishes {stated or 'nothing'} as its {which}, but the assignments give {right}"
                )
                yield Finding("cutoffs", None, name, reason)


def _paired(stated: SchoolCutoffs, true: SchoolCutoffs) -> Iterator[tuple[str, Cutoff | None, Cutoff]]:
    """Each of a school's cutoffs by name, as it was published if it was, and as it should be."""
    yield "open cutoff", stated.open, true.open
    types = NameIndex(list(true.reserved))
    said = [(types.name(kind) or kind, cutoff) for kind, cutoff in stated.reserved.items()]
    named = {kind for kind, _ in said}
    for kind, cutoff in (*said, *((kind, None) for kind in true.reserved if kind not in named)):
        yield f"cutoff for type {kind}", cutoff, true.of("reserved", kind)


def _unchecked_ties(
    true: Mapping[str, SchoolCutoffs], published: Mapping[str, SchoolCutoffs], same_ties: bool
) -> Iterator[str]:
    def tie_values(cutoffs: Mapping[str, SchoolCutoffs]) -> int:
        return sum(cutoff.tie_break is not None for own in cutoffs.values() for _, _, cutoff in own.entries())

    if not same_ties and tie_values(published):
        yield "That the cutoffs' tie-break values are right: the audit does not use the outcome's tie-break."
    elif tie_values(published) < tie_values(true):
        yield "That a student tied at a cutoff can verify her seat: some cutoffs lack their tie-break value."


class _Judge:
    """The checks of a feasible outcome."""

    def __init__(self, placement: Placement) -> None:
        self.placement, self.market = placement, placement.market

    def checks(self, order: Order | None, mechanism: str | None, declared: str | None) -> list[Check]:
        by_own_lists = mechanism in WITH_OWN_LISTS
        holds = "No student has justified envy, wants a seat left unused, or has a school she did not list."
        stable = _check("stable", list(self._instabilities()), holds, required=not by_own_lists)
        orders = [self._order(name, stable, required=name == order) for name in ORDERS]
        checks = [stable, either_order(orders, required=mechanism is None and order is None), *orders]
        if declared is not None and declared in WITH_OWN_LISTS:
            holds = f"Each student has the first seat on her {declared} lists whose cutoff she meets."
            checks.append(_check("own-lists", list(self._off_list(declared)), holds, required=by_own_lists))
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

    def _instabilities(self) -> Iterator[Finding]:
        market, placement = self.market, self.placement
        listed = market.preferences
        wanted, unlisted = self._above_own(listed, market.applicant[listed], placement.application)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            reason = f"{who} is placed at {name}, which she did not list"
            yield Finding("individual-rationality", who, name, reason)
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
                yield Finding("non-wastefulness", who, name, f"{wish}, which has an empty seat")
            if unused[item]:
                kind = market.types[market.type_of[student]]
                reason = f"{wish}, which has not used up its reserve for her type, {kind}"
                yield Finding("reserve-non-wastefulness", who, name, reason)
            if envies[item]:
                peer = weakest_peer[item] < weakest_open[item]
                rival = placement.last[reserve[item] if peer else school[item]]
                reason = (
                    f"{wish}, where {self._who_where(rival)[0]} holds "
                    f"{'a seat reserved for her type' if peer else 'an open seat'} with "
                    f"{self._score(rival)}, behind her {self._score(wanted[item])}"
                )
                yield Finding("justified-envy", who, name, reason)

    def _order(self, order: Order, stable: Check, *, required: bool) -> Check:
        first, second = seats_in_order(order)
        placement = self.placement
        holders = placement.application[placement.reserved == (second == "reserved")]
        passed_over = holders[holders >= 0] * 2 + (first == "reserved")
        found = []
        for application, cutoff in self._cleared(passed_over, placement.bars()):
            who, name = self._who_where(application >> 1)
            reason = (
                f"{who} has {self._score(application >> 1)} at {name}, which meets its {first} cutoff "
                f"({cutoff}), so checking {order} she expects her seat to be {first}, but it is {second}"
            )
            found.append(Finding(order, who, name, reason))
        if stable.findings and not found:
            why = "The seats follow this order, but the schools do not: the outcome is not stable."
            return Check(order, "refuted", why, required=required)
        holds = f"Each admitted student who meets her school's {first} cutoff holds that kind of seat."
        return _check(order, found, holds, required=required)

    def _cleared(self, offers: Array, bars: Array) -> Iterator[tuple[int, str]]:
        """The offers that beat their cutoff, each with that cutoff in words."""
        pools = self.market.pools_of(offers)
        clears = self.market.priority[offers >> 1] > pick(bars, pools, UNREACHABLE)
        for offer, pool in zip(offers[clears].tolist(), pools[clears].tolist(), strict=True):
            yield offer, "unfilled" if bars[pool] < 0 else self._score(self.placement.last[pool])

    def _off_list(self, mechanism: str) -> Iterator[Finding]:
        market, placement = self.market, self.placement
        offers = market.subschool_offers()
        if mechanism in STAGES_OF:
            offers = np.concatenate([market.stage_offers(seat) for seat in STAGES_OF[mechanism]])
        own = placement.application * 2 + placement.reserved
        wanted, unlisted = self._above_own(offers, market.applicant[offers >> 1], own)
        for student in unlisted:
            who, name = market.students[student], market.school_names[placement.school[student]]
            yield Finding("own-lists", who, name, f"{who} holds a seat at {name} that she did not ask for")
        set_aside = mechanism in RESERVES_SET_ASIDE
        for (name, school), taken in zip(market.schools.items(), placement.taken, strict=False):
            if set_aside and taken > school.open_quota:
                reason = f"{name} fills {counted(taken, 'open seat')}, above its quota of {school.open_quota}"
                yield Finding("over-open-quota", None, name, reason)
        bars = placement.bars(reserves_set_aside=set_aside)
        for offer, cutoff in self._cleared(wanted, bars):
            who, name = self._who_where(offer >> 1)
            reason = (
                f"{who} has {self._score(offer >> 1)} at {name}, which meets its {SEATS[offer & 1]} cutoff "
                f"({cutoff}), and her lists put that seat before what she got"
            )
            yield Finding("own-lists", who, name, reason)


def _records(placement: Placement, cutoffs: Mapping[str, SchoolCutoffs]) -> list[SchoolRecord]:
    market = placement.market
    order = np.lexsort((-pick(market.priority, placement.application), placement.school))
    order = order[placement.school[order] >= 0]
    levels = pick(market.scores.level, placement.application[order]).tolist()
    scores = {level: None if level < 0 else plain(market.scores.values[level]) for level in set(levels)}
    columns = (order.tolist(), market.type_of[order].tolist(), levels, placement.reserved[order].tolist())
    admitted = [
        Admitted(market.students[student], market.types[kind], scores[level], SEATS[reserved])
        for student, kind, level, reserved in zip(*columns, strict=True)
    ]
    spans = pairwise([0, *np.cumsum(placement.admitted).tolist()])
    return [
        SchoolRecord(name, school.capacity, admitted[start:stop], cutoffs[name])
        for (name, school), (start, stop) in zip(market.schools.items(), spans, strict=True)
    ]
