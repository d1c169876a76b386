"""Beyond the paper: verifiability where reserves overlap, a question that the paper's conclusion leaves open.

The claims are about `cascade`, the rule under which every applicant tries the kinds of seat in a given order.
The arithmetic method proves the claims for two traits, a and b, and Lean proves them for any number.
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
from proofs_check.axioms.definitions import nobody_wronged, verifiability_objections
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
OPEN_EARLIER: tuple[Steps, ...] = (("open", "a", "b"), ("a", "open", "b"))
# Three of the six orders are enough. The others exchange a and b, which the scope and cascade treat alike.
ORDERS = (*OPEN_EARLIER, OPEN_LAST)

TWO_TRAITS = Scope(students=4, types=1, capacity=4, full_reserves=True, traits=("a", "b"))
DEEP_TWO_TRAITS = replace(TWO_TRAITS, students=6, capacity=6)

beyond_claim = partial(claim, SOURCE, has_its_own_kinds=True)

# A function that makes a statement about one school. It takes an order, a problem and that order's cascade.
OrderText = Callable[[Steps, Problem, Rule], object]


def _check_in_order(text: OrderText, rules: PaperRules, order: Steps) -> Check:
    """The check of a statement about cascade in one order."""
    return OneSchool(partial(_call_with_problem_last, text, order, rules.cascade(order)))


def _call_with_problem_last(text: OrderText, order: Steps, rule: Rule, problem: Problem) -> None:
    """Call `text`. This wrapper takes the problem last, so that `partial` can fix the other arguments."""
    text(order, problem, rule)


def _checks_by_order(
    text: OrderText, rules: PaperRules, orders: Iterable[Steps] = ORDERS
) -> dict[str, Check]:
    """The check of a statement in each order, under ids such as `a-open-b`."""
    return {"-".join(order): _check_in_order(text, rules, order) for order in orders}


def _fails_in_every_order(text: OrderText, rules: PaperRules, orders: Iterable[Steps] = ORDERS) -> Check:
    return AllOf({name: Fails(check) for name, check in _checks_by_order(text, rules, orders).items()})


def _ignoring_order(
    axiom: Callable[[Problem, Rule], None], order: Steps, problem: Problem, rule: Rule
) -> None:
    """State an axiom that takes no order. With `axiom` fixed by `partial`, this is an `OrderText`."""
    axiom(problem, rule)


def _any_verifiable(order: Steps, problem: Problem) -> Seating:
    """Range over the outcomes that are verifiable in `order`."""
    outcome = problem.any_outcome("verifiable")
    problem.assume(
        nobody_wronged(verifiability_objections(problem.school, problem.applicants, outcome, order))
    )
    return outcome


def _same_students(order: Steps, problem: Problem, rule: Rule) -> None:
    """A verifiable outcome admits cascade's students, and gives a reserved seat wherever cascade does."""
    cascade = problem.choice(rule, "cascade")
    rival = _any_verifiable(order, problem)
    problem.require_nobody(cascade.admitted ^ rival.admitted, "Only one of the two outcomes admits {who}")
    problem.require_nobody(cascade.reserved - rival.reserved, "Only cascade reserves a seat for {who}")


def _same_seats(order: Steps, problem: Problem, rule: Rule) -> None:
    """A verifiable outcome gives every student the same kind of seat as cascade does."""
    cascade = problem.choice(rule, "cascade")
    rival = _any_verifiable(order, problem)
    problem.require_nobody(cascade.differences(rival), "The two outcomes give {who} different kinds of seat")


def _fills_most(order: Steps, problem: Problem, rule: Rule) -> None:
    """A verifiable outcome's students could fill as many reserved seats as all the applicants could."""
    quotas = {name: problem.school.reserves[name] for name in problem.kinds.reserves}
    filled = most_filled(quotas, _any_verifiable(order, problem).admitted)
    most = most_filled(quotas, problem.applicants)
    message = "The admitted could fill {filled} of the reserved seats, and the applicants {most}"
    problem.require(filled >= most, message, filled=filled, most=most)


def _fills_most_if_disjoint(order: Steps, problem: Problem, rule: Rule) -> None:
    problem.assume(problem.applicants.qualifying("a").qualifying("b").is_empty)
    _fills_most(order, problem, rule)


@beyond_claim(
    TWO_TRAITS,
    DEEP_TWO_TRAITS,
    lean="overlap_cascade",
    brief="With overlapping reserves, a cascade is verifiable in its order.",
)
def overlap_cascade(rules: PaperRules) -> Check:
    """In every order, cascade is verifiable in that order, acceptant, substitutable and size monotonic,
    and nobody gains by hiding a trait."""
    texts: dict[str, OrderText] = {
        "verifiable": verifiable_in,
        "acceptant": partial(_ignoring_order, acceptant),
        "substitutable": partial(_ignoring_order, substitutable),
        "size-monotonic": partial(_ignoring_order, size_monotonic),
        "no-gain-from-hiding": partial(_ignoring_order, no_gain_from_hiding),
    }
    return AllOf({name: AllOf(_checks_by_order(text, rules)) for name, text in texts.items()})


@beyond_claim(
    replace(TWO_TRAITS, students=3, capacity=3, reserves=("a+b",)),
    expected_verdict="refuted",
    repair="overlap-same-students",
    brief="Every verifiable outcome admits the cascade's students.",
)
def overlap_same_students_with_passing(rules: PaperRules) -> Check:
    """Every outcome that is verifiable in an order admits the students whom cascade does, even where a
    reserve's unfilled seats may pass to a wider name."""
    # The reserve a+b is for students with both traits. Its unfilled seats may pass to the "wider names" a and
    # b, which each need only one trait.
    return AllOf(_checks_by_order(_same_students, rules, [("open", "a+b"), ("a+b", "open")]))


@beyond_claim(
    TWO_TRAITS,
    DEEP_TWO_TRAITS,
    lean="overlap_same_students",
    brief="It does, if no unfilled seats pass to another reserve.",
)
def overlap_same_students(rules: PaperRules) -> Check:
    """If no reserve's seats pass to another name, every outcome that is verifiable in an order admits the
    students whom cascade does, and reserves a seat for all whom it does."""
    return AllOf(_checks_by_order(_same_students, rules))


@beyond_claim(
    TWO_TRAITS,
    DEEP_TWO_TRAITS,
    lean="overlap_unique",
    brief="If open seats come last too, there is only one.",
)
def overlap_unique(rules: PaperRules) -> Check:
    """If no reserve's seats pass to another name and the open seats come last, cascade's is the only
    verifiable outcome."""
    return _check_in_order(_same_seats, rules, OPEN_LAST)


@beyond_claim(TWO_TRAITS, brief="In any other order, there can be several.")
def overlap_not_unique(rules: PaperRules) -> Check:
    """In each order in which the open seats do not come last, some market has a second verifiable outcome."""
    return _fails_in_every_order(_same_seats, rules, OPEN_EARLIER)


@beyond_claim(TWO_TRAITS, brief="Verifiable outcomes can fill too few reserves.")
def overlap_reserves_unfilled(rules: PaperRules) -> Check:
    """In every order, some market's verifiable outcomes admit students who could fill fewer reserved seats
    than the applicants could."""
    # A market's verifiable outcomes all admit the same students, so one that falls short is enough.
    return _fails_in_every_order(_fills_most, rules)


@beyond_claim(
    TWO_TRAITS,
    DEEP_TWO_TRAITS,
    lean="overlap_reserves_unfilled",
    brief="They cannot, if nobody qualifies for two.",
)
def overlap_disjoint_reserves_filled(rules: PaperRules) -> Check:
    """If nobody qualifies for two reserves, the students whom a verifiable outcome admits could fill as many
    reserved seats as the applicants could."""
    return AllOf(_checks_by_order(_fills_most_if_disjoint, rules))


def _strategy_proof_and_verifiable(problem: MarketProblem, order: Steps, rule: Rule) -> None:
    da_strategy_proof(problem, rule)
    # Reuse the outcome that `da_strategy_proof` asked for. Asking again would show it twice in a witness.
    outcome = problem.shown[0]
    problem.require(verifiable(outcome, order))


@dataclass(frozen=True)
class _FirstSentenceSearch(AllOf):
    """The search for `overlap_theorem_2`, with a note that it covers only the claim's first sentence.

    The second sentence is about all mechanisms, and no search ranges over mechanisms if there are traits.
    """

    parts: Mapping[str, Check]

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        return replace(result, note=joined(result.note, "the search is of the first sentence alone"))


@beyond_claim(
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
    parts = {}
    for order in ORDERS:
        statement = MarketStatement(_strategy_proof_and_verifiable, order, rules.cascade(order))
        parts["-".join(order)] = EveryMarket(statement)
    return _FirstSentenceSearch(parts)
