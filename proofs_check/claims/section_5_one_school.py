"""Sections 5.2 and 5.3 at one school: C*, and what a policymaker gains by choosing SimOR or SimRO.

Under the rule C*, each applicant tries both the open and the reserved seats, in the order that she chooses.
`section_5_2_subschools.py` has the claims about whole markets.
"""

from collections.abc import Sequence
from functools import partial

from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.values import Truth, all_of, choose, total, union
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.axioms.definitions import meets_open_cutoff
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import SeatBySeat
from proofs_check.claims.claim import PaperRules, about_one_school, claim
from proofs_check.claims.scopes import (
    ALL_OUTCOMES_SCOPE,
    DEEP_ALL_OUTCOMES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    GIVEN_RULES_SCOPE,
)
from proofs_check.claims.section_4_1_choice_rules import rule_and_rival


@claim(
    "Proposition 3",
    GIVEN_RULES_SCOPE,
    DEEP_GIVEN_RULES_SCOPE,
    lean="proposition_3",
    part="other",
    brief="The rule C* has SimOR and SimRO as its two extremes.",
)
@about_one_school
def proposition_3(problem: Problem, rules: PaperRules) -> None:
    """C* is SimOR when everybody tries open seats first, and SimRO when nobody does."""
    everyone, nobody = problem.applicants, union([])
    extremes = [
        (rules.sim_or, "SimOR", "open", everyone, nobody),
        (rules.sim_ro, "SimRO", "reserved", nobody, everyone),
    ]
    for rule, name, first_seat, open_first, reserved_first in extremes:
        c_star = problem.show(
            f"C*, {first_seat} first", rules.c_star(problem.school, open_first, reserved_first)
        )
        problem.require_nobody(
            c_star.differences(problem.choice(rule, name)), f"C* and {name} treat {{who}} differently"
        )


@claim(
    "Proposition 4",
    ALL_OUTCOMES_SCOPE,
    Scope(students=8, types=3, capacity=8),
    lean="proposition_4",
    part="other",
    brief="Under C*, trying open seats first unseats nobody of one's type.",
)
@about_one_school
def proposition_4(problem: Problem, rules: PaperRules) -> None:
    """Under C*, no student loses her seat when one of her type switches to trying open seats first."""
    open_first = problem.any_subset("open_first")
    switcher = problem.any_student("switcher")
    reserved_first = problem.applicants - open_first
    problem.assume(switcher <= reserved_first)
    before = problem.show("before", rules.c_star(problem.school, open_first, reserved_first))
    after = rules.c_star(problem.school, open_first | switcher, reserved_first - switcher)
    problem.show("{switcher} switches", after)
    of_switchers_type = union(
        problem.applicants.of_type(type_name).when(~switcher.of_type(type_name).is_empty)
        for type_name in problem.school.types
    )
    problem.require_nobody(
        (before.admitted & of_switchers_type) - after.admitted,
        "With {open_first} trying open seats first, {who} loses her seat when {switcher} joins them",
    )


def _any_precedence_order(problem: Problem, target: str, most_seats: int) -> list[Truth]:
    """Range over the orders in which a school could fill its seats.

    An order is one flag for each seat in turn, which says whether that seat is reserved for type `target`.
    """
    school = problem.school
    is_reserved = [problem.any_flag(f"seat_{seat + 1}_reserved") for seat in range(most_seats)]
    # Only a seat that exists can be reserved, and the reserved seats must add up to the quota.
    problem.assume(all_of(flag.implies(school.capacity > seat) for seat, flag in enumerate(is_reserved)))
    problem.assume(total(choose(flag, 1, 0) for flag in is_reserved) == school.reserves[target])
    return is_reserved


def _fill_in_order(problem: Problem, target: str, is_reserved: Sequence[Truth]) -> Seating:
    """Fill the seats one by one. A reserved seat is filled as an open one if no `target` student is left."""
    waiting = problem.applicants
    reserved = union([])
    for seat, flag in enumerate(is_reserved):
        as_reserved = waiting.of_type(target).best(1).when(flag)
        as_open = waiting.best(1).when(as_reserved.is_empty & (problem.school.capacity > seat))
        reserved |= as_reserved
        waiting -= as_reserved | as_open
    return Seating(problem.applicants - waiting - reserved, reserved)


def _between_the_extremes(rules: PaperRules, most_seats: int, problem: Problem) -> None:
    """State `one_target_extremes` for schools with up to `most_seats` seats. The first type is the target."""
    school = problem.school
    target, *others = school.types
    problem.only_schools(
        (school.reserves[target] > 0) & all_of(school.reserves[other] == 0 for other in others)
    )
    is_reserved = _any_precedence_order(problem, target, most_seats)
    in_order = problem.show("a precedence order", _fill_in_order(problem, target, is_reserved))
    under_order = in_order.admitted.of_type(target).size
    fewest = problem.choice(rules.sim_ro, "SimRO").admitted.of_type(target).size
    most = problem.choice(rules.sim_or, "SimOR").admitted.of_type(target).size
    problem.require(
        under_order <= most, f"A precedence order admits more students of type {target} than SimOR"
    )
    problem.require(
        under_order >= fewest, f"A precedence order admits fewer students of type {target} than SimRO"
    )


@claim(
    "Section 5.3",
    GIVEN_RULES_SCOPE,
    Scope(students=10, types=3, capacity=10),
    lean="one_target_extremes",
    part="other",
    brief="With one target type, SimRO and SimOR bound precedence orders.",
)
def one_target_extremes(rules: PaperRules) -> Check:
    """With one targeted type, no precedence order admits more of it than SimOR, or fewer than SimRO."""
    return SeatBySeat(partial(_between_the_extremes, rules))


@claim(
    "Section 5.3",
    ALL_OUTCOMES_SCOPE,
    DEEP_ALL_OUTCOMES_SCOPE,
    lean="lowest_open_cutoff",
    part="other",
    brief="Among open-first outcomes, SimOR's has the lowest open cutoff.",
)
@about_one_school
def lowest_open_cutoff(problem: Problem, rules: PaperRules) -> None:
    """Among open-first verifiable outcomes, SimOR's has the lowest open cutoff."""
    sim_or, rival = rule_and_rival(problem, rules.sim_or, "SimOR", "open-first")
    under_rival = meets_open_cutoff(problem.school, problem.applicants, rival)
    under_sim_or = meets_open_cutoff(problem.school, problem.applicants, sim_or)
    problem.require_nobody(
        under_rival - under_sim_or, "{who} meets the verifiable rival's open cutoff, but not SimOR's"
    )
