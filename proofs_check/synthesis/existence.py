"""Is there a rule or a mechanism with these axioms? If so, is it the only one?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.rules.catalog import RULES
from contracts_engine.wording import counted
from enumerators.running.runner import Searched
from enumerators.running.shards import Finding, Tally
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.combined import AllOf
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness, column
from proofs_check.synthesis.conflicts import conflict_witnesses, find_conflict
from proofs_check.synthesis.ranges import Range
from proofs_check.synthesis.setting import Design, Setting, departures_of
from proofs_check.synthesis.uniqueness import MOST_SHOWN, Uniqueness, same_school, same_seat

CaseData = Mapping[str, Any]

ONLY_READING = "axioms"
_AGREEMENTS = {"unique": same_seat, "unique-admitted": same_school}


@dataclass(frozen=True)
class Synthesis(Check):
    """`readings` are sets of axioms of which any one will do: one for each order, where that is left open.

    What it finds is given as a built-in rule with the fewest departures from it. Its parts say
    whether that is `unique` and, if not, `unique-admitted`: unique but for the kinds of seat.
    """

    range: Range
    readings: Mapping[str, Sequence[str]]
    verdicts_with_witness = ("holds", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        conflicts, tallies = {}, {}
        for name, axioms in self.readings.items():
            levels = self.range.growing_levels(scope, partial(_solve, axioms))
            searched = run.runner.search(run.part(name).name, levels)
            if searched.tally.finding:
                conflicts[name] = searched.tally.finding.data
            elif searched.stopped:
                return self._concluded(searched, scope)
            else:
                tallies[name] = searched.tally
        if not tallies:
            finding = Finding((), {"conflicts": conflicts})
            return self._concluded(replace(searched, tally=replace(searched.tally, finding=finding)), scope)
        reading, tally = next(iter(tallies.items()))
        base = max(RULES, key=lambda rule: tally.parts.get(rule, Tally()).premise_met)
        fits = tally.parts.get(base, Tally()).premise_met == tally.premise_met
        judge = partial(_build, self.readings[reading], base, fits)
        built = run.runner.search(run.part("found").name, self.range.levels(scope, judge))
        result = self._concluded(built, scope)
        if not result.holds:
            return result
        departures = {
            name: own.finding.data["rows"] for name, own in built.tally.parts.items() if own.finding
        }
        case = {"scope": scope.to_dict(), "conflicts": conflicts, "rule": base, "departures": departures}
        return self._with_uniqueness(result, case, scope, run)

    def _concluded(self, searched: Searched, scope: Scope) -> Result:
        return conclude(self, searched, scope, "sat", sought="conflict")

    def _with_uniqueness(self, result: Result, case: CaseData, scope: Scope, run: Run) -> Result:
        parts: list[Result] = []
        for name, check in self._uniqueness(case).items():
            parts.append(decide(name, check, scope, run.part(name)))
            if parts[-1].witness is None:
                break
            case = {**case, "rival": [name, parts[-1].witness.case]}
        noun, last = self.range.unknown, parts[-1]
        note = f"It is not the only such {noun} {self.range.where}"
        if last.id == "unique" and last.holds:
            note = f"It is the only such {noun} {self.range.where}."
        elif last.id == "unique":
            note = f"Whether it is the only one was not settled: {last.note}"
        elif last.holds:
            note += ", but the others differ from it only in the kinds of seat."
        else:
            note += ": another admits other students." if last.witness else f" ({last.note})."
        verdict: Verdict = "holds" if last.holds or last.witness else "inconclusive"
        return replace(result, verdict=verdict, witness=self._shown(case), parts=tuple(parts), note=note)

    def _possible(self, case: CaseData) -> dict[str, Sequence[str]]:
        return {name: axioms for name, axioms in self.readings.items() if name not in case["conflicts"]}

    def _design(self, case: CaseData) -> Design:
        name = "the solution" if case["departures"] else case["rule"]
        return Design(name, RULES[case["rule"]][0], case["departures"])

    def _uniqueness(self, case: CaseData) -> dict[str, Check]:
        designs, possible = [self._design(case)], self._possible(case).items()
        return {
            name: AllOf(
                {r: Uniqueness(self.range, own, "has the axioms", designs, agrees) for r, own in possible}
            )
            for name, agrees in _AGREEMENTS.items()
        }

    def witness(self, case: CaseData) -> Witness | None:
        shown: list[Witness] = []
        for name, conflict in case["conflicts"].items():
            unknown = "rule" if self.range.unknown == "rule" else "individually rational mechanism"
            opening = f"No {unknown}" + f" whose order is {name}" * (name != ONLY_READING)
            more = conflict_witnesses(self.range, self.readings[name], conflict, opening, len(shown))
            if more is None:
                return None
            shown += more
        if not self._possible(case):
            return replace(shown[0], case=case, others=tuple(shown[1:]))
        design, axioms = self._design(case), next(iter(self._possible(case).values()))
        scope = Scope.from_dict(case["scope"])
        # A reading that fails only in a larger scope still has rivals to offer in this one.
        if not all(self.in_scope(each.market, Bounds.of(scope)) for each in shown):
            return None
        settings = self.range.settings(scope)
        return self._shown(case) if all(_has_axioms(design, axioms, each) for each in settings) else None

    def _shown(self, case: CaseData) -> Witness | None:
        """Where it departs from the built-in rule, or else an example of it; then a rival, if it has one."""
        design, scope = self._design(case), Scope.from_dict(case["scope"])
        if design.departures:
            settings = (each for each in self.range.settings(scope) if each.name in design.departures)
            places = [(each, s) for each in settings for s, _ in design.departures[each.name]]
            places.sort(key=lambda place: (place[0].size, place[0].costs[place[1]]))
        else:
            places = [(each, each.example(design.table(each))) for each in self.range.examples(scope)]
        shown = [self._place(design, case["rule"], *place) for place in places[:MOST_SHOWN]]
        known = case["rule"] if self.range.unknown == "rule" else f"deferred acceptance under {case['rule']}"
        if design.departures:
            known += (
                f", changed in {counted(len(places), self.range.situation)} that the witness's JSON lists"
            )
        said = f"This {self.range.unknown} has the axioms {self.range.where}: {known}. {shown[0].explanation}"
        if "rival" in case:
            rival = self._uniqueness(case)[case["rival"][0]].witness(case["rival"][1])
            if rival is None:
                return None
            shown += [replace(each, case={}, others=()) for each in rival.each()]
        return replace(shown[0], explanation=said, case=case, others=tuple(shown[1:]))

    def _place(self, design: Design, base: str, setting: Setting, situation: int) -> Witness:
        market = setting.market(situation)
        outcomes = {base: setting.run(design.rule, situation)}
        outcomes[design.name] = setting.outcome(situation, design.table(setting)[situation])
        said = "Here is one of the changes." if design.departures else "Here is an example of it."
        return Witness(market, said, tuple(column(name, market, own) for name, own in outcomes.items()))

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        return self.range.in_scope(market, scope)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.range.require_within_reach(scope, run.runner.patience)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None:
            return Replay("rejected", "it has no witness")
        if saved.verdict == "inconclusive":
            return Replay("unchecked", "its search was cut short")
        case = saved.witness.case
        if bool(self._possible(case)) != saved.holds:
            return Replay("rejected", f"its witness does not support the verdict {saved.verdict}")
        if not saved.holds:
            return super().replay(saved, run)
        checks = self._uniqueness(case)
        due = list(checks) if saved.parts and not saved.parts[0].holds else ["unique"]
        scopes = {Bounds.of(Scope.from_dict(case["scope"])), *(part.scope for part in saved.parts)}
        if [part.id for part in saved.parts] != due or scopes != {saved.scope}:
            return Replay("rejected", "its parts or its scope are not those of its witness")
        replays = [super().replay(saved, run), *(checks[p.id].replay(p, run.part(p.id)) for p in saved.parts)]
        return min(replays, key=lambda replay: ("rejected", "unchecked", "confirmed").index(replay.status))


def _solve(axioms: Sequence[str], setting: Setting) -> Tally:
    """A conflict, or else which built-in rules have the axioms here."""
    constraints = setting.constraints(axioms)
    if constraints.solution() is None:
        return Tally(setting.count, 1, 1, find_conflict(setting, axioms, constraints))
    fitting = constraints.allows([setting.table(rule) for rule, _ in RULES.values()])
    parts = {name: Tally(premise_met=int(fits)) for name, fits in zip(RULES, fitting, strict=True)}
    return Tally(setting.count, 1, 1, parts=parts)


def _build(axioms: Sequence[str], base: str, fits: bool, setting: Setting) -> Tally:
    """The solution nearest to a built-in rule, checked by the literal definitions."""
    rule = RULES[base][0]
    known = setting.table(rule)
    table = known if fits else setting.constraints(axioms).nearest(known, setting.costs)
    rows = [] if table is None else departures_of(table, known)
    if not _has_axioms(Design(base, rule, {setting.name: rows}), axioms, setting):
        raise BeyondMethodError("the search reported a solution that the concrete definitions do not confirm")
    departing = {setting.name: Tally(finding=Finding((), {"rows": [list(row) for row in rows]}))}
    return Tally(setting.count, 1, 1, parts=departing if rows else {})


def _has_axioms(design: Design, axioms: Sequence[str], setting: Setting) -> bool:
    answers = enumerate(design.table(setting).tolist())
    return setting.satisfies(axioms, [setting.outcome(situation, answer) for situation, answer in answers])
