import pytest

from contracts_engine import sim_or, sim_oro, sim_ro
from proofs_check import check, compare
from tests.axiom_texts import CHOICE_AXIOMS
from tests.brute_force import AXIOMS, BruteForce, least_difference, witness_size
from tests.wrong_rules import WRONG_RULES, reserves_first

FEASIBLE = {name: wrong.rule for name, wrong in WRONG_RULES.items() if wrong.axiom != "feasible"}
# The brute force gives its students the scores from 1 to their number.
ON_FOUR_SCORES = {"students": 4, "types": 2, "scores": "1..4:1", "jobs": 1}
RIGHT = {rule.__name__: rule for rule in (sim_ro, sim_or, sim_oro)}


def size_found(result):
    assert result.verdict in ("holds", "refuted"), result
    return result.witness and witness_size(result.witness)


def test_every_axiom_has_a_brute_force_and_a_rule_that_lacks_it():
    assert (
        {*AXIOMS, "verifiable"}
        == {wrong.axiom for wrong in WRONG_RULES.values()}
        == {*CHOICE_AXIOMS, "verifiable"}
    )


@pytest.mark.parametrize("name", WRONG_RULES)
def test_a_wrong_rule_is_refuted_in_the_least_market(name):
    rule, axiom, students, types, mended = WRONG_RULES[name]
    wrong, right = check([rule, mended], axiom, students=students, types=types, jobs=1)
    assert (wrong.verdict, right.verdict) == ("refuted", "holds")
    assert witness_size(wrong.witness) == BruteForce(rule, students, types).least_failure(axiom)


@pytest.mark.parametrize("name", [*FEASIBLE, *RIGHT])
def test_every_verdict_and_size_agrees_with_the_brute_force(name):
    rule = (FEASIBLE | RIGHT)[name]
    brute = BruteForce(rule, 4, 2)
    found = {result.id: size_found(result) for result in check(rule, **ON_FOUR_SCORES)}
    assert found == {axiom: brute.least_failure(axiom) for axiom in found}


@pytest.mark.parametrize("name", ["caps_a_reserve_at_half_the_seats", "changes_order_when_crowded"])
def test_sat_finds_a_witness_as_small(name):
    rule, axiom, students, types, _ = WRONG_RULES[name]
    result = check(rule, axiom, students=students, types=types, method="sat", jobs=1)[0]
    assert size_found(result) == BruteForce(rule, students, types).least_failure(axiom)


@pytest.mark.parametrize("name", list(FEASIBLE)[::3])
def test_compare_finds_the_least_difference(name):
    result = compare(FEASIBLE[name], reserves_first, **ON_FOUR_SCORES)
    assert size_found(result) == least_difference(FEASIBLE[name], reserves_first, 4, 2)
