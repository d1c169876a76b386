"""Is a rule a member of a family in disguise?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.errors import RuleError
from contracts_engine.wording import counted, joined
from enumerators.case import Case
from enumerators.families.clauses import defeat_formula
from enumerators.families.member_search import BROKEN, FamilySearch, members_found
from enumerators.families.members import RuleFamily
from enumerators.families.naming import common_id
from enumerators.families.trials import agreement
from enumerators.running.runner import Searched, StoppedError
from enumerators.running.shards import Finding, least
from enumerators.sat.certificates import save_refutation
from enumerators.sat.formula import Formula
from enumerators.scope import BeyondMethodError, Scope
from enumerators.statement import state
from proofs_check.axioms.choice import same_choice
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.combined import Fails, witness_size
from proofs_check.checks.one_school import OneSchool, feasibility
from proofs_check.checks.refutations import refutations_fault
from proofs_check.families.explanations import NOUNS
from proofs_check.families.witnesses import Comparison, market_data, member_rule, sample
from proofs_check.results.result import Result, said_of
from proofs_check.results.witness import Witness

ORDER_SCOPE = Scope(students=6, types=3, capacity=6)
# Priorities are free for each population, so it takes more students to defeat them.
POPULATION_SCOPE = Scope(students=8, types=3, capacity=3)
DEFEAT = "defeat"
SAME_CHOICE = "same-choice"


@dataclass(frozen=True)
class InFamily(Comparison, Check):
    """Holds when each school has a member that makes the rule's choices. Its witness is then that member."""

    verdicts_with_witness = ("holds", "proved", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        if self.family.has_priorities:
            as_order = replace(self, family=RuleFamily("precedence", self.family.admitted_only))
            result = as_order._concluded(scope, run, as_order._search(scope, run).run(run.name, run.runner))
            if result is not None:
                return result
        searched = self._search(scope, run).run(run.name, run.runner)
        result = self._concluded(scope, run, searched)
        return self._defeated(scope, run, searched) if result is None else result

    def _search(self, scope: Scope, run: Run) -> FamilySearch:
        infeasible = state(feasibility(self.rule).text, scope.type_names).failure
        return FamilySearch(self.rule, self.family, scope, infeasible, run.call_timeout)

    def _same_choice(self, rule_id: str) -> OneSchool:
        rules, labels = (self.rule, member_rule(rule_id)), (self.label, f"member {rule_id}")
        return OneSchool(
            partial(same_choice, rules=rules, labels=labels, admitted_only=self.family.admitted_only)
        )

    def _concluded(self, scope: Scope, run: Run, searched: Searched) -> Result | None:
        """The result, unless the family is defeated."""
        if searched.tally.finding == BROKEN:
            students = searched.finished.students + 1 if searched.finished else 0
            return self._broken(replace(scope, students=students), run)
        if searched.tally.finding:
            return None
        result = conclude(self, searched, scope, "sat")
        return self._with_member(result, scope, run, searched) if result.holds else result

    def _broken(self, scope: Scope, run: Run) -> Result:
        result = feasibility(self.rule).decide(
            scope, replace(run.part("feasible"), method="auto", prove_types=None)
        )
        if result.holds:
            raise RuleError("it failed in one market, and not when that market was put to it again")
        return result

    def _defeated(self, scope: Scope, run: Run, searched: Searched) -> Result:
        found = searched.tally.finding
        assert found is not None
        markets, note = [Case.from_dict(market) for market in found.data["markets"]], ""
        try:
            markets, fewest = run.runner.call(partial(self._search(scope, run).smallest, found.data))
            note = "" if fewest else "none of these markets can be left out, but fewer others may do"
        except StoppedError as error:
            note = f"{error}, so fewer markets may do"
        case = {"markets": list(map(market_data, markets))}
        tally = replace(searched.tally, finding=Finding(found.size, case))
        result = conclude(self, replace(searched, tally=tally), scope, "sat")
        if result.witness:
            self.save_defeat(case["markets"], run)
        return replace(result, note=result.note or note)

    def save_defeat(self, markets: Sequence[Mapping[str, Any]], run: Run) -> None:
        if run.stem:
            save_refutation(run.stem, DEFEAT, self._formula(markets))

    def _formula(self, markets: Sequence[Mapping[str, Any]]) -> Formula:
        return defeat_formula(self.family, agreement(self.family), self.cases(markets))

    def _with_member(self, result: Result, scope: Scope, run: Run, searched: Searched) -> Result:
        case = self._member_case(scope, run, searched)
        witness = self.witness(case)
        if witness is None:
            raise BeyondMethodError(
                "the search reported a member that the concrete definitions do not confirm"
            )
        result = replace(result, witness=witness, note="no one id serves every school")
        if rule_id := case.get("member"):
            result = self._confirmed(result, rule_id, scope, run)
        if run.method == "arithmetic" and result.verdict == "holds":
            return replace(result, verdict="inconclusive", note=f"it holds in this scope only: {result.note}")
        return result if rule_id else replace(result, note="")

    def _member_case(self, scope: Scope, run: Run, searched: Searched) -> dict[str, Any]:
        if self.family.has_priorities:
            shown = least(part.finding for part in searched.tally.parts.values())
            assert shown is not None
            return {"sample": market_data(Case.from_dict(shown.data)), "slots": shown.data["member"]}
        members = members_found(searched.tally)
        rule_id = run.runner.call(partial(common_id, self.family, members, scope))
        if rule_id:
            crowded = (school for school in members if school.capacity < max(2, scope.students))
            school = max(crowded, key=lambda s: (min(s.open_quota, *s.reserves.values()), s.capacity))
            return {"sample": market_data(sample(school, scope.students)), "member": rule_id}
        by_school = [
            {
                "school": Case(school, ()).to_dict()["school"],
                "member": self.family.rule_id(member.seats, school),
            }
            for school, member in members.items()
        ]
        return {
            "sample": market_data(sample([*members][-1], scope.students)),
            "member": None,
            "members": by_school,
        }

    def _confirmed(self, result: Result, rule_id: str, scope: Scope, run: Run) -> Result:
        """The id is loaded as any user would load it, and compared with the rule afresh."""
        # The member was found for the scope's types, and each further type makes the proof far harder.
        part = replace(run.part(SAME_CHOICE), prove_types=run.prove_types and scope.types)
        same = decide(SAME_CHOICE, self._same_choice(rule_id), scope, part)
        result = replace(result, parts=(same,), note=f"the member is {rule_id}")
        if same.verdict == "proved":
            # A member that names a type proves nothing of the rule where that type is missing.
            note = joined(result.note, said_of(same).replace("the rule", "it", 1))
            return replace(result, verdict="proved", method=same.method, scope=same.scope, note=note)
        if same.verdict == "error":
            return same
        if same.verdict in ("holds", "inconclusive") and same.scope == result.scope:
            return replace(result, note=joined(result.note, said_of(same)))
        if same.verdict == "refuted" and same.witness:
            students, _, _, seats, _ = witness_size(same.witness)
            if students > scope.students or seats > scope.capacity:
                beyond = f"{counted(students, 'student')} and {counted(seats, 'seat')}"
                return replace(result, note=f"{result.note}, but it differs from the rule with {beyond}")
        reason = said_of(same) or "a second comparison disagrees"
        return replace(
            same, verdict="inconclusive", witness=None, note=f"{rule_id} is not confirmed: {reason}"
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "markets" in case:
            return self.defeat(case)
        return self.membership(case) if "sample" in case else feasibility(self.rule).witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run).require_within_reach(run.runner.patience)

    def replay(self, saved: Result, run: Run) -> Replay:
        case = saved.witness.case if saved.witness else {}
        if saved.verdict == "inconclusive":
            return Replay("unchecked", "a verdict of inconclusive has nothing to confirm")
        if (saved.holds, saved.verdict == "refuted") != ("sample" in case, "markets" in case):
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        shown = super().replay(saved, run)
        if shown.status != "confirmed" or saved.verdict == "error":
            return shown
        return self.replay_proof(saved, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        assert saved.witness is not None
        case = saved.witness.case
        if "markets" in case:
            if run.stem and (fault := refutations_fault([(DEFEAT, self._formula(case["markets"]))], run)):
                return Replay("rejected", fault)
            return Replay(
                "confirmed",
                "witness replayed against every member" + ", and its proof checked" * bool(run.stem),
            )
        rule_id = case.get("member")
        if rule_id and rule_id.partition(":")[0] not in ("precedence", self.family.name):
            return Replay("rejected", f"{rule_id} is no {NOUNS[self.family.name]}")
        for same in saved.parts if rule_id else ():
            if (same.id, same.verdict, same.scope) == (SAME_CHOICE, saved.verdict, saved.scope):
                return self._same_choice(case["member"]).replay(same, run.part(SAME_CHOICE))
        return (
            Replay("rejected", "it has no proof")
            if saved.verdict == "proved"
            else super().replay_proof(saved, run)
        )


class NotInFamily(Fails):
    """The claim that some markets defeat the family. A member refutes it only once proved for all sizes."""

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        return replace(result, witness=None) if result.verdict == "inconclusive" else result
