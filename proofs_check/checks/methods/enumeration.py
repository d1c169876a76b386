"""Every market in turn: on bit lanes for symbolic rules, and on tables of their choices for plain ones."""

from functools import partial

from enumerators.lanes import lane_search
from enumerators.scope import Scope, require_within_reach
from enumerators.statement import Statement
from proofs_check.checks.base import conclude
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import doubt_of_least
from proofs_check.results.result import Result


class Enumeration(Method):
    name, takes_plain_rules = "enumeration", True

    def decide(self, search: Search) -> Result:
        check, text, statement, scope, run, table = search
        if not statement.plain_rules:
            return conclude(
                check, run.runner.search(run.name, lane_search.levels(statement, scope)), scope, self.name
            )
        searched = table.search(text, scope, run)
        if (found := searched.tally.finding) and "fault" in found.data:
            witness, doubts = fault_witness(found.data), doubt_of_least(searched.stopped)
            result = Result("", "error", self.name, Bounds.of(scope), witness=witness, caveats=doubts)
        else:
            result = conclude(check, searched, scope, self.name)
        return table.with_reach(result, scope)

    def seconds(self, statement: Statement, scope: Scope) -> int:
        return lane_search.seconds(statement, scope)

    def require_within_reach(self, search: Search) -> None:
        _, _, statement, scope, run, table = search
        if statement.plain_rules:
            table.table_search(scope, run).require_within_reach(run.runner.patience)
        else:
            require_within_reach(scope, Scope.markets, partial(self.seconds, statement), run.runner.patience)
