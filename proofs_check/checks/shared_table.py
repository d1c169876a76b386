"""One pass over a plain rule's choices, shared by every statement that is asked of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from enumerators.choice_tables.table_search import TableSearch
from enumerators.executor.code import UserCode
from enumerators.running.runner import Searched
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from enumerators.scores.coverage import coverage
from enumerators.statement import Text, state
from proofs_check.checks.base import Run
from proofs_check.results.caveats import Caveat, CaveatKind, doubt_of_least
from proofs_check.results.result import Result, Unreached


class SharedTable:
    def __init__(self, texts: Sequence[Text]) -> None:
        self._texts = list(texts)
        self._passes: dict[Scope, tuple[TableSearch, Searched]] = {}

    def table_search(self, scope: Scope, run: Run) -> TableSearch:
        stated = (state(text, scope.kinds, scope.full_reserves) for text in self._texts)
        statements = {str(index): statement for index, statement in enumerate(stated)}
        return TableSearch(
            statements["0"].plain_rules, statements, scope, run.call_timeout, run.isolated, run.habits
        )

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
        return with_reach(result, scope, search.code, searched)


def with_reach(result: Result, scope: Scope, code: UserCode, searched: Searched) -> Result:
    """The result with the scores that a search of users' code covered, and the lines that it never ran."""
    result = with_coverage(result, scope, code, searched)
    if result.witness is not None:
        return result
    lines = (line for n, line in enumerate(code.lines) if not searched.tally.lines >> n & 1)
    unreached = () if searched.stopped else [Unreached(ln.file, ln.number, ln.text) for ln in lines]
    of_order = [
        Caveat("listings-sampled", own.text)
        for own in searched.tally.remarks
        if own.kind == "listings-sampled"
    ]
    return replace(result, unreached=tuple(sorted(set(unreached))), caveats=(*result.caveats, *of_order))


def with_coverage(result: Result, scope: Scope, code: UserCode, searched: Searched) -> Result:
    scores, remark = coverage(scope, code.constants, searched.tally.remarks)
    result = replace(result, scope=result.scope._replace(scores=scores))
    if remark is None:
        return result
    caveat = Caveat(cast(CaveatKind, remark.kind), remark.text)
    if result.witness is None:
        return replace(result, caveats=(*result.caveats, caveat))
    if caveat.kind != "scores-sampled" or "fault" in result.witness.case:
        return result
    [doubt] = doubt_of_least(caveat.text)
    return replace(result, caveats=(*result.caveats, replace(caveat, text=doubt.text)))
