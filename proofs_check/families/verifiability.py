"""The claim of the paper's Section 6.1 that no member of a family is verifiable.

`claims/section_6_1_slots.py` makes the claim. At each school and for each verification order,
`enumerators.families.properties` looks for a member that is verifiable on every list in the scope. If it
finds one, the arithmetic method tries to prove that member verifiable on lists of every length.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.orders import ORDERS, verification_violations
from contracts_engine.vocabulary.terms import Term
from contracts_engine.vocabulary.values import all_of
from enumerators.case import Case
from enumerators.families import properties
from enumerators.families.member_search import LISTS_A_SECOND, refuse_if_too_many_lists, reserved_types
from enumerators.families.members import RuleFamily
from enumerators.families.trials import CHOSEN, seating
from enumerators.running.shards import Level
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.axioms.choice import verifiable_in
from proofs_check.axioms.definitions import nobody_wronged, verifiability_objections
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.refutations import how_checked, refutations_fault
from proofs_check.families.witnesses import member_rule
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, note_with_caveats
from proofs_check.results.witness import Witness, column

# The id of the part of a result that proves a member verifiable on lists of every length.
EVERY_LIST = "every-list"
# A rough speed of the search, for sharing out the work and reporting progress.
SCHOOLS_A_SECOND = 100


@dataclass(frozen=True)
class NoneVerifiable(Check):
    """The claim that each member fails each verification order on some list of applicants.

    The claim covers the schools that have reserves for at least `least_reserved_types` types. A member that
    is verifiable on every list in the scope is a counterexample only once it is proved verifiable on lists of
    every length.

    A counterexample's saved data has a school, the id of the `member`, and its verification order as
    `property`.
    """

    family: RuleFamily
    least_reserved_types: int

    def _shards(self, scope: Scope, stem: Path | None) -> Iterator[properties.PropertyShard]:
        problem = Problem(scope.type_names)
        verifiability_by_order: dict[str, Term] = {}
        for order in ORDERS:
            violations = verifiability_objections(problem.school, problem.applicants, seating(CHOSEN), order)
            verifiability_by_order[order] = nobody_wronged(violations).term
        return properties.shards(self.family, verifiability_by_order, scope, self.least_reserved_types, stem)

    def decide(self, scope: Scope, run: Run) -> Result:
        shards = partial(self._shards, scope, run.stem)
        level = Level(scope.students, shards, scope.school_count / SCHOOLS_A_SECOND, isolated=True)
        result = conclude(self, run.runner.search(run.name, [level]), scope, "sat")
        if result.witness is None:
            return result
        case = result.witness.case
        proof = _prove_on_every_list(case, run)
        if proof.verdict == "proved":
            return replace(result, parts=(proof,))
        doubt = (
            "a longer list defeats it, so more students are needed"
            if proof.witness
            else note_with_caveats(proof)
        )
        note = f"{case['member']} is verifiable at one school on every list of this scope, but {doubt}"
        return replace(result, verdict="inconclusive", witness=None, note=note)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        """The verifiable member's choice from one list, which only illustrates what the proof shows.

        The result is None if the claim does not cover the school or the member, or if that choice is not
        verifiable.
        """
        school = Case.from_dict(case).school
        rule_id = case["member"]
        order = case["property"]
        types_with_reserves = sorted(reserved_types(school))
        if len(types_with_reserves) < self.least_reserved_types or not school.open_quota:
            return None
        # The list has one more applicant than there are seats. All have the same type, which has a reserve.
        ranking = (types_with_reserves[0],) * (school.capacity + 1)
        applicants = tuple(Case(school, ranking).applicants.values())
        market = one_school_market(school, applicants)
        choice = checked_choice(member_rule(rule_id), school, applicants)
        outcome = outcome_of((applicant.id for applicant in applicants), {"s1": choice})
        if rule_id.partition(":")[0] != self.family.name or verification_violations(market, outcome, order):
            return None
        explanation = (
            f"At this school {rule_id} is {order} verifiable. That is proved for every list of applicants, "
            "of any length; this is one of them."
        )
        return Witness(market, explanation, (column(rule_id, market, outcome),), case=case)

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        # The witness speaks of lists of every length, so only its school need be in the scope.
        return scope._replace(students=None).includes(market)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        refuse_if_too_many_lists(scope, LISTS_A_SECOND, run.runner.most_core_seconds)

    def replay(self, saved: Result, run: Run) -> Replay:
        replayed = super().replay(saved, run)
        if saved.witness is None or replayed.status != "confirmed":
            return replayed
        # A counterexample stands or falls with its proof, which must cover all the types of its school.
        case = saved.witness.case
        types = len(Case.from_dict(case).school.reserves)
        proofs = [part for part in saved.parts if len(part.scope.type_names) >= types]
        if [(part.id, part.verdict) for part in proofs] != [(EVERY_LIST, "proved")]:
            return Replay("rejected", "its member is not proved verifiable on every list")
        if run.stem:
            return _verifiable_on_every_list(case).replay(proofs[0], run.part(EVERY_LIST))
        proof = _prove_on_every_list(case, run)
        if proof.verdict == "proved":
            return Replay("confirmed", "its member was proved verifiable again")
        if proof.witness:
            return Replay("rejected", "a list defeats its member")
        return Replay("unchecked", note_with_caveats(proof))

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if run.stem is None:
            return super().replay_proof(saved, run)
        shards = list(self._shards(saved.scope.finite(), None))
        formulas = []
        for shard in shards:
            formulas_or_fault = shard.saved_formulas(run.stem)
            if isinstance(formulas_or_fault, str):
                return Replay("rejected", formulas_or_fault)
            formulas += formulas_or_fault
        if fault := refutations_fault(formulas, run):
            return Replay("rejected", fault)
        if not shards:
            return Replay("rejected", "no school in its scope meets the premise")
        return Replay("confirmed", f"{len(formulas)} formulas compiled again, and {how_checked(run)}")


def _verifiable_on_every_list(case: Mapping[str, Any]) -> OneSchool:
    """The check that the case's member is verifiable at the case's school."""
    return OneSchool(partial(_state_verifiable_at_school, case))


def _state_verifiable_at_school(case: Mapping[str, Any], problem: Problem) -> None:
    """State that the member in `case` is verifiable, and limit the problem to the school in `case`."""
    given_school = Case.from_dict(case).school
    school = problem.school
    same_quotas = all_of(school.reserves[kind] == given_school.reserves.get(kind, 0) for kind in school.types)
    problem.only_schools(same_quotas & (school.capacity == given_school.capacity))
    verifiable_in(case["property"], problem, member_rule(case["member"]))


def _prove_on_every_list(case: Mapping[str, Any], run: Run) -> Result:
    school = Case.from_dict(case).school
    scope = Scope(0, len(school.reserves), school.capacity, names=tuple(school.reserves))
    by_arithmetic = replace(run.part(EVERY_LIST), method="arithmetic")
    return decide(EVERY_LIST, _verifiable_on_every_list(case), scope, by_arithmetic)
