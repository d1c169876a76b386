"""What Lemma 2 ranges over: every substitutable and verifiable rule that a school could use.

`section_4_deferred_acceptance.py` states the lemma with the term `UnderVerifiableRules`. In a frame, which is
a market without the students' lists, a rule is just a table of choices, so the search can try every rule. A
set of students is a bit mask, and a *pool* is a set of applicants.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School, best_first
from contracts_engine.rules import paper
from contracts_engine.rules.calling import checked_choice
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from contracts_engine.wording import and_list
from enumerators.case import student_id
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.markets.frames import Frame, View
from enumerators.markets.outcomes import OutcomeArrays, all_outcomes, rule_outcomes
from enumerators.markets.school_tables import ChoiceTable, condition_masks
from proofs_check.axioms.mechanism_conditions import STUDENTS_MISLED_IN
from proofs_check.markets.outcomes import NoOutcomeError, UnderAnyRules, deferred_acceptance_outcome
from proofs_check.markets.terms import Condition, Failure, LiteralReading, TableReading
from proofs_check.results.witness import Witness

# For each verification order, the name and the function of the paper's rule that is verifiable in that order.
_PAPER_RULES: dict[VerificationOrder, tuple[str, Rule]] = {
    "reserve-first": ("SimRO", paper.sim_ro),
    "open-first": ("SimOR", paper.sim_or),
}

# A *labelling* says which admitted students hold the reserved seats. For one pool, this maps each set that
# may be admitted to the labellings that the set may have.
Labellings = dict[int, list[int]]


@lru_cache(maxsize=1024)
def verifiable_rules(view: View, order: VerificationOrder) -> list[list[ChoiceTable]]:
    """One school's substitutable and verifiable rules, in families whose members admit the same students.

    Rules that admit alike can still label the seats open or reserved in many ways. A family has just enough
    members to give each pool each of its verifiable labellings. No other members are needed, for two reasons:
    labels do not affect whom deferred acceptance rejects, and the outcome takes a school's labels only from
    the last pool that the school chooses from.
    """
    students = len(view.types)
    by_pool = _verifiable_labellings(view, order)
    families = []
    for admitted_sets in product(*by_pool):
        chosen = np.array(admitted_sets, mask_type(students))
        if _substitutable(chosen, students):
            options = [
                sorted(labellings[admitted])
                for labellings, admitted in zip(by_pool, admitted_sets, strict=True)
            ]
            families.append(_family(chosen, options))
    return families


def _verifiable_labellings(view: View, order: VerificationOrder) -> list[Labellings]:
    """For each pool, the choices from it that are verifiable in `order`."""
    outcomes = all_outcomes(Frame(view.types, (view.school,), (view.scores,)))
    for_open, reserved, admitted = outcomes.open[0], outcomes.reserved[0], outcomes.admitted[0]
    pools = np.arange(2 ** len(view.types), dtype=admitted.dtype)
    # The next two arrays are indexed by [outcome, pool].
    misled = condition_masks(STUDENTS_MISLED_IN[order], view, pools | admitted, for_open, reserved)
    admitted_without_applying = admitted & ~pools
    by_pool: list[Labellings] = [{} for _ in pools]
    for outcome, pool in np.argwhere((misled | admitted_without_applying) == 0):
        by_pool[pool].setdefault(int(admitted[outcome, 0]), []).append(int(reserved[outcome, 0]))
    return by_pool


def _substitutable(chosen: Array, students: int) -> bool:
    """Whether no student's withdrawal unseats another. `chosen[pool]` is the set admitted from that pool."""
    pools = np.arange(chosen.size)
    for leaver in range(students):
        remaining = pools & ~(1 << leaver)
        if (chosen & remaining & ~chosen[remaining]).any():
            return False
    return True


def _family(chosen: Array, options: Sequence[Sequence[int]]) -> list[ChoiceTable]:
    """Rules that all admit `chosen[pool]`, and between them use every labelling in `options[pool]`.

    The k-th rule takes each pool's k-th labelling, and starts over at a pool that has too few.
    """
    family = []
    for turn in range(max(map(len, options))):
        reserved = np.array([masks[turn % len(masks)] for masks in options], chosen.dtype)
        family.append(ChoiceTable(chosen & ~reserved, reserved))
    return family


class _Alternative(NamedTuple):
    """A rule for each school, and the order in which each is verifiable."""

    orders: Sequence[VerificationOrder]
    rules: Sequence[ChoiceTable]


class _SchoolRule(NamedTuple):
    """A school's rule in a witness, and what the explanation calls it."""

    rule: Rule
    name: str


class UnderVerifiableRules(UnderAnyRules):
    """The outcome of deferred acceptance, with any substitutable and verifiable rule at each school."""

    one_order: bool  # Whether all the rules must be verifiable in the same order.
    supported_lists = ("schools",)

    def _allows(self, orders: Sequence[VerificationOrder]) -> bool:
        return not self.one_order or len(set(orders)) == 1

    def alternatives(self, frame: Frame) -> Iterator[tuple[int, _Alternative]]:
        for orders in filter(self._allows, product(ORDERS, repeat=len(frame.schools))):
            for families in product(*map(verifiable_rules, frame.views, orders)):
                # A family's earlier rules reserve fewer seats, so a witness, which takes the lowest `rank`,
                # uses the paper's rules where it can.
                for rank, rules in enumerate(product(*families)):
                    yield rank, _Alternative(orders, rules)

    def table(self, tables: TableReading) -> OutcomeArrays:
        return rule_outcomes(tables.alternative.rules, tables.profiles)

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        rules = [[rule.open.tolist(), rule.reserved.tolist()] for rule in tables.alternative.rules]
        return {"orders": list(tables.alternative.orders), "rules": rules}

    def _school_rules(self, reading: LiteralReading) -> dict[str, _SchoolRule]:
        """The rules that a case records, by school. Raise NoOutcomeError unless the lemma covers them."""
        market, orders = reading.market, reading.case["orders"]
        school_rules = {}
        for school, table, order in zip(market.schools, reading.case["rules"], orders, strict=True):
            if not self._allows(orders):
                raise NoOutcomeError
            rule = partial(_choice_from_table, *table)
            name = _rule_name(market, school, rule, order)
            if name is None:
                raise NoOutcomeError
            school_rules[school] = _SchoolRule(rule, name)
        return school_rules

    def literal(self, reading: LiteralReading) -> Outcome:
        rules = {school: rule for school, (rule, _) in self._school_rules(reading).items()}
        return deferred_acceptance_outcome(reading.market, rules)

    def annotate(self, reading: LiteralReading, failure: Failure, witness: Witness) -> Witness:
        uses = and_list(
            [f"{school} uses {name}" for school, (_, name) in self._school_rules(reading).items()]
        )
        explanation = f"Every rule is substitutable and verifiable: {uses}. {witness.explanation}"
        return replace(witness, explanation=explanation)


class RulesFollow(Condition):
    """Every school's rule, under `UnderVerifiableRules`, is verifiable in this order."""

    order: VerificationOrder

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: some school's rule was picked for the other order."""
        return np.full(tables.profiles.count, set(tables.alternative.orders) != {self.order})

    def failure(self, reading: LiteralReading) -> Failure | None:
        return None if set(reading.case["orders"]) == {self.order} else Failure()


def _choice_from_table(
    for_open: Sequence[int], reserved: Sequence[int], school: School, applicants: tuple[Applicant, ...]
) -> Choice:
    """The choice of a tabulated rule. `for_open[pool]` and `reserved[pool]` are the masks of its holders."""
    bit = {student_id(student): 1 << student for student in range(len(for_open).bit_length())}
    pool = sum(bit[applicant.id] for applicant in applicants)
    return Choice(
        open=[applicant for applicant in applicants if for_open[pool] & bit[applicant.id]],
        reserved=[applicant for applicant in applicants if reserved[pool] & bit[applicant.id]],
    )


def _rule_name(market: Market, school_name: str, rule: Rule, order: VerificationOrder) -> str | None:
    """What to call a school's rule, or None if it is not both substitutable and verifiable in `order`.

    The engine tests both properties on every pool, so that a witness does not rest on the search's tables.
    """
    school = market.schools[school_name]
    everyone = best_first(student.at(school_name) for student in market.students)
    pools = [pool for size in range(len(everyone) + 1) for pool in combinations(everyone, size)]
    choices = {pool: checked_choice(rule, school, pool) for pool in pools}
    for pool, choice in choices.items():
        outcome = outcome_of((applicant.id for applicant in pool), {school_name: choice})
        if verification_violations(one_school_market(school, pool, school_name), outcome, order):
            return None
        for leaver in pool:
            remaining = tuple(applicant for applicant in pool if applicant is not leaver)
            if choice.admitted.intersection(remaining) - choices[remaining].admitted:
                return None
    paper_name, paper_rule = _PAPER_RULES[order]
    if all(paper_rule(school, pool) == choices[pool] for pool in pools):
        return paper_name
    return f"another {order} rule"
