"""The market that a mechanism sees, where real scores may tie or be ranks.

A rule gets its applicants in order, and that order carries the tie-break (see `rule_scores.py`). A mechanism
gets no ordered list, so each score carries the tie-break itself. `running.py` calls `for_mechanism`.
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
    """The method of `_TieBroken` for one comparison operator."""

    def method(self: "_TieBroken", other: object) -> bool:
        if isinstance(other, _TieBroken):
            return compare(self.place, other.place)
        return compare(self.real, other)

    return method


class _TieBroken:
    """A mixin for a score that compares with another score by `place`, and with a number by value."""

    place: int  # The application's entry in `LargeMarket.priority_scores`. Higher is better.
    real: Any  # The bare number. Both int and float have this attribute, with different types.

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)

    def __hash__(self) -> int:
        return hash(self.real)


class _TieBrokenInt(_TieBroken, int):
    """A whole score that carries the tie-break."""


class _TieBrokenFloat(_TieBroken, float):
    """A fractional score that carries the tie-break."""


def for_mechanism(market: LargeMarket) -> Market:
    """The market as objects, with its real scores, signed so that higher is better.

    A student also has her scores at schools that she does not list, where those are known.
    """
    market = _with_every_score(market)
    numbers = [market.scores.number(application) for application in range(len(market.school))]
    # Scores may tie if there is a tie-break, or if rounding to floats, below, makes two Decimals equal.
    may_tie = market.ranking.tie_break is not None or any(isinstance(number, Decimal) for number in numbers)
    sign = -1 if market.ranking.lower_is_better else 1

    def as_seen(number: Score, priority_score: int) -> Score:
        # A Decimal becomes a float, because the mechanism could not multiply a Decimal by a float.
        value = sign * (float(number) if isinstance(number, Decimal) else number)
        if not may_tie:
            return value
        score = _TieBrokenInt(value) if isinstance(value, int) else _TieBrokenFloat(value)
        score.place = priority_score
        return score

    students = unpack_students(market, list(map(as_seen, numbers, market.priority_scores())))
    for position, original in enumerate(market.original_scores):
        if original is not None and not isinstance(original, Mapping):
            students[position] = _with_one_score(students[position])
    return Market(students, unpack_schools(market))


def _with_every_score(market: LargeMarket) -> LargeMarket:
    """The market with an application to hold each known score that no application holds yet."""
    school_index = {name: number for number, name in enumerate(market.schools)}
    students_with_applications = set(market.applicant.tolist())
    pairs = []
    for student, score in enumerate(market.original_scores):
        if isinstance(score, Mapping):
            pairs += [(student, school_index[name]) for name in score if name in school_index]
        elif school_index and student not in students_with_applications:
            pairs.append((student, 0))  # Any school will do to hold her one score.
    students, schools = np.array(pairs, np.int32).reshape(-1, 2).T
    is_unlisted = market.applications_of(students, schools) < 0
    return market.with_unlisted(students[is_unlisted], schools[is_unlisted])


def _with_one_score(student: Student) -> Student:
    """The student with a single number for her score, if it is the same at all her schools."""
    scores = set(student.score.values()) if isinstance(student.score, Mapping) else set()
    return replace(student, score=scores.pop()) if len(scores) == 1 else student
