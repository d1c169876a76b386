"""Judging statements about plain rules on all lists of one length at one school.

This is one step of `table_search.py`. Where possible, the rules are called with stand-ins for the scores,
which covers all scores at once. If the stand-ins cannot follow what a rule does, sample scores are used
instead. A failure is tried again on ordinary numbers before it is reported.
"""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from contracts_engine.errors import RuleError
from contracts_engine.model.school import Rule, School
from enumerators.case import MARKET_SIZE_SLICE, Case, CaseReading
from enumerators.choice_tables.judging import Cases, Layout, Rows, smallest_failing_cases
from enumerators.choice_tables.masks import MasksReading
from enumerators.choice_tables.tabulate import Choices, choices
from enumerators.executor.at_school import NO_SPOT_CHECKS, USUAL_SPOT_CHECKS, RuleCaller
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.watchdog import Hang
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope
from enumerators.scores.coverage import rounding_remark, unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Scores, region
from enumerators.scores.samples import is_searched_in_full
from enumerators.statement import Statement


class SharedCases(NamedTuple):
    """Some cases, and the names of the statements that are judged on them."""

    cases: Cases
    names: list[str]


def shared_cases(statements: Mapping[str, Statement], students: int) -> list[SharedCases]:
    """The cases with this many students, for each `Layout` and each number of empty places."""
    names_by_layout: dict[Layout, list[str]] = {}
    for name, statement in statements.items():
        names_by_layout.setdefault(Layout.of(statement), []).append(name)
    shared = []
    for layout, names in names_by_layout.items():
        statement = statements[names[0]]
        for empty_places in range(layout.most_empty_places + 1):
            cases = Cases(statement, layout, statement.kinds, students, students + empty_places)
            shared.append(SharedCases(Cases.cached(cases), names))
    return shared


def finding_with_rule(rule: int, error: BrokenRuleError) -> Finding:
    """The error's finding, with the index of the rule at fault added to its data."""
    return Finding(error.finding.size, {**error.finding.data, "rule": rule})


class SchoolJudge:
    """Judges `statements` at one school. `earlier` is the tally of the shard's schools before this one."""

    def __init__(
        self,
        statements: Mapping[str, Statement],
        scope: Scope,
        students: int,
        school: School,
        callers: Sequence[RuleCaller],
        cases: Sequence[SharedCases],
        earlier: Tally,
    ) -> None:
        self._statements = statements
        self._scope = scope
        self._students = students
        self._school = school
        self._callers = callers
        self._cases = cases
        self._table = cache(self._make_table)
        # Whether the scores being judged are stand-ins, rather than fixed numbers.
        self._scores_are_unknown = True
        # For each statement, the numbers of the lists that met its premise, and its least failure so far.
        self._lists_meeting_premise: dict[str, set[int]] = {name: set() for name in statements}
        self._findings = {name: earlier.parts.get(name, Tally()).finding for name in statements}
        for caller in callers:
            caller.go_to(school)
            caller.rounded.clear()

    def tally(self) -> Tally:
        """A tally with a part for each statement. A rule that misbehaves raises BrokenRuleError."""
        remarks = []
        try:
            self._judge(self._unknown_scores())
        except Unfollowed as reason:
            remarks.append(unfollowed_remark(reason))
            self._judge(self._sampled_scores())
        # The callers noted any scores at which floats and exact arithmetic disagreed. Judge those scores
        # again as ordinary numbers.
        rounded_scores = sorted({scores for caller in self._callers for scores in caller.rounded})
        if rounded_scores:
            remarks.append(rounding_remark(rounded_scores[0]))
            fixed_scores = [Fixed(scores) for scores in rounded_scores if len(scores) == self._students]
            self._judge({self._students: fixed_scores})
        parts = {
            name: Tally(premise_met=len(lists), finding=self._findings[name])
            for name, lists in self._lists_meeting_premise.items()
        }
        return Tally(parts=parts, remarks=tuple(remarks))

    @property
    def _place_counts(self) -> list[int]:
        """The lengths of the rankings: one place for each student, plus any empty places."""
        return sorted({self._students, *(cases.places for cases, _ in self._cases)})

    def _unknown_scores(self) -> dict[int, list[Scores]]:
        """For each number of places, the region of all possible scores.

        A number of places is left out if the scope's range has too few scores to fill them.
        """
        regions = {places: region(places, self._scope.scores) for places in self._place_counts}
        return {places: [whole] for places, whole in regions.items() if whole.is_inhabited}

    def _sampled_scores(self) -> dict[int, list[Fixed]]:
        """For each number of places, some sample scores."""
        # An empty place multiplies the calls of the rule, so the longest lists get no empty place. The
        # exception is a range of scores that is small enough to be searched in full.
        most_places = max(self._scope.students, 2)
        if is_searched_in_full(self._scope.scores, self._scope.students + 1):
            most_places += 1
        caller = self._callers[0]
        return {places: caller.samples(places) for places in self._place_counts if places <= most_places}

    def _make_table(self, rule: int, scores: Scores) -> Choices:
        # A spot check poses a list again with changes that should not matter, such as other ids. Lists of
        # other lengths get none here, because other levels of the search check them.
        spot_checks = USUAL_SPOT_CHECKS if scores.places == self._students else NO_SPOT_CHECKS
        try:
            return choices(self._callers[rule], scores, spot_checks)
        except BrokenRuleError as error:
            raise BrokenRuleError(finding_with_rule(rule, error)) from None

    def _judge(self, parts: Mapping[int, Sequence[Scores]]) -> None:
        """Judge every statement on these parts of the scores, which are given for each number of places."""
        self._scores_are_unknown = not any(
            isinstance(part, Fixed) for scores in parts.values() for part in scores
        )
        # Call every rule on every list first. BrokenRuleError is then raised even if a rule misbehaves only
        # in markets that no statement's premise covers.
        for rule, scores in product(range(len(self._callers)), parts.get(self._students, ())):
            self._table(rule, scores)
        for cases, names in self._cases:
            for rows in cases.rows(self._school, parts.get(cases.places, ()), self._table):
                reading = rows.reading(self._school)
                for name in names:
                    self._judge_rows(name, rows, reading)

    def _judge_rows(self, name: str, rows: Rows, reading: MasksReading) -> None:
        """Record which lists meet the named statement's premise, and the statement's least failure."""
        statement = self._statements[name]
        is_met = rows.values(reading, statement.premise) & rows.values(reading, statement.school_condition)
        lists = rows.problems.list_number.take(rows.problem[is_met])
        self._lists_meeting_premise[name].update(np.flatnonzero(np.bincount(lists)).tolist())
        failing = rows.values(reading, statement.failure)
        if failing.any():
            least_so_far = self._findings[name]
            smallest_cases = smallest_failing_cases(
                rows, failing, self._school, least_so_far.size[MARKET_SIZE_SLICE] if least_so_far else None
            )
            self._findings[name] = least([least_so_far, self._first_confirmed(statement, smallest_cases)])

    def _first_confirmed(self, statement: Statement, cases: Sequence[Case]) -> Finding | None:
        """The finding for the first of `cases` that also fails when its scores are ordinary numbers.

        A case on which a rule raises an error or hangs counts as failing. If no case fails and the scores
        were stand-ins, the stand-ins have misled the search. This then raises Unfollowed, so that `tally`
        uses sample scores instead. If no case fails and the scores were fixed, the first case is returned
        unconfirmed. The result is None only if `cases` is empty.
        """
        if not cases:
            return None
        rules: list[Rule] = [partial(caller.executor.call, caller.rule) for caller in self._callers]
        for case in cases:
            try:
                if CaseReading(case, rules).value(statement.failure):
                    return case.finding()
            except (RuleError, Hang):
                return case.finding()
        if self._scores_are_unknown:
            raise Unfollowed("floats round where its comparisons of scores are exactly on the line")
        return cases[0].finding()
