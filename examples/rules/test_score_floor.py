"""A test suite that guards a rule. Run it with `pytest examples/rules`."""

from pathlib import Path

from hypothesis import given, settings

from proofs_check.testing import assert_holds, assert_holds_in, assert_refuted, assert_unchanged, strategies

HERE = Path(__file__).parent
FIXED = f"{HERE / 'score_floor.py'}:fixed_floor"
MOVING = f"{HERE / 'score_floor.py'}:moving_floor"


def test_a_fixed_floor_is_well_behaved_in_every_small_market():
    assert_holds(FIXED, "acceptant", "substitutable", "irc", "respects-improvements", students=5, types=2)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(strategies.problems(max_students=20, max_score=100))
def test_a_fixed_floor_is_substitutable_in_larger_markets(problem):
    assert_holds_in(FIXED, "substitutable", problem)


def test_a_fixed_floor_chooses_as_it_did():
    # After a change that is meant, save it again from the root of the project:
    # matchproof check examples/rules/score_floor.py:fixed_floor --students 5 --types 2 \
    #     --save examples/rules/fixed_floor.baseline.json
    assert_unchanged(FIXED, HERE / "fixed_floor.baseline.json")


def test_a_moving_floor_is_not_substitutable():
    witness = assert_refuted(MOVING, "substitutable", types=2)
    assert len(witness.market.students) == 5
