"""Conditions on students' welfare: individual rationality, Pareto efficiency and who is worse off.

Here a student cares which school she gets, but not which kind of seat. `proofs_check/conditions.py` offers
these conditions to users, and the mechanism axioms use `IndividuallyRational` and `ParetoEfficient`.

Each condition is defined twice. Its `failure` method tests one market, for a witness. Its `table` method
tests every profile of lists at once, for the search. There a set of students is a bit mask, and a matching is
one array of masks for each school.
"""

from collections import Counter
from itertools import product

import numpy as np

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.vocabulary.classes import belongs
from contracts_engine.wording import and_list
from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import Masks, Profiles, union_of_masks
from proofs_check.markets.outcomes import likes_more, school_in_words
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import Column


def _better_off(profiles: Profiles, new_matching: Masks, old_matching: Masks) -> Array:
    """The students who are better off in `new_matching` than in `old_matching`."""
    envy = profiles.who_prefers(old_matching)
    moved_up = union_of_masks([envious & seated for envious, seated in zip(envy, new_matching, strict=True)])
    left_an_unlisted_school = _at_unlisted_school(profiles, old_matching) & ~union_of_masks(new_matching)
    return moved_up | left_an_unlisted_school


def _at_unlisted_school(profiles: Profiles, admitted: Masks) -> Array:
    return union_of_masks(
        [seated & ~listed_by for seated, listed_by in zip(admitted, profiles.listed, strict=True)]
    )


class _Comparison(Condition):
    """A condition on the *losers*: the students of a group who are worse off in `first` than in `second`."""

    first: OutcomeTerm
    second: OutcomeTerm
    # The group: a type or a trait, or None for all students.
    group_name: str | None
    supported_lists = ("schools",)

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        return self.group_name is None

    def named_groups(self) -> tuple[str, ...]:
        return (self.group_name,) if self.group_name else ()

    def _group_mask(self, tables: TableReading) -> int:
        return sum(
            1 << student
            for student, kind in enumerate(tables.frame.types)
            if self.group_name is None or belongs(kind, self.group_name)
        )

    def _loser_masks(self, tables: TableReading) -> Array:
        first, second = tables.of(self.first), tables.of(self.second)
        return _better_off(tables.profiles, second.admitted, first.admitted) & self._group_mask(tables)

    def _students_in_group(self, market: Market) -> list[Student]:
        return [
            student
            for student in market.students
            if self.group_name is None or student.qualifies(self.group_name)
        ]

    def _losers(self, reading: LiteralReading) -> list[Student]:
        first, second = reading.of(self.first), reading.of(self.second)
        return [
            student
            for student in self._students_in_group(reading.market)
            if likes_more(student, second[student.id].school, first[student.id].school)
        ]

    def _failure_for_losers(self, losers: list[Student], reading: LiteralReading) -> Failure:
        """A failure that gives each loser's school in the two outcomes."""
        first, second = reading.of(self.first), reading.of(self.second)
        losses = [
            f"{student.id} gets {school_in_words(first[student.id])} under {self.first.label}, "
            f"and prefers {school_in_words(second[student.id])} under {self.second.label}"
            for student in losers
        ]
        return Failure("; ".join(losses), tuple(student.id for student in losers))


class NobodyWorseOff(_Comparison):
    """No student of the group is a loser."""

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: the group has a loser."""
        return self._loser_masks(tables).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        losers = self._losers(reading)
        return self._failure_for_losers(losers, reading) if losers else None


class NotAllWorseOff(_Comparison):
    """Some student of the group is not a loser, unless the group is empty."""

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: the group is not empty, and all of its students are losers."""
        losers = self._loser_masks(tables)
        all_lose: Array = (losers == self._group_mask(tables)) & (losers != 0)
        return all_lose

    def failure(self, reading: LiteralReading) -> Failure | None:
        losers = self._losers(reading)
        if losers and losers == self._students_in_group(reading.market):
            return self._failure_for_losers(losers, reading)
        return None


class IndividuallyRational(Condition):
    """Nobody has a school that she did not list."""

    outcome: OutcomeTerm
    supported_lists = ("schools",)
    needs_only_matching = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: somebody has a school that she did not list."""
        return _at_unlisted_school(tables.profiles, tables.of(self.outcome).admitted).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        outcome = reading.of(self.outcome)
        for student in reading.market.students:
            school = outcome[student.id].school
            if likes_more(student, None, school):
                why = f"{student.id} is placed at {school}, which she did not list"
                return Failure(why, (student.id,), school)
        return None


class ParetoEfficient(Condition):
    """No other matching within the capacities leaves a student better off and none worse off."""

    outcome: OutcomeTerm
    supported_lists = ("schools",)

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: some rival matching moves students, all of whom gain."""
        admitted = tables.of(self.outcome).admitted
        rivals = _all_matchings(tables, like=admitted[0])
        moved = union_of_masks([seated ^ rival for seated, rival in zip(admitted, rivals, strict=True)])
        moved_without_gain = moved & ~_better_off(tables.profiles, rivals, admitted)
        dominated: Array = ((moved != 0) & (moved_without_gain == 0)).any(axis=0)
        return dominated

    def failure(self, reading: LiteralReading) -> Failure | None:
        outcome = reading.of(self.outcome)
        better = _improvement(reading.market, outcome)
        if better is None:
            return None
        moved = tuple(student for student in outcome if better[student].school != outcome[student].school)
        moves = and_list([f"{student} to {school_in_words(better[student])}" for student in moved])
        why = f"Moving {moves} leaves nobody worse off, and each who moves better off"
        return Failure(why, moved, columns=(self.outcome.column(reading), Column("better", better)))


def _all_matchings(tables: TableReading, like: Array) -> list[Array]:
    """For each school, its students in every matching that respects the capacities.

    The arrays have the dtype of `like`, and broadcast against `like` with the matchings on a new first axis.
    """
    schools, students = tables.frame.schools, tables.profiles.students
    # A row gives each student the number of her school. The number after the last means no school.
    matchings = np.array([*product(range(len(schools) + 1), repeat=students)])
    for number, school in enumerate(schools):
        matchings = matchings[(matchings == number).sum(axis=1) <= school.capacity]
    student_bits = 1 << np.arange(students)
    shape = (-1,) + (1,) * like.ndim
    return [
        ((matchings == number) @ student_bits).astype(like.dtype).reshape(shape)
        for number in range(len(schools))
    ]


def _improvement(market: Market, outcome: Outcome) -> Outcome | None:
    """An outcome that Pareto dominates `outcome`, or None if there is none.

    There is one exactly if a student can leave a school that she did not list, or move up to an empty seat,
    or if some students can all move up by trading schools in a cycle.
    """
    import networkx  # It is slow to import, and few runs come here.

    school_of = {student.id: outcome[student.id].school for student in market.students}
    seats_taken = Counter(school_of.values())
    # An edge leads from a student's school to a full school that she prefers. The node "" means unmatched.
    wanted_moves = networkx.DiGraph()
    for student in market.students:
        for school in (None, *student.preferences):
            if not likes_more(student, school, school_of[student.id]):
                continue
            if school is None or seats_taken[school] < market.schools[school].capacity:
                return {**outcome, student.id: Assignment(school, "open" if school else None)}
            wanted_moves.add_edge(school_of[student.id] or "", school, student=student.id)
    try:
        cycle = networkx.find_cycle(wanted_moves)
    except networkx.NetworkXNoCycle:
        return None
    trades = {wanted_moves.edges[old, new]["student"]: Assignment(new, "open") for old, new in cycle}
    return {**outcome, **trades}
