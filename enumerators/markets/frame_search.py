"""Search of all frames of a scope, smallest first. The caller says what is asked of each frame.

Each level is one number of students and of schools. Its frames come in blocks that have the same schools, and
a *stretch* is a run of consecutive frames in one block. A shard has enough stretches to take a second or two.
The caller's function that tallies a frame is called the *judge*.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

from enumerators.case import TYPES_IN_USE_INDEX
from enumerators.markets.frames import Block, Frame, FrameSpace
from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Level, Tally
from enumerators.scope import OutOfReachError, Scope, require_within_reach
from enumerators.seat_masks import can_pack

FrameTally = Callable[[Frame], Tally]

# Limits that keep a judge's tables in memory. A table has a cell for each profile, or for each pair of sets
# of students.
MOST_PROFILES = 2**22
MOST_FRAME_STUDENTS = 10
MOST_SCHOOLS = 6
# Every list of the students' classes must fit in memory too, as must every possible school.
MOST_TYPE_LISTS = 2**20
MOST_POSSIBLE_SCHOOLS = 2**16

MICROSECONDS_A_SECOND = 10**6
# A stretch takes up to this long. A shard is full once its stretches together take half of this time.
MICROSECONDS_A_SHARD = 2_000_000
# A `stepwise` search divides a level into `Step`s if the level is expected to take longer than this.
SECONDS_WORTH_STEPS = 20


class Step(NamedTuple):
    """The frames of a level that have so many types in use, and so many seats in all."""

    types_in_use: int
    seats: int


class Stretch(NamedTuple):
    """The frames of one block that have these numbers."""

    block: Block
    numbers: range


@dataclass(frozen=True)
class FrameSearch:
    """A search of the frames of `space`.

    The fields `judge`, `profiles`, `microseconds` and `fits` are functions of a number of students and a
    number of schools. They are sent to workers, so they must be picklable.
    """

    space: FrameSpace
    # This is called once in each shard, and returns the function that tallies one frame. That tally's
    # `covered` counts the markets in the frame, and the search multiplies the count by the frame's weight.
    judge: Callable[[int, int], FrameTally]
    # The number of markets in a frame.
    profile_count: Callable[[int, int], int]
    # A rough time for one frame.
    microseconds: Callable[[int, int], int]
    # Whether the judge's tables fit in memory.
    fits: Callable[[int, int], bool]
    # Whether the judge must run outside the calling process.
    isolated: bool = False
    # Whether to divide a long level into `Step`s, smallest first, so that the search can stop sooner.
    stepwise: bool = False

    def run(self, name: str, runner: Runner) -> SearchSummary:
        self.require_within_reach(runner.most_core_seconds)
        return runner.search(name, self.levels())

    def levels(self) -> list[Level]:
        levels = []
        for students, schools in self.space.sizes():
            seconds = self._level_microseconds(self.space, students, schools) / MICROSECONDS_A_SECOND
            steps = self._steps(schools, seconds)
            for step in steps:
                shards = partial(self._shards, students, schools, step)
                # An empty `part` tells the runner that this size is finished, so every step but the last gets
                # a label.
                part = "" if step is None or step == steps[-1] else str(tuple(step))
                levels.append(
                    Level(students, shards, seconds / len(steps), schools, self.isolated, part=part)
                )
        return levels

    def _steps(self, schools: int, seconds: float) -> list[Step] | list[None]:
        """The steps of a level that takes this long, or `[None]` if the level is to be searched undivided."""
        scope = self.space.scope
        # A scope with named reserves is never divided. There, every class and reserve counts as a type in
        # use, so the count can exceed `scope.types` and the steps would miss some frames.
        if not (self.stepwise and scope.kinds.one_reserve_per_type and seconds > SECONDS_WORTH_STEPS):
            return [None]
        type_counts = range(1, scope.types + 1)
        seat_counts = range(schools, schools * scope.capacity + 1)
        return [Step(types, seats) for types, seats in product(type_counts, seat_counts)]

    def require_within_reach(self, most_core_seconds: float) -> None:
        scope = self.space.scope
        if scope.schools > MOST_SCHOOLS:
            raise OutOfReachError(f"a search takes at most {MOST_SCHOOLS} schools, not {scope.schools}")
        require_within_reach(scope, self._markets, self._seconds, most_core_seconds, self._fits)

    def _markets(self, scope: Scope) -> int:
        # Only the largest size is counted. The count serves only the message that refuses a scope, and the
        # smaller markets would add little to it.
        size = scope.students, scope.schools
        return replace(self.space, scope=scope).count(*size) * self.profile_count(*size)

    def _fits(self, scope: Scope) -> bool:
        return (
            scope.students <= MOST_FRAME_STUDENTS
            and (scope.class_count + 1) ** scope.students <= MOST_TYPE_LISTS
            and can_pack(scope.kinds, scope.students)
            and scope.school_count <= MOST_POSSIBLE_SCHOOLS
            and self.fits(scope.students, scope.schools)
        )

    def _seconds(self, scope: Scope) -> int:
        space = replace(self.space, scope=scope)
        return sum(self._level_microseconds(space, *size) for size in space.sizes()) // MICROSECONDS_A_SECOND

    def _level_microseconds(self, space: FrameSpace, students: int, schools: int) -> int:
        """A rough time for a level.

        Listing a frame takes a microsecond. Of frames that are renamings of each other, only one is judged.
        """
        frames = space.count(students, schools)
        return frames * self.microseconds(students, schools) // space.renaming_count(schools) + frames

    def _shards(self, students: int, schools: int, step: Step | None = None) -> Iterator[FrameShard]:
        block_size = self.space.block_size(students, schools)
        microseconds_to_judge = self.microseconds(students, schools)
        types_in_use = step.types_in_use if step else None

        def shard(stretches: list[Stretch], microseconds: int) -> FrameShard:
            seconds = microseconds / MICROSECONDS_A_SECOND
            return FrameShard(self, students, schools, tuple(stretches), seconds, types_in_use)

        stretches: list[Stretch] = []
        microseconds = 0
        for block in self.space.blocks(schools):
            if step and sum(school.capacity for school in block.schools) != step.seats:
                continue
            microseconds_a_frame = microseconds_to_judge // len(block.renamings) + 1
            length = max(1, MICROSECONDS_A_SHARD // microseconds_a_frame)
            for start in range(0, block_size, length):
                numbers = range(start, min(start + length, block_size))
                stretches.append(Stretch(block, numbers))
                microseconds += len(numbers) * microseconds_a_frame
                if 2 * microseconds >= MICROSECONDS_A_SHARD:
                    yield shard(stretches, microseconds)
                    stretches, microseconds = [], 0
        if stretches:
            yield shard(stretches, microseconds)


@dataclass(frozen=True)
class FrameShard:
    """Some frames of one size."""

    search: FrameSearch
    students: int
    schools: int
    stretches: tuple[Stretch, ...]
    seconds: float
    # If set, the frames with any other number of types in use are left to other steps.
    types_in_use: int | None = None

    def __call__(self) -> Tally:
        judge = self.search.judge(self.students, self.schools)
        total = Tally()
        for block, numbers in self.stretches:
            for frame, weight in self.search.space.frames_of(block, self.students, numbers):
                if self.types_in_use is None or self.types_in_use == frame.size[TYPES_IN_USE_INDEX]:
                    tally = judge(frame)
                    total += replace(tally, covered=weight * tally.covered)
        return total
