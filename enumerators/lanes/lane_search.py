"""Exhaustive search of a symbolic statement, with each market on a lane: one bit of an array of words.

A list of applicants is split into a *head*, its first students, and a *tail*, its last few. The lanes form a
grid. Across a row, the tail takes every combination of classes, while the school, the head and the unknowns
stay fixed. The search method called `enumeration` hands the `levels` of this search to a runner.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from math import factorial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts_engine.model.school import School
from contracts_engine.vocabulary.concrete import ConcreteReading
from enumerators.case import Case
from enumerators.circuits.compiled import CompiledStatement
from enumerators.circuits.gates import Wire
from enumerators.lanes.program import LANES_A_WORD, ONES, Program, Words
from enumerators.running.shards import Finding, Level, Tally, least
from enumerators.scope import FOREVER, LARGEST_BOUND, Scope, schools_in
from enumerators.statement import Statement

Array = NDArray[Any]

# The most lanes in a row, which sets the length of a tail.
ROW_LANES = 2**13
# The rows that are run at once make a block of about this many words.
BLOCK_WORDS = 2**12
# Schools share a circuit in groups of about this many lanes. A smaller group has tighter bounds on its seats,
# and so a smaller circuit, but each group's circuit takes time to build.
GROUP_LANES = 2**22
MOST_SCHOOLS_A_GROUP = 4096
# Shards are large, because sending one to a worker costs a few milliseconds. They are made smaller if a level
# would otherwise have too few to keep every worker busy.
SHARD_LANES = 2**26
FEWEST_SHARDS = 48
# A loop in a rule is unrolled this many times at first.
FIRST_ROUNDS = 3
# The speed that estimates assume of one core.
LANES_A_SECOND = 80_000_000

# The three things that are fixed along a row, as indices into the tuple `position` in `_Grid._run`.
_SCHOOL, _HEAD, _UNKNOWNS = range(3)


def levels(statement: Statement, scope: Scope, *, symmetry: bool = True) -> list[Level]:
    """One level for each number of students.

    With `symmetry`, if the statement treats all types alike, markets that differ only in the names of the
    types need not all be searched.
    """
    symmetric = symmetry and statement.symmetric
    return [
        Level(
            students,
            partial(_shards, statement, scope, students, symmetric),
            _level_seconds(statement, scope, students, symmetric),
        )
        for students in range(scope.students + 1)
    ]


def seconds(statement: Statement, scope: Scope) -> int:
    """A rough time to search the whole scope on one core."""
    if max(scope.students, scope.capacity) > LARGEST_BOUND:
        return FOREVER
    lengths = range(scope.students + 1)
    return int(sum(_level_seconds(statement, scope, students, statement.symmetric) for students in lengths))


def _level_seconds(statement: Statement, scope: Scope, students: int, symmetric: bool) -> float:
    renaming_count = factorial(scope.types) if symmetric else 1
    school_count = max(scope.capacity, scope.school_count // renaming_count)
    lane_count: int = school_count * scope.class_count**students * statement.valuation_count(students)
    # A larger number could overflow a float.
    return min(lane_count, FOREVER) / LANES_A_SECOND


def _shards(statement: Statement, scope: Scope, students: int, symmetric: bool) -> Iterator["LanesShard"]:
    """The shards of one level.

    Schools that need few lanes share a shard. A school that needs very many is divided up by its heads.
    """
    schools = (
        (school, weight)
        for school, weight in schools_in(scope, symmetric=symmetric)
        if ConcreteReading(school, ()).value(statement.school_condition)
    )
    tail_length = _tail_length(students, scope.class_count)
    head_count = scope.class_count ** (students - tail_length)
    row_lanes = max(LANES_A_WORD, scope.class_count**tail_length)
    head_lanes = row_lanes * max(1, statement.valuation_count(students))
    school_lanes = head_count * head_lanes
    level_lanes = int(_level_seconds(statement, scope, students, symmetric) * LANES_A_SECOND)
    shard_lanes = min(SHARD_LANES, level_lanes // FEWEST_SHARDS)

    schools_a_group = min(MOST_SCHOOLS_A_GROUP, max(1, GROUP_LANES // school_lanes))
    groups_a_shard = max(1, shard_lanes // (schools_a_group * school_lanes))
    heads_a_shard = max(1, SHARD_LANES // head_lanes)
    while batch := tuple(islice(schools, groups_a_shard * schools_a_group)):
        for start in range(0, head_count, heads_a_shard):
            heads = range(start, min(start + heads_a_shard, head_count))
            yield LanesShard(statement, students, batch, schools_a_group, heads, symmetric)


def _tail_length(students: int, class_count: int) -> int:
    """The most students whose combinations of classes fit in a row."""
    return max(length for length in range(students + 1) if class_count**length <= ROW_LANES)


def _digits(numbers: Array, length: int, base: int) -> Array:
    """A row of digits for each number, highest first.

    The digits of a head's or a tail's number are its students' classes.
    """
    digits: Array = numbers[:, None] // base ** np.arange(length - 1, -1, -1) % base
    return digits


@dataclass(frozen=True)
class LanesShard:
    """At each of `schools`, the lists of `students` applicants that start with one of `heads`."""

    statement: Statement
    students: int
    # Each school, with how many schools it stands for.
    schools: tuple[tuple[School, int], ...]
    # How many schools share a circuit.
    schools_per_circuit: int
    # The numbers of the heads, whose `_digits` are their students' classes.
    heads: range
    # Whether one head may stand for others that differ from it by renaming the types.
    symmetric: bool

    @property
    def lists(self) -> int:
        """How many lists of applicants the shard has at each school."""
        class_count = len(self.statement.classes)
        return len(self.heads) * int(class_count ** _tail_length(self.students, class_count))

    @property
    def seconds(self) -> float:
        return len(self.schools) * self.lists * self.statement.valuation_count(self.students) / LANES_A_SECOND

    def __call__(self) -> Tally:
        total = Tally()
        for start in range(0, len(self.schools), self.schools_per_circuit):
            group = replace(self, schools=self.schools[start : start + self.schools_per_circuit])
            total += group._search_as_one_group()
        return total

    def _search_as_one_group(self) -> Tally:
        class_count = len(self.statement.classes)
        heads = _digits(
            np.array(self.heads), self.students - _tail_length(self.students, class_count), class_count
        )
        tail_count = self.lists // len(heads)
        head_weights = self._head_weights(heads)
        heads_covered = zip(head_weights.sum(axis=1).tolist(), self.schools, strict=True)
        covered = tail_count * sum(count * school_weight for count, (_, school_weight) in heads_covered)
        evaluated = tail_count * int(np.count_nonzero(head_weights))
        if not (evaluated and self.statement.valuation_count(self.students)):
            return Tally(covered, evaluated)
        school_numbers, head_numbers = np.nonzero(head_weights)
        grid_tally = _Grid(self, heads, school_numbers, head_numbers).search()
        return replace(grid_tally, covered=covered, evaluated=evaluated)

    def _head_weights(self, heads: Array) -> Array:
        """At [school, head], how many heads this head stands for, or 0 if it need not be searched."""
        no_ties = range(len(self.statement.classes))
        ties = [_first_with_quota(school) if self.symmetric else no_ties for school, _ in self.schools]
        weights_by_pattern = {pattern: _orbits(heads, pattern) for pattern in set(ties)}
        return np.array([weights_by_pattern[pattern] for pattern in ties])


def _first_with_quota(school: School) -> Sequence[int]:
    """For each type, the index of the first type with the same quota: (0, 0, 2) for the quotas 3, 3, 1.

    Many schools have the same pattern, and so can share one result of `_orbits`.
    """
    quotas = list(school.reserves.values())
    return tuple(map(quotas.index, quotas))


def _orbits(heads: Array, ties: Sequence[int]) -> Array:
    """For each head, how many heads it stands for, or 0 if another head stands for it.

    Types with equal quotas are *tied*, as `ties` from `_first_with_quota` shows. Heads that differ only by
    swapping tied types are equivalent. The head that stands for them all is the one in which the tied types
    make their first appearances in order.
    """
    length = heads.shape[1]
    # For each type and head, the first place that has the type, or `length` if none does.
    first_place = [
        np.where(heads == type_number, np.arange(length), length).min(axis=1, initial=length)
        for type_number in range(len(ties))
    ]
    weights = np.ones(len(heads), np.int64)
    for type_number, tie in enumerate(ties):
        # A type that appears could have had any tied name that no earlier type took.
        weights *= np.where(first_place[type_number] < length, ties[type_number:].count(tie), 1)
        if type_number and tie == ties[type_number - 1]:
            weights *= first_place[type_number - 1] <= first_place[type_number]
    return weights


class _Row(NamedTuple):
    """The tails, one on each lane. They are the same in every row of a grid."""

    # At [lane, place in the tail], the number of the student's class.
    tails: Array
    # At [class, place in the tail], the words whose lanes have that class there.
    members: Words
    # Words with a bit set for each lane that has a tail. The other lanes only pad the last word.
    in_use: Words


@lru_cache(maxsize=8)
def _row(tail_length: int, class_count: int) -> _Row:
    tails = _digits(np.arange(class_count**tail_length), tail_length, class_count)
    members = tails.T[None] == np.arange(class_count)[:, None, None]
    return _Row(tails, _as_words(members), _as_words(np.ones(len(tails), bool)))


def _as_words(bits: Array) -> Words:
    """Booleans packed into words along the last axis, with zeros to fill the last word."""
    padding = [(0, 0)] * (bits.ndim - 1) + [(0, -bits.shape[-1] % LANES_A_WORD)]
    as_bytes = np.packbits(np.pad(bits, padding), axis=-1, bitorder="little")
    return np.ascontiguousarray(as_bytes).view(np.uint64)


class _Grid:
    """The markets of a group of schools that share a circuit.

    `school_numbers` and `head_numbers` list the pairs of a school and a head to search. Each pair has a row
    for each assignment of the unknowns.
    """

    def __init__(self, shard: LanesShard, heads: Array, school_numbers: Array, head_numbers: Array) -> None:
        self._statement = shard.statement
        self._students = shard.students
        self._schools = [school for school, _ in shard.schools]
        self._heads = heads
        self._school_numbers = school_numbers
        self._head_numbers = head_numbers
        self._assignments = shard.statement.valuations(shard.students)
        class_count = len(shard.statement.classes)
        self._row = _row(_tail_length(shard.students, class_count), class_count)
        # For each school, its capacity and then its quotas.
        reserves = shard.statement.kinds.reserves
        self._seats = np.array(
            [[school.capacity, *map(school.reserves.__getitem__, reserves)] for school in self._schools]
        )

    def search(self) -> Tally:
        """A tally of the least failure, and of the markets that meet the premise under some assignment.

        Most loops end early. So loops are first unrolled for a few rounds, and the circuit is rebuilt with
        more rounds only if some market needs them.
        """
        lowest, highest = self._seats.min(axis=0).tolist(), self._seats.max(axis=0).tolist()
        capacity, *quotas = zip(lowest, highest, strict=True)
        rounds = FIRST_ROUNDS
        while True:
            tally = self._run(CompiledStatement(self._statement, self._students, capacity, quotas, rounds))
            if tally is not None:
                return tally
            rounds += rounds // 2

    def _run(self, compiled: CompiledStatement) -> Tally | None:
        """Run the circuit on every row, a block at a time. None if some loop needed more rounds."""
        pair_count = len(self._school_numbers)
        row_count = pair_count * len(self._assignments)
        in_use = self._row.in_use
        width = len(in_use)
        height = min(row_count, max(1, BLOCK_WORDS // width))
        outputs = compiled.premise, compiled.failure, compiled.reading.cut_short
        program = Program(compiled.circuit, outputs, height * width)
        # The words of each input wire, with a row for each row of a block. An input is left out if no output
        # depends on it.
        blocks = {wire: words.reshape(height, width) for wire, words in program.inputs.items()}
        self._fill_in_tails(compiled, blocks)
        row_inputs = [
            (axis, blocks[wire], np.where(values, ONES, 0))
            for axis, wire, values in self._row_inputs(compiled)
            if wire in blocks
        ]
        # For each pair, the lanes that met the premise under some assignment.
        premise_met = np.zeros((pair_count, width), np.uint64)
        finding = None
        for start in range(0, row_count, height):
            # The last block overlaps the one before it, so that it is full. A repeated row does no harm.
            rows = np.arange(height) + min(start, row_count - height)
            pairs, assignments = np.divmod(rows, len(self._assignments))
            position = self._school_numbers[pairs], self._head_numbers[pairs], assignments
            for axis, block, words in row_inputs:
                block[:] = words[position[axis], None]
            premise, failure, cut_short = (output.reshape(height, width) & in_use for output in program.run())
            if cut_short.any():
                return None
            first_row_of_each_pair = np.flatnonzero(np.diff(pairs, prepend=-1))
            premise_met[pairs[0] : pairs[-1] + 1] |= np.bitwise_or.reduceat(premise, first_row_of_each_pair)
            if failure.any():
                finding = least([finding, self._least_failure(failure, position)])
        return Tally(premise_met=int(np.bitwise_count(premise_met).sum()), finding=finding)

    def _fill_in_tails(self, compiled: CompiledStatement, blocks: dict[Wire, Words]) -> None:
        """Set the inputs for the classes in the tail, which are the same in every row."""
        head_length = self._heads.shape[1]
        for wires, patterns in zip(compiled.members.values(), self._row.members, strict=True):
            for wire, pattern in zip(wires[head_length:], patterns, strict=True):
                if wire in blocks:
                    blocks[wire][:] = pattern

    def _row_inputs(self, compiled: CompiledStatement) -> Iterator[tuple[int, Wire, Array]]:
        """Each input that is constant along a row: what it varies with, its wire and its values.

        An input varies with _SCHOOL, _HEAD or _UNKNOWNS, and has a value for each school, head or assignment.
        """
        counts = [compiled.capacity, *compiled.quotas.values()]
        for count, seats in zip(counts, self._seats.T, strict=True):
            for threshold in range(count.low + 1, count.high + 1):
                yield _SCHOOL, count(threshold), seats >= threshold
        for class_number, wires in enumerate(compiled.members.values()):
            for wire, head_classes in zip(wires, self._heads.T, strict=False):
                yield _HEAD, wire, head_classes == class_number
        for name, wires in compiled.unknowns.items():
            masks = np.array([assignment[name] for assignment in self._assignments], dtype=object)
            for place, wire in enumerate(wires):
                yield _UNKNOWNS, wire, ((masks >> place) & 1).astype(bool)

    def _least_failure(self, failure: Words, position: tuple[Array, Array, Array]) -> Finding:
        """The failing lane of a block with the fewest types in use, then seats, then reserved seats."""
        kinds = self._statement.kinds
        rows, lanes = np.nonzero(np.unpackbits(failure.view(np.uint8), axis=1, bitorder="little"))
        schools, heads, assignments = (numbers[rows] for numbers in position)
        rankings = np.hstack([self._heads[heads], self._row.tails[lanes]])
        seats = self._seats[schools]
        capacities, quotas = seats[:, 0], seats[:, 1:]
        # The classes come first, so that a class has the same number here as in a ranking.
        names = list(dict.fromkeys((*kinds.classes, *kinds.reserves)))
        in_use = np.zeros((len(rows), len(names)), bool)
        in_use[:, [names.index(name) for name in kinds.reserves]] = quotas > 0
        in_use[np.arange(len(rows))[:, None], rankings] = True
        # The last key of `lexsort` counts most.
        least_index = np.lexsort((quotas.sum(axis=1), capacities, in_use.sum(axis=1)))[0]
        ranking = tuple(kinds.classes[number] for number in rankings[least_index])
        unknowns = self._assignments[assignments[least_index]]
        return Case(self._schools[schools[least_index]], ranking, unknowns, scope_kinds=kinds).finding()
