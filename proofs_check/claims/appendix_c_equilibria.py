"""Appendix C: the pure Nash equilibrium outcomes of the sequential mechanisms (Proposition 5).

Both parts of the proposition fail as printed, and hold once all schools rank the students alike. Each part is
made of two statements, and the repaired claim checks all four again under one priority order.
"""

from dataclasses import replace

from enumerators.scope import Scope
from proofs_check.axioms.mechanism_conditions import non_wasteful, stable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf, Fails
from proofs_check.claims.claim import PaperRules, claim, in_markets
from proofs_check.claims.scopes import FIVE_STUDENTS, THREE_SCHOOLS, TWO_SCHOOLS
from proofs_check.markets.problem import MarketProblem

DEEP_SCOPE = Scope(students=4, types=2, capacity=2, schools=2)


def _equilibria_are_stable(problem: MarketProblem, mechanism: str) -> None:
    problem.require(stable(problem.any_equilibrium(mechanism)), "its outcome is unstable: {why}.")


def _stable_outcomes_are_equilibria(problem: MarketProblem, mechanism: str) -> None:
    outcome = problem.any_outcome("stable")
    problem.assume(stable(outcome))
    problem.require(problem.is_equilibrium_outcome(outcome, mechanism), "This outcome is stable. {why}.")


def _non_wasteful_equilibria_are_stable(problem: MarketProblem, mechanism: str) -> None:
    outcome = problem.any_equilibrium(mechanism)
    problem.assume(non_wasteful(outcome))
    problem.require(stable(outcome), "its outcome is non-wasteful but unstable: {why}.")


def _equilibria_are_non_wasteful(problem: MarketProblem, mechanism: str) -> None:
    problem.require(non_wasteful(problem.any_equilibrium(mechanism)), "its outcome is wasteful: {why}.")


def _seq_ro_checks(rules: PaperRules, *, one_priority: bool = False) -> dict[str, Check]:
    """The checks about SeqRO, by id: one for each direction of "exactly the stable outcomes"."""
    only_stable = in_markets(_equilibria_are_stable, rules.seq_ro, one_priority=one_priority)
    all_stable = in_markets(_stable_outcomes_are_equilibria, rules.seq_ro, one_priority=one_priority)
    return {
        "seq-ro-equilibria-are-stable": only_stable,
        "stable-outcomes-are-seq-ro-equilibria": all_stable,
    }


def _seq_or_checks(rules: PaperRules, *, one_priority: bool = False) -> dict[str, Check]:
    """The checks about SeqOR, by id. The second holds if "no equilibrium is wasteful" is refuted."""
    stable_unless_wasteful = in_markets(
        _non_wasteful_equilibria_are_stable, rules.seq_or, one_priority=one_priority
    )
    never_wasteful = in_markets(_equilibria_are_non_wasteful, rules.seq_or, one_priority=one_priority)
    return {
        "non-wasteful-seq-or-equilibria-are-stable": stable_unless_wasteful,
        "a-seq-or-equilibrium-is-wasteful": Fails(never_wasteful),
    }


@claim(
    "Proposition 5 (1)",
    TWO_SCHOOLS,
    DEEP_SCOPE,
    expected_verdict="refuted",
    repair="proposition-5-repaired",
    part="fails",
    brief="SeqRO's equilibria give just the stable outcomes.",
)
def proposition_5_seq_ro(rules: PaperRules) -> Check:
    """The pure Nash equilibrium outcomes of SeqRO are exactly the stable outcomes."""
    return AllOf(_seq_ro_checks(rules))


@claim(
    "Proposition 5 (2)",
    TWO_SCHOOLS,
    expected_verdict="refuted",
    repair="proposition-5-repaired",
    part="fails",
    brief="SeqOR's non-wasteful equilibria are stable.",
)
def proposition_5_seq_or(rules: PaperRules) -> Check:
    """Every non-wasteful pure Nash equilibrium outcome of SeqOR is stable, and some are wasteful."""
    return AllOf(_seq_or_checks(rules))


@claim(
    "Proposition 5",
    TWO_SCHOOLS,
    replace(DEEP_SCOPE, types=3, capacity=4),
    FIVE_STUDENTS,
    THREE_SCHOOLS,
    lean="proposition_5_repaired",
    part="fails",
    brief="Both hold when schools share one priority order.",
)
def proposition_5_repaired(rules: PaperRules) -> Check:
    """Both parts hold when all schools share one priority order."""
    return AllOf(_seq_ro_checks(rules, one_priority=True) | _seq_or_checks(rules, one_priority=True))
