"""The `sat` method, in which a solver looks for a counterexample with each number of students.

The search is `enumerators.sat`. Where the solver finds no counterexample, its proofs can be saved, and
`replay` checks them against formulas that it compiles afresh.
"""

from functools import partial

from enumerators.sat import sat_search
from enumerators.sat.sat_search import MOST_SAT_STUDENTS
from enumerators.scope import OutOfReachError, Scope, require_within_reach
from enumerators.statement import Statement
from proofs_check.checks.base import UNCERTIFIED, Replay, conclude
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.checks.refutations import how_checked, refutations_fault
from proofs_check.results.result import Result


class Sat(Method):
    name = "sat"

    def decide(self, search: Search) -> Result:
        run = search.run
        levels = sat_search.levels(search.statement, search.scope, run.stem)
        searched = run.runner.search(f"{run.name} by SAT", levels)
        return conclude(search.check, searched, search.scope, self.name)

    def seconds(self, statement: Statement, scope: Scope) -> int:
        return sat_search.seconds(statement, scope)

    def require_within_reach(self, search: Search) -> None:
        scope, run = search.scope, search.run
        # The estimate of time is rough, so a user who asks for SAT by name is held only to the hard limit.
        if run.method != self.name:
            require_within_reach(
                scope, Scope.markets, partial(self.seconds, search.statement), run.runner.most_core_seconds
            )
        elif max(scope.students, scope.capacity) > MOST_SAT_STUDENTS:
            raise OutOfReachError(
                f"SAT takes at most {MOST_SAT_STUDENTS} students and seats; try --all-sizes"
            )

    def replay(self, search: Search, saved: Result) -> Replay:
        scope, run = search.scope, search.run
        if run.stem is None:
            return UNCERTIFIED
        shards = [
            shard
            for students in range(scope.students + 1)
            for shard in sat_search.shards(search.statement, scope, students, stem=None)
        ]
        if fault := refutations_fault(((shard.name, shard.formula()) for shard in shards), run):
            return Replay("rejected", fault)
        if not any(shard.meets_premise() for shard in shards):
            return Replay("rejected", "no market meets its premise")
        return Replay("confirmed", f"{len(shards)} formulas compiled again, and {how_checked(run)}")
