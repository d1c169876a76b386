"""How a bounded search and a proof for all sizes combine, and what a replay of either accepts."""

from dataclasses import replace
from functools import partial

import pytest

from contracts_engine import repeat, sim_or
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.axioms.choice import acceptant
from proofs_check.checks.base import Run
from proofs_check.checks.methods import arithmetic as all_sizes
from proofs_check.checks.one_school import OneSchool
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result

SCOPE = Scope(2, 2, 2)
TRUE = OneSchool(partial(acceptant, rule=sim_or))


def at_most_one_applicant(problem):
    problem.require(problem.applicants.size <= 1, "two apply")


def decided(check, **options):
    return check.decide(SCOPE, Run(Runner(jobs=1), **options))


def prover_says(verdict, monkeypatch):
    def prove(check, text, scope, run):
        return Result("", verdict, "arithmetic", Bounds(None, scope.types, None))

    monkeypatch.setattr(all_sizes, "decide_all_sizes", prove)


def test_no_proof_overrules_a_counterexample(monkeypatch):
    prover_says("proved", monkeypatch)
    assert decided(OneSchool(at_most_one_applicant), prove_types=2).verdict == "refuted"


@pytest.mark.parametrize(("asked", "proved"), [(1, 2), (5, 5)])
def test_a_proof_covers_the_types_of_the_scope_and_those_asked_for(asked, proved, monkeypatch):
    prover_says("proved", monkeypatch)
    result = decided(TRUE, prove_types=asked)
    assert (result.verdict, result.scope) == ("proved", Bounds(None, proved, None))


@pytest.mark.parametrize(
    ("proof_verdict", "verdict"), [("refuted", "refuted"), ("inconclusive", "holds"), ("vacuous", "holds")]
)
def test_only_a_larger_counterexample_overrules_a_bounded_verdict(proof_verdict, verdict, monkeypatch):
    prover_says(proof_verdict, monkeypatch)
    result = decided(TRUE, prove_types=2)
    assert (result.verdict, result.scope.students) == (verdict, 2 if verdict == "holds" else None)


def test_a_plain_rule_that_raises_has_no_axiom():
    def raises(school, applicants):
        raise ValueError("no")

    assert decided(OneSchool(partial(acceptant, rule=raises))).verdict == "error"


def test_a_text_with_no_reading_for_all_sizes_does_not_replay_as_proved():
    saved = Result("", "proved", "arithmetic", Bounds(None, 2, None))
    assert (
        replace(TRUE, why_unprovable="it counts seats").replay(saved, Run(Runner(jobs=1))).status
        == "rejected"
    )


def test_a_replay_needs_the_certificate_of_every_length_and_a_symbolic_rule(tmp_path):
    run = Run(Runner(jobs=1), method="sat", certificates=tmp_path)
    saved = TRUE.decide(SCOPE, run)
    assert TRUE.replay(saved, run).status == "confirmed"
    plain = OneSchool(partial(acceptant, rule=lambda school, applicants: sim_or(school, applicants)))
    assert plain.replay(saved, run).status == "rejected"
    proofs = sorted(tmp_path.glob("*.drat"))
    assert len(proofs) == SCOPE.students + 1
    for path in proofs:
        aside = path.rename(tmp_path / "aside")
        assert TRUE.replay(saved, run).status == "rejected", path.name
        aside.rename(path)


@pytest.mark.parametrize("method", ["enumeration", "sat", "arithmetic"])
@pytest.mark.parametrize("unknown", ["any_outcome", "any_student", "any_subset", "any_flag"])
def test_two_unknowns_with_one_name_are_two(unknown, method):
    def all_alike(problem):
        first, second = (getattr(problem, unknown)("it") for _ in range(2))
        problem.require(
            first.differences(second).is_empty if unknown == "any_outcome" else first == second, "two"
        )

    assert decided(OneSchool(all_alike), method=method).verdict == "refuted"


def test_a_witness_tells_each_value_as_what_it_is():
    def text(problem):
        count = repeat(lambda n: n, problem.applicants.size)
        problem.require(
            count < 2, "{count}, {full}, {all}", count=count, full=count > 1, all=problem.applicants
        )

    assert decided(OneSchool(text)).witness.explanation == "2, true, i1 and i2."
