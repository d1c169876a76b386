"""The check of a statement about one school, which is decided by whichever method suits it.

A statement's *text* is the function in which it is written. `OneSchool` traces the text for the types of a
scope, and hands the statement to one of the methods in `methods/`: enumeration or SAT for a bounded search,
and arithmetic for a proof at all sizes. Whatever a method finds is confirmed by `case_witness`.
"""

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
from proofs_check.checks.broken_rules import replayed_fault, with_fault_witness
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
    """A statement about one school and its applicants."""

    text: Text
    # The checks of one plain rule may share a table of its choices.
    table: SharedTable | None = None
    judges_feasibility: bool = False
    # Why the text cannot be proved for all sizes, or empty if it may be.
    why_unprovable: str = ""

    def decide(self, scope: Scope, run: Run) -> Result:
        search = self._search(scope, run)
        if run.method == "arithmetic":
            return self._prove_or_refute(search)
        result = self._search_in_scope(search)
        if result.verdict != "holds" or run.prove_types is None:
            return result
        proof = self._prove(search)
        if proof.verdict in ("inconclusive", "vacuous"):
            return replace(result, note=proof.note, caveats=(*result.caveats, *proof.caveats))
        return replace(proof, parts=(replace(result, id="bounded"),))

    def _search(self, scope: Scope, run: Run) -> Search:
        statement = state(self.text, scope.kinds, scope.full_reserves)
        return Search(self, self.text, statement, scope, run, self.table or SharedTable([self.text]))

    def _prove_or_refute(self, search: Search) -> Result:
        """Try for a proof at all sizes. What cannot be proved can still be refuted by a bounded search."""
        proof = self._prove(search)
        if proof.verdict != "inconclusive":
            return proof
        searched = self._search_in_scope(search)
        if searched.verdict in ("refuted", "error"):
            return searched
        caveats = (*proof.caveats, *searched.caveats)
        return replace(proof, scope=searched.scope, unreached=searched.unreached, caveats=caveats)

    def _prove(self, search: Search) -> Result:
        """Decide the statement at all sizes by arithmetic. Where that cannot be done, a caveat says why."""
        obstacle = NOT_SYMBOLIC if search.statement.plain_rules else self.why_unprovable
        if not obstacle:
            try:
                return self._with_fault_verdict(METHODS["arithmetic"].decide(search))
            except BeyondMethodError as error:
                obstacle = str(error)
        unproved = Caveat("not-proved", obstacle)
        return Result("", "inconclusive", "arithmetic", Bounds.of(search.scope), caveats=(unproved,))

    def _search_in_scope(self, search: Search) -> Result:
        method = _bounded_method(search)
        result = self._with_fault_verdict(method.decide(search))
        if search.run.method in ("auto", "arithmetic", method.name):
            return result
        # The user named a method that cannot take a plain rule.
        return replace(result, note=joined(result.note, NOT_SYMBOLIC))

    def _with_fault_verdict(self, result: Result) -> Result:
        """Correct the verdict if the witness shows a fault in the rule's code, and not a counterexample."""
        if result.witness is None or "fault" not in result.witness.case:
            return result
        return with_fault_witness(result, result.witness, judges_feasibility=self.judges_feasibility)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        problem = Case.from_dict(case)
        statement = state(self.text, problem.kinds)
        if not statement.plain_rules:
            return case_witness(statement, problem)
        if "fault" in case:
            return replayed_fault(statement.plain_rules[case.get("rule", 0)], case)
        try:
            with one_call():
                return case_witness(statement, problem)
        except Hang:
            return None

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        search = self._search(scope, run)
        _bounded_method(search).require_within_reach(search)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "proved" and self.why_unprovable:
            return Replay("rejected", self.why_unprovable)
        if saved.scope.types is None or saved.scope.schools is None:
            return Replay("rejected", "it claims any number of types or schools, which nothing here proves")
        if saved.verdict == "proved":
            method = METHODS["arithmetic"]
            # A proof does not depend on these two sizes, but a `Search` needs a finite scope.
            bounds = saved.scope._replace(students=0, capacity=1)
        else:
            method = METHODS[saved.method]
            bounds = saved.scope
        search = self._search(bounds.finite(), run)
        if search.statement.plain_rules and not method.takes_plain_rules:
            return Replay("rejected", NOT_SYMBOLIC)
        return method.replay(search, saved)


def _bounded_method(search: Search) -> Method:
    """The method that the user named, if it can search this statement in a scope, or else the quickest."""
    candidates = list(METHODS.values())
    if search.statement.plain_rules:
        candidates = [method for method in candidates if method.takes_plain_rules]
    if search.run.method != "arithmetic":
        candidates = [method for method in candidates if method.name == search.run.method] or candidates
    return min(candidates, key=lambda method: method.seconds(search.statement, search.scope))


def feasibility(rule: Rule) -> OneSchool:
    """A check that runs the rule and requires nothing more, so only a fault in the rule fails it."""

    def text(problem: Problem) -> None:
        problem.choice(rule, "choice")

    return OneSchool(text)


def search_for_faults(rule: Rule, scope: Scope, run: Run) -> Result:
    """Search the scope's one-school markets for a fault in the rule. The result holds if there is none."""
    enumeration_run = replace(run.part("feasible"), method="enumeration", prove_types=None, certificates=None)
    return feasibility(rule).decide(replace(scope, schools=1), enumeration_run)


@dataclass(frozen=True)
class SeatBySeat(Check):
    """A statement about one school that has an unknown flag for each seat.

    The number of flags depends on the scope, so `text` takes the largest capacity as its first argument.
    """

    text: Callable[[int, Problem], None]

    def _up_to(self, seats: int) -> OneSchool:
        return OneSchool(
            partial(self.text, seats), why_unprovable="it ranges over the orders of a school's seats"
        )

    def decide(self, scope: Scope, run: Run) -> Result:
        return self._up_to(scope.capacity).decide(scope, run)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        problem = Case.from_dict(case)
        seats = len(problem.unknowns)
        return self._up_to(seats).witness(case) if problem.school.capacity <= seats else None

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        # Tracing the text takes time for each seat. So the seats are capped here, and a huge capacity is
        # refused without tracing it in full.
        seats = min(scope.capacity, 2 * MOST_SAT_STUDENTS)
        self._up_to(seats).require_within_reach(scope, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        return self._up_to(saved.scope.capacity or 1).replay_proof(saved, run)
