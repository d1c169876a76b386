"""The axioms about a mechanism in whole markets.

Each axiom is a function that says what must be true in any `MarketProblem`. The function's docstring is
printed as the axiom's statement. The same function is used to search a scope, to check markets that the user
supplies, and to synthesize mechanisms. A rule counts as a mechanism by way of deferred acceptance, which is
what `da` stands for in the axioms' names.

These axioms range over every market in a scope, even those outside the paper's standing assumption that each
quota is zero or below its type's population.
"""

from enumerators.markets.mechanisms import AnyMechanism
from proofs_check.axioms.definitions import Order
from proofs_check.axioms.mechanism_conditions import non_wasteful, stable, verifiable
from proofs_check.axioms.registry import axiom, enter_some_order_axiom
from proofs_check.markets.problem import MarketProblem
from proofs_check.markets.welfare import IndividuallyRational, ParetoEfficient


@axiom(about_markets=True)
def da_stable(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """The outcome is stable at every profile of lists."""
    problem.require(stable(problem.outcome(mechanism)))


@axiom(about_markets=True, surveyed=False)
def da_reserve_first_verifiable(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """Cutoffs give each student her school and seat when she checks her reserved cutoff first."""
    problem.require(verifiable(problem.outcome(mechanism), "reserve-first"))


@axiom(about_markets=True, surveyed=False)
def da_open_first_verifiable(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """Cutoffs give each student her school and seat when she checks the open cutoff first."""
    problem.require(verifiable(problem.outcome(mechanism), "open-first"))


def _verifiable_in(order: Order, problem: MarketProblem, mechanism: AnyMechanism) -> None:
    problem.require(verifiable(problem.outcome(mechanism), order))


enter_some_order_axiom(
    "da-verifiable",
    "At every profile, one order gives each student her school and seat from Equation 1's cutoffs.",
    "da-reserve-first-verifiable",
    "da-open-first-verifiable",
    any_order=_verifiable_in,
)


@axiom(about_markets=True, surveyed=False)
def da_verifiable_per_profile(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """Cutoffs give every student her school and seat in one of the two orders."""
    outcome = problem.outcome(mechanism)
    either = verifiable(outcome, "reserve-first") | verifiable(outcome, "open-first")
    problem.require(either, "The outcome follows neither order: {why}.")


@axiom(about_markets=True)
def da_strategy_proof(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No student gets a school she prefers by changing her list."""
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_profitable)


@axiom(about_markets=True)
def da_group_strategy_proof(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No group can change their lists so that every member gets a school she strictly prefers."""
    misreport = problem.any_misreport(problem.outcome(mechanism), by_group=True)
    problem.require(~misreport.is_profitable)


@axiom(about_markets=True)
def da_non_bossy(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No student can change another's school without changing her own. Seat labels are ignored."""
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_bossy)


@axiom(about_markets=True, surveyed=False)
def da_individually_rational(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No student is placed at a school that she did not list."""
    problem.require(IndividuallyRational(problem.outcome(mechanism)))


@axiom(about_markets=True, surveyed=False)
def da_non_wasteful(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No student prefers a school that has an empty seat."""
    problem.require(non_wasteful(problem.outcome(mechanism)))


@axiom(about_markets=True, surveyed=False)
def da_pareto_efficient(problem: MarketProblem, mechanism: AnyMechanism) -> None:
    """No other matching within the capacities leaves a student better off and none worse off."""
    problem.require(ParetoEfficient(problem.outcome(mechanism)))
