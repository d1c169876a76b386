"""Section 4: deferred acceptance under verifiable rules (Lemma 2), and as footnote 8 words it.

Both fail as printed. Lemma 2 needs all the schools to follow one verification order. Footnote 8 lets a school
forget the applicants whom it has rejected, which can change which seats it labels open and which reserved.
"""

from dataclasses import replace

from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import ORDERS
from contracts_engine.wording import and_list
from enumerators.markets.mechanisms import OutcomeTables, is_rule
from enumerators.markets.outcomes import OutcomeArrays, rule_outcomes
from enumerators.scope import Scope
from proofs_check.axioms import mechanism as axioms
from proofs_check.axioms.mechanism_conditions import Agree, verifiable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf
from proofs_check.claims.claim import PaperRules, about_markets, claim, in_markets
from proofs_check.claims.scopes import FIVE_STUDENTS, THREE_SCHOOLS, TWO_SCHOOLS
from proofs_check.claims.verifiable_rules import RulesFollow, UnderVerifiableRules
from proofs_check.markets.outcomes import MechanismOutcome
from proofs_check.markets.problem import MarketProblem
from proofs_check.markets.terms import Failure, LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import Witness

THREE_TYPES = Scope(students=4, types=3, capacity=3, schools=2)


@claim(
    "Lemma 2",
    TWO_SCHOOLS,
    expected_verdict="refuted",
    repair="lemma-2-repaired",
    part="fails",
    brief="Substitutable, verifiable rules give a verifiable mechanism.",
)
@about_markets
def lemma_2(problem: MarketProblem, rules: PaperRules) -> None:
    """If each school's rule is substitutable and verifiable, deferred acceptance is individually rational,
    strategy-proof and verifiable (read weakly: each outcome follows one order or the other)."""
    outcome = problem.show(UnderVerifiableRules("outcome", one_order=False))
    # Individual rationality needs no requirement of its own, because `verifiable` includes it.
    problem.require(verifiable(outcome, "reserve-first") | verifiable(outcome, "open-first"), "Yet {why}.")
    problem.require(~problem.any_misreport(outcome).is_profitable)


def _under_rules_of_one_order(problem: MarketProblem) -> None:
    outcome = problem.show(UnderVerifiableRules("outcome", one_order=True))
    for order in ORDERS:
        problem.require(RulesFollow(order).implies(verifiable(outcome, order)), "Yet {why}.")
    problem.require(~problem.any_misreport(outcome).is_profitable)


@claim(
    "Lemma 2",
    TWO_SCHOOLS,
    THREE_TYPES,
    THREE_SCHOOLS,
    lean="lemma_2_repaired",
    part="fails",
    brief="They do, if all schools follow one order.",
)
def lemma_2_repaired(rules: PaperRules) -> Check:
    """The same, with the outcome in that order, if all schools' rules follow one order (as SimRO's or SimOR's
    do) and choose from all offers ever received."""
    return AllOf(
        {
            "all-rules": in_markets(_under_rules_of_one_order),
            "sim-ro-verifiable": in_markets(axioms.da_reserve_first_verifiable, rules.sim_ro),
            "sim-or-verifiable": in_markets(axioms.da_open_first_verifiable, rules.sim_or),
            "sim-ro-strategy-proof": in_markets(axioms.da_strategy_proof, rules.sim_ro),
            "sim-or-strategy-proof": in_markets(axioms.da_strategy_proof, rules.sim_or),
        }
    )


class AsInFootnote8(OutcomeTerm):
    """Deferred acceptance in which, each round, a school chooses from held and new applicants alone.

    `cumulative` is the usual outcome under the same rule, where a school chooses from all its offers so far.
    """

    cumulative: MechanismOutcome
    supported_lists = ("schools",)

    def table(self, tables: TableReading) -> OutcomeArrays:
        source = tables.mechanisms[self.cumulative]
        assert isinstance(source, OutcomeTables)
        return rule_outcomes(source.choices(tables.frame), tables.profiles, forgetful=True)

    def literal(self, reading: LiteralReading) -> Outcome:
        assert is_rule(self.cumulative.mechanism)
        return forgetful_deferred_acceptance(reading.market, self.cumulative.mechanism)

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        """Name the students who have the same school as in `cumulative`, but another kind of seat."""
        forgetful = reading.of(self)
        changes = [
            f"{student}'s seat at {usual.school} from {usual.seat} to {forgetful[student].seat}"
            for student, usual in reading.of(self.cumulative).items()
            if usual != forgetful[student] and usual.school == forgetful[student].school
        ]
        if not changes:
            return witness
        cause = f"Choosing again without the applicants already rejected turns {and_list(changes)}. "
        return replace(witness, explanation=cause + witness.explanation)


def _forgetful_and_cumulative(problem: MarketProblem, rule: Rule) -> tuple[OutcomeTerm, OutcomeTerm]:
    """The rule's outcome as in footnote 8, and its usual outcome. Each gets a column in any witness."""
    cumulative = MechanismOutcome("from all offers", rule)
    return problem.show(AsInFootnote8("as in footnote 8", cumulative)), problem.show(cumulative)


@claim(
    "Footnote 8",
    TWO_SCHOOLS,
    expected_verdict="refuted",
    repair="footnote-8-repaired",
    part="fails",
    brief="Choosing from held and new offers is verifiable.",
)
@about_markets
def footnote_8(problem: MarketProblem, rules: PaperRules) -> None:
    """Deferred acceptance under SimOR, with each school choosing in every round from held and new applicants
    alone, is open-first verifiable."""
    forgetful, _ = _forgetful_and_cumulative(problem, rules.sim_or)
    problem.require(verifiable(forgetful, "open-first"), "The outcome is not open-first verifiable: {why}.")


@claim(
    "Footnote 8",
    TWO_SCHOOLS,
    FIVE_STUDENTS,
    THREE_TYPES,
    THREE_SCHOOLS,
    lean="footnote_8_repaired",
    part="fails",
    brief="It is, with seats labelled from all past offers.",
)
def footnote_8_repaired(rules: PaperRules) -> Check:
    """It gives every student the right school, and is open-first verifiable once each school labels its seats
    from all offers ever received."""

    def same_schools(problem: MarketProblem) -> None:
        forgetful, cumulative = _forgetful_and_cumulative(problem, rules.sim_or)
        problem.require(Agree(forgetful, cumulative, seats=False))

    relabelled = in_markets(axioms.da_open_first_verifiable, rules.sim_or)
    return AllOf({"same-schools": in_markets(same_schools), "verifiable": relabelled})
