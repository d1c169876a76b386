"""What cutoffs reveal: Lemma 1 of any outcome, and Proposition 1 of the sequential mechanisms."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from contracts_engine.errors import InfeasibleChoiceError
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Assignment, Outcome, choices_of
from contracts_engine.rules.calling import check_choice
from contracts_engine.verification.cutoffs import cutoffs
from contracts_engine.verification.orders import (
    VerificationOrder,
    school_violations,
    seats_in_order,
    staged_assignment,
)
from contracts_engine.verification.stability import stability_violations
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, union
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import STAGE_ORDERS, literal
from enumerators.markets.outcomes import Outcomes, all_outcomes, sequential_outcomes
from enumerators.markets.profiles import Profiles, anywhere, differing, profiles_of
from enumerators.markets.school_tables import Condition
from enumerators.markets.search import Judge
from enumerators.running.shards import Tally
from enumerators.tables.masks import Array
from proofs_check.axioms.definitions import instabilities, meets_open_cutoff, meets_reserved_cutoff
from proofs_check.checks.several_schools import Case, SeveralSchools, tally
from proofs_check.checks.several_schools_witnesses import seat_text, violated
from proofs_check.results.witness import Witness, column

# The part of Definition 2 to which each of `instabilities` belongs.
_PARTS = ("non-wastefulness", "reserve-non-wastefulness", "justified-envy", "justified-envy")


def _unstable(waived: str | None, school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    wrongs = zip(_PARTS, instabilities(school, demand, seating), strict=True)
    return union(group for part, (group, _) in wrongs if part != waived)


def _achievable(school: SymbolicSchool, students: Group, seating: Seating) -> Group:
    return meets_open_cutoff(school, students, seating) | meets_reserved_cutoff(school, students, seating)


def _meets_seq_or_open_cutoff(school: SymbolicSchool, students: Group, seating: Seating) -> Group:
    return students.down_to(seating.open) | students.when(seating.open.size < school.open_quota)


def _meeting(cutoff: Condition, frame: Frame, profiles: Profiles, outcomes: Outcomes) -> list[Array]:
    """At each school, the students who meet the cutoff, whether or not they list the school."""
    return outcomes.named_by(cutoff, frame, [profiles.everyone] * profiles.schools)


@dataclass(frozen=True)
class Lemma1(SeveralSchools):
    """`waived` names a part of stability to leave out."""

    waived: str | None = None

    def cells(self, students: int, schools: int) -> int:
        return int(self.profiles(students, schools) * (2 * schools + 1) ** students)

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles, unstable = profiles_of(students, schools), partial(_unstable, self.waived)

        def judge(frame: Frame) -> Tally:
            outcomes = all_outcomes(frame)
            stable = outcomes.wronged(unstable, frame, profiles) == 0
            best = profiles.best_among(_meeting(_achievable, frame, profiles, outcomes))
            failing = stable != (differing(best, outcomes.admitted) == 0)
            profile = profiles.simplest(failing.any(axis=0))
            if profile is None:
                return tally(profiles.count, None)
            outcome = outcomes.at((int(failing[:, profile].argmax()), 0))
            seats = {student: list(assignment) for student, assignment in outcome.items()}
            return tally(profiles.count, frame.finding(profiles.reports(profile), outcome=seats))

        return judge

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        outcome: Outcome = {
            student.id: Assignment(*case["outcome"][student.id]) for student in market.students
        }
        try:
            for name, choice in choices_of(market, outcome).items():
                check_choice(market.schools[name], tuple(choice.admitted), choice)
        except InfeasibleChoiceError:
            return None
        unstable = [
            found for found in stability_violations(market, outcome) if found.condition != self.waived
        ]
        misplaced = school_violations(market, outcome)
        if not unstable:
            return violated(market, "outcome", outcome, misplaced, "The outcome is stable, and yet")
        lead = "Everyone has her best achievable school, and yet the outcome is not stable"
        return None if misplaced else violated(market, "outcome", outcome, unstable, lead)


@dataclass(frozen=True)
class Proposition1(SeveralSchools):
    """The formula for stages in `order`, held against the sequential mechanism with the id `mechanism`."""

    mechanism: str
    order: VerificationOrder

    def profiles(self, students: int, schools: int) -> int:
        return super().profiles(students, schools) ** 2

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles, runs_in = profiles_of(students, schools), STAGE_ORDERS[self.mechanism]
        open_cutoff = _meets_seq_or_open_cutoff if self.order == "open-first" else meets_open_cutoff
        cutoff = {"open": open_cutoff, "reserved": meets_reserved_cutoff}
        stages = seats_in_order(runs_in)

        def judge(frame: Frame) -> Tally:
            outcomes = sequential_outcomes(frame, runs_in, profiles, two_lists=True)
            failing = placed = np.zeros_like(outcomes.open[0])
            for seat in seats_in_order(self.order):
                # The first stage's lists run along the first axis, and the second's along the last.
                lists = profiles.wishes[..., None] if seat == stages[0] else profiles.wishes
                meeting = [masks & ~placed for masks in _meeting(cutoff[seat], frame, profiles, outcomes)]
                due = profiles.best_among(meeting, lists)
                failing = failing | differing(due, outcomes.open if seat == "open" else outcomes.reserved)
                placed = placed | anywhere(due)
            first = profiles.simplest(np.bitwise_or.reduce(failing, axis=1))
            second = None if first is None else profiles.simplest(failing[first])
            if first is None or second is None:
                return tally(profiles.count**2, None)
            reports = [
                {f"{seat}_preferences": own["preferences"] for seat, own in zip(stages, both, strict=True)}
                for both in zip(profiles.reports(first), profiles.reports(second), strict=True)
            ]
            return tally(profiles.count**2, frame.finding(reports))

        return judge

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        outcome, set_aside = literal(self.mechanism)(market), self.order == "open-first"
        published = cutoffs(market, outcome, reserves_set_aside=set_aside)
        for student in market.students:
            due, own = staged_assignment(student, published, self.order), outcome[student.id]
            if due != own:
                explanation = (
                    f"By the cutoffs, read {self.order}, {student.id} should have {seat_text(due)}, "
                    f"but she has {seat_text(own)}."
                )
                shown = column(self.mechanism, market, outcome, reserves_set_aside=set_aside)
                return Witness(market, explanation, (shown,), (student.id,))
        return None
