"""Concrete scores around a rule's own constants, for a rule that cannot be followed."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise, product
from math import comb
from random import Random

from contracts_engine.model.school import Score
from enumerators.score_range import ScoreRange, ordinary

# A range with no more ways than this to score a ranking is searched in full.
FEW_ENOUGH = 300
RANDOM_SAMPLES = 8
USUAL_TOP = 100
# Longer rankings are only ever tried, never searched, and have too many places for a gap.
LONGEST_SPLIT = 10
# Under a half, so that two neighbours can round to the same number.
CLOSE = Fraction(3, 10)


def is_searched_in_full(scores: ScoreRange, most_places: int) -> bool:
    size = scores.size
    return size is not None and comb(size, min(most_places, size // 2)) <= FEW_ENOUGH


@lru_cache(maxsize=512)
def samples(
    places: int, scores: ScoreRange, constants: tuple[Fraction, ...], drawn: int = RANDOM_SAMPLES
) -> list[tuple[Score, ...]]:
    """Ways to score a ranking, all within the range. Beside those around the constants, some are `drawn`."""
    if not places:
        return [()]
    if is_searched_in_full(scores, places):
        points = [point[::-1] for point in combinations(scores.steps(), places)]
    else:
        points = [_snapped(point, scores) for point in _around(places, scores, constants, drawn)]
    # A score below zero would make a witness that no school meets, unless the rule itself has such numbers.
    signed = scores.low is not None or min(constants, default=0) < 0
    kept = (
        point
        for point in points
        if all(map(scores.includes, point)) and all(a > b for a, b in pairwise(point))
        if signed or point[-1] >= 0
    )
    return list(dict.fromkeys(tuple(map(ordinary, point)) for point in kept))


def _around(
    places: int, scores: ScoreRange, constants: Sequence[Fraction], drawn: int
) -> Iterator[list[Fraction]]:
    low, top = scores.low or Fraction(0), Fraction(USUAL_TOP) if scores.high is None else scores.high
    unit = scores.step or min(Fraction(1), (top - low) / USUAL_TOP if top - low < 2 * places else Fraction(1))

    def down_from(first: Fraction, step: Fraction = unit) -> list[Fraction]:
        return [first - place * step for place in range(places)]

    yield from (down_from(low + (places - 1 + lift) * unit) for lift in (1, 0))
    yield from (down_from(top), down_from(top, unit * CLOSE))
    for constant in constants:
        # As a threshold, it falls on each place in turn, then above and below them all.
        step = unit if abs(constant) >= 1 else min(unit, abs(constant) / 10)
        yield from (
            down_from(constant + place * step, step) for place in range(-1, min(places, LONGEST_SPLIT) + 1)
        )
        yield from (
            down_from(constant + place * step * CLOSE, step * CLOSE)
            for place in range(min(places, LONGEST_SPLIT))
        )
        # As a margin or a share, it is the distance from each score above a wide gap to each one below.
        share = constant.denominator > 1 and 0 < constant < 2
        margin = top * abs(1 - constant) if share else abs(constant)
        first = max(top, low + margin + places * unit) if scores.high is None else top
        for split, closer in product(range(1, places), range(places)) if places <= LONGEST_SPLIT else ():
            if (gap := margin - closer * unit) > 0:
                yield [score - gap * (place >= split) for place, score in enumerate(down_from(first))]
    random, widest = Random(places), max([top, *constants]) if scores.high is None else top
    for _ in range(drawn):
        steps = random.sample(range(max(places, min(int((widest - low) / unit), 10**9)) + 1), places)
        yield [low + step * unit for step in sorted(steps, reverse=True)]


def _snapped(point: Sequence[Fraction], scores: ScoreRange) -> tuple[Fraction, ...]:
    low, _, step = scores
    return tuple(s if step is None or low is None else low + round((s - low) / step) * step for s in point)
