import importlib
import sys

import pytest
from hypothesis import find, given, settings

from contracts_engine import Applicant, InputError, School
from proofs_check.testing import strategies

SEARCH = settings(max_examples=300)


@given(strategies.problems(min_students=2, max_students=9, max_capacity=4, max_score=9))
def test_a_problem_is_one_that_a_rule_may_meet(problem):
    school, applicants = problem
    scores = [applicant.score for applicant in applicants]
    assert 2 <= len(scores) <= 9
    assert scores == sorted(set(scores) & set(range(1, 10)), reverse=True)
    assert 1 <= school.open_quota <= school.capacity <= 4
    assert {applicant.type for applicant in applicants} <= set(school.reserves)


@settings(max_examples=20)
@given(strategies.markets(types=["a", "b"], max_students=6, max_score=6, common_scores=True))
def test_common_scores_are_distinct(market):
    assert len({student.score for student in market.students}) == len(market.students) <= 6
    assert market.types == ("a", "b")


def test_lists_reach_past_the_exhaustive_scope_and_shrink():
    smallest = find(strategies.applicant_lists(), lambda applicants: len(applicants) >= 9, settings=SEARCH)
    assert smallest == tuple(Applicant(f"i{n}", "m1", 10 - n) for n in range(1, 10))


def test_a_school_shrinks_to_the_fewest_seats():
    smallest = find(strategies.schools(), lambda school: school.reserves["m2"] >= 3, settings=SEARCH)
    assert smallest == School(4, {"m1": 0, "m2": 3, "m3": 0})


def test_a_market_shrinks_to_the_fewest_students_and_schools():
    smallest = find(
        strategies.markets(), lambda m: any(len(s.preferences) > 1 for s in m.students), settings=SEARCH
    )
    assert (len(smallest.students), [school.capacity for school in smallest.schools.values()]) == (1, [1, 1])


@pytest.mark.parametrize(
    "bounds", [{"types": 0}, {"types": "m1"}, {"max_score": 5}, {"min_students": 99}, {"max_capacity": 0}]
)
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(InputError, match="must be"):
        strategies.problems(**bounds)


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[testing\]'"):
        importlib.reload(strategies)
