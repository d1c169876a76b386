"""One pass over a plain rule's choices, shared by every statement that is asked of it.

Calling a rule in plain Python is the costly part of its search. So the first statement to be decided
tabulates the rule's choices and judges all the statements on that table. Later statements only look up their
answer. `with_extent_reached` then notes on a result which scores the search covered, and which lines of the
rule it never ran.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from enumerators.choice_tables.table_search import TableSearch
from enumerators.executor.code import UserCode
from enumerators.running.runner import SearchSummary
from enumerators.running.shards import Tally
from enumerators.scope import Scope
from enumerators.scores.coverage import coverage
from enumerators.statement import Statement, Text, state
from proofs_check.checks.base import Run
from proofs_check.results.caveats import Caveat, CaveatKind, smaller_witness_caveats
from proofs_check.results.result import Result, Unreached


class SharedTable:
    """The statements that are asked of one plain rule, and the pass that was made for them in each scope."""

    def __init__(self, texts: Sequence[Text]) -> None:
        self._texts = list(texts)
        # The statements are cached because each axiom of a survey calls `table_search`, to see whether the
        # search is within reach.
        self._statements: dict[Scope, dict[str, Statement]] = {}
        self._passes: dict[Scope, tuple[TableSearch, SearchSummary]] = {}

    def table_search(self, scope: Scope, run: Run) -> TableSearch:
        """The search of all the statements at once. Each is tallied under its index, as a string."""
        if scope not in self._statements:
            self._statements[scope] = {
                str(index): state(text, scope.kinds, scope.full_reserves)
                for index, text in enumerate(self._texts)
            }
        statements = self._statements[scope]
        rules = statements["0"].plain_rules
        return TableSearch(rules, statements, scope, run.call_timeout, run.isolated, run.habits)

    def search(self, text: Text, scope: Scope, run: Run) -> SearchSummary:
        """What the pass found about one statement.

        If a rule raised or had another fault, that fault is the finding, unless a counterexample is smaller.
        """
        if scope not in self._passes:
            search = self.table_search(scope, run)
            self._passes[scope] = search, search.run(run.name, run.runner)
        _, whole_pass = self._passes[scope]
        tally = whole_pass.tally.parts.get(str(self._texts.index(text)), Tally())
        fault, counterexample = whole_pass.tally.finding, tally.finding
        # A counterexample stands only if it has fewer students than the market with the fault.
        if fault and not (counterexample and counterexample.size[0] < fault.size[0]):
            return whole_pass
        return replace(whole_pass, tally=tally, stopped=None if counterexample else whole_pass.stopped)

    def with_extent_reached(self, result: Result, scope: Scope) -> Result:
        """The result with this scope's covered scores and unreached lines. Call `search` first."""
        search, searched = self._passes[scope]
        return with_extent_reached(result, scope, search.code, searched)


def with_extent_reached(result: Result, scope: Scope, code: UserCode, searched: SearchSummary) -> Result:
    """The result with the scores that a search of users' code covered, and the lines that it never ran."""
    result = with_coverage(result, scope, code, searched)
    if result.witness is not None:
        return result
    # A search that was stopped might yet have reached any line.
    unreached = () if searched.stopped else _unreached_lines(code, searched.tally)
    listing_caveats = [
        Caveat("listings-sampled", remark.text)
        for remark in searched.tally.remarks
        if remark.kind == "listings-sampled"
    ]
    return replace(result, unreached=unreached, caveats=(*result.caveats, *listing_caveats))


def _unreached_lines(code: UserCode, tally: Tally) -> tuple[Unreached, ...]:
    unreached = set()
    for index, line in enumerate(code.lines):
        has_run = (tally.lines >> index) & 1
        if not has_run:
            unreached.add(Unreached(line.file, line.number, line.text))
    return tuple(sorted(unreached))


def with_coverage(result: Result, scope: Scope, code: UserCode, searched: SearchSummary) -> Result:
    """The result with the scores that the search covered, and a caveat if they fall short of the scope's."""
    scores, remark = coverage(scope, code.constants, searched.tally.remarks)
    result = replace(result, scope=result.scope._replace(scores=scores))
    if remark is None:
        return result
    # `enumerators` cannot import the kinds of caveat, so it gives a remark's kind as a plain string.
    caveat = Caveat(cast(CaveatKind, remark.kind), remark.text)
    if result.witness is None:
        return replace(result, caveats=(*result.caveats, caveat))
    if caveat.kind != "scores-sampled" or "fault" in result.witness.case:
        return result
    # A counterexample stands however it was found, but scores that were not sampled may give a smaller one.
    [doubt] = smaller_witness_caveats(caveat.text)
    return replace(result, caveats=(*result.caveats, replace(caveat, text=doubt.text)))
