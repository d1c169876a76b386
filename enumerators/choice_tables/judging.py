"""Evaluating a statement on all lists of one length at one school, from tables of its rules' choices.

The cases are the rows of some arrays. A *row* is a problem, values for the unknowns, and a part of the
possible scores. A rule's choice may vary within that part, so each call of a rule *cuts* the row: it makes
one new row for each piece that the rule's table has for the call's applicants. A *piece* is a part of the
scores with the rule's choice there (see `tabulate.py`). A new row is dropped if the old row and the piece
have no scores in common.

Once every call has its answer, the statement is evaluated on all rows at once. `school_judge.py` runs these
steps, and confirms the failures.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from contracts_engine.model.school import School
from contracts_engine.vocabulary.concrete import places as places_in
from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.case import Case, score_complexity
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.problems import Problems, problems_on
from enumerators.choice_tables.tabulate import Choices
from enumerators.kinds import Kinds
from enumerators.scores.regions import Region, Scores, region
from enumerators.seat_masks import unpacked
from enumerators.statement import Statement, Unknown, UnknownKind

# Rows are judged in batches of this many, to bound memory. If no call cuts the rows, several batches' worth
# are judged together.
ROWS_AT_ONCE = 2**17
UNCUT_BATCHES_AT_ONCE = 4

# The operations whose value depends on the school.
_SCHOOL_OPERATIONS = frozenset({"plain_choice", "capacity", "quota"})
# A reading must be given a school, even to evaluate terms that do not depend on the school.
_ANY_SCHOOL = School(1)
# This takes the place of a part's index where the part has no scores.
_EMPTY_PART = -1

# A function that takes a plain rule's index and some scores, and returns the rule's choices on those scores.
Tables = Callable[[int, Scores], Choices]


@dataclass(frozen=True)
class Rows:
    """Many cases at once. Each array has an entry for each row."""

    problems: Problems
    # The number of the row's problem among `problems`.
    problem: Array
    # The masks of each class's members, and of each unknown.
    members: Mapping[str, Array]
    unknowns: Mapping[str, Array]
    # The index of the row's scores in `parts`.
    part: Array
    parts: Sequence[Scores]
    kinds: Kinds
    # The unpacked masks of the seats, for each call of a rule that has been answered.
    chosen: Mapping[Term, tuple[Array, ...]] = field(default_factory=dict)

    def take(self, selection: Array) -> "Rows":
        """The rows that an array of indices or of booleans selects."""
        return replace(
            self,
            problem=self.problem[selection],
            members={kind: masks[selection] for kind, masks in self.members.items()},
            unknowns={name: masks[selection] for name, masks in self.unknowns.items()},
            part=self.part[selection],
            chosen={call: tuple(masks[selection] for masks in seats) for call, seats in self.chosen.items()},
        )

    def reading(self, school: School) -> MasksReading:
        return MasksReading(school, self.problems.places, self.members, self.unknowns, self.chosen)

    def values(self, reading: MasksReading, term: Term) -> Array:
        """The term's value in each row."""
        values: Array = reading.value(term)
        # Broadcasting is slow, so it is done only if the term does not yet have a value for each row.
        if np.shape(values) == self.problem.shape:
            return values
        return np.broadcast_to(values, self.problem.shape)

    def after(self, call: Term, school: School, tables: Tables) -> "Rows":
        """The rows with this call of a rule answered. Each row is cut into one row for each piece."""
        problems = self.problems
        # For each row, the number of the problem that the call puts to the rule.
        posed = self.values(self.reading(school), call.args[0])

        # Rows with the same part and the same occupied places form a group, and share one table.
        keys, group_of_row = _distinct((self.part << problems.places) | problems.everyone.take(posed))
        all_places = (1 << problems.places) - 1
        group_places = [tuple(places_in(key & all_places)) for key in keys]
        group_scores = [self.parts[key >> problems.places] for key in keys]
        table_numbers: dict[Scores, int] = {}
        table_of_group = [
            table_numbers.setdefault(scores.at(places), len(table_numbers))
            for scores, places in zip(group_scores, group_places, strict=True)
        ]
        needed_tables = [tables(call.data, scores) for scores in table_numbers]

        # With those tables laid end to end, each row is repeated once for each piece of its list.
        joined = _end_to_end(needed_tables)
        first_list = np.cumsum([0, *(len(table.counts) for table in needed_tables)])
        list_of_row = first_list[table_of_group][group_of_row] + problems.list_number.take(posed)
        row, piece = _rows_by_piece(joined.counts, list_of_row)

        # A new row has the scores that its old row and its piece share. The shared scores are worked out once
        # for each pair of a group and a piece's part.
        stride = max(len(table.parts) for table in needed_tables)
        pairs, pair_of_row = _distinct(group_of_row[row] * stride + joined.part_index[piece])
        part_numbers: dict[Scores, int] = {}
        part_of_pair = []
        for pair in pairs:
            group, part_index = divmod(pair, stride)
            piece_scores = needed_tables[table_of_group[group]].parts[part_index]
            shared = group_scores[group].meet(piece_scores, group_places[group])
            if shared is None:
                part_of_pair.append(_EMPTY_PART)
            else:
                part_of_pair.append(part_numbers.setdefault(shared, len(part_numbers)))
        part = np.array(part_of_pair)[pair_of_row]

        has_scores = part != _EMPTY_PART
        row, piece = row[has_scores], piece[has_scores]
        by_rank = joined.open[piece], *unpacked(self.kinds, joined.reserved[piece])
        seats = tuple(problems.spread(masks, posed[row]) for masks in by_rank)
        rows = self.take(row)
        return replace(
            rows, part=part[has_scores], parts=list(part_numbers), chosen={**rows.chosen, call: seats}
        )


def _end_to_end(tables: Sequence[Choices]) -> Choices:
    """The arrays of several tables, joined. `where` still indexes the `parts` of each separate table."""
    return Choices(
        counts=np.concatenate([table.counts for table in tables]),
        open=np.concatenate([table.open for table in tables]),
        reserved=np.concatenate([table.reserved for table in tables]),
        part_index=np.concatenate([table.part_index for table in tables]),
        parts=(),
    )


def _rows_by_piece(counts: Array, list_of_row: Array) -> tuple[Array, Array]:
    """Each row paired with each piece of its list, as an array of rows and an array of pieces.

    `counts` has the number of pieces of each list.
    """
    row_counts = counts[list_of_row]
    row = np.repeat(np.arange(len(list_of_row)), row_counts)
    # A row's pieces are consecutive both in the table and in the result. So one offset for each row turns an
    # index in the result into an index in the table.
    offsets = np.cumsum(counts)[list_of_row] - np.cumsum(row_counts)
    return row, np.arange(len(row)) + offsets[row]


def _distinct(keys: Array) -> tuple[list[int], Array]:
    """The distinct keys, and the index of each key among them. Keys are small, so no sort is needed."""
    occurs = np.bincount(keys) > 0
    return np.flatnonzero(occurs).tolist(), (np.cumsum(occurs) - 1)[keys]


@dataclass(frozen=True)
class Layout:
    """What statements must have in common to be judged on the same rows."""

    unknowns: tuple[Unknown, ...]
    # The calls of plain rules. A call comes after any call whose answer it uses.
    calls: tuple[Term, ...]
    # The conjuncts that the premise and every failure share, and that do not depend on the school. A row
    # that does not meet them cannot matter, so it is dropped before any rule is called.
    conditions: frozenset[Term]

    @classmethod
    def of(cls, statement: Statement) -> "Layout":
        terms = subterms([statement.premise, statement.failure])
        calls = sorted((term for term in terms if term.op == "plain_choice"), key=_inner_calls_first)
        failures = (requirement.failure for requirement in statement.requirements)
        necessary_conditions = _conjuncts(statement.premise).intersection(*map(_conjuncts, failures))
        conditions = frozenset(
            condition for condition in necessary_conditions if _same_at_every_school([condition])
        )
        return cls(statement.unknowns, tuple(calls), conditions)

    @property
    def most_empty_places(self) -> int:
        """The most empty places that a case needs: one for each unknown place."""
        return sum(unknown.kind == "place" for unknown in self.unknowns)


def _conjuncts(condition: Term) -> frozenset[Term]:
    return frozenset(condition.args if condition.op == "conjunction" else [condition])


def _inner_calls_first(call: Term) -> tuple[int, bytes]:
    """A sort key that puts each call after the calls whose answers it uses."""
    return len(subterms([call])), call.key


def _same_at_every_school(terms: Sequence[Term]) -> bool:
    return _SCHOOL_OPERATIONS.isdisjoint(node.op for node in subterms(terms))


class _Lookup(NamedTuple):
    """Where each row finds the answer to a call whose applicants are the same at every school."""

    # The lengths of the lists that the call poses. There is a table for each.
    lengths: list[int]
    # For each row, the index of the call's list in those tables laid end to end.
    lists: Array
    # For each row, the number of the problem that the call puts to the rule.
    posed: Array


@dataclass(frozen=True)
class Cases:
    """Every ranking with so many `students` and `places`, with each value of a statement's unknowns."""

    # Any statement that has this layout.
    statement: Statement = field(compare=False)
    layout: Layout
    kinds: Kinds
    students: int
    places: int

    @staticmethod
    @lru_cache(maxsize=8)
    def cached(cases: "Cases") -> "Cases":
        """An equal `Cases` from an earlier shard, whose rows are already built, or else `cases` itself."""
        return cases

    def rows(self, school: School, parts: Sequence[Scores], tables: Tables) -> Iterator[Rows]:
        """The cases on each of these parts of the scores, in batches, with every call answered."""
        case_count = len(self._unanswered_rows.problem)
        one_batch = len(parts) == 1 and 0 < case_count <= UNCUT_BATCHES_AT_ONCE * ROWS_AT_ONCE
        if one_batch and isinstance(parts[0], Region) and (uncut := self._uncut_rows(parts[0], tables)):
            yield uncut
            return
        row_count = case_count * len(parts)
        for start in range(0, row_count, ROWS_AT_ONCE):
            part, case = np.divmod(np.arange(start, min(start + ROWS_AT_ONCE, row_count)), case_count)
            rows = replace(self._unanswered_rows.take(case), part=part, parts=parts)
            for call in self.layout.calls:
                rows = rows.after(call, school, tables)
            yield rows

    @cached_property
    def _unanswered_rows(self) -> Rows:
        """A row for each case that meets the layout's conditions, with no scores and no answers yet."""
        problems = problems_on(self.places, self.statement.classes)
        numbers = np.flatnonzero(problems.students == self.students)
        assignments = self.statement.valuations(self.places)
        dtype = mask_type(self.places)
        columns = {
            name: np.array([assignment[name] for assignment in assignments], dtype)
            for unknown in self.layout.unknowns
            for name in unknown.names
        }

        def places_of(*kinds: UnknownKind) -> Array:
            """For each assignment, the places that its unknowns of these kinds point at."""
            union: Array = np.zeros(len(assignments), dtype)
            for unknown in self.layout.unknowns:
                if unknown.kind in kinds:
                    for name in unknown.names:
                        union |= columns[name]
            return union

        everyone = problems.everyone[numbers, None]
        students_exist = (places_of("student", "split") & ~everyone) == 0
        # An empty place matters only if an unknown place points at it.
        every_place_matters = (everyone | places_of("place")) == 2**self.places - 1
        problem, assignment = np.nonzero(students_exist & every_place_matters)
        rows = Rows(
            problems,
            problem=numbers[problem],
            members={kind: masks[numbers[problem]] for kind, masks in problems.members.items()},
            unknowns={name: masks[assignment] for name, masks in columns.items()},
            part=np.zeros_like(assignment),
            parts=[],
            kinds=self.kinds,
        )
        if len(assignment):
            for condition in self.layout.conditions:
                rows = rows.take(rows.values(rows.reading(_ANY_SCHOOL), condition))
        return rows

    @cached_property
    def _lookups(self) -> dict[Term, _Lookup]:
        """A look-up for each call whose applicants are the same at every school."""
        rows = self._unanswered_rows
        lookups = {}
        for call in self.layout.calls:
            if _same_at_every_school(call.args):
                posed = rows.values(rows.reading(_ANY_SCHOOL), call.args[0])
                lengths, table_of_row = _distinct(rows.problems.students.take(posed))
                first_list = np.cumsum([0, *(len(self.kinds.classes) ** length for length in lengths)])
                lists = first_list[table_of_row] + rows.problems.list_number.take(posed)
                lookups[call] = _Lookup(lengths, lists, posed)
        return lookups

    def _uncut_rows(self, all_scores: Region, tables: Tables) -> Rows | None:
        """All the rows in one batch, or None if some call has no look-up or would cut a row."""
        if len(self._lookups) < len(self.layout.calls):
            return None
        chosen = {}
        for call, (lengths, lists, posed) in self._lookups.items():
            needed_tables = [tables(call.data, region(length, all_scores.scores)) for length in lengths]
            a_list_is_cut = any(len(table.open) > len(table.counts) for table in needed_tables)
            if a_list_is_cut:
                return None
            open_seats = np.concatenate([table.open for table in needed_tables]).take(lists)
            reserved = np.concatenate([table.reserved for table in needed_tables]).take(lists)
            by_rank = open_seats, *unpacked(self.kinds, reserved)
            chosen[call] = tuple(self._unanswered_rows.problems.spread(masks, posed) for masks in by_rank)
        return replace(self._unanswered_rows, parts=[all_scores], chosen=chosen)


def smallest_failing_cases(
    rows: Rows, failing: Array, school: School, at_most: tuple[int, ...] | None
) -> list[Case]:
    """The smallest cases among the `failing` rows, sorted so that the most readable scores come first.

    The list is empty if those cases have a `market_size` above `at_most`.
    """
    failed_rows = np.flatnonzero(failing)
    types_in_use = rows.problems.types_in_use(school)[rows.problem[failed_rows]]
    smallest_rows = failed_rows[types_in_use == types_in_use.min()]
    _, first_of_each_part = np.unique(rows.part[smallest_rows], return_index=True)
    cases: dict[int, Case] = {}
    for row in smallest_rows[first_of_each_part].tolist():
        unknowns = {name: int(masks[row]) for name, masks in rows.unknowns.items()}
        cases[row] = rows.problems.case(school, rows.problem[row], unknowns)
    if at_most is not None and next(iter(cases.values())).size > at_most:
        return []
    examples = [(row, scores) for row in sorted(cases) for scores in rows.parts[rows.part[row]].examples]
    examples.sort(key=lambda example: score_complexity(example[1]))
    return [replace(cases[row], scores=scores, scope_kinds=rows.kinds) for row, scores in examples]
