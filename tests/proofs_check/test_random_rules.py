"""Seeded rules with thresholds, margins, shares and names, against a brute force over concrete scores."""

from random import Random

import numpy as np
import pytest

from contracts_engine import Choice
from proofs_check import check, compare
from tests.brute_force import AXIOMS, BruteForce, Chooser, least_difference, witness_size

# Three scores on each side of every threshold below, and gaps on each side of every margin and share.
SCORES = (1, 2, 3, 58, 59, 60, 61, 62, 100)
TYPES = ("SC", "m1")
CHECKED = ["acceptant", "substitutable", "size-monotonic", "irc", "stable", "respects-improvements"]

FOLLOWED = [
    "a.score >= 60",
    "a.score > 60",
    "a.score < 61",
    "a.score != 60",
    "a.score >= pool[0].score - 20",
    "abs(a.score - pool[-1].score) > 30",
    "a.score >= 0.75 * pool[0].score",
    "4 * a.score > 3 * max(b.score for b in pool)",
    "a.score >= sum(b.score for b in pool) / len(pool)",
    "a.score + 40 * (a.type == 'SC') >= pool[0].score",
    "a.score >= {'SC': 59}.get(a.type, 61)",
    "a.score in (60, 61)",
    "a.type in {'SC'}",
]
UNFOLLOWED = [
    "round(a.score) >= 60",
    "round(a.score / 10) == 6",
    "a.score in {60, 61}",
    "type(a.score) is int and a.score >= 60",
    "isinstance(a.score, int) and a.score >= 60",
    "np.array([b.score for b in pool]).max() - a.score <= 20",
    "np.float64(60) <= a.score",
    "float(a.score) >= 60",
    "a.score // 20 == 3",
    "len(str(a.score)) == 2",
]
RULES = [
    """
def rule(school, pool):
    reserved = [a for m, q in school.reserves.items() for a in [a for a in pool if a.type == m and ({})][:q]]
    return Choice([a for a in pool if a not in reserved][: school.capacity - len(reserved)], reserved)
""",
    """
def rule(school, pool):
    return Choice([a for a in pool if {}][: school.capacity])
""",
    """
def rule(school, pool):
    return Choice(sorted(pool, key=lambda a: not ({}))[: school.capacity])
""",
]


def made(text, condition):
    namespace = {"Choice": Choice, "np": np, "__name__": "made"}
    exec(text.format(condition), namespace)
    return namespace["rule"]


def random_rule(seed):
    random = Random(seed)
    first, second = FOLLOWED[seed % len(FOLLOWED)], random.choice(FOLLOWED)
    return made(
        RULES[seed % len(RULES)],
        random.choice([first, f"({first}) or ({second})", f"({first}) and ({second})"]),
    )


def searched(rule, **options):
    return check(rule, CHECKED, students=3, types=TYPES, jobs=1, **options)


def fails_in_its_witness(rule, result):
    """By the brute force, on the witness's own scores."""
    (school,) = result.witness.market.schools.values()
    applicants = result.witness.market.applicants("s1")
    scores = result.witness.case.get("place_scores", range(1, len(result.witness.case["ranking"]) + 1))
    return not AXIOMS[result.id](Chooser(rule, school, sorted(scores)), frozenset(applicants))


@pytest.mark.parametrize("seed", range(26))
def test_all_scores_find_whatever_some_scores_do(seed):
    rule = random_rule(seed)
    brute = BruteForce(rule, 3, TYPES, SCORES)
    for result in searched(rule):
        assert result.scope.scores == "any"
        known = brute.least_failure(result.id)
        if result.verdict == "holds":
            assert known is None, result
        else:
            # Other real scores may fail in a smaller market, and then the witness must show it.
            assert result.verdict == "refuted" and fails_in_its_witness(rule, result)
            assert known is None or witness_size(result.witness) <= known


@pytest.mark.parametrize("seed", range(13))
def test_on_the_same_scores_verdicts_and_least_sizes_are_equal(seed):
    rule, scores = random_rule(seed), tuple(range(20, 101, 20))
    brute = BruteForce(rule, 3, TYPES, scores, full_reserves=True)
    for result in searched(rule, scores="20..100:20", full_reserves=True):
        assert (result.witness and witness_size(result.witness)) == brute.least_failure(result.id), result


@pytest.mark.parametrize("number", range(len(UNFOLLOWED)))
def test_what_cannot_be_followed_is_sampled_and_never_any(number):
    rule = made(RULES[number % len(RULES)], UNFOLLOWED[number])
    brute = BruteForce(rule, 3, TYPES, SCORES)
    for result in searched(rule):
        assert result.scope.scores.startswith("samples")
        assert "not all scores were searched" in result.note
        assert result.verdict == "refuted" or brute.least_failure(result.id) is None, result
        assert result.holds or fails_in_its_witness(rule, result)


@pytest.mark.parametrize("seed", range(8))
def test_compare_finds_the_least_difference(seed):
    first, second = random_rule(seed), random_rule(seed + len(RULES))
    result = compare(first, second, students=3, types=TYPES, scores="20..100:20", jobs=1)
    expected = least_difference(first, second, 3, TYPES, tuple(range(20, 101, 20)))
    assert (result.witness and witness_size(result.witness)) == expected
