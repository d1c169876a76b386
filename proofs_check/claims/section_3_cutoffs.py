"""Section 3: what cutoffs reveal of any outcome, and of the sequential mechanisms'."""

import numpy as np

from contracts_engine.verification.cutoffs import cutoffs
from contracts_engine.verification.orders import VerificationOrder, seats_in_order, staged_assignment
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group
from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import anywhere, differing
from proofs_check.axioms.definitions import meets_open_cutoff, meets_reserved_cutoff
from proofs_check.axioms.mechanism_conditions import BestAchievableSchools, meeting, stable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf
from proofs_check.claims.claim import PaperRules, about_markets, claim, in_markets
from proofs_check.claims.scopes import FOUR_STUDENTS, THREE_SCHOOLS, TWO_SCHOOLS
from proofs_check.markets.equilibria import Play
from proofs_check.markets.outcomes import seat_text
from proofs_check.markets.problem import MarketProblem
from proofs_check.markets.terms import Condition, Failure, LiteralReading, TableReading


@claim(
    "Lemma 1",
    TWO_SCHOOLS,
    FOUR_STUDENTS,
    THREE_SCHOOLS,
    lean="lemma_1",
    part="other",
    brief="Stable means that everybody has her best achievable school.",
)
@about_markets
def lemma_1(problem: MarketProblem, rules: PaperRules) -> None:
    """An outcome is stable if and only if every student has her best achievable school."""
    outcome = problem.any_outcome()
    is_stable, all_best = stable(outcome, waived=rules.waived_from_stability), BestAchievableSchools(outcome)
    problem.require(is_stable.implies(all_best), "The outcome is stable, and yet: {why}.")
    problem.require(
        all_best.implies(is_stable),
        "Everyone has her best achievable school, and yet the outcome is not stable: {why}.",
    )


def _meets_seq_or_open_cutoff(school: SymbolicSchool, students: Group, seating: Seating) -> Group:
    return students.down_to(seating.open) | students.when(seating.open.size < school.open_quota)


class FollowsStagedCutoffs(Condition):
    """Going through the stages in `order`, each student has the first seat whose cutoff she meets."""

    play: Play
    order: VerificationOrder
    lists = ("stages",)

    def table(self, tables: TableReading) -> Array:
        outcomes, profiles = tables.of(self.play), tables.profiles
        open_cutoff = _meets_seq_or_open_cutoff if self.order == "open-first" else meets_open_cutoff
        failing = placed = np.zeros_like(outcomes.open[0])
        for seat in seats_in_order(self.order):
            cutoff = open_cutoff if seat == "open" else meets_reserved_cutoff
            waiting = [masks & ~placed for masks in meeting(cutoff, self.play, tables)]
            first = seat == seats_in_order(self.play.game.order)[0]
            due = profiles.best_among(waiting, profiles.wishes[..., None] if first else profiles.wishes)
            failing, placed = failing | differing(due, getattr(outcomes, seat)), placed | anywhere(due)
        return failing.astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        outcome = reading.of(self.play)
        published = cutoffs(reading.market, outcome, reserves_set_aside=self.order == "open-first")
        for student in reading.market.students:
            due, own = staged_assignment(student, published, self.order), outcome[student.id]
            if due != own:
                why = f"{student.id} should have {seat_text(due)}, but she has {seat_text(own)}"
                return Failure(why, (student.id,), lead=f"By the cutoffs, read {self.order}, ")
        return None


@claim(
    "Proposition 1",
    TWO_SCHOOLS,
    FOUR_STUDENTS,
    lean="proposition_1",
    part="other",
    brief="Under SeqRO and SeqOR, the cutoffs tell each student her seat.",
)
def proposition_1(rules: PaperRules) -> Check:
    """Under SeqRO and SeqOR, the cutoffs and her two lists give each student her school and seat."""

    def text(problem: MarketProblem, mechanism: str, order: VerificationOrder) -> None:
        problem.require(FollowsStagedCutoffs(problem.any_play(mechanism), order))

    stages = {"seq-ro": (rules.seq_ro, "reserve-first"), "seq-or": (rules.seq_or, "open-first")}
    return AllOf({name: in_markets(text, *own) for name, own in stages.items()})
