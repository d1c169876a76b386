"""The check that a rule still makes the choices on record."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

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
from enumerators.executor.at_school import RuleCaller, rule_callers
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.watchdog import Hang, one_call
from enumerators.running.shards import Finding, Level, Tally, least
from enumerators.scope import Scope
from enumerators.scores.coverage import unfollowed_remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Scores
from enumerators.seat_masks import choice_of
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.broken_rules import broken, fault_witness
from proofs_check.checks.one_school import feasibility, soundness
from proofs_check.checks.shared_table import with_coverage
from proofs_check.regression.behaviour import Behaviour, Record, school_groups
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness

UNCHANGED = "unchanged"
SYMBOLIC_SPEEDUP = 50
_HAD = {"open": "had an open seat", "reserved": "had a reserved seat", None: "was rejected"}
_HAS = {"open": "has an open seat", "reserved": "has a reserved seat", None: "is rejected"}


@dataclass(frozen=True)
class Unchanged(Check):
    """A case holds the saved choice as its unknowns `open` and `reserved`, so a replay needs no `record`.

    Each of `renamed` is the record's types with a new name for one that the saved rule did not name.
    """

    rule: Rule
    record: Behaviour | None = None
    renamed: Sequence[tuple[str, ...]] = ()
    verdicts_with_witness = ("refuted", "error")

    @property
    def about_a_record(self) -> bool:
        return True

    def decide(self, scope: Scope, run: Run) -> Result:
        assert self.record is not None
        record = self.record.within(scope)
        scope, code = record.scope, UserCode.of([self.rule], run.habits)
        if isinstance(self.rule, SymbolicRule) and not (sound := soundness(self.rule, scope, run)).holds:
            return sound
        code = replace(code, constants=tuple(dict.fromkeys((*record.constants, *code.constants))))
        speed = CALLS_A_SECOND * (SYMBOLIC_SPEEDUP if isinstance(self.rule, SymbolicRule) else 1)

        def level(students: int) -> Level:
            shards = list(self._shards(record, code, students, run.call_timeout, speed))
            return Level(students, lambda: shards, sum(s.seconds for s in shards), 1, run.isolated, True)

        def changes(tally: Tally) -> Tally:
            return tally.parts.get(UNCHANGED, Tally())

        levels = [*map(level, range(scope.students + 1))]
        searched = run.runner.search(run.name, levels, lambda tally: changes(tally).finding is not None)
        if found := searched.tally.finding:
            named = (
                scope if scope.overlapping else replace(scope, names=tuple(found.data["school"]["reserves"]))
            )
            return least_fault(self.rule, named, run, found.data)
        result = conclude(self, replace(searched, tally=changes(searched.tally)), scope, "enumeration")
        result = with_coverage(result, scope, code, searched)
        if record.scores == scope.scores.words or result.has_caveat("scores-sampled"):
            return result
        sampled = Caveat(
            "scores-sampled", f"the baseline holds choices on these scores only: {record.scores}"
        )
        caveats = result.caveats if result.witness else (*result.caveats, sampled)
        return replace(result, scope=result.scope._replace(scores=record.scores), caveats=caveats)

    def _shards(
        self, record: Behaviour, code: UserCode, students: int, call_timeout: float, speed: int
    ) -> Iterator["_Shard"]:
        for names in (record.scope.names, *self.renamed):
            scope, records = replace(record.scope, names=names), iter(record.records)
            for schools in school_groups(scope, students):
                saved = {school: next(records)[students] for school in schools}
                seconds = sum(len(table.open) for own in saved.values() for table in own.values()) / speed
                yield _Shard(undeclared(self.rule), scope, code, saved, call_timeout, seconds)

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        # A change may show only in a saved witness that is larger than the record.
        return True

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "fault" in case:
            return feasibility(self.rule).witness(case)
        read = Case.from_dict(case)
        school, applicants = read.school, tuple(read.applicants.values())
        saved = choice_of(read.kinds, applicants, read.unknowns["open"], read.unknowns["reserved"])
        try:
            with one_call():
                now = checked_choice(self.rule, school, applicants)
        except (RuleError, Hang):
            return None
        ids = [applicant.id for applicant in applicants]
        before, after = (
            Column(label, outcome_of(ids, {"s1": choice}), {"s1": school_cutoffs(school, choice)})
            for label, choice in (("saved", saved), ("now", now))
        )
        seats = {who: (before.assignments[who], after.assignments[who]) for who in ids}
        moves = {
            who: f"{who} {_told(_HAD, old)} and now {_told(_HAS, new)}"
            for who, (old, new) in seats.items()
            if old != new
        }
        if not moves:
            return None
        explanation = f"The choice has changed: {'; '.join(moves.values())}."
        return Witness(
            one_school_market(school, applicants), explanation, (before, after), tuple(moves), case
        )


def _told(words: Mapping[str | None, str], own: Assignment) -> str:
    return words[own.seat] + f" ({own.reserve})" * bool(own.reserve)


def undeclared(rule: Rule) -> Rule:
    """The rule without its declared symmetries: the change to be caught may be one that breaks them."""
    return rule if isinstance(rule, SymbolicRule) else partial(rule)


def least_fault(rule: Rule, scope: Scope, run: Run, seen: Mapping[str, Any]) -> Result:
    """The verdict on a plain rule that was seen to break, with the smallest market that shows it."""
    result = soundness(undeclared(rule), scope, run)
    return (
        result
        if result.witness
        else broken(Result("", "error", "enumeration", Bounds.of(scope)), fault_witness(seen))
    )


@dataclass(frozen=True, eq=False)
class _Shard:
    """Its own finding is a fault, which ends the search. Changes are tallied in a part."""

    rule: Rule
    scope: Scope
    code: UserCode
    saved: Mapping[School, Record]
    call_timeout: float
    seconds: float

    def __call__(self) -> Tally:
        markets, findings, remarks = 0, [], set()
        with rule_callers([self.rule], self.scope, self.code, self.call_timeout) as [caller]:
            for school, record in self.saved.items():
                caller.go_to(school)
                for scores, saved in record.items():
                    markets += len(saved.counts)
                    try:
                        try:
                            findings.append(_least_change(caller, saved, choices(caller, scores)))
                        except Unfollowed as reason:
                            remarks.add(unfollowed_remark(reason))
                            now = (choices(caller, each) for each in caller.samples(scores.places))
                            findings += [_least_change(caller, saved, table) for table in now]
                    except BrokenRuleError as error:
                        return Tally(finding=error.finding)
        changes = Tally(markets, markets, markets, least(findings))
        return Tally(parts={UNCHANGED: changes}, remarks=tuple(sorted(remarks)))


def _least_change(caller: RuleCaller, saved: Choices, now: Choices) -> Finding | None:
    same = all(map(np.array_equal, saved[:4], now[:4]))
    if same and list(saved.parts) == list(now.parts):
        return None
    school, types, places = caller.school, caller.types, now.parts[0].places
    by_list = zip(lists_of(len(types), places), saved.by_list(), now.by_list(), strict=True)
    changed = [
        (
            Case(
                school,
                tuple(types[kind] for kind in kinds),
                {"open": old[0], "reserved": old[1]},
                searched=caller.kinds,
            ),
            kinds,
            shared,
        )
        for kinds, before, after in by_list
        for (here, old), (there, new) in product(before, after)
        if old != new and (shared := _shared(here, there)) is not None
    ]
    smallest = min((case.size for case, _, _ in changed), default=None)
    cases = [
        (replace(case, scores=scores), kinds)
        for case, kinds, shared in changed
        if case.size == smallest
        for scores in shared.examples
    ]

    def shows(case: Case, kinds: Sequence[int]) -> bool:
        symbolic = isinstance(caller.rule, SymbolicRule)
        return symbolic or caller.pieces(kinds, Fixed(case.scores), 0)[0][1] != tuple(case.unknowns.values())

    # Floats may round on the edge of a part. If no example shows the change, the verdict will say so.
    return least(case.finding() for case, _ in [each for each in cases if shows(*each)] or cases)


def _shared(saved: Scores, now: Scores) -> Scores | None:
    if isinstance(saved, Fixed):
        return saved
    if isinstance(now, Fixed):
        return now if saved.includes(now.example) else None
    return saved.meet(now, tuple(range(now.places)))
