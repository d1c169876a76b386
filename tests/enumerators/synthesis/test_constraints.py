"""Constraints pick one candidate in each situation, and find the nearest solution or a clash."""

from itertools import product

import numpy as np
import pytest

from enumerators.scope import BeyondMethodError
from enumerators.synthesis.constraints import Constraints


def constraints_of(*counts):
    answers = np.array([[answer] for count in counts for answer in range(count)])
    return Constraints(len(counts), np.repeat(np.arange(len(counts)), counts), answers)


def test_exactly_one_candidate_is_picked_in_each_situation():
    constraints = constraints_of(4, 1, 3)
    alone = np.eye(8, dtype=bool)
    for one, other in product(range(8), repeat=2):
        compatible = one == other or constraints.situation[one] != constraints.situation[other]
        assert constraints.solvable([alone[one], alone[other]]) == (True, compatible)
    assert constraints.solvable([np.zeros(8, bool)]) == (True, False)


def test_a_situation_without_candidates_clashes_by_itself():
    constraints = constraints_of(2, 0, 2)
    assert constraints.solution() is None
    assert constraints.clashing_situations([0, 1, 2]) == [1]


def test_the_nearest_solution_departs_where_it_costs_least():
    constraints, table = constraints_of(2, 2), np.zeros((2, 1), int)
    constraints.forbid(np.array([0]), np.array([2]))
    assert constraints.nearest(table, np.array([1, 2])).tolist() == [[1], [0]]
    assert constraints.nearest(table, np.array([2, 1])).tolist() == [[0], [1]]


def test_combinations_pair_every_candidate_with_every_other():
    row, (one, other) = constraints_of(2, 3).combinations(np.array([0, 1]), np.array([1, 0]))
    expected = [(0, *p) for p in product([0, 1], [2, 3, 4])] + [(1, *p) for p in product([2, 3, 4], [0, 1])]
    assert list(zip(row, one, other, strict=True)) == expected


def test_a_formula_too_large_for_memory_is_refused():
    with pytest.raises(BeyondMethodError, match="16,000,000 combinations"):
        constraints_of(4000, 4000).combinations(np.array([0]), np.array([1]))
