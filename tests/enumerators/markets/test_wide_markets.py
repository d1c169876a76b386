"""Markets with three schools, whose packed masks no longer fit in a byte."""

import numpy as np
import pytest

from enumerators.markets.deviations import gain_alone, gain_together
from enumerators.markets.profiles import Profiles, list_count


@pytest.mark.parametrize("gain", [gain_alone, gain_together])
def test_the_last_student_is_seen_to_gain_at_the_last_school(gain):
    profiles = Profiles(3, 3)
    asks_for_it_alone = np.indices(profiles.shape)[2].ravel() == profiles.lists.index((2,))
    nobody = np.zeros(profiles.count, np.int8)
    admitted = [nobody, nobody, asks_for_it_alone.astype(np.int8) << 2]
    found = gain(profiles, admitted, profiles.preferred(admitted))
    assert profiles.reports(found.deviating)[2] == {"preferences": ["s3"]}


@pytest.mark.parametrize(
    ("kind", "counts"),
    [("schools", [2, 5, 16]), ("seats", [5, 65, 1957]), ("consistent", [3, 13, 79]), ("default", [2, 5, 16])],
)
def test_every_list_is_there_once(kind, counts):
    for schools, count in enumerate(counts, 1):
        profiles = Profiles(1, schools, kind)
        assert len(set(profiles.lists)) == profiles.count == list_count(schools, kind) == count
        assert set().union(*profiles.lists) == set(range(profiles.options))
