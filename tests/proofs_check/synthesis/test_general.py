"""`find_mechanism`, on problems other than school choice."""

from itertools import permutations

import pytest

from contracts_engine import InputError
from examples.roth_impossibility import search
from proofs_check.synthesis.general import find_mechanism


def test_two_a_side_can_all_be_honest():
    assert [len(answer.mechanism) for answer in search(2)] == [16, 16]


def test_with_three_a_side_only_one_side_can_be_honest():
    one_side, both_sides = search(3)
    assert len(one_side.mechanism) == 46_656
    assert both_sides.mechanism is None and len(both_sides.conflict) >= 3


def test_only_the_named_agents_must_be_honest():
    rankings = {"ann": list(permutations("xy"))}

    def her_worst(profile):
        return [{"ann": profile["ann"][-1]}]

    assert len(find_mechanism(rankings, her_worst, strategy_proof_for=["ann"]).conflict) == 2
    answer = find_mechanism(rankings, her_worst, strategy_proof_for=[])
    assert answer.mechanism == {(("x", "y"),): {"ann": "y"}, (("y", "x"),): {"ann": "x"}}


def test_a_profile_without_outcomes_is_a_conflict():
    answer = find_mechanism({"ann": ["xy"]}, lambda profile: [], strategy_proof_for=["ann"])
    assert answer.conflict == ((("x", "y"),),)


@pytest.mark.parametrize(
    ("rankings", "honest", "message"),
    [
        ({}, [], "at least one agent"),
        ({"ann": []}, [], "at least one ranking"),
        ({"ann": ["x"]}, ["bo"], "'bo', who has no rankings"),
        ({"bo": ["x"]}, [], "must map every agent"),
        (dict.fromkeys(range(20), ("xy", "yx")), [], "1,048,576 profiles"),
    ],
)
def test_bad_input_is_named(rankings, honest, message):
    with pytest.raises(InputError, match=message):
        find_mechanism(rankings, lambda profile: [{"ann": "x"}], strategy_proof_for=honest)
