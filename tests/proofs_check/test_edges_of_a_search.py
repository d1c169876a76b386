"""Failures that lie at one end, on one side or in one order of what a search ranges over."""

import pytest

from contracts_engine import Choice, MarketError, Student, mechanism, rule, sim_or
from proofs_check import assume, axiom, check, conjecture

SMALL = {"students": 2, "types": 1, "jobs": 1}
ONE_SEAT = {**SMALL, "capacity": 1}


def admitting(test):
    return lambda school, applicants: Choice([a for a in applicants if test(a)][: school.capacity])


@pytest.mark.parametrize(("test", "score"), [(lambda a: a.score > 10, 10), (lambda a: a.score < 20, 20)])
def test_a_range_includes_its_ends(test, score):
    result = check(admitting(test), "acceptant", scores="10..20", **SMALL)[0]
    assert [student.score for student in result.witness.market.students] == [score]
    assert result.scope.scores == "real numbers from 10 to 20"


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (lambda high, low: (low / high < 1) == (high > 0), "holds"),
        (lambda high, low: high >= 0 or low / high < 3, "refuted"),
        (lambda high, low: (high / (high * 1) > low / high) == (high > 0), "holds"),
    ],
)
def test_a_ratio_is_followed_whatever_the_sign_of_its_divisor(claim, verdict):
    @conjecture
    def of_two_scores(school, applicants):
        assume(len(applicants) == 2 and applicants[0].score != 0)
        return claim(applicants[0].score, applicants[1].score)

    result = check(of_two_scores, **ONE_SEAT)[0]
    assert (result.verdict, result.scope.scores) == (verdict, "any")


def test_a_comparison_that_floats_decide_otherwise_is_run_as_floats():
    result = check(admitting(lambda a: a.score != 3 or a.score * 0.1 <= 0.3), "acceptant", **SMALL)[0]
    assert (result.verdict, result.scope.scores) == ("refuted", "any")


@axiom
def every_place_is_held(problem, rule):
    problem.choice(rule)
    problem.require(problem.any_place("place") <= problem.applicants)


def test_a_place_ranges_over_scores_that_nobody_holds():
    assert check(admitting(lambda a: True), every_place_is_held, **SMALL)[0].verdict == "refuted"


@conjecture
def the_first_student_is_best(market):
    return market.students[0].score_at("s1") >= market.students[-1].score_at("s1")


@conjecture
def the_first_school_is_smallest(market):
    return market.schools["s1"].capacity == min(school.capacity for school in market.schools.values())


@pytest.mark.parametrize("statement", [the_first_student_is_best, the_first_school_is_smallest])
def test_a_plain_statement_meets_students_and_schools_in_every_order(statement):
    assert check(statement, **SMALL)[0].verdict == "refuted"


@mechanism
def only_over_sixty(market):
    return {a.id: "s1" for a in market.applicants("s1")[:1] if a.score > 60}


@pytest.mark.parametrize("placed", [True, False])
def test_an_outcome_from_one_side_of_a_threshold_is_not_kept_for_the_other(placed):
    @axiom
    def in_every_market(mechanism, market):
        outcome = mechanism(market.with_student("i1", preferences=["s1"]))
        assume(market.applicants("s1"))
        return bool(outcome["i1"].school) == placed

    result = check(only_over_sixty, in_every_market, **ONE_SEAT | {"students": 1, "schools": 1})[0]
    assert (result.verdict, result.scope.scores) == ("refuted", "any")


@conjecture
def a_changed_student_is_another(market):
    [student] = market.students
    changed = market.with_student("i1", type="other")
    assert student == Student(student.id, student.type, student.score, student.preferences)
    assert student != changed.students[0] and "other" in changed.types
    for listed in (["s9"], [["s1"]]):
        with pytest.raises((MarketError, TypeError)):
            market.with_student("i1", preferences=listed)
    assert "other" in market.with_student("i1", preferences=[], type="other").types


def test_a_searched_market_changes_as_any_market_does():
    assert check(a_changed_student_is_another, **ONE_SEAT | {"students": 1, "schools": 1})[0].holds


@axiom
def chooses_as_sim_or(rule, market):
    school, applicants = market.schools["s1"], market.applicants("s1")
    return rule(school, applicants) == sim_or(school, applicants)


def test_an_axiom_about_markets_can_call_its_rule_as_a_rule():
    assert check("sim-or", chooses_as_sim_or, schools=1, **ONE_SEAT)[0].holds


def test_a_proof_for_every_value_rests_on_what_each_does():
    def skipping(school, applicants, skip=0):
        return sim_or(school, applicants - applicants.best(skip))

    result = check(rule(skipping), "feasible", param="skip=0,1", all_sizes=True, **SMALL)[0]
    assert result.verdict == "proved" and result.rests_on == result.parts[0].rests_on != ()


def test_a_name_outside_the_scope_comes_with_the_option_that_covers_it():
    result = check(admitting(lambda a: a.type != "SC"), "acceptant", **SMALL)[0]
    assert result.holds and "--types m1,SC would cover that" in result.note
