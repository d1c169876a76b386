"""Results, certificates and a baseline about users' own code, as release 0.2 wrote them.

Every later release must open them. They were made in tests/compatibility/own/ by:

    matchproof check rules.py:floor --axiom acceptant --param lowest=50,60 --scores 0..100:1 \\
        --students 2 --json > scores.json
    matchproof check rules.py:floor --axiom rules.py:admits_the_best --students 2 \\
        --json > axiom.json
    matchproof check rules.py:first_choices_only --axiom non-wasteful --types 1 --capacity 1 \\
        --json > mechanism.json
    matchproof compare sim-or sim-ro --dominates --for m1 --json > welfare.json
    matchproof conjecture rules.py:same_number --types 1 --all-sizes --certificates conjecture
    matchproof check sim-ro --axiom da-strategy-proof --types 1 --all-sizes \\
        --certificates lifted
    matchproof check precedence:open*1,open*1,open*1,m1 --axiom substitutable --types 1 --all-sizes \\
        --certificates rounds
    matchproof check rules.py:floor --axiom substitutable --students 2 --capacity 2 \\
        --save baseline.json
"""

from pathlib import Path

import pytest

from proofs_check import check_against, replay


@pytest.fixture(autouse=True)
def beside_the_samples(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "own")


@pytest.mark.parametrize("name", ["scores.json", "axiom.json", "mechanism.json", "welfare.json"])
def test_a_saved_counterexample_is_still_confirmed(name):
    [replayed] = replay(name)
    assert (replayed.result.verdict, replayed.status) == ("refuted", "confirmed")


@pytest.mark.parametrize("folder", ["conjecture", "lifted", "rounds"])
def test_a_saved_proof_is_still_confirmed(folder):
    [replayed] = replay(folder)
    assert (replayed.result.verdict, replayed.status) == ("proved", "confirmed")


def test_a_baseline_on_all_scores_still_tells_two_floors_apart():
    rules = "rules.py:floor", "rules.py:higher_floor"
    assert [check_against(rule, "baseline.json", jobs=1).verdict for rule in rules] == ["holds", "refuted"]
