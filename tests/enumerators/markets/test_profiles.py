"""Questions about all profiles at once, against the same questions put to one list at a time."""

from itertools import product

import numpy as np
import pytest

from enumerators.markets.profiles import Profiles, differing, schools_on

PROFILES = Profiles(1, 3)


def masks(options):
    return [np.full(PROFILES.count, option in options, np.int8) for option in range(3)]


def named(found, profile):
    return {option for option, own in enumerate(found) if own[profile]}


@pytest.mark.parametrize("backwards", [False, True])
def test_what_is_preferred_and_what_is_best_follow_the_list_in_use(backwards):
    option_ranks = PROFILES.option_ranks_under(lambda ranking: ranking[::-1]) if backwards else None
    for (profile, listed), option in product(enumerate(PROFILES.lists), range(3)):
        ranking = listed[::-1] if backwards else listed
        above = set(ranking[: ranking.index(option)] if option in ranking else ranking)
        assert named(PROFILES.who_prefers(masks({option}), option_ranks), profile) == above
        assert named(PROFILES.demand(masks({option}), option_ranks), profile) == above | {option}
        best = [other for other in ranking if other != option][:1]
        assert named(PROFILES.best_among(masks({0, 1, 2} - {option}), option_ranks), profile) == set(best)


def test_a_difference_counts_in_either_direction_and_at_any_option():
    one, other = np.array([[0b0011], [0b1000]]), np.array([[0b0110], [0]])
    assert differing(one, other).tolist() == differing(other, one).tolist() == [0b1101]


def test_a_school_is_listed_where_its_first_seat_is():
    assert schools_on((3, 0, 2, 5)) == (1, 0, 2)
