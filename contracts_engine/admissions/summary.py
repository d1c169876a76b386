"""Outcomes in figures: by school, by type, and one mechanism against another.

Each function counts over a `Placement` and returns rows, which the reports and saved tables lay out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.running import MatchResult
from contracts_engine.admissions.scale import UNREACHABLE, Array, firsts, pair_keys, seconds, sorted_distinct

# The word for a student's change of school, by the sign of her gain.
_CHANGES = {1: "gains", 0: "moves", -1: "loses"}


class Intake(NamedTuple):
    """How many students one school admits under the name of one type or reserve.

    The holder of an open seat counts under her type. The holder of a reserved seat counts under that reserve.
    """

    school: str
    type: str
    quota: int
    open: int
    reserved: int


class TypeTotal(NamedTuple):
    """How many students are of one type, and how many of them have each kind of seat or none."""

    type: str
    students: int
    open: int
    reserved: int
    unmatched: int


class SchoolTotal(NamedTuple):
    """How many of one school's seats are held as open, held as reserved, or empty."""

    school: str
    capacity: int
    open: int
    reserved: int
    empty: int


class Change(NamedTuple):
    """A student whose school differs from her school under the first mechanism that was run."""

    student: str
    type: str
    change: str  # "gains", "loses", or "moves" between schools that she did not list.
    before: str | None
    after: str | None


class Comparison(NamedTuple):
    """One mechanism against the first that was run."""

    mechanism: str
    matched: int
    reserved_seats: int
    gain: int  # How many students are better off.
    lose: int  # How many are worse off.
    changes: Sequence[Change]


def _seat_counts(placement: Placement, group_of: Array, group_count: int) -> tuple[list[int], list[int]]:
    """How many open and how many reserved seats each group holds. `group_of` has each student's group."""
    has_open_seat = (placement.school >= 0) & ~placement.reserved
    return (
        np.bincount(group_of[has_open_seat], minlength=group_count).tolist(),
        np.bincount(group_of[placement.reserved], minlength=group_count).tolist(),
    )


def intakes(placement: Placement) -> list[Intake]:
    """A row for each school and type with a quota or an admitted student."""
    market = placement.market
    # The first pools are the open seats, one for each school. The rest are the reserves.
    reserved_pools = slice(len(market.schools), None)
    # A row is known by the pair of its school and its type.
    pool_keys = pair_keys(market.pools.school[reserved_pools], market.pools.type[reserved_pools])
    counted_as = np.where(placement.reserved, placement.reserve, market.type_of)
    student_keys = pair_keys(placement.school, counted_as)
    row_keys = sorted_distinct(np.append(pool_keys, student_keys[placement.school >= 0]))

    quotas = np.zeros(len(row_keys), np.int64)
    quotas[np.searchsorted(row_keys, pool_keys)] = market.pools.quota[reserved_pools]
    schools = [market.school_names[number] for number in firsts(row_keys).tolist()]
    types = [placement.names[number] for number in seconds(row_keys).tolist()]
    in_open, in_reserved = _seat_counts(placement, np.searchsorted(row_keys, student_keys), len(row_keys))
    return list(map(Intake, schools, types, quotas.tolist(), in_open, in_reserved))


def type_totals(placement: Placement) -> list[TypeTotal]:
    """A row for each type.

    `market.types` also has the names of the reserves. So where there are traits, a name that is no student's
    type gets no row.
    """
    market = placement.market
    student_counts = np.bincount(market.type_of, minlength=len(market.types)).tolist()
    rows = zip(
        market.types,
        student_counts,
        *_seat_counts(placement, market.type_of, len(student_counts)),
        strict=True,
    )
    totals = [
        TypeTotal(kind, size, in_open, in_reserved, size - in_open - in_reserved)
        for kind, size, in_open, in_reserved in rows
    ]
    return [total for total in totals if total.students or market.traits_of is None]


def school_totals(placement: Placement) -> list[SchoolTotal]:
    market = placement.market
    counts = _seat_counts(placement, placement.school, len(market.schools))
    rows = zip(market.schools, market.capacity.tolist(), *counts, strict=True)
    return [
        SchoolTotal(name, seats, in_open, in_reserved, seats - in_open - in_reserved)
        for name, seats, in_open, in_reserved in rows
    ]


def compare(results: Sequence[MatchResult]) -> list[Comparison]:
    """Each result against the first, with gains and losses judged by the students' `preferences`."""
    first = results[0].placement
    first_standing = _standing(first)
    comparisons = []
    for result in results:
        placement = result.placement
        gain_sign = np.sign(first_standing - _standing(placement))
        comparison = Comparison(
            mechanism=result.mechanism,
            matched=int((placement.school >= 0).sum()),
            reserved_seats=int(placement.reserved.sum()),
            gain=int((gain_sign > 0).sum()),
            lose=int((gain_sign < 0).sum()),
            changes=_changes(first, placement, gain_sign),
        )
        comparisons.append(comparison)
    return comparisons


def _standing(placement: Placement) -> Array:
    """How each student fares, lower being better.

    A school that she did not list is worse than any that she listed, but better than being unmatched.
    """
    list_positions = placement.positions_in_preferences()
    return np.where(list_positions > 0, list_positions, UNREACHABLE + (placement.school < 0))


def _changes(before: Placement, after: Placement, gain_sign: Array) -> list[Change]:
    """A row for each student whose school differs between the two placements."""
    market = before.market
    names = [*market.schools, None]  # The school -1 picks None.
    moved = np.flatnonzero(after.school != before.school)
    columns = (moved, market.type_of[moved], gain_sign[moved], before.school[moved], after.school[moved])
    return [
        Change(market.students[student], market.types[kind], _CHANGES[sign], names[was_at], names[now_at])
        for student, kind, sign, was_at, now_at in zip(*(column.tolist() for column in columns), strict=True)
    ]
