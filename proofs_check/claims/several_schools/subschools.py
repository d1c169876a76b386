"""SimSep and SimFlex, in which students rank open and reserved subschools (Section 5.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import ClassVar

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import SEATS, Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.verification.stability import stability_violations
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.terms import is_symmetric
from contracts_engine.vocabulary.values import Group
from enumerators.markets.deviations import Deviation, gain_alone
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import literal, seat_tables
from enumerators.markets.outcomes import Outcomes, seat_outcomes
from enumerators.markets.profiles import Kind, anywhere, differing, list_count, profiles_of, schools_on
from enumerators.markets.school_tables import FIRST, SECOND, ChoiceTable, group_table, seat_table_microseconds
from enumerators.markets.search import Judge
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from proofs_check.axioms.mechanism import deviation_finding
from proofs_check.axioms.mechanism_conditions import unstable
from proofs_check.checks.several_schools import Case, SeveralSchools, simplest_failure, tally
from proofs_check.checks.several_schools_witnesses import manipulation, seat_text, violated
from proofs_check.results.witness import Witness, column


def is_consistent(student: Student) -> bool:
    """Whether her list of subschools has her schools in order, each with its two seats together."""
    seats = student.seat_list()
    pairs = [set(seats[start : start + 2]) for start in range(0, len(seats), 2)]
    return pairs == [set(product([school], SEATS)) for school in student.preferences]


class _OverSubschools(SeveralSchools):
    lists: ClassVar[Kind]

    def profiles(self, students: int, schools: int) -> int:
        return int(list_count(schools, self.lists) ** students)

    def microseconds(self, students: int, schools: int) -> int:
        return super().microseconds(students, schools) + seat_table_microseconds(students, schools)

    def outcomes(self, mechanism: str, frame: Frame) -> Outcomes:
        profiles = profiles_of(frame.students, len(frame.schools), self.lists)
        return seat_outcomes(seat_tables(mechanism, frame), profiles)


@dataclass(frozen=True)
class ConsistentIsDominant(_OverSubschools):
    """Whatever the others list, no list gives a student a better school than a consistent one."""

    mechanism: str
    lists = "seats"

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles, consistent = (
            profiles_of(students, schools, "seats"),
            set(profiles_of(1, schools, "consistent").lists),
        )
        # A list that is consistent with no preferences makes no promise, so its owner wishes for nothing.
        truths = profiles.wishes_under(lambda seats: schools_on(seats) if seats in consistent else ())[
            :, :schools
        ]
        known: dict[bytes, Deviation | None] = {}

        def judge(frame: Frame) -> Tally:
            tables = seat_tables(self.mechanism, frame)
            key = b"".join(seats.tobytes() for table in tables for seats in table)
            if key not in known:
                admitted = seat_outcomes(tables, profiles).admitted
                known[key] = gain_alone(profiles, admitted, profiles.preferred(admitted, truths))
            return tally(profiles.count, deviation_finding(frame, profiles, known[key]))

        return judge

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        found = manipulation(literal(self.mechanism), market, frame.market(case["changed"]))
        liars = [student for student in market.students if found and student.id in found.wronged]
        return found if all(map(is_consistent, liars)) else None


@dataclass(frozen=True)
class ConsistentIsStable(_OverSubschools):
    mechanism: str
    lists = "consistent"

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles = profiles_of(students, schools, self.lists)
        truths = profiles.wishes_under(schools_on)[:, :schools]

        def judge(frame: Frame) -> Tally:
            wronged = self.outcomes(self.mechanism, frame).wronged(unstable, frame, profiles, truths)
            return tally(profiles.count, simplest_failure(frame, profiles, wronged))

        return judge

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        if not all(map(is_consistent, market.students)):
            return None
        outcome = literal(self.mechanism)(market)
        lead = "Every list is consistent, and yet the outcome is not stable"
        return violated(market, self.mechanism, outcome, stability_violations(market, outcome), lead)


@dataclass(frozen=True)
class Dominates(_OverSubschools):
    """No student ranks her seat under `worse` above her seat under `better`."""

    better: str
    worse: str
    lists = "seats"

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles = profiles_of(students, schools, self.lists)
        known: dict[bytes, int | None] = {}

        def judge(frame: Frame) -> Tally:
            both = [seat_tables(mechanism, frame) for mechanism in (self.better, self.worse)]
            key = b"".join(seats.tobytes() for tables in both for table in tables for seats in table)
            if key not in known:
                better, worse = (seat_outcomes(tables, profiles).seats for tables in both)
                losers = [envy & held for envy, held in zip(profiles.preferred(better), worse, strict=True)]
                known[key] = profiles.simplest(anywhere(losers))
            profile = known[key]
            return tally(
                profiles.count, None if profile is None else frame.finding(profiles.reports(profile))
            )

        return judge

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        better, worse = literal(self.better)(market), literal(self.worse)(market)
        for student in market.students:
            ranked = [*(Assignment(*seat) for seat in student.seat_list()), Assignment(None, None)]
            if ranked.index(worse[student.id]) < ranked.index(better[student.id]):
                explanation = (
                    f"{student.id} has {seat_text(better[student.id])} under {self.better}, and "
                    f"{seat_text(worse[student.id])}, which she ranks higher, under {self.worse}."
                )
                columns = column(self.better, market, better), column(self.worse, market, worse)
                return Witness(market, explanation, columns, (student.id,))
        return None


@dataclass(frozen=True)
class IsCStar(_OverSubschools):
    """On consistent lists the mechanism gives the schools and seats of deferred acceptance under C*."""

    mechanism: str
    c_star: Callable[[SymbolicSchool, Group, Group], Seating]
    lists = "consistent"

    def _seating(self, types: tuple[str, ...]) -> tuple[Group, Group]:
        seating = self.c_star(SymbolicSchool(types), FIRST - SECOND, SECOND)
        return seating.open, seating.reserved

    def space(self, scope: Scope) -> FrameSpace:
        symmetric = all(
            is_symmetric(seats.term, scope.type_names) for seats in self._seating(scope.type_names)
        )
        return FrameSpace(scope, rename_types=symmetric, binding=True)

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles, seating = profiles_of(students, schools, self.lists), self._seating(space.scope.type_names)
        # A student applies once to a school, and the seat that she ranks first there tells C* her order.
        applications = profiles.wishes_under(lambda seats: seats[::2])

        def judge(frame: Frame) -> Tally:
            tables = [
                ChoiceTable(*(group_table(seats.term, view) for seats in seating)) for view in frame.views
            ]
            by_c_star = seat_outcomes(tables, profiles, applications)
            moved = differing(self.outcomes(self.mechanism, frame).seats, by_c_star.seats)
            return tally(profiles.count, simplest_failure(frame, profiles, moved))

        return judge

    def _choice(self, reserved_first: set[str], school: School, applicants: tuple[Applicant, ...]) -> Choice:
        second = sum(
            1 << place for place, applicant in enumerate(applicants) if applicant.id in reserved_first
        )
        unknowns = {"first": (1 << len(applicants)) - 1, "second": second}
        reading = ConcreteReading(school, [applicant.type for applicant in applicants], unknowns)
        seating = self._seating(tuple(school.reserves))
        return Choice(*([applicants[place] for place in places(reading.value(s.term))] for s in seating))

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        if not all(map(is_consistent, market.students)):
            return None
        rules = {
            name: partial(
                self._choice, {s.id for s in market.students if (name, "reserved") in s.seat_list()[::2]}
            )
            for name in market.schools
        }
        own = literal(self.mechanism)(market)
        shown = column(self.mechanism, market, own)
        try:
            theirs = deferred_acceptance(market, rules)
        except DoubleAssignmentError as error:
            return Witness(market, f"Under C* there is no outcome: {error}.", (shown,))
        for who in own:
            if own[who] != theirs[who]:
                explanation = (
                    f"{who} has {seat_text(own[who])} under {self.mechanism}, "
                    f"but {seat_text(theirs[who])} under deferred acceptance with C*."
                )
                return Witness(market, explanation, (shown, column("C*", market, theirs)), (who,))
        return None
