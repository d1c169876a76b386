"""Auditing a published outcome against its market.

`audit` and the command line call `audit_outcome`. It gathers the checks of three modules into one result:
`feasibility_audit.py` first, then `placement_audit.py` for stability and verifiability, and `cutoff_audit.py`
if cutoffs were published too.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.admissions.cutoff_audit import (
    cutoffs_check,
    has_tie_values,
    lacks_tie_values,
    misleading_ties_check,
    under_tie_break,
)
from contracts_engine.admissions.feasibility_audit import (
    missing_students,
    recognise_rows,
    require_named_reserves,
    seat_faults,
)
from contracts_engine.admissions.findings import Admitted, AuditCheck, AuditResult, SchoolRecord, check_of
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.placement import Placement, pick
from contracts_engine.admissions.placement_audit import Demands, PlacementAudit
from contracts_engine.admissions.published import Publication, SchoolCutoffs, mechanism_and_order
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import has_repeats, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG, sets_reserves_aside
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import Assignment
from contracts_engine.verification.orders import ORDERS
from contracts_engine.wording import shell_word

_FEASIBLE = "Each student appears once, and no capacity or quota is exceeded."
_TIE_VALUES_MISSING = (
    "That a student tied at a cutoff can verify her seat: some cutoffs lack their tie-break value."
)


def audit_outcome(
    market: LargeMarket,
    published: Publication,
    *,
    order: str | None = None,
    mechanism: str | None = None,
    absent_unmatched: bool = False,
    as_published: LargeMarket | None = None,
) -> AuditResult:
    """Audit an outcome. By default it must be feasible, stable and verifiable in one of the two orders.

    `order` demands that verification order. `mechanism` demands what that mechanism promises, and no more.
    With `absent_unmatched`, a student whom the outcome leaves out has no school. `as_published` is the same
    market read with the outcome's tie-break, for when that tie-break needs a column which `market` lacks.
    """
    if published.assignments is None:
        raise InputError("the outcome holds no assignments, so there is nothing to audit")
    mechanism, order = mechanism_and_order(mechanism, order, published.mechanism)
    demands = Demands(order, mechanism, source=mechanism or published.mechanism)
    if published.ranking.lower_is_better and not market.ranking.lower_is_better:
        raise InputError(
            "the outcome says that a lower score is better: read the market with lower_is_better"
        )

    outcome, faults = recognise_rows(market, published.assignments)
    if not absent_unmatched:
        faults += missing_students(market, outcome)
    require_named_reserves(market, outcome)
    placement = _placement_of(market, outcome)
    faults += seat_faults(placement)
    reserves_set_aside = sets_reserves_aside(demands.source)
    cutoffs = placement.cutoffs(reserves_set_aside=reserves_set_aside)

    checks = [check_of("feasible", faults, _FEASIBLE)]
    cannot_show = []
    if faults:
        checks += _unjudged_checks(order)
    else:
        placement_checks = PlacementAudit(placement).checks(demands)
        if published.cutoffs is not None:
            ranking = published.ranking
            placement_as_published = _under_published_ties(
                placement, outcome, as_published or market, ranking
            )
            cutoff_check = cutoffs_check(
                placement, placement_as_published, published.cutoffs, ranking, reserves_set_aside
            )
            correct_cutoffs = cutoffs
            if placement_as_published is not None and placement_as_published is not placement:
                # An outcome that passes under the audit's tie-break may fail under the publisher's.
                passes = not _is_refuted([cutoff_check, *placement_checks])
                if (
                    passes
                    and has_tie_values(published.cutoffs)
                    and _fails_demands(placement_as_published, demands)
                ):
                    cutoff_check = misleading_ties_check(ranking)
                correct_cutoffs = placement_as_published.cutoffs(reserves_set_aside=reserves_set_aside)
            checks.append(cutoff_check)
            if lacks_tie_values(correct_cutoffs, published.cutoffs):
                cannot_show.append(_TIE_VALUES_MISSING)
        checks += placement_checks

    notes = [*market.notes, *published.notes, *market.assumption_notes()]
    notes += _tie_notes(market, published.ranking)
    notes += _mechanism_notes(demands)
    cannot_show += _unscored_seat_caveats(placement)
    return AuditResult("outcome", checks, _records(placement, cutoffs), market.ranking, cannot_show, notes)


def _placement_of(market: LargeMarket, outcome: Mapping[str, Assignment]) -> Placement:
    return Placement.of_outcome(market, outcome).with_unlisted_scores()


def _under_published_ties(
    placement: Placement,
    outcome: Mapping[str, Assignment],
    market: LargeMarket,
    published_ranking: RankingPolicy,
) -> Placement | None:
    """The placement under the publisher's tie-break, or None if `market` lacks a column that it needs.

    Tie values mean what their publisher says, whichever tie-break the audit demands. If the publisher names
    no tie-break, the audit's tie-break is used.
    """
    market_as_published = under_tie_break(
        market, published_ranking.tie_break or placement.market.ranking.tie_break
    )
    if market_as_published is None:
        return None
    return (
        placement if market_as_published is placement.market else _placement_of(market_as_published, outcome)
    )


def _is_refuted(checks: Sequence[AuditCheck]) -> bool:
    return any(check.required and check.verdict == "refuted" for check in checks)


def _fails_demands(placement: Placement, demands: Demands) -> bool:
    return _is_refuted(PlacementAudit(placement).checks(demands))


def _unjudged_checks(order: str | None) -> list[AuditCheck]:
    """The checks of stability and verifiability for an outcome that is not feasible."""
    why = "Not judged, because the outcome is not feasible."
    checks = [AuditCheck(name, "inconclusive", why) for name in ("stable", "verifiable")]
    checks += [AuditCheck(name, "inconclusive", why, required=name == order) for name in ORDERS]
    return checks


def _tie_notes(market: LargeMarket, published_ranking: RankingPolicy) -> list[str]:
    """Notes on any ties that the audit's tie-break does not settle."""
    if not has_repeats(pair_keys(market.school, market.priority)):
        return []
    notes = ["Some scores tie. A tie is not counted as a violation, whichever way it went."]
    if published_ranking.tie_break and not market.ranking.tie_break:
        option = f"--tie-break {shell_word(published_ranking.tie_break)}"
        notes.append(
            f"The outcome says that ties were broken by {published_ranking.tie_break}: {option} checks that."
        )
    return notes


def _mechanism_notes(demands: Demands) -> list[str]:
    """A note if the outcome comes from a built-in mechanism that promises less than an audit tests."""
    source = demands.source
    if source not in CATALOG:
        return []
    builtin = CATALOG[source]
    if builtin.why_beyond_cutoffs:
        return [
            f"{source} promises a feasible outcome, but not a stable or verifiable one: "
            f"{builtin.why_beyond_cutoffs}. "
            f"To learn whether this is its outcome, run match -m {source} and compare."
        ]
    if demands.mechanism is None and builtin.order is None:
        return [
            f"The outcome comes from {source}, which does not promise a verification order. "
            f"--mechanism {shell_word(source)} judges it by what that mechanism promises."
        ]
    return []


def _unscored_seat_caveats(placement: Placement) -> list[str]:
    """What the audit cannot show about each student who has no score at her school."""
    unscored = np.flatnonzero((placement.school >= 0) & (placement.application < 0))
    ids = placement.market.students
    return [
        f"Who has justified envy of {ids[student]}: the market gives no score for her seat."
        for student in unscored.tolist()
    ]


def _records(placement: Placement, cutoffs: Mapping[str, SchoolCutoffs]) -> list[SchoolRecord]:
    """For each school, whom it admits and its cutoffs."""
    market = placement.market
    # The admitted students, school by school and best first.
    students = np.lexsort((-pick(market.priority, placement.application), placement.school))
    students = students[placement.school[students] >= 0]
    # The holder of a reserved seat is listed under that reserve, and anybody else under her type.
    listed_under = np.where(placement.reserved, placement.reserve, market.type_of)
    scores = placement.scores()
    columns = (students, listed_under[students], placement.reserved[students])
    admitted = [
        Admitted(market.students[student], placement.names[kind], scores[student], SEATS[is_reserved])
        for student, kind, is_reserved in zip(*(column.tolist() for column in columns), strict=True)
    ]
    spans = pairwise([0, *np.cumsum(placement.admitted).tolist()])
    return [
        SchoolRecord(name, school.capacity, admitted[start:stop], cutoffs[name])
        for (name, school), (start, stop) in zip(market.schools.items(), spans, strict=True)
    ]
