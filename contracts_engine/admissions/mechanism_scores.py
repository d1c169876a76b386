"""The market that a mechanism sees, where real scores may tie or be ranks.

A mechanism gets no ranked list to carry the tie-break, as a rule does, so each score carries it.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack_schools, unpack_students
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Score


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    def method(self: Any, other: Any) -> bool:
        if isinstance(other, _TieBroken):
            return compare(self.place, other.place)
        return compare(self.real, other)

    return method


class _TieBroken:
    """Against another student's score it goes by the tie-break, and against a number by its value."""

    place: int
    real: Any

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __hash__(self) -> int:
        return hash(self.real)


class _TieBrokenInt(_TieBroken, int):
    pass


class _TieBrokenFloat(_TieBroken, float):
    pass


def for_mechanism(market: LargeMarket) -> Market:
    """With the market's own numbers, a higher one being better, at unlisted schools too."""
    market = _with_every_score(market)
    numbers = [market.scores.number(application) for application in range(len(market.school))]
    may_tie = market.ranking.tie_break is not None or any(isinstance(n, Decimal) for n in numbers)
    sign = -1 if market.ranking.lower_is_better else 1

    def seen(number: Score, place: int) -> Score:
        # A Decimal cannot be multiplied by a float.
        value = sign * (float(number) if isinstance(number, Decimal) else number)
        if not may_tie:
            return value
        score = _TieBrokenInt(value) if isinstance(value, int) else _TieBrokenFloat(value)
        score.place = place
        return score

    students = unpack_students(market, list(map(seen, numbers, market.places())))
    for number, given in enumerate(market.given_scores):
        if given is not None and not isinstance(given, Mapping):
            students[number] = _with_one_score(students[number])
    return Market(students, unpack_schools(market))


def _with_every_score(market: LargeMarket) -> LargeMarket:
    index = {name: number for number, name in enumerate(market.schools)}
    listing = set(market.applicant.tolist())
    pairs = []
    for student, given in enumerate(market.given_scores):
        if isinstance(given, Mapping):
            pairs += [(student, index[name]) for name in given if name in index]
        elif index and student not in listing:
            pairs.append((student, 0))  # Any school will do to hold her one score.
    students, schools = np.array(pairs, np.int32).reshape(-1, 2).T
    unlisted = market.applications_of(students, schools) < 0
    return market.with_unlisted(students[unlisted], schools[unlisted])


def _with_one_score(student: Student) -> Student:
    scores = set(student.score.values()) if isinstance(student.score, Mapping) else set()
    return replace(student, score=scores.pop()) if len(scores) == 1 else student
