"""Search of statements about plain rules: tabulate one school at a time, and judge them all on the table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from math import factorial

import numpy as np

from contracts_engine.model.school import Rule, School
from contracts_engine.rules.symmetries import declared
from enumerators.running.runner import Runner, Searched
from enumerators.running.shards import Finding, Level, Tally, least
from enumerators.scope import Scope, refuse_if_endless, schools_in
from enumerators.statement import Statement
from enumerators.tables.faults import LeastFault
from enumerators.tables.masks import Array, MasksReading, mask_type
from enumerators.tables.problems import problems_fit, problems_on
from enumerators.tables.tabulate import BrokenRuleError, tabulate
from enumerators.tables.watchdog import CALL_TIMEOUT

CALLS_A_SECOND = 100_000
CALLS_A_SHARD = 20_000
CASES_AT_ONCE = 2**17
DECLARATIONS_TESTED_TO = 4


@dataclass(frozen=True)
class TableSearch:
    """All `statements` name the same plain `rules`, in the same order.

    The tally has a part for each statement. Its own finding is the least market that breaks a rule.
    """

    rules: tuple[Rule, ...]
    statements: Mapping[str, Statement]
    scope: Scope
    call_timeout: float = CALL_TIMEOUT
    isolated: bool = True

    @property
    def symmetric(self) -> bool:
        statements = (statement.symmetric for statement in self.statements.values())
        return all(declared(rule).types for rule in self.rules) and all(statements)

    @property
    def gaps(self) -> bool:
        return not all(declared(rule).scores for rule in self.rules)

    def seconds(self, scope: Scope) -> int:
        return (
            scope.markets(scored=self.gaps)
            // CALLS_A_SECOND
            // (factorial(scope.types) if self.symmetric else 1)
        )

    def refuse_if_endless(self, patience: float) -> None:
        refuse_if_endless(
            self.scope, partial(Scope.markets, scored=True), self.seconds, patience, problems_fit
        )

    def run(self, name: str, runner: Runner) -> Searched:
        self.refuse_if_endless(runner.patience)
        small = Scope(
            *(min(n, DECLARATIONS_TESTED_TO) for n in (self.scope.students, 1, self.scope.capacity))
        )
        for index, rule in enumerate(self.rules):
            if any(declared(rule)):
                tested = self._least_fault(name, runner, index, replace(small, types=self.scope.types), None)
                if tested.stopped:
                    return tested
                if tested.tally.finding:
                    return self._minimized(name, runner, tested)
        seconds = self.scope.markets(scored=self.gaps) / CALLS_A_SECOND
        level = Level(
            self.scope.students, self._shards, seconds, isolated=self.isolated, first_finding_stops=True
        )
        searched = runner.search(name, [level])
        return self._minimized(name, runner, searched) if searched.tally.finding else searched

    def _minimized(self, name: str, runner: Runner, searched: Searched) -> Searched:
        found = searched.tally.finding
        assert found is not None
        smaller = self._least_fault(name, runner, found.data["rule"], self.scope, found.size)
        return Searched(Tally(finding=smaller.tally.finding or found), None, smaller.stopped)

    def _least_fault(
        self, name: str, runner: Runner, index: int, scope: Scope, below: tuple[int, ...] | None
    ) -> Searched:
        shard = LeastFault(self.rules[index], scope, self.call_timeout, below)
        level = Level(scope.students, lambda: [shard], 0, isolated=self.isolated)
        searched = runner.search(f"{name}: faults of rule {index + 1} below {below}", [level])
        return replace(searched, tally=Tally(finding=_of_rule(searched.tally.finding, index)), finished=None)

    def _shards(self) -> Iterator["TableShard"]:
        schools = schools_in(self.scope, symmetric=self.symmetric)
        calls = self.scope.markets(scored=self.gaps) // self.scope.school_count
        while group := tuple(islice(schools, max(1, CALLS_A_SHARD // calls))):
            yield TableShard(self, group, len(group) * calls / CALLS_A_SECOND)


def _of_rule(finding: Finding | None, index: int) -> Finding | None:
    return finding and Finding(finding.size, {**finding.data, "rule": index})


@dataclass(frozen=True)
class TableShard:
    search: TableSearch
    schools: tuple[tuple[School, int], ...]
    seconds: float

    def __call__(self) -> Tally:
        search, total = self.search, Tally()
        problems = problems_on(search.scope.students, search.scope.types)
        numbers = problems.numbers(gaps=search.gaps)
        for school, weight in self.schools:
            tables = []
            for index, rule in enumerate(search.rules):
                try:
                    tables.append(tabulate(rule, school, search.scope, search.call_timeout))
                except BrokenRuleError as broken:
                    return Tally(finding=_of_rule(broken.finding, index))
            counted = Tally(weight * problems.count, len(numbers))
            parts = {
                name: counted + _judge(statement, school, search.scope, numbers, tables)
                for name, statement in search.statements.items()
            }
            total += replace(counted, parts=parts)
        return total


def _judge(
    statement: Statement, school: School, scope: Scope, numbers: Array, tables: Sequence[tuple[Array, Array]]
) -> Tally:
    problems, cases = problems_on(scope.students, scope.types), statement.cases(scope.students)
    if not cases:
        return Tally()
    dtype = mask_type(scope.students)
    unknowns = {name: np.array([[case[name]] for case in cases], dtype) for name in cases[0]}
    of_applicants = [name for u in statement.unknowns if u.kind in ("student", "split") for name in u.names]
    named = np.bitwise_or.reduce(
        [np.zeros((len(cases), 1), dtype), *map(unknowns.__getitem__, of_applicants)]
    )
    premise_met, finding = 0, None
    for chunk in np.array_split(numbers, -(-len(numbers) * len(cases) // CASES_AT_ONCE)):
        members = {kind: masks[chunk] for kind, masks in problems.members.items()}
        reading = MasksReading(school, scope.students, members, unknowns, tables)
        real = (named & ~problems.everyone[chunk] == 0) & reading.value(statement.schools)
        premise_met += int((real & reading.value(statement.premise)).any(axis=0).sum())
        failure = real & reading.value(statement.failure)
        if (failing := np.flatnonzero(failure.any(axis=0))).size:
            sizes = problems.types_in_use(school)[chunk[failing]], problems.students[chunk[failing]]
            hit = failing[np.lexsort(sizes)[0]]
            case = problems.case(school, chunk[hit], cases[failure[:, hit].argmax()])
            finding = least([finding, case.finding()])
    return Tally(premise_met=premise_met, finding=finding)
