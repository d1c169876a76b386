"""Between students as objects and a market as arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat
from typing import Any

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.ranking import RankingPolicy, exact
from contracts_engine.admissions.scale import Array, number_scale, pair_keys, positions_in
from contracts_engine.model.market import SEATS, Market, Student
from contracts_engine.model.reserves import parts, refuse_shared_names
from contracts_engine.model.school import School, Score


def pack(
    students: Sequence[Student],
    schools: Mapping[str, School],
    ranking: RankingPolicy | None = None,
    tie_column: Sequence[Score] | None = None,
) -> LargeMarket:
    """Pack students whose lists and scores have been checked. `tie_column` has a value for each."""
    trait_sets = {
        own: number for number, own in enumerate(dict.fromkeys(frozenset(s.traits) for s in students))
    }
    traits_of = None
    if any(trait_sets):
        refuse_shared_names((student.type for student in students), chain(*trait_sets))
        traits_of = np.array([trait_sets[frozenset(student.traits)] for student in students], np.int32)
    index = {name: number for number, name in enumerate(schools)}
    types = list(dict.fromkeys(chain(*(s.reserves for s in schools.values()), (s.type for s in students))))
    type_index = {kind: number for number, kind in enumerate(types)}

    def flatten(lists: Sequence[Sequence[str]]) -> tuple[Array, Array]:
        owners = np.repeat(np.arange(len(lists), dtype=np.int32), [len(names) for names in lists])
        return owners, np.fromiter(map(index.__getitem__, chain.from_iterable(lists)), np.int32)

    def applications(lists: Sequence[Sequence[str]]) -> Array:
        return positions_in(pair_keys(applicant, school), pair_keys(*flatten(lists)))

    one_list = all(
        s.reserved_preferences is None and s.open_preferences is None and s.seat_preferences is None
        for s in students
    )
    listed = [s.preferences if one_list else s.listed_schools() for s in students]
    applicant, school = flatten(listed)
    scores: list[Score] = []
    for student, names in zip(students, listed, strict=True):
        own = student.score
        scores += map(own.__getitem__, names) if isinstance(own, Mapping) else repeat(own, len(names))
    lists: dict[str, Any] = {"preferences": np.arange(len(school), dtype=np.int32)}
    if not one_list:
        seats = [student.seat_list() for student in students]
        reserved = np.array([seat == "reserved" for own in seats for _, seat in own], bool)
        lists = {
            "preferences": applications([student.preferences for student in students]),
            "stage_lists": {seat: applications([s.stage_list(seat) for s in students]) for seat in SEATS},
            "seat_offers": applications([[name for name, _ in own] for own in seats]) * 2 + reserved,
        }
    return LargeMarket(
        students=[student.id for student in students],
        schools=schools,
        types=types,
        type_of=np.array([type_index[student.type] for student in students], np.int32),
        applicant=applicant,
        school=school,
        scores=number_scale(scores),
        ranking=ranking or RankingPolicy(),
        tie_columns={} if tie_column is None else {"tie_break": number_scale(tie_column).take(applicant)},
        trait_sets=list(trait_sets),
        traits_of=traits_of,
        given_scores=[student.score for student in students],
        **lists,
    )


def as_large(market: Market | LargeMarket) -> LargeMarket:
    return market if isinstance(market, LargeMarket) else pack(market.students, market.schools)


def unpack(market: LargeMarket, *, places: bool = False) -> Market:
    """The market as the literal engine takes it: no ties, and a higher score is better.

    With `places`, ranks or a tie-break, a student's score becomes her place counted from the bottom.
    """
    scores: Sequence[Score] = market.places()
    if not places and market.ranking == RankingPolicy():
        scores = [market.scores.number(application) for application in range(len(scores))]
        if not all(isinstance(score, int | float) for score in scores):
            scores = [exact(score) for score in scores]  # A float and a Decimal compare in binary.
    return Market(unpack_students(market, scores), unpack_schools(market))


def unpack_schools(market: LargeMarket) -> Mapping[str, School]:
    """A rule may name a reserve that has no seat anywhere, which tables leave out."""
    names = market.types
    if market.traits_of is None:
        with_seats = [name for school in market.schools.values() for name in school.reserves]
        names = list(dict.fromkeys([*with_seats, *names]))
    by_traits = {name for name in names if not market.declared_traits.isdisjoint(parts(name))}
    listed = {name: school.with_types(names) for name, school in market.schools.items()}
    return {name: replace(school, by_traits=school.by_traits | by_traits) for name, school in listed.items()}


def unpack_students(market: LargeMarket, scores: Sequence[Score]) -> list[Student]:
    """`scores` has an entry for each application."""
    return _students(market, range(len(market.students)), dict(enumerate(scores)))


def unpack_student(market: LargeMarket, student: int) -> Student:
    """One student, with her scores as they were written."""
    scores = {own: market.scores.number(own) for own in np.flatnonzero(market.applicant == student).tolist()}
    return _students(market, range(student, student + 1), scores)[0]


def _students(market: LargeMarket, wanted: range, scores: Mapping[int, Score]) -> list[Student]:
    def split(offers: Array) -> list[list[Any]]:
        bounds = np.searchsorted(market.applicant[offers >> 1], np.arange(wanted.start, wanted.stop + 1))
        return [
            [(names[market.school[offer >> 1]], SEATS[offer & 1]) for offer in offers[start:stop].tolist()]
            for start, stop in pairwise(bounds)
        ]

    def schools(offers: Array) -> list[list[str]]:
        return [[name for name, _ in own] for own in split(offers)]

    names = market.school_names
    own_scores: dict[int, dict[str, Score]] = {student: {} for student in wanted}
    for application, score in scores.items():
        own_scores[int(market.applicant[application])][names[market.school[application]]] = score
    lists = zip(
        schools(market.preferences * 2),
        schools(market.stage_offers("reserved")),
        schools(market.stage_offers("open")),
        split(market.subschool_offers()),
        strict=True,
    )
    return [
        Student(market.students[n], market.types[market.type_of[n]], own_scores[n], *own, market.traits_at(n))
        for n, own in zip(wanted, lists, strict=True)
    ]
