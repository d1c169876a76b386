"""One concrete case of a statement about one school: a school, its applicants, and the unknowns' values.

Every one-school search reports a failure as a `Case`, and the user is shown the one whose `market_size` is
least. `CaseReading` evaluates terms on a case by the concrete definitions, which is how a finding is
confirmed.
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
from enumerators.kinds import Kinds, applicant_of_class, classes_from_dict, classes_to_dict, school_to_dict
from enumerators.running.shards import Finding
from enumerators.seat_masks import masks_of

# A finding's size starts with the five numbers of its `market_size`. Any later numbers only break ties.
MARKET_SIZE_SLICE = slice(5)
# The index, in a `market_size`, of the number of types in use.
TYPES_IN_USE_INDEX = 2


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
    # The class of the applicant at each place, or None for an empty place: a score that nobody has.
    ranking: tuple[str | None, ...]
    # Each unknown's value, as a mask with a bit for each place.
    unknowns: Mapping[str, int] = field(default_factory=dict)
    # Each place's score. If none are given, a ranking of n places has the scores n, n - 1, ..., 1.
    scores: tuple[Score, ...] = ()
    # The kinds of the scope in which the case was found. They cannot always be inferred from the school.
    scope_kinds: Kinds | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        falling = all(higher > lower for higher, lower in pairwise(self.scores))
        if self.scores and not (falling and len(self.scores) == len(self.ranking)):
            raise ValueError("a case needs one score for each place, best first")

    @property
    def kinds(self) -> Kinds:
        return self.scope_kinds or Kinds.seen_in(self.school, self.ranking)

    @property
    def place_scores(self) -> tuple[Score, ...]:
        return self.scores or tuple(range(len(self.ranking), 0, -1))

    @property
    def applicants(self) -> dict[int, Applicant]:
        """The applicant at each occupied place. The ids are i1, i2 and so on, best first."""
        places_and_classes = [(place, kind) for place, kind in enumerate(self.ranking) if kind is not None]
        scores = self.place_scores
        return {
            place: applicant_of_class(kind, f"i{number}", scores[place])
            for number, (place, kind) in enumerate(places_and_classes, 1)
        }

    @property
    def size(self) -> tuple[int, ...]:
        """The case's `market_size`."""
        return market_size([kind for kind in self.ranking if kind is not None], [self.school])

    def to_dict(self) -> dict[str, Any]:
        data = {
            "school": school_to_dict(self.school),
            **classes_to_dict("ranking", self.ranking),
            "unknowns": dict(self.unknowns),
        }
        if self.scope_kinds and not self.scope_kinds.implied_by_school:
            data["kinds"] = self.scope_kinds.to_dict()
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

        Empty places at the top of the ranking are dropped, unless an unknown points at them. Between two
        cases of the same size, the one whose scores are easier to read counts as smaller: see
        `score_complexity`.
        """
        best_places_of_unknowns = (next(places(mask)) for mask in self.unknowns.values() if mask)
        first_used_place = min([*self.applicants, *best_places_of_unknowns], default=len(self.ranking))
        unknowns = {name: mask >> first_used_place for name, mask in self.unknowns.items()}
        trimmed = Case(
            self.school,
            self.ranking[first_used_place:],
            unknowns,
            self.scores[first_used_place:],
            self.scope_kinds,
        )
        return Finding((*self.size, *score_complexity(trimmed.place_scores)), trimmed.to_dict() | details)


def score_complexity(scores: Sequence[Score]) -> tuple[int, int]:
    """A sort key that puts the scores that are easiest to read first.

    The key is the highest `_complexity` of any score, and then the largest magnitude.
    """
    highest_complexity = max(map(_complexity, scores), default=0)
    largest = max((abs(ceil(score)) for score in scores), default=0)
    return highest_complexity, largest


def _complexity(score: Score) -> int:
    """How hard a score is to read: 0 if positive and whole, 1 if zero, 2 if a fraction, 3 if negative."""
    if score < 0:
        return 3
    if score != int(score):
        return 2
    return 1 if score == 0 else 0


def market_size(student_types: Sequence[str], schools: Iterable[School]) -> tuple[int, ...]:
    """The sort key of a market: its numbers of students, schools, types in use, seats and reserved seats.

    A type is *in use* if it has a student or a reserved seat. With traits, the count is of the classes that
    have a student and the reserves that have a seat.
    """
    schools = list(schools)
    reserves_in_use = (name for school in schools for name, quota in school.reserves.items() if quota)
    types_in_use = {*student_types, *reserves_in_use}
    seats = sum(school.capacity for school in schools)
    reserved_seats = seats - sum(school.open_quota for school in schools)
    return len(student_types), len(schools), len(types_in_use), seats, reserved_seats


class CaseReading(ConcreteReading):
    """The concrete reading of a case, which calls a plain rule wherever a term refers to its choice.

    A term passes applicants to a plain rule as one number, their *code*, with a digit for each place. The
    digit is 0 for an empty place, 1 for an applicant of the first class, 2 for the second, and so on.
    """

    def __init__(self, case: Case, plain_rules: Sequence[Rule] = ()) -> None:
        super().__init__(case.school, case.ranking, case.unknowns)
        self._case = case
        self._plain_rules = plain_rules
        self._kinds = case.kinds
        self._class_by_digit: list[str | None] = [None, *self._kinds.classes] if plain_rules else [None]

    def digit(self, kind: str) -> int:
        """The digit that stands for an applicant of this class."""
        return self._class_by_digit.index(kind)

    def coded(self, group: int, digit: int) -> int:
        """The code that has `digit` at each place in the mask `group`, and 0 at every other place."""
        return sum(digit * len(self._class_by_digit) ** place for place in places(group))

    def plain_choice(self, code: int, rule: int) -> tuple[int, ...]:
        """The masks of the choice that plain rule number `rule` makes from the applicants in `code`."""
        base = len(self._class_by_digit)
        digits = (code // base**place % base for place in range(len(self._case.ranking)))
        ranking = tuple(self._class_by_digit[digit] for digit in digits)
        applicants = replace(self._case, ranking=ranking).applicants
        choice = checked_choice(self._plain_rules[rule], self._case.school, tuple(applicants.values()))
        place_of = {applicant: place for place, applicant in applicants.items()}
        return tuple(masks_of(self._kinds, choice, place_of.__getitem__))
