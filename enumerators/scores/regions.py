"""Sets of scores for the places of a ranking: a region bounded by inequalities, or a single point.

A rule starts in the region of all falling scores, and each comparison that it makes asks for the region's two
`sides`. The same comparisons come up in market after market, so regions are shared and keep their answers.
`solving.py` is imported only when needed, so that a rule which reads no score need not load Z3.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from contracts_engine.model.school import Score
from enumerators.score_range import ANY_SCORES, ScoreRange, exact, ordinary
from enumerators.scores.inequalities import Inequality, Point

# Some places of a ranking, best first.
Places = tuple[int, ...]


class Region:
    """The falling scores within a range that meet some inequalities. Make one with `region`.

    `places` is the number of places in the ranking, and `scores` is the range.
    """

    def __init__(self, places: int, scores: ScoreRange, inequalities: frozenset[Inequality]) -> None:
        self.places = places
        self.scores = scores
        self.inequalities = inequalities
        self._sides: dict[Inequality, tuple[Region | None, Region | None]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        # Unpickling goes through `region`, so that it gives the object that the process already has.
        return region, (self.places, self.scores, self.inequalities)

    @cached_property
    def is_inhabited(self) -> bool:
        """Whether any scores lie in the region. Raises Unfollowed if Z3 cannot tell."""
        if not self.inequalities:
            return self.scores.size is None or self.scores.size >= self.places
        from enumerators.scores.solving import is_solvable

        return is_solvable(self.places, self.scores, self.inequalities)

    def sides(self, inequality: Inequality) -> tuple[Region | None, Region | None]:
        """The parts in which the inequality does and does not hold. An empty part is None."""
        sides = self._sides.get(inequality)
        if sides is None:
            inside = self._part_meeting(inequality)
            outside = self._part_meeting(inequality.negation)
            if inside and outside:
                sides = inside, outside
            else:
                # The inequality cuts nothing off, so it is not added to the region's description.
                sides = (self if inside else None), (self if outside else None)
            self._sides[inequality] = sides
        return sides

    def _part_meeting(self, inequality: Inequality) -> Region | None:
        if self._evidently_implies(inequality):
            return self
        if self._evidently_implies(inequality.negation):
            return None
        still_needed = (bound for bound in self.inequalities if not inequality.implies(bound))
        part = region(self.places, self.scores, frozenset([inequality, *still_needed]))
        return part if part.is_inhabited else None

    def _evidently_implies(self, inequality: Inequality) -> bool:
        """Whether the inequality can be seen to hold throughout, without asking Z3."""
        return inequality.follows_from_order or any(bound.implies(inequality) for bound in self.inequalities)

    def where(self, inequalities: Iterable[Inequality]) -> Region | None:
        """The part in which all the inequalities hold, or None if it is empty."""
        part = self
        for inequality in inequalities:
            inside, _ = part.sides(inequality)
            if inside is None:
                return None
            part = inside
        return part

    def at(self, places: Places) -> Region:
        """The scores on which to run a rule when only the holders of `places` apply.

        This region's inequalities are left out, so that the rule's choice there can be reused for every
        region. `meet` restores them.
        """
        return region(len(places), self.scores)

    def meet(self, other: Scores, places: Places) -> Region | None:
        """The part in which the scores at `places` lie in `other`, or None if that part is empty."""
        assert isinstance(other, Region)
        return _meet(self, other, places)

    def includes(self, scores: tuple[Score, ...]) -> bool:
        """Whether these scores meet the inequalities. They are assumed to be falling and in range."""
        return _includes(self, scores)

    @cached_property
    def point(self) -> Point:
        """The region's simplest scores, which are small natural numbers if possible."""
        if not self.places or (not self.inequalities and self.scores == ANY_SCORES):
            return tuple(map(Fraction, range(self.places, 0, -1)))
        from enumerators.scores.solving import simplest

        return simplest(self.places, self.scores, sorted(self.inequalities))

    @cached_property
    def example(self) -> tuple[Score, ...]:
        """The region's simplest scores, as ints and floats."""
        return tuple(map(ordinary, self.point))

    @property
    def examples(self) -> list[tuple[Score, ...]]:
        """The simplest scores, then the simplest in the interior, since floats may round on an edge."""
        interior = self.where(bound._replace(strict=True) for bound in sorted(self.inequalities))
        return list(dict.fromkeys([self.example, (interior or self).example]))

    def edge(self, inequality: Inequality) -> Region | None:
        """The part on the boundary of `inequality`, where its `value` is zero, or None if that is empty."""
        return self.where(bound._replace(strict=False) for bound in (inequality, inequality.negation))


_cached_region = lru_cache(maxsize=2**16)(Region)


def region(places: int, scores: ScoreRange, inequalities: frozenset[Inequality] = frozenset()) -> Region:
    """The region with this description. While it stays in the cache it is one object, and is solved once."""
    return _cached_region(places, scores, inequalities)


@lru_cache(maxsize=2**17)
def _meet(whole: Region, part: Region, places: Places) -> Region | None:
    return whole.where(bound.moved(places, whole.places) for bound in sorted(part.inequalities))


@lru_cache(maxsize=2**16)
def _includes(within: Region, scores: tuple[Score, ...]) -> bool:
    point = tuple(map(exact, scores))
    return all(inequality.holds_at(point) for inequality in within.inequalities)


class Fixed(NamedTuple):
    """One score for each place. It has the methods that a search needs of a region, and can stand for one."""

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
        """The point itself. `other` must have come from `at(places)`, and so cannot exclude it."""
        return self


# A set of scores for a ranking: a whole region, or a single point.
Scores = Region | Fixed
