import pytest
from hypothesis import given, settings

from contracts_engine import Applicant, Choice, InputError, School, sim_or, sim_ro
from proofs_check import check
from proofs_check.testing import (
    assert_holds,
    assert_holds_in,
    assert_refuted,
    assert_same_choice,
    assert_same_choice_in,
    strategies,
)
from tests import brute_force
from tests.wrong_rules import WRONG_RULES, reserves_first

ONE = School(2, {"m1": 1}), [Applicant("i1", "m1", 70)]


def test_the_failure_message_is_the_witness():
    with pytest.raises(AssertionError) as failed:
        assert_holds("sim-oro", "stable", "verifiable", students=3)
    assert str(failed.value) == repr(check("sim-oro", "verifiable", students=3)[0])


def admits_nobody(school, applicants):
    return Choice()


@pytest.mark.parametrize(
    ("verdict", "rule", "axiom", "options"),
    [
        ("vacuous", admits_nobody, "respects-improvements", {}),
        ("inconclusive", sim_ro, "stable", {"timeout": 1e-6}),
        ("error", lambda school, applicants: 1 / 0, "stable", {}),
    ],
)
def test_an_unsettled_check_passes_neither_way(verdict, rule, axiom, options):
    for assertion in (assert_holds, assert_refuted):
        with pytest.raises(AssertionError, match=verdict):
            assertion(rule, axiom, students=2, **options)


def test_two_rules_are_compared():
    assert_same_choice(sim_ro, reserves_first, students=3)
    assert_same_choice_in(sim_ro, sim_or, ONE, admitted_only=True)
    with pytest.raises(AssertionError, match="different kinds of seat"):
        assert_same_choice(sim_ro, sim_or, students=3)
    with pytest.raises(AssertionError, match=r"i1 +m1 +70 +reserved +open"):
        assert_same_choice_in(sim_ro, sim_or, ONE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("stable",), "at least one case"),
        (("stabel", ONE), "did you mean 'stable'"),
        (("stable", *ONE), "a pair"),
        (("stable", (School(0, {"m1": 0}), ONE[1])), "a seat"),
    ],
)
def test_a_case_that_cannot_be_judged_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        assert_holds_in(sim_ro, *arguments)


def test_no_axiom_is_not_a_pass():
    with pytest.raises(InputError, match="at least one axiom"):
        assert_holds(sim_ro)


@pytest.mark.parametrize(
    "axiom", ["acceptant", "stable", "reserve-first-verifiable", "open-first-verifiable"]
)
@settings(max_examples=25)
@given(strategies.problems(types=["low", "high"], max_students=8, max_capacity=5))
def test_one_case_is_judged_as_the_brute_force_judges_it(axiom, problem):
    school, applicants = problem
    rule = WRONG_RULES["transfers_one_seat_at_most"].rule
    if brute_force.AXIOMS[axiom](brute_force.Chooser(rule, school, 100), frozenset(applicants)):
        assert_holds_in(rule, axiom, problem)
    else:
        with pytest.raises(AssertionError):
            assert_holds_in(rule, axiom, problem)


@settings(max_examples=10)
@given(strategies.markets(max_students=5, max_schools=2))
def test_sim_or_has_its_axioms_in_drawn_markets(market):
    for axiom in ("substitutable", "verifiable", "da-stable", "da-verifiable", "da-strategy-proof"):
        assert_holds_in(sim_or, axiom, market)
