"""The mechanism axioms in the form that synthesis needs, where the mechanism is unknown.

An axiom's *encoding* gives `FrameSetting` a form for the solver, and a concrete test that checks the solver's
answers. Both are read off the axiom's text. Only two shapes of text have an encoding: a demand on the outcome
at each profile, and a demand on what a misreport can achieve.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.rules.paper import sim_ro
from enumerators.choice_tables.masks import Array
from enumerators.synthesis import incentives
from enumerators.synthesis.constraints import Constraints
from proofs_check.axioms.mechanism_conditions import NobodyWronged
from proofs_check.axioms.registry import AXIOMS, Axiom, UserAxiomId
from proofs_check.markets.misreports import MisreportCondition, NoBossing, NoGain
from proofs_check.markets.outcomes import MechanismOutcome
from proofs_check.markets.problem import MarketStatement
from proofs_check.markets.terms import Either


@dataclass(frozen=True)
class OutcomeAxiom:
    """An axiom which demands that, at each profile, the outcome meets at least one of the `conditions`."""

    summary: str
    conditions: Sequence[NobodyWronged]

    def holds(self, market: Market, outcome: Outcome) -> bool:
        return any(not condition.violations(market, outcome) for condition in self.conditions)


@dataclass(frozen=True)
class IncentiveAxiom:
    """An axiom that limits what students can achieve by changing their lists."""

    summary: str
    condition: MisreportCondition

    def add_clauses(self, constraints: Constraints, domain: incentives.Domain, gets: Array) -> None:
        """Add the axiom to the constraints. `gets[candidate, student]` is the student's school."""
        if isinstance(self.condition, NoBossing):
            incentives.non_bossy(constraints, domain, gets)
        elif self.condition.by_group:
            incentives.group_strategy_proof(constraints, domain, gets)
        else:
            every_student = range(gets.shape[1])
            incentives.strategy_proof(constraints, domain, gets, every_student)

    def holds(self, movers: Sequence[Student], truthful: Outcome, changed: Outcome) -> bool:
        """Whether the axiom lets a misreport by the `movers` turn the `truthful` outcome into `changed`."""
        return self.condition.effect(movers, truthful, changed) is None


def encoding_of(axiom: Axiom) -> OutcomeAxiom | IncentiveAxiom | None:
    """The encoding of a mechanism axiom, or None if its text has neither of the two shapes."""
    # Only the shape of the text is read, so any rule can stand for the unknown.
    statement, *other_statements = (MarketStatement(text, sim_ro) for text in axiom.texts.values())
    (condition, _), *other_requirements = statement.requirements
    if other_statements or other_requirements:
        return None
    # The statement must run the unknown mechanism and no other. It must also apply to every market, and its
    # students must submit lists of schools.
    if [run.mechanism for run in statement.mechanisms] != [sim_ro]:
        return None
    if statement.premise is not None or statement.list_kind != "schools" or len(statement.shown) > 1:
        return None
    if isinstance(condition, NoGain | NoBossing):
        return IncentiveAxiom(axiom.summary, condition)
    if all(isinstance(term, Either | NobodyWronged | MechanismOutcome) for term in statement.terms):
        return OutcomeAxiom(axiom.summary, statement.terms_of_class(NobodyWronged))
    return None


# The built-in mechanism axioms that synthesis can use, by their names.
ENCODINGS = {
    name: encoding
    for name, axiom in AXIOMS.items()
    if axiom.about_markets and (encoding := encoding_of(axiom))
}


def encoding_by_name(name: str) -> OutcomeAxiom | IncentiveAxiom:
    """The encoding of a built-in or a user's axiom. The caller has already refused axioms that have none."""
    encoding = encoding_of(name.axiom) if isinstance(name, UserAxiomId) else ENCODINGS.get(name)
    assert encoding is not None
    return encoding
