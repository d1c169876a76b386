"""Searching every school in a scope for a member of a family that makes a rule's choices.

At each school the rule's choices are tabulated, and `refining.py` finds a member that makes them all or
markets that defeat the family. `proofs_check.families.membership` runs this search and draws the verdict.

A *pool* describes a set of markets at one school, all of which one member must serve. For a family with
priorities, a pool is a *population*: the type at each place of one ranking. Its markets are the subsets of
that ranking. For the other families, a pool is a set of types, and its markets are all the lists of
applicants of those types.
"""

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
from enumerators.families.refining import Defeat, member_or_defeat, members_or_defeats, smallest_defeat
from enumerators.families.trials import Trials, agreement
from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Finding, Level, Tally
from enumerators.scope import Scope, require_within_reach, schools_in

# Rough speeds, used to refuse a scope that would take too long. The speed for lists assumes a symbolic rule.
LISTS_A_SECOND = 1_000_000
SCHOOLS_A_SECOND = 50
SCHOOLS_A_SHARD = 12
# The finding that the rule raises or makes an infeasible choice. A tally keeps the finding of least size, so
# this one's empty size puts it ahead of any defeat.
BROKEN = Finding((), {"broken": True})


def refuse_if_too_many_lists(scope: Scope, lists_a_second: int, most_core_seconds: float) -> None:
    """Raise an OutOfReachError if the scope's lists of applicants need too much memory or time."""

    def seconds(size: Scope) -> int:
        return size.markets(scored=True) // lists_a_second + size.school_count // SCHOOLS_A_SECOND

    require_within_reach(scope, Scope.markets, seconds, most_core_seconds, problems_fit)


@dataclass(frozen=True)
class FamilySearch:
    """The search of a scope for members of `family` that choose as `rule` does.

    Its finding is a set of markets that defeat the family. The finding is BROKEN instead if the rule raises,
    or if the term `infeasible` is true in some market. That term says that a symbolic rule's choice is not
    feasible. The members that are found are in the tally's parts, one for each school.
    """

    rule: Rule
    family: RuleFamily
    scope: Scope
    infeasible: Term
    call_timeout: float

    def require_within_reach(self, most_core_seconds: float) -> None:
        speed = LISTS_A_SECOND if isinstance(self.rule, SymbolicRule) else CALLS_A_SECOND
        refuse_if_too_many_lists(self.scope, speed, most_core_seconds)

    def run(self, name: str, runner: Runner) -> SearchSummary:
        """Search by rising numbers of students, and for each number by rising capacity."""
        tally = Tally()
        finished = None
        for students in range(self.scope.students + 1):
            most_types = self.scope.types
            for capacity in range(1, self.scope.capacity + 1):
                shards = partial(self._shards, students, capacity, most_types)
                level = Level(students, shards, seconds=1, isolated=True)
                size = f"{counted(students, 'student')}, capacity {capacity}"
                searched = runner.search(f"{name}: {self.family.name}, {size}", [level])
                tally += searched.tally
                if searched.stopped or tally.finding == BROKEN:
                    return SearchSummary(tally, finished, searched.stopped)
                if tally.finding:
                    # A defeat at a larger school counts as smaller than this one only if it has fewer types.
                    _, _, types_in_use, *_ = tally.finding.size
                    most_types = types_in_use - 1
            if tally.finding:
                break
            finished = level
        return SearchSummary(tally, finished)

    def _shards(self, students: int, capacity: int, most_types: int) -> Iterator[FamilyShard]:
        # If the rule treats all types alike, one school can stand for several. That saving is taken only for
        # a family with priorities, which has many populations and reports just one member. The other families
        # need an order for every school.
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
        batch_size = 1 if self.family.has_priorities else SCHOOLS_A_SHARD
        while batch := tuple(islice(schools, batch_size)):
            yield FamilyShard(self, students, most_types, batch)

    def smallest(self, finding_data: Mapping[str, Any]) -> Defeat:
        """The fewest markets that defeat the family, at the school and in the pool of a finding's data."""
        school = Case.from_dict(finding_data["markets"][0]).school
        trials = _SchoolTable(self, school, finding_data["students"]).trials(
            self.family, finding_data["types"]
        )
        return smallest_defeat(self.family, agreement(self.family), trials)


def reserved_types(school: School) -> set[str]:
    """The types for which the school reserves at least one seat."""
    return {kind for kind, quota in school.reserves.items() if quota}


def members_by_school(tally: Tally) -> dict[School, Member]:
    """The member that a search found for each school, by rising capacity and then by reserved seats."""
    members = {}
    for part in tally.parts.values():
        if part.finding:
            data = part.finding.data
            members[Case.from_dict(data).school] = Member.from_data(data["member"])
    schools = sorted(members, key=lambda school: (school.capacity, school.capacity - school.open_quota))
    return {school: members[school] for school in schools}


class _SchoolTable:
    """The rule's choices at one school, from every list of applicants on the scores 1 to `students`.

    A list is identified by its number in `Problems`. Raises BrokenRuleError if the rule raises or makes an
    infeasible choice on any list.
    """

    def __init__(self, search: FamilySearch, school: School, students: int) -> None:
        self.school = school
        self._problems = problems_on(students, search.scope.type_names)
        scope = replace(search.scope, students=students, capacity=school.capacity)
        self._choices = tabulate(search.rule, school, scope, search.call_timeout)
        # A rule that reads more than the order of the scores is also tried on lists that skip some scores.
        self.tries_gaps = not symmetries_of(search.rule, scope.type_names).scores
        self._lists = self._problems.numbers(gaps=self.tries_gaps)
        if isinstance(search.rule, SymbolicRule):
            by_type = {kind: masks[self._lists] for kind, masks in self._problems.members.items()}
            if np.any(MasksReading(school, students, by_type).value(search.infeasible)):
                raise BrokenRuleError(BROKEN)
        # There is a row for each subset of the places, with a 1 at each place in it.
        self._subsets = (np.arange(2**students)[:, None] >> np.arange(students)) & 1

    def pools(self, family: RuleFamily, most_types: int) -> list[tuple[str, ...]]:
        """The pools that use at most `most_types` types, fewest first. A type with a reserve counts as used.

        Of several pools whose markets have the same `Trials.descriptions`, only the first is listed.
        """
        types = self._problems.types
        reserved = reserved_types(self.school)

        def types_in_use(pool: tuple[str, ...]) -> int:
            return len({*pool, *reserved})

        candidates: Iterator[tuple[str, ...]]
        if family.has_priorities:
            candidates = product(types, repeat=self._problems.places)
        else:
            sets_of_types = (pool for size in range(most_types + 1) for pool in combinations(types, size))
            candidates = (pool for pool in sets_of_types if reserved.issubset(pool))
        pools = sorted((pool for pool in candidates if types_in_use(pool) <= most_types), key=types_in_use)

        pool_by_digest: dict[bytes, tuple[str, ...]] = {}
        for pool in pools:
            descriptions = self.trials(family, pool).descriptions(family)
            pool_by_digest.setdefault(sha256(descriptions.tobytes()).digest(), pool)
        return list(pool_by_digest.values())

    def trials(self, family: RuleFamily, pool: Sequence[str]) -> Trials:
        """The markets of one pool."""
        types = self._problems.types
        if not family.has_priorities:
            absent_digits = [types.index(kind) + 1 for kind in types if kind not in pool]
            has_absent_type = np.isin(self._problems.digits[self._lists], absent_digits).any(1)
            return self._trials_on(self._lists[~has_absent_type])
        # A problem's number has a digit for each place, so it is the sum of what each applicant adds to it.
        base = len(types) + 1
        addends = [
            (types.index(kind) + 1) * base ** (len(pool) - 1 - place) for place, kind in enumerate(pool)
        ]
        return self._trials_on(self._subsets @ np.array(addends, np.int64))

    def trials_up_to(self, most_types: int) -> Trials:
        """All the markets that use at most `most_types` types."""
        types_in_use = self._problems.types_in_use(self.school)[self._lists]
        return self._trials_on(self._lists[types_in_use <= most_types])

    def _trials_on(self, numbers: Array) -> Trials:
        return Trials.of_problems(self.school, self._problems, numbers, self._choices)


@dataclass(frozen=True)
class FamilyShard:
    """The search of some schools of one capacity, in the markets that use at most `most_types` types."""

    search: FamilySearch
    students: int
    most_types: int
    # Each school comes with its weight: how many schools it stands for by symmetry.
    schools: tuple[tuple[School, int], ...]
    seconds: float = 0.1

    def __call__(self) -> Tally:
        total = Tally()
        for school, weight in self.schools:
            try:
                table = _SchoolTable(self.search, school, self.students)
            except BrokenRuleError:
                return Tally(finding=BROKEN)
            counts = Tally(covered=weight * self._count_new_lists(table), evaluated=1, premise_met=1)
            total += counts + self._search_school(table)
        return total

    def _count_new_lists(self, table: _SchoolTable) -> int:
        """How many of a school's lists are new at this number of students: those that use the top score."""
        if not self.students:
            return 1
        types = self.search.scope.types
        counts_gaps = table.tries_gaps and not self.search.family.has_priorities
        options_per_score = types + 1 if counts_gaps else types
        return int(types * options_per_score ** (self.students - 1))

    def _search_school(self, table: _SchoolTable) -> Tally:
        """Search one school.

        If the family is defeated there, the tally's finding is the defeat with the fewest types. Otherwise
        the tally may have a part, whose finding is a member to report.
        """
        family = self.search.family
        # First look for one order that serves all the pools at once. For a family with priorities, look for a
        # precedence order: it is a slot-specific rule too, and would serve every population.
        order_family = RuleFamily("precedence", family.admitted_only) if family.has_priorities else family
        order_or_defeat = member_or_defeat(
            order_family, agreement(order_family), table.trials_up_to(self.most_types)
        )
        if isinstance(order_or_defeat, Member):
            return Tally() if family.has_priorities else self._member_tally(table.school, (), order_or_defeat)

        pools = table.pools(family, self.most_types)
        answers = members_or_defeats(
            family, agreement(family), (table.trials(family, pool) for pool in pools)
        )
        tally = Tally()
        for pool, answer in zip(pools, answers, strict=True):
            if not isinstance(answer, Member):
                return self._defeat_tally(table.school, pool, answer)
            if family.has_priorities:
                tally = self._member_tally(table.school, pool, answer)
        return tally

    def _defeat_tally(self, school: School, pool: Sequence[str], markets: Sequence[Case]) -> Tally:
        # `market_size` takes the pool's length for the number of students. That entry is replaced, because a
        # pool may be just a set of types.
        size = (self.students, *market_size(pool, [school])[1:])
        data = {"markets": [case.to_dict() for case in markets], "students": self.students, "types": [*pool]}
        return Tally(finding=Finding(size, data))

    def _member_tally(self, school: School, population: Sequence[str], member: Member) -> Tally:
        # A tally keeps its least finding. The size is negated so that the member kept for a school is the one
        # that was tried on the longest lists.
        data = Case(school, tuple(population)).to_dict() | {"member": member}
        return Tally(parts={repr(school): Tally(finding=Finding((-self.students,), data))})
