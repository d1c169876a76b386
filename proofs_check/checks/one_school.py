"""A statement about one school, decided by whichever method suits it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.wording import joined
from enumerators.case import Case
from enumerators.lanes import search as lanes
from enumerators.sat import search as sat
from enumerators.sat.certificates import refutation_fault
from enumerators.scope import BeyondMethodError, OutOfReachError, Scope, refuse_if_endless
from enumerators.statement import Problem, Statement, Text, state
from enumerators.tables.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.checks.base import Check, Replay, Run, bounds, conclude, doubt_of_least
from proofs_check.checks.broken_rules import broken, fault_witness, replayed_fault
from proofs_check.checks.case_witness import case_witness
from proofs_check.checks.shared_table import SharedTable
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

_NOT_SYMBOLIC = "a plain rule can only be enumerated; write it with @rule for SAT and all-sizes proofs"


@dataclass(frozen=True)
class OneSchool(Check):
    """Checks of one plain rule may share a `table`. `bounded` says why the text has no all-sizes reading."""

    text: Text
    table: SharedTable | None = None
    judges_feasibility: bool = False
    bounded: str = ""

    def decide(self, scope: Scope, run: Run) -> Result:
        statement = state(self.text, scope.type_names, scope.full_reserves)
        if run.method == "arithmetic":
            result = self._all_sizes(statement, scope, run)
            if result.verdict != "inconclusive":
                return result
            # What cannot be proved can still be refuted.
            searched = self._search(statement, scope, run)
            return (
                searched
                if searched.verdict in ("refuted", "error")
                else replace(result, scope=searched.scope, unreached=searched.unreached)
            )
        result = self._search(statement, scope, run)
        if result.verdict != "holds" or run.prove_types is None:
            return result
        proof = self._all_sizes(statement, scope, run)
        if proof.verdict in ("inconclusive", "vacuous"):
            return replace(result, note=proof.note)
        return replace(proof, parts=(replace(result, id="bounded"),))

    def _all_sizes(self, statement: Statement, scope: Scope, run: Run) -> Result:
        from proofs_check.checks.all_sizes import decide_all_sizes

        try:
            if reason := _NOT_SYMBOLIC if statement.plain_rules else self.bounded:
                raise BeyondMethodError(reason)
            widest = replace(scope, types=max(scope.types, run.prove_types or 1))
            return self._judged(decide_all_sizes(self, self.text, bounds(widest), run))
        except BeyondMethodError as error:
            note = f"not proved for all sizes: {error}"
            return Result("", "inconclusive", "arithmetic", bounds(scope), note=note)

    def _search(self, statement: Statement, scope: Scope, run: Run) -> Result:
        if statement.plain_rules:
            return self._search_table(scope, run)
        if _uses_sat(statement, scope, run):
            searched = run.runner.search(f"{run.name} by SAT", sat.levels(statement, scope, run.stem))
            return self._judged(conclude(self, searched, scope, "sat"))
        searched = run.runner.search(run.name, lanes.levels(statement, scope))
        return self._judged(conclude(self, searched, scope, "enumeration"))

    def _search_table(self, scope: Scope, run: Run) -> Result:
        table = self.table or SharedTable([self.text])
        searched = table.search(self.text, scope, run)
        if (found := searched.tally.finding) and "fault" in found.data:
            witness, note = fault_witness(found.data), doubt_of_least(searched.stopped)
            result = Result("", "error", "enumeration", bounds(scope), witness=witness, note=note)
        else:
            result = conclude(self, searched, scope, "enumeration")
        result = table.with_reach(self._judged(result), scope)
        return replace(result, note=joined(result.note, _NOT_SYMBOLIC * (run.method == "sat")))

    def _judged(self, result: Result) -> Result:
        if result.witness is None or "fault" not in result.witness.case:
            return result
        return broken(result, result.witness, judges_feasibility=self.judges_feasibility)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        read = Case.from_dict(case)
        statement = state(self.text, tuple(read.school.reserves))
        if not statement.plain_rules:
            return case_witness(statement, read)
        if "fault" in case:
            return replayed_fault(statement.plain_rules[case.get("rule", 0)], case)
        try:
            with watching(CALL_TIMEOUT) as watchdog:
                watchdog.call = case
                return case_witness(statement, read)
        except Hang:
            return None

    def refuse_if_endless(self, scope: Scope, run: Run) -> None:
        statement = state(self.text, scope.type_names, scope.full_reserves)
        if statement.plain_rules:
            (self.table or SharedTable([self.text])).table_search(scope, run).refuse_if_endless(
                run.runner.patience
            )
        elif not _uses_sat(statement, scope, run):
            refuse_if_endless(scope, Scope.markets, partial(lanes.seconds, statement), run.runner.patience)
        elif run.method == "sat" and max(scope.students, scope.capacity) > sat.MOST_STUDENTS:
            raise OutOfReachError(
                f"SAT takes at most {sat.MOST_STUDENTS} students and seats; try --all-sizes"
            )
        elif run.method != "sat":
            refuse_if_endless(scope, Scope.markets, partial(sat.seconds, statement), run.runner.patience)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "proved":
            from proofs_check.checks.all_sizes import replay_all_sizes

            return (
                Replay("rejected", self.bounded) if self.bounded else replay_all_sizes(self.text, saved, run)
            )
        if saved.method != "sat" or run.stem is None:
            return super().replay_proof(saved, run)
        scope = saved.scope.finite()
        statement = state(self.text, scope.type_names, scope.full_reserves)
        if statement.plain_rules:
            return Replay("rejected", _NOT_SYMBOLIC)
        shards = [shard for n in range(scope.students + 1) for shard in sat.shards(statement, scope, n, None)]
        for shard in shards:
            run.runner.check_time()
            if fault := refutation_fault(run.stem, shard.name, shard.formula()):
                return Replay("rejected", fault)
        if not any(shard.meets_premise() for shard in shards):
            return Replay("rejected", "no market meets its premise")
        return Replay(
            "confirmed", f"{len(shards)} formulas compiled again, and their DRAT proofs checked by dratify"
        )


def _uses_sat(statement: Statement, scope: Scope, run: Run) -> bool:
    if run.method in ("enumeration", "sat"):
        return run.method == "sat"
    return sat.seconds(statement, scope) < lanes.seconds(statement, scope)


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

    def refuse_if_endless(self, scope: Scope, run: Run) -> None:
        self._up_to(min(scope.capacity, 2 * sat.MOST_STUDENTS)).refuse_if_endless(scope, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        return self._up_to(saved.scope.capacity or 1).replay_proof(saved, run)
