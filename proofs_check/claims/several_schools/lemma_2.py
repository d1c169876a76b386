"""Lemma 2, over every substitutable and verifiable rule that a school could use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations, product

import numpy as np

from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School, best_first
from contracts_engine.rules import paper
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from contracts_engine.wording import some
from enumerators.markets.deviations import gain_alone
from enumerators.markets.frames import Frame, FrameSpace, View, student_id
from enumerators.markets.outcomes import all_outcomes, rule_outcomes
from enumerators.markets.profiles import Profiles, profiles_of
from enumerators.markets.school_tables import ChoiceTable, condition_masks
from enumerators.markets.search import Judge
from enumerators.running.shards import Finding, Tally, least
from enumerators.tables.masks import Array
from proofs_check.axioms.mechanism import deviation_finding
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE
from proofs_check.checks.several_schools import Case, SeveralSchools, simplest_failure
from proofs_check.checks.several_schools_witnesses import manipulation
from proofs_check.results.witness import Witness, column

_NAMED: dict[VerificationOrder, tuple[str, Rule]] = {
    "reserve-first": ("SimRO", paper.sim_ro),
    "open-first": ("SimOR", paper.sim_or),
}


@lru_cache(maxsize=1024)
def verifiable_rules(view: View, order: VerificationOrder) -> list[list[ChoiceTable]]:
    """For each substitutable way to admit students verifiably, rules that between them give each
    applicant set every verifiable labelling of its seats.

    Those few rules stand for all: labels do not steer deferred acceptance, and its outcome takes
    them from just one applicant set at each school.
    """
    outcomes = all_outcomes(Frame(view.types, (view.school,), (view.scores,)))
    (for_open,), (reserved,), (admitted,) = outcomes.open, outcomes.reserved, outcomes.admitted
    applicants = np.arange(2 ** len(view.types), dtype=admitted.dtype)
    wronged = condition_masks(UNVERIFIABLE[order], view, applicants | admitted, for_open, reserved)
    labellings: list[dict[int, list[int]]] = [{} for _ in applicants]
    for outcome, pool in np.argwhere(wronged | admitted & ~applicants == 0):
        labellings[pool].setdefault(int(admitted[outcome, 0]), []).append(int(reserved[outcome, 0]))
    families = []
    for choices in product(*labellings):
        chosen = np.array(choices, admitted.dtype)
        if _substitutable(chosen, len(view.types)):
            own = [sorted(by_set[choice]) for by_set, choice in zip(labellings, choices, strict=True)]
            turns = range(max(map(len, own)))
            labels = np.array([[masks[turn % len(masks)] for masks in own] for turn in turns], chosen.dtype)
            families.append([ChoiceTable(chosen & ~row, row) for row in labels])
    return families


def _substitutable(chosen: Array, students: int) -> bool:
    smaller = (np.arange(chosen.size) & ~(1 << leaver) for leaver in range(students))
    return not any((chosen & rest & ~chosen[rest]).any() for rest in smaller)


@dataclass(frozen=True)
class Lemma2(SeveralSchools):
    """With `one_order`, all schools' rules follow the same order, and so must every outcome. Without,
    each school has its own, and an outcome may follow either."""

    one_order: bool

    def cells(self, students: int, schools: int) -> int:
        # One school's rules are read off a table of all seatings against all applicant sets.
        return max(self.profiles(students, schools), int(6**students))

    def microseconds(self, students: int, schools: int) -> int:
        return super().microseconds(students, schools) << schools + 1

    def _promised(self, orders: Sequence[VerificationOrder]) -> Sequence[VerificationOrder]:
        """The orders of which the outcome must follow one. Empty if the premise rules these orders out."""
        if not self.one_order:
            return ORDERS
        return orders[:1] if len(set(orders)) == 1 else ()

    def judge(self, space: FrameSpace, call_timeout: float, students: int, schools: int) -> Judge:
        profiles = profiles_of(students, schools)

        def judge(frame: Frame) -> Tally:
            findings = [
                finding
                for orders in filter(self._promised, product(ORDERS, repeat=schools))
                for families in product(*map(verifiable_rules, frame.views, orders))
                for finding in self._failures(frame, profiles, orders, families)
            ]
            return Tally(profiles.count, profiles.count, profiles.count if findings else 0, least(findings))

        return judge

    def _failures(
        self,
        frame: Frame,
        profiles: Profiles,
        orders: Sequence[VerificationOrder],
        families: Sequence[list[ChoiceTable]],
    ) -> Iterator[Finding | None]:
        for turn, tables in enumerate(product(*families)):
            rules = {"orders": list(orders), "rules": [[seats.tolist() for seats in t] for t in tables]}
            outcomes = rule_outcomes(tables, profiles)
            wronged = [outcomes.wronged(UNVERIFIABLE[o], frame, profiles) for o in self._promised(orders)]
            failure = simplest_failure(frame, profiles, np.all(wronged, axis=0), **rules)
            # Earlier turns reserve fewer seats, so a witness names the paper's own rules where it can.
            yield failure and Finding((*failure.size, turn), failure.data)
            if not turn:
                found = gain_alone(profiles, outcomes.admitted, profiles.preferred(outcomes.admitted))
                yield deviation_finding(frame, profiles, found, **rules)

    def explain(self, frame: Frame, market: Market, case: Case) -> Witness | None:
        orders, promised = case["orders"], self._promised(case["orders"])
        rules = {name: partial(_looked_up, *t) for name, t in zip(market.schools, case["rules"], strict=True)}
        names = [
            _rule_name(market, *school, order) for school, order in zip(rules.items(), orders, strict=True)
        ]
        if not promised or None in names:
            return None
        uses = some([f"{school} uses {name}" for school, name in zip(rules, names, strict=True)])
        lead = f"Every rule is substitutable and verifiable: {uses}."
        if "changed" in case:
            found = manipulation(
                partial(deferred_acceptance, rule=rules), market, frame.market(case["changed"])
            )
            return found and Witness(market, f"{lead} {found.explanation}", found.columns, found.wronged)
        outcome = deferred_acceptance(market, rules)
        violations = [verification_violations(market, outcome, order) for order in promised]
        if not all(violations):
            return None
        firsts = [found[0] for found in violations]
        explanation = f"{lead} Yet {'; and '.join(dict.fromkeys(map(str, firsts)))}."
        wronged = tuple(dict.fromkeys(first.student for first in firsts))
        return Witness(market, explanation, (column("outcome", market, outcome),), wronged)


def _looked_up(
    for_open: Sequence[int], reserved: Sequence[int], school: School, applicants: tuple[Applicant, ...]
) -> Choice:
    bit = {student_id(student): 1 << student for student in range(len(for_open).bit_length())}
    pool = sum(bit[applicant.id] for applicant in applicants)
    return Choice(*([a for a in applicants if seats[pool] & bit[a.id]] for seats in (for_open, reserved)))


def _rule_name(market: Market, name: str, rule: Rule, order: VerificationOrder) -> str | None:
    """What to call a school's rule, or None unless it is substitutable and verifiable in `order`."""
    school, everyone = market.schools[name], best_first(student.at(name) for student in market.students)
    pools = [pool for size in range(len(everyone) + 1) for pool in combinations(everyone, size)]
    choices = {pool: checked_choice(rule, school, pool) for pool in pools}
    for pool, choice in choices.items():
        outcome = outcome_of((applicant.id for applicant in pool), {name: choice})
        if verification_violations(one_school_market(school, pool, name), outcome, order):
            return None
        smaller = combinations(pool, len(pool) - 1) if pool else ()
        if any(choice.admitted.intersection(rest) - choices[rest].admitted for rest in smaller):
            return None
    known, theirs = _NAMED[order]
    return known if all(theirs(school, pool) == choices[pool] for pool in pools) else f"another {order} rule"
