"""One pass over a plain rule's choices, shared by every statement that is asked of it."""

from collections.abc import Sequence
from dataclasses import replace

from contracts_engine.wording import joined
from enumerators.choice_tables.search import TableSearch
from enumerators.running.runner import Searched
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from enumerators.scores.coverage import coverage
from enumerators.statement import Text, state
from enumerators.user_code.source import RuleSource
from proofs_check.checks.base import Run
from proofs_check.records.result import Unreached
from proofs_check.results.result import Result


class SharedTable:
    def __init__(self, texts: Sequence[Text]) -> None:
        self._texts = list(texts)
        self._passes: dict[Scope, tuple[TableSearch, Searched]] = {}

    def table_search(self, scope: Scope, run: Run) -> TableSearch:
        stated = (state(text, scope.kinds, scope.full_reserves) for text in self._texts)
        statements = {str(index): statement for index, statement in enumerate(stated)}
        return TableSearch(statements["0"].plain_rules, statements, scope, run.call_timeout, run.isolated)

    def search(self, text: Text, scope: Scope, run: Run) -> Searched:
        """What the pass saw of one statement. If a rule broke first, the finding is its fault."""
        if scope not in self._passes:
            search = self.table_search(scope, run)
            self._passes[scope] = search, search.run(run.name, run.runner)
        whole = self._passes[scope][1]
        own = whole.tally.parts.get(str(self._texts.index(text)), Tally())
        if whole.tally.finding and not (own.finding and own.finding.size[0] < whole.tally.finding.size[0]):
            return whole
        return replace(whole, tally=own, stopped=None if own.finding else whole.stopped)

    def with_reach(self, result: Result, scope: Scope) -> Result:
        search, searched = self._passes[scope]
        return with_reach(result, scope, search.source, searched)


def with_reach(result: Result, scope: Scope, source: RuleSource, searched: Searched) -> Result:
    """The result with the scores that a search of users' code covered, and the lines that it never ran."""
    scores, note = coverage(scope, source, searched.tally.remarks)
    result = replace(result, scope=result.scope._replace(scores=scores))
    if result.witness is not None:
        sampled = scores != scope.scores.words and "fault" not in result.witness.case
        doubt = f"{note}, so a smaller witness may exist"
        return replace(result, note=joined(result.note, doubt * sampled))
    lines = (line for n, line in enumerate(source.lines) if not searched.tally.lines >> n & 1)
    unreached = () if searched.stopped else [Unreached(ln.file, ln.number, ln.text) for ln in lines]
    return replace(result, note=joined(result.note, note), unreached=tuple(sorted(set(unreached))))
