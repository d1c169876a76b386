"""A rule's choice in every market of a scope."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule, School
from enumerators.choice_tables.table_search import CALLS_A_SHARD
from enumerators.choice_tables.tabulate import Choices, choices
from enumerators.executor.at_school import RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.running.shards import Remark
from enumerators.scope import Scope, schools_in
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Scores, region
from enumerators.seat_masks import can_pack

MOST_MARKETS = 4_000_000
MOST_SCHOOLS = 5_000
MOST_RECORDED_STUDENTS = 16

# The choices from lists of one length at one school: on unknown scores, or on each of some given ones.
Record = Mapping[Scores, Choices]


@dataclass(frozen=True, eq=False)
class Behaviour:
    """`records[school][students]`, with schools in the order of `schools_in`, on which saved files depend.

    `scores` says in words which scores it covers, and `constants` are those of the rule.
    """

    scope: Scope
    records: Sequence[Sequence[Record]]
    scores: str
    constants: tuple[Fraction, ...] = ()

    def within(self, scope: Scope) -> Behaviour:
        """The part that lies in `scope`, which has the same types. Small schools come first."""
        students, capacity = (
            min(getattr(s, b) for s in (scope, self.scope)) for b in ("students", "capacity")
        )
        common = replace(self.scope, students=students, capacity=capacity)
        kept = [own[: students + 1] for own in self.records[: common.school_count]]
        return replace(self, scope=common, records=kept)

    @property
    def markets(self) -> int:
        return sum(len(table.counts) for own in self.records for record in own for table in record.values())


def is_recordable(scope: Scope) -> bool:
    if scope.students > MOST_RECORDED_STUDENTS or max(scope.types, scope.capacity) > MOST_SCHOOLS:
        return False
    if not can_pack(scope.kinds, scope.students):
        return False
    return scope.school_count <= MOST_SCHOOLS and scope.markets(scored=True) <= MOST_MARKETS


def recordable_part(scope: Scope) -> Scope:
    """`scope` at one school, or the largest scope inside it whose every choice can be kept."""
    smaller = (
        replace(scope, students=students, capacity=min(scope.capacity, students))
        for students in range(min(scope.students, MOST_RECORDED_STUDENTS), 0, -1)
    )
    for candidate in (scope, *smaller):
        if is_recordable(candidate):
            return replace(candidate, schools=1)
    raise InputError(f"a baseline cannot hold {scope.types} types")


def school_groups(scope: Scope, students: int) -> Iterator[tuple[School, ...]]:
    """The schools in order, as many at a time as make one piece of work."""
    schools = (school for school, _ in schools_in(scope))
    while group := tuple(islice(schools, max(1, CALLS_A_SHARD // scope.class_count**students))):
        yield group


def records_at(
    schools: Sequence[School], rule: Rule, scope: Scope, code: UserCode, call_timeout: float
) -> tuple[list[list[Record]], list[Remark]]:
    """These schools' part of `Behaviour.records`, with remarks on its scores. Raises BrokenRuleError."""
    records, remarks = [], set[Remark]()
    with rule_callers([rule], scope, code, call_timeout) as [caller]:
        for school in schools:
            caller.go_to(school)
            records.append([_record(caller, students, remarks) for students in range(scope.students + 1)])
    return records, sorted(remarks)


def _record(caller: RuleCaller, students: int, remarks: set[Remark]) -> Record:
    whole, record = region(students, caller.scope.scores), dict[Scores, Choices]()
    caller.rounded.clear()
    try:
        record |= {whole: choices(caller, whole)} if whole.is_inhabited else {}
        given = list(map(Fixed, sorted(caller.rounded)))
    except Unfollowed as reason:
        remarks.add(unfollowed_remark(reason))
        given = caller.samples(students)
    return record | {scores: choices(caller, scores) for scores in given}
