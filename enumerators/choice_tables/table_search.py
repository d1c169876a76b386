"""Search of statements about plain rules at one school, shortest lists first.

Calling the rules is the slow part, so one pass over the lists serves every statement. Each level of the
search is one length of list. Each shard has some schools, which `school_judge.py` takes one at a time. If a
rule *breaks*, by raising an error or making an invalid choice for example, a second search finds the least
market in which it does.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice, product
from math import factorial

from contracts_engine.model.school import Rule, School
from contracts_engine.rules.symmetries import declared
from enumerators.case import MARKET_SIZE_SLICE
from enumerators.choice_tables.problems import problems_fit
from enumerators.choice_tables.school_judge import SchoolJudge, finding_with_rule, shared_cases
from enumerators.choice_tables.tabulate import lists_of
from enumerators.executor.at_school import ALL_SPOT_CHECKS, USUAL_SPOT_CHECKS, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Finding, Level, Shard, Tally
from enumerators.scope import Scope, require_within_reach, schools_in
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import region
from enumerators.statement import Statement

# The speed that is assumed of a rule, unless it was seen to be slow.
CALLS_A_SECOND = 50_000
# A shard gets as many schools as need about this many calls.
CALLS_A_SHARD = 8_000
# A rule may declare that it treats types alike. The declaration is tested up to this many students and seats.
DECLARATIONS_TESTED_TO = 4


def calls_a_second(habits: Habits) -> float:
    return 1 / habits.slow_seconds if habits.slow_seconds else CALLS_A_SECOND


def schools_in_a_shard(habits: Habits, calls_at_a_school: int) -> int:
    """How many schools a shard gets. Slow code gets one, so that workers share it and progress is seen."""
    return 1 if habits.slow_seconds else max(1, CALLS_A_SHARD // calls_at_a_school)


@dataclass(frozen=True)
class TableSearch:
    """A search of several `statements`, which all name the same plain `rules` in the same order.

    The search's tally has a part for each statement, and a statement is dropped from the search once it is
    refuted. The tally's own `finding` is the least market in which a rule breaks, as by raising an error, and
    its `lines` say which lines of `code` ran.
    """

    rules: tuple[Rule, ...]
    statements: Mapping[str, Statement]
    scope: Scope
    # The seconds that one call of a rule may take.
    call_timeout: float = CALL_TIMEOUT
    # Whether the rules must run outside the calling process.
    isolated: bool = True
    habits: Habits = NO_HABITS

    @cached_property
    def code(self) -> UserCode:
        return UserCode.of(self.rules, self.habits)

    @property
    def symmetric(self) -> bool:
        """Whether one school can stand for every school that differs only in the names of the types."""
        return (
            all(declared(rule).types for rule in self.rules)
            and all(statement.symmetric for statement in self.statements.values())
            and self.scope.kinds.types_interchangeable
        )

    def seconds(self, scope: Scope) -> int:
        """A rough time to search the whole of `scope` on one core."""
        renaming_count = factorial(scope.types) if self.symmetric else 1
        return scope.markets() // CALLS_A_SECOND // renaming_count

    def require_within_reach(self, most_core_seconds: float) -> None:
        require_within_reach(self.scope, Scope.markets, self.seconds, most_core_seconds, problems_fit)

    def run(self, name: str, runner: Runner) -> SearchSummary:
        self.require_within_reach(runner.most_core_seconds)
        # The total tally of the finished levels. A level's shards are made only when its turn comes.
        so_far = Tally()

        def unrefuted() -> dict[str, Statement]:
            refuted = {part for part, tally in so_far.parts.items() if tally.finding}
            return {part: statement for part, statement in self.statements.items() if part not in refuted}

        def settled(tally: Tally) -> bool:
            """Record the tally so far, and say whether every statement has been refuted."""
            nonlocal so_far
            so_far = tally
            return bool(self.statements) and not unrefuted()

        def shards(students: int) -> Iterator[Shard]:
            return self._shards(students, unrefuted(), so_far.lines)

        def level(students: int) -> Level:
            call_count = self.scope.school_count * self.scope.class_count**students
            seconds = call_count / calls_a_second(self.habits)
            return Level(
                students, partial(shards, students), seconds, isolated=self.isolated, first_finding_stops=True
            )

        searched = runner.search(
            name, [level(students) for students in range(self.scope.students + 1)], settled
        )
        fault = searched.tally.finding
        if fault is None:
            return searched
        # A rule's fault stopped the last level midway, so that level's tally depends on the workers' timing.
        # Keep only the tally of the finished levels.
        fault_search = self._least_fault(fault, name, runner)
        return SearchSummary(
            replace(so_far, finding=fault_search.tally.finding or fault), None, fault_search.stopped
        )

    def _least_fault(self, fault: Finding, name: str, runner: Runner) -> SearchSummary:
        """Search the markets that are no larger than `fault` for the least where the same rule breaks."""
        students = fault.size[0]
        shard = LeastFault(self, self.code, fault.data["rule"], range(students + 1), fault.size)
        level = Level(students, lambda: [shard], seconds=0, isolated=self.isolated)
        return runner.search(f"{name}: faults below {fault.size[MARKET_SIZE_SLICE]}", [level])

    def _shards(self, students: int, statements: Mapping[str, Statement], lines_seen: int) -> Iterator[Shard]:
        """The shards of one level: any tests of what the rules declare, and then the schools."""
        if self.scope.kinds.types_interchangeable and students <= DECLARATIONS_TESTED_TO:
            for number, rule in enumerate(self.rules):
                if declared(rule).types:
                    small_scope = replace(
                        self.scope, capacity=min(self.scope.capacity, DECLARATIONS_TESTED_TO)
                    )
                    yield LeastFault(replace(self, scope=small_scope), self.code, number, [students])
        search = replace(self, statements=statements)
        list_count = self.scope.class_count**students
        schools = schools_in(self.scope, symmetric=self.symmetric)
        while batch := tuple(islice(schools, schools_in_a_shard(self.habits, list_count))):
            seconds = len(batch) * list_count / calls_a_second(self.habits)
            yield TableShard(search, self.code, students, batch, lines_seen, seconds)


@dataclass(frozen=True)
class TableShard:
    """Every list of `students` applicants, at each of `schools`."""

    search: TableSearch
    code: UserCode
    students: int
    # Each school, with how many schools it stands for.
    schools: tuple[tuple[School, int], ...]
    # A bit for each line of the user's code that has already run, and so need not be watched.
    lines_seen: int
    seconds: float

    def __call__(self) -> Tally:
        search, scope = self.search, self.search.scope
        total = Tally()
        if not region(self.students, scope.scores).is_inhabited:
            return total
        list_count = scope.class_count**self.students
        cases = shared_cases(search.statements, self.students)
        with rule_callers(search.rules, scope, self.code, search.call_timeout, self.lines_seen) as callers:
            for school, weight in self.schools:
                judge = SchoolJudge(search.statements, scope, self.students, school, callers, cases, total)
                try:
                    judged = judge.tally()
                except BrokenRuleError as error:
                    return Tally(finding=error.finding)
                # The markets count for each statement, and once more for the search as a whole.
                markets = Tally(covered=weight * list_count, evaluated=list_count)
                parts = {name: markets + judged.parts[name] for name in search.statements}
                total += replace(judged, parts=parts)
                total += markets
        executor = callers[0].executor
        return total + Tally(lines=executor.lines_seen, remarks=executor.remarks)


@dataclass(frozen=True)
class LeastFault:
    """A shard that finds the least market in which one rule breaks. It tries `_vary` on each list."""

    search: TableSearch
    code: UserCode
    # The rule's index in `search.rules`.
    rule: int
    # The lengths of the lists to try.
    lengths: Sequence[int]
    # The size of a fault that is already known. Larger markets are not tried.
    at_most: tuple[int, ...] | None = None
    seconds: float = 0.0

    def __call__(self) -> Tally:
        scope, rule = self.search.scope, self.search.rules[self.rule]
        schools = [school for school, _ in schools_in(scope)]
        schools.sort(key=lambda school: (school.capacity, -school.open_quota))
        # The classes come first, so that a class has the same number here as in a list.
        names = list(dict.fromkeys((*scope.kinds.classes, *scope.kinds.reserves)))
        with rule_callers([rule], scope, self.code, self.search.call_timeout) as [caller]:
            for students, types_in_use, school in product(self.lengths, range(len(names) + 1), schools):
                # Markets as large as the known fault are searched too. That fault is whichever one a worker
                # met first, so it may not be the least of its size.
                size = students, 1, types_in_use, school.capacity, school.capacity - school.open_quota
                if self.at_most is not None and size > self.at_most[MARKET_SIZE_SLICE]:
                    break
                caller.go_to(school)
                reserves = {names.index(name) for name, quota in school.reserves.items() if quota}
                if len(reserves) > types_in_use:
                    continue
                for classes in lists_of(scope.class_count, students):
                    if len(reserves.union(classes)) == types_in_use:
                        try:
                            _vary(caller, classes)
                        except BrokenRuleError as error:
                            return Tally(finding=finding_with_rule(self.rule, error))
        return Tally()


def _vary(caller: RuleCaller, classes: Sequence[int]) -> None:
    """Put one list to the rule in every variant that should not change its choice, such as with other ids.

    Raises BrokenRuleError if the rule breaks.
    """
    try:
        all_scores = region(len(classes), caller.scope.scores)
        if all_scores.is_inhabited:
            caller.pieces(classes, all_scores, spot_checks=ALL_SPOT_CHECKS)
    except Unfollowed:
        for number, scores in enumerate(caller.samples(len(classes))):
            caller.pieces(classes, scores, spot_checks=ALL_SPOT_CHECKS if number == 0 else USUAL_SPOT_CHECKS)
