"""The question whether a rule always chooses as some member of a family does.

The `family` command and the claims of Section 6.1 ask it. `InFamily` runs a `FamilySearch`, which ends in one
of three ways. Some markets at one school may *defeat* the family, which means that no one member makes the
rule's choices in all of them. Then the fewest such markets are sought. If every school has a member, one rule
id is sought for them all, and the rule with that id is compared with the given rule. If the given rule raises
or makes an infeasible choice, the check of feasibility says where.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from contracts_engine.errors import RuleError
from contracts_engine.model.school import School
from contracts_engine.wording import counted, joined
from enumerators.case import Case
from enumerators.families.clauses import defeat_formula
from enumerators.families.member_search import BROKEN, FamilySearch, members_by_school
from enumerators.families.members import RuleFamily
from enumerators.families.naming import common_id
from enumerators.families.trials import agreement
from enumerators.running.runner import SearchSummary, StoppedError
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
from proofs_check.families.witnesses import RuleAndFamily, market_data, member_rule, sample
from proofs_check.results.result import Result, note_with_caveats
from proofs_check.results.witness import Witness

# The default scope for a family whose members are orders of the seats.
ORDER_SCOPE = Scope(students=6, types=3, capacity=6)
# The default scope for slot-specific priorities. Each population (one ranking of students) may have different
# priorities, so it takes more students to defeat the family.
POPULATION_SCOPE = Scope(students=8, types=3, capacity=3)
# The name of the certificate of a defeat.
DEFEAT = "defeat"
# The id of the part of a result that compares the rule with the member that was found.
SAME_CHOICE = "same-choice"


@dataclass(frozen=True)
class InFamily(RuleAndFamily, Check):
    """The claim that each school has a member of the family that makes the rule's choices.

    If the claim holds, the witness is a member's choice in a sample market. If it is refuted, the witness is
    some markets that defeat the family.
    """

    verdicts_with_witness = ("holds", "proved", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        if self.family.has_priorities:
            # A precedence order is slot-specific too. It is quicker to find, and has an id.
            in_precedence_family = replace(self, family=RuleFamily("precedence", self.family.admitted_only))
            searched = in_precedence_family._search(scope, run).run(run.name, run.runner)
            if not _is_defeat(searched):
                return in_precedence_family._result_without_defeat(scope, run, searched)
        searched = self._search(scope, run).run(run.name, run.runner)
        if _is_defeat(searched):
            return self._result_of_defeat(scope, run, searched)
        return self._result_without_defeat(scope, run, searched)

    def _search(self, scope: Scope, run: Run) -> FamilySearch:
        infeasible = state(feasibility(self.rule).text, scope.type_names).failure
        return FamilySearch(self.rule, self.family, scope, infeasible, run.call_timeout)

    def _same_choice(self, rule_id: str) -> OneSchool:
        """The check that the rule chooses as the member with this id does."""
        rules = (self.rule, member_rule(rule_id))
        labels = (self.label, f"member {rule_id}")
        return OneSchool(
            partial(same_choice, rules=rules, labels=labels, admitted_only=self.family.admitted_only)
        )

    def _result_without_defeat(self, scope: Scope, run: Run, searched: SearchSummary) -> Result:
        """The result of a search that found members, was stopped, or saw the rule raise or be infeasible."""
        if searched.tally.finding == BROKEN:
            students = searched.finished.students + 1 if searched.finished else 0
            return self._result_of_rule_fault(replace(scope, students=students), run)
        result = conclude(self, searched, scope, "sat")
        return self._with_member(result, scope, run, searched) if result.holds else result

    def _result_of_rule_fault(self, scope: Scope, run: Run) -> Result:
        """The result that shows where the rule raises or is infeasible, which the search does not report."""
        bounded_run = replace(run.part("feasible"), method="auto", prove_types=None)
        result = feasibility(self.rule).decide(scope, bounded_run)
        if result.holds:
            raise RuleError("it failed in one market, and not when that market was put to it again")
        return result

    def _result_of_defeat(self, scope: Scope, run: Run, searched: SearchSummary) -> Result:
        """The result of a search that found a defeat, shrunk to the fewest markets if time allows."""
        finding = searched.tally.finding
        assert finding is not None
        markets = [Case.from_dict(market) for market in finding.data["markets"]]
        try:
            markets, is_smallest = run.runner.call(partial(self._search(scope, run).smallest, finding.data))
            note = "" if is_smallest else "none of these markets can be left out, but a smaller set may exist"
        except StoppedError as error:
            note = f"{error}, so fewer markets may do"
        case = {"markets": list(map(market_data, markets))}
        tally = replace(searched.tally, finding=Finding(finding.size, case))
        result = conclude(self, replace(searched, tally=tally), scope, "sat")
        if result.witness:
            self.save_defeat(case["markets"], run)
        return replace(result, note=result.note or note)

    def save_defeat(self, markets: Sequence[Mapping[str, Any]], run: Run) -> None:
        """Save a proof that these markets defeat the family, if the run keeps certificates."""
        if run.stem:
            save_refutation(run.stem, DEFEAT, self._defeat_formula(markets))

    def _defeat_formula(self, markets: Sequence[Mapping[str, Any]]) -> Formula:
        return defeat_formula(self.family, agreement(self.family), self.cases(markets))

    def _with_member(self, result: Result, scope: Scope, run: Run, searched: SearchSummary) -> Result:
        """Add a witness to a result whose verdict is `holds`, and confirm the member's id if there is one."""
        case = self._member_case(scope, run, searched)
        witness = self.witness(case)
        if witness is None:
            raise BeyondMethodError(
                "the search reported a member that the concrete definitions do not confirm"
            )
        result = replace(result, witness=witness)
        rule_id = case.get("member")
        if rule_id:
            result = self._with_comparison(result, rule_id, scope, run)
        if run.method == "arithmetic" and result.verdict == "holds":
            # A proof for all sizes was asked for, and there is none.
            reason = result.note if rule_id else "no one id serves every school"
            return replace(result, verdict="inconclusive", note=f"it holds in this scope only: {reason}")
        return result

    def _member_case(self, scope: Scope, run: Run, searched: SearchSummary) -> dict[str, Any]:
        """The data for a witness that shows a member's choice. `RuleAndFamily` describes its keys."""
        if self.family.has_priorities:
            finding = least(part.finding for part in searched.tally.parts.values())
            assert finding is not None
            return {"sample": market_data(Case.from_dict(finding.data)), "slots": finding.data["member"]}
        members = members_by_school(searched.tally)
        rule_id = run.runner.call(partial(common_id, self.family, members, scope))
        if rule_id:
            school = _school_to_show(members, scope.students)
            return {"sample": market_data(sample(school, scope.students)), "member": rule_id}
        ids_by_school = [
            {
                "school": Case(school, ()).to_dict()["school"],
                "member": self.family.rule_id(member.seats, school),
            }
            for school, member in members.items()
        ]
        largest_school = list(members)[-1]
        return {
            "sample": market_data(sample(largest_school, scope.students)),
            "member": None,
            "members": ids_by_school,
        }

    def _with_comparison(self, result: Result, rule_id: str, scope: Scope, run: Run) -> Result:
        """Load the member by its id, as any user would, and compare it with the rule afresh.

        The comparison becomes a part of the result. It may raise the verdict to proved, or lower it to
        inconclusive. If the comparison ends in an error, that error is the whole result.
        """
        # Ask for a proof only for the scope's number of types. The member was found for those types, and each
        # further type makes the proof far harder.
        comparison_run = replace(run.part(SAME_CHOICE), prove_types=run.prove_types and scope.types)
        comparison = decide(SAME_CHOICE, self._same_choice(rule_id), scope, comparison_run)
        result = replace(result, parts=(comparison,), note=f"the member is {rule_id}")
        if comparison.verdict == "proved":
            # Keep the proof's caveats. If the member's id names a type, the proof says nothing about the rule
            # in markets that lack the type.
            note = joined(result.note, note_with_caveats(comparison).replace("the rule", "it", 1))
            return replace(
                result, verdict="proved", method=comparison.method, scope=comparison.scope, note=note
            )
        if comparison.verdict == "error":
            return comparison
        if comparison.verdict in ("holds", "inconclusive") and comparison.scope == result.scope:
            return replace(result, note=joined(result.note, note_with_caveats(comparison)))
        if comparison.verdict == "refuted" and comparison.witness:
            # An attempt at a proof may find a difference outside the scope. The verdict then remains `holds`.
            students, _, _, seats, _ = witness_size(comparison.witness)
            if students > scope.students or seats > scope.capacity:
                size = f"{counted(students, 'student')} and {counted(seats, 'seat')}"
                return replace(result, note=f"{result.note}, but it differs from the rule with {size}")
        reason = note_with_caveats(comparison) or "a second comparison disagrees"
        note = f"{rule_id} is not confirmed: {reason}"
        return replace(comparison, verdict="inconclusive", witness=None, note=note)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "markets" in case:
            return self.witness_of_defeat(case)
        if "sample" in case:
            return self.witness_of_member(case)
        return feasibility(self.rule).witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self._search(scope, run).require_within_reach(run.runner.most_core_seconds)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "inconclusive":
            return Replay("unchecked", "a verdict of inconclusive has nothing to confirm")
        case = saved.witness.case if saved.witness else {}
        shows_member = "sample" in case
        shows_defeat = "markets" in case
        if shows_member != saved.holds or shows_defeat != (saved.verdict == "refuted"):
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        replayed = super().replay(saved, run)
        if replayed.status != "confirmed" or saved.verdict == "error":
            return replayed
        return self.replay_proof(saved, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        """Re-check what lies behind a witness: a defeat's certificate, or the member's comparison."""
        assert saved.witness is not None
        case = saved.witness.case
        if "markets" in case:
            return self._replay_defeat(case["markets"], run)
        rule_id = case.get("member")
        if rule_id:
            if rule_id.partition(":")[0] not in ("precedence", self.family.name):
                return Replay("rejected", f"{rule_id} is no {self.noun}")
            for part in saved.parts:
                if (part.id, part.verdict, part.scope) == (SAME_CHOICE, saved.verdict, saved.scope):
                    return self._same_choice(rule_id).replay(part, run.part(SAME_CHOICE))
        if saved.verdict == "proved":
            return Replay("rejected", "it has no proof")
        return super().replay_proof(saved, run)

    def _replay_defeat(self, markets: Sequence[Mapping[str, Any]], run: Run) -> Replay:
        if not run.stem:
            return Replay("confirmed", "witness replayed against every member")
        if fault := refutations_fault([(DEFEAT, self._defeat_formula(markets))], run):
            return Replay("rejected", fault)
        return Replay("confirmed", "witness replayed against every member, and its proof checked")


def _is_defeat(searched: SearchSummary) -> bool:
    return searched.tally.finding not in (None, BROKEN)


def _school_to_show(schools: Iterable[School], students: int) -> School:
    """The best school for a sample: one with fewer seats than students, and ideally every kind of seat."""

    def variety(school: School) -> tuple[int, int]:
        fewest_of_a_kind = min(school.open_quota, *school.reserves.values())
        return fewest_of_a_kind, school.capacity

    # A school with one seat always qualifies, so that there is a school to show even with very few students.
    crowded_schools = (school for school in schools if school.capacity < max(2, students))
    return max(crowded_schools, key=variety)


class NotInFamily(Fails):
    """The claim that some markets defeat the family. Only a member proved for all sizes refutes the claim."""

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        # A member that serves this scope alone is no evidence against the claim, so it is not shown.
        return replace(result, witness=None) if result.verdict == "inconclusive" else result
