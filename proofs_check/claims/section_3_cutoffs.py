"""Section 3: what cutoffs reveal of any outcome (Lemma 1), and of SeqRO's and SeqOR's (Proposition 1).

In Proposition 1 a student checks the cutoffs stage by stage. No other claim needs that condition, so
`FollowsStagedCutoffs` is defined here.
"""

import numpy as np

from contracts_engine.verification.cutoffs import cutoffs
from contracts_engine.verification.orders import VerificationOrder, seats_in_order, staged_assignment
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group
from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import differing, union_of_masks
from proofs_check.axioms.definitions import meets_open_cutoff, meets_reserved_cutoff
from proofs_check.axioms.mechanism_conditions import BestAchievableSchools, stable, students_meeting
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf
from proofs_check.claims.claim import PaperRules, about_markets, claim, in_markets
from proofs_check.claims.scopes import FOUR_STUDENTS, THREE_SCHOOLS, TWO_SCHOOLS
from proofs_check.markets.equilibria import Play
from proofs_check.markets.outcomes import seat_in_words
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
    is_stable = stable(outcome, waived=rules.waived_from_stability)
    all_best = BestAchievableSchools(outcome)
    problem.require(is_stable.implies(all_best), "The outcome is stable, and yet: {why}.")
    problem.require(
        all_best.implies(is_stable),
        "Everyone has her best achievable school, and yet the outcome is not stable: {why}.",
    )


def _meets_seq_or_open_cutoff(school: SymbolicSchool, students: Group, seating: Seating) -> Group:
    """Who meets the open cutoff under SeqOR, where an unfilled reserve never becomes an open seat."""
    return students.down_to(seating.open) | students.when(seating.open.size < school.open_quota)


class FollowsStagedCutoffs(Condition):
    """Each student has the first seat on her lists whose cutoff she meets.

    She has a list for each stage, and goes through the stages in `order`.
    """

    play: Play
    order: VerificationOrder
    supported_lists = ("stages",)

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: the cutoffs mislead some student."""
        outcomes, profiles = tables.of(self.play), tables.profiles
        open_cutoff = _meets_seq_or_open_cutoff if self.order == "open-first" else meets_open_cutoff
        first_stage = seats_in_order(self.play.game.order)[0]
        # These two masks grow with each stage: the students whom the cutoffs mislead, and those due a seat.
        misled = seated = np.zeros_like(outcomes.open[0])
        for seat in seats_in_order(self.order):
            cutoff = open_cutoff if seat == "open" else meets_reserved_cutoff
            eligible = [masks & ~seated for masks in students_meeting(cutoff, self.play, tables)]
            # `option_ranks` holds the students' lists as arrays. A `Play` has one axis of profiles for each
            # stage, so the first stage's lists get a trailing axis to line up with the first stage's axis.
            option_ranks = profiles.option_ranks[..., None] if seat == first_stage else profiles.option_ranks
            due = profiles.best_among(eligible, option_ranks)
            holders = outcomes.open if seat == "open" else outcomes.reserved
            misled = misled | differing(due, holders)
            seated = seated | union_of_masks(due)
        return misled.astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        outcome = reading.of(self.play)
        published = cutoffs(reading.market, outcome, reserves_set_aside=self.order == "open-first")
        for student in reading.market.students:
            due = staged_assignment(student, published, self.order)
            actual = outcome[student.id]
            if due != actual:
                why = f"{student.id} should have {seat_in_words(due)}, but she has {seat_in_words(actual)}"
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

    def follows_cutoffs(problem: MarketProblem, mechanism: str, order: VerificationOrder) -> None:
        problem.require(FollowsStagedCutoffs(problem.any_play(mechanism), order))

    return AllOf(
        {
            "seq-ro": in_markets(follows_cutoffs, rules.seq_ro, "reserve-first"),
            "seq-or": in_markets(follows_cutoffs, rules.seq_or, "open-first"),
        }
    )
