"""A statement's verdict on all lists of one length at one school, from tables of its rules' choices.

A row is a ranking, values for the unknowns, and a part of the scores. Each call of a rule cuts the
rows into the pieces of its table, and a piece that no scores of the row lie in is dropped.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from contracts_engine.model.school import School
from contracts_engine.vocabulary.concrete import places as places_in
from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.case import Case, market_size, plainness
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.problems import Problems, problems_on
from enumerators.choice_tables.tabulate import Choices
from enumerators.kinds import Kinds
from enumerators.scores.regions import Region, Scores, region
from enumerators.seat_masks import unpacked
from enumerators.statement import Statement

ROWS_AT_ONCE = 2**17
_OF_A_SCHOOL = frozenset({"plain_choice", "capacity", "quota"})

# The table of the rule with this number, on these scores.
Tables = Callable[[int, Scores], Choices]


@dataclass(frozen=True)
class Rows:
    """`problem` and `part` number each row's ranking and its scores among `parts`."""

    problems: Problems
    problem: Array
    members: Mapping[str, Array]
    unknowns: Mapping[str, Array]
    part: Array
    parts: Sequence[Scores]
    kinds: Kinds
    chosen: Mapping[Term, tuple[Array, ...]] = field(default_factory=dict)

    def take(self, kept: Array) -> "Rows":
        return replace(
            self,
            problem=self.problem[kept],
            members={kind: masks[kept] for kind, masks in self.members.items()},
            unknowns={name: masks[kept] for name, masks in self.unknowns.items()},
            part=self.part[kept],
            chosen={call: tuple(masks[kept] for masks in seats) for call, seats in self.chosen.items()},
        )

    def reading(self, school: School) -> MasksReading:
        return MasksReading(school, self.problems.places, self.members, self.unknowns, self.chosen)

    def true_of(self, reading: MasksReading, condition: Term) -> Array:
        return np.broadcast_to(reading.value(condition), self.problem.shape)

    def after(self, call: Term, school: School, tables: Tables) -> "Rows":
        """The rows once the rule has made this call."""
        problems = self.problems
        asked = np.broadcast_to(self.reading(school).value(call.args[0]), self.problem.shape)
        groups, group = _distinct(self.part << problems.places | problems.everyone.take(asked))
        held = [tuple(places_in(key & (1 << problems.places) - 1)) for key in groups]
        wholes = [self.parts[key >> problems.places] for key in groups]
        needed: dict[Scores, int] = {}
        table = [needed.setdefault(w.at(own), len(needed)) for w, own in zip(wholes, held, strict=True)]
        found = [tables(call.data, scores) for scores in needed]
        counts, open_seats, reserved, where = (np.concatenate([t[n] for t in found]) for n in range(4))
        first_list = np.cumsum([0, *(len(each.counts) for each in found)])
        lists = first_list[table][group] + problems.list_number.take(asked)
        row = np.repeat(np.arange(len(lists)), counts[lists])
        piece = np.arange(len(row)) + (np.cumsum(counts)[lists] - np.cumsum(counts[lists]))[row]
        most = max(len(each.parts) for each in found)
        pairs, pair = _distinct(group[row] * most + where[piece])
        parts: dict[Scores | None, int] = {None: -1}
        met = (wholes[g].meet(found[table[g]].parts[w], held[g]) for g, w in (divmod(p, most) for p in pairs))
        part = np.array([parts.setdefault(each, len(parts) - 1) for each in met])[pair]
        row, piece = row[part >= 0], piece[part >= 0]
        by_rank = open_seats[piece], *unpacked(self.kinds, reserved[piece])
        seats = tuple(problems.spread(masks, asked[row]) for masks in by_rank)
        rows = self.take(row)
        chosen = {**rows.chosen, call: seats}
        return replace(rows, part=part[part >= 0], parts=[each for each in parts if each], chosen=chosen)


def _distinct(keys: Array) -> tuple[list[int], Array]:
    """The keys that occur, and each one's number among them. Keys are small, so this needs no sort."""
    occurs = np.bincount(keys) > 0
    return np.flatnonzero(occurs).tolist(), (np.cumsum(occurs) - 1)[keys]


@dataclass(frozen=True)
class Layout:
    """What statements must have in common to be judged on the same rows."""

    unknowns: tuple[tuple[str, tuple[str, ...]], ...]
    calls: tuple[Term, ...]
    conditions: frozenset[Term]

    @classmethod
    def of(cls, statement: Statement) -> "Layout":
        terms = subterms([statement.premise, statement.failure])
        # Rows that miss a condition of the premise and of every failure need no call of a rule.
        common = frozenset.intersection(
            *map(_conjuncts, (statement.premise, *(r.failure for r in statement.requirements)))
        )
        return cls(
            tuple((unknown.kind, unknown.names) for unknown in statement.unknowns),
            tuple(sorted((t for t in terms if t.op == "plain_choice"), key=_depth)),
            frozenset(c for c in common if _OF_A_SCHOOL.isdisjoint(t.op for t in subterms([c]))),
        )

    @property
    def unused_scores(self) -> int:
        """The most scores that nobody holds in one of its cases."""
        return sum(kind == "place" for kind, _ in self.unknowns)


def _conjuncts(condition: Term) -> frozenset[Term]:
    return frozenset(condition.args if condition.op == "conjunction" else [condition])


def _depth(call: Term) -> tuple[int, bytes]:
    return len(subterms([call])), call.key


@dataclass(frozen=True)
class Cases:
    """Every ranking of `students` on `places` scores, with each value of a statement's unknowns."""

    statement: Statement = field(compare=False)
    layout: Layout
    kinds: Kinds
    students: int
    places: int

    @staticmethod
    @lru_cache(maxsize=8)
    def kept(cases: "Cases") -> "Cases":
        """Its equal from an earlier shard, whose rows are already made."""
        return cases

    @cached_property
    def _all(self) -> Rows:
        problems, cases = problems_on(self.places, self.statement.classes), self.statement.cases(self.places)
        numbers, dtype = np.flatnonzero(problems.students == self.students), mask_type(self.places)
        columns = {
            name: np.array([case[name] for case in cases], dtype)
            for _, own in self.layout.unknowns
            for name in own
        }

        def named(*kinds: str) -> Array:
            masks = [columns[name] for kind, own in self.layout.unknowns if kind in kinds for name in own]
            union: Array = np.bitwise_or.reduce([np.zeros(len(cases), dtype), *masks])
            return union

        everyone = problems.everyone[numbers, None]
        # A score that nobody holds matters only where the statement speaks of it.
        real = (named("student", "split") & ~everyone == 0) & (
            everyone | named("place") == 2**self.places - 1
        )
        problem, case = np.nonzero(real)
        unknowns = {name: masks[case] for name, masks in columns.items()}
        members = {kind: masks[numbers[problem]] for kind, masks in problems.members.items()}
        rows = Rows(problems, numbers[problem], members, unknowns, 0 * case, [], self.kinds)
        for condition in self.layout.conditions if len(case) else ():
            rows = rows.take(rows.true_of(rows.reading(School(1)), condition))
        return rows

    @cached_property
    def _lookups(self) -> dict[Term, tuple[list[int], Array, Array]]:
        """For each call that no school affects: the lengths of its lists, and each row's list and problem."""
        rows, found = self._all, {}
        for call in self.layout.calls:
            if _OF_A_SCHOOL.isdisjoint(node.op for node in subterms(call.args)):
                asked = np.broadcast_to(rows.reading(School(1)).value(call.args[0]), rows.problem.shape)
                lengths, length = _distinct(rows.problems.students.take(asked))
                first = np.cumsum([0, *(len(self.kinds.classes) ** own for own in lengths)])
                found[call] = lengths, first[length] + rows.problems.list_number.take(asked), asked
        return found

    def _uncut(self, whole: Region, tables: Tables) -> Rows | None:
        """All rows at once, if no call of a rule tells any of these scores from another."""
        if len(self._lookups) < len(self.layout.calls):
            return None
        chosen = {}
        for call, (lengths, lists, asked) in self._lookups.items():
            found = [tables(call.data, region(length, whole.scores)) for length in lengths]
            if any(len(table.open) > len(table.counts) for table in found):
                return None
            open_seats, reserved = (np.concatenate([table[n] for table in found]).take(lists) for n in (1, 2))
            by_rank = open_seats, *unpacked(self.kinds, reserved)
            chosen[call] = tuple(self._all.problems.spread(masks, asked) for masks in by_rank)
        return replace(self._all, parts=[whole], chosen=chosen)

    def rows(self, school: School, parts: Sequence[Scores], tables: Tables) -> Iterator[Rows]:
        count = len(self._all.problem)
        whole = parts[0] if len(parts) == 1 and 0 < count <= 4 * ROWS_AT_ONCE else None
        if isinstance(whole, Region) and (uncut := self._uncut(whole, tables)):
            yield uncut
            return
        for start in range(0, count * len(parts), ROWS_AT_ONCE):
            part, row = np.divmod(np.arange(start, min(start + ROWS_AT_ONCE, count * len(parts))), count)
            rows = replace(self._all.take(row), part=part, parts=parts)
            for call in self.layout.calls:
                rows = rows.after(call, school, tables)
            yield rows


def failures(rows: Rows, failing: Array, school: School, below: tuple[int, ...] | None) -> list[Case]:
    """The smallest failing cases, plainest scores first, unless they are larger than `below`."""
    problems, hits = rows.problems, np.flatnonzero(failing)
    used = problems.types_in_use(school)[rows.problem[hits]]
    hits = hits[used == used.min()]
    firsts = hits[np.unique(rows.part[hits], return_index=True)[1]].tolist()
    cases = [
        problems.case(
            school, rows.problem[hit], {name: int(masks[hit]) for name, masks in rows.unknowns.items()}
        )
        for hit in firsts
    ]
    if below is not None and market_size([*filter(None, cases[0].ranking)], [school]) > below:
        return []
    scored = [
        (plainness(scores), hit, replace(case, scores=scores, searched=rows.kinds))
        for hit, case in zip(firsts, cases, strict=True)
        for scores in rows.parts[rows.part[hit]].examples
    ]
    return [case for *_, case in sorted(scored, key=lambda entry: entry[:2])]
