"""A statement about markets, decided in a scope."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.market import Student
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import joined
from enumerators.choice_tables.faults import BrokenRuleError
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import OutcomeTables, space_for
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.markets.school_tables import seat_table_microseconds
from enumerators.markets.scorings import Scorings
from enumerators.markets.search import MOST_PROFILES, FrameSearch
from enumerators.one_market.game import MOST_STRATEGY_PROFILES, strategy_profiles
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from enumerators.user_code.source import RuleSource
from enumerators.user_code.watchdog import Hang, one_call
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import broken, fault_witness
from proofs_check.checks.one_school import feasibility, soundness
from proofs_check.markets.equilibria import AnyEquilibrium, EquilibriumOutcome
from proofs_check.markets.misreports import MisreportCondition, is_consistent
from proofs_check.markets.outcomes import AnyOutcome, UnderAnyRules
from proofs_check.markets.problem import FrameAnswer, MarketStatement
from proofs_check.markets.terms import LiteralReading, OutcomeTerm
from proofs_check.records.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness


class OnePriorityFrames(FrameSpace):
    """The frames in which all schools rank the students alike. They come first in each block."""

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.types**students)


@dataclass(frozen=True)
class EveryMarket(Check):
    """`binding` keeps to the paper's standing assumption, and `one_priority` to schools that rank alike."""

    statement: MarketStatement
    binding: bool = False
    one_priority: bool = False

    @property
    def rule(self) -> Rule | None:
        return next(iter(self.statement.rules), None)

    def space(self, scope: Scope) -> FrameSpace:
        if self.rule is None:
            frames = OnePriorityFrames if self.one_priority else FrameSpace
            space = frames(scope, rename_types=True, binding=self.binding)
        elif self.one_priority:
            raise InputError("a rule may look at scores, so it cannot be searched under one priority order")
        else:
            space = space_for(self.rule, scope, binding=self.binding)
        alike = all(term.treats_alike(scope.type_names) for term in self.statement.all(OutcomeTerm))
        return space if alike else replace(space, rename_types=False)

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
        self, space: FrameSpace, call_timeout: float, students: int, schools: int
    ) -> Callable[[Frame], Tally]:
        statement, size = self.statement, (students, schools)
        profiles, markets = profiles_of(*size, statement.kind), self.profiles(*size)
        runs = {own: OutcomeTables(own.mechanism, space, *size, call_timeout) for own in statement.mechanisms}
        known: dict[Hashable, FrameAnswer] = {}

        def tally(frame: Frame) -> Tally:
            if statement.matching_alone:
                key = tuple([term.matching_key(own, frame) for term, own in runs.items()])
                answer = known.get(key) or known.setdefault(key, statement.search(frame, profiles, runs))
            else:
                answer = statement.search(frame, profiles, runs)
            found = [(rank, frame.finding(**case)) for rank, case in answer.cases]
            finding = least(Finding((*own.size, rank), own.data) for rank, own in found) if found else None
            return Tally(markets, markets, answer.premise_met * markets // profiles.count, finding)

        return tally

    def decide(self, scope: Scope, run: Run) -> Result:
        self.require_within_reach(scope, run)
        sound = None
        if self.rule is not None:
            sound = soundness(self.rule, scope, run)
            if not sound.holds:
                students = scope.students if sound.witness else 0
                reached = sound.scope._replace(students=students, schools=scope.schools)
                return Result(
                    "", sound.verdict, "enumeration", reached, witness=sound.witness, note=sound.note
                )
        search = self._search(scope, run)
        try:
            result = conclude(self, search.run(run.name, run.runner), scope, "enumeration")
        except BrokenRuleError as error:
            return broken(
                Result("", "error", "enumeration", Bounds.of(scope)), fault_witness(error.finding.data)
            )
        notes = [result.note]
        if sound is not None:
            # That search followed the rule through every list that a school can meet here.
            unreached = () if result.witness else sound.unreached
            result = replace(
                result, scope=result.scope._replace(scores=sound.scope.scores), unreached=unreached
            )
            notes.append(sound.note)
        if run.method not in ("auto", "enumeration"):
            notes.append("markets with several schools can only be enumerated")
        return replace(result, note=joined(*notes))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "fault" in case:
            return None if self.rule is None else feasibility(self.rule).witness(case)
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

    def _search(self, scope: Scope, run: Run) -> FrameSearch:
        space = self.space(scope)
        judge = partial(self.judge, space, run.call_timeout)
        isolated = run.isolated and self.rule is not None
        search = FrameSearch(space, judge, self.profiles, self.microseconds, self.fits, isolated)
        if self.rule is None or isinstance(self.rule, SymbolicRule):
            return search
        source = RuleSource.of([self.rule])
        return replace(search, scorings=partial(Scorings, self.rule, scope, source, run.call_timeout))

    def _may_submit(self, student: Student) -> bool:
        """Whether her lists are of the statement's kind. A saved case could have any."""
        if self.statement.lists == "schools" and not self.statement.all(AnyEquilibrium):
            return student == Student(student.id, student.type, student.score, student.preferences)
        return self.statement.lists != "consistent" or is_consistent(student)
