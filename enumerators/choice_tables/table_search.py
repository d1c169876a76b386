"""Search of statements about plain rules, shortest lists first. One pass over the rules serves them all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import islice, product
from math import factorial

import numpy as np

from contracts_engine.errors import RuleError
from contracts_engine.model.school import Rule, School
from contracts_engine.rules.symmetries import declared
from enumerators.case import Case, CaseReading
from enumerators.choice_tables.judging import Cases, Layout, failures
from enumerators.choice_tables.problems import problems_fit
from enumerators.choice_tables.tabulate import Choices, choices, lists_of
from enumerators.executor.at_school import RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang
from enumerators.running.runner import Runner, Searched
from enumerators.running.shards import Finding, Level, Shard, Tally, least
from enumerators.scope import Scope, require_within_reach, schools_in
from enumerators.scores.coverage import rounding_remark, unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Scores, region
from enumerators.scores.samples import is_searched_in_full
from enumerators.statement import Statement

CALLS_A_SECOND = 50_000
CALLS_A_SHARD = 8_000
DECLARATIONS_TESTED_TO = 4


def calls_a_second(habits: Habits) -> float:
    return 1 / habits.slow_seconds if habits.slow_seconds else CALLS_A_SECOND


def schools_in_a_shard(habits: Habits, calls_at_each: int) -> int:
    """Slow code gets one school, so that workers share its search and progress is seen."""
    return 1 if habits.slow_seconds else max(1, CALLS_A_SHARD // calls_at_each)


@dataclass(frozen=True)
class TableSearch:
    """All `statements` name the same plain `rules`, in the same order.

    The tally has a part for each statement, which is dropped from the search once it is refuted. The
    tally's own finding is the least market that breaks a rule, and its lines are those of `code`.
    """

    rules: tuple[Rule, ...]
    statements: Mapping[str, Statement]
    scope: Scope
    call_timeout: float = CALL_TIMEOUT
    isolated: bool = True
    habits: Habits = NO_HABITS

    @cached_property
    def code(self) -> UserCode:
        return UserCode.of(self.rules, self.habits)

    @property
    def symmetric(self) -> bool:
        statements = (statement.symmetric for statement in self.statements.values())
        declare = all(declared(rule).types for rule in self.rules)
        return declare and all(statements) and self.scope.kinds.types_interchangeable

    def seconds(self, scope: Scope) -> int:
        return scope.markets() // CALLS_A_SECOND // (factorial(scope.types) if self.symmetric else 1)

    def require_within_reach(self, patience: float) -> None:
        require_within_reach(self.scope, Scope.markets, self.seconds, patience, problems_fit)

    def run(self, name: str, runner: Runner) -> Searched:
        self.require_within_reach(runner.patience)
        so_far = Tally()

        def still_open() -> dict[str, Statement]:
            return {n: s for n, s in self.statements.items() if not so_far.parts.get(n, Tally()).finding}

        def settled(tally: Tally) -> bool:
            nonlocal so_far
            so_far = tally
            return bool(self.statements) and not still_open()

        def level(students: int) -> Level:
            seconds = self.scope.school_count * self.scope.class_count**students / calls_a_second(self.habits)
            shards = lambda: self._shards(students, still_open(), so_far.lines)  # noqa: E731
            return Level(students, shards, seconds, isolated=self.isolated, first_finding_stops=True)

        searched = runner.search(name, [*map(level, range(self.scope.students + 1))], settled)
        if (found := searched.tally.finding) is None:
            return searched
        # The level was abandoned, so what it saw of the statements is a matter of timing.
        shard = LeastFault(self, self.code, found.data["rule"], range(found.size[0] + 1), found.size)
        whole = Level(found.size[0], lambda: [shard], 0, isolated=self.isolated)
        smaller = runner.search(f"{name}: faults below {found.size[:5]}", [whole])
        return Searched(replace(so_far, finding=smaller.tally.finding or found), None, smaller.stopped)

    def _shards(self, students: int, statements: Mapping[str, Statement], seen: int) -> Iterator[Shard]:
        tests_declarations = self.scope.kinds.types_interchangeable and students <= DECLARATIONS_TESTED_TO
        for index, rule in enumerate(self.rules):
            if declared(rule).types and tests_declarations:
                small = replace(self.scope, capacity=min(self.scope.capacity, DECLARATIONS_TESTED_TO))
                yield LeastFault(replace(self, scope=small), self.code, index, [students])
        search, lists = replace(self, statements=statements), self.scope.class_count**students
        schools = schools_in(self.scope, symmetric=self.symmetric)
        while group := tuple(islice(schools, schools_in_a_shard(self.habits, lists))):
            seconds = len(group) * lists / calls_a_second(self.habits)
            yield TableShard(search, self.code, students, group, seen, seconds)


def _of_rule(error: BrokenRuleError, index: int) -> Finding:
    return Finding(error.finding.size, {**error.finding.data, "rule": index})


@dataclass(frozen=True)
class LeastFault:
    """Poses the lists of these `lengths` in every variant, smallest first, up to a fault already known."""

    search: TableSearch
    code: UserCode
    rule: int
    lengths: Sequence[int]
    below: tuple[int, ...] | None = None
    seconds: float = 0.0

    def __call__(self) -> Tally:
        scope, rule = self.search.scope, self.search.rules[self.rule]
        schools = sorted((s for s, _ in schools_in(scope)), key=lambda s: (s.capacity, -s.open_quota))
        with rule_callers([rule], scope, self.code, self.search.call_timeout) as [caller]:
            names = list(dict.fromkeys((*scope.kinds.classes, *scope.kinds.reserves)))
            for students, types, school in product(self.lengths, range(len(names) + 1), schools):
                # Its own size is searched too: which shard met the known fault first is a matter of timing.
                size = students, 1, types, school.capacity, school.capacity - school.open_quota
                if self.below is not None and size > self.below[:5]:
                    break
                caller.go_to(school)
                reserved = {names.index(name) for name, quota in school.reserves.items() if quota}
                for kinds in lists_of(scope.class_count, students) if len(reserved) <= types else ():
                    try:
                        if len(reserved.union(kinds)) == types:
                            _examine(caller, kinds)
                    except BrokenRuleError as error:
                        return Tally(finding=_of_rule(error, self.rule))
        return Tally()


def _examine(caller: RuleCaller, kinds: Sequence[int]) -> None:
    try:
        if (whole := region(len(kinds), caller.scope.scores)).is_inhabited:
            caller.pieces(kinds, whole, probing=2)
    except Unfollowed:
        for number, scores in enumerate(caller.samples(len(kinds))):
            caller.pieces(kinds, scores, probing=1 if number else 2)


@dataclass(frozen=True)
class TableShard:
    """The lists of one length at some schools, each of which stands for `weight` schools."""

    search: TableSearch
    code: UserCode
    students: int
    schools: tuple[tuple[School, int], ...]
    seen: int
    seconds: float

    def __call__(self) -> Tally:
        search, total = self.search, Tally()
        if not region(self.students, search.scope.scores).is_inhabited:
            return total
        lists, cases = search.scope.class_count**self.students, self._cases()
        with rule_callers(search.rules, search.scope, self.code, search.call_timeout, self.seen) as callers:
            for school, weight in self.schools:
                try:
                    judged = _AtSchool(self, school, callers, cases, total).on_all_scores()
                except BrokenRuleError as error:
                    return Tally(finding=error.finding)
                counted = Tally(weight * lists, lists)
                total += replace(judged, parts={n: counted + judged.parts[n] for n in search.statements})
                total += counted
        executor = callers[0].executor
        return total + Tally(lines=executor.lines_seen, remarks=executor.remarks)

    def _cases(self) -> list[tuple[Cases, list[str]]]:
        """Each set of cases, with the statements that are judged on it."""
        alike: dict[Layout, list[str]] = {}
        for name, statement in self.search.statements.items():
            alike.setdefault(Layout.of(statement), []).append(name)
        firsts = {layout: self.search.statements[names[0]] for layout, names in alike.items()}
        return [
            (Cases.kept(Cases(own, layout, own.kinds, self.students, self.students + unused)), alike[layout])
            for layout, own in firsts.items()
            for unused in range(layout.unused_scores + 1)
        ]


class _AtSchool:
    def __init__(
        self,
        shard: TableShard,
        school: School,
        callers: Sequence[RuleCaller],
        cases: Sequence[tuple[Cases, list[str]]],
        earlier: Tally,
    ) -> None:
        self._students, self._school, self._cases = shard.students, school, cases
        self._statements, self._scope = shard.search.statements, shard.search.scope
        self._callers, self._tables = callers, cache(self._table)
        self._met: dict[str, set[int]] = {name: set() for name in self._statements}
        self._found: dict[str, Finding | None] = {n: earlier.parts.get(n, Tally()).finding for n in self._met}
        for caller in callers:
            caller.go_to(school)
            caller.rounded.clear()

    def on_all_scores(self) -> Tally:
        """On unknown scores or, where a rule cannot be followed, on samples."""
        remarks, whole = [], partial(region, scores=self._scope.scores)
        try:
            self._judge({n: [whole(n)] for n in self._lengths if whole(n).is_inhabited})
        except Unfollowed as reason:
            remarks.append(unfollowed_remark(reason))
            # Each unused score multiplies the calls, so the longest lists go without one.
            longest = max(self._scope.students, 2) + is_searched_in_full(
                self._scope.scores, self._scope.students + 1
            )
            lengths = (n for n in self._lengths if n <= longest)
            self._judge({n: self._callers[0].samples(n) for n in lengths})
        if rounded := sorted({s for each in self._callers for s in each.rounded}):
            remarks.append(rounding_remark(rounded[0]))
            self._judge({self._students: [Fixed(s) for s in rounded if len(s) == self._students]})
        parts = {name: Tally(0, 0, len(met), self._found[name]) for name, met in self._met.items()}
        return Tally(parts=parts, remarks=tuple(remarks))

    @property
    def _lengths(self) -> list[int]:
        return sorted({self._students, *(cases.places for cases, _ in self._cases)})

    def _table(self, rule: int, scores: Scores) -> Choices:
        try:
            return choices(self._callers[rule], scores, probing=int(scores.places == self._students))
        except BrokenRuleError as error:
            raise BrokenRuleError(_of_rule(error, rule)) from None

    def _judge(self, parts: Mapping[int, Sequence[Scores]]) -> None:
        self._following = not any(isinstance(part, Fixed) for own in parts.values() for part in own)
        # Nothing holds of a broken rule, even in a market that a statement's premise leaves out.
        for rule, scores in product(range(len(self._callers)), parts.get(self._students, ())):
            self._tables(rule, scores)
        for cases, names in self._cases:
            for rows in cases.rows(self._school, parts.get(cases.places, ()), self._tables):
                reading = rows.reading(self._school)
                for name in names:
                    statement = self._statements[name]
                    met = rows.true_of(reading, statement.premise) & rows.true_of(reading, statement.schools)
                    lists = rows.problems.list_number.take(rows.problem[met])
                    self._met[name].update(np.flatnonzero(np.bincount(lists)).tolist())
                    if (failing := rows.true_of(reading, statement.failure)).any():
                        known = self._found[name]
                        smallest = failures(rows, failing, self._school, known.size[:5] if known else None)
                        self._found[name] = least([known, self._confirmed(statement, smallest)])

    def _confirmed(self, statement: Statement, cases: Sequence[Case]) -> Finding | None:
        """The first case that fails on ordinary numbers too."""
        for case in cases:
            try:
                if CaseReading(case, self._rules).value(statement.failure):
                    return case.finding()
            except (RuleError, Hang):
                return case.finding()
        if cases and self._following:
            raise Unfollowed("floats round where its comparisons of scores are exactly on the line")
        return cases[0].finding() if cases else None

    @property
    def _rules(self) -> list[Rule]:
        return [partial(caller.executor.call, caller.rule) for caller in self._callers]
