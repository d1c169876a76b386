"""Seeded random markets of one school, in which to try code before a search or beyond its scope.

`trials` draws markets like those of a scope, and `crowds` draws large markets that hold many candidate names
at once. A `Trial` can be copied with other names, ids or scores, which is how `experiments.py` varies one
thing at a time. The seeds are fixed, so that every run learns the same habits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from random import Random
from typing import Any, NamedTuple

from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, School, Score
from enumerators.executor.faults import Applicants
from enumerators.executor.sightings import Sightings, Use
from enumerators.executor.stand_ins import spelling_of
from enumerators.executor.watched_traits import WatchedTraits
from enumerators.kinds import bundles
from enumerators.scope import Scope
from enumerators.scores.samples import samples

# The fewest applicants in a crowd. Code that tries every subset of the applicants can still manage this many.
SMALLEST_CROWD = 10
# The chance that an applicant is given any one trait.
CHANCE_OF_A_TRAIT = 0.6


class _WatchedApplicant(Applicant):
    """An applicant whose set of traits is not copied, so that the set can be a stand-in."""


def watched_applicant(fields: Sequence[Any], traits: WatchedTraits) -> Applicant:
    applicant = _WatchedApplicant(*fields)
    applicant.traits = traits
    return applicant


class Trial(NamedTuple):
    """A school and its applicants, on which to run some code."""

    school: School
    applicants: Applicants
    # The school's types, which may be stand-ins.
    types: tuple[str, ...]
    # The names of the school's reserves as ordinary strings, which we can read without a stand-in noting it.
    listing: tuple[str, ...]
    # Code about markets gets students whose lists are drawn by this seed, and two schools with these ids.
    seed: int = 0
    school_ids: tuple[str, ...] = ("s1", "s2")

    @classmethod
    def of(cls, school: School, applicants: Sequence[Applicant], seed: int = 0) -> Trial:
        return cls(school, tuple(applicants), school.types, tuple(school.reserves), seed)

    def reordered(self, listing: Sequence[str]) -> Trial:
        return Trial.of(self.school.with_types(listing), self.applicants, self.seed)

    def renamed(self, new_names: Mapping[str, str]) -> Trial:
        return self.disguised(lambda name, use: name if use == "id" else new_names.get(name, name))

    def with_ids(self, ids: Sequence[str]) -> Trial:
        pairs = zip(self.applicants, ids, strict=True)
        return self._replace(applicants=tuple(applicant._replace(id=new_id) for applicant, new_id in pairs))

    def with_scores(self, scores: Sequence[Any]) -> Trial:
        pairs = zip(self.applicants, scores, strict=True)
        return self._replace(
            applicants=tuple(
                Applicant(applicant.id, applicant.type, score, applicant.traits) for applicant, score in pairs
            )
        )

    def with_traits(self, traits: Sequence[Sequence[str]]) -> Trial:
        pairs = zip(self.applicants, traits, strict=True)
        return self._replace(
            applicants=tuple(applicant._replace(traits=new_traits) for applicant, new_traits in pairs)
        )

    def disguised(self, stand_in: Callable[[str, Use], Any], sightings: Sightings | None = None) -> Trial:
        """The trial with `stand_in` applied to each name and id.

        With `sightings`, the applicants' traits and the order of the reserves are watched too.
        """
        reserves = {name: stand_in(name, "reserve") for name in self.school.reserves}
        types = {name: stand_in(name, "type") for name in self.types}
        school = School(
            self.school.capacity,
            {reserves[name]: quota for name, quota in self.school.reserves.items()},
            by_traits={reserves[name] for name in self.school.by_traits},
        )
        if sightings is not None:
            school = sightings.order.school(school)
        applicants: list[Applicant] = []
        for applicant in self.applicants:
            fields = stand_in(applicant.id, "id"), stand_in(applicant.type, "type"), applicant.score
            traits = [stand_in(trait, "trait") for trait in applicant.traits]
            if sightings is None:
                applicants.append(Applicant(*fields, traits))
            else:
                applicants.append(watched_applicant(fields, WatchedTraits(traits, sightings)))
        listing = tuple(map(spelling_of, reserves.values()))
        school_ids = tuple(stand_in(school_id, "id") for school_id in self.school_ids)
        return Trial(school, tuple(applicants), tuple(types.values()), listing, self.seed, school_ids)


def trials(scope: Scope, constants: Sequence[Fraction], count: int, favoured: str = "") -> Iterator[Trial]:
    """Markets of the scope, in which the `favoured` type or reserve is common.

    The first market has the most students, and as many of the types as there is room for. The others list
    their types in any order.
    """
    random = Random(0)
    for number in range(count):
        students = scope.students
        if number % 2:
            students = random.randint(min(1, students), students)
        types = random.sample(scope.type_names, random.randint(1, scope.types))
        if favoured in scope.type_names:
            types += [favoured] * len(types)
        school = _drawn_school(random, scope, students, types, favoured)
        if number:
            school = school.with_types(random.sample(scope.kinds.listing, len(school.reserves)))
        scores = random.choice(samples(students, scope.scores, tuple(constants)) or [()])
        drawn_types = random.choices(types, k=students) if number else cycle(scope.type_names)
        yield Trial.of(school, _applicants(random, scope, drawn_types, scores), number)


def _drawn_school(random: Random, scope: Scope, students: int, types: Sequence[str], favoured: str) -> School:
    """A random school of the scope. Most reserved seats are for `types`, which applicants have."""
    kinds = scope.kinds
    # A rule has nothing to decide unless seats are scarce, so small schools are common.
    scarce = max(1, min(students, scope.capacity))
    capacity = random.choice([scope.capacity, random.randint(1, scope.capacity), random.randint(1, scarce)])
    names = [name for name in kinds.reserves if name in types or name not in kinds.types]
    if not names or random.random() < 1 / 3:
        names = list(kinds.reserves)
    if favoured in kinds.reserves:
        names += [favoured] * len(names)
    most_reserved = capacity if scope.full_reserves else capacity - 1
    seats = random.choice([most_reserved, random.randint(0, most_reserved)]) if names else 0
    reserved = random.choices(names, k=seats)
    return kinds.school(capacity, map(reserved.count, kinds.reserves))


def _applicants(
    random: Random, scope: Scope, types: Iterable[str], scores: Sequence[Score]
) -> list[Applicant]:
    rows = enumerate(zip(types, scores, strict=False), 1)
    return [Applicant(f"i{rank}", kind, score, _drawn_traits(random, scope)) for rank, (kind, score) in rows]


def _drawn_traits(random: Random, scope: Scope) -> list[str]:
    drawn = (random.choice(bundles([entry])) for entry in scope.traits if random.random() < CHANCE_OF_A_TRAIT)
    return [trait for bundle in drawn for trait in parts(bundle)]


def crowds(
    scope: Scope, candidate_names: Sequence[str], constants: Sequence[Fraction], count: int
) -> Iterator[Trial]:
    """Large markets that list `candidate_names` as types beside the scope's, so one call tries many names.

    Each name is the type of some applicants in several of the markets. In some markets it also has reserved
    seats, with or without applicants for them.
    """
    random, kinds = Random(0), scope.kinds
    students = max(SMALLEST_CROWD, 3 * len(candidate_names) // count)
    waiting: list[str] = []
    for number in range(count):
        if len(waiting) < students:
            waiting = random.sample(candidate_names, len(candidate_names)) + waiting
        # Up to three quarters of the applicants take the next waiting names as types. The others repeat a few
        # types.
        types = [waiting.pop() for _ in range(min(len(waiting), 3 * students // 4))]
        types.append(kinds.types[-1])
        types += random.choices([*kinds.types, *types[:2]], k=students - len(types))
        random.shuffle(types)
        listing = [*kinds.listing, *candidate_names]
        reserves = dict.fromkeys(random.sample(listing, len(listing)), 0)
        for name in [*random.sample(types, students // 3), *random.choices(list(reserves), k=2)]:
            reserves[name] += 1
        capacity = sum(reserves.values()) + random.randint(1, students // 3)
        # The scope's range may have too few scores for a crowd.
        fallback = [tuple(range(students, 0, -1))]
        scores = random.choice(samples(students, scope.scores, tuple(constants)) or fallback)
        applicants = _applicants(random, scope, types, scores)
        by_traits = set(kinds.listing) - set(kinds.types)
        yield Trial.of(School(capacity, reserves, by_traits=by_traits), applicants, number)
