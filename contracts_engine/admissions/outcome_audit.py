"""Auditing an outcome against its market: its feasibility and cutoffs here, the rest by a `Judge`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.admissions.cutoff_audit import (
    has_tie_values,
    lacks_tie_values,
    under_tie_break,
    wrong_cutoffs,
)
from contracts_engine.admissions.findings import (
    Admitted,
    AuditResult,
    Check,
    Finding,
    SchoolRecord,
    check_of,
)
from contracts_engine.admissions.judging import Judge
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import Placement, pick
from contracts_engine.admissions.published import (
    RESERVES_SET_ASIDE,
    WITH_OWN_LISTS,
    Publication,
    SchoolCutoffs,
    promised,
)
from contracts_engine.admissions.ranking import Ranking, plain
from contracts_engine.admissions.scale import has_repeats, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.verification.orders import ORDERS, Order
from contracts_engine.wording import counted

_LACKING = "That a student tied at a cutoff can verify her seat: some cutoffs lack their tie-break value."


def audit_outcome(
    market: LargeMarket,
    published: Publication,
    *,
    order: Order | None = None,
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
        Finding(
            "missing-student", who, None, f"{who} is missing (if she is unmatched, give --absent-unmatched)"
        )
        for who in market.students
        if who not in outcome and not absent_unmatched
    ]
    placement = _placed(market, outcome)
    faults += _over_quota(placement)
    declared = mechanism or published.mechanism
    set_aside = declared in RESERVES_SET_ASIDE
    cutoffs = placement.cutoffs(reserves_set_aside=set_aside)
    checks = [
        check_of("feasible", faults, "Each student appears once, and no capacity or quota is exceeded.")
    ]
    cannot_show: list[str] = []
    if faults:
        why = "Not judged, because the outcome is not feasible."
        checks += [Check(name, "inconclusive", why) for name in ("stable", "verifiable")]
        checks += [Check(name, "inconclusive", why, required=name == order) for name in ORDERS]
    else:
        demands = order, mechanism, declared
        judged = Judge(placement).checks(*demands)
        if published.cutoffs is not None:
            # Tie-break values mean what their publisher says, whichever tie-break the audit demands.
            used = published.ranking.tie_break or market.ranking.tie_break
            theirs = under_tie_break(as_published or market, used)
            tied = placement if theirs is market else _placed(theirs, outcome) if theirs else None
            check = _cutoffs_check(placement, tied, published.cutoffs, published.ranking, set_aside)
            unjudged = tied is not placement and has_tie_values(published.cutoffs)
            passing = not _refuted([check, *judged])
            if tied and unjudged and passing and _refuted(Judge(tied).checks(*demands)):
                check = _misleading_ties(published.ranking)
            checks.append(check)
            needed = (tied or placement).cutoffs(reserves_set_aside=set_aside)
            if lacks_tie_values(needed, published.cutoffs):
                cannot_show.append(_LACKING)
        checks += judged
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


def _placed(market: LargeMarket, outcome: Mapping[str, Assignment]) -> Placement:
    return Placement.of_outcome(market, outcome).with_unlisted_scores()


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


def _cutoffs_check(
    placement: Placement,
    tied: Placement | None,
    published: Mapping[str, SchoolCutoffs],
    ranking: Ranking,
    set_aside: bool,
) -> Check:
    """`tied` is the placement under the tie-break of the publisher's `ranking`, where that can be had."""
    true = (tied or placement).cutoffs(reserves_set_aside=set_aside, every_tie_value=True)
    wrong = list(wrong_cutoffs(true, published, ranking if tied else None))
    if not wrong and tied is None and has_tie_values(published):
        why = (
            "The scores are right, but the tie-break values were not checked: that takes a market whose "
            f"{ranking.column!r} can be read, with --tie-break {ranking.tie_break}."
        )
        return Check("cutoffs", "inconclusive", why)
    return check_of("cutoffs", wrong, "The published cutoffs are those of the assignments.")


def _misleading_ties(ranking: Ranking) -> Check:
    """Not refuted, because a tie is a violation only under a tie-break that the auditor demands."""
    why = (
        "The tie-break values are those of the last students admitted, but they mislead a tied student, "
        f"because not every tie went by {ranking.tie_break}. --tie-break {ranking.tie_break} names her."
    )
    return Check("cutoffs", "inconclusive", why)


def _refuted(checks: Sequence[Check]) -> bool:
    return any(check.required and check.verdict == "refuted" for check in checks)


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
