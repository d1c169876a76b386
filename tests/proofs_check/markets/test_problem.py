"""Statements about markets: premises, what a saved case may hold, and the texts that are refused."""

from dataclasses import replace

import pytest

from contracts_engine import InputError, Market, School, Student, sim_or
from enumerators.scope import Scope
from proofs_check.axioms.mechanism import da_strategy_proof
from proofs_check.axioms.mechanism_conditions import Agree, non_wasteful, stable, verifiable
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.testing import assert_holds_in
from tests.several_schools_brute_force import decided

SCOPE = Scope(students=2, types=2, capacity=2, schools=2)


def check_of(text, *arguments, **options):
    return EveryMarket(MarketStatement(text, *arguments), **options)


def test_a_premise_binds_only_the_requirements_that_follow():
    def text(problem, early):
        outcome = problem.any_outcome()
        if early:
            problem.require(non_wasteful(outcome), "Too soon: {why}.")
        problem.assume(stable(outcome))
        problem.require(non_wasteful(outcome))

    assert decided(check_of(text, False), SCOPE).verdict == "holds"
    assert decided(check_of(text, True), SCOPE).witness.explanation.startswith("Too soon: i1 is unmatched")


def test_a_premise_that_nothing_meets_is_vacuous():
    def text(problem):
        outcome = problem.any_outcome()
        problem.assume(stable(outcome))
        problem.assume(~non_wasteful(outcome))
        problem.require(verifiable(outcome, "open-first"))

    assert decided(check_of(text), SCOPE).verdict == "vacuous"


def test_only_markets_that_meet_the_premise_are_counted():
    def text(problem):
        outcome = problem.outcome("sim-sep")
        problem.assume(non_wasteful(outcome))
        problem.require(stable(outcome))

    result = decided(check_of(text), SCOPE)
    assert result.verdict == "holds" and 0 < result.premise_met < result.evaluated


def test_a_saved_outcome_must_be_feasible():
    check = check_of(lambda problem: problem.require(~non_wasteful(problem.any_outcome())))
    school = {"capacity": 1, "reserves": {"m1": 0}}
    case = {"frame": {"types": ["m1"], "schools": [school], "scores": [[1]]}, "reports": [{}]}
    assert check.witness(case | {"outcome": {"i1": ["s1", "open"]}}) is not None
    assert check.witness(case | {"outcome": {"i1": ["s1", "reserved"]}}) is None


def test_a_saved_misreport_must_be_one_students_and_of_the_statements_kind():
    check = check_of(da_strategy_proof, "seq-or")
    case = decided(check, replace(SCOPE, students=3)).witness.case
    assert check.witness(case | {"changed": case["reports"]}) is None
    staged = [report | {"open_preferences": report["preferences"]} for report in case["changed"]]
    assert check.witness(case | {"changed": staged}) is None


def test_in_a_given_market_a_list_of_subschools_does_not_excuse_a_gain():
    schools = {"s1": School(2, {"m1": 1}), "s2": School(1)}
    students = [Student("i1", "m1", 2, ["s1"]), Student("i2", "m1", 1, ["s1", "s2"], seat_preferences=[])]
    with pytest.raises(AssertionError, match="i2 gets s1, which she prefers"):
        assert_holds_in("seq-or", "da-strategy-proof", Market(students, schools))


def requires_a_gain(problem):
    problem.require(problem.any_misreport(problem.outcome(sim_or)).is_profitable)


def speaks_twice_of_a_misreport(problem):
    misreport = problem.any_misreport(problem.outcome(sim_or))
    problem.assume(misreport.is_profitable)
    problem.require(~misreport.is_bossy)


def runs_a_rule_on_subschools(problem):
    problem.any_lists_of_subschools()
    problem.require(stable(problem.outcome(sim_or)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda p: p.outcome(sim_or), "require something"),
        (requires_a_gain, "only forbid"),
        (speaks_twice_of_a_misreport, "only once"),
        (runs_a_rule_on_subschools, "one kind of lists"),
        (lambda p: p.require(stable(p.any_play("seq-ro"))), "one kind of lists"),
        (lambda p: p.require(Agree(p.any_outcome(), p.any_outcome(), True)), "one unknown outcome"),
        (lambda p: p.any_misreport(p.any_outcome()), "outcome of a mechanism"),
        (lambda p: p.any_misreport(p.outcome(sim_or), by_group=True).is_bossy, "one student's"),
        (lambda p: p.is_equilibrium_outcome(p.outcome(sim_or), "seq-ro"), "only any_outcome"),
        (lambda p: p.require(not stable(p.outcome(sim_or))), "every market at once"),
    ],
)
def test_what_the_tables_cannot_decide_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        MarketStatement(text)


def test_a_rule_is_not_searched_under_one_priority():
    with pytest.raises(InputError, match="may look at scores"):
        check_of(da_strategy_proof, sim_or, one_priority=True).space(SCOPE)
