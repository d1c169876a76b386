"""The mechanism axioms. A mechanism is a rule under deferred acceptance, or the id of another one.

They range over every market in a scope, with or without the paper's standing assumption. The
subschool and sequential mechanisms get the default lists. A student left with two schools refutes
every one of them.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.model.market import Market
from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from contracts_engine.verification.stability import stability_violations
from enumerators.markets.deviations import Deviation, bossing, gain_alone, gain_together
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import SEAT_CHOICES, Mechanism, OutcomeTables, literal, space_for
from enumerators.markets.outcomes import Outcomes
from enumerators.markets.profiles import Masks, Profiles
from enumerators.markets.school_tables import seat_table_microseconds
from enumerators.markets.search import Judge
from enumerators.running.shards import Finding, Tally
from enumerators.scope import Scope
from enumerators.tables.masks import Array
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE, unstable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import OneOrder
from proofs_check.checks.several_schools import Case, SeveralSchools, simplest_failure, tally
from proofs_check.checks.several_schools_witnesses import bossiness, manipulation, seated_twice, violated
from proofs_check.results.witness import Witness


@dataclass(frozen=True)
class MechanismAxiom(SeveralSchools):
    mechanism: Mechanism
    standing_assumption: bool = False

    def __post_init__(self) -> None:
        literal(self.mechanism)

    @property
    def rule(self) -> Rule | None:
        return None if isinstance(self.mechanism, str) else self.mechanism

    @property
    def binding(self) -> bool:
        return self.standing_assumption

    def space(self, scope: Scope) -> FrameSpace:
        return space_for(self.mechanism, scope, binding=self.binding)

    def microseconds(self, students: int, schools: int) -> int:
        on_seats = isinstance(self.mechanism, str) and self.mechanism in SEAT_CHOICES
        return super().microseconds(students, schools) + on_seats * seat_table_microseconds(students, schools)

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        return self.judge_with(OutcomeTables(self.mechanism, space, students, schools, call_timeout))

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        if any(report.keys() - {"preferences"} for report in (*case["reports"], *case.get("changed", ()))):
            return None
        try:
            return self.failure_in(frame, market, case)
        except DoubleAssignmentError:
            return None if self.rule is None else seated_twice(market, self.rule)

    @abstractmethod
    def judge_with(self, tables: OutcomeTables) -> Judge: ...

    @abstractmethod
    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None: ...


class OutcomeAxiom(MechanismAxiom):
    """Every outcome must meet a condition."""

    @abstractmethod
    def wronged(self, frame: Frame, profiles: Profiles, outcomes: Outcomes) -> Array: ...

    def judge_with(self, tables: OutcomeTables) -> Judge:
        def judge(frame: Frame) -> Tally:
            outcomes, profiles = tables.of(frame), tables.profiles
            failing = outcomes.held_twice | self.wronged(frame, profiles, outcomes)
            return tally(profiles.count, simplest_failure(frame, profiles, failing))

        return judge


class Stable(OutcomeAxiom):
    def wronged(self, frame: Frame, profiles: Profiles, outcomes: Outcomes) -> Array:
        return outcomes.wronged(unstable, frame, profiles)

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        outcome = literal(self.mechanism)(market)
        found = stability_violations(market, outcome)
        return violated(market, "outcome", outcome, found, "The outcome is not stable")


@dataclass(frozen=True)
class Verifiable(OutcomeAxiom):
    order: VerificationOrder = "open-first"

    def wronged(self, frame: Frame, profiles: Profiles, outcomes: Outcomes) -> Array:
        return outcomes.wronged(UNVERIFIABLE[self.order], frame, profiles)

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        outcome = literal(self.mechanism)(market)
        found = verification_violations(market, outcome, self.order)
        how = f"{self.order} verifiable" if found and found[0].condition == self.order else "verifiable"
        return violated(market, "outcome", outcome, found, f"The outcome is not {how}")


class IncentiveAxiom(MechanismAxiom):
    """No change of lists may have a certain effect. Only schools count, so frames can share an answer."""

    def microseconds(self, students: int, schools: int) -> int:
        # Under a rule, most frames find their answer already known.
        return super().microseconds(students, schools) // (1 if self.rule is None else 4)

    @abstractmethod
    def deviation(self, profiles: Profiles, admitted: Masks) -> Deviation | None: ...

    def judge_with(self, tables: OutcomeTables) -> Judge:
        profiles = tables.profiles
        known: dict[Hashable, Deviation | None] = {}

        def judge(frame: Frame) -> Tally:
            key = tables.matching_key(frame)
            if key not in known:
                outcomes = tables.of(frame)
                twice = profiles.simplest(outcomes.held_twice)
                known[key] = (
                    self.deviation(profiles, outcomes.admitted) if twice is None else Deviation(twice, twice)
                )
            return tally(profiles.count, deviation_finding(frame, profiles, known[key]))

        return judge


def deviation_finding(
    frame: Frame, profiles: Profiles, found: Deviation | None, **more: object
) -> Finding | None:
    if found is None:
        return None
    return frame.finding(profiles.reports(found.truthful), changed=profiles.reports(found.deviating), **more)


class StrategyProof(IncentiveAxiom):
    def deviation(self, profiles: Profiles, admitted: Masks) -> Deviation | None:
        return gain_alone(profiles, admitted, profiles.preferred(admitted))

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        return manipulation(literal(self.mechanism), market, frame.market(case["changed"]))


class GroupStrategyProof(IncentiveAxiom):
    def microseconds(self, students: int, schools: int) -> int:
        return super().microseconds(students, schools) * students

    def deviation(self, profiles: Profiles, admitted: Masks) -> Deviation | None:
        return gain_together(profiles, admitted, profiles.preferred(admitted))

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        return manipulation(literal(self.mechanism), market, frame.market(case["changed"]), alone=False)


class NonBossy(IncentiveAxiom):
    def deviation(self, profiles: Profiles, admitted: Masks) -> Deviation | None:
        return bossing(profiles, admitted)

    def failure_in(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        return bossiness(literal(self.mechanism), market, frame.market(case["changed"]))


def verifiable(mechanism: Mechanism) -> Check:
    return OneOrder({f"da-{order}-verifiable": Verifiable(mechanism, order=order) for order in ORDERS})


MECHANISM_AXIOMS: dict[str, tuple[Callable[[Mechanism], Check], str]] = {
    "da-stable": (Stable, "The outcome is stable at every profile of lists."),
    "da-verifiable": (
        verifiable,
        "At every profile, one order gives each student her school and seat from Equation 1's cutoffs.",
    ),
    "da-strategy-proof": (StrategyProof, "No student gets a school she prefers by changing her list."),
    "da-group-strategy-proof": (
        GroupStrategyProof,
        "No group can change their lists so that every member gets a school she strictly prefers.",
    ),
    "da-non-bossy": (
        NonBossy,
        "No student can change another's school without changing her own. Seat labels are ignored.",
    ),
}
