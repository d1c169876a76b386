"""The size of every simple combination of two cuts. A wrong fact about one could prove anything."""

from itertools import combinations, product

import pytest

from enumerators.arithmetic.counting import Census
from enumerators.arithmetic.cuts import Cell, CutRanking
from enumerators.arithmetic.reading import ArithmeticReading
from enumerators.arithmetic.theory import Linear, Theory
from enumerators.circuits.gates import FALSE, TRUE
from tests.enumerators.arithmetic.pinning import is_possible

STUDENTS = 7


@pytest.mark.parametrize("positions", [(1, 3), (3, 1), (2, 2), (0, STUDENTS)])
def test_a_size_counts_exactly_the_members(positions):
    theory = Theory()
    circuit, ranking = theory.circuit, CutRanking(theory, [Cell("m1", frozenset())])

    def equal(count, number):
        return theory.between(Linear(number), count, Linear(number))

    theory.assume(equal(ranking.population[0], STUDENTS))
    members = {}
    for position in positions:
        cut = ranking.cut_through([TRUE])
        theory.assume(equal(cut.position[0], position))
        members[cut.above] = set(range(position))
    for _ in range(2):
        members |= {wire ^ 1: set(range(STUDENTS)) - group for wire, group in members.items()}
        members |= {circuit.both(a, b): members[a] & members[b] for a, b in combinations(members, 2)}
    # Some of these describe nobody or everybody, though no gate shows it.
    above = next(iter(ranking.cuts))
    for wire, negated in product(list(members), (0, 1)):
        group = set(range(STUDENTS)) - members[wire] if negated else members[wire]
        members[circuit.both(wire ^ negated, above)] = group & members[above]
    census = Census(ranking)
    right = circuit.all_true([equal(census.size(0, wire), len(group)) for wire, group in members.items()])
    assert is_possible(theory, right)
    assert not is_possible(theory, right ^ 1)


def test_a_group_can_end_in_any_cell():
    for kind in ("m1", "m2"):
        reading = ArithmeticReading(("m1", "m2"))
        everyone, group = reading.everyone(), reading.members(kind)
        reached = reading.size(reading.down_to(everyone, group))
        theory = reading.theory
        assert is_possible(theory, theory.below(reading.size(group), reached))


def test_constant_truths_keep_their_value():
    reading = ArithmeticReading(("m1",))
    assert (reading.truth(True), reading.truth(False)) == (TRUE, FALSE)


def test_groups_are_added_as_disjoint_only_if_they_are():
    theory = Theory()
    circuit, ranking = theory.circuit, CutRanking(theory, [Cell("m1", frozenset())])
    one, other = (ranking.cut_through([TRUE]).above for _ in range(2))
    census = Census(ranking)
    nobody = circuit.both(circuit.both(one, other), one ^ 1)
    assert [census._is_never_true(wire) for wire in (nobody, nobody ^ 1, one)] == [True, False, False]
    for pair in ((nobody, one), (nobody, circuit.either(nobody, one))):
        gap = census.size(0, circuit.either(*pair)) - census.size(0, one)
        assert not is_possible(theory, theory.between(Linear(0), gap, Linear(0)) ^ 1)
    assert is_possible(theory, theory.below(Linear(0), census.size(0, one)))
