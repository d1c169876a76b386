"""Scopes that a search cannot cover: the true cause is given, and other questions are still answered."""

import pytest

from contracts_engine import InputError
from proofs_check import check, family, paper, synthesize
from tests import slips
from tests.command import run


@pytest.mark.parametrize(
    "ask",
    [
        lambda: paper("flex-dominates-sep", students=4),
        lambda: paper("proposition-5-repaired", students=6, capacity=1),
        lambda: check(slips.as_plain(slips.merit_only), students=22, types=1, capacity=1),
        lambda: check(slips.as_plain(slips.merit_only), students=40, timeout=5),
        lambda: check("sim-or", "da-stable", students=11, types=1, schools=1),
        lambda: family("sim-or", "precedence", students=11, capacity=1),
        lambda: synthesize("stable", students=8, capacity=1),
        lambda: synthesize("da-stable", students=7, types=1, capacity=1),
    ],
)
def test_a_scope_too_large_for_memory_is_told_so(ask):
    with pytest.raises(InputError, match=r"would not fit in memory\. The largest sensible one") as refusal:
        ask()
    assert "never finish" not in str(refusal.value)


def test_a_scope_too_slow_is_told_so():
    with pytest.raises(InputError, match="could never finish"):
        check("sim-or", "stable", students=40, method="enumeration")


def test_claims_within_reach_are_answered_beside_those_beyond_it():
    done = run("paper", "proposition-2", "regular-rule", "flex-dominates-sep", "--students", 4, "--json")
    assert [result["verdict"] for result in done.results] == ["inconclusive", "holds", "inconclusive"]
    assert done.status == 3
    for result in done.results[::2]:
        assert result["scope"]["students"] == 0
        assert "memory" in result["note"] and "--students 3" in result["note"]


def test_a_run_with_nothing_in_reach_is_refused():
    done = run("paper", "proposition-2", "flex-dominates-sep", "--students", 4)
    assert done.status == 2 and "memory" in done.err


def test_other_bad_input_still_refuses_the_whole_run():
    with pytest.raises(InputError, match="names the type 'm9'"):
        check(["sim-or", "precedence:m9"], "stable", students=2, types=2)
