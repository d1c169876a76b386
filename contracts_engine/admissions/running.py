"""Running a mechanism on a large market, for its outcome or for its rounds.

`match` and the command line call `run`, which picks the quickest way that applies: `clearing.py` for the
paper's mechanisms, `trait_clearing.py` for the rules for overlapping reserves, and otherwise the literal
engine. `trace` always uses the literal engine.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from contracts_engine.admissions.clearing import FAST_PATHS
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.mechanism_scores import for_mechanism
from contracts_engine.admissions.packing import as_large, unpack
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
from contracts_engine.model.school import Rule, ScoreStandIn, disjoint_reserves_message
from contracts_engine.rules.catalog import RULES, TRAIT_RULES, builtin_rule
from contracts_engine.wording import suggestion

# A trace lists every seat that is held in every round, so it is only for small markets.
MOST_TRACED_STUDENTS = 1_000


@dataclass(frozen=True, eq=False)
class MatchResult:
    """The outcome of one mechanism. `mechanism`, `assignments`, `cutoffs` and `notes` are public."""

    mechanism: str
    placement: Placement = field(repr=False)
    # Remarks on how this rule or mechanism treats the market, as opposed to remarks on the market.
    rule_notes: Sequence[str] = field(default=(), repr=False)

    @cached_property
    def assignments(self) -> dict[str, Assignment]:
        return self.placement.outcome()

    @cached_property
    def cutoffs(self) -> dict[str, SchoolCutoffs]:
        return self.placement.cutoffs(reserves_set_aside=sets_reserves_aside(self.mechanism))

    @cached_property
    def notes(self) -> list[str]:
        return [*self.placement.market.notes, *self.placement.market.assumption_notes(), *self.rule_notes]

    def publication(self) -> Publication:
        """The outcome as an authority would publish it, which is what `audit` and `explain` take."""
        ranking = self.placement.market.ranking
        return Publication(list(self.assignments.items()), self.cutoffs, self.mechanism, ranking)


class _ResultOnStandIns(MatchResult):
    """The outcome of a market whose scores are a checker's stand-ins.

    Putting stand-ins into arrays would read their values, and the search could then no longer cover all
    scores. So the `placement` is not built until somebody asks for more than the assignments.
    """

    _market: Market

    def __init__(self, mechanism: str, market: Market, outcome: Outcome, notes: Sequence[str] = ()) -> None:
        vars(self).update(mechanism=mechanism, rule_notes=notes, _market=market, assignments=dict(outcome))

    @cached_property
    def placement(self) -> Placement:
        return Placement.of_outcome(as_large(self._market), self.assignments).with_unlisted_scores()


def run_any_market(
    market: Market | LargeMarket, name: str, rule: Rule | Mechanism | None = None
) -> MatchResult:
    """As `run`, for a market in either form. Users' mechanisms and statements may call it within a search."""
    # Stand-ins are kept out of the arrays where possible. That is not possible for a user's mechanism, whose
    # market is rebuilt from the arrays.
    if isinstance(rule, Mechanism) or not (isinstance(market, Market) and _has_stand_ins(market)):
        return run(as_large(market), name, rule)
    if rule is None:
        # Built-in rules and mechanisms use only the order of the scores, so ranks can replace the stand-ins.
        on_ranks = run(as_large(_with_ranks_for_scores(market)), name)
        return _ResultOnStandIns(name, market, on_ranks.assignments, on_ranks.rule_notes)
    with _prefix_errors_with(name):
        return _ResultOnStandIns(name, market, deferred_acceptance(market, rule))


def _with_ranks_for_scores(market: Market) -> Market:
    """The market with each school's scores replaced by 0, 1, 2 and so on, from its worst student up."""
    ranks: dict[str, dict[str, int]] = {student.id: {} for student in market.students}
    for school in market.schools:
        scores = {
            student.id: student.score_at(school)
            for student in market.students
            if not isinstance(student.score, Mapping) or school in student.score
        }
        for rank, student_id in enumerate(sorted(scores, key=scores.__getitem__)):
            ranks[student_id][school] = rank
    return Market([replace(student, score=ranks[student.id]) for student in market.students], market.schools)


def _has_stand_ins(market: Market) -> bool:
    """Whether any score is a stand-in, even at a school that its student does not list."""
    for student in market.students:
        scores = student.score.values() if isinstance(student.score, Mapping) else [student.score]
        if any(isinstance(score, ScoreStandIn) for score in scores):
            return True
    return False


def _rule_of(mechanism: str) -> Rule:
    """The built-in rule with this id. An unknown id is an InputError."""
    rule = builtin_rule(mechanism)
    if rule is None:
        hint = suggestion(mechanism, [*CATALOG, *RULES, *TRAIT_RULES])
        raise InputError(f"unknown mechanism {mechanism!r}{hint}")
    return rule


def run(market: LargeMarket, name: str, rule: Rule | Mechanism | None = None) -> MatchResult:
    """Run a user's `rule` or mechanism if one is given, and otherwise the built-in one with the id `name`.

    With a `rule`, the name is only a label, and nothing is assumed from it.
    """
    market.refuse_ties()
    if isinstance(rule, Mechanism):
        return MatchResult(name, _placement_from(rule, market, name), score_notes(market, name, rule))
    if rule is not None:
        return _run_literally(market, name, rule)
    if name in FAST_PATHS:
        if market.reserve_by_traits:
            raise InputError(disjoint_reserves_message(name, market.reserve_by_traits))
        return MatchResult(name, Placement.of_offers(market, FAST_PATHS[name](market)))
    if name in MECHANISMS:
        return _run_builtin_mechanism(market, name)
    return _run_builtin_rule(market, name)


def _run_builtin_mechanism(market: LargeMarket, name: str) -> MatchResult:
    """Run a built-in mechanism that has no fast version."""
    mechanism = MECHANISMS[name]
    has_reserves = any(school.open_quota < school.capacity for school in market.schools.values())
    notes = []
    if mechanism.ignores_reserves and has_reserves:
        notes.append(f"{name} ignores the reserves: every seat is open.")
    return MatchResult(name, _placement_from(mechanism.run, market, name), notes)


def _run_builtin_rule(market: LargeMarket, name: str) -> MatchResult:
    """Run deferred acceptance under a built-in rule, in `trait_clearing.py` if that module can run it."""
    rule = _rule_of(name)
    with _prefix_errors_with(name):
        placement = clear(market, name, rule)
    if placement is None:
        return _run_literally(market, name, rule)
    return MatchResult(name, placement)


def _run_literally(market: LargeMarket, name: str, rule: Rule) -> MatchResult:
    """Run deferred acceptance under any rule, on the literal engine."""
    with _prefix_errors_with(name):
        outcome = deferred_acceptance(*for_literal_engine(market, rule))
    return MatchResult(name, Placement.of_outcome(market, outcome), score_notes(market, name, rule))


def _placement_from(mechanism: Callable[[Market], Outcome], market: LargeMarket, name: str) -> Placement:
    """Run a mechanism that takes a `Market`. The mechanism may seat a student where she did not apply."""
    unpacked = for_mechanism(market)
    with _prefix_errors_with(name):
        return Placement.of_outcome(market, mechanism(unpacked)).with_unlisted_scores()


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
        with _prefix_errors_with(name):
            choices_under(*for_literal_engine(market, rule or _rule_of(name)), rounds)
        return rounds
    mechanism = MECHANISMS[name]
    if mechanism.stage_order:
        in_stages(unpack(market), mechanism.stage_order, rounds)
    elif mechanism.seat_choice:
        over_subschools(unpack(market), mechanism.seat_choice, rounds)
    else:
        raise InputError(f"{name} does not run on the cumulative offer process, so it has no trace")
    return rounds


@contextmanager
def _prefix_errors_with(mechanism: str) -> Iterator[None]:
    """Put the mechanism's name before the message of a RuleError, since one command may run several."""
    try:
        yield
    except RuleError as error:
        error.args = (f"{mechanism}: {error}",)
        raise
