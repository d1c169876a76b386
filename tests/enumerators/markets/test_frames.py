"""Frames and profiles are counted against closed formulas, and classes against a naive listing."""

from itertools import permutations, product
from math import comb, factorial

import pytest

from contracts_engine.model.school import School
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.profiles import Profiles, list_count
from enumerators.scope import Scope


@pytest.mark.parametrize(("rename_types", "rename_schools"), list(product([False, True], repeat=2)))
@pytest.mark.parametrize(
    ("students", "schools", "types", "capacity"), [(3, 2, 2, 3), (2, 3, 2, 2), (3, 2, 3, 2), (4, 1, 3, 3)]
)
def test_weights_sum_to_the_formula(students, schools, types, capacity, rename_types, rename_schools):
    space = FrameSpace(Scope(4, types, capacity, schools), rename_types, rename_schools)
    kinds = sum(comb(seats - 1 + types, types) for seats in range(1, capacity + 1))
    formula = types**students * kinds**schools * factorial(students) ** (schools - 1)
    assert sum(weight for _, weight in space.frames(students, schools)) == formula
    assert space.count(students, schools) == formula


def renamings_of(frame, names):
    for order, image in product(permutations(range(len(frame.schools))), permutations(names)):
        name = dict(zip(names, image, strict=True))
        students = sorted(range(frame.students), key=lambda i: -frame.scores[order[0]][i])
        schools = [frame.schools[s] for s in order]
        yield Frame(
            tuple(name[frame.types[i]] for i in students),
            tuple(School(s.capacity, {name[m]: q for m, q in s.reserves.items()}) for s in schools),
            tuple(tuple(frame.scores[s][i] for i in students) for s in order),
        )


@pytest.mark.parametrize("reserves_must_bind", [False, True])
@pytest.mark.parametrize(("size", "types"), [((3, 2), 2), ((2, 3), 2), ((2, 2), 3)])
def test_classes_partition_the_frames(size, types, reserves_must_bind):
    scope = Scope(3, types, 2, 3)
    left = {frame for frame, _ in FrameSpace(scope, False, False).frames(*size)}
    if reserves_must_bind:
        left = {
            frame
            for frame in left
            if all(q < max(1, frame.types.count(m)) for s in frame.schools for m, q in s.reserves.items())
        }
    for frame, weight in FrameSpace(scope, True, True, reserves_must_bind).frames(*size):
        copies = set(renamings_of(frame, scope.type_names))
        assert len(copies) == weight
        assert copies <= left
        assert Frame.from_dict(frame.to_dict()) == frame
        left -= copies
    assert not left


@pytest.mark.parametrize(
    ("schools", "kind", "count"),
    [(1, "schools", 2), (3, "schools", 16), (2, "seats", 65), (2, "consistent", 13), (2, "default", 5)],
)
def test_lists_are_distinct_and_counted(schools, kind, count):
    profiles = Profiles(2, schools, kind)
    assert len(set(profiles.lists)) == list_count(schools, kind) == count
    assert profiles.option_ranks.shape[-1] == profiles.count == count**2
