"""Deviations read off random tables equal those found by comparing every two profiles."""

from itertools import product
from random import Random

import numpy as np
import pytest

from enumerators.markets.deviations import bossing, gain_alone, gain_together, simplest_change
from enumerators.markets.profiles import profiles_of


def random_table(profiles, seed):
    """Each student gets her best listed school from a menu set by the others' lists, with rare slips."""
    random, menus, table = Random(seed), {}, []
    openness, noise = random.choice([0.5, 0.9, 0.97, 1]), random.choice([0, 0, 0.01])
    for lists in product(profiles.lists, repeat=profiles.students):
        row = []
        for student, own in enumerate(lists):
            menu = [school for school in range(profiles.schools) if random.random() < openness]
            menu = menus.setdefault((student, lists[:student], lists[student + 1 :]), menu)
            row.append(next((school for school in own if school in menu and random.random() >= noise), None))
        table.append((lists, row))
    return table


def changers(one, other):
    return [student for student, (old, new) in enumerate(zip(one[0], other[0], strict=True)) if old != new]


def all_gain(one, other):
    ranked = [[*own, None] for own in one[0]]
    gains = (other[1][i] in ranked[i][: ranked[i].index(one[1][i])] for i in changers(one, other))
    return one is not other and all(gains)


def one_gains(one, other):
    return len(changers(one, other)) == 1 and all_gain(one, other)


def one_bosses(one, other):
    changed = changers(one, other)
    return len(changed) == 1 and one[1][changed[0]] == other[1][changed[0]] and one[1] != other[1]


@pytest.mark.parametrize(("size", "tables"), [((2, 2), 80), ((3, 2), 6), ((4, 1), 30)])
def test_deviations_equal_a_search_of_all_pairs(size, tables):
    profiles, seen = profiles_of(*size), set()
    for seed in range(tables):
        table = random_table(profiles, seed)
        admitted = [
            np.array([sum(1 << i for i, at in enumerate(row) if at == school) for _, row in table], np.int8)
            for school in range(profiles.schools)
        ]
        envy = profiles.who_prefers(admitted)
        answers = {
            one_gains: gain_alone(profiles, admitted, envy),
            all_gain: gain_together(profiles, admitted, envy),
            one_bosses: bossing(profiles, admitted),
        }
        for relation, found in answers.items():
            assert found.tolist() == [any(relation(one, other) for other in table) for one in table]
            if (truthful := profiles.simplest(found)) is not None:
                others = np.array([relation(table[truthful], other) for other in table])
                changed = table[simplest_change(profiles, truthful, lambda _, others=others: others)]
                assert relation(table[truthful], changed)
                sizes = [len(changers(table[truthful], table[other])) for other in np.flatnonzero(others)]
                assert len(changers(table[truthful], changed)) == min(sizes)
        seen.add(tuple(not found.any() for found in answers.values()))
    assert len(seen) > 1
    assert size != (2, 2) or {kinds[:2] for kinds in seen} == {(True, True), (True, False), (False, False)}
