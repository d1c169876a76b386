"""Verdicts for all sizes: proofs, least witnesses, what is left open, and certificates."""

import subprocess
import sys
from dataclasses import replace
from functools import partial

import pytest

from contracts_engine import Choice
from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.rules.paper import backward_transfer, sim_or, sim_oro, sim_ro
from contracts_engine.vocabulary.symbolic import rule
from contracts_engine.vocabulary.values import choose
from enumerators.arithmetic import solvers, theory
from enumerators.arithmetic.queries import Recheck, failure_queries
from enumerators.running.runner import Runner
from enumerators.scope import BeyondMethodError, Scope, type_names
from enumerators.statement import state
from proofs_check.axioms.choice import same_choice
from proofs_check.checks.base import Run
from proofs_check.checks.combined import witness_size
from proofs_check.checks.methods import arithmetic as all_sizes
from proofs_check.checks.methods.arithmetic import decide_all_sizes, replay_all_sizes
from proofs_check.checks.one_school import OneSchool
from proofs_check.results.bounds import Bounds
from tests.axiom_texts import CHOICE_AXIOMS
from tests.claim_texts import text_of


def axiom(name, subject):
    return partial(CHOICE_AXIOMS[name], rule=subject)


def comparison(first, second, admitted_only=False):
    return partial(
        same_choice, rules=(first, second), labels=("first", "second"), admitted_only=admitted_only
    )


def run_in(folder=None, **limits):
    return Run(Runner(jobs=1, **limits), certificates=folder)


def decided(text, types=2, run=None):
    return decide_all_sizes(OneSchool(text), text, Bounds(None, types, None), run or run_in())


def bounded(text, scope):
    return OneSchool(text).decide(scope, replace(run_in(), method="enumeration"))


def first_query(text, types=2):
    return failure_queries(state(text, type_names(types)))[0]


TRUE_TEXTS = {
    "theorem 1, reserve-first": text_of("theorem-1-reserve-first"),
    "theorem 1, repaired": text_of("theorem-1-open-first-repaired"),
    "lemma 3": text_of("lemma-3"),
    "path independence": axiom("path-independent", sim_or),
    "size monotonicity": axiom("size-monotonic", sim_oro),
    "improvements": axiom("respects-improvements", sim_ro),
    "a comparison": comparison(sim_ro, builtin_rule("sspwct:reserved,open,shadow")),
}


@pytest.mark.parametrize("name", TRUE_TEXTS)
def test_true_statements_are_proved(name):
    result = decided(TRUE_TEXTS[name])
    assert (result.verdict, result.method, result.scope) == ("proved", "arithmetic", Bounds(None, 2, None))


@rule
def prefers_even_crowds(school, applicants):
    return sim_ro(school, applicants.best(applicants.size // 2 * 2))


@rule
def reserves_for_the_worst(school, applicants):
    reserved = applicants.of_type("m1").worst(school.reserves["m1"])
    return Choice(reserved=reserved, open=(applicants - reserved).best(school.capacity - reserved.size))


@rule
def balanced_top(school, applicants):
    return Choice(
        open=applicants.longest_top(
            lambda top: (top.size <= school.capacity) & (top.of_type("m1").size * 2 == top.size)
        )
    )


@rule
def overfills(school, applicants):
    return Choice(open=applicants.best(school.capacity + 1))


FALSE_TEXTS = {
    "theorem 1 as printed": (text_of("theorem-1-open-first"), 2),
    "lemma 3 of SimORO": (text_of("lemma-3", sim_or=sim_oro), 2),
    "seat labels": (axiom("seat-irc", sim_or), 2),
    "division": (axiom("substitutable", prefers_even_crowds), 2),
    "improvements": (axiom("respects-improvements", reserves_for_the_worst), 2),
    "a condition that comes true again": (axiom("irc", balanced_top), 2),
    "smaller with more types": (comparison(sim_or, sim_oro, admitted_only=True), 3),
}


@pytest.mark.parametrize("name", FALSE_TEXTS)
def test_false_statements_get_as_small_a_witness_as_enumeration_finds(name):
    text, types = FALSE_TEXTS[name]
    result, enumerated = decided(text, types), bounded(text, Scope(5, types, 5))
    assert (result.verdict, result.note, enumerated.verdict) == ("refuted", "", "refuted")
    assert witness_size(result.witness) == witness_size(enumerated.witness)
    assert OneSchool(text).replay(result, run_in()).status == "confirmed"


def test_an_infeasible_rule_has_no_axiom():
    result = OneSchool(axiom("acceptant", overfills)).decide(
        Scope(1, 1, 1), replace(run_in(), method="arithmetic")
    )
    assert result.verdict == "error"
    assert "above the capacity" in result.witness.explanation


def wastes_a_seat_above(capacity):
    @rule
    def wasteful(school, applicants):
        return Choice(open=applicants.best(school.capacity - choose(school.capacity > capacity, 1, 0)))

    return axiom("acceptant", wasteful)


def test_a_rule_that_is_wrong_only_above_40_seats_passes_a_bounded_check_and_is_refuted():
    assert bounded(wastes_a_seat_above(40), Scope(6, 3, 6)).verdict == "holds"
    result = decided(wastes_a_seat_above(40), 3)
    assert (result.verdict, witness_size(result.witness)) == ("refuted", (41, 1, 1, 41, 0))


def test_a_counterexample_too_large_to_build_is_left_open():
    with pytest.raises(BeyondMethodError, match="1,000,000,001 students"):
        decided(wastes_a_seat_above(10**9), 1)


def test_a_text_is_proved_at_each_number_of_types():
    @rule
    def wrong_with_two_types(school, applicants):
        return Choice(open=applicants.best(school.capacity - (len(school.types) == 2)))

    result = decided(axiom("acceptant", wrong_with_two_types), 3)
    assert (result.verdict, result.witness.market.types) == ("refuted", ("m1", "m2"))


@rule
def names_a_second_type(school, applicants):
    return Choice(reserved=applicants.of_type("m2").best(school.reserves["m2"]))


@pytest.mark.parametrize("subject", [names_a_second_type, builtin_rule("precedence:m2,open")])
def test_numbers_of_types_at_which_a_rule_is_undefined_are_named(subject):
    result = decided(axiom("feasible", subject))
    assert (result.verdict, [(caveat.kind, caveat.text) for caveat in result.caveats]) == (
        "proved",
        [("names-required", "the rule is not defined when the number of types is 1")],
    )


def test_a_rule_that_breaks_with_fewer_types_is_not_proved():
    @rule
    def divides_by_zero(school, applicants):
        return Choice(open=applicants.best(1 // (len(school.types) - 1)))

    with pytest.raises(BeyondMethodError, match="with 1 type the rule breaks"):
        decided(axiom("feasible", divides_by_zero))


def impossible_premise(problem):
    problem.assume(problem.school.open_quota == 0)
    problem.require(problem.applicants.is_empty, "somebody applies")


def test_a_premise_that_no_market_meets_is_vacuous_and_does_not_replay_as_a_proof(tmp_path):
    result = decided(impossible_premise, run=run_in(tmp_path))
    assert (result.verdict, result.premise_met) == ("vacuous", 0)
    replay = replay_all_sizes(impossible_premise, replace(result, verdict="proved"), run_in(tmp_path))
    assert replay == ("rejected", "no market meets its premise")


@pytest.mark.parametrize(
    ("text", "types", "reason"),
    [
        (axiom("acceptant", backward_transfer), 2, r"repeat\(\) has no closed form"),
        (axiom("acceptant", lambda school, applicants: Choice()), 2, "a plain rule"),
        (axiom("acceptant", sim_ro), 500, "from 1 to 24 types"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_reason(text, types, reason):
    with pytest.raises(BeyondMethodError, match=reason):
        decided(text, types)


def exactly_full(problem):
    everyone, capacity = problem.applicants, problem.school.capacity
    top = everyone.longest_top(lambda top: top.size == capacity)
    problem.require(top == everyone.best(capacity).when(everyone.size >= capacity), "they differ")


def test_a_condition_that_holds_at_one_length_is_proved_and_replayed(tmp_path):
    result = decided(exactly_full, run=run_in(tmp_path))
    assert result.verdict == "proved"
    assert replay_all_sizes(exactly_full, result, run_in(tmp_path)).status == "confirmed"


def test_a_model_that_no_market_confirms_is_neither_a_proof_nor_a_witness():
    def true_but_out_of_reach(problem):
        everyone = problem.applicants
        top = everyone.longest_top(lambda top: top.size // 20 * 20 == top.size)
        problem.require(everyone.size - top.size < 20, "twenty are left")

    with pytest.raises(BeyondMethodError, match="does not confirm"):
        decided(true_but_out_of_reach, 1)


@pytest.mark.parametrize(
    ("module", "limit", "reason"), [(solvers, "Z3_EFFORT", "limit of work"), (theory, "MOST_GATES", "gates")]
)
def test_a_limit_leaves_a_query_in_doubt(monkeypatch, module, limit, reason):
    monkeypatch.setattr(module, limit, 50)
    tally = first_query(TRUE_TEXTS["lemma 3"])()
    assert (tally.evaluated, tally.finding) == (0, None)
    assert reason in next(iter(tally.parts))


def test_running_out_of_time_is_not_a_proof():
    with pytest.raises(BeyondMethodError, match="out of time"):
        decided(TRUE_TEXTS["lemma 3"], run=run_in(timeout=1e-9))


ACCEPTANT = axiom("acceptant", sim_ro)


@pytest.fixture
def proof(tmp_path):
    return decided(ACCEPTANT, run=run_in(tmp_path))


@pytest.mark.parametrize("solver", ["cvc5", "Z3"])
def test_certificates_replay_and_name_the_solver(proof, tmp_path, monkeypatch, solver):
    if solver == "cvc5":
        pytest.importorskip("cvc5")
    else:
        monkeypatch.setattr(all_sizes, "second_solver", lambda: "Z3")
    assert len(list(tmp_path.glob("*.smt2"))) == proof.evaluated == 4
    replay = replay_all_sizes(ACCEPTANT, proof, run_in(tmp_path))
    assert replay == ("confirmed", f"4 formulas compiled again and refuted by {solver}")


def test_altered_and_missing_certificates_are_rejected(proof, tmp_path):
    path = tmp_path / "check.t2-r2.smt2"
    path.write_text(path.read_text().replace("(check-sat)", "(assert false)\n(check-sat)"))
    replay = replay_all_sizes(ACCEPTANT, proof, run_in(tmp_path))
    assert replay == ("rejected", f"{path.name} is not the formula that the claim compiles to")
    path.unlink()
    assert replay_all_sizes(ACCEPTANT, proof, run_in(tmp_path)) == ("rejected", f"{path.name} is missing")


def test_certificates_support_no_wider_or_other_claim(proof, tmp_path):
    for text, scope in [
        (ACCEPTANT, Bounds(None, 3, None)),
        (ACCEPTANT, Bounds(None, 2, None, schools=2)),
        (axiom("acceptant", sim_or), proof.scope),
        (axiom("acceptant", backward_transfer), proof.scope),
    ]:
        assert replay_all_sizes(text, replace(proof, scope=scope), run_in(tmp_path)).status == "rejected"


@pytest.mark.parametrize("solver", ["cvc5", "Z3"])
def test_the_true_formula_of_a_false_claim_is_rejected(tmp_path, solver):
    pytest.importorskip(solver.lower())
    query = first_query(axiom("feasible", overfills))
    (tmp_path / f"forged.{query.name}.smt2").write_text(next(query.formulas()).script)
    assert list(Recheck(query, tmp_path / "forged", solver)().parts) == [
        f"{solver} finds forged.{query.name}.smt2 satisfiable"
    ]


def test_a_formula_is_the_same_text_in_every_process():
    program = (
        "from enumerators.arithmetic.queries import failure_queries\n"
        "from enumerators.statement import state\n"
        "from proofs_check.claims.section_4_1_choice_rules import PaperRules, lemma_3\n"
        "statement = state(lemma_3.check(PaperRules()).text, ('m1', 'm2'))\n"
        "print(next(failure_queries(statement)[-1].formulas()).script, end='')"
    )
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    query = failure_queries(state(TRUE_TEXTS["lemma 3"], type_names(2)))[-1]
    assert printed == next(query.formulas()).script
