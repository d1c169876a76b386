"""The mechanism axioms, for an unknown mechanism: a form for the solver, and a literal one that checks it.

Both are read off an axiom's text. An axiom whose text has neither of the two shapes here is left out.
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
from proofs_check.axioms.registry import AXIOMS, Axiom, OwnAxiom
from proofs_check.markets.misreports import MisreportCondition, NoBossing, NoGain
from proofs_check.markets.outcomes import MechanismOutcome
from proofs_check.markets.problem import MarketStatement
from proofs_check.markets.terms import Either


@dataclass(frozen=True)
class OutcomeAxiom:
    """At each profile, one of `options` wrongs nobody."""

    said: str
    options: Sequence[NobodyWronged]

    def holds(self, market: Market, outcome: Outcome) -> bool:
        return any(not option.violations(market, outcome) for option in self.options)


@dataclass(frozen=True)
class IncentiveAxiom:
    said: str
    condition: MisreportCondition

    def clauses(self, constraints: Constraints, domain: incentives.Domain, gets: Array) -> None:
        if isinstance(self.condition, NoBossing):
            incentives.non_bossy(constraints, domain, gets)
        elif self.condition.by_group:
            incentives.group_strategy_proof(constraints, domain, gets)
        else:
            incentives.strategy_proof(constraints, domain, gets, range(gets.shape[1]))

    def holds(self, movers: Sequence[Student], truthful: Outcome, changed: Outcome) -> bool:
        return self.condition.effect(movers, truthful, changed) is None


def encoding_of(axiom: Axiom) -> OutcomeAxiom | IncentiveAxiom | None:
    # Only the shape of the text is read, so any rule can stand for the unknown.
    statement, *others = (MarketStatement(text, sim_ro) for text in axiom.texts.values())
    (condition, _), *more = statement.requirements
    if others or more or [own.mechanism for own in statement.mechanisms] != [sim_ro]:
        return None
    if statement.premise is not None or statement.lists != "schools" or len(statement.shown) > 1:
        return None
    if isinstance(condition, NoGain | NoBossing):
        return IncentiveAxiom(axiom.said, condition)
    if all(isinstance(term, Either | NobodyWronged | MechanismOutcome) for term in statement.terms):
        return OutcomeAxiom(axiom.said, statement.all(NobodyWronged))
    return None


ENCODINGS = {
    name: encoding
    for name, axiom in AXIOMS.items()
    if axiom.about_markets and (encoding := encoding_of(axiom))
}


def encoded(name: str) -> OutcomeAxiom | IncentiveAxiom:
    encoding = ENCODINGS.get(name) if not isinstance(name, OwnAxiom) else encoding_of(name.axiom)
    assert encoding is not None
    return encoding
