"""The axioms of an unknown mechanism. Each has a form for the solver and a literal one that checks it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.orders import ORDERS, verification_violations
from contracts_engine.verification.stability import stability_violations
from enumerators.markets.school_tables import Condition
from enumerators.synthesis import incentives
from enumerators.synthesis.puzzle import Puzzle
from enumerators.tables.masks import Array
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE, unstable


@dataclass(frozen=True)
class OutcomeAxiom:
    """At each profile, one of `conditions` wrongs nobody."""

    said: str
    conditions: Sequence[Condition]
    holds: Callable[[Market, Outcome], bool]


@dataclass(frozen=True)
class IncentiveAxiom:
    """`holds` takes the students who change their lists, with their true lists, and both outcomes."""

    said: str
    clauses: Callable[[Puzzle, incentives.Domain, Array], None]
    holds: Callable[[Sequence[Student], Outcome, Outcome], bool]
    binds_groups: bool = False


def _not_all_gain(movers: Sequence[Student], truthful: Outcome, changed: Outcome) -> bool:
    # Both outcomes are individually rational, so no school is never a gain.
    return not all(changed[who.id].school in who.prefers(truthful[who.id].school) for who in movers)


def _moves_nobody_else(movers: Sequence[Student], truthful: Outcome, changed: Outcome) -> bool:
    moved = {who for who in truthful if truthful[who].school != changed[who].school}
    return not moved or movers[0].id in moved


MECHANISM_AXIOMS: dict[str, OutcomeAxiom | IncentiveAxiom] = {
    "da-stable": OutcomeAxiom(
        "No seat or reserve is wasted, and nobody has justified envy.",
        [unstable],
        lambda market, outcome: not stability_violations(market, outcome),
    ),
    "da-reserve-first-verifiable": OutcomeAxiom(
        "Cutoffs give each student her school and seat when she checks her reserved cutoff first.",
        [UNVERIFIABLE["reserve-first"]],
        lambda market, outcome: not verification_violations(market, outcome, "reserve-first"),
    ),
    "da-open-first-verifiable": OutcomeAxiom(
        "Cutoffs give each student her school and seat when she checks the open cutoff first.",
        [UNVERIFIABLE["open-first"]],
        lambda market, outcome: not verification_violations(market, outcome, "open-first"),
    ),
    "da-verifiable-per-profile": OutcomeAxiom(
        "Cutoffs give every student her school and seat in one of the two orders.",
        list(UNVERIFIABLE.values()),
        lambda market, outcome: any(not verification_violations(market, outcome, o) for o in ORDERS),
    ),
    "da-strategy-proof": IncentiveAxiom(
        "By her list in the first, her school in the second is no better than in the first.",
        lambda puzzle, domain, gets: incentives.strategy_proof(puzzle, domain, gets, range(gets.shape[1])),
        _not_all_gain,
    ),
    "da-group-strategy-proof": IncentiveAxiom(
        "By their lists in the first, not all of them have a better school in the second.",
        incentives.group_strategy_proof,
        _not_all_gain,
        binds_groups=True,
    ),
    "da-non-bossy": IncentiveAxiom(
        "If she has the same school in both, or none in both, then so has everybody else.",
        incentives.non_bossy,
        _moves_nobody_else,
    ),
}
