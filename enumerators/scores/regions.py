"""Sets of scores for the places of a ranking: a region bounded by inequalities, or a single point."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from contracts_engine.model.school import Score
from enumerators.score_range import ANY_SCORES, ScoreRange, exact, ordinary
from enumerators.scores.inequalities import Inequality, Point

Places = tuple[int, ...]


class Region:
    """The falling scores within a range that meet some inequalities. Make one with `region`."""

    def __init__(self, places: int, scores: ScoreRange, inequalities: frozenset[Inequality]) -> None:
        self.places, self.scores, self.inequalities = places, scores, inequalities
        self._sides: dict[Inequality, tuple[Region | None, Region | None]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return region, (self.places, self.scores, self.inequalities)

    @cached_property
    def is_inhabited(self) -> bool:
        if not self.inequalities:
            return self.scores.size is None or self.scores.size >= self.places
        from enumerators.scores.solving import is_solvable  # A rule that reads no score needs no Z3.

        return is_solvable(self.places, self.scores, self.inequalities)

    def sides(self, inequality: Inequality) -> tuple[Region | None, Region | None]:
        """The part in which it holds, and the part in which it does not. None is an empty part."""
        if (known := self._sides.get(inequality)) is None:
            inside, outside = self._cut(inequality), self._cut(inequality.negation)
            known = (inside, outside) if inside and outside else (inside and self, outside and self)
            self._sides[inequality] = known
        return known

    def _cut(self, inequality: Inequality) -> Region | None:
        if self._implies(inequality):
            return self
        if self._implies(inequality.negation):
            return None
        needed = (own for own in self.inequalities if not inequality.implies(own))
        part = region(self.places, self.scores, frozenset([inequality, *needed]))
        return part if part.is_inhabited else None

    def _implies(self, inequality: Inequality) -> bool:
        return inequality.follows_from_order or any(own.implies(inequality) for own in self.inequalities)

    def where(self, inequalities: Iterable[Inequality]) -> Region | None:
        part: Region | None = self
        for inequality in inequalities:
            part = part and part.sides(inequality)[0]
        return part

    def at(self, places: Places) -> Region:
        """Where a rule is followed, when only the holders of `places` apply."""
        return region(len(places), self.scores)

    def meet(self, other: Scores, places: Places) -> Region | None:
        """The part in which the scores at `places` lie in `other`."""
        assert isinstance(other, Region)
        return _meet(self, other, places)

    def includes(self, scores: tuple[Score, ...]) -> bool:
        return _includes(self, scores)

    @cached_property
    def point(self) -> Point:
        if not self.places or (not self.inequalities and self.scores == ANY_SCORES):
            return tuple(map(Fraction, range(self.places, 0, -1)))
        from enumerators.scores.solving import plainest

        return plainest(self.places, self.scores, sorted(self.inequalities))

    @cached_property
    def example(self) -> tuple[Score, ...]:
        """Its plainest scores, as ordinary numbers."""
        return tuple(map(ordinary, self.point))

    @property
    def examples(self) -> list[tuple[Score, ...]]:
        """The plainest scores, and then the plainest that are off its edges, where floats may round."""
        inner = self.where(own._replace(strict=True) for own in sorted(self.inequalities))
        return list(dict.fromkeys([self.example, (inner or self).example]))

    def edge(self, inequality: Inequality) -> Region | None:
        """The part in which the two sides of `inequality` are equal."""
        return self.where(own._replace(strict=False) for own in (inequality, inequality.negation))


_kept = lru_cache(maxsize=2**16)(Region)


def region(places: int, scores: ScoreRange, inequalities: frozenset[Inequality] = frozenset()) -> Region:
    """Equal regions are as a rule one object, so that each is solved once."""
    return _kept(places, scores, inequalities)


@lru_cache(maxsize=2**17)
def _meet(whole: Region, part: Region, places: Places) -> Region | None:
    return whole.where(own.moved(places, whole.places) for own in sorted(part.inequalities))


@lru_cache(maxsize=2**16)
def _includes(within: Region, scores: tuple[Score, ...]) -> bool:
    point = tuple(map(exact, scores))
    return all(inequality.holds_at(point) for inequality in within.inequalities)


class Fixed(NamedTuple):
    """One score for each place. It serves wherever a region does."""

    example: tuple[Score, ...]

    @property
    def places(self) -> int:
        return len(self.example)

    @property
    def examples(self) -> list[tuple[Score, ...]]:
        return [self.example]

    def at(self, places: Places) -> Fixed:
        return Fixed(tuple(self.example[place] for place in places))

    def meet(self, other: Scores, places: Places) -> Fixed:
        return self


Scores = Region | Fixed
