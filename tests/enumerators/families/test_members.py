"""The readings of a member (its id, the engine's slots, arrays and clauses) against each other."""

from random import Random

import pytest

from contracts_engine import School
from contracts_engine.vocabulary.concrete import places
from enumerators.choice_tables.problems import problems_on
from enumerators.families.clauses import defeat_formula
from enumerators.families.exhausting import agreeing_orders, member_choice
from enumerators.families.members import Member, RuleFamily
from enumerators.families.trials import Trials, agreement
from enumerators.sat.solver import solving
from tests.family_brute_force import every_id, load

SCHOOLS = [School(3, {"m1": 1, "m2": 1}), School(3, {"m1": 2, "m2": 0}), School(4, {"m1": 1, "m2": 0})]


def all_lists(school, students=4):
    problems = problems_on(students, tuple(school.reserves))
    return Trials.of_problems(school, problems, problems.numbers(gaps=False))


@pytest.mark.parametrize("name", ["precedence", "sspwct"])
@pytest.mark.parametrize("school", SCHOOLS, ids=str)
def test_the_orders_are_all_the_members_and_each_reading_agrees(name, school):
    family, trials = RuleFamily(name), all_lists(school)
    orders = list(agreeing_orders(family, school, []))
    assert len(set(orders)) == len(orders) == len(every_id(name, school))
    for order in orders:
        loaded = load(family.rule_id(order, school))
        masks = zip(*trials.choices(family, Member(order)), strict=True)
        for index, (open_seats, reserved) in enumerate(masks):
            applicants = trials.case(index).applicants
            choice = loaded(school, tuple(applicants.values()))
            assert choice == member_choice(family, Member(order), school, applicants)
            assert set(choice.open) == {applicants[place] for place in places(int(open_seats))}
            assert set(choice.reserved) == {applicants[place] for place in places(int(reserved))}


@pytest.mark.parametrize("school", SCHOOLS[:2], ids=str)
def test_the_clauses_allow_every_member(school):
    family = RuleFamily("sspwct")
    for order in list(agreeing_orders(family, school, []))[::3]:
        trials = all_lists(school, 3).wanting(family, Member(order))
        cases = map(trials.case, range(len(trials.student_counts)))
        with solving(defeat_formula(family, agreement(family), cases)) as solver:
            assert solver.solve()


def test_slots_with_any_priorities_read_alike_on_arrays_and_in_the_engine():
    family, school, random = RuleFamily("slot-specific"), SCHOOLS[0], Random(0)
    trials = all_lists(school)
    for _ in range(20):
        seats = tuple(random.sample(family.seats(school), 3))
        member = Member(seats, tuple(tuple(random.sample(range(4), random.randint(0, 4))) for _ in seats))
        for index, masks in enumerate(zip(*trials.choices(family, member), strict=True)):
            applicants = trials.case(index).applicants
            choice = member_choice(family, member, school, applicants)
            seated = [{applicants[place] for place in places(int(mask))} for mask in masks]
            assert seated == [set(choice.open), set(choice.reserved)]
