"""A statement about whole markets, decided on tables of outcomes and replayed through the literal engine."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import joined
from enumerators.inspection.source import Source
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.profiles import list_count
from enumerators.markets.scorings import Scorings
from enumerators.markets.search import MOST_PROFILES, FrameSearch, Judge
from enumerators.scope import Scope
from enumerators.tables.faults import BrokenRuleError
from enumerators.tables.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.axioms.choice import feasible
from proofs_check.checks.base import Check, Run, bounds, conclude
from proofs_check.checks.broken_rules import broken, fault_witness
from proofs_check.checks.one_school import OneSchool
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

Case = Mapping[str, Any]


class SeveralSchools(Check):
    """A subclass judges one frame at a time, and explains a market that its judge has found."""

    @property
    def rule(self) -> Rule | None:
        """The choice rule under test, if any. Nothing is said of one that is broken."""
        return None

    @property
    def binding(self) -> bool:
        """Whether it keeps the paper's standing assumption."""
        return True

    def space(self, scope: Scope) -> FrameSpace:
        return FrameSpace(scope, rename_types=True, binding=self.binding)

    def profiles(self, students: int, schools: int) -> int:
        """How many markets a frame holds."""
        return int(list_count(schools) ** students)

    def cells(self, students: int, schools: int) -> int:
        """The size of the largest table for a frame."""
        return self.profiles(students, schools)

    def fits(self, students: int, schools: int) -> bool:
        """Whether a frame's tables fit in memory."""
        return self.cells(students, schools) <= MOST_PROFILES

    def microseconds(self, students: int, schools: int) -> int:
        """A rough time for one frame."""
        return schools * (100 + self.cells(students, schools) * students * schools // 600)

    @abstractmethod
    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        """The function that tallies a frame of this size."""

    @abstractmethod
    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        """What goes wrong in `market` by the literal engine, or None if nothing does."""

    def decide(self, scope: Scope, run: Run) -> Result:
        self.refuse_if_endless(scope, run)
        sound = None
        if self.rule is not None:
            searching = replace(run.part("feasible"), method="enumeration", prove_types=None)
            sound = _feasibility(self.rule).decide(replace(scope, schools=1), searching)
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
                Result("", "error", "enumeration", bounds(scope)), fault_witness(error.finding.data)
            )
        notes = [result.note]
        if sound is not None:
            # That search followed the rule through every list that a school can meet here.
            unreached = () if result.witness else sound.unreached
            result = replace(
                result, scope=result.scope._replace(scores=sound.scope.scores), unreached=unreached
            )
            notes.append(sound.note)
        if run.method in ("sat", "arithmetic"):
            notes.append("markets with several schools can only be enumerated")
        return replace(result, note=joined(*notes))

    def witness(self, case: Case) -> Witness | None:
        if "fault" in case:
            return None if self.rule is None else _feasibility(self.rule).witness(case)
        frame = Frame.from_dict(case["frame"])
        if self.binding and not frame.reserves_bind:
            return None
        try:
            with watching(CALL_TIMEOUT) as watchdog:
                watchdog.call = case
                found = self.explain(frame, frame.market(case["reports"]), case)
        except Hang:
            return None
        return found and replace(found, case=case)

    def refuse_if_endless(self, scope: Scope, run: Run) -> None:
        self._search(scope, run).refuse_if_endless(run.runner.patience)

    def _search(self, scope: Scope, run: Run) -> FrameSearch:
        space = self.space(scope)
        judge = partial(self.judge, space, run.call_timeout)
        isolated = run.isolated and self.rule is not None
        search = FrameSearch(space, judge, self.profiles, self.microseconds, self.fits, isolated)
        if self.rule is None or isinstance(self.rule, SymbolicRule):
            return search
        source = Source.of([self.rule])
        return replace(search, scorings=partial(Scorings, self.rule, scope, source, run.call_timeout))


def _feasibility(rule: Rule) -> OneSchool:
    return OneSchool(partial(feasible, rule=rule))
