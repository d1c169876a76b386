"""The refinement, and the solver-free replay, against trying every member."""

from functools import cache
from random import Random

import pytest

from contracts_engine import Choice, School, sim_or, sim_oro, sim_ro
from enumerators.case import Case
from enumerators.families import refining
from enumerators.families.exhausting import Example, is_defeated, member_choice
from enumerators.families.members import Member, RuleFamily
from enumerators.families.refining import member_or_defeat, members_or_defeats, smallest_defeat
from enumerators.families.trials import WANTED, Trials, agreement
from tests.family_brute_force import (
    every_id,
    every_list,
    every_slot_rule,
    failures,
    fewest_markets,
    load,
    ranked,
    subsets,
)

TWO_RESERVES = School(3, {"m1": 1, "m2": 1, "m3": 0})


def trials_of(rule, school, lists, places):
    cases = []
    for applicants in lists:
        kinds, choice = {places - a.score: a.type for a in applicants}, rule(school, applicants)
        masks = (sum(1 << places - a.score for a in seated) for seated in (choice.open, choice.reserved))
        cases.append(
            Case(school, tuple(map(kinds.get, range(places))), dict(zip(WANTED, masks, strict=True)))
        )
    return Trials.of_cases(cases)


def remembered(rule, school, lists):
    choices = {applicants: rule(school, applicants) for applicants in lists}
    return lambda school, applicants: choices[applicants]


def examples_of(rule, school, lists):
    return [Example({-a.score: a for a in applicants}, rule(school, applicants)) for applicants in lists]


@pytest.mark.parametrize("admitted_only", [False, True])
@pytest.mark.parametrize("rule", [sim_ro, sim_or, sim_oro], ids=lambda rule: rule.__name__)
@pytest.mark.parametrize(
    ("name", "school"),
    [
        ("precedence", TWO_RESERVES),
        ("precedence", School(3, {"m1": 1, "m2": 0})),
        ("sspwct", School(3, {"m1": 2, "m2": 0})),
        ("sspwct", TWO_RESERVES),
    ],
    ids=str,
)
def test_orders_against_every_member(name, school, rule, admitted_only):
    family, lists = RuleFamily(name, admitted_only), every_list(school.reserves, 4)
    rule = remembered(rule, school, lists)
    members = [choices_of(rule_id, school) for rule_id in every_id(name, school)]
    fewest = fewest_markets([failures(member, rule, school, lists, admitted_only) for member in members])
    trials = trials_of(rule, school, lists, 4)
    answer = member_or_defeat(family, agreement(family), trials)
    assert isinstance(answer, Member) == (fewest is None)
    assert is_defeated(family, school, examples_of(rule, school, lists[::-1])) == (fewest is not None)
    if fewest is None:
        assert not failures(load(family.rule_id(answer.seats, school)), rule, school, lists, admitted_only)
    else:
        cases, sure = smallest_defeat(family, agreement(family), trials)
        markets = [tuple(case.applicants.values()) for case in cases]
        assert (len(markets), sure) == (fewest, True)
        assert all(failures(member, rule, school, markets, admitted_only) for member in members)


@cache
def choices_of(rule_id, school):
    return remembered(load(rule_id), school, every_list(school.reserves, 4))


@pytest.mark.parametrize("admitted_only", [False, True])
def test_any_priorities_against_every_member(admitted_only):
    """The rules are members with one choice changed at random, so that some stay members."""
    family, school, random = (
        RuleFamily("slot-specific", admitted_only),
        School(2, {"m1": 1, "m2": 0}),
        Random(1),
    )
    population = ranked(["m1", "m2", "m1"])
    lists = subsets(population)
    members = [remembered(member, school, lists) for member in every_slot_rule(school, population)]
    members.sort(key=lambda member: repr([member(school, applicants) for applicants in lists]))
    rules = [changed(random.choice(members), random.choice(lists), random.choice(members)) for _ in range(30)]
    series = [trials_of(rule, school, lists, 3) for rule in rules]
    verdicts = set()
    for rule, trials, answer in zip(
        rules, series, members_or_defeats(family, agreement(family), series), strict=True
    ):
        fewest = fewest_markets([failures(member, rule, school, lists, admitted_only) for member in members])
        verdicts.add(fewest)
        assert isinstance(answer, Member) == (fewest is None)
        assert is_defeated(family, school, examples_of(rule, school, lists)) == (fewest is not None)
        if fewest is None:

            def member(school, applicants, answer=answer):
                return member_choice(family, answer, school, {3 - a.score: a for a in applicants})

            assert not failures(member, rule, school, lists, admitted_only)
        else:
            assert len(smallest_defeat(family, agreement(family), trials)[0]) == fewest
    assert {None, 2} <= verdicts


def changed(rule, where, other):
    return lambda school, applicants: (other if applicants == where else rule)(school, applicants)


def test_a_search_for_the_fewest_that_gives_up_says_so_and_still_defeats(monkeypatch):
    monkeypatch.setattr(refining, "MOST_GUESSES", 0)
    family, lists = RuleFamily("sspwct", admitted_only=True), every_list(TWO_RESERVES.reserves, 4)
    cases, sure = smallest_defeat(family, agreement(family), trials_of(sim_or, TWO_RESERVES, lists, 4))
    examples = examples_of(sim_or, TWO_RESERVES, [tuple(case.applicants.values()) for case in cases])
    assert not sure
    assert is_defeated(family, TWO_RESERVES, examples)
    assert not any(is_defeated(family, TWO_RESERVES, rest) for rest in subsets(examples)[:-1])


def test_a_choice_that_no_seat_can_make_defeats_every_family():
    school, applicants = School(1, {"m1": 0}), ranked(["m1"])
    example = Example(dict(enumerate(applicants)), Choice(reserved=applicants))
    assert all(
        is_defeated(RuleFamily(name), school, [example]) for name in ("precedence", "sspwct", "slot-specific")
    )
