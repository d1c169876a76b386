"""One concrete case of a statement: what every search reports, and how it is read again."""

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


def student_id(student: int) -> str:
    return f"i{student + 1}"


def school_id(school: int) -> str:
    return f"s{school + 1}"


@dataclass(frozen=True)
class Case:
    """A school, the class at each place (None where a score is unused), and the unknowns as bit masks.

    `scores` has each place's score. Without it they fall by one, and the last place scores 1.
    `searched` are the kinds of the scope that it was found in, which its school alone may not tell.
    """

    school: School
    ranking: tuple[str | None, ...]
    unknowns: Mapping[str, int] = field(default_factory=dict)
    scores: tuple[Score, ...] = ()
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
        """The applicant at each place that has one, numbered from the best."""
        held = [(place, kind) for place, kind in enumerate(self.ranking) if kind is not None]
        scores = self.place_scores
        return {place: member_of(kind, f"i{n}", scores[place]) for n, (place, kind) in enumerate(held, 1)}

    @property
    def size(self) -> tuple[int, ...]:
        return market_size([kind for kind in self.ranking if kind is not None], [self.school])

    def to_dict(self) -> dict[str, Any]:
        school = school_to_dict(self.school)
        data = {"school": school, **classes_to_dict("ranking", self.ranking), "unknowns": dict(self.unknowns)}
        if self.searched and not self.searched.implied_by_school:
            data["kinds"] = self.searched.to_dict()
        usual = self.place_scores == replace(self, scores=()).place_scores
        return data if usual else data | {"place_scores": list(self.scores)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Case:
        scores = tuple(data.get("place_scores", ()))
        ranking, kinds = (
            classes_from_dict("ranking", data),
            data.get("kinds") and Kinds.from_dict(data["kinds"]),
        )
        return cls(School(**data["school"]), ranking, data["unknowns"], scores, kinds)

    def finding(self, **more: Any) -> Finding:
        """The case without its unused top scores. Of two cases of one size, the lower scores win."""
        mentioned = (next(places(mask)) for mask in self.unknowns.values() if mask)
        top = min([*self.applicants, *mentioned], default=len(self.ranking))
        unknowns = {name: mask >> top for name, mask in self.unknowns.items()}
        case = Case(self.school, self.ranking[top:], unknowns, self.scores[top:], self.searched)
        return Finding((*self.size, *plainness(case.place_scores)), case.to_dict() | more)


def plainness(scores: Sequence[Score]) -> tuple[int, int]:
    """Lower for the scores that read best: natural numbers, then zero, fractions and negative ones."""
    odd = (3 if score < 0 else 2 if score != int(score) else int(score == 0) for score in scores)
    return max(odd, default=0), max((abs(ceil(score)) for score in scores), default=0)


def market_size(student_types: Sequence[str], schools: Iterable[School]) -> tuple[int, ...]:
    """The order of minimality: students, schools, types in use, seats, then reserved seats.

    With traits, each class that somebody is in and each reserve that has seats counts as a type.
    """
    seats = list(schools)
    used = {*student_types, *(kind for school in seats for kind, quota in school.reserves.items() if quota)}
    capacity = sum(school.capacity for school in seats)
    return len(student_types), len(seats), len(used), capacity, capacity - sum(s.open_quota for s in seats)


class CaseReading(ConcreteReading):
    """The concrete reading of a case, calling plain rules where a term names them."""

    def __init__(self, case: Case, plain_rules: Sequence[Rule] = ()) -> None:
        super().__init__(case.school, case.ranking, case.unknowns)
        self._case = case
        self._plain_rules = plain_rules
        self._kinds = case.kinds
        self._digits = [None, *(self._kinds.classes if plain_rules else ())]

    def digit(self, kind: str) -> int:
        return self._digits.index(kind)

    def coded(self, group: int, digit: int) -> int:
        return sum(digit * len(self._digits) ** place for place in places(group))

    def plain_choice(self, code: int, rule: int) -> tuple[int, ...]:
        base = len(self._digits)
        ranking = tuple(self._digits[code // base**place % base] for place in range(len(self._case.ranking)))
        applicants = replace(self._case, ranking=ranking).applicants
        choice = checked_choice(self._plain_rules[rule], self._case.school, tuple(applicants.values()))
        place_of = {applicant: place for place, applicant in applicants.items()}
        return tuple(masks_of(self._kinds, choice, place_of.__getitem__))
