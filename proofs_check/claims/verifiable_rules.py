"""What Lemma 2 ranges over: every substitutable and verifiable rule that a school could use."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations, product

import numpy as np

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School, best_first
from contracts_engine.rules import paper
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from contracts_engine.wording import some
from enumerators.case import student_id
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame, View
from enumerators.markets.outcomes import OutcomeArrays, all_outcomes, rule_outcomes
from enumerators.markets.school_tables import ChoiceTable, condition_masks
from proofs_check.axioms.mechanism_conditions import UNVERIFIABLE
from proofs_check.markets.outcomes import NoOutcomeError, UnderAnyRules, cleared
from proofs_check.markets.terms import Condition, Failure, LiteralReading, TableReading
from proofs_check.results.witness import Witness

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


class UnderVerifiableRules(UnderAnyRules):
    """Deferred acceptance, with any such rule at each school. Under `one_order` all follow the same."""

    one_order: bool
    lists = ("schools",)

    def _allows(self, orders: Sequence[VerificationOrder]) -> bool:
        return not self.one_order or len(set(orders)) == 1

    def alternatives(self, frame: Frame) -> Iterator[tuple[int, object]]:
        for orders in filter(self._allows, product(ORDERS, repeat=len(frame.schools))):
            for families in product(*map(verifiable_rules, frame.views, orders)):
                # Earlier turns reserve fewer seats, so a witness names the paper's own rules where it can.
                for turn, rules in enumerate(product(*families)):
                    yield turn, {"orders": orders, "rules": rules}

    def table(self, tables: TableReading) -> OutcomeArrays:
        return rule_outcomes(tables.alternative["rules"], tables.profiles)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        rules = [[rule.open.tolist(), rule.reserved.tolist()] for rule in tables.alternative["rules"]]
        return {"orders": list(tables.alternative["orders"]), "rules": rules}

    def _rules(self, reading: LiteralReading) -> Iterator[tuple[str, Rule, str]]:
        """Each school, its rule and what to call that, once the rule is seen to meet the premise."""
        market, case = reading.market, reading.case
        for school, table, order in zip(market.schools, case["rules"], case["orders"], strict=True):
            rule = partial(_looked_up, *table)
            if not self._allows(case["orders"]) or not (name := _rule_name(market, school, rule, order)):
                raise NoOutcomeError
            yield school, rule, name

    def literal(self, reading: LiteralReading) -> Outcome:
        return cleared(reading.market, {school: rule for school, rule, _ in self._rules(reading)})

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        uses = some([f"{school} uses {name}" for school, _, name in self._rules(reading)])
        explanation = f"Every rule is substitutable and verifiable: {uses}. {witness.explanation}"
        return replace(witness, explanation=explanation)


class RulesFollow(Condition):
    """Every school's rule, under `UnderVerifiableRules`, is verifiable in this order."""

    order: VerificationOrder

    def table(self, tables: TableReading) -> Array:
        return np.full(tables.profiles.count, set(tables.alternative["orders"]) != {self.order})

    def failure(self, reading: LiteralReading) -> Failure | None:
        return None if set(reading.case["orders"]) == {self.order} else Failure()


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
