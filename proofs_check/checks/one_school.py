"""A statement about one school, decided by whichever method suits it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.school import Rule
from contracts_engine.wording import joined
from enumerators.case import Case
from enumerators.executor.watchdog import Hang, one_call
from enumerators.sat.sat_search import MOST_SAT_STUDENTS
from enumerators.scope import BeyondMethodError, Scope
from enumerators.statement import Problem, Text, state
from proofs_check.checks.base import Check, Replay, Run
from proofs_check.checks.broken_rules import broken, replayed_fault
from proofs_check.checks.case_witness import case_witness
from proofs_check.checks.methods import METHODS
from proofs_check.checks.methods.interface import NOT_SYMBOLIC, Method, Search
from proofs_check.checks.shared_table import SharedTable
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness


@dataclass(frozen=True)
class OneSchool(Check):
    """Checks of one plain rule may share a `table`. `bounded` says why the text has no all-sizes reading."""

    text: Text
    table: SharedTable | None = None
    judges_feasibility: bool = False
    bounded: str = ""

    def decide(self, scope: Scope, run: Run) -> Result:
        search = self._search(scope, run)
        if run.method == "arithmetic":
            result = self._all_sizes(search)
            if result.verdict != "inconclusive":
                return result
            # What cannot be proved can still be refuted.
            searched = self._bounded(search)
            if searched.verdict in ("refuted", "error"):
                return searched
            caveats = (*result.caveats, *searched.caveats)
            return replace(result, scope=searched.scope, unreached=searched.unreached, caveats=caveats)
        result = self._bounded(search)
        if result.verdict != "holds" or run.prove_types is None:
            return result
        proof = self._all_sizes(search)
        if proof.verdict in ("inconclusive", "vacuous"):
            return replace(result, note=proof.note, caveats=(*result.caveats, *proof.caveats))
        return replace(proof, parts=(replace(result, id="bounded"),))

    def _search(self, scope: Scope, run: Run) -> Search:
        statement = state(self.text, scope.kinds, scope.full_reserves)
        return Search(self, self.text, statement, scope, run, self.table or SharedTable([self.text]))

    def _all_sizes(self, search: Search) -> Result:
        try:
            if reason := NOT_SYMBOLIC if search.statement.plain_rules else self.bounded:
                raise BeyondMethodError(reason)
            return self._judged(METHODS["arithmetic"].decide(search))
        except BeyondMethodError as error:
            unproved = Caveat("not-proved", str(error))
            return Result("", "inconclusive", "arithmetic", Bounds.of(search.scope), caveats=(unproved,))

    def _bounded(self, search: Search) -> Result:
        method = _bounded_method(search)
        result = self._judged(method.decide(search))
        passed_over = search.run.method not in ("auto", "arithmetic", method.name)
        return replace(result, note=joined(result.note, NOT_SYMBOLIC * passed_over))

    def _judged(self, result: Result) -> Result:
        if result.witness is None or "fault" not in result.witness.case:
            return result
        return broken(result, result.witness, judges_feasibility=self.judges_feasibility)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        read = Case.from_dict(case)
        statement = state(self.text, read.kinds)
        if not statement.plain_rules:
            return case_witness(statement, read)
        if "fault" in case:
            return replayed_fault(statement.plain_rules[case.get("rule", 0)], case)
        try:
            with one_call():
                return case_witness(statement, read)
        except Hang:
            return None

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        search = self._search(scope, run)
        _bounded_method(search).require_within_reach(search)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "proved" and self.bounded:
            return Replay("rejected", self.bounded)
        if saved.scope.types is None or saved.scope.schools is None:
            return Replay("rejected", "it claims any number of types or schools, which nothing here proves")
        method = METHODS["arithmetic" if saved.verdict == "proved" else saved.method]
        sizes = saved.scope._replace(students=0, capacity=1) if saved.verdict == "proved" else saved.scope
        search = self._search(sizes.finite(), run)
        if search.statement.plain_rules and not method.takes_plain_rules:
            return Replay("rejected", NOT_SYMBOLIC)
        return method.replay(search, saved)


def _bounded_method(search: Search) -> Method:
    able = [own for own in METHODS.values() if own.takes_plain_rules or not search.statement.plain_rules]
    named = [own for own in able if own.name == search.run.method != "arithmetic"]
    return min(named or able, key=lambda own: own.seconds(search.statement, search.scope))


def feasibility(rule: Rule) -> OneSchool:
    """It holds unless the rule is broken."""

    def text(problem: Problem) -> None:
        problem.choice(rule, "choice")

    return OneSchool(text)


def soundness(rule: Rule, scope: Scope, run: Run) -> Result:
    searching = replace(run.part("feasible"), method="enumeration", prove_types=None, certificates=None)
    return feasibility(rule).decide(replace(scope, schools=1), searching)


@dataclass(frozen=True)
class SeatBySeat(Check):
    """A statement with one flag for each seat, whose text therefore needs the largest capacity."""

    text: Callable[[int, Problem], None]

    def _up_to(self, seats: int) -> OneSchool:
        return OneSchool(partial(self.text, seats), bounded="it ranges over the orders of a school's seats")

    def decide(self, scope: Scope, run: Run) -> Result:
        return self._up_to(scope.capacity).decide(scope, run)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        read = Case.from_dict(case)
        seats = len(read.unknowns)
        return self._up_to(seats).witness(case) if read.school.capacity <= seats else None

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._up_to(min(scope.capacity, 2 * MOST_SAT_STUDENTS)).require_within_reach(scope, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        return self._up_to(saved.scope.capacity or 1).replay_proof(saved, run)
