"""A SAT solver looks for a counterexample of each size, and its refutations can be saved."""

from functools import partial

from enumerators.sat import sat_search
from enumerators.scope import OutOfReachError, Scope, require_within_reach
from enumerators.statement import Statement
from proofs_check.checks.base import UNCERTIFIED, Replay, conclude
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.checks.refutations import how_checked, refutations_fault
from proofs_check.results.result import Result


class Sat(Method):
    name = "sat"

    def decide(self, search: Search) -> Result:
        check, _, statement, scope, run, _ = search
        searched = run.runner.search(f"{run.name} by SAT", sat_search.levels(statement, scope, run.stem))
        return conclude(check, searched, scope, self.name)

    def seconds(self, statement: Statement, scope: Scope) -> int:
        return sat_search.seconds(statement, scope)

    def require_within_reach(self, search: Search) -> None:
        _, _, statement, scope, run, _ = search
        if run.method != self.name:
            require_within_reach(scope, Scope.markets, partial(self.seconds, statement), run.runner.patience)
        elif max(scope.students, scope.capacity) > (most := sat_search.MOST_SAT_STUDENTS):
            raise OutOfReachError(f"SAT takes at most {most} students and seats; try --all-sizes")

    def replay(self, search: Search, saved: Result) -> Replay:
        _, _, statement, scope, run, _ = search
        if run.stem is None:
            return UNCERTIFIED
        shards = [
            shard for n in range(scope.students + 1) for shard in sat_search.shards(statement, scope, n, None)
        ]
        if fault := refutations_fault(((shard.name, shard.formula()) for shard in shards), run):
            return Replay("rejected", fault)
        if not any(shard.meets_premise() for shard in shards):
            return Replay("rejected", "no market meets its premise")
        return Replay("confirmed", f"{len(shards)} formulas compiled again, and {how_checked(run)}")
