from pathlib import Path

from proofs_check import check, compare

RULES = Path(__file__).parents[2] / "examples" / "rules"


def lacking(results):
    assert {result.verdict for result in results} <= {"holds", "refuted"}
    return {result.id for result in results if not result.holds}


def test_only_the_fixed_floor_is_substitutable():
    floors = [f"{RULES / 'score_floor.py'}:{name}_floor" for name in ("fixed", "moving")]
    fixed, moving = check(floors, "substitutable", students=6, types=2, jobs=1)
    assert (fixed.verdict, moving.verdict) == ("holds", "refuted")
    assert [student.score for student in moving.witness.market.students] == [23, 4, 3, 2, 1]


def test_over_and_above_is_path_independent_but_wastes_seats():
    results = check(f"{RULES / 'over_and_above.py'}:over_and_above", students=4, types=2, jobs=1)
    verifiability = {"reserve-first-verifiable", "open-first-verifiable", "verifiable"}
    assert lacking(results) == {"acceptant", "stable", *verifiability}


def test_half_on_merit_is_stable_at_every_size_but_not_verifiable():
    rule = f"{RULES / 'half_on_merit.py'}:half_on_merit"
    assert check(rule, "stable", types=2, all_sizes=True)[0].verdict == "proved"
    assert lacking(check(rule, ["substitutable", "verifiable"], students=5)) == {"verifiable"}
    assert compare(rule, "sim-ro", students=5).witness.market.schools["s1"].open_quota == 2
