"""The question whether some axioms pin down a rule or a mechanism.

They do unless there is a *rival*: a rule or a mechanism that has the axioms, and yet disagrees with the known
`Design`. In each setting a solver looks for a rival, and the rival nearest to the design is the witness. In a
setting with no rival, the solver's refutation is the certificate. `Synthesis` and the claims of the paper's
Section 4.2 ask this question.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.wording import and_list, counted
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

# The most departures from a design that a witness shows as markets.
MOST_SHOWN = 4

# A function that says whether a student's assignments under a rival and under the design count as the same.
Agreement = Callable[[Assignment, Assignment], bool]


def same_seat(rival: Assignment, designed: Assignment) -> bool:
    return rival == designed


def same_school(rival: Assignment, designed: Assignment) -> bool:
    return rival.school == designed.school


class _RivalSearch(NamedTuple):
    """The search for a rival in one setting."""

    constraints: Constraints
    # The table of the first design, from which a rival's departures are counted.
    base_table: Array
    # For each design, the candidates that disagree with it. A rival picks at least one for every design.
    disagreeing: list[Array]


@dataclass(frozen=True)
class Uniqueness(Check):
    """The claim that there is no rival: no rule or mechanism that has the axioms and matches no design.

    In a setting, it matches a design if `agrees` accepts every student's assignment in every situation.
    `axioms_in_words` is a phrase for having the axioms that completes "it ...", such as "is stable".
    """

    range: Range
    axioms: Sequence[str]
    axioms_in_words: str
    designs: Sequence[Design]
    agrees: Agreement

    def decide(self, scope: Scope, run: Run) -> Result:
        searched = run.runner.search(run.name, self.range.levels(scope, partial(self._judge, run.stem)))
        return conclude(self, searched, scope, "sat")

    def _rival_search(self, setting: Setting) -> _RivalSearch:
        constraints = setting.constraints(self.axioms)
        tables = [design.table(setting) for design in self.designs]
        assignments = setting.assignments
        differs = np.array(
            [[not self.agrees(rival, designed) for designed in assignments] for rival in assignments]
        )
        disagreeing = []
        for table in tables:
            by_student = differs[constraints.answers, table[constraints.situation]]
            disagreeing.append(np.asarray(by_student.any(axis=1)))
        return _RivalSearch(constraints, tables[0], disagreeing)

    def _judge(self, stem: Path | None, setting: Setting) -> Tally:
        """Search one setting. The finding is the rival nearest to the first design, if there is any rival."""
        constraints, base_table, disagreeing = self._rival_search(setting)
        has_solution, has_rival = constraints.solvable(disagreeing)
        if not has_solution:
            # With no solution at all, uniqueness would hold vacuously.
            raise BeyondMethodError(f"no {self.range.unknown_noun} has the axioms in {setting.to_dict()}")
        if not has_rival:
            if stem:
                save_refutation(stem, setting.name, constraints.formula(disagreeing))
            return setting.tally()
        rival = constraints.nearest(base_table, setting.costs, disagreeing)
        if rival is None:
            raise BeyondMethodError("two SAT solvers disagree")
        departures = departures_of(rival, base_table)
        total_cost = sum(int(setting.costs[situation]) for situation, _ in departures)
        case = {"setting": setting.to_dict(), "departures": [list(departure) for departure in departures]}
        return setting.tally(finding=Finding((*setting.size, total_cost), case))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        setting = self.range.setting(case["setting"])
        designed = {design.name: design.outcomes(setting) for design in self.designs}
        base = designed[self.designs[0].name]
        rival = with_departures(setting, base, case["departures"])
        simplest_first: list[int] = np.argsort(setting.costs, kind="stable").tolist()

        # For each design, this has the simplest situation in which the rival disagrees with it.
        disagreements = []
        for outcomes in designed.values():
            for situation in simplest_first:
                if self._disagreeing_students(rival[situation], outcomes[situation]):
                    disagreements.append(situation)
                    break
        if len(disagreements) < len(designed) or not setting.satisfies(self.axioms, rival):
            return None

        # The witness shows the situations in `disagreements`, and all the rival's departures if they are few.
        departed_situations = [
            situation for situation in simplest_first if rival[situation] != base[situation]
        ]
        shown_departures = departed_situations if len(departed_situations) <= MOST_SHOWN else []
        situations = dict.fromkeys([disagreements[0], *shown_departures, *disagreements])
        witnesses = []
        for situation in situations:
            designed_here = {name: outcomes[situation] for name, outcomes in designed.items()}
            witnesses.append(
                self._situation_witness(setting.market(situation), rival[situation], designed_here)
            )
        first, *others = witnesses
        opening = self._opening(
            setting, len(departed_situations), len(set(situations) & set(departed_situations))
        )
        return replace(first, explanation=f"{opening} {first.explanation}", case=case, others=tuple(others))

    def _disagreeing_students(self, rival: Outcome, designed: Outcome) -> list[str]:
        """The ids of the students on whom two outcomes disagree."""
        return [student for student in rival if not self.agrees(rival[student], designed[student])]

    def _opening(self, setting: Setting, departure_count: int, departures_shown: int) -> str:
        """The first sentences of a witness, which say what the rival is."""
        noun = self.range.situation_noun
        base_name = self.designs[0].name
        where = f"this {noun}"
        if departures_shown != 1:
            where += f" and the next {departures_shown - 1}"
        if departure_count > departures_shown:
            where += f" and {departure_count - departures_shown:,} more, which the witness's JSON lists"
        return (
            f"A rival {self.range.unknown_noun} gives the same outcome as {base_name} except in {where}. "
            f"Checked in all {counted(setting.count, noun)}, it {self.axioms_in_words}."
        )

    def _situation_witness(self, market: Market, rival: Outcome, designed: Mapping[str, Outcome]) -> Witness:
        """One situation, with the rival's outcome beside that of each design."""
        contrasts = []
        students_who_differ = []
        for name, outcome in designed.items():
            if students := self._disagreeing_students(rival, outcome):
                student = students[0]
                contrasts.append(
                    f"the rival gives {student} {_seat_in_words(rival[student])}, "
                    f"where {name} gives {_seat_in_words(outcome[student])}"
                )
                students_who_differ += students
        outcomes = {**designed, "rival": rival}
        columns = tuple(column(name, market, outcome) for name, outcome in outcomes.items())
        explanation = f"Here {and_list(contrasts)}." if contrasts else "Here only kinds of seat change."
        return Witness(market, explanation, columns, tuple(dict.fromkeys(students_who_differ)))

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return self.range.in_scope(market, scope)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.range.require_within_reach(scope, run.runner.most_core_seconds)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if run.stem is None:
            return Replay("unchecked", "its proofs of uniqueness were not saved: use --certificates")
        formulas = []
        for setting in self.range.settings(saved.scope.finite()):
            run.runner.check_time()
            constraints, _, disagreeing = self._rival_search(setting)
            formulas.append((setting.name, constraints.formula(disagreeing)))
            if constraints.solution() is None:
                return Replay("rejected", f"the axioms alone have no solution in {setting.name}")
        if not formulas:
            return Replay("rejected", "its scope is empty")
        if fault := refutations_fault(formulas, run):
            return Replay("rejected", fault)
        return Replay("confirmed", f"{len(formulas)} formulas compiled again, and {how_checked(run)}")


def _seat_in_words(assignment: Assignment) -> str:
    if assignment.school is None:
        return "no seat"
    return f"{'an open' if assignment.seat == 'open' else 'a reserved'} seat at {assignment.school}"
