"""Frames: everything in a market but the students' lists, and all frames of a scope up to renaming.

Renaming the students, the schools or the types changes no answer of a question that treats them alike. So of
all the frames that are renamings of each other, a `FrameSpace` yields only one, with a *weight* that says how
many there are. It first picks the schools, which make a `Block`, and then the students' types and scores.
`frame_search.py` divides the blocks into shards.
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
from enumerators.case import market_size, school_id, score_complexity, student_id
from enumerators.kinds import Kinds, classes_from_dict, classes_to_dict, school_to_dict, traits_of, type_of
from enumerators.running.shards import Finding
from enumerators.scope import Scope, schools_in

# With more types than this, listing every renaming of the types costs more than it saves.
MOST_RENAMED_TYPES = 5

# What one student submits: her list of schools and any list of seats, as keyword arguments of `Student`.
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
    # The kinds of the scope that is being searched, or None if they can be inferred from the schools.
    kinds: Kinds | None = field(default=None, compare=False, repr=False)

    @property
    def students(self) -> int:
        return len(self.types)

    @property
    def views(self) -> list[View]:
        """What each school sees of the frame."""
        schools_and_scores = zip(self.schools, self.scores, strict=True)
        return [View(school, self.types, scores) for school, scores in schools_and_scores]

    @property
    def size(self) -> tuple[int, ...]:
        """The frame's `market_size`."""
        return market_size(self.types, self.schools)

    @property
    def reserves_bind(self) -> bool:
        """Whether each type with a reserve has more students than reserved seats, as the paper assumes."""
        quotas = (item for school in self.schools for item in school.reserves.items())
        return all(not quota or quota < self.types.count(kind) for kind, quota in quotas)

    def market(self, reports: Sequence[Report]) -> Market:
        """The market in which the students submit `reports`, one each."""
        school_ids = [school_id(school) for school in range(len(self.schools))]
        students = []
        for student, (kind, report, *scores) in enumerate(
            zip(self.types, reports, *self.scores, strict=True)
        ):
            scores_by_school = dict(zip(school_ids, scores, strict=True))
            students.append(
                Student(
                    student_id(student), type_of(kind), scores_by_school, traits=traits_of(kind), **report
                )
            )
        return Market(students, dict(zip(school_ids, self.schools, strict=True)))

    def finding(self, reports: Sequence[Report], **details: Any) -> Finding:
        """The finding for the market in which the students submit `reports`. `details` are added to its data.

        Between two markets of the same size, the one whose scores are easier to read counts as smaller (see
        `score_complexity`), and then the one with shorter lists.
        """
        total_length = sum(len(entries) for report in reports for entries in report.values())
        highest_complexity, largest = score_complexity([score for scores in self.scores for score in scores])
        size = (*self.size, highest_complexity, total_length, largest)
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

    # For each school in the new order, its number before the renaming.
    schools: tuple[int, ...]
    # The new name of each type.
    types: Mapping[str, str]


class Block(NamedTuple):
    """All frames that have these schools."""

    schools: tuple[School, ...]
    # How many blocks this block stands for.
    weight: int
    # The renamings that leave the block's schools as they are. The first renames nothing.
    renamings: tuple[Renaming, ...]


@dataclass(frozen=True)
class FrameSpace:
    """The frames of a scope, up to the renamings that a question allows. Only the order of scores varies."""

    scope: Scope
    # Whether the types may be renamed, which is sound only if the question treats all types alike.
    rename_types: bool = False
    # Whether the schools may be renamed, which is sound only if the question treats all schools alike.
    rename_schools: bool = True
    # Whether to keep to the paper's standing assumption, `Frame.reserves_bind`.
    reserves_must_bind: bool = False
    # Whether the question treats all students alike, so that they can be numbered by rank at the first
    # school.
    anonymous: bool = True

    def sizes(self) -> Iterable[tuple[int, int]]:
        """Each number of students and of schools, fewest students first and then fewest schools."""
        return product(range(1, self.scope.students + 1), range(1, self.scope.schools + 1))

    def block_size(self, students: int, schools: int) -> int:
        """How many frames a block has, counting every renaming.

        A frame is made by picking each student's class and each school's order of the students.
        """
        free_orders = schools - 1 if self.anonymous else schools
        return int(self.scope.class_count**students * factorial(students) ** free_orders)

    def count(self, students: int, schools: int) -> int:
        """How many frames have this size, counting every renaming and ignoring `reserves_must_bind`."""
        return int(self.scope.school_count**schools * self.block_size(students, schools))

    def renaming_count(self, schools: int) -> int:
        """The most frames that one frame with so many schools can stand for."""
        return factorial(schools if self.rename_schools else 1) * len(self._type_renamings())

    def frames(self, students: int, schools: int) -> Iterator[tuple[Frame, int]]:
        """The frames of this size, up to renaming, each with how many frames it stands for."""
        for block in self.blocks(schools):
            yield from self.frames_of(block, students, range(self.block_size(students, schools)))

    def blocks(self, schools: int) -> Iterator[Block]:
        """The blocks with so many schools, up to renaming."""
        # Below, a school is represented by its index in `possible_schools`.
        possible_schools = [school for school, _ in schools_in(self.scope)]
        number_of = {school: number for number, school in enumerate(possible_schools)}
        type_renamings = [
            (new_names, [number_of[_renamed(school, new_names)] for school in possible_schools])
            for new_names in self._type_renamings()
        ]
        candidates: Iterable[tuple[int, ...]]
        if self.rename_schools:
            orders = list(permutations(range(schools)))
            candidates = combinations_with_replacement(range(len(possible_schools)), schools)
        else:
            orders = [tuple(range(schools))]
            candidates = product(range(len(possible_schools)), repeat=schools)
        for numbers in candidates:
            images = [
                (tuple(new_number[numbers[old]] for old in order), Renaming(order, new_names))
                for order, (new_names, new_number) in product(orders, type_renamings)
            ]
            equivalent_blocks = {image for image, _ in images}
            if numbers == min(equivalent_blocks):
                own_renamings = tuple(renaming for image, renaming in images if image == numbers)
                yield Block(
                    tuple(possible_schools[number] for number in numbers),
                    len(equivalent_blocks),
                    own_renamings,
                )

    def frames_of(self, block: Block, students: int, numbers: range) -> Iterator[tuple[Frame, int]]:
        """Like `frames`, but only the frames of one block that have these numbers.

        A block's frames are numbered from 0 to `block_size - 1`. A frame's number has a digit for the
        students' classes, and then one for each school's order.
        """
        falling_scores = tuple(range(students, 0, -1))
        fixed_orders: list[SchoolScores] = [falling_scores] if self.anonymous else []
        free_schools = block.schools[len(fixed_orders) :]
        orders = _priority_orders(falling_scores) if free_schools else []
        type_lists = _type_lists(self.scope.kinds.classes, students)
        kinds = None if self.scope.kinds.implied_by_school else self.scope.kinds
        for number in numbers:
            rest, type_list_index = divmod(number, len(type_lists))
            scores = fixed_orders.copy()
            for _ in free_schools:
                rest, order = divmod(rest, len(orders))
                scores.append(orders[order])
            frame = Frame(type_lists[type_list_index], block.schools, tuple(scores), kinds)
            if self.reserves_must_bind and not frame.reserves_bind:
                continue
            if copies := _renamed_frame_count(frame, block.renamings):
                yield frame, block.weight * copies

    def _type_renamings(self) -> list[dict[str, str]]:
        """Each renaming of the types that is allowed. The first changes nothing."""
        kinds = self.scope.kinds
        if self.rename_types and kinds.types_interchangeable and len(kinds.types) <= MOST_RENAMED_TYPES:
            return [dict(zip(kinds.types, image, strict=True)) for image in permutations(kinds.types)]
        return [{name: name for name in (*kinds.classes, *kinds.types, *kinds.reserves)}]


def _renamed(school: School, new_names: Mapping[str, str]) -> School:
    return School(school.capacity, {new_names[name]: quota for name, quota in school.reserves.items()})


def _renamed_frame_count(frame: Frame, renamings: Sequence[Renaming]) -> int:
    """How many different frames the renamings make of `frame`, or 0 if one of them sorts before it."""
    original = frame.types, frame.scores
    unchanged_count = 1  # The first renaming changes nothing.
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
            unchanged_count += 1
    return len(renamings) // unchanged_count


@lru_cache(maxsize=2)
def _type_lists(types: tuple[str, ...], students: int) -> list[tuple[str, ...]]:
    return list(product(types, repeat=students))


@lru_cache(maxsize=2)
def _priority_orders(scores: SchoolScores) -> list[SchoolScores]:
    """Every way to give these scores to the students."""
    return list(permutations(scores))
