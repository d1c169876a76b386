"""What one school does with, or makes of, every set of a frame's students."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from contracts_engine.model.market import SEATS
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.offers import Contract
from contracts_engine.rules.seat_contracts import SeatChoice, choice_from_seats
from contracts_engine.vocabulary.classes import over_classes
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import Term, term
from contracts_engine.vocabulary.values import Group
from enumerators.case import Case
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.tabulate import choice_terms
from enumerators.executor.at_school import rule_callers
from enumerators.executor.code import UserCode
from enumerators.kinds import Kinds
from enumerators.markets.frames import View
from enumerators.markets.scorings import choices_on, subset_places
from enumerators.scope import Scope
from enumerators.scores.regions import Fixed
from enumerators.seat_masks import unpacked

Condition = Callable[[SymbolicSchool, Group, Seating], Group]
Subject = TypeVar("Subject")
RankTable = Callable[[Subject, School, tuple[str, ...]], Array]

# A table on pairs has 4**students cells, so larger ones are made again rather than kept.
MOST_KEPT_STUDENTS = 7

FIRST, SECOND = (Group(term("unknown_group", data=name)) for name in ("first", "second"))


class ChoiceTable(NamedTuple):
    """The masks of open and of reserved seats, by the mask of applicants or by a `pair` of masks.

    Where reserves overlap, `holders` has those of each name in `Kinds.held`.
    """

    open: Array
    reserved: Array
    holders: tuple[Array, ...] = ()

    @property
    def admitted(self) -> Array:
        admitted: Array = self.open | self.reserved
        return admitted


def pair(students: int, first: Array, second: Array) -> Array:
    """The index of two masks in a table."""
    index: Array = first.astype(mask_type(2 * students)) << students | second
    return index


@lru_cache(maxsize=16)
def _members(size: int) -> Array:
    """A row for each mask, with a 1 for each member."""
    return np.arange(2**size)[:, None] >> np.arange(size) & 1


@lru_cache(maxsize=1024)
def _gathering(places: tuple[int, ...], size: int) -> Array:
    """For each mask of `size` places, the mask of the students, each at her place in `places`."""
    masks: Array = _members(size)[:, list(places)] @ (1 << np.arange(len(places)))
    return masks.astype(mask_type(len(places)))


def _by_student(view: View, table: Array) -> Array:
    """A table of masks, indexed by one mask or a pair, moved from ranks to students."""
    priority = view.priority
    ranks = _gathering(priority, len(priority))
    students = _gathering(tuple(map(priority.index, range(len(priority)))), len(priority))
    index = ranks if table.size == ranks.size else pair(len(priority), ranks[:, None], ranks).ravel()
    return students.take(table.take(index))


class RuleTables:
    """A rule's tables, for the frames of a scope. It may raise BrokenRuleError."""

    def __init__(self, rule: Rule, scope: Scope, call_timeout: float) -> None:
        self._asked, self._kinds = ([rule], scope, UserCode(), call_timeout), scope.kinds
        self._by_rank = lru_cache(maxsize=4096)(self._ask)
        self.of: Callable[[View], ChoiceTable] = lru_cache(maxsize=4096)(self._table)

    def _table(self, view: View) -> ChoiceTable:
        by_rank = self._by_rank(view.school, view.ranking, Fixed(tuple(sorted(view.scores, reverse=True))))
        open_seats, reserved, *holders = (_by_student(view, seats) for seats in by_rank)
        return ChoiceTable(open_seats, reserved, tuple(holders))

    def _ask(self, school: School, ranking: tuple[str, ...], scores: Fixed) -> Array:
        [rule], masks = self._asked[0], np.arange(2 ** len(ranking), dtype=mask_type(len(ranking)))
        if isinstance(rule, SymbolicRule):
            members = {kind: masks & _mask_of(kind, ranking) for kind in self._kinds.classes}
            reading = MasksReading(school, len(ranking), members)
            return np.array([reading.value(own) & masks for own in choice_terms(rule, self._kinds)])
        with rule_callers(*self._asked) as [caller]:
            caller.go_to(school)
            chosen = choices_on(caller, tuple(map(caller.types.index, ranking)), scores)
        rows = [
            [
                sum(1 << place for n, place in enumerate(places) if mask >> n & 1)
                for mask in (seats[0], *unpacked(self._kinds, seats[1]))
            ]
            for places, seats in zip(subset_places(len(ranking)), chosen, strict=True)
        ]
        return np.array(rows, masks.dtype).T


def _mask_of(kind: str, ranking: tuple[str, ...]) -> int:
    return sum(1 << rank for rank, own in enumerate(ranking) if own == kind)


def stage_table(rule: Rule, view: View) -> ChoiceTable:
    """The table of one of the engine's own plain rules, which sees only the order of scores."""
    return _two_masks(view, _stage(rule, view.school, view.ranking))


def _two_masks(view: View, by_rank: Array) -> ChoiceTable:
    return ChoiceTable(_by_student(view, by_rank[0]), _by_student(view, by_rank[1]))


def seat_table(make_choice: SeatChoice, view: View) -> ChoiceTable:
    """The table of a choice function on seats, by the pair of offers for open and for reserved seats."""
    return _two_masks(view, _seats(make_choice, view.school, view.ranking))


def seat_table_microseconds(students: int, schools: int) -> int:
    """A rough time that `seat_table` adds to a frame. With several schools, frames share kept tables."""
    return 0 if schools > 1 and students <= MOST_KEPT_STUDENTS else 10 * schools << 2 * students


def _kept(make: RankTable[Subject]) -> RankTable[Subject]:
    cached: RankTable[Subject] = lru_cache(maxsize=2048)(make)
    return lambda source, school, ranking: (cached if len(ranking) <= MOST_KEPT_STUDENTS else make)(
        source, school, ranking
    )


def _subsets(school: School, ranking: tuple[str, ...]) -> list[tuple[Applicant, ...]]:
    applicants = Case(school, ranking).applicants
    return [tuple(a for rank, a in applicants.items() if row[rank]) for row in _members(len(ranking))]


def _as_masks(choices: Iterable[Choice], students: int) -> Array:
    rows = [[sum(1 << students - int(a.score) for a in s) for s in (c.open, c.reserved)] for c in choices]
    return np.array(rows, mask_type(students)).T


@_kept
def _stage(rule: Rule, school: School, ranking: tuple[str, ...]) -> Array:
    return _as_masks((rule(school, applicants) for applicants in _subsets(school, ranking)), len(ranking))


@_kept
def _seats(make_choice: SeatChoice, school: School, ranking: tuple[str, ...]) -> Array:
    choose = make_choice(school)
    for_open, for_reserved = (
        [frozenset(Contract(a, None, seat) for a in group) for group in _subsets(school, ranking)]
        for seat in SEATS
    )
    return _as_masks((choice_from_seats(choose(o | r)) for o in for_open for r in for_reserved), len(ranking))


def group_table(group: Term, view: View) -> Array:
    """The value of a group written in terms of FIRST and SECOND, by the pair of those two."""
    return _by_student(view, _group(group, view.school, view.ranking))


@_kept
def _group(group: Term, school: School, ranking: tuple[str, ...]) -> Array:
    students, dtype = len(ranking), mask_type(len(ranking))
    members = {kind: np.array(_mask_of(kind, ranking), dtype) for kind in school.reserves}
    masks = np.arange(2**students, dtype=dtype)
    reading = MasksReading(school, students, members, {"first": masks[:, None], "second": masks})
    return np.broadcast_to(reading.value(group), (masks.size, masks.size)).ravel()


@lru_cache(maxsize=64)
def _traced(condition: Condition, types: tuple[str, ...]) -> Term:
    seating = Seating(open=FIRST - SECOND, reserved=FIRST & SECOND)
    return condition(SymbolicSchool(types), FIRST | SECOND, seating).term


def condition_masks(condition: Condition, view: View, demand: Array, open: Array, reserved: Array) -> Array:
    """The group that `condition(school, demand, seating)` names, for arrays of masks of any shape.

    `demand` includes the admitted. Pass the same function each time: its table is kept.
    """
    table = group_table(_traced(condition, tuple(view.school.reserves)), view)
    # Two bits tell a student's four standings apart: absent, rejected, open and reserved.
    return table.take(pair(len(view.types), open | reserved, demand & ~open))


@lru_cache(maxsize=64)
def _traced_by_name(condition: Condition, kinds: Kinds) -> Term:
    demand, open_seats, *held = (
        Group(term("unknown_group", data=str(n))) for n in range(2 + len(kinds.held))
    )
    school = kinds.symbolic_school()
    seating = school.seating(open_seats, dict(zip(kinds.held, held, strict=True)))
    return over_classes(condition(school, demand, seating).term, kinds.classes)


def condition_masks_by_name(condition: Condition, view: View, kinds: Kinds, masks: Sequence[Array]) -> Array:
    """`masks` are the demand, the open seats, and the holders of each name: too many for a table."""
    priority, students = view.priority, len(view.types)
    by_rank = (_gathering(priority, students).take(own) for own in masks)
    members = {kind: np.array(_mask_of(kind, view.ranking), mask_type(students)) for kind in kinds.classes}
    reading = MasksReading(view.school, students, members, {str(n): own for n, own in enumerate(by_rank)})
    named = reading.value(_traced_by_name(condition, kinds))
    by_student: Array = _gathering(tuple(map(priority.index, range(students))), students).take(named)
    return by_student | np.zeros_like(masks[0])
