"""Auditing a list of admitted students, which has scores and seats but no preferences or quotas."""

import re
from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from contracts_engine.admissions.findings import Admitted, AuditCheck, AuditResult, SchoolRecord, either_order
from contracts_engine.admissions.names import spelling
from contracts_engine.admissions.published import CLOSED, Cutoff, SchoolCutoffs, promised
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.model.school import Score
from contracts_engine.verification.orders import ORDERS
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted

_MASKED = re.compile(r"[*•]|[xX]{3}")


class Entry(NamedTuple):
    """One admitted student. `category` is None for an open seat. A higher `priority` is better.

    `claims` has the spelling of each category for which she qualifies, where more than her type says so.
    """

    student: str
    school: str
    category: str | None
    type: str | None
    score: Score
    priority: int
    claims: frozenset[str] | None = None


@dataclass(frozen=True)
class AdmittedList:
    """`named` is False where students are known only by their row."""

    entries: Sequence[Entry]
    ranking: RankingPolicy
    named: bool = True
    mechanism: str | None = None
    notes: Sequence[str] = ()


def audit_list(
    admitted: AdmittedList,
    *,
    order: str | None = None,
    mechanism: str | None = None,
    ranks_within_category: bool = False,
) -> AuditResult:
    """Reports only what no capacities, quotas or preferences could explain away."""
    mechanism, order = promised(mechanism, order, admitted.mechanism)
    if order not in (None, *ORDERS):
        raise InputError("a list can show only reserve-first or open-first: audit it with its market")
    schools: dict[str, list[Entry]] = {entry.school: [] for entry in admitted.entries}
    for entry in sorted(admitted.entries, key=lambda entry: -entry.priority):
        schools[entry.school].append(entry)
    types = {spelling(kind) for kind in {entry.type for entry in admitted.entries} if kind is not None}
    orders = [
        _reserve_first(schools, types, order == "reserve-first"),
        _open_first(schools, order == "open-first"),
    ]
    cannot_show = [
        "Stability: who was turned away, and what anybody preferred, are not in the list.",
        "That an order was followed: the list can contradict one, but a school with an empty seat or an "
        "unfilled reserve may break it unseen.",
        "That capacities and quotas were kept. The cutoffs here are the last scores admitted, and bind only "
        "where the seats were filled.",
    ]
    if ranks_within_category:
        why = "Reserved and open seats are ranked on different scales, so they cannot be compared."
        orders = [AuditCheck(check.id, "inconclusive", why, required=check.required) for check in orders]
    if mechanism is not None and order is None:
        raise InputError(f"{mechanism} promises nothing that a list can show: audit it with its market")
    checks = [either_order(orders, required=order is None), *orders]
    feasible = _one_seat_each(admitted.entries) if admitted.named else None
    if feasible is None or feasible.verdict != "refuted":
        feasible = _in_reserves_of_others(admitted.entries, types) or feasible
    if feasible is not None:
        checks.insert(0, feasible)
    if not admitted.named:
        cannot_show.append("That nobody holds two seats: the list has no student column.")
    records = [_record(name, entries) for name, entries in schools.items()]
    return AuditResult("admitted-list", checks, records, admitted.ranking, cannot_show, admitted.notes)


def _one_seat_each(entries: Sequence[Entry]) -> AuditCheck:
    seats: defaultdict[str, list[str]] = defaultdict(list)
    for entry in entries:
        seats[entry.student].append(entry.school)
    found = [
        Violation("repeated-student", who, schools[-1], f"{who} is admitted at {' and at '.join(schools)}")
        for who, schools in seats.items()
        if len(schools) > 1
    ]
    if sure := [each for each in found if not _MASKED.search(each.student or "")]:
        return AuditCheck(
            "feasible", "refuted", f"More than one seat for {counted(len(sure), 'student')}.", sure
        )
    if found:
        why = f"{counted(len(found), 'masked id')} cannot be told apart: each may stand for several students."
        return AuditCheck("feasible", "inconclusive", why, found)
    return AuditCheck("feasible", "consistent", "Nobody is listed twice.")


def _reserved_for(entry: Entry, types: Set[str]) -> str | None:
    """The type that her reserved seat is for: its category if that is one of `types`, or else her own."""
    category = spelling(entry.category or "")
    if category in types or (entry.claims is not None and category != "reserved"):
        return category
    return None if entry.type is None else spelling(entry.type)


def _claims(entry: Entry) -> frozenset[str]:
    return frozenset([spelling(entry.type or ""), *(entry.claims or ())])


def _in_reserves_of_others(entries: Sequence[Entry], types: Set[str]) -> AuditCheck | None:
    found = [
        Violation(
            "reserve-of-another-type",
            entry.student,
            entry.school,
            f"{entry.student}, of type {entry.type}, holds a seat reserved for {entry.category} "
            f"at {entry.school}",
        )
        for entry in entries
        if entry.category is not None
        and entry.type is not None
        and _reserved_for(entry, types) not in _claims(entry)
    ]
    if found and any(entry.claims is not None for entry in entries):
        why = f"{counted(len(found), 'holder')} of reserved seats did not qualify for them."
        return AuditCheck("feasible", "refuted", why, found)
    # Not refuted: real types may overlap, and an unused reserve may have been passed on.
    why = (
        f"The list does not show what entitles {counted(len(found), 'student')} to another type's reserve. "
        "Say which types qualify for which seats with --qualifies."
    )
    return AuditCheck("feasible", "inconclusive", why, found) if found else None


def _open_first(schools: dict[str, list[Entry]], required: bool) -> AuditCheck:
    found = []
    for name, entries in schools.items():
        last = next((entry for entry in reversed(entries) if entry.category is None), None)
        for entry in entries:
            if last and entry.category is not None and entry.priority > last.priority:
                reason = (
                    f"{entry.student} holds a reserved seat ({entry.category}) at {name} with "
                    f"{entry.score}, ahead of {last.student}, who holds an open seat with {last.score}"
                )
                found.append(Violation("open-first", entry.student, name, reason))
    if found:
        why = f"An open seat went to someone behind {counted(len(found), 'holder')} of reserved seats."
        return AuditCheck("open-first", "refuted", why, found, required)
    why = "No holder of a reserved seat is ahead of a holder of an open seat at her school."
    return AuditCheck("open-first", "consistent", why, required=required)


def _reserve_first(schools: dict[str, list[Entry]], types: Set[str], required: bool) -> AuditCheck:
    found, untyped = [], 0
    for name, entries in schools.items():
        reserved = [entry for entry in entries if entry.category is not None]
        last_of = {_reserved_for(entry, types): entry for entry in reserved}
        for entry in entries:
            if entry.category is not None or not reserved:
                continue
            if entry.type is None:
                untyped += entry.priority > reserved[-1].priority
                continue
            rivals = [last_of[name] for name in sorted(_claims(entry)) if name in last_of]
            if rivals and entry.priority > (last := min(rivals, key=lambda rival: rival.priority)).priority:
                whose = "that type" if entry.claims is None else last.category
                reason = (
                    f"{entry.student}, of type {entry.type}, holds an open seat at {name} with "
                    f"{entry.score}, ahead of {last.student}, who holds a seat reserved for {whose} with "
                    f"{last.score}"
                )
                found.append(Violation("reserve-first", entry.student, name, reason))
            elif None in last_of:
                untyped += entry.priority > last_of[None].priority
    if found:
        why = f"A reserved seat went to a weaker peer of {counted(len(found), 'holder')} of open seats."
        return AuditCheck("reserve-first", "refuted", why, found, required)
    if untyped:
        why = (
            f"It turns on types that the list omits: those of {counted(untyped, 'holder')} of open seats, "
            "or of weaker holders of reserved seats."
        )
        return AuditCheck("reserve-first", "inconclusive", why, required=required)
    why = "No holder of an open seat is ahead of a holder of a seat reserved for her type at her school."
    return AuditCheck("reserve-first", "consistent", why, required=required)


def _record(name: str, entries: Sequence[Entry]) -> SchoolRecord:
    last = {entry.category: Cutoff(entry.score) for entry in entries}
    reserved = {category: cutoff for category, cutoff in last.items() if category is not None}
    admitted = [
        Admitted(e.student, e.type or e.category, e.score, "open" if e.category is None else "reserved")
        for e in entries
    ]
    return SchoolRecord(name, None, admitted, SchoolCutoffs(last.get(None, CLOSED), reserved))
