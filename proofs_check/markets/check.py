"""A statement about markets, decided in a scope."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Rule
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.mechanisms import OutcomeTables, space_for
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.markets.school_tables import seat_table_microseconds
from enumerators.outcomes.game import MOST_STRATEGY_PROFILES, strategy_profiles
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from proofs_check.checks.several_schools import SeveralSchools
from proofs_check.markets.equilibria import AnyEquilibrium, EquilibriumOutcome
from proofs_check.markets.misreports import MisreportCondition, is_consistent
from proofs_check.markets.outcomes import AnyOutcome, UnderAnyRules
from proofs_check.markets.problem import Answer, MarketStatement
from proofs_check.markets.terms import LiteralReading, OutcomeTerm
from proofs_check.results.witness import Witness


class OnePriorityFrames(FrameSpace):
    """The frames in which all schools rank the students alike. They come first in each block."""

    def block_size(self, students: int, schools: int) -> int:
        return int(self.scope.types**students)


@dataclass(frozen=True)
class EveryMarket(SeveralSchools):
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
        return super().fits(students, schools)

    def microseconds(self, students: int, schools: int) -> int:
        statement, time = self.statement, super().microseconds(students, schools)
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
        known: dict[Hashable, Answer] = {}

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

    def explain(self, frame: Frame, market: Market, case: Mapping[str, Any]) -> Witness | None:
        changed = frame.market(case.get("changed", case["reports"]))
        if self.one_priority and len({view.priority for view in frame.views}) > 1:
            return None
        if not all(map(self._may_submit, (*market.students, *changed.students))):
            return None
        return self.statement.witness(LiteralReading(market, case, changed, self.statement.lists))

    def _may_submit(self, student: Student) -> bool:
        """Whether her lists are of the statement's kind. A saved case could have any."""
        if self.statement.lists == "schools" and not self.statement.all(AnyEquilibrium):
            return student == Student(student.id, student.type, student.score, student.preferences)
        return self.statement.lists != "consistent" or is_consistent(student)
