"""The mechanism axioms. A mechanism is a rule under deferred acceptance, or the id of another one.

Each is one text, for a search, for markets that the caller supplies and for synthesis. They range over
every market in a scope, with or without the paper's standing assumption.
"""

from collections.abc import Callable, Sequence
from inspect import getdoc
from typing import NamedTuple

from enumerators.markets.mechanisms import Mechanism
from proofs_check.axioms.mechanism_conditions import stable, verifiable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import OneOrder
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement

AxiomText = Callable[[MarketProblem, Mechanism], None]


class MechanismAxiom(NamedTuple):
    """It holds if one of `texts` holds throughout: there is one, or one for each verification order."""

    said: str
    texts: Sequence[AxiomText]

    def statements(self, mechanism: Mechanism) -> dict[str, MarketStatement]:
        return {_id_of(text): MarketStatement(text, mechanism) for text in self.texts}

    def check(self, mechanism: Mechanism) -> Check:
        checks = {name: EveryMarket(statement) for name, statement in self.statements(mechanism).items()}
        return OneOrder(checks) if len(checks) > 1 else checks.popitem()[1]


MECHANISM_AXIOMS: dict[str, MechanismAxiom] = {}
# What a mechanism is checked against when no axiom is named.
SURVEY = "da-stable", "da-verifiable", "da-strategy-proof", "da-group-strategy-proof", "da-non-bossy"


def _id_of(text: AxiomText) -> str:
    return text.__name__.replace("_", "-")


def axiom(text: AxiomText) -> AxiomText:
    """Enter a text in the table. Its name becomes its id, and its docstring its words."""
    MECHANISM_AXIOMS[_id_of(text)] = MechanismAxiom(getdoc(text) or "", [text])
    return text


@axiom
def da_stable(problem: MarketProblem, mechanism: Mechanism) -> None:
    """The outcome is stable at every profile of lists."""
    problem.require(stable(problem.outcome(mechanism)))


@axiom
def da_reserve_first_verifiable(problem: MarketProblem, mechanism: Mechanism) -> None:
    """Cutoffs give each student her school and seat when she checks her reserved cutoff first."""
    problem.require(verifiable(problem.outcome(mechanism), "reserve-first"))


@axiom
def da_open_first_verifiable(problem: MarketProblem, mechanism: Mechanism) -> None:
    """Cutoffs give each student her school and seat when she checks the open cutoff first."""
    problem.require(verifiable(problem.outcome(mechanism), "open-first"))


MECHANISM_AXIOMS["da-verifiable"] = MechanismAxiom(
    "At every profile, one order gives each student her school and seat from Equation 1's cutoffs.",
    [da_reserve_first_verifiable, da_open_first_verifiable],
)


@axiom
def da_verifiable_per_profile(problem: MarketProblem, mechanism: Mechanism) -> None:
    """Cutoffs give every student her school and seat in one of the two orders."""
    outcome = problem.outcome(mechanism)
    either = verifiable(outcome, "reserve-first") | verifiable(outcome, "open-first")
    problem.require(either, "The outcome follows neither order: {why}.")


@axiom
def da_strategy_proof(problem: MarketProblem, mechanism: Mechanism) -> None:
    """No student gets a school she prefers by changing her list."""
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_profitable)


@axiom
def da_group_strategy_proof(problem: MarketProblem, mechanism: Mechanism) -> None:
    """No group can change their lists so that every member gets a school she strictly prefers."""
    misreport = problem.any_misreport(problem.outcome(mechanism), by_group=True)
    problem.require(~misreport.is_profitable)


@axiom
def da_non_bossy(problem: MarketProblem, mechanism: Mechanism) -> None:
    """No student can change another's school without changing her own. Seat labels are ignored."""
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_bossy)
