"""Sections 6.2 and 6.3: two rules from the literature, compared with SimOR and SimRO at one school.

Backward transfer moves unfilled reserved seats to the open quota, and chooses again. The regular
reserves-and-quotas rule is that of Abdulkadiroğlu and Grigoryan (2025).
"""

from contracts_engine.vocabulary.symbolic import Seating
from enumerators.statement import Problem
from proofs_check.axioms.choice import same_choice, verifiable_in
from proofs_check.claims.claim import PaperRules, about_one_school, claim
from proofs_check.claims.scopes import DEEP_GIVEN_RULES_SCOPE, GIVEN_RULES_SCOPE


@claim(
    "Section 6.2",
    GIVEN_RULES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    lean="backward_transfer",
    part="other",
    brief="Backward transfer, repeated, admits SimOR's students.",
)
@about_one_school
def backward_transfer(problem: Problem, rules: PaperRules) -> None:
    """Repeated until nothing is left to transfer, backward transfer is open-first verifiable and admits
    SimOR's students."""
    transfer = verifiable_in("open-first", problem, rules.backward_transfer, "backward transfer")
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.require_nobody(transfer.admitted ^ sim_or.admitted, "Only one of the two rules admits {who}")


def _assume_two_steps_fill(problem: Problem, rules: PaperRules) -> tuple[Seating, Seating]:
    """Assume that SimORO's first two steps fill the school. Return those steps' choice, and SimOR's."""
    # The first step fills the open quota by score. The second fills the reserves from the other applicants.
    on_merit = problem.applicants.best(problem.school.open_quota)
    reserved = problem.school.fill_reserves(problem.applicants - on_merit)
    steps = problem.show("SimORO's first two steps", Seating(on_merit, reserved))
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.assume(steps.admitted.size == problem.school.capacity)
    return steps, sim_or


@claim(
    "Section 6.2",
    GIVEN_RULES_SCOPE,
    expected_verdict="refuted",
    repair="backward-transfer-remark-repaired",
    part="fails",
    brief="If SimORO fills early, SimOR makes all seats open.",
)
@about_one_school
def backward_transfer_remark(problem: Problem, rules: PaperRules) -> None:
    """If SimORO's first two steps fill the school, SimOR makes every seat open."""
    _, sim_or = _assume_two_steps_fill(problem, rules)
    problem.require_nobody(
        sim_or.reserved, "The first two steps fill the school, yet SimOR gives {who} a reserved seat"
    )


@claim(
    "Section 6.2",
    GIVEN_RULES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    lean="backward_transfer_remark_repaired",
    part="fails",
    brief="SimOR then admits the same students.",
)
@about_one_school
def backward_transfer_remark_repaired(problem: Problem, rules: PaperRules) -> None:
    """If those two steps fill the school, SimOR admits the same students. It makes every seat open exactly
    when nobody ranked below the capacity is of a type with a reserve."""
    steps, sim_or = _assume_two_steps_fill(problem, rules)
    problem.require_nobody(steps.admitted ^ sim_or.admitted, "Only one of the two admits {who}")
    below_capacity = problem.applicants - problem.applicants.best(problem.school.capacity)
    problem.require(
        sim_or.reserved.is_empty == problem.school.fill_reserves(below_capacity).is_empty,
        "SimOR's seats are not all open exactly when nobody ranked below the capacity has a reserve",
    )


@claim(
    "Section 6.3",
    GIVEN_RULES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    lean="regular_rule",
    part="other",
    brief="Without caps, the regular reserves-and-quotas rule is SimRO.",
)
@about_one_school
def regular_rule(problem: Problem, rules: PaperRules) -> None:
    """Without upper bounds, the regular reserves-and-quotas rule is SimRO."""
    same_choice(problem, (rules.regular, rules.sim_ro), ("the regular rule", "SimRO"), admitted_only=False)
