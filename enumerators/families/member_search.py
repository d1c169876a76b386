"""Search of every school in a scope for a member that makes a rule's choices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from itertools import combinations, islice, product
from typing import Any

import numpy as np

from contracts_engine.model.school import Rule, School
from contracts_engine.rules.symmetries import symmetries_of
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.vocabulary.terms import Term
from contracts_engine.wording import counted
from enumerators.case import Case, market_size
from enumerators.choice_tables.masks import Array, MasksReading
from enumerators.choice_tables.problems import problems_fit, problems_on
from enumerators.choice_tables.table_search import CALLS_A_SECOND
from enumerators.choice_tables.tabulate import tabulate
from enumerators.executor.faults import BrokenRuleError
from enumerators.families.members import Member, RuleFamily
from enumerators.families.refining import answers, member_or_defeat, smallest_defeat
from enumerators.families.trials import Trials, agreement
from enumerators.running.runner import Runner, Searched
from enumerators.running.shards import Finding, Level, Tally
from enumerators.scope import Scope, require_within_reach, schools_in

LISTS_A_SECOND = 1_000_000
SCHOOLS_A_SHARD = 12
BROKEN = Finding((), {"broken": True})


def refuse_if_too_many_lists(scope: Scope, lists_a_second: int, patience: float) -> None:
    def seconds(within: Scope) -> int:
        return within.markets(scored=True) // lists_a_second + within.school_count // 50

    require_within_reach(scope, Scope.markets, seconds, patience, problems_fit)


@dataclass(frozen=True)
class FamilySearch:
    """A finding is a defeat, or BROKEN where the rule raises or `infeasible` is true.

    Where a school has a member, it is the finding of one of the tally's parts.
    """

    rule: Rule
    family: RuleFamily
    scope: Scope
    infeasible: Term
    call_timeout: float

    def require_within_reach(self, patience: float) -> None:
        speed = LISTS_A_SECOND if isinstance(self.rule, SymbolicRule) else CALLS_A_SECOND
        refuse_if_too_many_lists(self.scope, speed, patience)

    def run(self, name: str, runner: Runner) -> Searched:
        tally, finished = Tally(), None
        for students in range(self.scope.students + 1):
            most_types = self.scope.types
            for capacity in range(1, self.scope.capacity + 1):
                level = Level(
                    students, partial(self._shards, students, capacity, most_types), 1, isolated=True
                )
                size = f"{counted(students, 'student')}, capacity {capacity}"
                searched = runner.search(f"{name}: {self.family.name}, {size}", [level])
                tally += searched.tally
                if searched.stopped or tally.finding == BROKEN:
                    return Searched(tally, finished, searched.stopped)
                if tally.finding:
                    # Only a defeat with fewer types can be smaller at a larger school.
                    most_types = tally.finding.size[2] - 1
            if tally.finding:
                break
            finished = level
        return Searched(tally, finished)

    def _shards(self, students: int, capacity: int, most_types: int) -> Iterator[FamilyShard]:
        # Orders are wanted for every school; populations are many, and only one of them is reported.
        symmetric = (
            self.family.has_priorities
            and isinstance(self.rule, SymbolicRule)
            and symmetries_of(self.rule, self.scope.type_names).types
        )
        schools = (
            (school, weight)
            for school, weight in schools_in(replace(self.scope, capacity=capacity), symmetric=symmetric)
            if school.capacity == capacity and len(reserved_types(school)) <= most_types
        )
        while group := tuple(islice(schools, 1 if self.family.has_priorities else SCHOOLS_A_SHARD)):
            yield FamilyShard(self, students, most_types, group)

    def smallest(self, defeat: Mapping[str, Any]) -> tuple[list[Case], bool]:
        """The fewest markets that defeat the family where `defeat` does, and whether that is sure."""
        school = Case.from_dict(defeat["markets"][0]).school
        trials = _SchoolTable(self, school, defeat["students"]).trials(self.family, defeat["types"])
        return smallest_defeat(self.family, agreement(self.family), trials)


def reserved_types(school: School) -> set[str]:
    return {kind for kind, quota in school.reserves.items() if quota}


def members_found(tally: Tally) -> dict[School, Member]:
    """The member of each school, smallest school first."""
    found = [part.finding.data for part in tally.parts.values() if part.finding]
    members = {Case.from_dict(data).school: Member.from_data(data["member"]) for data in found}
    return dict(sorted(members.items(), key=lambda item: market_size([], [item[0]])[3:]))


class _SchoolTable:
    """The rule's choices at one school from every list on the scores 1 to `students`."""

    def __init__(self, search: FamilySearch, school: School, students: int) -> None:
        self.school, self.problems = school, problems_on(students, search.scope.type_names)
        scope = replace(search.scope, students=students, capacity=school.capacity)
        self._table = tabulate(search.rule, school, scope, search.call_timeout)
        self.gaps = not symmetries_of(search.rule, scope.type_names).scores
        self.lists = self.problems.numbers(gaps=self.gaps)
        if isinstance(search.rule, SymbolicRule):
            members = {kind: masks[self.lists] for kind, masks in self.problems.members.items()}
            if np.any(MasksReading(school, students, members).value(search.infeasible)):
                raise BrokenRuleError(BROKEN)
        self._subsets = np.arange(2**students)[:, None] >> np.arange(students) & 1

    def pools(self, family: RuleFamily, most_types: int) -> list[tuple[str, ...]]:
        """What one member must serve, fewest types first: each set of types, or each population.

        Of those that pose the same question, only the first is listed.
        """
        types, reserved = self.problems.types, reserved_types(self.school)
        sets = (pool for n in range(most_types + 1) for pool in combinations(types, n) if reserved <= {*pool})
        pools = product(types, repeat=self.problems.places) if family.has_priorities else sets
        allowed = (pool for pool in pools if len({*pool, *reserved}) <= most_types)
        distinct: dict[bytes, tuple[str, ...]] = {}
        for pool in sorted(allowed, key=lambda pool: len({*pool, *reserved})):
            distinct.setdefault(
                sha256(self.trials(family, pool).descriptions(family).tobytes()).digest(), pool
            )
        return list(distinct.values())

    def trials(self, family: RuleFamily, pool: Sequence[str]) -> Trials:
        types = self.problems.types
        if not family.has_priorities:
            absent = [types.index(kind) + 1 for kind in types if kind not in pool]
            return self._of(self.lists[~np.isin(self.problems.digits[self.lists], absent).any(1)])
        values = [(types.index(m) + 1) * (len(types) + 1) ** score for score, m in enumerate(pool[::-1])]
        return self._of(self._subsets @ np.array(values[::-1], np.int64))

    def up_to(self, most_types: int) -> Trials:
        return self._of(self.lists[self.problems.types_in_use(self.school)[self.lists] <= most_types])

    def _of(self, numbers: Array) -> Trials:
        return Trials.of_problems(self.school, self.problems, numbers, self._table)


@dataclass(frozen=True)
class FamilyShard:
    """Some schools of one capacity, with the markets that use at most `most_types` types."""

    search: FamilySearch
    students: int
    most_types: int
    schools: tuple[tuple[School, int], ...]
    seconds: float = 0.1

    def __call__(self) -> Tally:
        total = Tally()
        for school, weight in self.schools:
            try:
                table = _SchoolTable(self.search, school, self.students)
            except BrokenRuleError:
                return Tally(finding=BROKEN)
            types, scored = self.search.scope.types, table.gaps and not self.search.family.has_priorities
            new = types * (types + scored) ** (self.students - 1) if self.students else 1
            total += Tally(weight * new, 1, 1) + self._search(table)
        return total

    def _search(self, table: _SchoolTable) -> Tally:
        family = self.search.family
        # A precedence order is slot-specific, so one that serves the school serves every population.
        orders = RuleFamily("precedence", family.admitted_only) if family.has_priorities else family
        order = member_or_defeat(orders, agreement(orders), table.up_to(self.most_types))
        if isinstance(order, Member):
            return Tally() if family.has_priorities else self._member(table.school, (), order)
        pools = table.pools(family, self.most_types)
        last, series = Tally(), (table.trials(family, pool) for pool in pools)
        for pool, answer in zip(pools, answers(family, agreement(family), series), strict=True):
            if not isinstance(answer, Member):
                size = self.students, *market_size(pool, [table.school])[1:]
                data = {"markets": [case.to_dict() for case in answer], "students": size[0], "types": [*pool]}
                return Tally(finding=Finding(size, data))
            last = self._member(table.school, pool, answer) if family.has_priorities else last
        return last

    def _member(self, school: School, population: Sequence[str], member: Member) -> Tally:
        # Of a school's members, the least finding is the one that was tried on the longest lists.
        found = Finding((-self.students,), Case(school, tuple(population)).to_dict() | {"member": member})
        return Tally(parts={repr(school): Tally(finding=found)})
