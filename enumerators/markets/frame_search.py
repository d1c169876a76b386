"""Search of all frames of a scope, smallest first. What is asked of each frame is the caller's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

from enumerators.markets.frames import Block, Frame, FrameSpace
from enumerators.running.runner import Runner, Searched
from enumerators.running.shards import Level, Tally
from enumerators.scope import OutOfReachError, Scope, require_within_reach
from enumerators.seat_masks import can_pack

FrameTally = Callable[[Frame], Tally]

# Tables have a cell for each profile or each pair of sets of students, and must fit in memory.
MOST_PROFILES = 2**22
MOST_FRAME_STUDENTS = 10
MOST_SCHOOLS = 6
MOST_TYPE_LISTS = 2**20
MOST_KINDS_OF_SCHOOL = 2**16
MICROSECONDS_A_SHARD = 2_000_000
SECONDS_WORTH_STEPS = 20


@dataclass(frozen=True)
class FrameSearch:
    """`judge(students, schools)` is called once in each shard, and gives the function that tallies one
    frame, with the markets in it as `covered`; the search multiplies that by the frame's weight.

    `profiles(students, schools)` is the number of markets in a frame, and `microseconds` a rough time
    for one frame. `fits` says whether the judge's tables fit in memory. All must be picklable.
    A `stepwise` search takes the largest markets by types in use and then by seats, to stop sooner.
    """

    space: FrameSpace
    judge: Callable[[int, int], FrameTally]
    profiles: Callable[[int, int], int]
    microseconds: Callable[[int, int], int]
    fits: Callable[[int, int], bool]
    isolated: bool = False
    stepwise: bool = False

    def run(self, name: str, runner: Runner) -> Searched:
        self.require_within_reach(runner.patience)
        return runner.search(name, self.levels())

    def levels(self) -> list[Level]:
        levels, scope = [], self.space.scope
        for n, k in self.space.sizes():
            seconds = self._work(self.space, n, k) / 1e6
            steps: list[tuple[int, int] | None] = [None]
            if self.stepwise and scope.kinds.one_reserve_per_type and seconds > SECONDS_WORTH_STEPS:
                steps = [*product(range(1, scope.types + 1), range(k, k * scope.capacity + 1))]
            for step in steps:
                shards, part = partial(self._shards, n, k, step), "" if step == steps[-1] else str(step)
                levels.append(Level(n, shards, seconds / len(steps), k, self.isolated, part=part))
        return levels

    def require_within_reach(self, patience: float) -> None:
        if self.space.scope.schools > MOST_SCHOOLS:
            raise OutOfReachError(
                f"a search takes at most {MOST_SCHOOLS} schools, not {self.space.scope.schools}"
            )
        require_within_reach(self.space.scope, self._markets, self._seconds, patience, self._fits)

    def _markets(self, scope: Scope) -> int:
        # Smaller markets are too few to matter beside the largest in a scope that is refused.
        size = scope.students, scope.schools
        return replace(self.space, scope=scope).count(*size) * self.profiles(*size)

    def _fits(self, scope: Scope) -> bool:
        return (
            scope.students <= MOST_FRAME_STUDENTS
            and (scope.class_count + 1) ** scope.students <= MOST_TYPE_LISTS
            and can_pack(scope.kinds, scope.students)
            and scope.school_count <= MOST_KINDS_OF_SCHOOL
            and self.fits(scope.students, scope.schools)
        )

    def _seconds(self, scope: Scope) -> int:
        space = replace(self.space, scope=scope)
        return sum(self._work(space, *size) for size in space.sizes()) // 10**6

    def _work(self, space: FrameSpace, students: int, schools: int) -> int:
        frames = space.count(students, schools)
        return frames * self.microseconds(students, schools) // space.renaming_count(schools) + frames

    def _shards(
        self, students: int, schools: int, step: tuple[int, int] | None = None
    ) -> Iterator[FrameShard]:
        size, each = self.space.block_size(students, schools), self.microseconds(students, schools)
        pieces: list[tuple[Block, range]] = []
        work = 0
        for block in self.space.blocks(schools):
            if step and sum(school.capacity for school in block.schools) != step[1]:
                continue
            cost = each // len(block.renamings) + 1
            length = max(1, MICROSECONDS_A_SHARD // cost)
            for start in range(0, size, length):
                pieces.append((block, range(start, min(start + length, size))))
                work += len(pieces[-1][1]) * cost
                if 2 * work >= MICROSECONDS_A_SHARD:
                    yield FrameShard(self, students, tuple(pieces), work / 1e6, step and step[0])
                    pieces, work = [], 0
        if pieces:
            yield FrameShard(self, students, tuple(pieces), work / 1e6, step and step[0])


@dataclass(frozen=True)
class FrameShard:
    search: FrameSearch
    students: int
    pieces: tuple[tuple[Block, range], ...]
    seconds: float
    types_in_use: int | None = None

    def __call__(self) -> Tally:
        judge, total = self.search.judge(self.students, len(self.pieces[0][0].schools)), Tally()
        for block, numbers in self.pieces:
            for frame, weight in self.search.space.frames_of(block, self.students, numbers):
                if self.types_in_use is None or self.types_in_use == frame.size[2]:
                    tally = judge(frame)
                    total += replace(tally, covered=weight * tally.covered)
        return total
