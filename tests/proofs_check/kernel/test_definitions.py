"""A kernel vouches only for the definitions that it is given, so they are run against the engine."""

from collections import Counter
from pathlib import Path
from random import Random

import pytest

from contracts_engine import backward_transfer, deferred_acceptance, sim_or, sim_oro
from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.theorems import build
from proofs_check.kernel.toolchain import find_toolchain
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
def answered(tmp_path_factory):
    """Each case, with Lean's answer to each question about it."""
    folder, lean, random = tmp_path_factory.mktemp("definitions"), find_toolchain(), Random(2504)
    cases = [draw_case(random) for _ in range(MARKETS)]
    build(Sources.read().trusted, "Matchproof.Statements", lean, folder)
    (folder / "cases").write_text("".join(case_line(case) + "\n" for case in cases))
    finished = lean.run("lake", "env", "lean", "--run", str(DRIVER), "cases", folder=folder)
    assert finished.returncode == 0, finished.stdout[-2000:] + finished.stderr
    answers = [dict(part.split("=") for part in line.split(";")) for line in finished.stdout.splitlines()]
    return list(zip(cases, answers, strict=True))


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
