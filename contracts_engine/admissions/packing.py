"""Converting between students as objects and a market as arrays.

`pack` makes a `LargeMarket` from the students of a `Market` or of a JSON file. `unpack` goes the other way,
for a rule or mechanism that has to run on the literal engine.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise, repeat

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.offer_codes import application_in, offers_for
from contracts_engine.admissions.ranking import RankingPolicy, exact
from contracts_engine.admissions.scale import Array, number_scale, pair_keys, positions_in
from contracts_engine.model.market import SEATS, Market, Seat, Student
from contracts_engine.model.reserves import parts, refuse_shared_names
from contracts_engine.model.school import School, Score


def pack(
    students: Sequence[Student],
    schools: Mapping[str, School],
    ranking: RankingPolicy | None = None,
    tie_column: Sequence[Score] | None = None,
) -> LargeMarket:
    """The large market of these students, whose lists and scores must have been checked already.

    `tie_column` has each student's value in the column named `tie_break`.
    """
    trait_sets, traits_of = _numbered_traits(students)
    school_index = {name: number for number, name in enumerate(schools)}
    reserves = chain.from_iterable(school.reserves for school in schools.values())
    types = list(dict.fromkeys(chain(reserves, (student.type for student in students))))
    type_index = {kind: number for number, kind in enumerate(types)}

    def flatten(lists: Sequence[Sequence[str]]) -> tuple[Array, Array]:
        """The student and the school of every entry, given a list of schools for each student."""
        owners = np.repeat(np.arange(len(lists), dtype=np.int32), [len(names) for names in lists])
        return owners, np.fromiter(map(school_index.__getitem__, chain.from_iterable(lists)), np.int32)

    has_only_preferences = all(
        student.reserved_preferences is None
        and student.open_preferences is None
        and student.seat_preferences is None
        for student in students
    )
    listed_schools = [
        student.preferences if has_only_preferences else student.listed_schools() for student in students
    ]
    applicant, school = flatten(listed_schools)

    def applications(lists: Sequence[Sequence[str]]) -> Array:
        """The application of every entry, given a list of schools for each student."""
        return positions_in(pair_keys(applicant, school), pair_keys(*flatten(lists)))

    scores = _scores_by_application(students, listed_schools)
    stage_lists: dict[Seat, Array] = {}
    seat_offers = None
    if has_only_preferences:
        preferences = np.arange(len(school), dtype=np.int32)
    else:
        preferences = applications([student.preferences for student in students])
        for seat in SEATS:
            stage_lists[seat] = applications([student.stage_list(seat) for student in students])
        seat_lists = [student.seat_list() for student in students]
        seat_offers = offers_for(
            applications([[name for name, _ in seat_list] for seat_list in seat_lists]),
            reserved=np.array([seat == "reserved" for _, seat in chain.from_iterable(seat_lists)], bool),
        )
    return LargeMarket(
        students=[student.id for student in students],
        schools=schools,
        types=types,
        type_of=np.array([type_index[student.type] for student in students], np.int32),
        applicant=applicant,
        school=school,
        scores=number_scale(scores),
        preferences=preferences,
        stage_lists=stage_lists,
        seat_offers=seat_offers,
        ranking=ranking or RankingPolicy(),
        tie_columns={} if tie_column is None else {"tie_break": number_scale(tie_column).take(applicant)},
        trait_sets=trait_sets,
        traits_of=traits_of,
        original_scores=[student.score for student in students],
    )


def _numbered_traits(students: Sequence[Student]) -> tuple[list[frozenset[str]], Array | None]:
    """The distinct sets of traits, and the position of each student's set (None if nobody has a trait)."""
    trait_sets = list(dict.fromkeys(frozenset(student.traits) for student in students))
    if not any(trait_sets):
        return trait_sets, None
    refuse_shared_names((student.type for student in students), chain(*trait_sets))
    index = {traits: number for number, traits in enumerate(trait_sets)}
    return trait_sets, np.array([index[frozenset(student.traits)] for student in students], np.int32)


def _scores_by_application(
    students: Sequence[Student], listed_schools: Sequence[Sequence[str]]
) -> list[Score]:
    """Each student's score at each school that she lists, end to end."""
    scores: list[Score] = []
    for student, names in zip(students, listed_schools, strict=True):
        score = student.score
        if isinstance(score, Mapping):
            scores += map(score.__getitem__, names)
        else:
            scores += repeat(score, len(names))
    return scores


def as_large(market: Market | LargeMarket) -> LargeMarket:
    return market if isinstance(market, LargeMarket) else pack(market.students, market.schools)


def unpack(market: LargeMarket, *, priorities_as_scores: bool = False) -> Market:
    """The market as the literal engine takes it: no scores tie, and a higher score is better.

    The scores are replaced by the market's `priority_scores` if `priorities_as_scores` is set, if lower
    scores are better, or if there is a tie-break.
    """
    scores: Sequence[Score] = market.priority_scores()
    if not priorities_as_scores and market.ranking == RankingPolicy():
        scores = [market.scores.number(application) for application in range(len(scores))]
        if not all(isinstance(score, int | float) for score in scores):
            # Some score is a Decimal, so all become Decimals. A float would compare with a Decimal by its
            # binary value, and not as it was written.
            scores = [exact(score) for score in scores]
    return Market(unpack_students(market, scores), unpack_schools(market))


def unpack_schools(market: LargeMarket) -> Mapping[str, School]:
    """The schools, each with a quota for every type and reserve.

    A market read from tables has no quota for a reserve with no seat anywhere, but a rule may still name that
    reserve.
    """
    names = market.types
    if market.traits_of is None:
        reserve_names = [name for school in market.schools.values() for name in school.reserves]
        names = list(dict.fromkeys([*reserve_names, *names]))
    by_traits = {name for name in names if not market.declared_traits.isdisjoint(parts(name))}
    completed = {name: school.with_types(names) for name, school in market.schools.items()}
    return {
        name: replace(school, by_traits=school.by_traits | by_traits) for name, school in completed.items()
    }


def unpack_students(market: LargeMarket, scores: Sequence[Score]) -> list[Student]:
    """Every student as an object, with these `scores`, of which there is one for each application."""
    return _students(market, range(len(market.students)), dict(enumerate(scores)))


def unpack_student(market: LargeMarket, student: int) -> Student:
    """The student at this position, with her scores as they were written."""
    applications = np.flatnonzero(market.applicant == student).tolist()
    scores = {application: market.scores.number(application) for application in applications}
    return _students(market, range(student, student + 1), scores)[0]


def _students(market: LargeMarket, wanted: range, scores: Mapping[int, Score]) -> list[Student]:
    """The students at the `wanted` positions. `scores` has the score of each of their applications."""
    names = market.school_names

    def seat_lists(offers: Array) -> list[list[tuple[str, Seat]]]:
        """Each wanted student's offers, as pairs of a school's name and a kind of seat."""
        wanted_and_one_more = np.arange(wanted.start, wanted.stop + 1)
        bounds = np.searchsorted(market.applicant[application_in(offers)], wanted_and_one_more)
        # The shift and the mask decode an offer as `offer_codes.py` does, without two calls for each offer.
        return [
            [(names[market.school[offer >> 1]], SEATS[offer & 1]) for offer in offers[start:stop].tolist()]
            for start, stop in pairwise(bounds)
        ]

    def school_lists(offers: Array) -> list[list[str]]:
        return [[name for name, _ in seat_list] for seat_list in seat_lists(offers)]

    scores_of: dict[int, dict[str, Score]] = {student: {} for student in wanted}
    for application, score in scores.items():
        scores_of[int(market.applicant[application])][names[market.school[application]]] = score
    # The four lists are in the order of a `Student`'s fields.
    lists_of = zip(
        school_lists(offers_for(market.preferences, reserved=False)),
        school_lists(market.stage_offers("reserved")),
        school_lists(market.stage_offers("open")),
        seat_lists(market.subschool_offers()),
        strict=True,
    )
    return [
        Student(
            market.students[student],
            market.types[market.type_of[student]],
            scores_of[student],
            *her_lists,
            market.traits_at(student),
        )
        for student, her_lists in zip(wanted, lists_of, strict=True)
    ]
