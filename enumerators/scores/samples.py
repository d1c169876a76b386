"""Concrete scores around the numbers in a rule's code, for a rule that cannot be followed on unknowns.

Such a rule most likely changes its choice where a score passes one of its constants, or where two scores are
a constant apart. So each constant is tried as a threshold and as a margin, beside the ends of the range and
a few random scores. The executor also uses these samples to confirm what it found on unknown scores.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise, product
from math import comb
from random import Random

from contracts_engine.model.school import Score
from enumerators.score_range import ScoreRange, ordinary
from enumerators.scores.inequalities import Point

# A range with no more ways than this to score a ranking is searched in full.
MOST_SCORINGS_IN_FULL = 300
RANDOM_SAMPLES = 8
# Where the scope sets no range, scores are taken to run from 0 to this.
USUAL_TOP = 100
# A threshold is put at no more places than this, and a margin only into rankings no longer than this.
# Longer rankings come up only in trials, and would have too many samples.
MOST_SPLIT_PLACES = 10
# The gap between close scores, as a share of the usual gap. It is under a half, so that two neighbours can
# round to one number.
CLOSE_GAP = Fraction(3, 10)
# Random scores lie at most this many usual gaps above the lowest score.
_MOST_RANDOM_UNITS = 10**9


def is_searched_in_full(scores: ScoreRange, most_places: int) -> bool:
    """Whether the range is so small that every way to score up to `most_places` places is a sample."""
    size = scores.size
    # The number of ways is greatest when half of the scores are used.
    return size is not None and comb(size, min(most_places, size // 2)) <= MOST_SCORINGS_IN_FULL


@lru_cache(maxsize=512)
def samples(
    places: int, scores: ScoreRange, constants: tuple[Fraction, ...], random_count: int = RANDOM_SAMPLES
) -> list[tuple[Score, ...]]:
    """Ways to score a ranking of so many places, each strictly falling and within the range."""
    if not places:
        return [()]
    if is_searched_in_full(scores, places):
        points = [rising[::-1] for rising in combinations(scores.steps(), places)]
    else:
        candidates = _Candidates(places, scores).around(constants, random_count)
        points = [_on_steps(candidate, scores) for candidate in candidates]
    # Negative scores are unrealistic, so they are used only if the range has some or the rule has a negative
    # constant.
    may_be_negative = scores.low is not None or min(constants, default=0) < 0
    usable = (point for point in points if _is_allowed(point, scores) and (may_be_negative or point[-1] >= 0))
    return list(dict.fromkeys(tuple(map(ordinary, point)) for point in usable))


def _is_allowed(point: Point, scores: ScoreRange) -> bool:
    """Whether the point's scores lie in the range, and fall strictly."""
    return all(map(scores.includes, point)) and all(higher > lower for higher, lower in pairwise(point))


def _on_steps(point: Sequence[Fraction], scores: ScoreRange) -> Point:
    """The point with each score moved to the nearest step of the range, if the range has steps."""
    low, _, step = scores
    if low is None or step is None:
        return tuple(point)
    return tuple(low + round((score - low) / step) * step for score in point)


class _Candidates:
    """Falling scores that are worth trying. Some may lie outside the range, or between its steps."""

    def __init__(self, places: int, scores: ScoreRange) -> None:
        self._places = places
        self._is_unbounded = scores.high is None
        self._low = scores.low or Fraction(0)
        self._top = Fraction(USUAL_TOP) if scores.high is None else scores.high
        # The unit is the usual gap between neighbours. A narrow range, such as 0..1, needs a finer one.
        width = self._top - self._low
        if scores.step:
            self._unit = scores.step
        elif width < 2 * places:
            self._unit = min(Fraction(1), width / USUAL_TOP)
        else:
            self._unit = Fraction(1)

    def around(self, constants: Sequence[Fraction], random_count: int) -> Iterator[list[Fraction]]:
        yield from self._at_the_ends()
        for constant in constants:
            yield from self._with_threshold(constant)
            yield from self._with_margin(constant)
        yield from self._at_random(constants, random_count)

    def _falling(self, first: Fraction, gap: Fraction) -> list[Fraction]:
        return [first - place * gap for place in range(self._places)]

    def _at_the_ends(self) -> Iterator[list[Fraction]]:
        """Scores that end just above the bottom of the range or on it, and scores that start at its top."""
        unit = self._unit
        yield self._falling(self._low + self._places * unit, unit)
        yield self._falling(self._low + (self._places - 1) * unit, unit)
        yield self._falling(self._top, unit)
        yield self._falling(self._top, unit * CLOSE_GAP)

    def _with_threshold(self, threshold: Fraction) -> Iterator[list[Fraction]]:
        """Rankings with the threshold above every score, equal to each score in turn, and below them all.

        Then come rankings of close scores, with the threshold equal to each score in turn.
        """
        gap = self._unit if abs(threshold) >= 1 else min(self._unit, abs(threshold) / 10)
        places = min(self._places, MOST_SPLIT_PLACES)
        for place in range(-1, places + 1):
            yield self._falling(threshold + place * gap, gap)
        close_gap = gap * CLOSE_GAP
        for place in range(places):
            yield self._falling(threshold + place * close_gap, close_gap)

    def _with_margin(self, constant: Fraction) -> Iterator[list[Fraction]]:
        """Scores with one wide gap, for a rule that asks whether two scores are `constant` apart.

        The gap is moved and resized, so that each pair of scores across it is in turn exactly that far apart.
        """
        if self._places > MOST_SPLIT_PLACES:
            return
        # A constant such as 0.9 or 1.1 is more likely a factor. The margin is then the amount by which the
        # factor moves the top score.
        is_a_factor = constant.denominator > 1 and 0 < constant < 2
        margin = self._top * abs(1 - constant) if is_a_factor else abs(constant)
        first = self._top
        if self._is_unbounded:
            first = max(first, self._low + margin + self._places * self._unit)
        evenly_spaced = self._falling(first, self._unit)
        for split, places_apart in product(range(1, self._places), range(self._places)):
            drop = margin - places_apart * self._unit
            if drop > 0:
                yield evenly_spaced[:split] + [score - drop for score in evenly_spaced[split:]]

    def _at_random(self, constants: Sequence[Fraction], count: int) -> Iterator[list[Fraction]]:
        # The seed is fixed, so that every run and every worker has the same samples.
        random = Random(self._places)
        highest = max([self._top, *constants]) if self._is_unbounded else self._top
        units_in_range = min(int((highest - self._low) / self._unit), _MOST_RANDOM_UNITS)
        heights = range(max(self._places, units_in_range) + 1)
        for _ in range(count):
            drawn = sorted(random.sample(heights, self._places), reverse=True)
            yield [self._low + height * self._unit for height in drawn]
