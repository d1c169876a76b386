"""The `enumeration` method, which tries every market of the scope.

A statement about symbolic rules is run as a circuit, by `enumerators.lanes`. One about plain rules is read
off tables of their choices, by `enumerators.choice_tables`. No other method takes plain rules.
"""

from functools import partial

from enumerators.lanes import lane_search
from enumerators.scope import Scope, require_within_reach
from enumerators.statement import Statement
from proofs_check.checks.base import conclude
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.checks.methods.interface import Method, Search
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import smaller_witness_caveats
from proofs_check.results.result import Result


class Enumeration(Method):
    name = "enumeration"
    takes_plain_rules = True

    def decide(self, search: Search) -> Result:
        if search.statement.plain_rules:
            return self._on_tables(search)
        levels = lane_search.levels(search.statement, search.scope)
        searched = search.run.runner.search(search.run.name, levels)
        return conclude(search.check, searched, search.scope, self.name)

    def _on_tables(self, search: Search) -> Result:
        scope = search.scope
        searched = search.table.search(search.text, scope, search.run)
        finding = searched.tally.finding
        if finding and "fault" in finding.data:
            # A rule raised, hung or had some other fault, so the statement itself gets no verdict.
            witness = fault_witness(finding.data)
            caveats = smaller_witness_caveats(searched.stopped)
            result = Result("", "error", self.name, Bounds.of(scope), witness=witness, caveats=caveats)
        else:
            result = conclude(search.check, searched, scope, self.name)
        return search.table.with_extent_reached(result, scope)

    def seconds(self, statement: Statement, scope: Scope) -> int:
        return lane_search.seconds(statement, scope)

    def require_within_reach(self, search: Search) -> None:
        most_core_seconds = search.run.runner.most_core_seconds
        if search.statement.plain_rules:
            search.table.table_search(search.scope, search.run).require_within_reach(most_core_seconds)
        else:
            require_within_reach(
                search.scope, Scope.markets, partial(self.seconds, search.statement), most_core_seconds
            )
