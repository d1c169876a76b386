"""Tables about one school, for every set of a frame's students: whom it chooses, or whom it wrongs.

`outcomes.py` looks in these tables instead of calling a rule or a condition. Each table is first made *by
rank*, with bit 0 for the school's best student, since all frames with the same school and ranking of classes
can share that form. The table is then rearranged *by student*, with bit i for student i.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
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

# A function from a school, its demand and its seating to a group of students, such as those who are wronged.
# A school's *demand* is the students who hold a seat there or would rather hold one.
Condition = Callable[[SymbolicSchool, Group, Seating], Group]
# What a table tabulates: a rule, a choice function on seats, or a term.
Subject = TypeVar("Subject")
# A function that takes a subject, a school and a ranking of classes, and makes the table by rank.
RankTable = Callable[[Subject, School, tuple[str, ...]], Array]

# Tables for more students than this are not cached, since one indexed by two masks has 4**students cells.
MOST_CACHED_STUDENTS = 7
# A rough time to make one cell of a `seat_table`.
MICROSECONDS_A_CELL = 10

# The two sets of students whose `pair` indexes a `group_table`.
FIRST = Group(term("unknown_group", data="first"))
SECOND = Group(term("unknown_group", data="second"))


class ChoiceTable(NamedTuple):
    """A school's choices as masks, indexed by the mask of its applicants or by a `pair` of masks."""

    open: Array
    reserved: Array
    # The holders of each of `Kinds.holder_names`.
    holders: tuple[Array, ...] = ()

    @property
    def admitted(self) -> Array:
        admitted: Array = self.open | self.reserved
        return admitted


def pair(students: int, first: Array, second: Array) -> Array:
    """The index of two masks in a table: their bits side by side."""
    index: Array = (first.astype(mask_type(2 * students)) << students) | second
    return index


@lru_cache(maxsize=16)
def _membership(size: int) -> Array:
    """A row for each mask of `size` bits, with a column for each of its bits."""
    return (np.arange(2**size)[:, None] >> np.arange(size)) & 1


@lru_cache(maxsize=1024)
def _reordering(sources: tuple[int, ...]) -> Array:
    """For each mask, the mask rearranged so that bit `sources[i]` becomes bit i."""
    size = len(sources)
    masks: Array = _membership(size)[:, list(sources)] @ (1 << np.arange(size))
    return masks.astype(mask_type(size))


def _ranks(priority: tuple[int, ...]) -> tuple[int, ...]:
    """Each student's rank, given the students best first."""
    return tuple(map(priority.index, range(len(priority))))


def _by_student(view: View, by_rank: Array) -> Array:
    """Turn a table by rank into one by student, by reordering the bits of both its index and its entries."""
    priority = view.priority
    to_ranks = _reordering(priority)
    to_students = _reordering(_ranks(priority))
    index = to_ranks
    if by_rank.size != to_ranks.size:
        index = pair(len(priority), to_ranks[:, None], to_ranks).ravel()
    return to_students.take(by_rank.take(index))


def _mask_of(kind: str, ranking: tuple[str, ...]) -> int:
    """The mask, by rank, of the students of one class."""
    return sum(1 << rank for rank, her_class in enumerate(ranking) if her_class == kind)


class RuleTables:
    """A rule's tables for the frames of a scope. `of(view)` returns a table, or raises BrokenRuleError."""

    def __init__(self, rule: Rule, scope: Scope, call_timeout: float) -> None:
        self._rule = rule
        self._kinds = scope.kinds
        self._start_callers = partial(rule_callers, [rule], scope, UserCode(), call_timeout)
        self._by_rank = lru_cache(maxsize=4096)(self._make_by_rank)
        self.of: Callable[[View], ChoiceTable] = lru_cache(maxsize=4096)(self._make_by_student)

    def _make_by_student(self, view: View) -> ChoiceTable:
        by_rank = self._by_rank(view.school, view.ranking, Fixed(tuple(sorted(view.scores, reverse=True))))
        open_seats, reserved, *holders = (_by_student(view, seats) for seats in by_rank)
        return ChoiceTable(open_seats, reserved, tuple(holders))

    def _make_by_rank(self, school: School, ranking: tuple[str, ...], scores: Fixed) -> Array:
        """A row for each unpacked mask of a choice, and a column for each subset of the ranking."""
        subsets = np.arange(2 ** len(ranking), dtype=mask_type(len(ranking)))
        if isinstance(self._rule, SymbolicRule):
            members = {kind: subsets & _mask_of(kind, ranking) for kind in self._kinds.classes}
            reading = MasksReading(school, len(ranking), members)
            return np.array(
                [reading.value(seats) & subsets for seats in choice_terms(self._rule, self._kinds)]
            )
        with self._start_callers() as [caller]:
            caller.go_to(school)
            choices = choices_on(caller, tuple(map(caller.classes.index, ranking)), scores)
        columns = []
        for ranks, (open_seats, reserved) in zip(subset_places(len(ranking)), choices, strict=True):
            # These masks have a bit for each student in the subset. Move each bit to that student's rank in
            # the whole ranking.
            masks = open_seats, *unpacked(self._kinds, reserved)
            columns.append(
                [sum(1 << rank for i, rank in enumerate(ranks) if (mask >> i) & 1) for mask in masks]
            )
        return np.array(columns, subsets.dtype).T


def stage_table(rule: Rule, view: View) -> ChoiceTable:
    """The table of choices of a built-in plain rule, such as one stage of a sequential mechanism.

    The rule must depend only on the order of the scores.
    """
    return _choice_table(view, _stage_by_rank(rule, view.school, view.ranking))


def seat_table(make_choice: SeatChoice, view: View) -> ChoiceTable:
    """The table of a choice function that takes separate offers for open and for reserved seats.

    It is indexed by the `pair` of those who offer for open seats and those who offer for reserved seats.
    """
    return _choice_table(view, _seats_by_rank(make_choice, view.school, view.ranking))


def group_table(group: Term, view: View) -> Array:
    """The value of a group written in terms of FIRST and SECOND, indexed by the `pair` of their masks."""
    return _by_student(view, _group_by_rank(group, view.school, view.ranking))


def seat_table_microseconds(students: int, schools: int) -> int:
    """A rough time that `seat_table` adds to a frame. With several schools, frames share cached tables."""
    if schools > 1 and students <= MOST_CACHED_STUDENTS:
        return 0
    return int(MICROSECONDS_A_CELL * schools * 4**students)


def _choice_table(view: View, by_rank: Array) -> ChoiceTable:
    return ChoiceTable(open=_by_student(view, by_rank[0]), reserved=_by_student(view, by_rank[1]))


def _cached_if_small(make: RankTable[Subject]) -> RankTable[Subject]:
    """A decorator that caches the tables for up to MOST_CACHED_STUDENTS students."""
    cached: RankTable[Subject] = lru_cache(maxsize=2048)(make)

    def table(subject: Subject, school: School, ranking: tuple[str, ...]) -> Array:
        if len(ranking) <= MOST_CACHED_STUDENTS:
            return cached(subject, school, ranking)
        return make(subject, school, ranking)

    return table


@_cached_if_small
def _stage_by_rank(rule: Rule, school: School, ranking: tuple[str, ...]) -> Array:
    return _as_masks((rule(school, applicants) for applicants in _subsets(school, ranking)), len(ranking))


@_cached_if_small
def _seats_by_rank(make_choice: SeatChoice, school: School, ranking: tuple[str, ...]) -> Array:
    choose = make_choice(school)
    subsets = _subsets(school, ranking)
    open_offers, reserved_offers = (
        [frozenset(Contract(applicant, None, seat) for applicant in subset) for subset in subsets]
        for seat in SEATS
    )
    offers = (for_open | for_reserved for for_open in open_offers for for_reserved in reserved_offers)
    return _as_masks(map(choice_from_seats, map(choose, offers)), len(ranking))


@_cached_if_small
def _group_by_rank(group: Term, school: School, ranking: tuple[str, ...]) -> Array:
    students = len(ranking)
    members = {kind: np.array(_mask_of(kind, ranking), mask_type(students)) for kind in school.reserves}
    masks = np.arange(2**students, dtype=mask_type(students))
    reading = MasksReading(school, students, members, {"first": masks[:, None], "second": masks})
    return np.broadcast_to(reading.value(group), (masks.size, masks.size)).ravel()


def _subsets(school: School, ranking: tuple[str, ...]) -> list[tuple[Applicant, ...]]:
    """For each mask of ranks, its applicants. Their scores fall by one, down to 1 for the last rank."""
    applicants = Case(school, ranking).applicants
    return [
        tuple(applicant for rank, applicant in applicants.items() if is_member[rank])
        for is_member in _membership(len(ranking))
    ]


def _as_masks(choices: Iterable[Choice], students: int) -> Array:
    """The choices as masks by rank: a row for open seats and a row for reserved seats.

    The applicants must come from `_subsets`, because each one's rank is worked out from her score.
    """
    columns = [
        [
            sum(1 << (students - int(holder.score)) for holder in seats)
            for seats in (choice.open, choice.reserved)
        ]
        for choice in choices
    ]
    return np.array(columns, mask_type(students)).T


@lru_cache(maxsize=64)
def _condition_term(condition: Condition, types: tuple[str, ...]) -> Term:
    """The condition as a term in FIRST and SECOND.

    FIRST is the admitted students. SECOND is the demand, less the holders of open seats.
    """
    seating = Seating(open=FIRST - SECOND, reserved=FIRST & SECOND)
    return condition(SymbolicSchool(types), FIRST | SECOND, seating).term


def condition_masks(condition: Condition, view: View, demand: Array, open: Array, reserved: Array) -> Array:
    """The group that `condition(school, demand, seating)` returns, for arrays of masks of any shape.

    `demand` includes the admitted. Pass the same function object each time, so that its cached table is used.
    """
    table = group_table(_condition_term(condition, tuple(view.school.reserves)), view)
    # A student is absent, rejected, in an open seat or in a reserved seat. Her two bits say which.
    return table.take(pair(len(view.types), open | reserved, demand & ~open))


@lru_cache(maxsize=64)
def _condition_term_by_name(condition: Condition, kinds: Kinds) -> Term:
    """The condition as a term whose unknowns 0, 1, 2 and so on are the demand and a seating's groups."""
    unknowns = (
        Group(term("unknown_group", data=str(number))) for number in range(1 + len(kinds.seat_labels))
    )
    demand, *seats = unknowns
    return over_classes(condition(kinds.symbolic_school(), demand, kinds.seating(*seats)).term, kinds.classes)


def condition_masks_by_name(condition: Condition, view: View, kinds: Kinds, masks: Sequence[Array]) -> Array:
    """Like `condition_masks`, for named reserves.

    `masks` has the demand, then the holders of open seats, and then each reserve's holders. There are too
    many masks to index a table, so the condition is evaluated on the arrays themselves.
    """
    priority, students = view.priority, len(view.types)
    to_ranks = _reordering(priority)
    unknowns = {str(number): to_ranks.take(mask) for number, mask in enumerate(masks)}
    members = {kind: np.array(_mask_of(kind, view.ranking), mask_type(students)) for kind in kinds.classes}
    by_rank = MasksReading(view.school, students, members, unknowns).value(
        _condition_term_by_name(condition, kinds)
    )
    by_student: Array = _reordering(_ranks(priority)).take(by_rank)
    # A condition that ignores its arguments gives a single mask, and the caller needs an array.
    return by_student | np.zeros_like(masks[0])
