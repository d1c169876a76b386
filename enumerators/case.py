"""One concrete case of a statement about one school: a school, its applicants, and the unknowns' values.

Every one-school search reports a failure as a `Case`, and the least by `market_size` is the one shown.
`CaseReading` evaluates terms on a case by the concrete definitions, which is how a finding is confirmed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import ceil
from typing import Any

from contracts_engine.model.school import Applicant, Rule, School, Score
from contracts_engine.rules.calling import checked_choice
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from enumerators.kinds import Kinds, classes_from_dict, classes_to_dict, member_of, school_to_dict
from enumerators.running.shards import Finding
from enumerators.seat_masks import masks_of

# The part of a finding's size that is its `market_size`. The numbers after that only break ties.
MARKET_SIZE = slice(5)
# The index, in a `market_size`, of the number of types in use.
TYPES_IN_USE = 2


def student_id(student: int) -> str:
    """The id of the student with this number, counting from 0."""
    return f"i{student + 1}"


def school_id(school: int) -> str:
    """The id of the school with this number, counting from 0."""
    return f"s{school + 1}"


@dataclass(frozen=True)
class Case:
    """A school and its applicants, with a value for each unknown of a statement.

    A *place* is a position in the ranking, and place 0 is the best.

    >>> Case(School(1), ("m1", None, "m2")).applicants
    {0: Applicant(id='i1', type='m1', score=3), 2: Applicant(id='i2', type='m2', score=1)}
    """

    school: School
    # The class of the applicant at each place, or None where nobody has that place's score.
    ranking: tuple[str | None, ...]
    # Each unknown's value, as a mask with a bit for each place.
    unknowns: Mapping[str, int] = field(default_factory=dict)
    # Each place's score. If it is empty, the scores fall by one and the last is 1.
    scores: tuple[Score, ...] = ()
    # The kinds of the scope that the case was found in, which its school alone may not tell.
    searched: Kinds | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        falling = all(higher > lower for higher, lower in pairwise(self.scores))
        if self.scores and not (falling and len(self.scores) == len(self.ranking)):
            raise ValueError("a case needs one score for each place, best first")

    @property
    def kinds(self) -> Kinds:
        return self.searched or Kinds.seen_in(self.school, self.ranking)

    @property
    def place_scores(self) -> tuple[Score, ...]:
        return self.scores or tuple(range(len(self.ranking), 0, -1))

    @property
    def applicants(self) -> dict[int, Applicant]:
        """The applicant at each place that has one. Their ids count from the best."""
        occupied = [(place, kind) for place, kind in enumerate(self.ranking) if kind is not None]
        scores = self.place_scores
        return {
            place: member_of(kind, f"i{number}", scores[place])
            for number, (place, kind) in enumerate(occupied, 1)
        }

    @property
    def size(self) -> tuple[int, ...]:
        return market_size([kind for kind in self.ranking if kind is not None], [self.school])

    def to_dict(self) -> dict[str, Any]:
        data = {
            "school": school_to_dict(self.school),
            **classes_to_dict("ranking", self.ranking),
            "unknowns": dict(self.unknowns),
        }
        if self.searched and not self.searched.implied_by_school:
            data["kinds"] = self.searched.to_dict()
        if self.place_scores != replace(self, scores=()).place_scores:
            data["place_scores"] = list(self.scores)
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Case:
        scores = tuple(data.get("place_scores", ()))
        ranking = classes_from_dict("ranking", data)
        kinds = Kinds.from_dict(data["kinds"]) if data.get("kinds") else None
        return cls(School(**data["school"]), ranking, data["unknowns"], scores, kinds)

    def finding(self, **details: Any) -> Finding:
        """The case as a search reports it, with `details` as further keys of its data.

        Top places that nothing uses are dropped. Of two cases of one size, the plainer scores win.
        """
        best_places_of_unknowns = (next(places(mask)) for mask in self.unknowns.values() if mask)
        top = min([*self.applicants, *best_places_of_unknowns], default=len(self.ranking))
        unknowns = {name: mask >> top for name, mask in self.unknowns.items()}
        trimmed = Case(self.school, self.ranking[top:], unknowns, self.scores[top:], self.searched)
        return Finding((*self.size, *plainness(trimmed.place_scores)), trimmed.to_dict() | details)


def plainness(scores: Sequence[Score]) -> tuple[int, int]:
    """A sort key that is lowest for the scores that read best: the oddest score, then the largest."""
    oddest = max(map(_oddness, scores), default=0)
    largest = max((abs(ceil(score)) for score in scores), default=0)
    return oddest, largest


def _oddness(score: Score) -> int:
    """Natural numbers read best, and then zero, fractions and negative numbers."""
    if score < 0:
        return 3
    if score != int(score):
        return 2
    return 1 if score == 0 else 0


def market_size(student_types: Sequence[str], schools: Iterable[School]) -> tuple[int, ...]:
    """The key by which one market is smaller: students, schools, types in use, seats, then reserved seats.

    With traits, each class that somebody is in and each reserve that has seats counts as a type.
    """
    schools = list(schools)
    reserves_in_use = (name for school in schools for name, quota in school.reserves.items() if quota)
    types_in_use = {*student_types, *reserves_in_use}
    seats = sum(school.capacity for school in schools)
    reserved_seats = seats - sum(school.open_quota for school in schools)
    return len(student_types), len(schools), len(types_in_use), seats, reserved_seats


class CaseReading(ConcreteReading):
    """The concrete reading of a case, which calls a plain rule wherever a term names one.

    A term passes applicants to a plain rule as one number, with a digit for each place: 0 if nobody is
    there, and otherwise the number of her class.
    """

    def __init__(self, case: Case, plain_rules: Sequence[Rule] = ()) -> None:
        super().__init__(case.school, case.ranking, case.unknowns)
        self._case = case
        self._plain_rules = plain_rules
        self._kinds = case.kinds
        self._class_by_digit: list[str | None] = [None, *self._kinds.classes] if plain_rules else [None]

    def digit(self, kind: str) -> int:
        return self._class_by_digit.index(kind)

    def coded(self, group: int, digit: int) -> int:
        return sum(digit * len(self._class_by_digit) ** place for place in places(group))

    def plain_choice(self, code: int, rule: int) -> tuple[int, ...]:
        """The masks of the seats that the plain rule with this number gives to the applicants in `code`."""
        base = len(self._class_by_digit)
        digits = (code // base**place % base for place in range(len(self._case.ranking)))
        ranking = tuple(self._class_by_digit[digit] for digit in digits)
        applicants = replace(self._case, ranking=ranking).applicants
        choice = checked_choice(self._plain_rules[rule], self._case.school, tuple(applicants.values()))
        place_of = {applicant: place for place, applicant in applicants.items()}
        return tuple(masks_of(self._kinds, choice, place_of.__getitem__))
