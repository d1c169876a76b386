"""Auditing an outcome against its market: its feasibility and cutoffs here, the rest by `PlacementAudit`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.admissions.cutoff_audit import (
    cutoffs_check,
    has_tie_values,
    lacks_tie_values,
    misleading_ties,
    under_tie_break,
)
from contracts_engine.admissions.findings import Admitted, AuditCheck, AuditResult, SchoolRecord, check_of
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import Placement, pick
from contracts_engine.admissions.placement_audit import PlacementAudit
from contracts_engine.admissions.published import Publication, SchoolCutoffs, promised
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import has_repeats, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG, sets_reserves_aside
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.reserves import over_quota, parts, qualifies
from contracts_engine.verification.orders import ORDERS
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted, shell_word

_LACKING = "That a student tied at a cutoff can verify her seat: some cutoffs lack their tie-break value."


def audit_outcome(
    market: LargeMarket,
    published: Publication,
    *,
    order: str | None = None,
    mechanism: str | None = None,
    absent_unmatched: bool = False,
    as_published: LargeMarket | None = None,
) -> AuditResult:
    """By default the outcome must be feasible, stable and verifiable in one of the two orders.

    `order` demands that one. `mechanism` demands what that mechanism promises, and no more.
    With `absent_unmatched`, a student whom the outcome leaves out has no school.
    `as_published` is the market read with the outcome's own tie-break, for the sake of its column.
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
        Violation(
            "missing-student", who, None, f"{who} is missing (if she is unmatched, give --absent-unmatched)"
        )
        for who in market.students
        if who not in outcome and not absent_unmatched
    ]
    _require_named_reserves(market, outcome)
    placement = _placed(market, outcome)
    faults += _over_quota(placement)
    declared = mechanism or published.mechanism
    set_aside = sets_reserves_aside(declared)
    cutoffs = placement.cutoffs(reserves_set_aside=set_aside)
    checks = [
        check_of("feasible", faults, "Each student appears once, and no capacity or quota is exceeded.")
    ]
    cannot_show: list[str] = []
    if faults:
        why = "Not judged, because the outcome is not feasible."
        checks += [AuditCheck(name, "inconclusive", why) for name in ("stable", "verifiable")]
        checks += [AuditCheck(name, "inconclusive", why, required=name == order) for name in ORDERS]
    else:
        demands = order, mechanism, declared
        judged = PlacementAudit(placement).checks(*demands)
        if published.cutoffs is not None:
            tied = _under_published_ties(placement, outcome, as_published or market, published.ranking)
            check = cutoffs_check(placement, tied, published.cutoffs, published.ranking, set_aside)
            other = None if tied is placement else tied
            if (
                other
                and has_tie_values(published.cutoffs)
                and not _refuted([check, *judged])
                and _refuted(PlacementAudit(other).checks(*demands))
            ):
                check = misleading_ties(published.ranking)
            checks.append(check)
            needed = other.cutoffs(reserves_set_aside=set_aside) if other else cutoffs
            if lacks_tie_values(needed, published.cutoffs):
                cannot_show.append(_LACKING)
        checks += judged
    notes = [*market.notes, *published.notes, *market.departures()]
    if has_repeats(pair_keys(market.school, market.priority)):
        notes.append("Some scores tie. A tie is not counted as a violation, whichever way it went.")
        if (used := published.ranking.tie_break) and not market.ranking.tie_break:
            option = f"--tie-break {shell_word(used)}"
            notes.append(f"The outcome says that ties were broken by {used}: {option} checks that.")
    if declared in CATALOG and (reason := CATALOG[declared].beyond_cutoffs):
        notes.append(
            f"{declared} promises a feasible outcome, but not a stable or verifiable one: {reason}. "
            f"To learn whether this is its outcome, run match -m {declared} and compare."
        )
    elif mechanism is None and declared in CATALOG and CATALOG[declared].order is None:
        notes.append(
            f"The outcome comes from {declared}, which does not promise a verification order. "
            f"--mechanism {shell_word(declared)} judges it by what that mechanism promises."
        )
    unscored = np.flatnonzero((placement.school >= 0) & (placement.application < 0))
    cannot_show += [
        f"Who has justified envy of {market.students[student]}: the market gives no score for her seat."
        for student in unscored.tolist()
    ]
    return AuditResult("outcome", checks, _records(placement, cutoffs), market.ranking, cannot_show, notes)


def _placed(market: LargeMarket, outcome: Mapping[str, Assignment]) -> Placement:
    return Placement.of_outcome(market, outcome).with_unlisted_scores()


def _under_published_ties(
    placement: Placement, outcome: Mapping[str, Assignment], market: LargeMarket, published: RankingPolicy
) -> Placement | None:
    """Tie-break values mean what their publisher says, whichever tie-break the audit demands."""
    theirs = under_tie_break(market, published.tie_break or placement.market.ranking.tie_break)
    if theirs is None:
        return None
    return placement if theirs is placement.market else _placed(theirs, outcome)


def _recognise(
    market: LargeMarket, assignments: Sequence[tuple[str, Assignment]]
) -> tuple[dict[str, Assignment], list[Violation]]:
    students, schools = NameIndex(market.students), NameIndex(market.school_names)
    outcome: dict[str, Assignment] = {}
    found = []
    reserves = NameIndex(market.types)
    for written, own in assignments:
        place, seat = own
        who, school = students.name(written), None if place is None else schools.nearest(place)
        if who is None:
            found.append(Violation("unknown-student", written, place, f"{written} is not in the market"))
        elif who in outcome:
            found.append(Violation("repeated-student", who, place, f"{who} appears more than once"))
        else:
            reserve = own.reserve and (reserves.nearest(own.reserve) or own.reserve)
            outcome[who] = UNMATCHED if school is None else Assignment(school, seat, reserve)
            if place is not None and school is None:
                reason = f"{who} is placed at {place}, which is not in the market"
                found.append(Violation("unknown-school", who, place, reason))
            elif place is not None and seat not in SEATS:
                reason = f"{who}'s seat at {place} is neither open nor reserved"
                found.append(Violation("unknown-seat", who, place, reason))
    return outcome, found


def _over_quota(placement: Placement) -> Iterator[Violation]:
    market, names = placement.market, placement.market.school_names
    for school in np.flatnonzero(placement.admitted > market.capacity):
        admitted, capacity = counted(placement.admitted[school], "student"), market.capacity[school]
        reason = f"{names[school]} admits {admitted}, above its capacity of {capacity}"
        yield Violation("over-capacity", None, names[school], reason)
    holders = np.flatnonzero(placement.reserved & (placement.reserve != market.type_of))
    for kind in np.unique(placement.reserve[holders]).tolist():
        own, reserve = holders[placement.reserve[holders] == kind], placement.names[kind]
        for student in own[~market.classes.qualify(reserve)[market.classes.of[own]]].tolist():
            who, name = market.students[student], names[placement.school[student]]
            reason = f"{who} holds a seat reserved for {reserve} at {name}, for which she does not qualify"
            yield Violation("not-qualified", who, name, reason)
    keys, counts = np.unique(
        pair_keys(placement.school, placement.reserve)[placement.reserved], return_counts=True
    )
    held: dict[str, dict[str, int]] = {}
    for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
        held.setdefault(names[key >> 32], {})[placement.names[key & 0xFFFFFFFF]] = count
    types = {kind for kind, _ in market.classes.members}
    for name, by_reserve in held.items():
        quotas = market.schools[name].reserves
        if market.traits_of is not None:
            if fault := over_quota(by_reserve, quotas, types):
                yield Violation("over-quota", None, name, f"{name} {fault}")
            continue
        for reserve, count in by_reserve.items():
            if count > (quota := quotas.get(reserve, 0)):
                seats = counted(count, "reserved seat")
                reason = f"{name} gives type {reserve} {seats}, above its quota of {quota}"
                yield Violation("over-quota", None, name, reason)


def _require_named_reserves(market: LargeMarket, outcome: Mapping[str, Assignment]) -> None:
    """An unnamed reserve is her type's. Where that cannot be meant, a finding would blame the wrong party."""
    for student, who in enumerate(market.students if market.reserve_by_traits else ()):
        own = outcome.get(who, UNMATCHED)
        if (
            own.seat == "reserved"
            and own.school
            and not own.reserve
            and (traits := market.traits_at(student))
        ):
            kind, quotas = market.types[market.type_of[student]], market.schools[own.school].reserves
            hers = [name for name, seats in quotas.items() if seats and qualifies(kind, traits, name)]
            if hers and not any(seats and kind in parts(name) for name, seats in quotas.items()):
                raise InputError(
                    f"the outcome does not say which reserve {who} holds at {own.school}: "
                    f"give it a column 'reserve', with names such as {hers[0]!r}"
                )


def _refuted(checks: Sequence[AuditCheck]) -> bool:
    return any(check.required and check.verdict == "refuted" for check in checks)


def _records(placement: Placement, cutoffs: Mapping[str, SchoolCutoffs]) -> list[SchoolRecord]:
    market = placement.market
    order = np.lexsort((-pick(market.priority, placement.application), placement.school))
    order = order[placement.school[order] >= 0]
    # The holder of a reserved seat is shown under that reserve.
    shown = np.where(placement.reserved, placement.reserve, market.type_of)
    scores, columns = placement.scores(), (order, shown[order], placement.reserved[order])
    admitted = [
        Admitted(market.students[student], placement.names[kind], scores[student], SEATS[reserved])
        for student, kind, reserved in zip(*(column.tolist() for column in columns), strict=True)
    ]
    spans = pairwise([0, *np.cumsum(placement.admitted).tolist()])
    return [
        SchoolRecord(name, school.capacity, admitted[start:stop], cutoffs[name])
        for (name, school), (start, stop) in zip(market.schools.items(), spans, strict=True)
    ]
