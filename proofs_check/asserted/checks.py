"""A plain statement, decided in a scope."""

import sys
from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from uuid import uuid4

from contracts_engine.model.school import Rule
from contracts_engine.wording import joined
from enumerators.case import Case
from enumerators.choice_tables.asserted import AssertionSearch
from enumerators.executor.assertions import FAILED, UNMET, Assertion
from enumerators.executor.code import UserCode
from enumerators.executor.faults import ID_DRAWS, fault_of_ids
from enumerators.executor.in_markets import MarketCaller
from enumerators.executor.watchdog import Hang, one_call
from enumerators.markets.answered import simplest, simplest_fault, tally_of
from enumerators.markets.frame_search import MOST_PROFILES, FrameSearch, FrameTally
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.profiles import list_count
from enumerators.running.shards import Tally, least
from enumerators.scope import Scope
from proofs_check.asserted.witnesses import asserted_witness
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import broken, fault_of, fault_witness, market_fault
from proofs_check.checks.one_school import feasibility, soundness
from proofs_check.checks.shared_table import with_reach
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

MICROSECONDS_A_MARKET = 300
_OPTIMIZED = "Python was started with -O, which drops assert statements, so nothing can be said to hold"
_CANNOT_FAIL = "the statement cannot fail: it has no assert, and never returns False"
_ONLY_ENUMERATED = "a plain statement can only be enumerated; write it with a Problem for SAT and all sizes"


@dataclass(frozen=True)
class Asserted(Check):
    """`rules` are those under test, of which nothing is said if one is broken."""

    assertion: Assertion
    rules: Sequence[Rule] = ()
    _memory: str = field(default_factory=lambda: uuid4().hex, init=False, compare=False)

    @abstractmethod
    def _search(self, scope: Scope, run: Run, code: UserCode) -> AssertionSearch | FrameSearch: ...

    @abstractmethod
    def _read(self, case: Mapping[str, Any]) -> tuple[Any, ...]: ...

    @abstractmethod
    def _fault(self, case: Mapping[str, Any]) -> Witness | None: ...

    def decide(self, scope: Scope, run: Run) -> Result:
        code = UserCode.of([self.assertion], run.habits)
        searched = self._search(scope, run, code).run(run.name, run.runner)
        result = conclude(self, searched, scope, "enumeration")
        # A rule need only be sound in the markets on which the verdict rests.
        reached = replace(scope, students=len(result.witness.market.students)) if result.witness else scope
        for rule in () if searched.stopped else self.rules:
            if not (sound := soundness(rule, reached, run)).holds:
                witness = sound.witness and replace(
                    sound.witness, case={"of_rule": True, **sound.witness.case}
                )
                return replace(
                    result, verdict=sound.verdict, witness=witness, note=sound.note, caveats=sound.caveats
                )
        if result.witness and "fault" in result.witness.case:
            result = broken(result, result.witness)
        result = with_reach(result, scope, code, searched)
        if result.holds and sys.flags.optimize:
            return replace(result, verdict="inconclusive", note=_OPTIMIZED)
        if result.holds and not self.assertion.can_fail:
            return replace(result, verdict="inconclusive", note=_CANNOT_FAIL)
        return replace(
            result, note=joined(result.note, _ONLY_ENUMERATED * (run.method not in ("auto", "enumeration")))
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "of_rule" in case:
            return feasibility(self.rules[0]).witness(case)
        if "fault" in case:
            return self._fault(case)
        try:
            found = asserted_witness(self.assertion, *self._read(case))
        except (Exception, SystemExit, Hang):
            return None
        return found and replace(found, case=case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run, UserCode()).require_within_reach(run.runner.patience)


class AtOneSchool(Asserted):
    def _search(self, scope: Scope, run: Run, code: UserCode) -> AssertionSearch:
        return AssertionSearch(self.assertion, code, scope, run.call_timeout, run.isolated)

    def _read(self, case: Mapping[str, Any]) -> tuple[Any, ...]:
        read = Case.from_dict(case)
        return read.school, tuple(read.applicants.values())

    def _fault(self, case: Mapping[str, Any]) -> Witness | None:
        read = self._read(case)
        fault = fault_of(partial(self.assertion, *read))
        if fault is None and case["fault"] == "ids":
            with suppress(Hang), one_call():
                fault = fault_of_ids(self.assertion, read[0], read[1], ID_DRAWS)
        if fault is None or fault.kind != case["fault"]:
            return None
        return fault_witness({**case, "message": fault.message}, "statement")


class InMarkets(Asserted):
    """It may look at ids, so no renaming of students or schools is passed over."""

    def _search(self, scope: Scope, run: Run, code: UserCode) -> FrameSearch:
        caller = MarketCaller(self.assertion, scope, code, run.call_timeout, self._memory, FAILED)
        space = FrameSpace(scope, rename_schools=False, anonymous=False)
        return FrameSearch(
            space, partial(_judge, caller), _profiles, _microseconds, _fits, run.isolated, True
        )

    def _read(self, case: Mapping[str, Any]) -> tuple[Any, ...]:
        return (Frame.from_dict(case["frame"]).market(case["reports"]),)

    def _fault(self, case: Mapping[str, Any]) -> Witness | None:
        return market_fault(self.assertion, case, "statement")


def _judge(caller: MarketCaller, students: int, schools: int) -> FrameTally:
    def answered(frame: Frame, answers: tuple[Hashable, ...]) -> Tally:
        failure = simplest(frame, [answer == FAILED for answer in answers]) if FAILED in answers else None
        count = len(answers)
        return Tally(
            count, count, count - answers.count(UNMET), least([failure, simplest_fault(frame, answers)])
        )

    return partial(tally_of, caller, answered)


def _profiles(students: int, schools: int) -> int:
    return int(list_count(schools) ** students)


def _microseconds(students: int, schools: int) -> int:
    return MICROSECONDS_A_MARKET * _profiles(students, schools)


def _fits(students: int, schools: int) -> bool:
    return _profiles(students, schools) <= MOST_PROFILES
