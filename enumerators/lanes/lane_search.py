"""Exhaustive search of a symbolic statement.

A block of lanes is a grid. Across a row, the last few students take every combination of types.
Each row fixes the rest: the school, the types of the first students, and the unknowns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contracts_engine.model.school import School
from contracts_engine.vocabulary.concrete import ConcreteReading
from enumerators.case import Case
from enumerators.circuits.compiled import CompiledStatement
from enumerators.lanes.program import ONES, Program, Words
from enumerators.running.shards import Finding, Level, Tally, least
from enumerators.scope import LARGEST_BOUND, Scope, schools_in
from enumerators.statement import Statement

ROW_LANES = 2**13
FIRST_ROUNDS = 3
BLOCK_WORDS = 2**12
# A narrower group of schools folds more gates away, but each group pays for building its circuit.
GROUP_LANES = 2**22
# Sending a shard costs a few milliseconds, but a level needs enough of them to keep every worker busy.
SHARD_LANES = 2**26
FEWEST_SHARDS = 48
LANES_A_SECOND = 80_000_000


def levels(statement: Statement, scope: Scope, *, symmetry: bool = True) -> list[Level]:
    symmetric = symmetry and statement.symmetric
    return [
        Level(n, partial(_shards, statement, scope, n, symmetric), _seconds(statement, scope, n, symmetric))
        for n in range(scope.students + 1)
    ]


def seconds(statement: Statement, scope: Scope) -> int:
    """A rough estimate for the whole scope, on one core."""
    if max(scope.students, scope.capacity) > LARGEST_BOUND:
        return 10**100
    return int(sum(_seconds(statement, scope, n, statement.symmetric) for n in range(scope.students + 1)))


def _seconds(statement: Statement, scope: Scope, students: int, symmetric: bool) -> float:
    schools = max(scope.capacity, scope.school_count // (factorial(scope.types) if symmetric else 1))
    return (
        min(schools * scope.class_count**students * statement.case_count(students), 10**100) / LANES_A_SECOND
    )


def _shards(statement: Statement, scope: Scope, students: int, symmetric: bool) -> Iterator["LanesShard"]:
    schools = (
        entry
        for entry in schools_in(scope, symmetric=symmetric)
        if ConcreteReading(entry[0], ()).value(statement.schools)
    )
    across = _students_across(students, scope.class_count)
    heads = scope.class_count ** (students - across)
    head_lanes = max(64, scope.class_count**across) * max(1, statement.case_count(students))
    together = min(4096, max(1, GROUP_LANES // (heads * head_lanes)))
    share = int(_seconds(statement, scope, students, symmetric) * LANES_A_SECOND) // FEWEST_SHARDS
    groups = max(1, min(SHARD_LANES, share) // (together * heads * head_lanes))
    step = max(1, SHARD_LANES // head_lanes)
    while some := tuple(islice(schools, groups * together)):
        for start in range(0, heads, step):
            yield LanesShard(
                statement, students, some, together, range(start, min(start + step, heads)), symmetric
            )


def _students_across(students: int, types: int) -> int:
    return max(n for n in range(students + 1) if types**n <= ROW_LANES)


@lru_cache(maxsize=8)
def _row_patterns(across: int, types: int) -> tuple[NDArray[Any], Words, Words]:
    """The types along a row, the words that say who has which type, and the words of the lanes in use."""
    digits = _digits(np.arange(types**across), across, types)

    def packed(bits: NDArray[Any]) -> Words:
        padded = np.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % 64)])
        return np.ascontiguousarray(np.packbits(padded, axis=-1, bitorder="little")).view(np.uint64)

    return (
        digits,
        packed(digits.T[None] == np.arange(types)[:, None, None]),
        packed(np.ones(len(digits), bool)),
    )


def _digits(numbers: NDArray[Any], length: int, base: int) -> NDArray[Any]:
    digits: NDArray[Any] = numbers[:, None] // base ** np.arange(length - 1, -1, -1) % base
    return digits


@dataclass(frozen=True)
class LanesShard:
    """Some schools, each with its weight, and the lists of one length whose first types are in `heads`.

    `together` schools at a time share a circuit.
    """

    statement: Statement
    students: int
    schools: tuple[tuple[School, int], ...]
    together: int
    heads: range
    symmetric: bool

    @property
    def lists(self) -> int:
        types = len(self.statement.classes)
        return len(self.heads) * int(types ** _students_across(self.students, types))

    @property
    def seconds(self) -> float:
        return len(self.schools) * self.lists * self.statement.case_count(self.students) / LANES_A_SECOND

    def __call__(self) -> Tally:
        starts = range(0, len(self.schools), self.together)
        groups = (replace(self, schools=self.schools[start : start + self.together]) for start in starts)
        return sum((group._search() for group in groups), Tally())

    def _search(self) -> Tally:
        types = len(self.statement.classes)
        heads = _digits(np.array(self.heads), self.students - _students_across(self.students, types), types)
        ties = [_first_with_quota(school) if self.symmetric else range(types) for school, _ in self.schools]
        orbits = {tie: _orbits(heads, tie) for tie in set(ties)}
        alike, tails = np.array([orbits[tie] for tie in ties]), self.lists // len(heads)
        covered = tails * sum(
            own * weight for own, (_, weight) in zip(alike.sum(1).tolist(), self.schools, strict=True)
        )
        searched = alike.any() and self.statement.case_count(self.students)
        premise_met, finding = _Grid(self, heads, np.nonzero(alike)).search() if searched else (0, None)
        return Tally(covered, tails * int(np.count_nonzero(alike)), premise_met, finding)


def _first_with_quota(school: School) -> Sequence[int]:
    """For each type, the first with the same quota. Few patterns occur, and `_orbits` needs no more."""
    quotas = list(school.reserves.values())
    return tuple(map(quotas.index, quotas))


def _orbits(heads: NDArray[Any], ties: Sequence[int]) -> NDArray[Any]:
    """How many heads each stands for when types with equal quotas trade names; 0 if another stands for it.

    The one that stands for the rest brings in such types in their own order.
    """
    length = heads.shape[1]
    first = [
        np.where(heads == kind, np.arange(length), length).min(1, initial=length) for kind in range(len(ties))
    ]
    sizes = np.ones(len(heads), np.int64)
    for kind, tie in enumerate(ties):
        sizes *= np.where(first[kind] < length, ties[kind:].count(tie), 1)
        if kind and tie == ties[kind - 1]:
            sizes *= first[kind - 1] <= first[kind]
    return sizes


class _Grid:
    """`pairs` holds the number of the school, and of the head, in each market that starts a row."""

    def __init__(self, shard: LanesShard, heads: NDArray[Any], pairs: tuple[NDArray[Any], ...]) -> None:
        self.kinds, self.types = shard.statement.kinds, shard.statement.classes
        self.schools = [school for school, _ in shard.schools]
        self.cases = shard.statement.cases(shard.students)
        across = _students_across(shard.students, len(self.types))
        self.tails, self.patterns, self.in_use = _row_patterns(across, len(self.types))
        self.heads, self.pairs = heads, pairs
        reserves = self.kinds.reserves
        self.seats = np.array([[s.capacity, *map(s.reserves.__getitem__, reserves)] for s in self.schools])
        capacity, *quotas = zip(self.seats.min(0).tolist(), self.seats.max(0).tolist(), strict=True)
        self._compile = partial(CompiledStatement, shard.statement, shard.students, capacity, quotas)

    def search(self) -> tuple[int, Finding | None]:
        """How many markets met the premise in some case, and the least failure.

        Loops mostly end long before their worst case, so they get more rounds only if some market needs them.
        """
        rounds = FIRST_ROUNDS
        while True:
            self.compiled = self._compile(rounds)
            if (searched := self._search()) is not None:
                return searched
            rounds += rounds // 2

    def _search(self) -> tuple[int, Finding | None] | None:
        rows, width = len(self.pairs[0]) * len(self.cases), len(self.in_use)
        height = min(rows, max(1, BLOCK_WORDS // width))
        outputs = self.compiled.premise, self.compiled.failure, self.compiled.reading.cut_short
        program = Program(self.compiled.circuit, outputs, height * width)
        grids = {wire: words.reshape(height, width) for wire, words in program.inputs.items()}
        for members, patterns in zip(self.compiled.members.values(), self.patterns, strict=True):
            for wire, pattern in zip(members[self.heads.shape[1] :], patterns, strict=True):
                if wire in grids:
                    grids[wire][:] = pattern
        by_row = [
            (axis, grids[w], np.where(bits, ONES, 0)) for axis, w, bits in self._row_inputs() if w in grids
        ]
        met = np.zeros((rows // len(self.cases), width), np.uint64)
        finding = None
        for start in range(0, rows, height):
            # The last block steps back to stay full; seeing a row twice changes nothing.
            numbers = np.arange(height) + min(start, rows - height)
            markets, cases = np.divmod(numbers, len(self.cases))
            position = self.pairs[0][markets], self.pairs[1][markets], cases
            for axis, grid, words in by_row:
                grid[:] = words[position[axis], None]
            premise, failure, cut_short = (own.reshape(height, width) & self.in_use for own in program.run())
            if cut_short.any():
                return None
            firsts = np.flatnonzero(np.diff(markets, prepend=-1))
            met[markets[0] : markets[-1] + 1] |= np.bitwise_or.reduceat(premise, firsts)
            if failure.any():
                finding = least([finding, self._least_failure(failure, position)])
        return int(np.bitwise_count(met).sum()), finding

    def _row_inputs(self) -> Iterator[tuple[int, int, NDArray[Any]]]:
        """Each input that is constant along a row: the axis that it varies with, its wire and its values."""
        counts = [self.compiled.capacity, *self.compiled.quotas.values()]
        for count, values in zip(counts, self.seats.T, strict=True):
            for threshold in range(count.low + 1, count.high + 1):
                yield 0, count(threshold), values >= threshold
        for kind, members in enumerate(self.compiled.members.values()):
            for wire, digits in zip(members, self.heads.T, strict=False):
                yield 1, wire, digits == kind
        for name, wires in self.compiled.unknowns.items():
            masks = np.array([case[name] for case in self.cases], dtype=object)
            for place, wire in enumerate(wires):
                yield 2, wire, (masks >> place & 1).astype(bool)

    def _least_failure(self, failure: Words, position: tuple[NDArray[Any], ...]) -> Finding:
        row, lane = np.nonzero(np.unpackbits(failure.view(np.uint8), axis=1, bitorder="little"))
        school, head, case = (axis[row] for axis in position)
        ranking = np.hstack([self.heads[head], self.tails[lane]])
        seats = self.seats[school]
        names = list(dict.fromkeys((*self.types, *self.kinds.reserves)))
        in_use = np.zeros((len(row), len(names)), bool)
        in_use[:, [*map(names.index, self.kinds.reserves)]] = seats[:, 1:] > 0
        in_use[np.arange(len(row))[:, None], ranking] = True
        hit = np.lexsort((seats[:, 1:].sum(1), seats[:, 0], in_use.sum(1)))[0]
        types = tuple(self.types[kind] for kind in ranking[hit])
        return Case(self.schools[school[hit]], types, self.cases[case[hit]], searched=self.kinds).finding()
