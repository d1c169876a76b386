"""Beyond the paper: verifiability where reserves overlap, which its conclusion leaves open.

Arithmetic proves each claim for two traits, and Lean for any number. There are six orders of a, b and
the open seats. Half are the others with a and b exchanged, which changes neither scope nor rule.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.wording import joined
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.axioms.choice import acceptant, size_monotonic, substitutable, verifiable_in
from proofs_check.axioms.definitions import nobody_wronged, unverifiable
from proofs_check.axioms.mechanism import da_strategy_proof
from proofs_check.axioms.mechanism_conditions import verifiable
from proofs_check.axioms.overlap import most_filled, no_gain_from_hiding
from proofs_check.checks.base import Check, Run
from proofs_check.checks.combined import AllOf, Fails
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.some_order import Steps
from proofs_check.claims.claim import FollowsFrom, PaperRules, claim
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.results.result import Result

SOURCE = "Beyond the paper"
OPEN_LAST: Steps = ("a", "b", "open")
ORDERS: tuple[Steps, ...] = (("open", "a", "b"), ("a", "open", "b"), OPEN_LAST)

TWO_TRAITS = Scope(students=4, types=1, capacity=4, full_reserves=True, traits=("a", "b"))
DEEP = replace(TWO_TRAITS, students=6, capacity=6)
beyond = partial(claim, SOURCE, beyond_paper=True)

OrderText = Callable[[Steps, Problem, Rule], object]


def _in_order(text: OrderText, rules: PaperRules, order: Steps) -> Check:
    return OneSchool(partial(_stated, text, order, rules.cascade(order)))


def _stated(text: OrderText, order: Steps, rule: Rule, problem: Problem) -> None:
    text(order, problem, rule)


def _each(text: OrderText, rules: PaperRules, orders: Iterable[Steps] = ORDERS) -> dict[str, Check]:
    return {"-".join(order): _in_order(text, rules, order) for order in orders}


def _of_rule(axiom: Callable[[Problem, Rule], None], order: Steps, problem: Problem, rule: Rule) -> None:
    axiom(problem, rule)


def _any_verifiable(order: Steps, problem: Problem) -> Seating:
    outcome = problem.any_outcome("verifiable")
    problem.assume(nobody_wronged(unverifiable(problem.school, problem.applicants, outcome, order)))
    return outcome


def _same_students(order: Steps, problem: Problem, rule: Rule) -> None:
    own, rival = problem.choice(rule, "cascade"), _any_verifiable(order, problem)
    problem.require_nobody(own.admitted ^ rival.admitted, "Only one of the two outcomes admits {who}")
    problem.require_nobody(own.reserved - rival.reserved, "Only cascade reserves a seat for {who}")


def _same_seats(order: Steps, problem: Problem, rule: Rule) -> None:
    own, rival = problem.choice(rule, "cascade"), _any_verifiable(order, problem)
    problem.require_nobody(own.differences(rival), "The two outcomes give {who} different kinds of seat")


def _fills_most(order: Steps, problem: Problem, rule: Rule) -> None:
    quotas = {name: problem.school.reserves[name] for name in problem.kinds.reserves}
    admitted = _any_verifiable(order, problem).admitted
    filled, most = (most_filled(quotas, group) for group in (admitted, problem.applicants))
    message = "The admitted could fill {filled} of the reserved seats, and the applicants {most}"
    problem.require(filled >= most, message, filled=filled, most=most)


def _fills_most_if_disjoint(order: Steps, problem: Problem, rule: Rule) -> None:
    problem.assume(problem.applicants.qualifying("a").qualifying("b").is_empty)
    _fills_most(order, problem, rule)


@beyond(
    TWO_TRAITS,
    DEEP,
    lean="overlap_cascade",
    brief="With overlapping reserves, a cascade is verifiable in its order.",
)
def overlap_cascade(rules: PaperRules) -> Check:
    """In every order, cascade is verifiable in that order, acceptant, substitutable and size monotonic,
    and nobody gains by hiding a trait."""
    axioms = acceptant, substitutable, size_monotonic, no_gain_from_hiding
    texts: dict[str, OrderText] = {"verifiable": verifiable_in}
    texts |= {own.__name__.replace("_", "-"): partial(_of_rule, own) for own in axioms}
    return AllOf({name: AllOf(_each(text, rules)) for name, text in texts.items()})


@beyond(
    replace(TWO_TRAITS, students=3, capacity=3, reserves=("a+b",)),
    on_record="refuted",
    repair="overlap-same-students",
    brief="Every verifiable outcome admits the cascade's students.",
)
def overlap_same_students_with_passing(rules: PaperRules) -> Check:
    """Every outcome that is verifiable in an order admits the students whom cascade does, even where a
    reserve's unfilled seats may pass to a wider name."""
    return AllOf(_each(_same_students, rules, [("open", "a+b"), ("a+b", "open")]))


@beyond(
    TWO_TRAITS,
    DEEP,
    lean="overlap_same_students",
    brief="It does, if no unfilled seats pass to another reserve.",
)
def overlap_same_students(rules: PaperRules) -> Check:
    """If no reserve's seats pass to another name, every outcome that is verifiable in an order admits the
    students whom cascade does, and reserves a seat for all whom it does."""
    return AllOf(_each(_same_students, rules))


@beyond(TWO_TRAITS, DEEP, lean="overlap_unique", brief="If open seats come last too, there is only one.")
def overlap_unique(rules: PaperRules) -> Check:
    """If no reserve's seats pass to another name and the open seats come last, cascade's is the only
    verifiable outcome."""
    return _in_order(_same_seats, rules, OPEN_LAST)


@beyond(TWO_TRAITS, brief="In any other order, there can be several.")
def overlap_not_unique(rules: PaperRules) -> Check:
    """In each order in which the open seats do not come last, some market has a second verifiable outcome."""
    return AllOf({name: Fails(own) for name, own in _each(_same_seats, rules, ORDERS[:-1]).items()})


@beyond(TWO_TRAITS, brief="Verifiable outcomes can fill too few reserves.")
def overlap_reserves_unfilled(rules: PaperRules) -> Check:
    """In every order, some market's verifiable outcomes admit students who could fill fewer reserved seats
    than the applicants could."""
    # One such outcome shows it, since all admit the same students.
    return AllOf({name: Fails(own) for name, own in _each(_fills_most, rules).items()})


@beyond(TWO_TRAITS, DEEP, lean="overlap_reserves_unfilled", brief="They cannot, if nobody qualifies for two.")
def overlap_disjoint_reserves_filled(rules: PaperRules) -> Check:
    """If nobody qualifies for two reserves, the students whom a verifiable outcome admits could fill as many
    reserved seats as the applicants could."""
    return AllOf(_each(_fills_most_if_disjoint, rules))


def _strategy_proof_and_verifiable(problem: MarketProblem, order: Steps, rule: Rule) -> None:
    da_strategy_proof(problem, rule)
    problem.require(verifiable(problem.shown[0], order))


@dataclass(frozen=True)
class _FirstSentence(AllOf):
    """No search ranges over all mechanisms with traits, so a bounded verdict says what it left out."""

    parts: Mapping[str, Check]

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        return replace(result, note=joined(result.note, "the search is of the first sentence alone"))


@beyond(
    replace(TWO_TRAITS, students=2, capacity=2, schools=2),
    replace(TWO_TRAITS, students=3, capacity=2, schools=2),
    lean="overlap_theorem_2",
    follows_from=FollowsFrom(
        "overlap_theorem_2_from_premises", ("overlap-cascade", "overlap-same-students", "overlap-unique")
    ),
    brief="Theorem 2 extends to cascades, if no unfilled seats pass on.",
)
def overlap_theorem_2(rules: PaperRules) -> Check:
    """Deferred acceptance under cascade is strategy-proof and verifiable in its order. If no reserve's seats
    pass to another name, every such mechanism gives the same schools and reserves a seat for all whom it
    does, and with the open seats last it is the same mechanism."""
    texts = {
        "-".join(o): MarketStatement(_strategy_proof_and_verifiable, o, rules.cascade(o)) for o in ORDERS
    }
    return _FirstSentence({name: EveryMarket(text) for name, text in texts.items()})
