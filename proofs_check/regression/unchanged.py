"""The check that a rule still makes the choices on record."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from contracts_engine.errors import RuleError
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Choice, Rule, School
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.case import Case
from enumerators.running.shards import Level, Tally, least
from enumerators.scope import Scope
from enumerators.tables.masks import Array
from enumerators.tables.problems import problems_on
from enumerators.tables.search import CALLS_A_SECOND
from enumerators.tables.tabulate import BrokenRuleError
from enumerators.tables.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.axioms.choice import feasible
from proofs_check.checks.base import Check, Run, bounds, conclude
from proofs_check.checks.broken_rules import broken, fault_witness
from proofs_check.checks.one_school import OneSchool
from proofs_check.regression.behaviour import Behaviour, choices_at, school_groups
from proofs_check.results.result import Bounds, Result
from proofs_check.results.witness import Column, Witness

UNCHANGED = "unchanged"
SYMBOLIC_SPEEDUP = 50
_HAD = {"open": "had an open seat", "reserved": "had a reserved seat", None: "was rejected"}
_HAS = {"open": "has an open seat", "reserved": "has a reserved seat", None: "is rejected"}


@dataclass(frozen=True)
class Unchanged(Check):
    """A case holds the saved choice as its unknowns `open` and `reserved`, so a replay needs no `record`."""

    rule: Rule
    record: Behaviour | None = None
    verdicts_with_witness = ("refuted", "error")

    def decide(self, scope: Scope, run: Run) -> Result:
        assert self.record is not None
        record = self.record.within(scope)
        if (
            isinstance(self.rule, SymbolicRule)
            and not (sound := soundness(self.rule, record.scope, run)).holds
        ):
            return sound
        shards = list(self._shards(record, run))
        seconds = sum(shard.seconds for shard in shards)
        level = Level(
            record.scope.students, lambda: shards, seconds, 1, run.isolated, first_finding_stops=True
        )
        searched = run.runner.search(run.name, [level])
        if searched.tally.finding:
            return least_fault(self.rule, record.scope, run, searched.tally.finding.data)
        changes = searched.tally.parts.get(UNCHANGED, Tally())
        return conclude(self, replace(searched, tally=changes), record.scope, "enumeration")

    def _shards(self, record: Behaviour, run: Run) -> Iterator["_Shard"]:
        speed, done = CALLS_A_SECOND * (SYMBOLIC_SPEEDUP if isinstance(self.rule, SymbolicRule) else 1), 0
        for schools in school_groups(record.scope):
            saved = record.seats[done : done + len(schools)]
            yield _Shard(self.rule, record.scope, schools, saved, run.call_timeout, saved[:, 0].size / speed)
            done += len(schools)

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        # A change may show only in a saved witness that is larger than the record.
        return True

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "fault" in case:
            return _feasibility(self.rule).witness(case)
        read = Case.from_dict(case)
        school, applicants = read.school, tuple(read.applicants.values())
        saved = Choice(
            *([read.applicants[p] for p in places(read.unknowns[s])] for s in ("open", "reserved"))
        )
        try:
            with watching(CALL_TIMEOUT) as watchdog:
                watchdog.call = case
                now = checked_choice(self.rule, school, applicants)
        except (RuleError, Hang):
            return None
        ids = [applicant.id for applicant in applicants]
        before, after = (
            Column(label, outcome_of(ids, {"s1": choice}), {"s1": school_cutoffs(school, choice)})
            for label, choice in (("saved", saved), ("now", now))
        )
        seats = {who: (before.assignments[who].seat, after.assignments[who].seat) for who in ids}
        moves = {
            who: f"{who} {_HAD[old]} and now {_HAS[new]}" for who, (old, new) in seats.items() if old != new
        }
        if not moves:
            return None
        explanation = f"The choice has changed: {'; '.join(moves.values())}."
        return Witness(
            one_school_market(school, applicants), explanation, (before, after), tuple(moves), case
        )


def _feasibility(rule: Rule) -> OneSchool:
    return OneSchool(partial(feasible, rule=rule))


def soundness(rule: Rule, scope: Scope, run: Run) -> Result:
    """Holds unless the rule is broken somewhere in `scope`."""
    searching = replace(run.part("feasible"), method="enumeration", prove_types=None, certificates=None)
    return _feasibility(rule).decide(scope, searching)


def least_fault(rule: Rule, scope: Scope, run: Run, seen: Mapping[str, Any]) -> Result:
    """The verdict on a plain rule that was seen to break, with the smallest market that shows it."""
    result = soundness(partial(rule), scope, run)
    return (
        result
        if result.witness
        else broken(Result("", "error", "enumeration", bounds(scope)), fault_witness(seen))
    )


@dataclass(frozen=True, eq=False)
class _Shard:
    """Its own finding is a fault, which ends the search. Changes are tallied in a part."""

    rule: Rule
    scope: Scope
    schools: tuple[School, ...]
    saved: Array
    call_timeout: float
    seconds: float

    def __call__(self) -> Tally:
        try:
            now = choices_at(self.schools, self.rule, self.scope, self.call_timeout)
        except BrokenRuleError as error:
            return Tally(finding=error.finding)
        problems, findings = problems_on(self.scope.students, self.scope.types), []
        for school, old, new in zip(self.schools, self.saved, now, strict=True):
            if (changed := np.flatnonzero((old != new).any(axis=0))).size:
                sizes = problems.types_in_use(school)[changed], problems.students[changed]
                number = changed[np.lexsort(sizes)[0]]
                masks = {"open": int(old[0, number]), "reserved": int(old[1, number])}
                findings.append(problems.case(school, number, masks).finding())
        markets = len(self.schools) * problems.count
        return Tally(parts={UNCHANGED: Tally(markets, markets, markets, least(findings))})
