"""A statement about markets, decided in a scope."""

from collections.abc import Callable, Hashable, Mapping, Sequence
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
from enumerators.markets.answered import Running, outcomes_in, simplest_fault, tally_of
from enumerators.markets.frame_search import MOST_PROFILES, FrameSearch
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import AnyMechanism, OutcomeTables, is_tabulated, space_for
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.markets.school_tables import seat_table_microseconds
from enumerators.markets.scorings import Scorings
from enumerators.one_market.game import MOST_STRATEGY_PROFILES, strategy_profiles
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import broken, fault_witness, market_fault
from proofs_check.checks.combined import narrowest_scores
from proofs_check.checks.one_school import feasibility, soundness
from proofs_check.checks.shared_table import with_reach
from proofs_check.markets.equilibria import AnyEquilibrium, EquilibriumOutcome
from proofs_check.markets.misreports import MisreportCondition, is_consistent
from proofs_check.markets.outcomes import AnyOutcome, UnderAnyRules
from proofs_check.markets.problem import FrameAnswer, MarketStatement
from proofs_check.markets.terms import LiteralReading
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import one_of_each_kind
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

MICROSECONDS_A_CALL = 40
ONLY_ENUMERATED = "markets with several schools can only be enumerated"


class OnePriorityFrames(FrameSpace):
    """The frames in which all schools rank the students alike. They come first in each block."""

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.types**students)


class _Readers(NamedTuple):
    """What reads scores in a statement: its plain rules, or whatever the `caller` asks."""

    plain_rules: Sequence[Rule]
    code: UserCode
    timeout: float
    caller: MarketCaller | None = None


@dataclass(frozen=True)
class EveryMarket(Check):
    """`binding` keeps to the paper's standing assumption, and `one_priority` to schools that rank alike."""

    statement: MarketStatement
    binding: bool = False
    one_priority: bool = False
    _memory: str = field(default_factory=lambda: uuid4().hex, init=False, compare=False)

    @property
    def _mechanisms(self) -> list[AnyMechanism]:
        return [term.mechanism for term in self.statement.mechanisms]

    @property
    def _one_by_one(self) -> bool:
        """Whether its mechanisms are asked about one market at a time, as all are if any is."""
        return not all(map(is_tabulated, self._mechanisms))

    def space(self, scope: Scope) -> FrameSpace:
        if not scope.kinds.one_reserve_per_type:
            self._require_named_reserves()
        space = space_for(self._mechanisms, scope, binding=self.binding)
        if self.one_priority and (self.statement.rules or self._one_by_one):
            raise InputError("a rule may look at scores, so it cannot be searched under one priority order")
        if self.one_priority:
            space = OnePriorityFrames(scope, rename_types=True, binding=self.binding)
        alike = all(term.treats_alike(scope.type_names) for term in self.statement.terms)
        return space if alike else replace(space, rename_types=False)

    def _require_named_reserves(self) -> None:
        statement = self.statement
        if by_type := [own for own in self._mechanisms if isinstance(own, str) and is_tabulated(own)]:
            raise InputError(
                f"{by_type[0]} has one reserve for each type, so it takes no --traits or --reserves"
            )
        unknown = any(isinstance(term, AnyOutcome | UnderAnyRules) for term in statement.terms)
        if statement.lists != "schools" or unknown:
            raise InputError(
                "a statement about markets takes no --traits or --reserves if it ranges over all outcomes, "
                "equilibria or lists of seats"
            )

    def profiles(self, students: int, schools: int) -> int:
        stages = 2 if self.statement.lists == "stages" else 1
        return int(list_count(schools, self.statement.kind) ** (stages * students))

    def cells(self, students: int, schools: int) -> int:
        outcomes = (2 * schools + 1) ** students if self.statement.all(AnyOutcome) else 1
        # One school's rules are read off a table of all seatings against all applicant sets.
        seatings = 6**students if self.statement.all(UnderAnyRules) else 1
        return int(max(self.profiles(students, schools) * outcomes, seatings))

    def fits(self, students: int, schools: int) -> bool:
        if self.statement.all(EquilibriumOutcome):
            return strategy_profiles(students, schools) <= MOST_STRATEGY_PROFILES
        return self.cells(students, schools) <= MOST_PROFILES

    def microseconds(self, students: int, schools: int) -> int:
        statement, time = (
            self.statement,
            schools * (100 + self.cells(students, schools) * students * schools // 600),
        )
        if self._one_by_one:
            return time + MICROSECONDS_A_CALL * self.profiles(students, schools) * len(statement.mechanisms)
        if statement.all(EquilibriumOutcome):
            return 1_500 + (strategy_profiles(students, schools) + self.cells(students, schools)) // 25
        if statement.all(UnderAnyRules):
            time <<= schools + 1
        if any(term.on_seats for term in statement.mechanisms):
            time += seat_table_microseconds(students, schools)
        if statement.rules and statement.matching_alone:
            time //= 4  # Most frames find their answer already known.
        return time * (students if any(term.by_group for term in statement.all(MisreportCondition)) else 1)

    def judge(
        self, space: FrameSpace, readers: _Readers, students: int, schools: int
    ) -> Callable[[Frame], Tally]:
        statement, size = self.statement, (students, schools)
        profiles, markets = profiles_of(*size, statement.kind), self.profiles(*size)
        known: dict[Hashable, FrameAnswer] = {}

        def on_scores(frame: Frame, runs: Mapping[Any, Any]) -> Tally:
            if statement.matching_alone:
                key = tuple([term.matching_key(own, frame) for term, own in runs.items()])
                answer = known.get(key) or known.setdefault(key, statement.search(frame, profiles, runs))
            else:
                answer = statement.search(frame, profiles, runs)
            found = [(rank, frame.finding(**case)) for rank, case in answer.cases]
            finding = least(Finding((*own.size, rank), own.data) for rank, own in found) if found else None
            return Tally(markets, markets, answer.premise_met * markets // profiles.count, finding)

        def answered(frame: Frame, answers: tuple[Any, ...]) -> Tally:
            if fault := simplest_fault(frame, answers):
                return Tally(markets, finding=fault)
            tables = (outcomes_in(frame, own) for own in zip(*answers, strict=True))
            return on_scores(frame, dict(zip(statement.mechanisms, tables, strict=True)))

        if (caller := readers.caller) is not None:
            return partial(tally_of, caller, answered)
        runs = {
            own: OutcomeTables(own.mechanism, space, *size, readers.timeout) for own in statement.mechanisms
        }
        if not readers.plain_rules:
            return lambda frame: on_scores(frame, runs)
        scorings = Scorings(readers.plain_rules, space.scope, readers.code, readers.timeout)

        def on_all_scores(frame: Frame) -> Tally:
            tallies = [
                on_scores(replace(frame, scores=own), runs) for own in product(*map(scorings, frame.views))
            ]
            return replace(sum(tallies, Tally()), covered=markets * bool(tallies))

        return on_all_scores

    def decide(self, scope: Scope, run: Run) -> Result:
        self.require_within_reach(scope, run)
        followed = []
        for rule in self.statement.rules:
            followed.append(sound := soundness(rule, scope, run))
            if not sound.holds:
                students = scope.students if sound.witness else 0
                reached = sound.scope._replace(students=students, schools=scope.schools)
                return Result(
                    "",
                    sound.verdict,
                    "enumeration",
                    reached,
                    witness=sound.witness,
                    note=sound.note,
                    caveats=sound.caveats,
                )
        readers = self._readers(scope, run)
        try:
            searched = self._search(scope, run, readers).run(run.name, run.runner)
        except BrokenRuleError as error:
            return broken(
                Result("", "error", "enumeration", Bounds.of(scope)), fault_witness(error.finding.data)
            )
        result = conclude(self, searched, scope, "enumeration")
        if result.witness and "fault" in result.witness.case:
            result = broken(result, result.witness)
        if readers.caller:
            result = with_reach(result, scope, readers.code, searched)
        elif followed:
            # Those searches followed each rule through every list that a school can meet here.
            result = replace(
                result,
                scope=result.scope._replace(scores=narrowest_scores(followed)),
                unreached=() if result.witness else tuple(line for own in followed for line in own.unreached),
                caveats=one_of_each_kind(caveat for own in (result, *followed) for caveat in own.caveats),
            )
        other_method = run.method not in ("auto", "enumeration")
        return replace(result, note=joined(result.note, ONLY_ENUMERATED * other_method))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "frame" not in case:
            return next(
                filter(None, (feasibility(rule).witness(case) for rule in self.statement.rules)), None
            )
        if "fault" in case:
            return market_fault(Running(self._mechanisms), case, "mechanism")
        frame = Frame.from_dict(case["frame"])
        market, changed = frame.market(case["reports"]), frame.market(case.get("changed", case["reports"]))
        orders = len({view.priority for view in frame.views})
        outside = (self.binding and not frame.reserves_bind) or (self.one_priority and orders > 1)
        if outside or not all(map(self._may_submit, (*market.students, *changed.students))):
            return None
        try:
            with one_call():
                found = self.statement.witness(LiteralReading(market, case, changed, self.statement.lists))
        except Hang:
            return None
        return found and replace(found, case=case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run).require_within_reach(run.runner.patience)

    def _readers(self, scope: Scope, run: Run) -> _Readers:
        plain = [rule for rule in self.statement.rules if not isinstance(rule, SymbolicRule)]
        theirs: list[Any] = [own for own in self._mechanisms if isinstance(own, Mechanism)]
        code = UserCode.of([*plain, *theirs], run.habits)
        if not self._one_by_one:
            return _Readers(plain, code, run.call_timeout)
        caller = MarketCaller(Running(self._mechanisms), scope, code, run.call_timeout, self._memory)
        return _Readers(plain, code, run.call_timeout, caller)

    def _search(self, scope: Scope, run: Run, readers: _Readers | None = None) -> FrameSearch:
        space = self.space(scope)
        judge = partial(self.judge, space, readers or self._readers(scope, run))
        isolated = run.isolated and not all(isinstance(own, str) for own in self._mechanisms)
        return FrameSearch(
            space, judge, self.profiles, self.microseconds, self.fits, isolated, self._one_by_one
        )

    def _may_submit(self, student: Student) -> bool:
        """Whether her lists are of the statement's kind. A saved case could have any."""
        if self.statement.lists == "schools" and not self.statement.all(AnyEquilibrium):
            return student == Student(
                student.id, student.type, student.score, student.preferences, traits=student.traits
            )
        return self.statement.lists != "consistent" or is_consistent(student)
