"""Auditing a list of admitted students, which has scores and seats but no preferences or quotas.

When `audit` is given no market, it calls `audit_list` on the list that `files/admitted_list.py` has read.
Such a list can contradict a verification order, by who is ahead of whom within a school, but can never
establish an order. So the best verdict is "consistent".
"""

import re
from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from contracts_engine.admissions.findings import Admitted, AuditCheck, AuditResult, SchoolRecord, either_order
from contracts_engine.admissions.names import comparable_form
from contracts_engine.admissions.published import CLOSED, Cutoff, SchoolCutoffs, mechanism_and_order
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.model.school import Score
from contracts_engine.verification.orders import ORDERS
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted

# The marks of an id that is partly hidden for privacy, as in 12***9.
_HIDDEN_ID_MARKS = re.compile(r"[*•]|[xX]{3}")
_NO_LIST_CAN_SHOW = (
    "Stability: who was turned away, and what anybody preferred, are not in the list.",
    "That an order was followed: the list can contradict one, but a school with an empty seat or an "
    "unfilled reserve may break it unseen.",
    "That capacities and quotas were kept. The cutoffs here are the last scores admitted, and bind only "
    "where the seats were filled.",
)


class Entry(NamedTuple):
    """One admitted student."""

    student: str
    school: str
    category: str | None  # The list's word for her reserved seat, or None for an open seat.
    type: str | None  # None if the list does not give it.
    score: Score
    priority: int  # Higher is better, whichever way the scores run.
    # The `comparable_form` of each category for which the student qualifies. None if only her type is known.
    eligible_for: frozenset[str] | None = None


@dataclass(frozen=True)
class AdmittedList:
    """A list of admitted students. `named` is False if the list has no ids, so that rows serve as ids."""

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
    """Audit a list, reporting only what no capacities, quotas or preferences could explain away.

    `order` demands that verification order, and `mechanism` demands the order that the mechanism promises.
    With `ranks_within_category`, the scores of reserved seats are not on the scale of the open seats' scores.
    """
    mechanism, order = mechanism_and_order(mechanism, order, admitted.mechanism)
    if order not in (None, *ORDERS):
        raise InputError("a list can show only reserve-first or open-first: audit it with its market")
    if mechanism is not None and order is None:
        raise InputError(f"{mechanism} promises nothing that a list can show: audit it with its market")

    schools = _by_school(admitted.entries)
    written_types = {entry.type for entry in admitted.entries}
    types = {comparable_form(kind) for kind in written_types if kind is not None}
    order_checks = [
        _reserve_first_check(schools, types, required=order == "reserve-first"),
        _open_first_check(schools, required=order == "open-first"),
    ]
    if ranks_within_category:
        why = "Reserved and open seats are ranked on different scales, so they cannot be compared."
        order_checks = [
            AuditCheck(check.id, "inconclusive", why, required=check.required) for check in order_checks
        ]
    checks = [either_order(order_checks, required=order is None), *order_checks]
    feasibility = _feasibility_check(admitted, types)
    if feasibility is not None:
        checks.insert(0, feasibility)

    cannot_show = list(_NO_LIST_CAN_SHOW)
    if not admitted.named:
        cannot_show.append("That nobody holds two seats: the list has no student column.")
    records = [_school_record(name, entries) for name, entries in schools.items()]
    return AuditResult("admitted-list", checks, records, admitted.ranking, cannot_show, admitted.notes)


def _by_school(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Each school's entries, best first. The schools keep the order in which the list has them."""
    schools: dict[str, list[Entry]] = {entry.school: [] for entry in entries}
    for entry in sorted(entries, key=lambda entry: -entry.priority):
        schools[entry.school].append(entry)
    return schools


def _feasibility_check(admitted: AdmittedList, types: Set[str]) -> AuditCheck | None:
    """The check of feasibility, or None if the list has nothing to say about it."""
    one_seat_each = _one_seat_each_check(admitted.entries) if admitted.named else None
    if one_seat_each is not None and one_seat_each.verdict == "refuted":
        return one_seat_each
    return _qualification_check(admitted.entries, types) or one_seat_each


def _one_seat_each_check(entries: Sequence[Entry]) -> AuditCheck:
    """The check that nobody is listed twice.

    A repeated id refutes the check. If only partly hidden ids are repeated, the check is inconclusive.
    """
    schools_of: defaultdict[str, list[str]] = defaultdict(list)
    for entry in entries:
        schools_of[entry.student].append(entry.school)
    repeats = [
        Violation("repeated-student", who, schools[-1], f"{who} is admitted at {' and at '.join(schools)}")
        for who, schools in schools_of.items()
        if len(schools) > 1
    ]
    certain_repeats = [repeat for repeat in repeats if not _HIDDEN_ID_MARKS.search(repeat.student or "")]
    if certain_repeats:
        why = f"More than one seat for {counted(len(certain_repeats), 'student')}."
        return AuditCheck("feasible", "refuted", why, certain_repeats)
    if repeats:
        why = (
            f"{counted(len(repeats), 'masked id')} cannot be told apart: each may stand for several students."
        )
        return AuditCheck("feasible", "inconclusive", why, repeats)
    return AuditCheck("feasible", "consistent", "Nobody is listed twice.")


def _reserved_for(entry: Entry, types: Set[str]) -> str | None:
    """The group for which the student's reserved seat is meant, as a `comparable_form`, or None if unknown.

    The group is the seat's category if the category is one of `types`, or if `eligible_for` is known and the
    category says more than "reserved". Otherwise the group is the student's type.
    """
    category = comparable_form(entry.category or "")
    if category in types or (entry.eligible_for is not None and category != "reserved"):
        return category
    return None if entry.type is None else comparable_form(entry.type)


def _eligible_categories(entry: Entry) -> frozenset[str]:
    """The `comparable_form` of the student's type, and of every other category for which she qualifies."""
    return frozenset([comparable_form(entry.type or ""), *(entry.eligible_for or ())])


def _qualification_check(entries: Sequence[Entry], types: Set[str]) -> AuditCheck | None:
    """The check of feasibility if somebody holds a seat that is reserved for others, or None if nobody does.

    The check is refuted if the entries say who qualifies for which seats, and is otherwise inconclusive.
    """
    violations = []
    for entry in entries:
        if entry.category is None or entry.type is None:
            continue
        if _reserved_for(entry, types) not in _eligible_categories(entry):
            reason = (
                f"{entry.student}, of type {entry.type}, holds a seat reserved for {entry.category} "
                f"at {entry.school}"
            )
            violations.append(Violation("reserve-of-another-type", entry.student, entry.school, reason))
    if not violations:
        return None
    if any(entry.eligible_for is not None for entry in entries):
        why = f"{counted(len(violations), 'holder')} of reserved seats did not qualify for them."
        return AuditCheck("feasible", "refuted", why, violations)
    # Types alone cannot refute feasibility: real types may overlap, and a reserve's unused seats may have
    # been passed on to another type.
    why = (
        f"The list does not show what entitles {counted(len(violations), 'student')} to another type's "
        "reserve. Say which types qualify for which seats with --qualifies."
    )
    return AuditCheck("feasible", "inconclusive", why, violations)


def _open_first_check(schools: dict[str, list[Entry]], *, required: bool) -> AuditCheck:
    """The check of open-first, which is refuted by a holder of a reserved seat who beats the open cutoff."""
    violations = []
    for name, entries in schools.items():
        last_open = next((entry for entry in reversed(entries) if entry.category is None), None)
        if last_open is None:
            continue
        for entry in entries:
            if entry.category is not None and entry.priority > last_open.priority:
                reason = (
                    f"{entry.student} holds a reserved seat ({entry.category}) at {name} with {entry.score}, "
                    f"ahead of {last_open.student}, who holds an open seat with {last_open.score}"
                )
                violations.append(Violation("open-first", entry.student, name, reason))
    if violations:
        why = f"An open seat went to someone behind {counted(len(violations), 'holder')} of reserved seats."
        return AuditCheck("open-first", "refuted", why, violations, required)
    why = "No holder of a reserved seat is ahead of a holder of an open seat at her school."
    return AuditCheck("open-first", "consistent", why, required=required)


def _reserve_first_check(schools: dict[str, list[Entry]], types: Set[str], *, required: bool) -> AuditCheck:
    """The check of reserve-first, which is refuted by a holder of an open seat who beats a reserved cutoff.

    The reserve must be one for which she qualifies. If nobody refutes the check, but somebody might if the
    list gave every student's type, the check is inconclusive.
    """
    violations = []
    doubts = 0
    for name, entries in schools.items():
        reserved = [entry for entry in entries if entry.category is not None]
        if not reserved:
            continue
        # Entries come best first, so the dict keeps each reserve's last entry, which is its weakest holder.
        weakest_in = {_reserved_for(entry, types): entry for entry in reserved}
        weakest_untyped = weakest_in.get(None)
        for entry in entries:
            if entry.category is not None:
                continue
            if entry.type is None:
                if entry.priority > reserved[-1].priority:
                    doubts += 1
                continue
            rivals = [
                weakest_in[group] for group in sorted(_eligible_categories(entry)) if group in weakest_in
            ]
            rival = min(rivals, key=lambda holder: holder.priority) if rivals else None
            if rival is not None and entry.priority > rival.priority:
                whom = "that type" if entry.eligible_for is None else rival.category
                reason = (
                    f"{entry.student}, of type {entry.type}, holds an open seat at {name} with "
                    f"{entry.score}, ahead of {rival.student}, who holds a seat reserved for {whom} with "
                    f"{rival.score}"
                )
                violations.append(Violation("reserve-first", entry.student, name, reason))
            elif weakest_untyped is not None and entry.priority > weakest_untyped.priority:
                doubts += 1
    if violations:
        why = f"A reserved seat went to a weaker peer of {counted(len(violations), 'holder')} of open seats."
        return AuditCheck("reserve-first", "refuted", why, violations, required)
    if doubts:
        why = (
            f"It turns on types that the list omits: those of {counted(doubts, 'holder')} of open seats, "
            "or of weaker holders of reserved seats."
        )
        return AuditCheck("reserve-first", "inconclusive", why, required=required)
    why = "No holder of an open seat is ahead of a holder of a seat reserved for her type at her school."
    return AuditCheck("reserve-first", "consistent", why, required=required)


def _school_record(name: str, entries: Sequence[Entry]) -> SchoolRecord:
    """A school's record, from its entries, best first. Each cutoff is the last score in its category."""
    cutoffs = {entry.category: Cutoff(entry.score) for entry in entries}
    reserved = {category: cutoff for category, cutoff in cutoffs.items() if category is not None}
    admitted = [
        Admitted(
            entry.student,
            entry.type or entry.category,
            entry.score,
            "open" if entry.category is None else "reserved",
        )
        for entry in entries
    ]
    return SchoolRecord(name, None, admitted, SchoolCutoffs(cutoffs.get(None, CLOSED), reserved))
