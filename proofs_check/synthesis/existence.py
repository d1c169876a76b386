"""The question of `synthesize`: is there a rule or a mechanism with these axioms, and is it the only one?

The answer comes in three steps. First each setting (see `setting.py`) is solved, and a setting without a
solution gives a conflict that refutes existence. Then a solution is built as close as it can be to a built-in
rule, so that it can be described briefly. Last, `Uniqueness` looks for a *rival*, which is a different
solution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.rules.catalog import RULES
from contracts_engine.wording import counted
from enumerators.running.runner import SearchSummary
from enumerators.running.shards import Finding, Tally
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.combined import AllOf, weakest_replay
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness, column
from proofs_check.synthesis.conflicts import conflict_witnesses, find_conflict
from proofs_check.synthesis.ranges import Range
from proofs_check.synthesis.setting import Design, Setting, departures_of
from proofs_check.synthesis.uniqueness import MOST_SHOWN, Uniqueness, same_school, same_seat

# The saved data of a witness. Its `conflicts` has a conflict for each alternative (see `Synthesis`) that has
# no solution. If some alternative has a solution, the data also has the `scope`, the built-in `rule`, the
# solution's `departures` from that rule, and any `rival`.
CaseData = Mapping[str, Any]

# The key in `Synthesis.alternatives` when there is only one list of axioms.
ONLY_ALTERNATIVE = "axioms"
# For each question of uniqueness, in the order asked, this says when two assignments count as the same.
_AGREEMENTS = {"unique": same_seat, "unique-admitted": same_school}


@dataclass(frozen=True)
class Synthesis(Check):
    """The claim that some rule or mechanism has the axioms throughout a range of settings.

    `alternatives` are lists of axioms, and a solution need meet only one list. If the axioms do not fix the
    verification order, there is an alternative for each order.

    A solution is described by a built-in rule and its *departures*, the situations in which the two differ.
    The solution nearest to that rule is chosen. The result's part `unique` says whether it is the only one.
    If it is not, the part `unique-admitted` says whether it is unique but for the kinds of seat.
    """

    range: Range
    alternatives: Mapping[str, Sequence[str]]
    verdicts_with_witness = ("holds", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        conflicts = {}
        solved_tallies = {}
        for alternative, axioms in self.alternatives.items():
            levels = self.range.growing_levels(scope, partial(_solve, axioms))
            searched = run.runner.search(run.part(alternative).name, levels)
            if searched.tally.finding:
                conflicts[alternative] = searched.tally.finding.data
            elif searched.stopped:
                return self._concluded(searched, scope)
            else:
                solved_tallies[alternative] = searched.tally
        if not solved_tallies:
            tally = replace(searched.tally, finding=Finding((), {"conflicts": conflicts}))
            return self._concluded(replace(searched, tally=tally), scope)

        alternative, tally = next(iter(solved_tallies.items()))
        base_rule, fits_everywhere = _best_fitting_rule(tally)
        judge = partial(_build, self.alternatives[alternative], base_rule, fits_everywhere)
        built = run.runner.search(run.part("found").name, self.range.levels(scope, judge))
        result = self._concluded(built, scope)
        if not result.holds:
            return result

        departures = {
            name: part.finding.data["rows"] for name, part in built.tally.parts.items() if part.finding
        }
        case = {"scope": scope.to_dict(), "conflicts": conflicts, "rule": base_rule, "departures": departures}
        return self._with_uniqueness(result, case, scope, run)

    def _concluded(self, searched: SearchSummary, scope: Scope) -> Result:
        return conclude(self, searched, scope, "sat", sought="conflict")

    def _with_uniqueness(self, result: Result, case: CaseData, scope: Scope, run: Run) -> Result:
        """Complete a result that has a solution: ask each question of uniqueness until one finds no rival."""
        parts: list[Result] = []
        for name, check in self._uniqueness_checks(case).items():
            part = decide(name, check, scope, run.part(name))
            parts.append(part)
            if part.witness is None:
                break
            case = {**case, "rival": [name, part.witness.case]}
        last = parts[-1]
        verdict: Verdict = "holds" if last.holds or last.witness else "inconclusive"
        note = self._uniqueness_in_words(last)
        return replace(
            result, verdict=verdict, witness=self._solution_witness(case), parts=tuple(parts), note=note
        )

    def _uniqueness_in_words(self, last: Result) -> str:
        """What is known of uniqueness, given the result of the last question that was asked about it."""
        the_only_one = f"the only such {self.range.unknown_noun} {self.range.where}"
        if last.id == "unique":
            if last.holds:
                return f"It is {the_only_one}."
            return f"Whether it is the only one was not settled: {last.note}"
        if last.holds:
            return f"It is not {the_only_one}, but the others differ from it only in the kinds of seat."
        if last.witness:
            return f"It is not {the_only_one}: another admits other students."
        return f"It is not {the_only_one} ({last.note})."

    def _solvable_alternatives(self, case: CaseData) -> dict[str, Sequence[str]]:
        """The alternatives for which the saved data has no conflict."""
        return {name: axioms for name, axioms in self.alternatives.items() if name not in case["conflicts"]}

    def _design(self, case: CaseData) -> Design:
        """The solution that the case describes."""
        name = "the solution" if case["departures"] else case["rule"]
        rule, _ = RULES[case["rule"]]
        return Design(name, rule, case["departures"])

    def _uniqueness_checks(self, case: CaseData) -> dict[str, Check]:
        """For each question of uniqueness, the check that no solvable alternative has a rival solution."""
        designs = [self._design(case)]
        checks: dict[str, Check] = {}
        for name, agrees in _AGREEMENTS.items():
            by_alternative = {
                alternative: Uniqueness(self.range, axioms, "has the axioms", designs, agrees)
                for alternative, axioms in self._solvable_alternatives(case).items()
            }
            checks[name] = AllOf(by_alternative)
        return checks

    def witness(self, case: CaseData) -> Witness | None:
        conflicts = self._conflict_witnesses(case)
        if conflicts is None:
            return None
        solvable = self._solvable_alternatives(case)
        if not solvable:
            return replace(conflicts[0], case=case, others=tuple(conflicts[1:]))

        design = self._design(case)
        axioms = next(iter(solvable.values()))
        scope = Scope.from_dict(case["scope"])
        # Every conflict must lie in the scope. Otherwise its alternative might have a solution within the
        # scope, and that solution could be a rival.
        if not all(self.in_scope(conflict.market, Bounds.of(scope)) for conflict in conflicts):
            return None
        if not all(_has_axioms(design, axioms, setting) for setting in self.range.settings(scope)):
            return None
        return self._solution_witness(case)

    def _conflict_witnesses(self, case: CaseData) -> list[Witness] | None:
        """The witnesses of all the case's conflicts, or None if one of them is not confirmed."""
        witnesses: list[Witness] = []
        for alternative, conflict in case["conflicts"].items():
            opening = "No rule" if self.range.unknown_noun == "rule" else "No individually rational mechanism"
            if alternative != ONLY_ALTERNATIVE:
                opening += f" whose order is {alternative}"
            confirmed_witnesses = conflict_witnesses(
                self.range, self.alternatives[alternative], conflict, opening, len(witnesses)
            )
            if confirmed_witnesses is None:
                return None
            witnesses += confirmed_witnesses
        return witnesses

    def _solution_witness(self, case: CaseData) -> Witness | None:
        """The solution at work in a few situations, followed by its rival if the case has one."""
        design = self._design(case)
        base_rule = case["rule"]
        situations = self._situations_to_show(design, Scope.from_dict(case["scope"]))
        witnesses = [
            self._situation_witness(design, base_rule, setting, situation)
            for setting, situation in situations[:MOST_SHOWN]
        ]
        first = witnesses[0]
        if "rival" in case:
            question, rival_case = case["rival"][0], case["rival"][1]
            rival = self._uniqueness_checks(case)[question].witness(rival_case)
            if rival is None:
                return None
            witnesses += [replace(witness, case={}, others=()) for witness in rival.each()]

        unknown = self.range.unknown_noun
        solution = base_rule if unknown == "rule" else f"deferred acceptance under {base_rule}"
        if design.departures:
            changes_in_words = counted(len(situations), self.range.situation_noun)
            solution += f", changed in {changes_in_words} that the witness's JSON lists"
        explanation = f"This {unknown} has the axioms {self.range.where}: {solution}. {first.explanation}"
        return replace(first, explanation=explanation, case=case, others=tuple(witnesses[1:]))

    def _situations_to_show(self, design: Design, scope: Scope) -> list[tuple[Setting, int]]:
        """The situations in which the design departs from its built-in rule, simplest first.

        If it never departs, they are situations that make good examples of the design.
        """
        if not design.departures:
            return [
                (setting, setting.example(design.table(setting))) for setting in self.range.examples(scope)
            ]

        def complexity(departure: tuple[Setting, int]) -> tuple[tuple[int, ...], int]:
            setting, situation = departure
            return setting.size, setting.costs[situation]

        departures = [
            (setting, situation)
            for setting in self.range.settings(scope)
            for situation, _ in design.departures.get(setting.name, ())
        ]
        return sorted(departures, key=complexity)

    def _situation_witness(self, design: Design, base_rule: str, setting: Setting, situation: int) -> Witness:
        """One situation, with the outcomes of the built-in rule and of the design."""
        market = setting.market(situation)
        outcomes = {base_rule: setting.run(design.rule, situation)}
        # A design without departures is named after the rule, so the two then share one column.
        outcomes[design.name] = setting.outcome(situation, design.table(setting)[situation])
        explanation = "Here is one of the changes." if design.departures else "Here is an example of it."
        columns = tuple(column(name, market, outcome) for name, outcome in outcomes.items())
        return Witness(market, explanation, columns)

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return self.range.in_scope(market, scope)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.range.require_within_reach(scope, run.runner.most_core_seconds)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None:
            return Replay("rejected", "it has no witness")
        if saved.verdict == "inconclusive":
            return Replay("unchecked", "its search was cut short")
        case = saved.witness.case
        if bool(self._solvable_alternatives(case)) != saved.holds:
            return Replay("rejected", f"its witness does not support the verdict {saved.verdict}")
        if not saved.holds:
            return super().replay(saved, run)

        checks = self._uniqueness_checks(case)
        has_rival = bool(saved.parts) and not saved.parts[0].holds
        expected_parts = list(checks) if has_rival else ["unique"]
        scopes = {Bounds.of(Scope.from_dict(case["scope"])), *(part.scope for part in saved.parts)}
        if [part.id for part in saved.parts] != expected_parts or scopes != {saved.scope}:
            return Replay("rejected", "its parts or its scope are not those of its witness")
        replays = [super().replay(saved, run)]
        replays += [checks[part.id].replay(part, run.part(part.id)) for part in saved.parts]
        return weakest_replay(replays)


def _solve(axioms: Sequence[str], setting: Setting) -> Tally:
    """Look for a solution in one setting. If there is none, the finding is a conflict.

    Otherwise the tally has a part for each built-in rule, whose `premise_met` is 1 if that rule is a
    solution.
    """
    constraints = setting.constraints(axioms)
    if constraints.solution() is None:
        return setting.tally(finding=find_conflict(setting, axioms, constraints))
    fitting = constraints.allows([setting.table(rule) for rule, _ in RULES.values()])
    parts = {name: Tally(premise_met=int(fits)) for name, fits in zip(RULES, fitting, strict=True)}
    return setting.tally(parts=parts)


def _best_fitting_rule(solved: Tally) -> tuple[str, bool]:
    """The built-in rule that `_solve` found to solve the most settings, and whether it solves them all."""

    def settings_solved_by(rule: str) -> int:
        return solved.parts.get(rule, Tally()).premise_met

    best = max(RULES, key=settings_solved_by)
    return best, settings_solved_by(best) == solved.premise_met


def _build(axioms: Sequence[str], base_rule: str, fits_everywhere: bool, setting: Setting) -> Tally:
    """Find the solution nearest to a built-in rule in one setting, and check it by the concrete definitions.

    If the solution departs from the rule, the tally gets a part named after the setting. That part's finding
    holds the departures.
    """
    rule, _ = RULES[base_rule]
    rule_table = setting.table(rule)
    table = rule_table if fits_everywhere else setting.constraints(axioms).nearest(rule_table, setting.costs)
    departures = [] if table is None else departures_of(table, rule_table)
    if not _has_axioms(Design(base_rule, rule, {setting.name: departures}), axioms, setting):
        raise BeyondMethodError("the search reported a solution that the concrete definitions do not confirm")
    if not departures:
        return setting.tally()
    finding = Finding((), {"rows": [list(departure) for departure in departures]})
    return setting.tally(parts={setting.name: Tally(finding=finding)})


def _has_axioms(design: Design, axioms: Sequence[str], setting: Setting) -> bool:
    answers = enumerate(design.table(setting).tolist())
    return setting.satisfies(axioms, [setting.outcome(situation, answer) for situation, answer in answers])
