"""Seeded markets of one school, in which to try code before a search or beyond its scope."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, School
from enumerators.executor.faults import Applicants
from enumerators.executor.sightings import Sightings, Use
from enumerators.executor.stand_ins import WatchedTraits
from enumerators.kinds import bundles
from enumerators.scope import Scope
from enumerators.scores.samples import samples

# Code that tries every subset of its applicants can still manage this many.
SMALLEST_CROWD = 10


class _WatchedApplicant(Applicant):
    """Unlike other applicants, she keeps the very set of traits that she is given."""


def watched_applicant(fields: Sequence[Any], traits: WatchedTraits) -> Applicant:
    applicant = _WatchedApplicant(*fields)
    applicant.traits = traits
    return applicant


class Trial(NamedTuple):
    """A school and its applicants. `types` are the school's, which may have stand-ins of their own."""

    school: School
    applicants: Applicants
    types: tuple[str, ...]

    @classmethod
    def of(cls, school: School, applicants: Sequence[Applicant]) -> Trial:
        return cls(school, tuple(applicants), school.types)

    def renamed(self, new_names: Mapping[str, str]) -> Trial:
        return self.disguised(lambda name, use: name if use == "id" else new_names.get(name, name))

    def with_ids(self, ids: Sequence[str]) -> Trial:
        pairs = zip(self.applicants, ids, strict=True)
        return self._replace(applicants=tuple(applicant._replace(id=own) for applicant, own in pairs))

    def with_scores(self, scores: Sequence[Any]) -> Trial:
        pairs = zip(self.applicants, scores, strict=True)
        return self._replace(applicants=tuple(Applicant(a.id, a.type, score, a.traits) for a, score in pairs))

    def with_traits(self, traits: Sequence[Sequence[str]]) -> Trial:
        pairs = zip(self.applicants, traits, strict=True)
        return self._replace(applicants=tuple(applicant._replace(traits=own) for applicant, own in pairs))

    def disguised(self, stand_in: Callable[[str, Use], Any], sightings: Sightings | None = None) -> Trial:
        """The trial with each name and id replaced. With `sightings`, the sets of traits are watched too."""
        reserves = {name: stand_in(name, "reserve") for name in self.school.reserves}
        types = {name: stand_in(name, "type") for name in self.types}
        school = School(
            self.school.capacity,
            {reserves[name]: quota for name, quota in self.school.reserves.items()},
            by_traits={reserves[name] for name in self.school.by_traits},
        )
        applicants: list[Applicant] = []
        for each in self.applicants:
            fields = stand_in(each.id, "id"), types[each.type], each.score
            traits = [stand_in(trait, "trait") for trait in each.traits]
            if sightings is None:
                applicants.append(Applicant(*fields, traits))
            else:
                applicants.append(watched_applicant(fields, WatchedTraits(traits, sightings)))
        return Trial(school, tuple(applicants), tuple(types.values()))


def trials(scope: Scope, constants: Sequence[Fraction], count: int, favoured: str = "") -> Iterator[Trial]:
    """Markets of the scope, in which the `favoured` type or reserve is common.

    The first has the most students, and as many of the types as there is room for. The others list
    their types in any order.
    """
    random, kinds = Random(0), scope.kinds
    for number in range(count):
        students = (
            scope.students if number % 2 == 0 else random.randint(min(1, scope.students), scope.students)
        )
        # A rule has nothing to decide unless seats are scarce, so small schools are common.
        capacity = random.choice(
            [scope.capacity, *(random.randint(1, max(1, n)) for n in (scope.capacity, students))]
        )
        capacity = min(capacity, scope.capacity)
        used = random.sample(kinds.types, random.randint(1, len(kinds.types)))
        used += [favoured] * len(used) * (favoured in kinds.types)
        names = [
            name for name in kinds.reserves if name in used or name not in kinds.types or number % 3 == 2
        ]
        names += [favoured] * len(names) * (favoured in kinds.reserves)
        budget = capacity - (not scope.full_reserves)
        reserved = (
            random.choices(names, k=random.choice([budget, random.randint(0, budget)])) if names else []
        )
        scores = random.choice(samples(students, scope.scores, tuple(constants)) or [()])
        applicants = []
        for place, score in enumerate(scores):
            kind = kinds.types[place % len(kinds.types)] if number == 0 else random.choice(used)
            applicants.append(Applicant(f"i{place + 1}", kind, score, _drawn_traits(random, scope)))
        school = kinds.school(capacity, map(reserved.count, kinds.reserves))
        listing = random.sample(kinds.listing, len(kinds.listing)) if number else kinds.listing
        yield Trial.of(school.with_types(listing), applicants)


def _drawn_traits(random: Random, scope: Scope) -> list[str]:
    held = (random.choice(bundles([entry])) for entry in scope.traits if random.random() < 0.6)
    return [trait for bundle in held for trait in parts(bundle)]


def crowds(scope: Scope, tried: Sequence[str], constants: Sequence[Fraction], count: int) -> Iterator[Trial]:
    """Markets that list the `tried` types beside the scope's, so that one call tries many names.

    Each of those types applies in several of the markets. It has a reserve in some, filled or unfilled.
    """
    random, usual = Random(0), scope.kinds
    students = max(SMALLEST_CROWD, 3 * len(tried) // count)
    waiting: list[str] = []
    for _ in range(count):
        if len(waiting) < students:
            waiting = random.sample(tried, len(tried)) + waiting
        types = [waiting.pop() for _ in range(min(len(waiting), 3 * students // 4))]
        types += random.choices([*usual.types, *types[:2]], k=students - len(types) - 1) + [usual.types[-1]]
        random.shuffle(types)
        reserves = dict.fromkeys([*usual.listing, *tried], 0)
        for name in [*random.sample(types, students // 3), *random.choices(list(reserves), k=2)]:
            reserves[name] += 1
        capacity = sum(reserves.values()) + random.randint(1, students // 3)
        scores = random.choice(samples(students, scope.scores, tuple(constants)) or [range(students, 0, -1)])
        applicants = [
            Applicant(f"i{place}", kind, score, _drawn_traits(random, scope))
            for place, (kind, score) in enumerate(zip(types, scores, strict=True), 1)
        ]
        by_traits = set(usual.listing) - set(usual.types)
        yield Trial.of(School(capacity, reserves, by_traits=by_traits), applicants)
