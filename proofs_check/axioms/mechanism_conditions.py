"""Conditions on outcomes in whole markets: stability, verifiability (Definitions 2 to 4) and agreement.

The mechanism axioms and the paper's claims are built from these. As `markets/terms.py` explains, each
condition is defined twice. The `table` method, for the search, tests every profile of lists at once, and uses
`definitions.py` at each school. The `failure` method, for a witness, tests one whole market with
`contracts_engine`.
"""

from collections.abc import Callable, Container, Sequence
from functools import cache, partial

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import UNMATCHED, Outcome
from contracts_engine.verification.orders import (
    ORDERS,
    school_violations,
    steps_of,
    verification_violations,
)
from contracts_engine.verification.stability import stability_violations
from contracts_engine.verification.violation import Violation
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, union
from enumerators.choice_tables.masks import Array
from enumerators.markets import school_tables
from enumerators.markets.profiles import differing, union_of_masks
from proofs_check.axioms.definitions import Order, instabilities, meets_any_cutoff, verifiability_objections
from proofs_check.markets.outcomes import seat_in_words
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading

# `instabilities` returns four objections. These are the parts of Definition 2 that they belong to, in turn.
_PART_OF_EACH_OBJECTION = ("non-wastefulness", "reserve-non-wastefulness", "justified-envy", "justified-envy")


def _students_wronged(
    parts: Container[str], school: SymbolicSchool, demand: Group, seating: Seating
) -> Group:
    """The students whom a school wrongs under these parts of Definition 2."""
    objections = zip(_PART_OF_EACH_OBJECTION, instabilities(school, demand, seating), strict=True)
    return union(group for part, (group, _) in objections if part in parts)


def _students_misled(order: Order, school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    """The students whom a school's cutoffs mislead when they are checked in `order`."""
    return union(group for group, _ in verifiability_objections(school, demand, seating, order))


# These fix the first argument of the two functions above. They are cached because `school_tables` reuses a
# table only if it is handed the very same function object again.
_wronged_under = cache(lambda parts: partial(_students_wronged, parts))
_misled_in = cache(lambda order: partial(_students_misled, order))

# For each of the paper's two orders, the function that gives the students whom a school misleads.
STUDENTS_MISLED_IN = {order: _misled_in(order) for order in ORDERS}


def _first_failure(violations: Sequence[Violation], adjective: str) -> Failure | None:
    """The first of the engine's violations, if any, as the reason why the outcome is not `adjective`."""
    if not violations:
        return None
    first = violations[0]
    if first.condition == "best-achievable-school":
        # A student at the wrong school is misled in every order, so the message names no order.
        adjective = "verifiable"
    return Failure(first.reason, (first.student,), first.school, lead=f"The outcome is not {adjective}: ")


class NobodyWronged(Condition):
    """No school wrongs a student and, by default, nobody has a school that she did not list."""

    outcome: OutcomeTerm
    name: str  # What such an outcome is called, as in "stable".
    wronged: school_tables.Condition  # The students whom one school wrongs, for the search.
    violations: Callable[[Market, Outcome], Sequence[Violation]]  # The engine's test, for a witness.
    requires_individual_rationality: bool = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: some student is wronged."""
        outcomes, profiles = tables.of(self.outcome), tables.profiles
        if self.requires_individual_rationality:
            return outcomes.wronged(self.wronged, tables.frame, profiles).astype(bool)
        demand = profiles.demand(outcomes.admitted, profiles.school_ranks)
        return union_of_masks(outcomes.groups_of_condition(self.wronged, tables.frame, demand)).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return _first_failure(self.violations(reading.market, reading.of(self.outcome)), self.name)


def stable(outcome: OutcomeTerm, *, waived: str | None = None) -> Condition:
    """The outcome is stable, as in the paper's Definition 2.

    It is individually rational, wastes no seat and no reserve, and leaves no justified envy. `waived` names
    one part to leave out: `non-wastefulness`, `reserve-non-wastefulness` or `justified-envy`.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def sim_or_is_stable(problem):
    ...     problem.require(stable(problem.outcome("sim-or")))
    >>> check(sim_or_is_stable, students=2, jobs=1).holds
    True
    """

    def violations(market: Market, assignments: Outcome) -> list[Violation]:
        faults = stability_violations(market, assignments)
        return [fault for fault in faults if fault.condition != waived]

    return NobodyWronged(
        outcome, "stable", _wronged_under(frozenset(_PART_OF_EACH_OBJECTION) - {waived}), violations
    )


def non_wasteful(outcome: OutcomeTerm) -> Condition:
    """No student prefers a school that has an empty seat. This is one part of the paper's Definition 2.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def seq_or_wastes_nothing(problem):
    ...     problem.require(non_wasteful(problem.outcome("seq-or")))
    >>> check(seq_or_wastes_nothing, students=2, jobs=1).holds
    False
    """
    part = "non-wastefulness"

    def violations(market: Market, assignments: Outcome) -> list[Violation]:
        return [fault for fault in stability_violations(market, assignments) if fault.condition == part]

    return NobodyWronged(
        outcome, "non-wasteful", _wronged_under((part,)), violations, requires_individual_rationality=False
    )


def verifiable(outcome: OutcomeTerm, order: Order) -> Condition:
    """Each student can work out her school and seat from the cutoffs, as in the paper's Definition 3.

    `order` is the order in which she checks a school's cutoffs: `reserve-first`, `open-first`, or the kinds
    of seat in turn, as in `("a", "open", "b")`.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def sim_ro_is_verifiable(problem):
    ...     problem.require(verifiable(problem.outcome("sim-ro"), "reserve-first"))
    >>> check(sim_ro_is_verifiable, students=2, jobs=1).holds
    True
    """
    order = order if isinstance(order, str) else tuple(order)

    def violations(market: Market, assignments: Outcome) -> list[Violation]:
        if order in ORDERS:
            return verification_violations(market, assignments, order)
        # Drop the steps of the order that are not kinds of seat in this market. A reserve that no school
        # lists is kept only if somebody holds it.
        kinds_of_seat = {"open", *(assignment.reserve for assignment in assignments.values())}
        for school in market.schools.values():
            kinds_of_seat.update(school.reserves)
        steps = [step for step in steps_of(order) if step in kinds_of_seat]
        return verification_violations(market, assignments, steps)

    if order in ORDERS:
        name = f"{order} verifiable"
    else:
        name = f"verifiable in the order {','.join(steps_of(order))}"
    return NobodyWronged(outcome, name, _misled_in(order), violations)


def students_meeting(
    cutoff: school_tables.Condition, outcome: OutcomeTerm, tables: TableReading
) -> list[Array]:
    """At each school, the students who meet the cutoff, whether or not they list the school."""
    profiles = tables.profiles
    return tables.of(outcome).groups_of_condition(
        cutoff, tables.frame, [profiles.everyone] * profiles.schools
    )


class BestAchievableSchools(Condition):
    """Everybody has the first school on her list where she meets a cutoff."""

    outcome: OutcomeTerm
    supported_lists = ("schools",)

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: somebody's school is not her best achievable one."""
        best = tables.profiles.best_among(students_meeting(meets_any_cutoff, self.outcome, tables))
        return differing(best, tables.of(self.outcome).admitted).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return _first_failure(school_violations(reading.market, reading.of(self.outcome)), "verifiable")


def _contrast(
    reading: LiteralReading, students: list[str], first: OutcomeTerm, second: OutcomeTerm
) -> Failure | None:
    """A failure that contrasts the seats of `students[0]` in two outcomes, or None if the list is empty."""
    if not students:
        return None
    student = students[0]
    first_seat = seat_in_words(reading.of(first)[student])
    second_seat = seat_in_words(reading.of(second)[student])
    return Failure(
        f"{student} has {first_seat} ({first.label}), but {second_seat} ({second.label})", (student,)
    )


class Agree(Condition):
    """The two outcomes give every student the same school and, with `seats`, the same kind of seat."""

    first: OutcomeTerm
    second: OutcomeTerm
    seats: bool

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: the two outcomes differ."""
        first, second = tables.of(self.first), tables.of(self.second)
        if self.seats:
            return differing(first.labelled_seats, second.labelled_seats).astype(bool)
        return differing(first.admitted, second.admitted).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        first, second = reading.of(self.first), reading.of(self.second)
        # A change of school makes the better witness, so students who change school come first.
        moved = [student for student in first if first[student].school != second[student].school]
        if self.seats:
            moved += [student for student in first if first[student] != second[student]]
        return _contrast(reading, moved, self.first, self.second)


class WeaklyPreferred(Condition):
    """No student lists her seat in the second outcome above her seat in the first."""

    first: OutcomeTerm
    second: OutcomeTerm
    supported_lists = ("seats", "consistent")
    needs_only_matching = True

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: somebody prefers her seat in the second outcome."""
        envy = tables.profiles.who_prefers(tables.of(self.first).seats)
        second = tables.of(self.second).seats
        return union_of_masks(
            [envious & holders for envious, holders in zip(envy, second, strict=True)]
        ).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        first, second = reading.of(self.first), reading.of(self.second)
        losers = []
        for student in reading.market.students:
            ranking = [*student.seat_list(), UNMATCHED]
            if ranking.index(second[student.id]) < ranking.index(first[student.id]):
                losers.append(student.id)
        return _contrast(reading, losers, self.first, self.second)
