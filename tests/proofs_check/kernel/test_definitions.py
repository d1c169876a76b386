"""A kernel vouches only for the definitions that it is given, so they are run against the engine."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

from contracts_engine import backward_transfer, deferred_acceptance, sim_or, sim_oro
from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.theorems import build
from proofs_check.kernel.toolchain import find_toolchain
from tests.proofs_check.kernel import overlap_cases
from tests.proofs_check.kernel.lean_cases import (
    case_line,
    choice_answer,
    draw_case,
    engine_answers,
    outcome_answer,
)

pytestmark = pytest.mark.lean

MARKETS = 2000
DRIVER = Path(__file__).with_name("RunDefinitions.lean")


@pytest.fixture(scope="module")
def ask_lean(tmp_path_factory):
    folder, lean = tmp_path_factory.mktemp("definitions"), find_toolchain()
    build(Sources.read().trusted, "Matchproof.Statements", lean, folder)

    def ask(cases, line_of, *model):
        """Each case, with Lean's answer to each question about it."""
        (folder / "cases").write_text("".join(line_of(case) + "\n" for case in cases))
        finished = lean.run("lake", "env", "lean", "--run", str(DRIVER), "cases", *model, folder=folder)
        assert finished.returncode == 0, finished.stdout[-2000:] + finished.stderr
        answers = [dict(part.split("=") for part in line.split(";")) for line in finished.stdout.splitlines()]
        return list(zip(cases, answers, strict=True))

    return ask


@pytest.fixture(scope="module")
def answered(ask_lean):
    random = Random(2504)
    return ask_lean([draw_case(random) for _ in range(MARKETS)], case_line)


@pytest.fixture(scope="module")
def overlapping(ask_lean):
    random = Random(4689)
    cases = [overlap_cases.draw_case(random) for _ in range(MARKETS)]
    return ask_lean(cases, overlap_cases.case_line, "overlap")


def test_lean_and_the_engine_agree_on_every_question(answered):
    for case, answers in answered:
        assert answers == engine_answers(case), case


@pytest.mark.parametrize("level", ["", "school-"])
def test_the_cases_tell_stability_and_the_two_orders_apart(answered, level):
    properties = [level + name for name in ("stable", "reserve-first", "open-first")]
    seen = Counter(tuple(answers[name] == "true" for name in properties) for _, answers in answered)
    possible = [(False, False, False), *((True, a, b) for a in (False, True) for b in (False, True))]
    assert min(seen[truths] for truths in possible) >= 5, seen


def test_the_cases_reach_a_student_who_is_held_twice(answered):
    assert any(answers["da-fickle"] == "twice" for _, answers in answered)


@pytest.mark.parametrize("wrong_rule", [sim_oro, backward_transfer])
def test_the_comparison_tells_sim_or_from_its_nearest_rules(answered, wrong_rule):
    assert any(answers["sim-or"] != choice_answer(case, wrong_rule) for case, answers in answered)
    assert any(
        answers["da-sim-or"] != outcome_answer(case, deferred_acceptance(case.market, wrong_rule))
        for case, answers in answered
    )


def test_the_comparison_notices_a_school_that_forgets_the_rejected(answered):
    assert any(
        answers["da-sim-or"] != outcome_answer(case, forgetful_deferred_acceptance(case.market, sim_or))
        for case, answers in answered
    )


def test_lean_and_the_engine_agree_where_reserves_overlap(overlapping):
    for case, answers in overlapping:
        assert answers == overlap_cases.engine_answers(case), case


@pytest.mark.parametrize("level", ["", "school-"])
def test_the_overlapping_cases_tell_the_three_properties_apart(overlapping, level):
    properties = [level + name for name in ("feasible", "stable", "verifiable")]
    seen = Counter(sum(answers[name] == "true" for name in properties) for _, answers in overlapping)
    assert min(seen[count] for count in range(4)) >= 50, seen


def test_the_cases_reach_verifiable_outcomes_in_which_a_seat_passes_between_reserves(overlapping):
    verifiable = [case for case, answers in overlapping if answers["verifiable"] == "true"]
    assert sum(map(overlap_cases.passes_a_seat, verifiable)) >= 5


def test_the_comparison_notices_two_reserves_in_the_wrong_order(overlapping):
    def with_reserves_reversed(case):
        names = (step for step in reversed(case.order) if step != "open")
        return replace(case, order=[step if step == "open" else next(names) for step in case.order])

    assert any(
        answers["cascade"] != overlap_cases.engine_answers(with_reserves_reversed(case))["cascade"]
        for case, answers in overlapping
    )
