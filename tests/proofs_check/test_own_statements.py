"""Axioms, conjectures and mechanisms as a user writes them."""

import logging
import random
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import pytest

from contracts_engine import Choice, InputError, deferred_acceptance, mechanism, sim_or, sim_oro, sim_ro
from contracts_engine.mechanisms.catalog import MECHANISMS
from examples import statements
from examples.rules.score_floor import moving_floor
from proofs_check import (
    assume,
    axiom,
    check,
    check_against,
    compare,
    conjecture,
    replay,
    save_baseline,
    synthesize,
)
from proofs_check.checks.combined import witness_size
from proofs_check.conditions import nobody_worse_off, pareto_efficient, stable
from proofs_check.testing import assert_holds, assert_refuted
from tests.command import run
from tests.wrong_rules import WRONG_RULES

FILE = Path(statements.__file__)
SMALL = {"students": 3, "types": 2, "jobs": 1}
TINY = {"students": 2, "types": 1, "jobs": 1}


def outcome_of(result):
    return result.verdict, result.witness and witness_size(result.witness)


@axiom
def stays_admitted(rule, school, applicants):
    admitted = rule(school, applicants).admitted
    for leaver in applicants:
        rest = tuple(a for a in applicants if a != leaver)
        assert admitted - {leaver} <= rule(school, rest).admitted, f"somebody needs {leaver.id}"


@axiom
def honesty_pays(mechanism, market):
    outcome = mechanism(market)
    for student in market.students:
        if better := student.prefers(outcome[student.id].school):
            for length in range(len(market.schools) + 1):
                for lie in permutations(market.schools, length):
                    assert (
                        mechanism(market.with_student(student.id, preferences=lie))[student.id].school
                        not in better
                    )


@pytest.mark.parametrize("name", WRONG_RULES)
def test_a_plain_restatement_of_substitutable_agrees_with_the_built_in(name):
    rule, wrong_in, students, *_ = WRONG_RULES[name]
    students = min(students, 5) if wrong_in == "substitutable" else 4
    built_in, own = check(
        rule, ["substitutable", stays_admitted], students=students, types=2, capacity=3, jobs=1
    )
    assert outcome_of(own) == outcome_of(built_in)


@pytest.mark.parametrize("name", WRONG_RULES)
def test_a_plain_restatement_of_strategy_proof_agrees_with_the_built_in(name):
    scope = {"students": 3, "schools": 1, "types": 2, "capacity": 2, "jobs": 1}
    built_in, own = check(WRONG_RULES[name].rule, ["strategy-proof", honesty_pays], **scope)
    assert outcome_of(own) == outcome_of(built_in)


@pytest.mark.parametrize("subject", ["boston", statements.first_come_first_served])
def test_it_agrees_on_mechanisms_with_two_schools(subject):
    built_in, own = check(subject, ["strategy-proof", honesty_pays], types=1, capacity=1, jobs=1)
    assert outcome_of(own) == outcome_of(built_in)
    assert own.holds == (subject != "boston")


def test_the_witness_shows_what_the_statement_computed_on_real_scores():
    witness = check(moving_floor, stays_admitted, types=2, students=5, capacity=3, jobs=1)[0].witness
    assert [student.score for student in witness.market.students] == [23, 4, 3, 2, 1]
    assert [column.label for column in witness.columns] == ["moving_floor", "moving_floor, without i1"]
    assert witness.explanation == "somebody needs i1."
    lied = check("boston", honesty_pays, types=1, capacity=1, jobs=1)[0].witness
    assert lied.columns[0].label == "boston" and " lists " in lied.columns[-1].label


def test_a_statement_meets_its_own_thresholds_and_names():
    @conjecture
    def low(school, applicants):
        for a in applicants:
            assert a.type != "SC" or a.score < 750, f"{a.score} is high"

    @conjecture
    def low_everywhere(market):
        return all(s.type != "ST" or s.score_at("s1") < 750 for s in market.students)

    first, second = check([low, low_everywhere], students=2, jobs=1)
    assert (first.witness.explanation, first.witness.market.students[0].type) == ("750 is high.", "SC")
    assert second.witness.market.students[0].score == {"s1": 750}


def test_a_premise_that_is_never_met_is_vacuous_and_a_line_that_never_runs_is_told():
    @conjecture
    def crowded(school, applicants):
        assume(len(applicants) > 4)
        return False

    assert check(crowded, **SMALL)[0].verdict == "vacuous"

    @conjecture
    def large(school, applicants):
        if school.capacity > 7:
            raise AssertionError

    assert [line.option for line in check(large, **SMALL)[0].unreached] == ["--capacity 8"]


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        (lambda school, applicants: applicants[1].id != "", "IndexError"),
        (lambda market: 1 / (len(market.students) - 2) != 7, "ZeroDivisionError"),
        (lambda school, applicants: list(applicants), "it returned list"),
        (lambda problem: problem.require(problem.aplicants.is_empty), "AttributeError"),
    ],
)
def test_an_exception_is_an_error_at_its_line(statement, said):
    result = check(conjecture(statement), **TINY)[0]
    assert result.verdict == "error" and said in result.note
    assert "returned" in said or "test_own_statements.py, line" in result.note


def test_nothing_holds_where_asserts_are_dropped():
    program = "from examples.statements import *; from proofs_check import check\n"
    program += "print(check('sim-ro', best_is_admitted, students=2, full_reserves=True, jobs=1)[0].verdict)"
    done = subprocess.run(
        [sys.executable, "-O", "-c", program], capture_output=True, text=True, cwd=FILE.parents[1]
    )
    assert done.stdout == "inconclusive\n"


def test_a_symbolic_conjecture_is_proved_and_its_false_twin_refuted(tmp_path):
    both = [f"{FILE}:same_number", f"{FILE}:same_number_reserved"]
    ran = run("conjecture", *both, "--all-sizes", "--types", 2, "--json", "--certificates", tmp_path)
    assert (ran.status, [result["verdict"] for result in ran.results]) == (1, ["proved", "refuted"])
    assert [each.status for each in replay(tmp_path)] == ["confirmed"] * 2


def returns_it(problem):
    return problem.applicants.is_empty


def assumes_last(problem):
    problem.require(problem.applicants.size >= 0)
    problem.assume(problem.applicants.is_empty)


def confines_applicants(problem):
    problem.only_schools(problem.applicants.size > 1)
    problem.require(problem.applicants.is_empty)


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        (lambda problem: None, "must end with problem.require"),
        (returns_it, "is not checked"),
        (assumes_last, "must end with problem.require"),
        (lambda problem: problem.require(sim_or is not sim_ro), "not a Python bool"),
        (confines_applicants, "seats alone"),
        (lambda problem: problem.outcome(sim_or) and None, "require something"),
        (
            lambda problem: problem.require(problem.any_misreport(problem.outcome(sim_or)).is_profitable),
            "only forbid",
        ),
    ],
)
def test_what_would_hold_by_mistake_is_refused(statement, said):
    with pytest.raises(InputError, match=said):
        check(conjecture(statement), **TINY)


def test_a_symbolic_statement_about_markets_may_compare_two_rules():
    @conjecture
    def no_loss(problem):
        first, second = problem.outcome(sim_or), problem.outcome(sim_ro)
        problem.require(stable(first) & nobody_worse_off(first, second, of_type="SC"))

    result = check(no_loss, jobs=1)[0]
    assert (result.verdict, result.scope.type_names) == ("refuted", ("SC", "m1"))


def test_a_symbolic_axiom_goes_to_synthesis():
    @axiom
    def worst_first(problem, rule):
        problem.require(problem.applicants.worst(1) <= problem.choice(rule).admitted)

    assert synthesize([worst_first, "acceptant"], students=2, types=1).verdict == "holds"
    assert synthesize([worst_first, "stable"], students=2, types=1).verdict == "refuted"
    with pytest.raises(InputError, match="plain Python"):
        synthesize(stays_admitted)


@pytest.mark.parametrize(
    "command",
    [
        ["check", "sim-ro", "--axiom", f"{FILE}:best_is_admitted", "--full-reserves", "--students", 2],
        ["conjecture", f"{FILE}:same_students", "--students", 3],
        ["check", f"{FILE}:first_come_first_served", "--axiom", "stable", "--students", 2],
        ["compare", "boston", "sim-or", "--dominates", "--for", "SC", "--capacity", 2],
    ],
)
def test_a_witness_replays_and_becomes_a_failing_test_a_table_and_a_page(command, tmp_path):
    ran = run(*command, "--json", "--report", tmp_path / "page.html")
    (tmp_path / "saved.json").write_text(ran.out)
    assert (ran.status, replay(tmp_path / "saved.json")[0].status) == (1, "confirmed")
    assert "<svg" in (tmp_path / "page.html").read_text() and "\\begin{table}" in run(*command, "--latex").out
    namespace = {}
    exec(run(*command, "--pytest").out, namespace)
    with pytest.raises(AssertionError, match="fails in this market"):
        next(test for name, test in namespace.items() if name.startswith("test_"))()


def test_baselines_and_assertions_take_a_users_axiom(tmp_path):
    own = f"{FILE}:best_is_admitted"
    assert save_baseline("sim-ro", tmp_path / "b.json", own, **SMALL).holds
    assert check_against("sim-ro", tmp_path / "b.json").parts[0].id == "best-is-admitted"
    last_first = check_against(
        lambda school, applicants: Choice(applicants[-1:]), tmp_path / "b.json", jobs=1
    )
    assert "best-is-admitted went from holds to refuted" in last_first.note
    assert_holds(statements.everybody_is_placed, **TINY)
    assert len(assert_refuted(statements.same_students, **SMALL).market.students) == 3


@mechanism
def favours_an_id(market):
    """Deferred acceptance, but for one student at one school."""
    outcome = dict(deferred_acceptance(market, sim_or))
    if outcome.get("i2") == ("s2", "open") and market.students[1].score_at("s1") > market.students[
        0
    ].score_at("s1"):
        del outcome["i2"]
    return outcome


def test_no_symmetry_of_ids_or_schools_is_assumed():
    assert check(favours_an_id, "non-wasteful", capacity=1, **TINY)[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        (lambda market: {s.id: "s1" for s in market.students}, "above its capacity"),
        (lambda market: {"nobody": "s1"}, "unknown student"),
        (lambda market: market.students[1], "IndexError"),
        (lambda market: {"i1": random.choice(["s1", None])}, "second call"),
    ],
)
def test_a_mechanism_that_gives_no_outcome_is_an_error(answer, said):
    result = check(mechanism(answer), "non-bossy", **TINY)[0]
    assert result.verdict == "error" and said in result.note


def test_a_mechanism_is_followed_through_its_floor_and_run_once_for_each_profile():
    calls = []

    @mechanism
    def floor(market):
        calls.append(len(market.students))
        return {
            s.id: next((k for k in s.preferences if s.score_at(k) < 600), None) for s in market.students[:1]
        }

    result = check(floor, "non-wasteful", students=1, jobs=1)[0]
    assert (result.witness.market.students[0].score, result.scope.scores) == ({"s1": 600}, "any")

    @mechanism
    def counted(market):
        calls.append(
            len(market.students) * len(market.schools) * all(s.capacity == 1 for s in market.schools.values())
        )
        return {}

    calls.clear()
    assert check(counted, "strategy-proof", students=3, types=2, capacity=1, jobs=1)[0].holds
    assert 36 * 125 <= calls.count(6) < 1.3 * 36 * 125


def test_escaping_a_school_that_she_did_not_list_is_a_gain():
    @mechanism
    def drafts(market):
        return {"i1": "s1"} if market.students[0].preferences == ("s2",) else {}

    rational, honest = check(drafts, ["individually-rational", "strategy-proof"], students=1, jobs=1)
    assert (rational.verdict, honest.verdict) == ("refuted", "refuted")


def test_efficiency_is_read_alike_on_tables_and_by_the_engine():
    assert len(check("sim-or", "pareto-efficient", types=1, jobs=1)[0].witness.market.students) == 3

    @conjecture
    def inefficient(problem):
        problem.require(~pareto_efficient(problem.any_outcome()) | stable(problem.outcome(sim_or)))

    assert check(inefficient, **TINY)[0].holds


def test_a_built_in_mechanism_gets_the_same_verdicts_through_the_users_door():
    own = mechanism(lambda market: MECHANISMS["sim-sep"].run(market))
    both = check(["sim-sep", own], ["stable", "strategy-proof"], students=2, capacity=2, schools=1, jobs=1)
    assert [*map(outcome_of, both)][:2] == [*map(outcome_of, both)][2:]
    assert not both.holds


def test_a_narrowed_scope_still_meets_a_fault_that_needs_three_seats(monkeypatch):
    own = mechanism(lambda market: deferred_acceptance(market, sim_oro))
    result = check(own, "verifiable", types=1, schools=1, jobs=1)[0]
    assert (result.verdict, result.scope.capacity) == ("refuted", 3)


def test_compare_takes_schools_and_a_type():
    assert compare("sim-or", "backward-transfer", schools=2, admitted_only=True, capacity=2).holds
    assert compare("sim-or", "sim-ro", schools=2).id == "same-outcome"
    assert compare("ttc", "ttc", dominates=True, **TINY).holds
    with pytest.raises(InputError, match="give both"):
        compare("sim-or", "sim-ro", for_="m1")
    with pytest.raises(InputError, match="one of the types"):
        compare("sim-or", "sim-ro", dominates=True, for_="SC", types=2)


def test_a_search_of_hours_says_so_first(caplog):
    def interrupts(name, share):
        raise KeyboardInterrupt

    with caplog.at_level(logging.WARNING):
        check(statements.everybody_is_placed, students=4, capacity=2, jobs=1, progress=interrupts)
    assert "hours of one core" in caplog.text and "--students 3" in caplog.text
