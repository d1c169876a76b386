"""Section 6.1's claim that no member of a family is verifiable."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.orders import ORDERS, verification_violations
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
from proofs_check.axioms.definitions import nobody_wronged, unverifiable
from proofs_check.checks.base import Check, Replay, Run, conclude, decide
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.refutations import how_checked, refutations_fault
from proofs_check.families.witnesses import member_rule
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, said_of
from proofs_check.results.witness import Witness, column

EVERY_LIST = "every-list"


@dataclass(frozen=True)
class NoneVerifiable(Check):
    """At each school where so many types have reserves, each member fails each order on some list.

    A member that no list in the scope defeats is a counterexample only once it is proved
    verifiable on lists of every length.
    """

    family: RuleFamily
    least_reserved_types: int

    def _shards(self, scope: Scope, stem: Path | None) -> Iterator[properties.PropertyShard]:
        problem = Problem(scope.type_names)
        verifiable: dict[str, Any] = {
            order: nobody_wronged(
                unverifiable(problem.school, problem.applicants, seating(CHOSEN), order)
            ).term
            for order in ORDERS
        }
        return properties.shards(self.family, verifiable, scope, self.least_reserved_types, stem)

    def decide(self, scope: Scope, run: Run) -> Result:
        level = Level(
            scope.students, partial(self._shards, scope, run.stem), scope.school_count / 100, isolated=True
        )
        result = conclude(self, run.runner.search(run.name, [level]), scope, "sat")
        if result.witness is None:
            return result
        case = result.witness.case
        proof = _prove(case, run)
        if proof.verdict == "proved":
            return replace(result, parts=(proof,))
        doubt = "a longer list defeats it, so more students are needed" if proof.witness else said_of(proof)
        note = f"{case['member']} is verifiable at one school on every list of this scope, but {doubt}"
        return replace(result, verdict="inconclusive", witness=None, note=note)

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        school, rule_id, order = Case.from_dict(case).school, case["member"], case["property"]
        reserved = sorted(reserved_types(school))
        if len(reserved) < self.least_reserved_types or not school.open_quota:
            return None
        applicants = tuple(Case(school, (reserved[0],) * (school.capacity + 1)).applicants.values())
        market = one_school_market(school, applicants)
        choice = checked_choice(member_rule(rule_id), school, applicants)
        outcome = outcome_of((applicant.id for applicant in applicants), {"s1": choice})
        if rule_id.partition(":")[0] != self.family.name or verification_violations(market, outcome, order):
            return None
        said = (
            f"At this school {rule_id} is {order} verifiable. That is proved for every list of applicants, "
            "of any length; this is one of them."
        )
        return Witness(market, said, (column(rule_id, market, outcome),), case=case)

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        # The witness speaks of lists of every length, so only its school need be in the scope.
        return scope._replace(students=None).includes(market)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        refuse_if_too_many_lists(scope, LISTS_A_SECOND, run.runner.patience)

    def replay(self, saved: Result, run: Run) -> Replay:
        shown = super().replay(saved, run)
        if saved.witness is None or shown.status != "confirmed":
            return shown
        case = saved.witness.case
        types = len(Case.from_dict(case).school.reserves)
        proofs = [part for part in saved.parts if len(part.scope.type_names) >= types]
        if [(part.id, part.verdict) for part in proofs] != [(EVERY_LIST, "proved")]:
            return Replay("rejected", "its member is not proved verifiable on every list")
        if run.stem:
            return _on_every_list(case).replay(proofs[0], run.part(EVERY_LIST))
        proof = _prove(case, run)
        if proof.verdict == "proved":
            return Replay("confirmed", "its member was proved verifiable again")
        return (
            Replay("rejected", "a list defeats its member")
            if proof.witness
            else Replay("unchecked", said_of(proof))
        )

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if run.stem is None:
            return super().replay_proof(saved, run)
        shards = list(self._shards(saved.scope.finite(), None))
        formulas = []
        for shard in shards:
            own = shard.saved_formulas(run.stem)
            if isinstance(own, str):
                return Replay("rejected", own)
            formulas += own
        if fault := refutations_fault(formulas, run):
            return Replay("rejected", fault)
        if not shards:
            return Replay("rejected", "no school in its scope meets the premise")
        return Replay("confirmed", f"{len(formulas)} formulas compiled again, and {how_checked(run)}")


def _on_every_list(case: Mapping[str, Any]) -> OneSchool:
    return OneSchool(partial(_verifiable_at_its_school, case))


def _verifiable_at_its_school(case: Mapping[str, Any], problem: Problem) -> None:
    own, school = Case.from_dict(case).school, problem.school
    same_quotas = all_of(school.reserves[kind] == own.reserves.get(kind, 0) for kind in school.types)
    problem.only_schools(same_quotas & (school.capacity == own.capacity))
    verifiable_in(case["property"], problem, member_rule(case["member"]))


def _prove(case: Mapping[str, Any], run: Run) -> Result:
    school = Case.from_dict(case).school
    scope = Scope(0, len(school.reserves), school.capacity, names=tuple(school.reserves))
    return decide(EVERY_LIST, _on_every_list(case), scope, replace(run.part(EVERY_LIST), method="arithmetic"))
