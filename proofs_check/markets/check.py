"""The check that a statement about several schools holds in every market of a scope.

A *frame* is a market without the students' lists. `FrameSearch`, in `enumerators.markets`, goes through the
frames, and `EveryMarket` gives it a *judge* to call on each frame. The judge evaluates the statement on
tables of outcomes at every profile of lists. The engine then reruns the smallest failure to make the witness.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple
from uuid import uuid4

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import Student
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import joined
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.in_markets import MarketCaller
from enumerators.executor.watchdog import Hang, one_call
from enumerators.markets.answered import MechanismAnswers, outcomes_in, simplest_fault, tally_of
from enumerators.markets.frame_search import MOST_PROFILES, FrameSearch, FrameTally
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import AnyMechanism, OutcomeTables, is_tabulated, space_for
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.markets.school_tables import seat_table_microseconds
from enumerators.markets.scorings import Scorings
from enumerators.one_market.game import MOST_STRATEGY_PROFILES, strategy_profile_count
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import fault_witness, replayed_market_fault, with_fault_witness
from proofs_check.checks.combined import narrowest_scores
from proofs_check.checks.one_school import feasibility, search_for_faults
from proofs_check.checks.shared_table import with_extent_reached
from proofs_check.markets.equilibria import AnyEquilibrium, IsEquilibriumOutcome
from proofs_check.markets.misreports import MisreportCondition, is_consistent
from proofs_check.markets.outcomes import AnyOutcome, MechanismOutcome, UnderAnyRules
from proofs_check.markets.problem import FrameAnswer, MarketStatement
from proofs_check.markets.terms import LiteralReading
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import one_of_each_kind
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

ONLY_ENUMERATED = "markets with several schools can only be enumerated"

# Rough costs, from which the time for a frame is estimated.
MICROSECONDS_A_SCHOOL = 100
MICROSECONDS_A_CALL = 40  # One call of a mechanism on one market.
MICROSECONDS_A_GAME = 1_500  # A game is built to find a sequential mechanism's equilibria in one frame.
CELLS_A_MICROSECOND = 600  # A cell of a table counts once for each student and school.
GAME_CELLS_A_MICROSECOND = 25
# A statement with `needs_only_matching` is this many times quicker, since most frames reuse another's answer.
SPEED_UP_FROM_REUSE = 4


class OnePriorityFrames(FrameSpace):
    """The frames in which all schools rank the students alike.

    A *block* is the frames that have the same capacities and quotas. The frames with one common ranking
    come first in each block, so cutting the block short leaves just those.
    """

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.types**students)


class _UsersCode(NamedTuple):
    """The user's code in a statement, and how to call it. Unlike a symbolic rule, it may read scores."""

    plain_rules: Sequence[Rule]
    code: UserCode
    # The seconds that one call may take.
    timeout: float
    # What calls the statement's mechanisms, if they must be run on one market at a time.
    caller: MarketCaller | None = None


# The source of each mechanism's outcomes. An `OutcomeTables` computes them for any frame, and an
# `OutcomeArrays` already holds them for one frame.
_Outcomes = Mapping[MechanismOutcome, OutcomeTables | OutcomeArrays]


class _FrameJudge:
    """Tallies a statement in frames of one size, each of which has `market_count` markets."""

    def __init__(self, statement: MarketStatement, students: int, schools: int, market_count: int) -> None:
        self._statement = statement
        self._profiles = profiles_of(students, schools, statement.profile_kind)
        self._market_count = market_count
        self._answers_by_matching: dict[Hashable, FrameAnswer] = {}

    def on_tables(self, outcomes: _Outcomes, frame: Frame) -> Tally:
        """The tally of a frame, with its students' scores as they stand."""
        statement = self._statement
        if statement.needs_only_matching:
            # Frames in which every student gets the same school at every profile have the same answer.
            key = tuple([term.matching_key(tables, frame) for term, tables in outcomes.items()])
            answer = self._answers_by_matching.get(key)
            if answer is None:
                answer = self._answers_by_matching[key] = statement.search(frame, self._profiles, outcomes)
        else:
            answer = statement.search(frame, self._profiles, outcomes)
        finding = None
        for rank, case in answer.cases:
            unranked = frame.finding(**case)
            finding = least([finding, Finding((*unranked.size, rank), unranked.data)])
        premise_met = answer.premise_met * self._market_count // self._profiles.count
        return Tally(self._market_count, self._market_count, premise_met, finding)

    def on_all_scores(self, outcomes: _Outcomes, scorings: Scorings, frame: Frame) -> Tally:
        """The tally of a frame on every set of scores that the statement's plain rules can tell apart."""
        all_scores = product(*map(scorings, frame.views))
        tallies = [self.on_tables(outcomes, replace(frame, scores=scores)) for scores in all_scores]
        return replace(sum(tallies, Tally()), covered=self._market_count if tallies else 0)

    def on_answers(self, frame: Frame, answers: tuple[Any, ...]) -> Tally:
        """The tally of a frame whose mechanisms were run on one market at a time.

        For each profile, `answers` has either what each mechanism returned or a fault.
        """
        if fault := simplest_fault(frame, answers):
            return Tally(self._market_count, finding=fault)
        by_mechanism = zip(*answers, strict=True)
        arrays = (outcomes_in(frame, mechanism_answers) for mechanism_answers in by_mechanism)
        return self.on_tables(dict(zip(self._statement.mechanisms, arrays, strict=True)), frame)


@dataclass(frozen=True)
class EveryMarket(Check):
    """The check that `statement` holds in every market of a scope."""

    statement: MarketStatement
    # Whether to keep to the paper's assumption that each quota is zero or below its type's population.
    reserves_must_bind: bool = False
    # Whether to keep to markets whose schools all rank the students alike.
    one_priority: bool = False
    # The name under which a worker remembers the mechanisms' answers from one shard to the next.
    _cache_key: str = field(default_factory=lambda: uuid4().hex, init=False, compare=False)

    @property
    def _mechanisms(self) -> list[AnyMechanism]:
        return [term.mechanism for term in self.statement.mechanisms]

    @property
    def _runs_market_by_market(self) -> bool:
        """Whether the mechanisms are run on one market at a time. All are, if any cannot be tabulated."""
        return not all(map(is_tabulated, self._mechanisms))

    def space(self, scope: Scope) -> FrameSpace:
        """The frames to search, and the renamings of types or schools that cannot change the verdict."""
        if not scope.kinds.one_reserve_per_type:
            self._require_support_for_named_reserves()
        space = space_for(self._mechanisms, scope, reserves_must_bind=self.reserves_must_bind)
        if self.one_priority:
            if self.statement.rules or self._runs_market_by_market:
                raise InputError(
                    "a rule may look at scores, so it cannot be searched under one priority order"
                )
            space = OnePriorityFrames(scope, rename_types=True, reserves_must_bind=self.reserves_must_bind)
        treats_types_alike = all(term.treats_alike(scope.type_names) for term in self.statement.terms)
        return space if treats_types_alike else replace(space, rename_types=False)

    def _require_support_for_named_reserves(self) -> None:
        for mechanism in self._mechanisms:
            if isinstance(mechanism, str) and is_tabulated(mechanism):
                raise InputError(
                    f"{mechanism} has one reserve for each type, so it takes no --traits or --reserves"
                )
        any_outcome = any(isinstance(term, AnyOutcome | UnderAnyRules) for term in self.statement.terms)
        if self.statement.list_kind != "schools" or any_outcome:
            raise InputError(
                "a statement about markets takes no --traits or --reserves if it ranges over all outcomes, "
                "equilibria or lists of seats"
            )

    def profile_count(self, students: int, schools: int) -> int:
        """How many markets a frame of this size has."""
        stages = 2 if self.statement.list_kind == "stages" else 1
        return int(list_count(schools, self.statement.profile_kind) ** (stages * students))

    def cells(self, students: int, schools: int) -> int:
        """How many cells the largest table of a frame has."""
        outcomes = (2 * schools + 1) ** students if self.statement.terms_of_class(AnyOutcome) else 1
        # Ranging over a school's rules takes a table of 3**students seatings by 2**students applicant sets.
        seatings = 6**students if self.statement.terms_of_class(UnderAnyRules) else 1
        return int(max(self.profile_count(students, schools) * outcomes, seatings))

    def fits(self, students: int, schools: int) -> bool:
        """Whether the tables of a frame of this size fit in memory."""
        if self.statement.terms_of_class(IsEquilibriumOutcome):
            return strategy_profile_count(students, schools) <= MOST_STRATEGY_PROFILES
        return self.cells(students, schools) <= MOST_PROFILES

    def microseconds(self, students: int, schools: int) -> int:
        """A rough time for one frame of this size."""
        statement = self.statement
        cells = self.cells(students, schools)
        time = schools * (MICROSECONDS_A_SCHOOL + cells * students * schools // CELLS_A_MICROSECOND)
        if self._runs_market_by_market:
            return time + MICROSECONDS_A_CALL * self.profile_count(students, schools) * len(
                statement.mechanisms
            )
        if statement.terms_of_class(IsEquilibriumOutcome):
            return (
                MICROSECONDS_A_GAME
                + (strategy_profile_count(students, schools) + cells) // GAME_CELLS_A_MICROSECOND
            )
        if statement.terms_of_class(UnderAnyRules):
            time *= 2 ** (schools + 1)
        if any(term.takes_seat_lists for term in statement.mechanisms):
            time += seat_table_microseconds(students, schools)
        if statement.rules and statement.needs_only_matching:
            time //= SPEED_UP_FROM_REUSE
        if any(term.by_group for term in statement.terms_of_class(MisreportCondition)):
            time *= students
        return time

    def judge(self, space: FrameSpace, users_code: _UsersCode, students: int, schools: int) -> FrameTally:
        """The function that tallies one frame of this size."""
        judge = _FrameJudge(self.statement, students, schools, self.profile_count(students, schools))
        if users_code.caller is not None:
            return partial(tally_of, users_code.caller, judge.on_answers)
        outcomes = {
            term: OutcomeTables(term.mechanism, space, students, schools, users_code.timeout)
            for term in self.statement.mechanisms
        }
        if not users_code.plain_rules:
            return partial(judge.on_tables, outcomes)
        scorings = Scorings(users_code.plain_rules, space.scope, users_code.code, users_code.timeout)
        return partial(judge.on_all_scores, outcomes, scorings)

    def decide(self, scope: Scope, run: Run) -> Result:
        self.require_within_reach(scope, run)
        # No statement holds of a rule that has a *fault*, such as raising or making an infeasible choice. So
        # each rule is first searched for faults at one school.
        rule_results = []
        for rule in self.statement.rules:
            rule_result = search_for_faults(rule, scope, run)
            if not rule_result.holds:
                return _stopped_by(rule_result, scope)
            rule_results.append(rule_result)
        users_code = self._users_code(scope, run)
        try:
            searched = self._search(scope, run, users_code).run(run.name, run.runner)
        except BrokenRuleError as error:
            return with_fault_witness(
                Result("", "error", "enumeration", Bounds.of(scope)), fault_witness(error.finding.data)
            )
        result = conclude(self, searched, scope, "enumeration")
        if result.witness and "fault" in result.witness.case:
            result = with_fault_witness(result, result.witness)
        if users_code.caller:
            result = with_extent_reached(result, scope, users_code.code, searched)
        elif rule_results:
            result = _with_reach_of_rules(result, rule_results)
        if run.method not in ("auto", "enumeration"):
            result = replace(result, note=joined(result.note, ONLY_ENUMERATED))
        return result

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "frame" not in case:
            # The case is about one school, at which one of the rules had a fault.
            witnesses = (feasibility(rule).witness(case) for rule in self.statement.rules)
            return next(filter(None, witnesses), None)
        if "fault" in case:
            return replayed_market_fault(MechanismAnswers(self._mechanisms), case, "mechanism")
        frame = Frame.from_dict(case["frame"])
        market = frame.market(case["reports"])
        misreported = frame.market(case.get("changed", case["reports"]))
        if not self._covers(frame) or not all(
            map(self._may_submit, (*market.students, *misreported.students))
        ):
            return None
        try:
            with one_call():
                witness = self.statement.witness(
                    LiteralReading(market, case, misreported, self.statement.list_kind)
                )
        except Hang:
            return None
        return witness and replace(witness, case=case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run).require_within_reach(run.runner.most_core_seconds)

    def _users_code(self, scope: Scope, run: Run) -> _UsersCode:
        plain_rules = [rule for rule in self.statement.rules if not isinstance(rule, SymbolicRule)]
        mechanisms = [mechanism for mechanism in self._mechanisms if isinstance(mechanism, Mechanism)]
        code = UserCode.of([*plain_rules, *mechanisms], run.habits)
        caller = None
        if self._runs_market_by_market:
            caller = MarketCaller(
                MechanismAnswers(self._mechanisms), scope, code, run.call_timeout, self._cache_key
            )
        return _UsersCode(plain_rules, code, run.call_timeout, caller)

    def _search(self, scope: Scope, run: Run, users_code: _UsersCode | None = None) -> FrameSearch:
        space = self.space(scope)
        all_built_in = all(isinstance(mechanism, str) for mechanism in self._mechanisms)
        return FrameSearch(
            space,
            partial(self.judge, space, users_code or self._users_code(scope, run)),
            self.profile_count,
            self.microseconds,
            self.fits,
            isolated=run.isolated and not all_built_in,
            stepwise=self._runs_market_by_market,
        )

    def _covers(self, frame: Frame) -> bool:
        """Whether the frame meets this check's assumptions. A saved case could have any frame."""
        if self.reserves_must_bind and not frame.reserves_bind:
            return False
        priority_orders = {view.priority for view in frame.views}
        return not (self.one_priority and len(priority_orders) > 1)

    def _may_submit(self, student: Student) -> bool:
        """Whether the statement ranges over lists like this student's. A saved case could have any lists."""
        if self.statement.list_kind == "schools" and not self.statement.terms_of_class(AnyEquilibrium):
            with_one_list = Student(
                student.id, student.type, student.score, student.preferences, traits=student.traits
            )
            return student == with_one_list
        return self.statement.list_kind != "consistent" or is_consistent(student)


def _stopped_by(rule_result: Result, scope: Scope) -> Result:
    """The result of a statement about markets, when a rule's search for faults did not pass."""
    students = scope.students if rule_result.witness else 0
    reached = rule_result.scope._replace(students=students, schools=scope.schools)
    return Result(
        "",
        rule_result.verdict,
        "enumeration",
        reached,
        witness=rule_result.witness,
        note=rule_result.note,
        caveats=rule_result.caveats,
    )


def _with_reach_of_rules(result: Result, rule_results: Sequence[Result]) -> Result:
    """The result, with what the rules' searches for faults found: scores covered, lines never run, caveats.

    Those searches followed each rule through every applicant list that a school can meet in the same scope.
    """
    unreached = () if result.witness else tuple(line for part in rule_results for line in part.unreached)
    return replace(
        result,
        scope=result.scope._replace(scores=narrowest_scores(rule_results)),
        unreached=unreached,
        caveats=one_of_each_kind(caveat for part in (result, *rule_results) for caveat in part.caveats),
    )
