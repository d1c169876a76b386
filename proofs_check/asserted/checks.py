"""The checks of a statement in plain Python, which is run on every case of a scope.

`axioms/users.py` makes an `AtOneSchool` of a statement that takes a school and its applicants, and an
`InMarkets` of one that takes a market. The two search differently, and share the code that turns a search
into a verdict.
"""

import sys
from abc import abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from uuid import uuid4

from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, Rule, School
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
from proofs_check.checks.broken_rules import (
    fault_of,
    fault_witness,
    replayed_market_fault,
    with_fault_witness,
)
from proofs_check.checks.one_school import feasibility, search_for_faults
from proofs_check.checks.shared_table import with_extent_reached
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

# A rough time for one run of a statement about markets, from which a search's length is estimated.
MICROSECONDS_A_MARKET = 300

_OPTIMIZED = "Python was started with -O, which drops assert statements, so nothing can be said to hold"
_CANNOT_FAIL = "the statement cannot fail: it has no assert, and never returns False"
_ONLY_ENUMERATED = "a plain statement can only be enumerated; write it with a Problem for SAT and all sizes"


@dataclass(frozen=True)
class Asserted(Check):
    """What the two checks of a plain statement have in common."""

    assertion: Assertion
    # The rules under test. If one raises, hangs or chooses infeasibly, the verdict reports that fault.
    rules: Sequence[Rule] = ()
    # The key under which a worker remembers this statement's answers from one shard to the next.
    _memory_key: str = field(default_factory=lambda: uuid4().hex, init=False, compare=False)

    @abstractmethod
    def _search(self, scope: Scope, run: Run, code: UserCode) -> AssertionSearch | FrameSearch: ...

    @abstractmethod
    def _arguments(self, case: Mapping[str, Any]) -> tuple[object, ...]:
        """What the statement is called with in this case."""

    @abstractmethod
    def _replayed_fault(self, case: Mapping[str, Any]) -> Witness | None:
        """Run the statement on the case again. None unless it still shows the same kind of fault."""

    def decide(self, scope: Scope, run: Run) -> Result:
        code = UserCode.of([self.assertion], run.habits)
        searched = self._search(scope, run, code).run(run.name, run.runner)
        result = conclude(self, searched, scope, "enumeration")
        if not searched.stopped:
            rule_fault = self._verdict_on_broken_rule(result, scope, run)
            if rule_fault is not None:
                return rule_fault
        if result.witness and "fault" in result.witness.case:
            result = with_fault_witness(result, result.witness)
        result = with_extent_reached(result, scope, code, searched)
        if result.holds and sys.flags.optimize:
            return replace(result, verdict="inconclusive", note=_OPTIMIZED)
        if result.holds and not self.assertion.can_fail:
            return replace(result, verdict="inconclusive", note=_CANNOT_FAIL)
        if run.method not in ("auto", "enumeration"):
            return replace(result, note=joined(result.note, _ONLY_ENUMERATED))
        return result

    def _verdict_on_broken_rule(self, result: Result, scope: Scope, run: Run) -> Result | None:
        """Search each rule under test for a fault. None if every rule is cleared.

        If a search finds a fault or is not finished, the answer is `result` with that search's verdict.
        """
        if result.witness:
            # A counterexample stands if the rule has no fault with that many students or fewer.
            scope = replace(scope, students=len(result.witness.market.students))
        for rule in self.rules:
            fault_search = search_for_faults(rule, scope, run)
            if fault_search.holds:
                continue
            witness = fault_search.witness
            if witness is not None:
                # The key "of_rule" tells a replay to run the rule, and not the statement.
                witness = replace(witness, case={"of_rule": True, **witness.case})
            return replace(
                result,
                verdict=fault_search.verdict,
                witness=witness,
                note=fault_search.note,
                caveats=fault_search.caveats,
            )
        return None

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "of_rule" in case:
            return feasibility(self.rules[0]).witness(case)
        if "fault" in case:
            return self._replayed_fault(case)
        try:
            witness = asserted_witness(self.assertion, *self._arguments(case))
        except (Exception, SystemExit, Hang):
            return None
        return None if witness is None else replace(witness, case=case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run, UserCode()).require_within_reach(run.runner.most_core_seconds)


class AtOneSchool(Asserted):
    """A plain statement about a school and its applicants."""

    def _search(self, scope: Scope, run: Run, code: UserCode) -> AssertionSearch:
        return AssertionSearch(self.assertion, code, scope, run.call_timeout, run.isolated)

    def _arguments(self, case: Mapping[str, Any]) -> tuple[School, tuple[Applicant, ...]]:
        problem = Case.from_dict(case)
        return problem.school, tuple(problem.applicants.values())

    def _replayed_fault(self, case: Mapping[str, Any]) -> Witness | None:
        school, applicants = self._arguments(case)
        fault = fault_of(partial(self.assertion, school, applicants))
        if fault is None and case["fault"] == "ids":
            with suppress(Hang), one_call():
                fault = fault_of_ids(self.assertion, school, applicants, ID_DRAWS)
        if fault is None or fault.kind != case["fault"]:
            return None
        return fault_witness({**case, "message": fault.message}, "statement")


class InMarkets(Asserted):
    """A plain statement about a market.

    The search goes through *frames*, which are markets without the students' lists, and runs the statement
    on every profile of lists in each.
    """

    def _search(self, scope: Scope, run: Run, code: UserCode) -> FrameSearch:
        caller = MarketCaller(self.assertion, scope, code, run.call_timeout, self._memory_key, FAILED)
        # The statement may look at ids, so markets that differ only in ids must all be searched.
        space = FrameSpace(scope, rename_schools=False, anonymous=False)
        judge = partial(_frame_judge, caller)
        return FrameSearch(
            space, judge, _profile_count, _microseconds_a_frame, _fits_in_memory, run.isolated, stepwise=True
        )

    def _arguments(self, case: Mapping[str, Any]) -> tuple[Market]:
        return (Frame.from_dict(case["frame"]).market(case["reports"]),)

    def _replayed_fault(self, case: Mapping[str, Any]) -> Witness | None:
        return replayed_market_fault(self.assertion, case, "statement")


def _frame_judge(caller: MarketCaller, students: int, schools: int) -> FrameTally:
    """The function that tallies one frame. It is the same for frames of every size."""
    return partial(tally_of, caller, _tally_answers)


def _tally_answers(frame: Frame, answers: tuple[Hashable, ...]) -> Tally:
    """Count the statement's answers, one for each profile, and pick the simplest failure or fault."""
    failure = simplest(frame, [answer == FAILED for answer in answers]) if FAILED in answers else None
    market_count = len(answers)
    return Tally(
        covered=market_count,
        evaluated=market_count,
        premise_met=market_count - answers.count(UNMET),
        finding=least([failure, simplest_fault(frame, answers)]),
    )


def _profile_count(students: int, schools: int) -> int:
    return int(list_count(schools) ** students)


def _microseconds_a_frame(students: int, schools: int) -> int:
    return MICROSECONDS_A_MARKET * _profile_count(students, schools)


def _fits_in_memory(students: int, schools: int) -> bool:
    return _profile_count(students, schools) <= MOST_PROFILES
