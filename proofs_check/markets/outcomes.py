"""The outcomes that a statement can speak of: a mechanism's outcome, or any feasible outcome.

`MarketProblem` makes these terms. The helpers at the top of this file compare and describe what a student
gets, for the conditions in the rest of this package.
"""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from functools import partial

from contracts_engine.errors import DoubleAssignmentError, InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome, feasible_choices, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.verification.cutoffs import school_cutoffs
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, engine_function, is_rule
from enumerators.markets.outcomes import OutcomeArrays, all_outcomes, seat_outcomes
from enumerators.markets.profiles import Masks, Profiles, union_of_masks
from proofs_check.markets.terms import LiteralReading, OutcomeSource, OutcomeTerm, TableReading
from proofs_check.results.witness import Column, Witness


class NoOutcomeError(Exception):
    """A term has no outcome in this market.

    With a `witness`, the reason is that a student has two schools, and that refutes the statement. Without
    one, the case lies outside what the term ranges over.
    """

    def __init__(self, witness: Witness | None = None) -> None:
        self.witness = witness


def school_in_words(assignment: Assignment) -> str:
    return assignment.school or "no school"


def seat_in_words(assignment: Assignment) -> str:
    school, seat = assignment
    if assignment.reserve:
        return f"a seat reserved for {assignment.reserve} at {school}"
    if not school:
        return "no school"
    article = "an" if seat == "open" else "a"
    return f"{article} {seat} seat at {school}"


def likes_more(student: Student, first: str | None, second: str | None) -> bool:
    """Whether the student prefers the school `first` to `second`, where None is no school.

    She would rather have no school than one that she did not list.
    """
    if first is None:
        return second is not None and second not in student.preferences
    return first in student.prefers(second)


def holders_and_envy(admitted: Masks, profiles: Profiles) -> tuple[list[Array], list[Array]]:
    """For each school, the masks of the students who have it, and of those who would rather have it.

    If somebody has a school that she did not list, both lists get a last entry that stands for no school.
    """
    holders = list(admitted)
    envy = profiles.who_prefers(admitted, profiles.consistent_school_ranks)
    if profiles.kind != "schools":
        return holders, envy
    at_unlisted = union_of_masks(
        [seated & ~listed_by for seated, listed_by in zip(holders, profiles.listed, strict=True)]
    )
    if not at_unlisted.any():
        return holders, envy
    unmatched = profiles.everyone & ~union_of_masks(holders)
    return [*holders, unmatched], [*envy, at_unlisted]


def deferred_acceptance_outcome(market: Market, rules: Mapping[str, Rule]) -> Outcome:
    """Run deferred acceptance with a rule for each school.

    If it leaves a student with two schools, raise NoOutcomeError with each school's last choice as a witness.
    """
    last_applicants: dict[str, tuple[Applicant, ...]] = {}
    last_choice: dict[str, Choice] = {}

    def choose_and_record(name: str, school: School, applicants: tuple[Applicant, ...]) -> Choice:
        last_choice[name] = rules[name](school, applicants)
        last_applicants[name] = applicants
        return last_choice[name]

    try:
        return deferred_acceptance(
            market, {name: partial(choose_and_record, name) for name in market.schools}
        )
    except DoubleAssignmentError as error:
        columns = []
        for name, choice in sorted(last_choice.items()):
            seats = outcome_of((applicant.id for applicant in last_applicants[name]), {name: choice})
            published = {name: school_cutoffs(market.schools[name], choice)}
            columns.append(Column(f"{name} chooses", seats, published))
        admitted = [applicant.id for choice in last_choice.values() for applicant in choice.admitted]
        twice = tuple(student.id for student in market.students if admitted.count(student.id) > 1)
        witness = Witness(market, f"There is no outcome: {error}.", tuple(columns), twice)
        raise NoOutcomeError(witness) from None


class MechanismOutcome(OutcomeTerm):
    """The outcome of a mechanism, or of a rule under deferred acceptance.

    Where students list only schools, a mechanism that takes lists of seats, or a list for each stage, gets
    defaults that are made from the lists of schools.
    """

    mechanism: AnyMechanism
    needs_only_matching = True

    def __post_init__(self) -> None:
        engine_function(self.mechanism)  # This refuses an unknown id.
        # Whether the mechanism takes lists of open and reserved seats.
        self.takes_seat_lists = isinstance(self.mechanism, str) and bool(
            MECHANISMS[self.mechanism].seat_choice
        )
        if not self.takes_seat_lists:
            self.supported_lists = ("schools",)

    def table(self, tables: TableReading) -> OutcomeArrays:
        source = tables.mechanisms[self]
        if isinstance(source, OutcomeArrays):
            return source
        if tables.profiles.kind == "schools":
            return source.of(tables.frame)
        return seat_outcomes(source.choices(tables.frame), tables.profiles)

    def matching_key(self, source: OutcomeSource, frame: Frame) -> Hashable:
        """A key that two frames share only if the mechanism's matchings are the same at every profile."""
        if isinstance(source, OutcomeArrays):
            return b"".join([masks.tobytes() for masks in source.admitted])
        if not self.takes_seat_lists:
            return source.matching_key(frame)
        return b"".join(
            seats.tobytes() for table in source.choices(frame) for seats in (table.open, table.reserved)
        )

    def literal(self, reading: LiteralReading) -> Outcome:
        market = reading.market
        if is_rule(self.mechanism):
            return deferred_acceptance_outcome(market, dict.fromkeys(market.schools, self.mechanism))
        return engine_function(self.mechanism)(market)


class UnderAnyRules(OutcomeTerm):
    """An outcome that ranges over the schools' rules, which the search tries one after another."""

    @abstractmethod
    def alternatives(self, frame: Frame) -> Iterable[tuple[int, object]]:
        """Each way to give the schools rules, as a pair (rank, value for `TableReading.alternative`).

        The rank only breaks ties: of the alternatives that fail, a witness shows one with the lowest rank.
        """


class AnyOutcome(OutcomeTerm):
    """An unknown outcome, which ranges over all the outcomes that respect the capacities and the quotas."""

    def table(self, tables: TableReading) -> OutcomeArrays:
        return all_outcomes(tables.frame)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        first_failing = int(failing[:, profile].argmax())
        # The outcomes are the same at every profile, so their last axis has length 1.
        outcome = tables.of(self).at((first_failing, 0))
        return {"outcome": {student: list(assignment) for student, assignment in outcome.items()}}

    def literal(self, reading: LiteralReading) -> Outcome:
        outcome = {
            student.id: Assignment(*reading.case["outcome"][student.id])
            for student in reading.market.students
        }
        # A saved case could give any outcome, so its feasibility is tested again.
        try:
            return outcome_of(outcome, feasible_choices(reading.market, outcome))
        except InputError:
            raise NoOutcomeError from None
