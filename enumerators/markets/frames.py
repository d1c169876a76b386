"""Frames: everything in a market but the students' lists, and all frames of a scope up to renaming."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations_with_replacement, permutations, product
from math import factorial
from typing import Any, NamedTuple

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import School, Score
from enumerators.case import market_size, plainness, school_id, student_id
from enumerators.kinds import Kinds, classes_from_dict, classes_to_dict, school_to_dict, traits_of, type_of
from enumerators.running.shards import Finding
from enumerators.scope import Scope, schools_in

# Above this, listing every renaming of the types costs more than it saves.
MOST_RENAMED_TYPES = 5

Report = Mapping[str, Any]
SchoolScores = tuple[Score, ...]


class View(NamedTuple):
    """What one school sees of a frame: its own seats, and each student's type and score there."""

    school: School
    types: tuple[str, ...]
    scores: SchoolScores

    @property
    def priority(self) -> tuple[int, ...]:
        """The students, best first."""
        return tuple(sorted(range(len(self.scores)), key=self.scores.__getitem__, reverse=True))

    @property
    def ranking(self) -> tuple[str, ...]:
        """The students' types, best first."""
        return tuple(self.types[student] for student in self.priority)


@dataclass(frozen=True)
class Frame:
    """Students and schools are numbered from 0; `scores[school][student]` is higher for the better.

    A set of students is a bit mask, with bit i for student i. Where reserves overlap, `types` holds
    classes, and a frame that is being searched has its scope's `kinds`.

    >>> frame = Frame(("m1", "m1"), (School(1, {"m1": 0}),), ((2, 1),))
    >>> frame.market([{"preferences": ["s1"]}, {}]).applicants("s1")
    (Applicant(id='i1', type='m1', score=2),)
    """

    types: tuple[str, ...]
    schools: tuple[School, ...]
    scores: tuple[SchoolScores, ...]
    kinds: Kinds | None = field(default=None, compare=False, repr=False)

    @property
    def students(self) -> int:
        return len(self.types)

    @property
    def views(self) -> list[View]:
        return [View(school, self.types, own) for school, own in zip(self.schools, self.scores, strict=True)]

    @property
    def size(self) -> tuple[int, ...]:
        return market_size(self.types, self.schools)

    @property
    def reserves_bind(self) -> bool:
        """The paper's standing assumption: each quota is zero or below its type's population."""
        quotas = (item for school in self.schools for item in school.reserves.items())
        return all(not quota or quota < self.types.count(kind) for kind, quota in quotas)

    def market(self, reports: Sequence[Report]) -> Market:
        """The market in which each student has these lists, given as fields of `Student`."""
        names = [school_id(school) for school in range(len(self.schools))]
        students = [
            Student(
                student_id(student),
                type_of(kind),
                dict(zip(names, scores, strict=True)),
                traits=traits_of(kind),
                **report,
            )
            for student, (kind, report, *scores) in enumerate(
                zip(self.types, reports, *self.scores, strict=True)
            )
        ]
        return Market(students, dict(zip(names, self.schools, strict=True)))

    def finding(self, reports: Sequence[Report], **more: Any) -> Finding:
        """A case with the keys `frame` and `reports`. Of two of one size, the shorter lists win."""
        listed = sum(len(entries) for report in reports for entries in report.values())
        oddness, top = plainness([score for scores in self.scores for score in scores])
        size = (*self.size, oddness, listed, top)
        return Finding(size, {"frame": self.to_dict(), "reports": list(reports), **more})

    def to_dict(self) -> dict[str, Any]:
        return {
            **classes_to_dict("types", self.types),
            "schools": [school_to_dict(school) for school in self.schools],
            "scores": [list(scores) for scores in self.scores],
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Frame:
        schools = tuple(School(**school) for school in data["schools"])
        return cls(classes_from_dict("types", data), schools, tuple(map(tuple, data["scores"])))


class Renaming(NamedTuple):
    """The old number of each school, and the new name of each type."""

    schools: tuple[int, ...]
    types: Mapping[str, str]


class Block(NamedTuple):
    """The frames with these schools. It stands for `weight` blocks; `renamings` map it to itself."""

    schools: tuple[School, ...]
    weight: int
    renamings: tuple[Renaming, ...]


@dataclass(frozen=True)
class FrameSpace:
    """The frames of a scope. Students are numbered by their rank at the first school, if `anonymous`.

    Set `rename_types` only if the question treats all types alike, and clear `rename_schools` if it
    tells schools apart. Only the order of the scores varies. `binding` keeps to the paper's standing
    assumption.
    """

    scope: Scope
    rename_types: bool = False
    rename_schools: bool = True
    binding: bool = False
    anonymous: bool = True

    def sizes(self) -> Iterable[tuple[int, int]]:
        """Each number of students and of schools, in the order of minimality."""
        return product(range(1, self.scope.students + 1), range(1, self.scope.schools + 1))

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.class_count**students * factorial(students) ** (schools - self.anonymous))

    def count(self, students: int, schools: int) -> int:
        """How many frames have this size, before renaming and before the standing assumption."""
        return int(self.scope.school_count**schools * self.block_size(students, schools))

    def renaming_count(self, schools: int) -> int:
        return factorial(schools if self.rename_schools else 1) * len(self._type_renamings())

    def frames(self, students: int, schools: int) -> Iterator[tuple[Frame, int]]:
        """One frame of this size from each class of renamings, with how many frames it stands for."""
        for block in self.blocks(schools):
            yield from self.frames_of(block, students, range(self.block_size(students, schools)))

    def blocks(self, schools: int) -> Iterator[Block]:
        kinds = [school for school, _ in schools_in(self.scope)]
        number = {school: index for index, school in enumerate(kinds)}
        renamed = [
            (names, [number[School(s.capacity, {names[m]: q for m, q in s.reserves.items()})] for s in kinds])
            for names in self._type_renamings()
        ]
        orders = list(permutations(range(schools))) if self.rename_schools else [tuple(range(schools))]
        rising = combinations_with_replacement(range(len(kinds)), schools)
        for seats in rising if self.rename_schools else product(range(len(kinds)), repeat=schools):
            images = [
                (tuple(image[seats[old]] for old in order), Renaming(order, names))
                for order, (names, image) in product(orders, renamed)
            ]
            orbit = Counter(image for image, _ in images)
            if seats == min(orbit):
                fixing = tuple(renaming for image, renaming in images if image == seats)
                yield Block(tuple(kinds[index] for index in seats), len(orbit), fixing)

    def frames_of(self, block: Block, students: int, numbers: range) -> Iterator[tuple[Frame, int]]:
        """The part of `frames` that has these numbers, below `block_size`, in one block."""
        falling = tuple(range(students, 0, -1))
        later = _priority_orders(falling) if len(block.schools) > self.anonymous else []
        type_lists = _type_lists(self.scope.kinds.classes, students)
        kinds = None if self.scope.kinds.implied_by_school else self.scope.kinds
        for number in numbers:
            number, digit = divmod(number, len(type_lists))
            scores: list[SchoolScores] = [falling] * self.anonymous
            for _ in block.schools[self.anonymous :]:
                number, own = divmod(number, len(later))
                scores.append(later[own])
            frame = Frame(type_lists[digit], block.schools, tuple(scores), kinds)
            if (not self.binding or frame.reserves_bind) and (copies := _copies(frame, block.renamings)):
                yield frame, block.weight * copies

    def _type_renamings(self) -> list[dict[str, str]]:
        kinds = self.scope.kinds
        if self.rename_types and kinds.types_interchangeable and len(kinds.types) <= MOST_RENAMED_TYPES:
            return [dict(zip(kinds.types, image, strict=True)) for image in permutations(kinds.types)]
        return [{name: name for name in (*kinds.classes, *kinds.types, *kinds.reserves)}]


def _copies(frame: Frame, renamings: Sequence[Renaming]) -> int:
    """How many frames the renamings make of it, or 0 if one of them comes before it."""
    own, same = (frame.types, frame.scores), 1
    # The first renaming changes nothing.
    for schools, types in renamings[1:]:
        order = View(frame.schools[0], frame.types, frame.scores[schools[0]]).priority
        image = (
            tuple([types[frame.types[student]] for student in order]),
            tuple([tuple([frame.scores[school][student] for student in order]) for school in schools]),
        )
        if image < own:
            return 0
        same += image == own
    return len(renamings) // same


@lru_cache(maxsize=2)
def _type_lists(types: tuple[str, ...], students: int) -> list[tuple[str, ...]]:
    return list(product(types, repeat=students))


@lru_cache(maxsize=2)
def _priority_orders(scores: SchoolScores) -> list[SchoolScores]:
    return list(permutations(scores))
