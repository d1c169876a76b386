"""One pass over a plain rule's table, shared by every statement that is asked of it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from enumerators.running.runner import Searched
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from enumerators.statement import Text, state
from enumerators.tables.search import TableSearch
from proofs_check.checks.base import Run

LONG_SEARCH = 60
FIRST_STAGE = 3


class SharedTable:
    def __init__(self, texts: Sequence[Text]) -> None:
        self._texts = list(texts)
        self._passes: dict[Scope, Searched] = {}

    def table_search(self, scope: Scope, run: Run) -> TableSearch:
        statements = {str(index): state(text, scope.type_names) for index, text in enumerate(self._texts)}
        return TableSearch(statements["0"].plain_rules, statements, scope, run.call_timeout, run.isolated)

    def search(self, text: Text, scope: Scope, run: Run) -> Searched:
        """What the pass saw of one statement. If a rule is broken, the finding is its fault."""
        if scope not in self._passes:
            self._passes[scope] = self._in_stages(scope, run)
        whole = self._passes[scope]
        if whole.tally.finding:
            return whole
        return replace(whole, tally=whole.tally.parts.get(str(self._texts.index(text)), Tally()))

    def _in_stages(self, scope: Scope, run: Run) -> Searched:
        """A table is all or nothing, so a search that may be cut short finishes smaller scopes first."""
        search = self.table_search(scope, run)
        staged = math.isinf(run.runner.patience) or search.seconds(scope) > LONG_SEARCH
        done = Searched(Tally(), None)
        for students in range(min(FIRST_STAGE, scope.students) if staged else scope.students, scope.students):
            stage = replace(scope, students=students, capacity=min(scope.capacity, students))
            searched = replace(search, scope=stage).run(f"{run.name} to {students}", run.runner)
            if searched.tally.finding:
                reached = f"the search ended at {students} students and {stage.capacity} seats"
                return replace(searched, stopped=searched.stopped or reached)
            if searched.stopped:
                return replace(done, stopped=searched.stopped)
            done = replace(searched, capacity=stage.capacity)
        searched = search.run(run.name, run.runner)
        cut_short = searched.stopped and not searched.tally.finding
        return replace(done, stopped=searched.stopped) if cut_short else searched
