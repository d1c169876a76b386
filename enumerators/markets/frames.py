"""Frames: everything in a market but the students' lists, and all frames of a scope up to renaming.

Renaming the students, the schools or the types changes no answer of a question that treats them alike. So a
`FrameSpace` yields one frame of each such family, with a *weight* that counts the family. It first picks the
schools, which make a `Block`, and then the students' types and scores. `frame_search` makes shards of these.
"""

from __future__ import annotations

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

# One student's lists, as keyword arguments of `Student`.
Report = Mapping[str, Any]
# Each student's score at one school.
SchoolScores = tuple[Score, ...]


class View(NamedTuple):
    """What one school sees of a frame: its seats, and each student's type and score there."""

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
    """A market without the students' lists.

    Students and schools are numbered from 0. A set of students is a bit mask, with bit i for student i.

    >>> frame = Frame(("m1", "m1"), (School(1, {"m1": 0}),), ((2, 1),))
    >>> frame.market([{"preferences": ["s1"]}, {}]).applicants("s1")
    (Applicant(id='i1', type='m1', score=2),)
    """

    # Each student's class, which is her type if nobody has traits.
    types: tuple[str, ...]
    schools: tuple[School, ...]
    # At [school][student], a score that is higher for the better student.
    scores: tuple[SchoolScores, ...]
    # The kinds of the scope that is being searched, unless its schools imply them.
    kinds: Kinds | None = field(default=None, compare=False, repr=False)

    @property
    def students(self) -> int:
        return len(self.types)

    @property
    def views(self) -> list[View]:
        schools_and_scores = zip(self.schools, self.scores, strict=True)
        return [View(school, self.types, scores) for school, scores in schools_and_scores]

    @property
    def size(self) -> tuple[int, ...]:
        return market_size(self.types, self.schools)

    @property
    def reserves_bind(self) -> bool:
        """Whether the paper's standing assumption holds: each quota is zero or below its type's number."""
        quotas = (item for school in self.schools for item in school.reserves.items())
        return all(not quota or quota < self.types.count(kind) for kind, quota in quotas)

    def market(self, reports: Sequence[Report]) -> Market:
        """The market in which each student has these lists, given as fields of `Student`."""
        names = [school_id(school) for school in range(len(self.schools))]
        students = []
        for student, (kind, report, *scores) in enumerate(
            zip(self.types, reports, *self.scores, strict=True)
        ):
            by_school = dict(zip(names, scores, strict=True))
            students.append(
                Student(student_id(student), type_of(kind), by_school, traits=traits_of(kind), **report)
            )
        return Market(students, dict(zip(names, self.schools, strict=True)))

    def finding(self, reports: Sequence[Report], **details: Any) -> Finding:
        """The market with these lists as a search reports it, with `details` as further keys of its data.

        Of two markets of one size, that with less odd scores wins, and then that with shorter lists.
        """
        total_length = sum(len(entries) for report in reports for entries in report.values())
        oddest, largest = plainness([score for scores in self.scores for score in scores])
        size = (*self.size, oddest, total_length, largest)
        return Finding(size, {"frame": self.to_dict(), "reports": list(reports), **details})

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
    """A permutation of the schools and of the types."""

    # The old number of each school.
    schools: tuple[int, ...]
    # The new name of each type.
    types: Mapping[str, str]


class Block(NamedTuple):
    """All frames that have these schools."""

    schools: tuple[School, ...]
    # How many blocks it stands for.
    weight: int
    # The renamings that map it to itself. The first changes nothing.
    renamings: tuple[Renaming, ...]


@dataclass(frozen=True)
class FrameSpace:
    """The frames of a scope, up to the renamings that a question allows. Only the order of scores varies."""

    scope: Scope
    # Set this only if the question treats all types alike.
    rename_types: bool = False
    # Clear this if the question tells schools apart.
    rename_schools: bool = True
    # Whether to keep to the paper's standing assumption, `Frame.reserves_bind`.
    binding: bool = False
    # Whether students' ids do not matter, so that they can be numbered by their rank at the first school.
    anonymous: bool = True

    def sizes(self) -> Iterable[tuple[int, int]]:
        """Each number of students and of schools, in the order of minimality."""
        return product(range(1, self.scope.students + 1), range(1, self.scope.schools + 1))

    def block_size(self, students: int, schools: int) -> int:
        """How many frames a block has, before renaming: the students' classes, and the schools' orders."""
        free_orders = schools - 1 if self.anonymous else schools
        return int(self.scope.class_count**students * factorial(students) ** free_orders)

    def count(self, students: int, schools: int) -> int:
        """How many frames have this size, before renaming and before the standing assumption."""
        return int(self.scope.school_count**schools * self.block_size(students, schools))

    def renaming_count(self, schools: int) -> int:
        """The most frames that one frame with so many schools can stand for."""
        return factorial(schools if self.rename_schools else 1) * len(self._type_renamings())

    def frames(self, students: int, schools: int) -> Iterator[tuple[Frame, int]]:
        """One frame of this size from each family of renamings, with how many frames it stands for."""
        for block in self.blocks(schools):
            yield from self.frames_of(block, students, range(self.block_size(students, schools)))

    def blocks(self, schools: int) -> Iterator[Block]:
        """One block with so many schools from each family of renamings."""
        # A tuple of schools is handled as their numbers among all that the scope allows.
        possible = [school for school, _ in schools_in(self.scope)]
        number_of = {school: number for number, school in enumerate(possible)}
        type_renamings = [
            (new_names, [number_of[_renamed(school, new_names)] for school in possible])
            for new_names in self._type_renamings()
        ]
        candidates: Iterable[tuple[int, ...]]
        if self.rename_schools:
            orders = list(permutations(range(schools)))
            candidates = combinations_with_replacement(range(len(possible)), schools)
        else:
            orders = [tuple(range(schools))]
            candidates = product(range(len(possible)), repeat=schools)
        for numbers in candidates:
            images = [
                (tuple(new_number[numbers[old]] for old in order), Renaming(order, new_names))
                for order, (new_names, new_number) in product(orders, type_renamings)
            ]
            family = {image for image, _ in images}
            if numbers == min(family):
                to_itself = tuple(renaming for image, renaming in images if image == numbers)
                yield Block(tuple(possible[number] for number in numbers), len(family), to_itself)

    def frames_of(self, block: Block, students: int, numbers: range) -> Iterator[tuple[Frame, int]]:
        """The part of `frames` that has these numbers, below `block_size`, in one block.

        A frame's number has a digit for the students' classes, and then one for each school's order.
        """
        falling = tuple(range(students, 0, -1))
        fixed_orders: list[SchoolScores] = [falling] if self.anonymous else []
        free_schools = block.schools[len(fixed_orders) :]
        orders = _priority_orders(falling) if free_schools else []
        type_lists = _type_lists(self.scope.kinds.classes, students)
        kinds = None if self.scope.kinds.implied_by_school else self.scope.kinds
        for number in numbers:
            rest, type_list = divmod(number, len(type_lists))
            scores = fixed_orders.copy()
            for _ in free_schools:
                rest, order = divmod(rest, len(orders))
                scores.append(orders[order])
            frame = Frame(type_lists[type_list], block.schools, tuple(scores), kinds)
            if self.binding and not frame.reserves_bind:
                continue
            if copies := _copies(frame, block.renamings):
                yield frame, block.weight * copies

    def _type_renamings(self) -> list[dict[str, str]]:
        """Each renaming of the types that is allowed. The first changes nothing."""
        kinds = self.scope.kinds
        if self.rename_types and kinds.types_interchangeable and len(kinds.types) <= MOST_RENAMED_TYPES:
            return [dict(zip(kinds.types, image, strict=True)) for image in permutations(kinds.types)]
        return [{name: name for name in (*kinds.classes, *kinds.types, *kinds.reserves)}]


def _renamed(school: School, new_names: Mapping[str, str]) -> School:
    return School(school.capacity, {new_names[name]: quota for name, quota in school.reserves.items()})


def _copies(frame: Frame, renamings: Sequence[Renaming]) -> int:
    """How many different frames the renamings make of this one, or 0 if it is not the least of them."""
    original = frame.types, frame.scores
    to_itself = 1  # The first renaming changes nothing.
    for schools, types in renamings[1:]:
        # The students are numbered afresh, by their rank at the school that is now first.
        order = View(frame.schools[0], frame.types, frame.scores[schools[0]]).priority
        image = (
            tuple([types[frame.types[student]] for student in order]),
            tuple([tuple([frame.scores[school][student] for student in order]) for school in schools]),
        )
        if image < original:
            return 0
        if image == original:
            to_itself += 1
    return len(renamings) // to_itself


@lru_cache(maxsize=2)
def _type_lists(types: tuple[str, ...], students: int) -> list[tuple[str, ...]]:
    return list(product(types, repeat=students))


@lru_cache(maxsize=2)
def _priority_orders(scores: SchoolScores) -> list[SchoolScores]:
    return list(permutations(scores))
