"""Whether a published outcome is feasible in its market (Definition 1).

`outcome_audit.py` calls these functions first, and judges nothing else if they find a fault. The students and
schools in the outcome's rows are looked up in the market, and then the seats are counted against capacities
and quotas.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.scale import pair_keys, pairs_in
from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.reserves import over_quota_message, parts, qualifies
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted


def recognise_rows(
    market: LargeMarket, rows: Sequence[tuple[str, Assignment]]
) -> tuple[dict[str, Assignment], list[Violation]]:
    """The outcome with its names as the market spells them, and a violation for each row that is faulty."""
    students = NameIndex(market.students)
    schools = NameIndex(market.school_names)
    reserves = NameIndex(market.types)
    outcome: dict[str, Assignment] = {}
    faults = []
    for written_id, assignment in rows:
        written_school, seat = assignment
        who = students.name(written_id)
        school = None if written_school is None else schools.nearest(written_school)
        if who is None:
            reason = f"{written_id} is not in the market"
            faults.append(Violation("unknown-student", written_id, written_school, reason))
        elif who in outcome:
            faults.append(Violation("repeated-student", who, written_school, f"{who} appears more than once"))
        elif school is None:
            outcome[who] = UNMATCHED
            if written_school is not None:
                reason = f"{who} is placed at {written_school}, which is not in the market"
                faults.append(Violation("unknown-school", who, written_school, reason))
        else:
            reserve = assignment.reserve
            if reserve:
                reserve = reserves.nearest(reserve) or reserve
            outcome[who] = Assignment(school, seat, reserve)
            if seat not in SEATS:
                reason = f"{who}'s seat at {written_school} is neither open nor reserved"
                faults.append(Violation("unknown-seat", who, written_school, reason))
    return outcome, faults


def missing_students(market: LargeMarket, outcome: Mapping[str, Assignment]) -> Iterator[Violation]:
    """A violation for each student of the market whom the outcome leaves out."""
    for who in market.students:
        if who not in outcome:
            reason = f"{who} is missing (if she is unmatched, give --absent-unmatched)"
            yield Violation("missing-student", who, None, reason)


def require_named_reserves(market: LargeMarket, outcome: Mapping[str, Assignment]) -> None:
    """Raise an InputError if a holder's reserve can only be one by traits, but the outcome does not name it.

    An unnamed reserve is taken to be the reserve of the holder's type. If the school has no seats for her
    type but has some for her traits, the file must lack a column. Going on would wrongly blame the school.
    """
    if not market.reserve_by_traits:
        return
    for student, who in enumerate(market.students):
        assignment = outcome.get(who, UNMATCHED)
        if assignment.seat != "reserved" or not assignment.school or assignment.reserve:
            continue
        traits = market.traits_at(student)
        if not traits:
            continue
        her_type = market.types[market.type_of[student]]
        quotas = market.schools[assignment.school].reserves
        her_reserves = [name for name, seats in quotas.items() if seats and qualifies(her_type, traits, name)]
        if her_reserves and not any(seats and her_type in parts(name) for name, seats in quotas.items()):
            raise InputError(
                f"the outcome does not say which reserve {who} holds at {assignment.school}: "
                f"give it a column 'reserve', with names such as {her_reserves[0]!r}"
            )


def seat_faults(placement: Placement) -> Iterator[Violation]:
    """A violation for each capacity or quota that is exceeded, and each holder who does not qualify."""
    yield from _over_capacity(placement)
    yield from _unqualified_holders(placement)
    yield from _over_quota(placement)


def _over_capacity(placement: Placement) -> Iterator[Violation]:
    market = placement.market
    for school in np.flatnonzero(placement.admitted > market.capacity):
        name = market.school_names[school]
        admitted = counted(placement.admitted[school], "student")
        reason = f"{name} admits {admitted}, above its capacity of {market.capacity[school]}"
        yield Violation("over-capacity", None, name, reason)


def _unqualified_holders(placement: Placement) -> Iterator[Violation]:
    market = placement.market
    # A student always qualifies for her type's reserve.
    in_other_reserves = np.flatnonzero(placement.reserved & (placement.reserve != market.type_of))
    for reserve_number in np.unique(placement.reserve[in_other_reserves]).tolist():
        reserve = placement.names[reserve_number]
        holders = in_other_reserves[placement.reserve[in_other_reserves] == reserve_number]
        is_qualified = market.classes.qualify(reserve)[market.classes.of_student[holders]]
        for student in holders[~is_qualified].tolist():
            who = market.students[student]
            name = market.school_names[placement.school[student]]
            reason = f"{who} holds a seat reserved for {reserve} at {name}, for which she does not qualify"
            yield Violation("not-qualified", who, name, reason)


def _over_quota(placement: Placement) -> Iterator[Violation]:
    market = placement.market
    types = {kind for kind, _ in market.classes.definitions}
    for name, holder_counts in _holder_counts(placement).items():
        quotas = market.schools[name].reserves
        if market.traits_of is not None:
            # A reserve may use the unfilled seats of a narrower reserve, so the two count together.
            fault = over_quota_message(holder_counts, quotas, types)
            if fault:
                yield Violation("over-quota", None, name, f"{name} {fault}")
            continue
        for reserve, count in holder_counts.items():
            quota = quotas.get(reserve, 0)
            if count > quota:
                seats = counted(count, "reserved seat")
                reason = f"{name} gives type {reserve} {seats}, above its quota of {quota}"
                yield Violation("over-quota", None, name, reason)


def _holder_counts(placement: Placement) -> dict[str, dict[str, int]]:
    """How many students hold each reserve, by the school's name and then by the reserve's."""
    school_names = placement.market.school_names
    keys, counts = np.unique(
        pair_keys(placement.school, placement.reserve)[placement.reserved], return_counts=True
    )
    by_school: dict[str, dict[str, int]] = {}
    for (school, reserve_number), count in zip(pairs_in(keys), counts.tolist(), strict=True):
        by_school.setdefault(school_names[school], {})[placement.names[reserve_number]] = count
    return by_school
