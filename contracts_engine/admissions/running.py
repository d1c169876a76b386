"""Running a mechanism on a market, for its outcome or its rounds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

from contracts_engine.admissions.clearing import FAST_PATHS
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.mechanism_scores import for_mechanism
from contracts_engine.admissions.packing import unpack
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.published import Publication, SchoolCutoffs
from contracts_engine.admissions.rule_scores import for_literal_engine, score_notes
from contracts_engine.admissions.trait_clearing import clear
from contracts_engine.errors import InputError, RuleError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import CATALOG, MECHANISMS, sets_reserves_aside
from contracts_engine.mechanisms.rounds import Trace
from contracts_engine.mechanisms.sequential import in_stages
from contracts_engine.mechanisms.simultaneous import choices_under, deferred_acceptance, over_subschools
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.model.school import Rule, needs_disjoint_reserves
from contracts_engine.rules.catalog import RULES, TRAIT_RULES, builtin_rule
from contracts_engine.wording import suggestion

MOST_TRACED_STUDENTS = 1_000


@dataclass(frozen=True, eq=False)
class MatchResult:
    """The outcome of one mechanism. `mechanism`, `assignments`, `cutoffs` and `notes` are public."""

    mechanism: str
    placement: Placement = field(repr=False)
    rule_notes: Sequence[str] = field(default=(), repr=False)

    @cached_property
    def assignments(self) -> dict[str, Assignment]:
        return self.placement.outcome()

    @cached_property
    def cutoffs(self) -> dict[str, SchoolCutoffs]:
        return self.placement.cutoffs(reserves_set_aside=sets_reserves_aside(self.mechanism))

    @cached_property
    def notes(self) -> list[str]:
        return [*self.placement.market.notes, *self.placement.market.departures(), *self.rule_notes]

    def publication(self) -> Publication:
        ranking = self.placement.market.ranking
        return Publication(list(self.assignments.items()), self.cutoffs, self.mechanism, ranking)


def _rule_of(mechanism: str) -> Rule:
    if (rule := builtin_rule(mechanism)) is None:
        raise InputError(
            f"unknown mechanism {mechanism!r}{suggestion(mechanism, [*CATALOG, *RULES, *TRAIT_RULES])}"
        )
    return rule


def run(market: LargeMarket, name: str, rule: Rule | Mechanism | None = None) -> MatchResult:
    """Run the mechanism with this id, or `rule` under that name, of which nothing is assumed."""
    market.refuse_ties()
    if rule is None and name not in FAST_PATHS and name not in MECHANISMS:
        rule = _rule_of(name)
        with _naming_faults(name):
            if placement := clear(market, name, rule):
                return MatchResult(name, placement)
    if rule is None and name in FAST_PATHS:
        if market.reserve_by_traits:
            raise InputError(needs_disjoint_reserves(name, market.reserve_by_traits))
        return MatchResult(name, Placement.of_offers(market, FAST_PATHS[name](market)))
    if rule is None:
        ignored = MECHANISMS[name].ignores_reserves and any(
            school.open_quota < school.capacity for school in market.schools.values()
        )
        notes = [f"{name} ignores the reserves: every seat is open."] if ignored else []
        return MatchResult(name, _placed_by(MECHANISMS[name].run, market, name), notes)
    if isinstance(rule, Mechanism):
        return MatchResult(name, _placed_by(rule, market, name), score_notes(market, name, rule))
    with _naming_faults(name):
        outcome = deferred_acceptance(*for_literal_engine(market, rule))
    return MatchResult(name, Placement.of_outcome(market, outcome), score_notes(market, name, rule))


def _placed_by(mechanism: Callable[[Market], Outcome], market: LargeMarket, name: str) -> Placement:
    seen = for_mechanism(market)
    with _naming_faults(name):
        return Placement.of_outcome(market, mechanism(seen)).with_unlisted_scores()


def trace(market: LargeMarket, name: str, rule: Rule | Mechanism | None = None) -> Trace:
    """The rounds of what `run` does, even where they end with a student at two schools."""
    if len(market.students) > MOST_TRACED_STUDENTS:
        raise InputError(
            f"a trace is for markets of up to {MOST_TRACED_STUDENTS:,} students, and this one has "
            f"{len(market.students):,}. Use explain to follow one student"
        )
    market.refuse_ties()
    rounds: Trace = []
    if isinstance(rule, Mechanism):
        raise InputError(f"{name} is a mechanism that gives only its outcome, so it has no trace")
    if rule is not None or name not in MECHANISMS:
        with _naming_faults(name):
            choices_under(*for_literal_engine(market, rule or _rule_of(name)), rounds)
    elif order := MECHANISMS[name].stage_order:
        in_stages(unpack(market), order, rounds)
    elif seat_choice := MECHANISMS[name].seat_choice:
        over_subschools(unpack(market), seat_choice, rounds)
    else:
        raise InputError(f"{name} does not run on the cumulative offer process, so it has no trace")
    return rounds


@contextmanager
def _naming_faults(mechanism: str) -> Iterator[None]:
    """Say whose fault it is, since one command may run several rules."""
    try:
        yield
    except RuleError as error:
        error.args = (f"{mechanism}: {error}",)
        raise
