"""The check that a rule still makes the choices on record.

The rule's choices are tabulated again, and compared with the baseline's, one list of applicants at a time.
Each table divides the scores that a list may have into *pieces*, with one choice in each. The rule has
changed wherever a saved piece overlaps a new one that has another choice. `api/baseline_checking.py` poses
this check.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from contracts_engine.errors import RuleError
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import Assignment, outcome_of
from contracts_engine.model.school import Rule, School
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.case import Case
from enumerators.choice_tables.table_search import CALLS_A_SECOND
from enumerators.choice_tables.tabulate import Choices, choices, lists_of
from enumerators.executor.at_school import NO_SPOT_CHECKS, RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.watchdog import Hang, one_call
from enumerators.running.runner import SearchSummary
from enumerators.running.shards import Finding, Level, Remark, Tally, least
from enumerators.scope import Scope
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Scores
from enumerators.seat_masks import choice_of
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import fault_witness, with_fault_witness
from proofs_check.checks.one_school import feasibility, search_for_faults
from proofs_check.checks.shared_table import with_coverage
from proofs_check.regression.behaviour import Behaviour, Record, school_groups
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness

# The check's id, which is also the key in `Tally.parts` under which changes are counted.
UNCHANGED = "unchanged"
# Roughly how many times faster a symbolic rule is tabulated than a plain one.
SYMBOLIC_SPEEDUP = 50

_PAST_SEAT = {"open": "had an open seat", "reserved": "had a reserved seat", None: "was rejected"}
_PRESENT_SEAT = {"open": "has an open seat", "reserved": "has a reserved seat", None: "is rejected"}


@dataclass(frozen=True)
class Unchanged(Check):
    """Holds if the rule makes every choice in the record. Its witness shows both choices side by side."""

    rule: Rule
    # The saved choices. This is None in a replay, which needs no record: a case holds the saved choice as its
    # unknowns `open` and `reserved`.
    record: Behaviour | None = None
    # Renamings of the record's types, under which the rule must also make the recorded choices. Each renaming
    # replaces a type that the saved rule did not single out by name with one that the new rule does.
    renamed: Sequence[tuple[str, ...]] = ()

    verdicts_with_witness = ("refuted", "error")

    @property
    def about_a_baseline(self) -> bool:
        return True

    def decide(self, scope: Scope, run: Run) -> Result:
        assert self.record is not None
        record = self.record.within(scope)
        scope = record.scope
        code = UserCode.of([self.rule], run.habits)
        # Tabulating a plain rule reveals its faults, but a symbolic rule needs a search of its own.
        if isinstance(self.rule, SymbolicRule):
            fault_search = search_for_faults(self.rule, scope, run)
            if not fault_search.holds:
                return fault_search
        # Scores are sampled around the old rule's numbers as well as the new one's.
        code = replace(code, constants=tuple(dict.fromkeys((*record.constants, *code.constants))))

        searched = self._search(record, code, run)
        if fault := searched.tally.finding:
            if scope.kinds.types_interchangeable:
                # The fault may show only under one of the renamings, so the types are taken from the case
                # that showed it.
                scope = replace(scope, names=tuple(fault.data["school"]["reserves"]))
            return least_fault(self.rule, scope, run, fault.data)
        result = conclude(self, replace(searched, tally=_changes_in(searched.tally)), scope, "enumeration")
        return _with_recorded_scores(with_coverage(result, scope, code, searched), record)

    def _search(self, record: Behaviour, code: UserCode, run: Run) -> SearchSummary:
        """Compare the shortest lists first, and stop after the first length that shows a change."""

        def level(students: int) -> Level:
            shards = list(self._shards(record, code, students, run.call_timeout))
            seconds = sum(shard.seconds for shard in shards)
            return Level(students, lambda: shards, seconds, isolated=run.isolated, first_finding_stops=True)

        levels = [level(students) for students in range(record.scope.students + 1)]
        return run.runner.search(run.name, levels, lambda tally: _changes_in(tally).finding is not None)

    def _shards(
        self, record: Behaviour, code: UserCode, students: int, call_timeout: float
    ) -> Iterator["_Shard"]:
        calls_a_second = CALLS_A_SECOND * (SYMBOLIC_SPEEDUP if isinstance(self.rule, SymbolicRule) else 1)
        for names in (record.scope.names, *self.renamed):
            scope = replace(record.scope, names=names)
            # The records are in the order in which the groups give the schools.
            records = iter(record.records)
            for schools in school_groups(scope, students):
                saved = {school: next(records)[students] for school in schools}
                calls = sum(len(table.open) for tables in saved.values() for table in tables.values())
                yield _Shard(
                    without_declarations(self.rule), scope, code, saved, call_timeout, calls / calls_a_second
                )

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        # Any market is allowed, since a change may show only in a saved witness that is larger than the
        # recorded markets.
        return True

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "fault" in case:
            return feasibility(self.rule).witness(case)
        problem = Case.from_dict(case)
        school = problem.school
        applicants = tuple(problem.applicants.values())
        saved = choice_of(problem.kinds, applicants, problem.unknowns["open"], problem.unknowns["reserved"])
        try:
            with one_call():
                current = checked_choice(self.rule, school, applicants)
        except (RuleError, Hang):
            return None

        ids = [applicant.id for applicant in applicants]
        before, after = (
            Column(label, outcome_of(ids, {"s1": choice}), {"s1": school_cutoffs(school, choice)})
            for label, choice in (("saved", saved), ("now", current))
        )
        moves = {}
        for student in ids:
            old, new = before.assignments[student], after.assignments[student]
            if old != new:
                moves[student] = (
                    f"{student} {_seat_phrase(old, _PAST_SEAT)} and now {_seat_phrase(new, _PRESENT_SEAT)}"
                )
        if not moves:
            return None
        explanation = f"The choice has changed: {'; '.join(moves.values())}."
        market = one_school_market(school, applicants)
        return Witness(market, explanation, columns=(before, after), wronged=tuple(moves), case=case)


def _seat_phrase(assignment: Assignment, phrases: Mapping[str | None, str]) -> str:
    """The phrase for the assignment's kind of seat, with the name of its reserve if it has one."""
    phrase = phrases[assignment.seat]
    return f"{phrase} ({assignment.reserve})" if assignment.reserve else phrase


def _changes_in(tally: Tally) -> Tally:
    return tally.parts.get(UNCHANGED, Tally())


def _with_recorded_scores(result: Result, record: Behaviour) -> Result:
    """Narrow the result to the scores on record, if those are only some of the scope's."""
    if record.scores == record.scope.scores.words or result.has_caveat("scores-sampled"):
        return result
    result = replace(result, scope=result.scope._replace(scores=record.scores))
    if result.witness:
        return result
    sampled = Caveat("scores-sampled", f"the baseline holds choices on these scores only: {record.scores}")
    return replace(result, caveats=(*result.caveats, sampled))


def without_declarations(rule: Rule) -> Rule:
    """The rule without its declared symmetries: an edited rule may no longer have them."""
    # A `partial` calls the rule, but does not carry its declarations.
    return rule if isinstance(rule, SymbolicRule) else partial(rule)


def least_fault(rule: Rule, scope: Scope, run: Run, case: Mapping[str, Any]) -> Result:
    """The result for a plain rule that had a fault in `case`, with the smallest market that shows a fault.

    If a search does not find the fault again, the witness is the case itself.
    """
    result = search_for_faults(without_declarations(rule), scope, run)
    if result.witness:
        return result
    return with_fault_witness(Result("", "error", "enumeration", Bounds.of(scope)), fault_witness(case))


@dataclass(frozen=True, eq=False)
class _Shard:
    """The comparison at some schools, for lists of one length.

    The tally's own finding is kept for a fault of the rule, because such a finding ends the search at once. A
    change goes in `Tally.parts[UNCHANGED]` instead, so that the other shards still run and the smallest
    change is found.
    """

    rule: Rule
    scope: Scope
    code: UserCode
    saved: Mapping[School, Record]
    call_timeout: float
    seconds: float

    def __call__(self) -> Tally:
        markets = 0
        findings: list[Finding | None] = []
        remarks: set[Remark] = set()
        with rule_callers([self.rule], self.scope, self.code, self.call_timeout) as [caller]:
            for school, record in self.saved.items():
                caller.go_to(school)
                for scores, saved in record.items():
                    markets += len(saved.counts)
                    try:
                        findings.append(_least_change_on(scores, caller, saved, remarks))
                    except BrokenRuleError as error:
                        return Tally(finding=error.finding)
        changes = Tally(covered=markets, evaluated=markets, premise_met=markets, finding=least(findings))
        return Tally(parts={UNCHANGED: changes}, remarks=tuple(sorted(remarks)))


def _least_change_on(
    scores: Scores, caller: RuleCaller, saved: Choices, remarks: set[Remark]
) -> Finding | None:
    """The smallest change on these scores. If the rule has to be run on samples, `remarks` says so."""
    try:
        return _least_change(caller, saved, choices(caller, scores))
    except Unfollowed as reason:
        remarks.add(unfollowed_remark(reason))
        tables = (choices(caller, sample) for sample in caller.samples(scores.places))
        return least(_least_change(caller, saved, table) for table in tables)


class _Change(NamedTuple):
    """A list of applicants from which the rule chooses otherwise than it did."""

    # The school and the list, with the saved choice as its unknowns.
    case: Case
    # The list as a `RuleCaller` takes it: the index of each applicant's class.
    class_indices: Sequence[int]
    # The scores on which the two choices differ.
    scores: Scores


def _least_change(caller: RuleCaller, saved: Choices, current: Choices) -> Finding | None:
    """The smallest case in which the `saved` and `current` choices at `caller.school` differ, if any."""
    if _are_identical(saved, current):
        return None
    changes = list(_changes(caller, saved, current))
    least_size = min((change.case.size for change in changes), default=None)
    examples = [
        change._replace(case=replace(change.case, scores=scores))
        for change in changes
        if change.case.size == least_size
        for scores in change.scores.examples
    ]
    # An example on the edge of a piece may not show the change once floats round it, so confirmed examples
    # are preferred. If there are none, `conclude` finds no witness and the verdict is inconclusive.
    confirmed = [example for example in examples if _shows_on_ordinary_numbers(caller, example)]
    return least(example.case.finding() for example in confirmed or examples)


def _are_identical(saved: Choices, current: Choices) -> bool:
    # Every field but the last, `parts`, is an array.
    return all(map(np.array_equal, saved[:-1], current[:-1])) and list(saved.parts) == list(current.parts)


def _changes(caller: RuleCaller, saved: Choices, current: Choices) -> Iterator[_Change]:
    classes = caller.classes
    lists = lists_of(len(classes), current.parts[0].places)
    for class_indices, old_pieces, new_pieces in zip(lists, saved.by_list(), current.by_list(), strict=True):
        for (old_scores, old_seats), (new_scores, new_seats) in product(old_pieces, new_pieces):
            if old_seats == new_seats:
                continue
            overlap = _overlap(old_scores, new_scores)
            if overlap is None:
                continue
            open_seats, reserved = old_seats
            ranking = tuple(classes[index] for index in class_indices)
            unknowns = {"open": open_seats, "reserved": reserved}
            yield _Change(
                Case(caller.school, ranking, unknowns, scope_kinds=caller.kinds), class_indices, overlap
            )


def _overlap(saved: Scores, current: Scores) -> Scores | None:
    """The scores that a saved piece and a new one have in common, or None if there are none."""
    if isinstance(saved, Fixed):
        return saved
    if isinstance(current, Fixed):
        return current if saved.includes(current.example) else None
    return saved.meet(current, tuple(range(current.places)))


def _shows_on_ordinary_numbers(caller: RuleCaller, change: _Change) -> bool:
    """Whether the rule departs from the saved choice when the case's scores are ordinary numbers."""
    if isinstance(caller.rule, SymbolicRule):
        return True
    [(_, seats)] = caller.pieces(change.class_indices, Fixed(change.case.scores), spot_checks=NO_SPOT_CHECKS)
    return seats != tuple(change.case.unknowns.values())
