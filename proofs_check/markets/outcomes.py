"""The outcomes that a statement can speak of: a mechanism's, or any that is feasible."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from contracts_engine.errors import DoubleAssignmentError, InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome, feasible_choices, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.verification.cutoffs import school_cutoffs
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, OutcomeTables, is_rule, literal
from enumerators.markets.outcomes import OutcomeArrays, all_outcomes, seat_outcomes
from enumerators.markets.profiles import Masks, Profiles, anywhere
from proofs_check.markets.terms import LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import Column, Witness


class NoOutcomeError(Exception):
    """A term has no outcome here. That refutes the statement if there is a `witness`: a student has two
    schools. Otherwise the case lies outside what the term ranges over."""

    def __init__(self, witness: Witness | None = None) -> None:
        self.witness = witness


def school_text(assignment: Assignment) -> str:
    return assignment.school or "no school"


def likes_more(student: Student, first: str | None, second: str | None) -> bool:
    """Of two schools, or none. She would rather have no school than one that she did not list."""
    if first is None:
        return second is not None and second not in student.preferences
    return first in student.prefers(second)


def with_no_school(admitted: Masks, profiles: Profiles) -> tuple[list[Array], list[Array]]:
    """Who holds each school, and who would rather. No school is a last option, if anybody wants it."""
    held, envy = list(admitted), profiles.preferred(admitted, profiles.truthful)
    unlisted = (
        anywhere([own & ~listed for own, listed in zip(held, profiles.listed, strict=True)])
        if profiles.kind == "schools"
        else np.zeros(())
    )
    return (
        ([*held, profiles.everyone & ~anywhere(held)], [*envy, unlisted]) if unlisted.any() else (held, envy)
    )


def seat_text(assignment: Assignment) -> str:
    school, seat = assignment
    if assignment.reserve:
        return f"a seat reserved for {assignment.reserve} at {school}"
    return f"{'an' if seat == 'open' else 'a'} {seat} seat at {school}" if school else "no school"


def cleared(market: Market, rules: Mapping[str, Rule]) -> Outcome:
    """Deferred acceptance. If it leaves a student with two schools, the witness shows their last choices."""
    last: dict[str, tuple[tuple[Applicant, ...], Choice]] = {}

    def recorded(name: str, school: School, applicants: tuple[Applicant, ...]) -> Choice:
        last[name] = applicants, rules[name](school, applicants)
        return last[name][1]

    try:
        return deferred_acceptance(market, {name: partial(recorded, name) for name in market.schools})
    except DoubleAssignmentError as error:
        columns = []
        for name, (applicants, choice) in sorted(last.items()):
            seats = outcome_of((applicant.id for applicant in applicants), {name: choice})
            published = {name: school_cutoffs(market.schools[name], choice)}
            columns.append(Column(f"{name} chooses", seats, published))
        held = [applicant.id for _, choice in last.values() for applicant in choice.admitted]
        twice = tuple(student.id for student in market.students if held.count(student.id) > 1)
        raise NoOutcomeError(Witness(market, f"There is no outcome: {error}.", (*columns,), twice)) from None


class MechanismOutcome(OutcomeTerm):
    """On lists of schools, the subschool and sequential mechanisms get the default lists."""

    mechanism: AnyMechanism
    matching_alone = True

    def __post_init__(self) -> None:
        literal(self.mechanism)
        self.on_seats = isinstance(self.mechanism, str) and bool(MECHANISMS[self.mechanism].seat_choice)
        if not self.on_seats:
            self.lists = ("schools",)

    def table(self, tables: TableReading) -> OutcomeArrays:
        own: OutcomeTables | OutcomeArrays = tables.mechanisms[self]
        if isinstance(own, OutcomeArrays):
            return own
        if tables.profiles.kind == "schools":
            return own.of(tables.frame)
        return seat_outcomes(own.choices(tables.frame), tables.profiles)

    def matching_key(self, own: OutcomeTables | OutcomeArrays, frame: Frame) -> Hashable:
        """In frames with equal keys, every student gets the same from her list at every profile."""
        if isinstance(own, OutcomeArrays):
            return b"".join([masks.tobytes() for masks in own.admitted])
        if not self.on_seats:
            return own.matching_key(frame)
        return b"".join(
            seats.tobytes() for table in own.choices(frame) for seats in (table.open, table.reserved)
        )

    def literal(self, reading: LiteralReading) -> Outcome:
        if not is_rule(self.mechanism):
            return literal(self.mechanism)(reading.market)
        return cleared(reading.market, dict.fromkeys(reading.market.schools, self.mechanism))


class UnderAnyRules(OutcomeTerm):
    """An outcome that ranges over the schools' rules, which the search tries one after another."""

    @abstractmethod
    def alternatives(self, frame: Frame) -> Iterable[tuple[int, Any]]:
        """Each value of `TableReading.alternative`, after a rank. A witness takes the lowest that it can."""


class AnyOutcome(OutcomeTerm):
    def table(self, tables: TableReading) -> OutcomeArrays:
        return all_outcomes(tables.frame)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        outcome = tables.of(self).at((int(failing[:, profile].argmax()), 0))
        return {"outcome": {student: list(assignment) for student, assignment in outcome.items()}}

    def literal(self, reading: LiteralReading) -> Outcome:
        outcome = {s.id: Assignment(*reading.case["outcome"][s.id]) for s in reading.market.students}
        try:
            return outcome_of(outcome, feasible_choices(reading.market, outcome))
        except InputError:
            raise NoOutcomeError from None
