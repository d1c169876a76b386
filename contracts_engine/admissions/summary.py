"""Outcomes in figures: by school and type, and one mechanism against another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.running import MatchResult
from contracts_engine.admissions.scale import UNREACHABLE, Array, pair_keys


class Intake(NamedTuple):
    """The students of one type at one school. A reserved seat counts under the reserve that is held."""

    school: str
    type: str
    quota: int
    open: int
    reserved: int


class TypeTotal(NamedTuple):
    type: str
    students: int
    open: int
    reserved: int
    unmatched: int


class SchoolTotal(NamedTuple):
    school: str
    capacity: int
    open: int
    reserved: int
    empty: int


class Change(NamedTuple):
    """A student whose school is not the one that the first mechanism gives her."""

    student: str
    type: str
    change: str
    before: str | None
    after: str | None


class Comparison(NamedTuple):
    """One mechanism against the first that was run."""

    mechanism: str
    matched: int
    reserved_seats: int
    gain: int
    lose: int
    changes: Sequence[Change]


def _seat_counts(placement: Placement, groups: Array, size: int) -> list[list[int]]:
    seats = ((placement.school >= 0) & ~placement.reserved, placement.reserved)
    return [np.bincount(groups[held], minlength=size).tolist() for held in seats]


def intakes(placement: Placement) -> list[Intake]:
    """A row for each school and type with a quota or an admitted student."""
    market, matched = placement.market, placement.school >= 0
    school, kind, quota = (column[len(market.schools) :] for column in market.pools)
    counted_as = np.where(placement.reserved, placement.reserve, market.type_of)
    reserves, own = pair_keys(school, kind), pair_keys(placement.school, counted_as)
    keys = np.sort(np.append(reserves, own[matched]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    quotas = np.zeros(len(keys), np.int64)
    quotas[np.searchsorted(keys, reserves)] = quota
    schools = [market.school_names[number] for number in (keys >> 32).tolist()]
    types = [placement.names[number] for number in (keys & 0xFFFFFFFF).tolist()]
    in_open, in_reserved = _seat_counts(placement, np.searchsorted(keys, own), len(keys))
    return list(map(Intake, schools, types, quotas.tolist(), in_open, in_reserved))


def type_totals(placement: Placement) -> list[TypeTotal]:
    market = placement.market
    students = np.bincount(market.type_of, minlength=len(market.types)).tolist()
    rows = zip(market.types, students, *_seat_counts(placement, market.type_of, len(students)), strict=True)
    totals = [TypeTotal(kind, size, held, kept, size - held - kept) for kind, size, held, kept in rows]
    return [total for total in totals if total.students or market.traits_of is None]


def school_totals(placement: Placement) -> list[SchoolTotal]:
    market = placement.market
    counts = _seat_counts(placement, placement.school, len(market.schools))
    rows = zip(market.schools, market.capacity.tolist(), *counts, strict=True)
    return [SchoolTotal(name, seats, held, kept, seats - held - kept) for name, seats, held, kept in rows]


def compare(results: Sequence[MatchResult]) -> list[Comparison]:
    """Gains and losses by each student's main list. A school that is not on it beats only having none."""

    def standing(placement: Placement) -> Array:
        numbers = placement.choice_numbers()
        return np.where(numbers > 0, numbers, UNREACHABLE + (placement.school < 0))

    first = results[0].placement
    market, baseline, comparisons = first.market, standing(first), []
    names = [*market.schools, None]
    for result in results:
        own = result.placement
        sign = np.sign(baseline - standing(own))
        moved = np.flatnonzero(own.school != first.school)
        columns = (moved, market.type_of[moved], sign[moved], first.school[moved], own.school[moved])
        changes = [
            Change(market.students[who], market.types[kind], _CHANGES[way], names[before], names[after])
            for who, kind, way, before, after in zip(*(column.tolist() for column in columns), strict=True)
        ]
        matched, reserved, gain, lose = (
            int(flags.sum()) for flags in (own.school >= 0, own.reserved, sign > 0, sign < 0)
        )
        comparisons.append(Comparison(result.mechanism, matched, reserved, gain, lose, changes))
    return comparisons


_CHANGES = {1: "gains", 0: "moves", -1: "loses"}
