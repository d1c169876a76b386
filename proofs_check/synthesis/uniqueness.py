"""No rival: whatever has the axioms agrees everywhere with a given rule or mechanism."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.wording import counted, some
from enumerators.choice_tables.masks import Array
from enumerators.running.shards import Finding, Tally
from enumerators.sat.certificates import save_refutation
from enumerators.scope import BeyondMethodError, Scope
from enumerators.synthesis.constraints import Constraints
from proofs_check.checks.base import Check, Replay, Run, conclude
from proofs_check.checks.refutations import how_checked, refutations_fault
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness, column
from proofs_check.synthesis.ranges import Range
from proofs_check.synthesis.setting import Design, Setting, departures_of, with_departures

MOST_SHOWN = 4

# Whether a student's assignment under a rival, and hers under the known design, count as the same.
Agreement = Callable[[Assignment, Assignment], bool]


def same_seat(rival: Assignment, known: Assignment) -> bool:
    return rival == known


def same_school(rival: Assignment, known: Assignment) -> bool:
    return rival.school == known.school


@dataclass(frozen=True)
class Uniqueness(Check):
    """A rival has the axioms, which `described` puts in words, and disagrees somewhere with each design."""

    range: Range
    axioms: Sequence[str]
    described: str
    designs: Sequence[Design]
    agrees: Agreement

    def decide(self, scope: Scope, run: Run) -> Result:
        searched = run.runner.search(run.name, self.range.levels(scope, partial(self._judge, run.stem)))
        return conclude(self, searched, scope, "sat")

    def _posed(self, setting: Setting) -> tuple[Constraints, list[Array], list[Array]]:
        """The axioms, each design's table, and the candidates that disagree with each."""
        constraints, seats = setting.constraints(self.axioms), setting.assignments
        tables = [design.table(setting) for design in self.designs]
        differs = np.array([[not self.agrees(rival, known) for known in seats] for rival in seats])
        by_student = (differs[constraints.answers, table[constraints.situation]] for table in tables)
        return constraints, tables, [np.asarray(students.any(axis=1)) for students in by_student]

    def _judge(self, stem: Path | None, setting: Setting) -> Tally:
        constraints, tables, disagreeing = self._posed(setting)
        satisfiable, has_rival = constraints.solvable(disagreeing)
        if not satisfiable:
            # Uniqueness would hold there for want of any candidate.
            raise BeyondMethodError(f"no {self.range.unknown} has the axioms in {setting.to_dict()}")
        tally = Tally(setting.count, 1, 1)
        if not has_rival:
            if stem:
                save_refutation(stem, setting.name, constraints.formula(disagreeing))
            return tally
        rival = constraints.nearest(tables[0], setting.costs, disagreeing)
        if rival is None:
            raise BeyondMethodError("two SAT solvers disagree")
        departures = departures_of(rival, tables[0])
        effort = sum(int(setting.costs[situation]) for situation, _ in departures)
        case = {"setting": setting.to_dict(), "departures": [list(each) for each in departures]}
        return replace(tally, finding=Finding((*setting.size, effort), case))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        setting = self.range.setting(case["setting"])
        known = {design.name: design.outcomes(setting) for design in self.designs}
        base = self.designs[0].name
        rival = with_departures(setting, known[base], case["departures"])
        simplest_first = np.argsort(setting.costs, kind="stable").tolist()
        proofs = {
            name: next((s for s in simplest_first if self._disagreeing(rival[s], own[s])), None)
            for name, own in known.items()
        }
        if None in proofs.values() or not setting.satisfies(self.axioms, rival):
            return None
        departed = [s for s in simplest_first if rival[s] != known[base][s]]
        shown = dict.fromkeys([proofs[base], *departed * (len(departed) <= MOST_SHOWN), *proofs.values()])
        first, *others = (
            self._shown(setting, s, rival[s], {name: own[s] for name, own in known.items()})
            for s in shown
            if s is not None
        )
        opening = self._opening(setting, len(departed), len(set(shown) & set(departed)))
        return replace(first, explanation=f"{opening} {first.explanation}", case=case, others=tuple(others))

    def _disagreeing(self, rival: Outcome, known: Outcome) -> list[str]:
        return [who for who in rival if not self.agrees(rival[who], known[who])]

    def _opening(self, setting: Setting, departed: int, shown: int) -> str:
        noun, base = self.range.situation, self.designs[0].name
        where = _these(noun, shown, departed)
        return (
            f"A rival {self.range.unknown} gives the same outcome as {base} except in {where}. "
            f"Checked in all {counted(setting.count, noun)}, it {self.described}."
        )

    def _shown(
        self, setting: Setting, situation: int, rival: Outcome, known: Mapping[str, Outcome]
    ) -> Witness:
        market, said, wronged = setting.market(situation), [], []
        for name, own in known.items():
            if students := self._disagreeing(rival, own):
                who = students[0]
                said.append(
                    f"the rival gives {who} {_seat(rival[who])}, where {name} gives {_seat(own[who])}"
                )
                wronged += students
        columns = tuple(column(name, market, own) for name, own in {**known, "rival": rival}.items())
        explanation = f"Here {some(said)}." if said else "Here only kinds of seat change."
        return Witness(market, explanation, columns, tuple(dict.fromkeys(wronged)))

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return self.range.in_scope(market, scope)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.range.require_within_reach(scope, run.runner.patience)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if run.stem is None:
            return Replay("unchecked", "its proofs of uniqueness were not saved: use --certificates")
        formulas = []
        for setting in self.range.settings(saved.scope.finite()):
            run.runner.check_time()
            constraints, _, disagreeing = self._posed(setting)
            formulas.append((setting.name, constraints.formula(disagreeing)))
            if constraints.solution() is None:
                return Replay("rejected", f"the axioms alone have no solution in {setting.name}")
        if not formulas:
            return Replay("rejected", "its scope is empty")
        if fault := refutations_fault(formulas, run):
            return Replay("rejected", fault)
        return Replay("confirmed", f"{len(formulas)} formulas compiled again, and {how_checked(run)}")


def _these(noun: str, shown: int, count: int) -> str:
    """Words for `count` situations, of which a witness shows so many, beginning here."""
    where = f"this {noun}" if shown == 1 else f"this {noun} and the next {shown - 1}"
    return where + f" and {count - shown:,} more, which the witness's JSON lists" * (count > shown)


def _seat(assignment: Assignment) -> str:
    if assignment.school is None:
        return "no seat"
    return f"{'an open' if assignment.seat == 'open' else 'a reserved'} seat at {assignment.school}"
