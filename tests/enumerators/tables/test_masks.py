"""Masks at the limits of their number types, and with counts that differ between markets."""

import numpy as np
import pytest

from contracts_engine import School
from enumerators.tables.masks import MasksReading, mask_type


@pytest.mark.parametrize("places", range(1, 22))
def test_a_mask_holds_every_place_without_its_sign(places):
    assert np.iinfo(mask_type(places)).max >= 2**places - 1


def test_each_market_takes_its_own_number_of_the_best():
    group = np.full(5, 0b1101, np.int8)
    best = MasksReading(School(1), 4, {"m1": group}).best(group, np.array([-1, 0, 1, 2, 9]))
    assert best.tolist() == [0, 0, 0b1, 0b101, 0b1101]
