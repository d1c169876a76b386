"""A rule's choice in every market of a scope, at one school.

`api/baseline_saving.py` has workers record the choices with `records_at`, a group of schools at a time. The
rule is run on unknown scores where it can be, so that a finite record covers all the scores of the scope.
"""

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

# The limits on a scope in which every choice can be recorded. A school here is one capacity with one set of
# quotas.
MOST_MARKETS = 4_000_000
MOST_SCHOOLS = 5_000
MOST_RECORDED_STUDENTS = 16

# The choices at one school from all lists of applicants of one length, keyed by the scores on which they were
# made. A key is either the whole region of unknown scores, or one fixed score for each applicant.
Record = Mapping[Scores, Choices]


@dataclass(frozen=True, eq=False)
class Behaviour:
    """All the choices of one rule in a scope."""

    scope: Scope
    # `records[school][students]`. Schools are in the order of `schools_in`, on which saved files depend.
    records: Sequence[Sequence[Record]]
    # The scores that the records cover, in words.
    scores: str
    # The numbers in the rule's code, around which scores are sampled.
    constants: tuple[Fraction, ...] = ()

    def within(self, scope: Scope) -> Behaviour:
        """The part of the record that lies in `scope`, which must have the same types."""
        students = min(scope.students, self.scope.students)
        capacity = min(scope.capacity, self.scope.capacity)
        common = replace(self.scope, students=students, capacity=capacity)
        # Schools are listed by rising capacity, so those of the smaller scope come first.
        records = [by_length[: students + 1] for by_length in self.records[: common.school_count]]
        return replace(self, scope=common, records=records)

    @property
    def markets(self) -> int:
        """The number of lists of applicants on record, summed over the schools and the keys of scores."""
        records = (record for by_length in self.records for record in by_length)
        return sum(len(table.counts) for record in records for table in record.values())


def is_recordable(scope: Scope) -> bool:
    """Whether the scope is small enough for every choice in it to be kept."""
    # These limits are tested first because counting the schools of a huge scope would itself take too long.
    if scope.students > MOST_RECORDED_STUDENTS or max(scope.types, scope.capacity) > MOST_SCHOOLS:
        return False
    if not can_pack(scope.kinds, scope.students):
        return False
    return scope.school_count <= MOST_SCHOOLS and scope.markets(scored=True) <= MOST_MARKETS


def recordable_part(scope: Scope) -> Scope:
    """`scope` at one school, or the largest scope inside it whose every choice can be kept."""
    smaller_scopes = (
        replace(scope, students=students, capacity=min(scope.capacity, students))
        for students in range(min(scope.students, MOST_RECORDED_STUDENTS), 0, -1)
    )
    for candidate in (scope, *smaller_scopes):
        if is_recordable(candidate):
            return replace(candidate, schools=1)
    raise InputError(f"a baseline cannot hold {scope.types} types")


def school_groups(scope: Scope, students: int) -> Iterator[tuple[School, ...]]:
    """The schools in order, as many at a time as make one piece of work."""
    schools = (school for school, _ in schools_in(scope))
    lists_per_school = scope.class_count**students
    group_size = max(1, CALLS_A_SHARD // lists_per_school)
    while group := tuple(islice(schools, group_size)):
        yield group


def records_at(
    schools: Sequence[School], rule: Rule, scope: Scope, code: UserCode, call_timeout: float
) -> tuple[list[list[Record]], list[Remark]]:
    """These schools' part of `Behaviour.records`, with remarks on which scores were covered.

    Raises BrokenRuleError if the rule raises, hangs or has some other fault.
    """
    records = []
    remarks: set[Remark] = set()
    with rule_callers([rule], scope, code, call_timeout) as [caller]:
        for school in schools:
            caller.go_to(school)
            records.append([_record(caller, students, remarks) for students in range(scope.students + 1)])
    return records, sorted(remarks)


def _record(caller: RuleCaller, students: int, remarks: set[Remark]) -> Record:
    """The choices from lists of this length at `caller.school`.

    If the rule has to be run on sample scores, a remark that says why is added to `remarks`.
    """
    all_scores = region(students, caller.scope.scores)
    record: dict[Scores, Choices] = {}
    caller.rounded.clear()
    try:
        if all_scores.is_inhabited:
            record[all_scores] = choices(caller, all_scores)
        # Unknown scores use exact arithmetic. Where rounding could make floats give another choice, the
        # choices at those fixed scores are recorded as well.
        points = list(map(Fixed, sorted(caller.rounded)))
    except Unfollowed as reason:
        remarks.add(unfollowed_remark(reason))
        points = caller.samples(students)
    for point in points:
        record[point] = choices(caller, point)
    return record
