"""Section 4.1: which choice rules are verifiable, as printed and as repaired.

A choice rule picks an outcome for each applicant set independently. So a statement about all rules need
only range over every outcome of every problem, as `any_outcome` does. The claims call that outcome the
*rival* of SimRO or SimOR.
"""

from functools import partial

from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import ORDERS, VerificationOrder
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.values import Truth
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.axioms.choice import verifiable_in
from proofs_check.axioms.definitions import nobody_wronged, verifiability_objections
from proofs_check.axioms.registry import AXIOMS
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf, Fails, OneOrder
from proofs_check.checks.one_school import OneSchool
from proofs_check.claims.claim import PaperRules, about_one_school, claim
from proofs_check.claims.scopes import (
    ALL_OUTCOMES_SCOPE,
    DEEP_ALL_OUTCOMES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    GIVEN_RULES_SCOPE,
)

# Theorem 1 and Lemma 3 are searched further than the other claims about all outcomes.
DEEP_THEOREM_SCOPE = Scope(students=16, types=4, capacity=16)


def _is_verifiable(problem: Problem, seating: Seating, order: VerificationOrder) -> Truth:
    return nobody_wronged(verifiability_objections(problem.school, problem.applicants, seating, order))


def rule_and_rival(
    problem: Problem, rule: Rule, name: str, order: VerificationOrder
) -> tuple[Seating, Seating]:
    """Return the rule's choice, required to be verifiable, and any rival outcome, assumed to be so."""
    choice = verifiable_in(order, problem, rule, name)
    rival = problem.any_outcome("rival")
    problem.assume(_is_verifiable(problem, rival, order))
    return choice, rival


@claim(
    "Theorem 1",
    ALL_OUTCOMES_SCOPE,
    DEEP_THEOREM_SCOPE,
    lean="theorem_1_reserve_first",
    part="main",
    brief="SimRO's outcome is the only reserve-first verifiable one.",
)
@about_one_school
def theorem_1_reserve_first(problem: Problem, rules: PaperRules) -> None:
    """SimRO's outcome is reserve-first verifiable, and no other is."""
    sim_ro, rival = rule_and_rival(problem, rules.sim_ro, "SimRO", "reserve-first")
    problem.require_nobody(
        rival.differences(sim_ro), "The rival is verifiable too, and treats {who} differently"
    )


@claim(
    "Lemma 3",
    ALL_OUTCOMES_SCOPE,
    DEEP_THEOREM_SCOPE,
    lean="lemma_3",
    part="main",
    brief="Open-first verifiable outcomes admit SimOR's students.",
)
@about_one_school
def lemma_3(problem: Problem, rules: PaperRules) -> None:
    """SimOR is open-first verifiable. Every such outcome admits the same students, and gives a reserved seat
    to everyone who has one under SimOR."""
    sim_or, rival = rule_and_rival(problem, rules.sim_or, "SimOR", "open-first")
    problem.require_nobody(rival.admitted ^ sim_or.admitted, "Both are verifiable, but only one admits {who}")
    problem.require_nobody(
        sim_or.reserved - rival.reserved, "The rival is verifiable without reserving {who}'s seat"
    )


def _has_threshold_form(outcome: Seating, sim_or: Seating) -> Truth:
    """Whether the outcome has the form that Theorem 1 gives for open-first.

    The outcome must admit SimOR's students, and give reserved seats to exactly those of them who rank below
    some *threshold* student. That student must hold an open seat under SimOR.
    """
    # The threshold student is admitted and every admitted student below her has a reserved seat. So she
    # can only be the outcome's lowest-ranked holder of an open seat.
    down_to_threshold = outcome.admitted.down_to(outcome.open)
    threshold_is_open_under_sim_or = outcome.open <= outcome.open.down_to(outcome.open & sim_or.open)
    return (
        (outcome.admitted == sim_or.admitted)
        & ~outcome.open.is_empty
        & threshold_is_open_under_sim_or
        & (outcome.reserved == outcome.admitted - down_to_threshold)
    )


def _require_verifiable_iff(problem: Problem, outcome: Seating, has_form: Truth, form_name: str) -> None:
    """Require the outcome to be open-first verifiable exactly if `has_form` is true."""
    verifiable = _is_verifiable(problem, outcome, "open-first")
    problem.require(
        verifiable.implies(has_form), f"The outcome is open-first verifiable, but lacks {form_name}"
    )
    for wronged, why in verifiability_objections(problem.school, problem.applicants, outcome, "open-first"):
        problem.require_nobody(
            wronged.when(has_form), f"The outcome has {form_name}, but is not verifiable. {why}"
        )


@claim(
    "Theorem 1",
    ALL_OUTCOMES_SCOPE,
    DEEP_THEOREM_SCOPE,
    expected_verdict="refuted",
    repair="theorem-1-open-first-repaired",
    part="fails",
    brief="Open-first outcomes are those of a threshold form.",
)
@about_one_school
def theorem_1_open_first(problem: Problem, rules: PaperRules) -> None:
    """With at least one applicant, an outcome is open-first verifiable exactly if it admits SimOR's students
    and reserves just the seats below some holder of an open seat under SimOR."""
    sim_or = problem.choice(rules.sim_or, "SimOR")
    problem.assume(~problem.applicants.is_empty)
    outcome = problem.any_outcome("outcome")
    has_form = _has_threshold_form(outcome, sim_or)
    _require_verifiable_iff(problem, outcome, has_form, "the theorem's threshold form")


@claim(
    "Theorem 1",
    ALL_OUTCOMES_SCOPE,
    DEEP_THEOREM_SCOPE,
    lean="theorem_1_open_first_repaired",
    part="fails",
    brief="They are, when the applicants fill the school.",
)
@about_one_school
def theorem_1_open_first_repaired(problem: Problem, rules: PaperRules) -> None:
    """That threshold form describes the open-first verifiable outcomes when the applicants fill the school.
    Otherwise the only one gives every applicant an open seat."""
    sim_or = problem.choice(rules.sim_or, "SimOR")
    outcome = problem.any_outcome("outcome")
    fills_school = problem.applicants.size >= problem.school.capacity
    all_open = outcome.open == problem.applicants
    has_form = (fills_school & _has_threshold_form(outcome, sim_or)) | (~fills_school & all_open)
    _require_verifiable_iff(problem, outcome, has_form, "the repaired form")


def _rival_admits_the_same(rule: Rule, name: str, order: VerificationOrder, problem: Problem) -> None:
    choice, rival = rule_and_rival(problem, rule, name, order)
    problem.require_nobody(rival.admitted ^ choice.admitted, "Both are verifiable, but only one admits {who}")


@claim(
    "Corollary 1",
    ALL_OUTCOMES_SCOPE,
    DEEP_ALL_OUTCOMES_SCOPE,
    lean="corollary_1",
    part="main",
    brief="The order of verification fixes who is admitted.",
)
def corollary_1(rules: PaperRules) -> Check:
    """A reserve-first verifiable outcome admits SimRO's students, and an open-first one SimOR's."""
    reserve_first = partial(_rival_admits_the_same, rules.sim_ro, "SimRO", "reserve-first")
    open_first = partial(_rival_admits_the_same, rules.sim_or, "SimOR", "open-first")
    return AllOf({"reserve-first": OneSchool(reserve_first), "open-first": OneSchool(open_first)})


def _axiom_check(rule: Rule, axiom: str) -> Check:
    """The check that a rule has the one-school axiom whose id is `axiom`."""
    text = AXIOMS[axiom].texts[axiom]
    return OneSchool(lambda problem: text(problem, rule))


@claim(
    "Section 4",
    GIVEN_RULES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    lean="well_behaved",
    part="other",
    brief="SimRO and SimOR are substitutable, acceptant and size monotonic.",
)
def well_behaved(rules: PaperRules) -> Check:
    """SimRO and SimOR are substitutable, acceptant, path independent and size monotonic."""
    parts = {}
    for name, rule in (("sim-ro", rules.sim_ro), ("sim-or", rules.sim_or)):
        for axiom in ("substitutable", "acceptant", "path-independent", "size-monotonic"):
            parts[f"{name}-{axiom}"] = _axiom_check(rule, axiom)
    return AllOf(parts)


@claim("Section 4", GIVEN_RULES_SCOPE, part="other", brief="SimORO follows neither order of verification.")
def sim_oro_unverifiable(rules: PaperRules) -> Check:
    """SimORO follows neither verification order."""
    by_order: dict[str, Check] = {
        order: _axiom_check(rules.sim_oro, f"{order}-verifiable") for order in ORDERS
    }
    return Fails(OneOrder(by_order))
